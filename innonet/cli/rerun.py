"""`innonet rerun`."""

import io
import json
import sys
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, redirect_stdout
from importlib import import_module
from pathlib import Path

import innonet
from innonet.cli.arguments import parse
from innonet.cli.differences import Difference, differences
from innonet.cli.kept_runs import KeptRuns
from innonet.core.parameters import whole_number
from innonet.errors import ParameterError, StorageError, collected_warnings, if_file_fails
from innonet.files.documents import as_json, changed_versions, heading
from innonet.files.inputs import kept_by
from innonet.rerun.calls import FUNCTIONS
from innonet.rerun.folder import CALLS, NAME, Call, read_calls, system
from innonet.rerun.repeat import Repeat

FORMAT_VERSION = 1
_WHY = {
    "innonet": "A later innonet may have corrected a result. Its page on upgrading lists these.",
    "numpy": "Another NumPy may draw other random numbers from a seed, and so give another run.",
}
_ROUNDS = (
    "It may round differently. That can tip a close decision, and the run then goes elsewhere."
)


def execute(arguments: Namespace) -> int:
    """Repeat a folder's calls. The exit code is 1 if numbers differ by more than rounding."""
    results, calls = arguments.folder, read_calls(arguments.folder)
    runs = KeptRuns(results) if KeptRuns.are_in(results) else None
    if (sample := arguments.sample) is not None:
        sample = whole_number("--sample", sample, least=1)
        if runs is None:
            raise ParameterError(f"{results} holds no table of runs. Leave out --sample.")
    with ExitStack() as stack:
        out = _new_folder(arguments.new or Path(stack.enter_context(tempfile.TemporaryDirectory())))
        try:
            repeats = [Repeat(k, results, out, arguments.data, arguments.trust_code) for k in calls]
            chosen = None if runs is None else runs.copy_to(out, but=sample)
            for call, repeat in zip(calls, repeats, strict=True):
                print(f"Repeating {call['text']}", file=sys.stderr, flush=True)
                _repeat(call, repeat, out, arguments.workers)
        except (KeyError, json.JSONDecodeError) as error:
            raise StorageError(
                f"{results / NAME / CALLS} is damaged ({error}). Restore it."
            ) from None
        found = list(differences(results, out, runs, chosen, with_files=sample is None))
    if not found:
        raise StorageError(f"{results} has no results to compare with. Restore its tables.")
    reasons = list(dict.fromkeys(_reasons(calls, repeats)))
    is_same = not any(each.different for each in found)
    if arguments.json:
        facts = {"same": is_same, "tables": [each._asdict() for each in found], "changes": reasons}
        print(as_json(heading("innonet-rerun-result", FORMAT_VERSION) | facts))
    else:
        print(_in_words(found, reasons, is_same))
    return 0 if is_same else 1


def _new_folder(path: Path) -> Path:
    with if_file_fails(
        ParameterError, f"Cannot write to the folder {path}", "Choose another --out."
    ):
        path.mkdir(parents=True, exist_ok=True)
        is_empty = not any(path.iterdir())
    if not is_empty:
        raise ParameterError(f"{path} is not empty. Give --out a new folder.")
    return path


def _repeat(call: Call, repeat: Repeat, out: Path, workers: int | None) -> None:
    """The author has seen the warnings, and the files hold all that would be printed."""
    with kept_by(repeat), collected_warnings(), redirect_stdout(io.StringIO()):
        if "flags" not in call:
            if call["name"] not in FUNCTIONS:
                raise KeyError(call["name"])
            function = getattr(innonet, call["name"])
            given = repeat.arguments(json.loads(repeat.arguments_file.read_bytes()))
            function(**given | {"out": out, "workers": workers, "scheduler": None})
            return
        workbench = call["workbench"] and Path(call["workbench"])
        typed = parse([call["name"], *call["flags"]], workbench)
        if typed.command in ("serve", "rerun"):
            raise KeyError(typed.command)
        # Nothing in a folder may say where to write, or which computer to call.
        here = {"out": out, "workers": workers, "scheduler": None, "save": None, "animate": None}
        flags = Namespace(**vars(typed) | here | {"overwrite": True})
        import_module(f"innonet.cli.{getattr(flags, 'module', flags.command)}").execute(flags)


def _reasons(calls: list[Call], repeats: list[Repeat]) -> Iterator[str]:
    """Yield each way in which this repeat differs from the first time."""
    for call, repeat in zip(calls, repeats, strict=True):
        yield from (
            f"{file} has been edited since the results were made." for file in repeat.edited
        )
        for name, then, now in changed_versions(call["versions"]):
            yield f"{name} was {then}, and is {now}. {_WHY.get(name, _ROUNDS)}"
        if call["system"] != system():
            yield f"The computer was {call['system']}, and is {system()}. {_ROUNDS}"


def _in_words(found: list[Difference], reasons: list[str], is_same: bool) -> str:
    is_rounded = any(each.rounded for each in found)
    if not is_same:
        verdict = "Some numbers differ."
    elif is_rounded:
        verdict = "All numbers are the same, apart from rounding."
    else:
        verdict = "All numbers are the same."
    width = max(len(each.name) for each in found)
    lines = [verdict, *(f"  {each.name:{width}}  {each}" for each in found)]
    if not is_same or is_rounded:
        unknown = [
            "The versions and the kept files are the same. The code may draw random numbers of its "
            "own, or read other files. Or the results have been edited, or come from another "
            "processor."
        ]
        lines += ["Why they may differ:", *(f"  {reason}" for reason in reasons or unknown)]
        lines += [f"For the first versions, install {NAME}/requirements.txt."] * bool(reasons)
    return "\n".join(lines)
