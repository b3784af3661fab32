"""Digests of users' rules, functions and data, which tell a changed experiment from the same one.

A digest covers the user's own code with all that it refers to: base classes, helper functions,
constants, closures and attributes. Comments, docstrings and the place of a file do not count.
"""

import ast
import dis
import functools
import hashlib
import inspect
import sys
import sysconfig
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Set
from contextlib import suppress
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import mesa
import networkx as nx
import pandas as pd

from innonet.errors import is_users_file
from innonet.probes.reading import globals_in, members_of, names_in

PYTHON = "python" + sysconfig.get_python_version()
_BOOKKEEPING = ("_abc_impl", "__annotate_func__")

_METHODS = ("all attributes", "attributes", "full python", "full source", "python", "source")

Fingerprint = dict[str, str]
"""Digests by method: this Python's bytecode, which is what really runs, and the source.

A "full" digest also covers the attributes of functions, and leaves out a global variable that only
shares its name with an attribute. Files from innonet 0.2 have none, so they are compared by the
other digests.
"""


class Survey(NamedTuple):
    """What a walk through a value has found.

    Attributes:
        modules: the user's own modules that the value draws on.
        words: every name and text in the user's code, or None if some code could not be read.
        members: the names that the user's classes define.
    """

    fingerprint: Fingerprint
    modules: set[ModuleType]
    words: set[str] | None
    members: set[str]


def fingerprint(value: Any) -> Survey:
    """Return the digests of `value`, and what else its code shows."""
    digests: Fingerprint = {}
    for method in ("source", PYTHON):
        walk = _Walk(by_source=method == "source", is_full=True)
        full = plain = walk.digest(value)
        if walk.has_found_more:
            plain = _Walk(by_source=method == "source", is_full=False).digest(value)
        digests |= {} if walk.lacks_source else {method: plain, f"full {method}": full}
    return Survey(digests, walk.modules, None if walk.is_opaque else walk.words, walk.members)


def is_same(one: Fingerprint, other: Fingerprint) -> bool:
    """Compare by the best method that both have. Bytecode serves only within one Python."""
    shared = (key for method in _METHODS for key in one if key.startswith(method) and key in other)
    return (best := next(shared, None)) is not None and one[best] == other[best]


def is_users(module_name: str | None) -> bool:
    """Say whether a module is neither ours nor an installed one."""
    if module_name in (None, "__main__") or module_name not in sys.modules:
        return True
    file = getattr(sys.modules[module_name], "__file__", None)
    return file is not None and is_users_file(file, module_name)


class _Walk:
    def __init__(self, by_source: bool, is_full: bool) -> None:
        self._by_source, self._is_full = by_source, is_full
        self._open: set[int] = set()
        self._definitions: dict[int, str] = {}
        self.modules: set[ModuleType] = set()
        self.words: set[str] = set()
        self.members: set[str] = set()
        self.lacks_source = self.has_found_more = self.is_opaque = False

    def digest(self, value: Any) -> str:
        """Return a short digest of one value."""
        return self._hex(value, ())[:20]

    def _hex(self, value: Any, names: tuple[str, ...]) -> str:
        """`names` are those used by the code at hand, and so the ones it may take from a module."""
        if value is None or type(value) in (bool, int, float, complex, str):
            return hashlib.sha256(repr(value).encode()).hexdigest()
        if isinstance(value, bytes):
            return hashlib.sha256(value).hexdigest()
        if id(value) in self._definitions:
            return self._definitions[id(value)]
        if id(value) in self._open:
            return "itself"
        self._open.add(id(value))
        total = hashlib.sha256()
        for part in self._parts(value, names):
            total.update(self._hex(part, names).encode())
        self._open.discard(id(value))
        if isinstance(value, type | FunctionType):
            self._definitions[id(value)] = total.hexdigest()
        return total.hexdigest()

    def _parts(self, value: Any, names: tuple[str, ...]) -> Iterator[Any]:
        if isinstance(value, type | FunctionType):
            yield from self._definition(value)
        elif isinstance(value, ModuleType):
            if self._note(value.__name__):
                yield from ((name, vars(value)[name]) for name in names if name in vars(value))
                if "getattr" in names or "vars" in names:  # the code may read any of them
                    yield from self._attributes(value)
            else:
                yield value.__name__
        elif isinstance(value, CodeType):
            yield from _instructions(value)
        elif isinstance(value, property):
            yield from (value.fget, value.fset)
        elif isinstance(value, functools.cached_property):
            yield value.func
        elif "__wrapped__" in dir(value):  # a static or class method, a cache, a Numba function
            yield value.__wrapped__
            if type(value).__module__ == "functools" or is_users(type(value).__module__):
                yield from self._attributes(value, type(value))
        else:
            yield from self._data(value, names)

    def _attributes(self, owner: Any, *more: Any) -> Iterator[Any]:
        own = getattr(owner, "__dict__", {})
        found = [*more, *((k, own[k]) for k in sorted(own) if not k.startswith("__"))]
        if self._is_full and found:
            self.has_found_more = True
            yield from found

    def _data(self, value: Any, names: tuple[str, ...]) -> Iterator[Any]:
        if isinstance(value, mesa.Model | mesa.Agent):  # a run is no part of the code
            yield type(value)
        elif isinstance(value, nx.Graph):
            yield from (value.is_directed(), value.graph)
            yield from (*value.nodes(data=True), *value.edges(data=True))
        elif isinstance(value, pd.Series | pd.DataFrame):
            yield from (*map(list, value.axes), value.to_numpy().tolist())
        elif isinstance(value, Mapping):
            yield from ("mapping", *value.items())
        elif isinstance(value, Set):
            yield from ("set", *sorted(self._hex(item, names) for item in value))
        elif isinstance(value, list | tuple):
            yield from value
        elif type(value).__module__ == "numpy" and hasattr(value, "tolist"):
            yield value.tolist()
        else:
            yield type(value)
            with suppress(Exception):  # such as an open file, which says nothing of the experiment
                state = value.__reduce_ex__(4)
                yield [list(part) if isinstance(part, Iterator) else part for part in state]

    def _note(self, module_name: str | None) -> bool:
        if not is_users(module_name):
            return False
        if module_name in sys.modules and module_name != "__main__":
            self.modules.add(sys.modules[module_name])
        return True

    def _definition(self, value: type | FunctionType) -> Iterator[Any]:
        yield value.__name__
        if not self._note(value.__module__):
            package = str(value.__module__).partition(".")[0]
            yield package
            if package != "innonet" and _is_model_code(value):
                self.is_opaque = True
                with suppress(OSError, TypeError):
                    yield inspect.getsource(sys.modules[value.__module__])
        elif isinstance(value, type):
            yield value.__bases__
            for name, member in sorted(members_of(value).items()):
                is_metadata = name.startswith("__") and not callable(member)
                if not (is_metadata or name in _BOOKKEEPING):
                    self.members.add(name)
                    yield name, member
        else:
            yield from self._function(value)
            yield from self._attributes(value)

    def _function(self, function: FunctionType) -> Iterator[Any]:
        code = function.__code__
        yield self._source(code) if self._by_source else code
        names = tuple(sorted(names_in(code)))
        self.words.update(names, _texts_in(code.co_consts))
        used = {name: function.__globals__[name] for name in names if name in function.__globals__}
        if self._is_full and (namesakes := used.keys() - globals_in(code)):
            self.has_found_more = True
            used = {name: value for name, value in used.items() if name not in namesakes}
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with suppress(ValueError):  # not yet assigned
                used[name] = cell.cell_contents
        yield self._hex([function.__defaults__, function.__kwdefaults__, used], names)

    def _source(self, code: CodeType) -> str:
        try:
            tree = ast.parse(textwrap.dedent(inspect.getsource(code)))
        except (OSError, SyntaxError):
            self.lacks_source = True
            return ""
        for node in ast.walk(tree):
            if isinstance(node, ast.FunctionDef) and ast.get_docstring(node) is not None:
                node.body = node.body[1:]
        return ast.unparse(tree)


def _is_model_code(value: type | FunctionType) -> bool:
    """Say whether an installed class is a rule or a model, whose own file therefore counts."""
    bases = {base.__module__ for base in getattr(value, "__mro__", ())[1:]}
    return not bases.isdisjoint({"mesa.model", "mesa.agent"})


def _instructions(code: CodeType) -> Iterator[Any]:
    """Yield the bytecode with each constant in place, since a docstring renumbers them."""
    yield code.co_varnames
    for instruction in dis.get_instructions(code):
        yield from (instruction.opname, instruction.argval)


def _texts_in(constants: Iterable[Any]) -> Iterator[str]:
    for constant in constants:
        if isinstance(constant, str):
            yield constant
        elif isinstance(constant, CodeType):
            yield from _texts_in(constant.co_consts)
        elif isinstance(constant, tuple | frozenset):
            yield from _texts_in(constant)
