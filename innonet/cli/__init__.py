"""The `innonet` command."""

import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from innonet.cli.arguments import parse
from innonet.errors import (
    InnonetError,
    InnonetWarning,
    NetworkError,
    ParameterError,
    StorageError,
    describe,
)

INTERRUPTED = 130


def main(argv: Sequence[str] | None = None, workbench: Path | None = None) -> int:
    """Run a command, and return its exit code. `workbench` is a file of further link rules."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a label must not crash a legacy console
            stream.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", InnonetWarning)
            warnings.showwarning = _show_warning
            arguments = parse(argv)
            arguments.workbench = workbench
            code = import_module(f"innonet.cli.{arguments.command}").execute(arguments)
            sys.stdout.flush()
            return code
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:  # as after `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except Exception as error:
        if "--debug" in (sys.argv if argv is None else argv):
            raise
        hint = "" if isinstance(error, InnonetError) else " Add --debug for the traceback."
        print(f"error: {describe(error)}{hint}", file=sys.stderr)
        return 2 if isinstance(error, ParameterError | NetworkError | StorageError) else 1


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)
