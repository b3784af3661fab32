"""The runs of a question, done when they are first needed, on a sweep's engine and in its store."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from tqdm import tqdm

from innonet import __version__
from innonet.core.mesa_private import records_of
from innonet.errors import InnonetError, warn
from innonet.experiments.design import replicate_seed
from innonet.experiments.dispatch import Dispatcher, Task
from innonet.experiments.engines import Engine, LateProcesses
from innonet.experiments.objects import ObjectArgument
from innonet.experiments.observer import Details
from innonet.experiments.parcels import Parcel, packed
from innonet.experiments.runs import Batch, Run, RunReport, pass_on_warnings
from innonet.experiments.store import FolderStore, MemoryStore, locked, write_manifest
from innonet.experiments.sweep import engine_for, is_watched, worker_count
from innonet.experiments.values import table_of
from innonet.knowledge.jit import Table
from innonet.policy.folder import PolicyManifest
from innonet.policy.question import PolicyQuestion
from innonet.policy.response import NO_POLICY, Policy, respond

Row = dict[str, Any]


class Running(NamedTuple):
    """The user's arguments that say where the runs are done and kept."""

    workers: int | None
    out: str | os.PathLike[str] | None
    scheduler: Any
    progress: bool | None


class Trials:
    """Gives the welfare under any policy and seed. A run that draws nothing stands for all seeds.

    Attributes:
        used: the runs that this call has asked for, whether or not a folder had them.
    """

    def __init__(
        self, question: PolicyQuestion, parcel: Parcel, engine: Engine, store: MemoryStore, bar: Any
    ) -> None:
        self.question, self.parcel = question, parcel
        self._engine, self._store, self._bar = engine, store, bar
        self._rows = {
            (row["policy"], row["replicate"]): row for row in store.table("runs").to_pylist()
        }
        self.used: dict[tuple[str, int], Row] = {}
        self._first: dict[str, int] = {}  # the replicate that shows whether a policy's runs draw
        self._warned: set[str] = set()

    def is_exact(self, policy: Policy) -> bool:
        """Say whether chance has no say under a policy that has been tried."""
        return self._rows[policy.key, self._first[policy.key]].get("is_random") is False

    def values(self, policies: Sequence[Policy], replicates: range, name: str = "welfare") -> Table:
        """Return a row for each policy, with NaN for a run that is lost."""
        for each in policies:
            self._first.setdefault(each.key, replicates[0])
        self._do([(each, self._first[each.key]) for each in policies])
        wanted = [
            (each, self._first[each.key] if self.is_exact(each) else replicate)
            for replicate in replicates
            for each in policies
        ]
        self._do(wanted)
        rows = (self._rows[each.key, replicate] for each, replicate in wanted)
        values = [math.nan if row["error"] or row["was_cut_off"] else row[name] for row in rows]
        return np.array(values, float).reshape(len(replicates), len(policies)).T

    def _do(self, wanted: list[tuple[Policy, int]]) -> None:
        runs = [each for each in dict.fromkeys(wanted) if (each[0].key, each[1]) not in self._rows]
        question = self.question

        def batch_of(tasks: list[Task]) -> Batch:
            def run(number: int, replicate: int) -> Run:
                seed = replicate_seed(question.seed, replicate)
                given = {"policy": runs[number][0], "seed": seed, "steps": question.steps}
                return Run(self.parcel, given, seed)

            limits = question.max_steps, Details(), __version__
            return Batch([run(*task) for task in tasks], *limits, conduct=respond)

        def record(finished: list[tuple[Task, RunReport]]) -> None:
            self._record([(*runs[number], report) for (number, _), report in finished])

        tasks = ((number, replicate) for number, (_, replicate) in enumerate(runs))
        Dispatcher(self._engine, tasks, len(runs), batch_of).finish(record)
        self.used |= {(each.key, k): self._rows[each.key, k] for each, k in wanted}
        self._bar.update(len(self.used) - self._bar.n)

    def _record(self, finished: list[tuple[Policy, int, RunReport]]) -> None:
        kept = []
        for policy, replicate, report in finished:
            row = {"policy": policy.key, "replicate": replicate}
            row |= {"seed": replicate_seed(self.question.seed, replicate), "steps": report.steps}
            row |= {"stable": report.stable, "was_cut_off": report.was_cut_off, **report.measures}
            row |= (
                {"is_random": True} if report.warnings else {}
            )  # as of draws from other generators
            self._rows[policy.key, replicate] = row = row | {"error": report.error}
            kept += [row] * (not report.lost)  # the next call tries a lost one again
            pass_on_warnings(report, self._warned)
        if kept:
            self._store.add({"runs": table_of(kept)})
        self._store.save()
        self._bar.update(len(finished))

    def check_baseline(self, replicates: range) -> None:
        """Raise an error before much work is done, if no run without a policy has a result."""
        if np.isnan(self.values([NO_POLICY], replicates)).all():
            raise InnonetError(f"No run without a policy has a result. {self.losses()}")

    def losses(self) -> str:
        """Return some sentences about the runs that are lost, if there are any."""
        failed = [row for row in self.used.values() if row["error"]]
        cut_off = sum(bool(row["was_cut_off"]) for row in self.used.values())
        words = [f"Lost {len(failed) + cut_off:,} of {len(self.used):,} runs."]
        if cut_off:
            words.append(
                f"{cut_off:,} did not reach a stable network in {self.question.max_steps:,} steps. "
                "Raise max_steps (--max-steps), or give a fixed number of steps (--steps)."
            )
        if failed:
            first = failed[0]
            words.append(
                f"{len(failed):,} failed, the first under {first['policy']}: {first['error']}"
            )
        return " ".join(words) if words[1:] else ""


@contextmanager
def trials_for(
    question: PolicyQuestion, running: Running, runs: int, events: Mapping[str, Any] = {}
) -> Iterator[Trials]:
    """Hold an engine and any folder for one call, which takes at most about so many `runs`."""
    workers, out, scheduler, progress = running
    count = worker_count(workers, scheduler)
    objects = {
        "model": question.start(),
        "welfare": ObjectArgument(question.welfare, "your welfare"),
    }
    with ExitStack() as stack:
        is_left_to_us = workers is None and scheduler is None
        engine = LateProcesses(count) if is_left_to_us else engine_for(count, scheduler)
        stack.enter_context(closing(engine))
        records, store = records_of(question.model), MemoryStore()
        all_objects = objects | {"events": ObjectArgument(dict(events), "a policy")}
        parcel = packed(all_objects, engine.stays_here, [records.firms, records.agent_types])
        if out is not None:
            stack.enter_context(locked(folder := Path(out)))
            named = objects | {key: ObjectArgument(each) for key, each in events.items()}
            write_manifest(folder, manifest := PolicyManifest(folder, question, named))
            store = FolderStore(folder, manifest)
        stack.callback(store.save, now=True)
        is_shown = question.steps != 0 and (is_watched() if progress is None else progress)
        bar = tqdm(total=runs, unit="run", smoothing=0, leave=False, disable=not is_shown)
        yield (trials := Trials(question, parcel, engine, store, stack.enter_context(bar)))
    if losses := trials.losses():
        warn(f"{losses} The results hold for the other runs only.")
