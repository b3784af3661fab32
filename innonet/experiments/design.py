"""A design: the cells of a sweep, checked before the first run, and the seeds of its replicates."""

import hashlib
import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Set
from typing import Any, NamedTuple

import networkx as nx
import pandas as pd

from innonet.catalogue import entry_of
from innonet.core.parameters import MOST_CELLS
from innonet.core.start import SEEDS
from innonet.errors import InnonetError, ParameterError
from innonet.experiments.interface import RULE_ARGUMENTS, Interface
from innonet.experiments.objects import ObjectArgument, shown
from innonet.experiments.parcels import packed
from innonet.experiments.values import as_text
from innonet.probes.fingerprint import is_same

MOST_RUNS = 10_000_000
RESERVED = ("run", "replicate", "seed", "step", "steps", "stable", "was_cut_off", "error")

CellKey = tuple[tuple[str, str], ...]


class Sample(NamedTuple):
    """A design of single runs: parameter sets, and for each the replicate whose seed it takes."""

    cells: list[dict[str, Any]]
    replicates: list[int]


def replicate_seed(seed: int, replicate: int) -> int:
    """Return the seed of a run. Counting up from a hash keeps a sweep's seeds distinct."""
    first = int.from_bytes(hashlib.sha256(str(seed).encode()).digest()[:8])
    return (first + replicate) % SEEDS


def cell_key(columns: Mapping[str, Any]) -> CellKey:
    """Return what identifies a cell, whatever the order and the types of its columns."""
    return tuple(sorted((name, as_text(v)) for name, v in columns.items() if v is not None))


def column_name(parameter: str) -> str:
    """Return the column of a parameter, which must not hide one of the sweep's own."""
    return f"{parameter}_given" if parameter in RESERVED else parameter


def cells_of(swept: Mapping[str, list[Any]], is_grid: bool) -> Iterator[dict[str, Any]]:
    """Yield every combination of the values, or else the rows that they form."""
    rows = itertools.product(*swept.values()) if is_grid else zip(*swept.values(), strict=True)
    return (dict(zip(swept, row, strict=True)) for row in rows)


class Design:
    """The arguments of each cell. Each is a plain value or an ObjectArgument.

    Attributes:
        swept: the axes of a grid, or the columns of a table.
        fixed: the arguments that all cells share.
        own_replicates: of a Sample, the one replicate of each cell.
    """

    def __init__(self, design: Any, fixed: Any, model: type, replicates: int) -> None:
        self.interface = interface = Interface(model)
        self.own_replicates: list[int] | None = None
        if isinstance(design, Sample):
            (design, self.own_replicates), replicates = design, 1
        self.replicates, self.is_grid = replicates, isinstance(design, Mapping)
        if not isinstance(fixed, Mapping | None):
            raise ParameterError(f"fixed must be a dict such as {{'n': 20}}, not {fixed!r}.")
        fixed = fixed or {}
        given = _axes(design) if self.is_grid else _columns(design, interface.defaults)
        for name in (*given, *fixed):
            if not isinstance(name, str):
                raise ParameterError(
                    f"{name!r} is not the name of a parameter. Name each column or axis."
                )
            if name in given and name in fixed:
                raise ParameterError(f"{name} is both swept and fixed. Keep one of the two.")
        for name in RULE_ARGUMENTS:
            for value in given.get(name, [fixed[name]] if name in fixed else []):
                interface.further.update(interface.further_fields({name: value}))
        interface.further.update(interface.further_fields({}))
        interface.give_way_to([*given.get("model_reporters", ()), fixed.get("model_reporters")])
        interface.check_names([*given, *fixed])
        self._check_size([len(values) for values in given.values()])

        self.fixed = {name: interface.checked(name, value) for name, value in fixed.items()}
        self.swept = {name: self._checked(name, values) for name, values in given.items()}
        self.cells = list(cells_of(self.swept, self.is_grid))
        for cell in self.cells:
            try:
                interface.check_together(self.arguments(cell))
            except ParameterError as error:
                where = ", ".join(f"{name}={shown(value)}" for name, value in cell.items())
                raise ParameterError(f"With {where}: {error}" if cell else str(error)) from None
        self.model = ObjectArgument(interface.builder, model.__name__)

    def _check_size(self, lengths: list[int]) -> None:
        cells = math.prod(lengths) if self.is_grid else lengths[0]
        if cells > MOST_CELLS or cells * self.replicates > MOST_RUNS:
            raise ParameterError(
                f"The design has {cells:,} cells and {cells * self.replicates:,} runs; the limits "
                f"are {MOST_CELLS:,} and {MOST_RUNS:,}. Use fewer values, or sample them."
            )

    def _checked(self, name: str, values: list[Any]) -> list[Any]:
        checked = []
        for row, value in enumerate(values):
            try:
                checked.append(self.interface.checked(name, value))
            except InnonetError as error:
                if self.is_grid:
                    raise
                raise type(error)(f"In parameter set {row + 1} of the table: {error}") from None
        _label_apart([value for value in checked if isinstance(value, ObjectArgument)])
        if self.is_grid:
            texts = pd.Index([as_text(shown(value)) for value in checked])
            if texts.has_duplicates:
                raise ParameterError(
                    f"The axis {name} holds {texts[texts.duplicated()][0]} twice. Give each value "
                    "once; for more runs raise replicates."
                )
        return checked

    def arguments(self, cell: Mapping[str, Any]) -> dict[str, Any]:
        """Return a cell's arguments. A rule's parameter goes only to cells with that rule."""
        arguments, further = {**self.fixed, **cell}, self.interface.further
        if not further:
            return arguments
        own = self.interface.further_fields(arguments)
        arguments = {k: v for k, v in arguments.items() if k in own or k not in further}
        # A young parameter gets a column only if it is given, so that older folders go on.
        older = (name for name, each in own.items() if not each.metadata.get("gives_way"))
        return {name: own[name].default for name in older} | arguments

    def take_out(self, name: str) -> list[Any]:
        """Remove a declared parameter from all cells. Returns the values it was given."""
        if not self.interface.forget(name):
            return []
        if name in self.fixed:
            return [self.fixed.pop(name)]
        for cell in self.cells:
            cell.pop(name, None)
        given = self.swept.pop(name, [])
        self.is_grid = self.is_grid or not self.swept  # a table needs a column to have rows
        return given

    def objects(self) -> Iterator[tuple[str, ObjectArgument]]:
        """Yield each argument that is no plain value, with its column's name."""
        for name, values in (self.swept | {k: [v] for k, v in self.fixed.items()}).items():
            objects = dict.fromkeys(value for value in values if isinstance(value, ObjectArgument))
            yield from ((column_name(name), argument) for argument in objects)

    @property
    def has_users_code(self) -> bool:
        """Whether a run may call anything but innonet."""
        is_ours = entry_of(self.interface.model) is not None
        return not is_ours or any(name != "network" for name, _ in self.objects())

    def pack(self) -> None:
        """Refuse now whatever cannot be sent to a worker."""
        for argument in (self.model, *(argument for _, argument in self.objects())):
            packed({"value": argument}, stays_here=False)

    def columns(self, cell: Mapping[str, Any]) -> dict[str, Any]:
        """Return the parameter columns of a cell: the swept ones, and then all others."""
        arguments = self.arguments(cell)
        values = {**dict.fromkeys(cell), **self.interface.defaults, **arguments}
        values |= self.interface.derived(arguments)
        return {column_name(k): shown(v) for k, v in values.items() if v is not None or k in cell}


def _label_apart(objects: list[ObjectArgument]) -> None:
    """Number different values that have one name, as two lambdas do."""
    namesakes: dict[str, list[ObjectArgument]] = {}
    for argument in dict.fromkeys(objects):
        others = namesakes.setdefault(argument.label, [])
        twin = next((p for p in others if is_same(p.fingerprint, argument.fingerprint)), None)
        if twin is not None:
            argument.label = twin.label
            continue
        others.append(argument)
        if len(others) > 1:
            argument.label += f" #{len(others)}"


def _axes(grid: Mapping[str, Any]) -> dict[str, list[Any]]:
    axes = {}
    for name, values in grid.items():
        is_single = isinstance(values, str | bytes | Mapping | nx.Graph | pd.DataFrame)
        if is_single or not isinstance(values, Iterable) or getattr(values, "ndim", 1) == 0:
            raise ParameterError(
                f"The axis {name} must be a list of values. To hold it at one value, put that in "
                f"a list, or pass fixed={{{name!r}: ...}}."
            )
        if isinstance(values, Set):
            raise ParameterError(f"The axis {name} is a set, which has no order. Use a list.")
        axes[name] = list(itertools.islice(values, MOST_CELLS + 1))
        if not axes[name]:
            raise ParameterError(f"The axis {name} is empty. Give it at least one value.")
    return axes


def _columns(table: Any, defaults: Mapping[str, Any]) -> dict[str, list[Any]]:
    if isinstance(table, pd.DataFrame):
        if table.columns.has_duplicates:
            twice = table.columns[table.columns.duplicated()][0]
            raise ParameterError(f"The table has two columns named {twice}. Keep one.")
        columns = {name: table[name].tolist() for name in table}
    elif isinstance(table, list | tuple) and all(isinstance(row, Mapping) for row in table):
        names = dict.fromkeys(name for row in table for name in row)
        for name in names.keys() - defaults.keys():
            if any(name not in row for row in table):
                raise ParameterError(f"Some parameter sets lack {name}. Give it in all of them.")
        columns = {name: [row.get(name, defaults.get(name)) for row in table] for name in names}
    else:
        raise ParameterError(
            "A design is a dict of axes, a DataFrame, a list of dicts or a file's path, not a "
            f"{type(table).__name__}. Name samples with pandas.DataFrame(samples, columns=names)."
        )
    if not (columns and all(columns.values())):
        raise ParameterError("The table of parameter sets is empty. Give at least one.")
    return columns
