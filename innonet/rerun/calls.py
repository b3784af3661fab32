"""Lets a Python function with `out=` keep its call in that folder."""

import functools
import inspect
import json
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import networkx as nx

from innonet.core.parameters import is_number
from innonet.core.saving.values import NotSavableError
from innonet.errors import InnonetError, ParameterError, collected_warnings
from innonet.files.inputs import NOBODY, doorkeeper, kept_by
from innonet.files.results import table_bytes
from innonet.rerun.arguments import ArgumentEncoder
from innonet.rerun.folder import Input
from innonet.rerun.recording import Recording

Given = ParamSpec("Given")
Result = TypeVar("Result")
FUNCTIONS = ("sweep_tables", "sensitivity", "calibrate", "key_firms", "rank_policies", "allocate")
ARGUMENTS = "arguments.json"
_OF_THIS_COMPUTER = ("out", "keep_data", "workers", "scheduler", "progress")
_MOST_SHOWN = 12


def repeatable(function: Callable[Given, Result]) -> Callable[Given, Result]:
    """Have a function keep its call. If one such function calls another, the outer one counts."""
    assert function.__name__ in FUNCTIONS
    signature = inspect.signature(function)

    @functools.wraps(function)
    def recorded(*positional: Given.args, **named: Given.kwargs) -> Result:
        given = dict(zip(signature.parameters, positional, strict=False)) | named
        keep_data = given.get("keep_data", True)
        if not isinstance(keep_data, bool | str | os.PathLike):
            raise ParameterError(f"keep_data must be True, False or a folder, not {keep_data!r}.")
        if not isinstance(given.get("out"), str | os.PathLike) or doorkeeper() is not NOBODY:
            return function(*positional, **named)
        with kept_by(_CallRecording(function.__name__, given)):
            return function(*positional, **named)

    return recorded


class _CallRecording(Recording):
    def __init__(self, name: str, given: dict[str, Any]) -> None:
        keep_data = given.get("keep_data", True)
        super().__init__(
            Path(given["out"]), keep_data if type(keep_data) is bool else Path(keep_data)
        )
        self._name = name
        self._given = {
            k: v for k, v in given.items() if k not in _OF_THIS_COMPUTER and v is not None
        }

    def _described(self) -> tuple[dict[str, Any], list[list[Input]]]:
        words = (f"{k}={self._shown(value)}" for k, value in self._given.items())
        call = {"name": self._name, "text": f"innonet.{self._name}({', '.join(words)})"}
        encode = ArgumentEncoder()
        try:
            text = json.dumps({name: encode(value) for name, value in self._given.items()})
        except (NotSavableError, RecursionError) as error:
            what = f"{error}" if " " in str(error) else f"a value of the type {error}"
            self._fault = (
                f"The folder cannot keep {what}. Put your code into a file or a notebook, and give "
                "data as numbers, lists, dicts, tables or networks."
            )
            return call, []
        data = [Input(ARGUMENTS, ARGUMENTS, text.encode(), "data")]
        data += [
            Input(f"{k}.innonet", f"{k}.innonet", v, "data") for k, v in enumerate(encode.models)
        ]
        code = [
            [Input(file, _file_name(file), source.encode(), "code")]
            for file, source in encode.sources.items()
        ]
        about = {"packages": encode.packages, "runs_code": bool(encode.sources or encode.packages)}
        return call | about, [[*data, *_copies(encode.data)], *code]

    def _shown(self, value: Any) -> str:
        """Return a value for a reader. What may be confidential is only named."""
        if value is None or is_number(value) or isinstance(value, bool | str | range):
            return repr(value)
        if isinstance(value, list | tuple | dict) and len(value) <= _MOST_SHOWN:
            if not isinstance(value, dict):
                return f"[{', '.join(map(self._shown, value))}]"
            is_ours = any(value is each for each in self._given.values())
            if self.keep_data is True or is_ours:
                pairs = (f"{self._shown(k)}: {self._shown(each)}" for k, each in value.items())
                return f"{{{', '.join(pairs)}}}"
        return getattr(value, "__name__", None) or f"<{type(value).__name__}>"


def _file_name(file: str) -> str:
    return Path(file).name if Path(file).is_file() and file.endswith(".py") else "cell.py"


def _copies(data: list[Any]) -> Iterator[Input]:
    """Yield the networks and tables in forms that any program opens."""
    for number, each in enumerate(data, 1):
        with suppress(InnonetError, TypeError, ValueError), collected_warnings():
            if isinstance(each, nx.Graph):
                links, firms = nx.to_pandas_edgelist(each, "giver", "receiver"), each.nodes.items()
                tables = {"links": links, "firms": type(links)({"firm": k, **v} for k, v in firms)}
            else:
                tables = {"table": each.reset_index()}
            for name, table in tables.items():
                yield Input("", f"{name}_{number}.csv", table_bytes(table), "copy")
