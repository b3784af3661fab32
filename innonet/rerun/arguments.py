"""The arguments of a Python call as JSON, and back.

A class or a function of the user's is kept as its place in a source file, with the values of the
variables that it reads. A repeat runs only those definitions, and never the rest of the script.
"""

import ast
import builtins
import enum
import functools
import importlib
import inspect
import pkgutil
import sys
import tempfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from types import FunctionType, MethodType, ModuleType
from typing import Any

import networkx as nx
import pandas as pd
from scipy import stats

from innonet.agents.rules import BUILT_IN, rule_name
from innonet.catalogue import entry_named, entry_of
from innonet.core.firm import BaseFirm
from innonet.core.mesa_private import set_by_mesa
from innonet.core.model import NetworkModel, state_of
from innonet.core.replays import arguments_of, code_in
from innonet.core.saving.data import DataDecoder, DataEncoder
from innonet.core.saving.values import NotSavableError
from innonet.errors import StorageError
from innonet.probes.fingerprint import is_users
from innonet.probes.reading import members_of
from innonet.rerun import definitions
from innonet.rerun.definitions import Definition

_MODULE = "kept_code"  # no module has this name, so workers get such code by value
_Parts = tuple[str, list[Any]]


class ArgumentEncoder(DataEncoder):
    """Gathers the files that the encoded values refer to.

    Attributes:
        sources: the text of each file of code, by Python's name for it.
        models: the content of a saved run for each model.
        data: the networks and tables that were met.
        packages: the top names of the libraries that the code uses.
    """

    def __init__(self) -> None:
        super().__init__()
        self.sources: dict[str, str] = {}
        self.models: list[bytes] = []
        self.data: list[Any] = []
        self.packages: set[str] = set()
        self._unmade: set[int] = set()

    def __call__(self, value: Any) -> Any:
        if id(value) in self._unmade:
            raise NotSavableError(f"{value.__name__}, because it is needed to make itself")
        return super().__call__(value)

    def _other(self, value: Any) -> dict[str, Any]:
        if isinstance(value, type | FunctionType) and _is_users(value):
            return self._defined(value)
        if (found := self._without_code(value) or self._with_code(value)) is not None:
            return {"type": found[0], "parts": [self(part) for part in found[1]]}
        self.data += [value] * isinstance(value, nx.Graph | pd.DataFrame)
        return super()._other(value)

    def _without_code(self, value: Any) -> _Parts | None:
        if isinstance(value, type) and (entry := entry_of(value)):
            return "our model", [entry.declaration.name]
        if isinstance(value, type) and value in BUILT_IN.values():
            return "our rule", [rule_name(value)]
        if isinstance(value, BaseFirm):
            return "firm", [value.model, value.label]
        if isinstance(value, NetworkModel):
            return "model", self._saved(value)
        if isinstance(getattr(value, "dist", None), stats.rv_continuous | stats.rv_discrete):
            return "distribution", [value.dist.name, value.args, value.kwds]
        return None

    def _with_code(self, value: Any) -> _Parts | None:
        if isinstance(value, ModuleType):
            self.packages.add(value.__name__.partition(".")[0])
            return "import", [value.__name__]
        if isinstance(value, functools.partial):
            return "partial", [value.func, value.args, value.keywords]
        if isinstance(value, MethodType):
            return "attribute", [value.__self__, value.__name__]
        if hasattr(value, "py_func"):
            return "compiled", [value.py_func]
        if hasattr(value, "cache_info"):
            return "cached", [value.__wrapped__]
        if callable(value) and (name := _importable_name(value)):
            self.packages.add(name.partition(":")[0].partition(".")[0])
            return "import", [name]
        kind: Any = type(value)
        is_plain = kind.__reduce_ex__ is object.__reduce_ex__ and kind.__new__ is object.__new__
        if is_plain and hasattr(value, "__dict__") and _is_users(kind):
            return "instance", [type(value), object.__getstate__(value) or {}]
        return None

    def _saved(self, model: Any) -> list[Any]:
        with tempfile.TemporaryDirectory() as folder:
            try:
                model.save(path := Path(folder, "model.innonet"))
            except StorageError as error:
                raise NotSavableError(f"the model, because {error}".rstrip(".")) from None
            self.models.append(path.read_bytes())
        given, state = arguments_of(model), state_of(model)
        known = {*model.declaration.arguments, *model.state_class.further_fields(given)}
        own = {name: value for name, value in given.items() if name not in known}
        code = code_in([given, state.parameters.as_dict(), [type(each) for each in model.agents]])
        return [type(model), len(self.models) - 1, list(dict.fromkeys(code)), own]

    def _defined(self, value: Any) -> dict[str, Any]:
        found = definitions.definition_of(value)
        self.sources[found.file] = found.text
        _refuse_inner_imports(value, found)
        self._unmade.add(id(value))
        try:
            given = self._class_values(value, found) if isinstance(value, type) else {}
            node, scope = definitions.bare(found.node, given), _scope_of(value)
            early, later = definitions.outside_names(node)
            early = [name for name in early if name not in map(definitions.variable_for, given)]
            if lacking := [k for k in early if k not in scope and not hasattr(builtins, k)]:
                raise NotSavableError(f"{value.__name__}, because its {lacking[0]} is gone")
            first = self._variables(early, scope, found)
        finally:
            self._unmade.remove(id(value))
        members = _later_members(value, found)
        return {
            "type": "definition",
            "place": [found.file, node.lineno, node.col_offset],
            "names": [value.__name__, value.__qualname__],
            "class_values": given,
            "first": first,
            "later": self._variables(later, scope, found),
            "members": {name: self(each) for name, each in members.items()},
        }

    def _class_values(self, cls: type, found: Definition) -> dict[str, Any]:
        """Return the attributes that the body assigns, with the values that they have now."""
        given = {}
        for name in () if issubclass(cls, enum.Enum) else definitions.assignments_in(found.node):  # type: ignore[arg-type]
            seen = dict(self._seen)
            try:
                given[name] = self(members_of(cls)[name])
            except (KeyError, NotSavableError):  # such as a parameter, which the body makes again
                self._seen = seen
        return given

    def _variables(self, names: list[str], scope: Mapping[str, Any], found: Definition) -> Any:
        """Of a module of the user's, only those parts are kept that the definition names."""
        used = sorted({n.attr for n in ast.walk(found.node) if isinstance(n, ast.Attribute)})

        def one(value: Any, inside: tuple[Any, ...] = ()) -> Any:
            if not (isinstance(value, ModuleType) and is_users(value.__name__)):
                return self(value)
            parts = ((k, getattr(value, k)) for k in used if hasattr(value, k))
            outer = (*inside, value)
            own = {k: one(v, outer) for k, v in parts if not any(v is each for each in outer)}
            self._seen[id(own)] = (number := len(self._seen)), own
            return {"type": "module", "id": number, "members": own}

        return {name: one(scope[name]) for name in names if name in scope}


def _is_users(value: Any) -> bool:
    home = value.__globals__.get("__name__") if isinstance(value, FunctionType) else None
    return is_users(home or value.__module__)


def _importable_name(value: Any) -> str | None:
    """Prefer the shortest way to a library's function, which is the public one."""
    name, module = getattr(value, "__qualname__", None), getattr(value, "__module__", None)
    name, parts = name or getattr(value, "__name__", None), (module or "numpy").split(".")
    for count in range(1, len(parts) + 1):
        with suppress(AttributeError, ImportError, ValueError):
            if pkgutil.resolve_name(whole := f"{'.'.join(parts[:count])}:{name}") is value:
                return whole
    return None


def _scope_of(value: Any) -> dict[str, Any]:
    """Return the variables that a definition can see."""
    if isinstance(value, FunctionType):
        functions = [value]
    else:
        own = (
            each for each in members_of(value).values() if definitions.is_written_in(value, each)
        )
        inner = (getattr(each, "fget", getattr(each, "func", each)) for each in own)
        functions = list(map(inspect.unwrap, inner))
    module = sys.modules.get(value.__module__)
    scope = dict(inspect.getmembers(module)) if module and not functions else {}
    for function in functions:
        scope |= function.__globals__
    for function in functions:
        for name, cell in zip(
            function.__code__.co_freevars, function.__closure__ or (), strict=True
        ):
            with suppress(ValueError):  # not yet assigned
                scope[name] = cell.cell_contents
    return scope


def _later_members(value: Any, found: Definition) -> dict[str, Any]:
    """Return what the text of a definition does not give it."""
    if isinstance(value, FunctionType):
        defaults = {"__defaults__": value.__defaults__, "__kwdefaults__": value.__kwdefaults__}
        return defaults | value.__dict__
    written = {*definitions.assignments_in(found.node)}  # type: ignore[arg-type]
    written |= set_by_mesa(value)
    return {
        name: each
        for name, each in members_of(value).items()
        if not (name.startswith("_") or name in written or definitions.is_written_in(value, each))
        and (_is_users(each) if isinstance(each, FunctionType) else not hasattr(each, "__get__"))
        and not (isinstance(each, type) and each.__qualname__.startswith(f"{value.__qualname__}."))
    }


def _refuse_inner_imports(value: Any, found: Definition) -> None:
    for node in ast.walk(found.node):
        names = [each.name for each in node.names] if isinstance(node, ast.Import) else []
        for name in [node.module or "."] if isinstance(node, ast.ImportFrom) else names:
            if name == "." or (name in sys.modules and is_users(name)):
                raise NotSavableError(
                    f"{value.__name__}, because it imports {name} itself, and not at the file's top"
                )


class ArgumentDecoder(DataDecoder):
    """Undoes an ArgumentEncoder.

    Args:
        source_of: gives the kept copy of a file of code. It refuses if the code is not trusted.
        models: the files of the saved runs.
    """

    def __init__(
        self, source_of: Callable[[str], Path], models: list[Path], is_trusted: bool
    ) -> None:
        super().__init__()
        self._source_of, self._models, self._is_trusted = source_of, models, is_trusted

    def _other(self, kind: str, data: dict[str, Any]) -> Any:
        if kind in (*_WITH_CODE, "definition", "module") and not self._is_trusted:
            raise untrusted("The call uses functions or classes.")
        if kind == "definition":
            return self._defined(data)
        if kind == "module":
            return type(_MODULE, (), self._statics(data["members"]))
        makers = _WITH_CODE | _WITHOUT_CODE | {"model": self._loaded}
        if kind not in makers:
            return super()._other(kind, data)
        return makers[kind](*map(self, data["parts"]))

    def _statics(self, members: Mapping[str, Any]) -> dict[str, Any]:
        return {name: self(each) for name, each in members.items()}

    def _loaded(self, cls: Any, number: int, functions: list[Any], own: dict[str, Any]) -> Any:
        return cls.load(self._models[number], functions=functions, **own)

    def _defined(self, data: dict[str, Any]) -> Any:
        file, *place = data["place"]
        path = self._source_of(file)
        nodes = definitions.nodes_in(path.read_text("utf-8"))
        if (node := next((n for n in nodes if [n.lineno, n.col_offset] == place), None)) is None:
            raise StorageError(f"{path} has no {data['names'][0]} in line {place[0]}. Restore it.")
        given = self._statics(data["class_values"])
        scope: dict[str, Any] = {"__name__": _MODULE} | self._statics(data["first"])
        scope |= {definitions.variable_for(name): each for name, each in given.items()}
        sys.modules[_MODULE] = ModuleType(_MODULE)  # a dataclass looks its module up
        try:
            exec(definitions.compiled(definitions.bare(node, given), str(path)), scope)
        finally:
            del sys.modules[_MODULE]
        made = self._seen[data["id"]] = scope.pop(getattr(node, "name", "<lambda>"))
        made.__name__, made.__qualname__ = data["names"]
        scope |= self._statics(data["later"])
        for name, each in self._statics(data["members"]).items():
            setattr(made, name, each)
        return made


def untrusted(what: str) -> StorageError:
    """Return the error for code that the user has not allowed to run."""
    return StorageError(
        f"{what} Code can do anything on your computer. Read it, and if you trust it, add "
        "--trust-code."
    )


def _instance(cls: type, state: dict[str, Any]) -> Any:
    made: Any = object.__new__(cls)
    for name, value in state.items():
        object.__setattr__(made, name, value)
    return made


def _distribution(name: str, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
    if not isinstance(family := getattr(stats, name), stats.rv_continuous | stats.rv_discrete):
        raise ValueError(name)
    return family(*arguments, **keywords)


def _imported(name: str) -> Any:
    return pkgutil.resolve_name(name) if ":" in name else importlib.import_module(name)


_WITHOUT_CODE: dict[str, Any] = {
    "our model": lambda name: entry_named(name).model_class,
    "our rule": BUILT_IN.__getitem__,
    "firm": lambda model, label: model.firm(label),
    "distribution": _distribution,
}
_WITH_CODE: dict[str, Any] = {
    "import": _imported,
    "partial": lambda function, given, named: functools.partial(function, *given, **named),
    "attribute": getattr,
    "compiled": lambda function: _imported("numba:njit")(function),
    "cached": functools.cache,
    "instance": _instance,
}
