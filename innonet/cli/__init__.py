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

INTERRUPTED = 130
_BAD_INPUT = errors.ParameterError, errors.NetworkError, errors.StorageError


def main(argv: Sequence[str] | None = None, workbench: Path | None = None) -> int:
    """Run a command, and return its exit code. `workbench` is a file of further link rules."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a label must not crash a legacy console
            stream.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", errors.InnonetWarning)
            warnings.showwarning = _show_warning
            arguments = parse(argv, workbench)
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
        if "--debug" in (sys.argv if argv is None else argv):
            raise
        hint = "" if isinstance(error, errors.InnonetError) else " Add --debug for the traceback."
        print(f"error: {errors.describe(error)}{hint}", file=sys.stderr)
        return 2 if isinstance(error, _BAD_INPUT) else 1


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)
