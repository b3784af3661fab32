"""A run in the compiled loop, ahead of its model."""

import math
import time
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from innonet.agents.draws import Words
from innonet.agents.market import Market
from innonet.core.change import MoveRow
from innonet.knowledge.jit import Floats, Ints, is_ready
from innonet.knowledge.levels import Knowledge
from innonet.knowledge.network import Network
from innonet.knowledge.period import Terms
from innonet.knowledge.scaled_float import scaled
from innonet.knowledge.world import KnowledgeSystem, World
from innonet.model.short_cuts import log as logs
from innonet.model.short_cuts.callbacks import Callbacks, Shared
from innonet.model.short_cuts.choices import IS_MUTUAL, Rules
from innonet.model.short_cuts.loop import (
    AGE,
    IS_LAST,
    IS_STUCK,
    SPARE_WORDS,
    STEP,
    WORK,
    Workings,
    take_steps,
)
from innonet.model.short_cuts.refusals import no_refusals
from innonet.model.short_cuts.trials import scratch_for

_CALL_SECONDS = 0.01  # a call aims at this, so that Ctrl-C and a progress bar need not wait
_MOST_WORDS = 2**16


class StepEnd(NamedTuple):
    """The end of a step. `draws` is a mark of the random Words."""

    step: int
    draws: tuple[int, int, int]
    world: World


class Changes(NamedTuple):
    """The rows of a Log that are in use."""

    changes: Ints
    amounts: Floats
    edits: Ints
    means: Floats

    def history(
        self, labels: Sequence[Hashable], rules: Rules, own_gains: dict[int, float]
    ) -> list[MoveRow]:
        """Return the rows for the model's history. This takes its steps out of `own_gains`."""
        steps, firms, others, signs = self.changes[:, : logs.SIGN + 1].T.tolist()
        before, after = self.amounts[:, logs.BEFORE :], self.amounts[:, logs.AFTER :]
        gains = (after[:, 0] - before[:, 0]).tolist()
        for row in (before[:, 1] + after[:, 1]).nonzero()[0].tolist():
            levels = (scaled(each.item(row, 0), int(each.item(row, 1))) for each in (after, before))
            gains[row] = next(levels) - next(levels)
        if own_gains:
            gains = list(map(own_gains.pop, steps, gains))
        mutual = IS_MUTUAL[rules.kind].tolist()
        names, kinds = [*labels, None], ("replace", "add", "remove")
        return [
            (step, names[firm], kinds[sign], names[other], gain, mutual[firm])
            for step, firm, other, sign, gain in zip(
                steps, firms, others, signs, gains, strict=True
            )
        ]

    def measures(self, n: int) -> dict[str, tuple[Ints, Any]]:
        """Return each model column, as the steps at which a value begins and those values."""
        column = self.changes.T
        permanent, core, among = column[logs.PERMANENT], column[logs.CORE], column[logs.AMONG]
        by_change = {
            "mean_degree": column[logs.LINKS] / n,
            "links": column[logs.LINKS],
            "permanent_firms": permanent,
            "reciprocity": np.where(among, column[logs.RETURNED] / among.clip(1), math.nan),
            "largest_core": column[logs.LARGEST],
            "perron_root": self.amounts[:, logs.ROOT],
            "core_size": core,
            "periphery_size": np.where(core, permanent - core, 0),
        }
        means = self.means[:, 0].astype(np.int64), self.means[:, 1]
        found = {name: (column[logs.STEP], values) for name, values in by_change.items()}
        return found | dict.fromkeys(("mean_utility", "mean_knowledge"), means)


class CompiledRun:
    """Takes steps without touching the model. It remembers refused moves from leap to leap.

    Attributes:
        world: where it last stood, as `latest` gave it.
        settings: of each of the CHOOSERS.
        callbacks: for the user's code, if there is any.
        step, last_change: the steps that it has reached, and at which a link last changed.
        is_stuck: whether the next step needs Python.
    """

    def __init__(self, terms: Terms, rules: Rules, market: Market) -> None:
        self.terms, self.rules, self.world = terms, rules, (world := market.world)
        self.settings: tuple[Any, ...] = ()
        self._network, self._table = world.network, world.knowledge.table.copy()
        self._later, self._scratch = self._table.copy(), scratch_for(self._network.n)
        self._refusals = no_refusals(self._network.n)
        self._progress, self._most_work = np.zeros(5, np.int64), 1000
        self._progress[AGE], self._progress[IS_LAST] = world.age, world.is_last
        self.callbacks: Callbacks | None = None
        if rules.has_payoff.any() or rules.lists_moves.any():
            tables = self._table, self._scratch.after, self._scratch.options, self._scratch.edits
            self.callbacks = Callbacks(
                market, Shared(rules.has_payoff, rules.reads, *tables, rules.lists_moves)
            )

    def start(self, step: int, rng: np.random.Generator) -> None:
        """Get ready to go on from the model's present step."""
        self.words, self._log, self.is_stuck = Words(rng), logs.empty_log(self._network.n), False
        self.step = self._progress[STEP] = step
        self.last_change, self._progress[IS_STUCK] = -1, 0
        self._parts: list[Changes] = []

    def finish(self) -> None:
        """Free the large arrays. Python may be slow to free a model, as it refers to itself."""
        del self.words, self._log, self._parts

    def advance(self, last_step: float) -> None:
        """Take steps for a short while, up to `last_step` at most."""
        log, progress, n = self._log, self._progress, self._network.n
        most_steps = int(min(last_step - self.step, 2**40))
        self.words.keep_ahead(min(3 * most_steps, _MOST_WORDS) + 8 * n + SPARE_WORDS)
        log.counts[:], progress[WORK], start = 0, 0, time.perf_counter()
        links = take_steps(*self._arguments(self.step + most_steps))
        if work := progress.item(WORK):
            pace = work / max(time.perf_counter() - start, 1e-6)
            self._most_work = 1 + int(min(pace * _CALL_SECONDS, 4 * self._most_work))
        self.step, self.is_stuck = progress.item(STEP), bool(progress[IS_STUCK])
        changes, edits, means = log.counts.tolist()
        if means:
            used: tuple[Any, ...] = (
                log.changes[:changes],
                log.amounts[:changes],
                log.edits[:edits],
                log.means[:means],
            )
            self._parts.append(Changes(*map(np.copy, used)))
        if changes:
            self._network, self._draws = Network(*links), self.words.mark(log.cursor)
            self.last_change = log.changes.item(changes - 1, logs.STEP)

    def _arguments(self, last_step: int) -> tuple[Any, ...]:
        network = tuple(self._network)  # a Network would be compiled for apart
        draws = self.words.words, self.words.cursor, np.empty(3, np.int64)
        changing = self._refusals, self._log, self._progress, self._scratch
        workings = Workings(self._table, self._later, draws, *changing)
        rules = Rules(*self.rules[:-1], 0 if self.callbacks is None else id(self.callbacks.answer))
        return self.terms, rules, self.settings, network, workings, last_step, self._most_work

    @property
    def is_ready(self) -> bool:
        """Whether `advance` would begin without a compilation."""
        return is_ready(take_steps, *self._arguments(self.step))

    @property
    def next_step(self) -> int:
        """The step that it is taking, or would take next. This is right after an error too."""
        return self._progress.item(STEP) + 1

    @property
    def links(self) -> int:
        """The number of links at `step`."""
        return len(self._network.givers)

    def at_last_change(self) -> StepEnd:
        """Return the moment just after the last change of links."""
        system = KnowledgeSystem(self.world.economy, self._network)
        self.world = World(system, Knowledge(self._log.knowledge.copy()), self.terms.horizon)
        self.world.is_last = self.terms.horizon == math.inf
        return StepEnd(self.last_change, self._draws, self.world)

    def latest(self) -> StepEnd:
        """Return the present moment. After a change, ask for `at_last_change` first."""
        if (age := self._progress.item(AGE)) != self.world.age:
            x = Knowledge(self._table.copy())
            self.world = World(self.world.system, x, self.terms.horizon, age)
        self.world.is_last |= bool(self._progress[IS_LAST])
        return StepEnd(self.step, self.words.mark(self.words.cursor), self.world)

    def changes_until(self, step: int) -> Changes:
        """Hand over the records up to a step, which is not before the last change."""
        log = self._log
        nothing = Changes(log.changes[:0], log.amounts[:0], log.edits[:0], log.means[:0])
        whole = Changes(*map(np.concatenate, zip(nothing, *self._parts, strict=True)))
        end = whole.means[:, 0].searchsorted(step, "right")
        self._parts = [Changes(*nothing[:3], whole.means[end:].copy())]
        return whole._replace(means=whole.means[:end])
