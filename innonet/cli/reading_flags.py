"""The flags that say how to read a network. Nothing here may import Mesa, Numba or NumPy."""

import argparse
from collections.abc import Collection
from dataclasses import fields
from pathlib import Path
from typing import Any

from innonet.errors import ParameterError
from innonet.files.reading.options import CHOICES, LISTS, NAMES, Options, flag_name

FIRST_FLAGS = {"reverse", "mutual", "layout", "columns", "header", "weight", "relation", "sheet"}
FIRST_FLAGS |= {"labels", "encoding", "delimiter"}
"""These keep their names beside a user's model. Each other one gives way, as --read-NAME."""

_FORMS: dict[str, dict[str, Any]] = {
    "reverse": {"action": "store_true", "default": None},
    "mutual": {"action": "store_true", "default": None},
    "header": {"action": argparse.BooleanOptionalAction},
    **{name: {"metavar": f"{{{','.join(choices)}}}"} for name, choices in CHOICES.items()},
    **{name: {"nargs": "+", "metavar": "COLUMN"} for name in LISTS},
    "missing": {"nargs": "+", "metavar": "CODE"},
    "firms_missing": {"nargs": "+", "metavar": "CODE"},
    "where": {"nargs": "+", "metavar": "COLUMN=VALUE"},
    "count_from": {"metavar": "{0,1}"},
    "delimiter": {"metavar": "MARK"},
    "separator": {"metavar": "MARK"},
    "at": {"metavar": "TIME"},
    "duration": {"metavar": "X"},
    "firms": {"metavar": "FILE"},
}


def add_reading_flags(
    parser: argparse.ArgumentParser, of_model: Collection[str], has_events: bool = False
) -> None:
    """Add a flag for each option of the reader. Where there are events, --at serves both."""
    text = "Try without these flags first. If a file needs one, the error says which."
    text += " --at TIME, with no colon, is the year, date or wave to read." * has_events
    group, moved = parser.add_argument_group("reading the network", text), {}
    for option in fields(Options):
        flag, form = flag_name(option.name), _FORMS.get(option.name, {"metavar": "NAME"})
        if option.name not in (*FIRST_FLAGS, "at") and flag[2:].replace("-", "_") in of_model:
            moved[flag] = f"--read-{flag[2:]}"
        if not (has_events and option.name == "at"):
            form = form | {"dest": f"read_{option.name}", "help": option.metadata["help"]}
            group.add_argument(moved.get(flag, flag), **form)
    parser.set_defaults(moved_flags=moved)


def with_file_before_lists(words: list[str]) -> list[str]:
    """Keep a flag with several values from taking the file, as in --columns a b FILE."""
    words = list(words)
    for start, word in enumerate(words if words[:1] in (["analyze"], ["sweep"]) else ()):
        if word[:2] == "--" and word[2:].removeprefix("read-").replace("-", "_") in LISTS:
            ends = (k for k in range(start + 1, len(words)) if words[k].startswith("--"))
            last = next(ends, len(words)) - 1
            if last > start + 1 and _is_file(words[last]):
                words.insert(1, words.pop(last))
                break
    return words


def _is_file(word: str) -> bool:
    try:
        return Path(word).exists() and not Path(word).is_dir()
    except OSError:  # too long for a path
        return False


def take_time_from_events(arguments: argparse.Namespace) -> None:
    """An event has a step and a colon. Any other value of --at is the time to read."""
    times = [text for text in getattr(arguments, "at", ()) if ":" not in text and "=" not in text]
    if times[1:]:
        raise ParameterError(
            f"--at can name one time to read, not {' and '.join(times)}. Keep one."
        )
    if times:
        arguments.at, arguments.read_at = (
            [text for text in arguments.at if text != times[0]],
            times[0],
        )


def reading_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the arguments for `read_network` that the flags set."""
    given = {name: getattr(arguments, f"read_{name}", None) for name in NAMES}
    return {name: value for name, value in given.items() if value is not None}


def refuse_reading_flags(arguments: argparse.Namespace) -> None:
    """Refuse flags that would be ignored because there is no file."""
    for name in reading_options(arguments):
        event = " For an event, write --at STEP:WHAT, as in 500:benefit=0.6." * (name == "at")
        raise ParameterError(
            f"{flag_name(name)} says how to read a file. Add --network FILE.{event}"
        )
