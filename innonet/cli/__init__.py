"""The `innonet` command."""

import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from innonet import errors
from innonet.cli.arguments import parse
from innonet.files.inputs import kept_by
from innonet.rerun.recording import CommandRecording

INTERRUPTED = 130
_BAD_INPUT = errors.ParameterError, errors.NetworkError, errors.StorageError


def main(argv: Sequence[str] | None = None, workbench: Path | None = None) -> int:
    """Run a command, and return its exit code. `workbench` is a file of further link rules."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a label must not crash a legacy console
            stream.reconfigure(errors="backslashreplace")
    words = sys.argv[1:] if argv is None else argv
    try:
        recording = CommandRecording(workbench)
        with warnings.catch_warnings(), kept_by(recording):
            warnings.simplefilter("default", errors.InnonetWarning)
            warnings.showwarning = _show_warning
            arguments = parse(words, workbench)
            recording.add_flags(*arguments.words)
            recording.out = getattr(arguments, "out", None)
            recording.keep_data = getattr(arguments, "keep_data", True)
            module = getattr(arguments, "module", arguments.command)
            code = import_module(f"innonet.cli.{module}").execute(arguments)
            sys.stdout.flush()
            return code
    except KeyboardInterrupt as interrupt:
        print("Interrupted.", *interrupt.args, file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:  # as after `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except Exception as error:
        if "--debug" in words:
            raise
        hint = "" if isinstance(error, errors.InnonetError) else " Add --debug for the traceback."
        print(f"error: {errors.describe(error)}{hint}", file=sys.stderr)
        return 2 if isinstance(error, _BAD_INPUT) else 1


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)
