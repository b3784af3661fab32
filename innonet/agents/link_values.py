"""What a link adds for its giver, by motive, as one kernel for whole runs and for fitting."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from innonet.agents.motives import OF_ATTRIBUTES, NamedMotive
from innonet.agents.pair_values import Attributes, pair_values
from innonet.errors import ParameterError
from innonet.knowledge.economy import Economy
from innonet.knowledge.jit import Floats, Ints, IntTable, Table, inner
from innonet.knowledge.pairs import PairTable
from innonet.knowledge.rates import BENEFIT, COST

Lists = tuple[Ints, Ints, Ints]
"""Starts, ends and items: the partners of firm i are `items[starts[i]:ends[i]]`."""

# The columns of `facts`. A path takes two: its first link and its second.
SOURCE, IS_KEEPING, HAS_CURVE, HAS_OTHER, HAS_CELLS, FIRST_PATH = range(6)
PATH_COLUMNS = FIRST_PATH, FIRST_PATH + 2
PLAIN, GROWTH, KNOWLEDGE, USERS = range(4)  # the sources
NO_LINK, ALONG, AGAINST = range(3)
_SOURCES = {"growth": GROWTH, "knowledge": KNOWLEDGE, "payoff": USERS}


class MotiveTable(NamedTuple):
    """Some motives on some firms, with a row for each motive. See `motives.Motive`.

    Attributes:
        slopes: the factors of the giver's and of the receiver's degree.
        own, other: what each firm adds as the giver, and as the receiver.
        curves: the worth of each number of paths.
        rows, columns, cells: a pair adds `cells[rows[motive, i] + columns[motive, j]]`.
        scales: each firm's cost / benefit, if a motive needs it.
    """

    facts: IntTable
    slopes: Table
    own: Table
    other: Table
    curves: Table
    rows: IntTable
    columns: IntTable
    cells: Floats
    scales: Floats


def motive_table(
    motives: Sequence[NamedMotive],
    firms: Attributes,
    economy: Economy | None,
    is_mutual: bool,
    fills: bool,
) -> MotiveTable:
    """Return the motives as the kernels take them. `fills` is that of `pair_values`."""
    count, n = len(motives), len(firms)
    facts, slopes = np.zeros((count, FIRST_PATH + 4), np.int64), np.zeros((count, 2))
    own, other, curves = np.zeros((3, count, n))
    (rows, columns), cells, scales = np.zeros((2, count, n), np.int64), [np.zeros(1)], np.zeros(0)
    for k, each in enumerate(motives):
        motive = each.motive
        own[k], *slopes[k] = motive.by_degree
        source = USERS if each.function else _SOURCES.get(each.kind, PLAIN)
        facts[k, :HAS_OTHER] = source, each.is_keeping, motive.curve is not None
        for first, path in zip(PATH_COLUMNS, paths_of(each, is_mutual), strict=False):
            facts[k, first : first + len(path)] = [ALONG if s == ">" else AGAINST for s in path]
        if motive.curve:
            curves[k] = motive.curve(np.arange(n))
        if each.kind in OF_ATTRIBUTES:
            own[k], other[k], groups, table, _ = pair_values(
                each.kind, each.attribute, firms, fills
            )
            facts[k, HAS_OTHER:FIRST_PATH] = other[k].any(), table.any()
            rows[k], columns[k] = sum(map(len, cells)) + groups * len(table), groups
            cells.append(table.ravel())
        if source in (GROWTH, KNOWLEDGE) and economy is not None:
            scales = knowledge_scales(economy, each.kind)
    pairs = rows, columns, np.concatenate(cells)
    return MotiveTable(facts, slopes, own, other, curves, *pairs, scales)


def paths_of(motive: NamedMotive, is_mutual: bool) -> tuple[str, ...]:
    """Return the kinds of path that a motive counts."""
    return motive.motive.paths[: 1 if is_mutual else None]


def knowledge_scales(economy: Economy, kind: str) -> Floats:
    """Return cost / benefit for each firm. Knowledge times this has no unit."""
    benefit, cost, values = (
        economy.firm_table[BENEFIT],
        economy.firm_table[COST],
        economy.parameters,
    )
    if economy.is_general or not (benefit.all() and cost.all()):
        raise ParameterError(
            f"The {kind} motive needs a benefit and a cost that are numbers above 0. Give those, "
            "or leave the motive out."
        )
    has_strength = isinstance(values["strength"], PairTable) or values["strength"] != 1
    if kind == "growth" and (has_strength or values["externality"] != "none"):
        raise ParameterError(
            "The growth motive is defined without strength and externality. Leave those out, or "
            "use a payoff as the motive."
        )
    return cost / benefit


@inner
def has(lists: Lists, firm: int, other: int) -> bool:
    """Say whether a firm's list has another firm."""
    starts, ends, items = lists
    found = False
    for place in range(np.uint64(starts[firm]), np.uint64(ends[firm])):
        found |= items[place] == other
    return found


@inner
def link_values(
    table: MotiveTable,
    receivers: Lists,
    givers: Lists,
    x: Floats,
    firm: int,
    others: Ints,
    slots: Ints,
    values: Table,
) -> None:
    """Write what a link from `firm` to each of `others` adds for it, with a row for each motive.

    The rows of knowledge and of the user's own motives must be there already.

    Args:
        x: the knowledge at rest, for the growth motive.
        slots: each firm's place in `others`. For any other firm it is a spare column of `values`.
    """
    facts, count, (starts, ends, items) = table.facts, len(others), receivers
    for motive in range(len(facts)):
        row = values[motive]
        if facts[motive, SOURCE] == PLAIN:
            _plain_values(table, motive, receivers, givers, firm, others, slots, row)
        elif facts[motive, SOURCE] == GROWTH:
            scale = table.scales[firm]
            for slot in range(count):
                row[slot] = scale * x[others[slot]] - (scale * x[firm]) ** 2
        if facts[motive, IS_KEEPING]:
            kept = values[len(facts)]
            for slot in range(count):
                kept[slot] = 0.0
            for link in range(starts[firm], ends[firm]):
                kept[slots[items[link]]] = 1.0
            for slot in range(count):
                row[slot] *= kept[slot]


@inner
def _plain_values(
    table: MotiveTable,
    motive: int,
    receivers: Lists,
    givers: Lists,
    firm: int,
    others: Ints,
    slots: Ints,
    row: Floats,
) -> None:
    """Write one motive's row. Unsigned places spare the check for a negative one."""
    facts, count, (starts, ends, items) = table.facts[motive], len(others), receivers
    by_own, by_other = table.slopes[motive, 0], table.slopes[motive, 1]
    own = table.own[motive, firm] + by_own * (ends[firm] - starts[firm])
    for slot in range(count):
        row[slot] = own
    for path in PATH_COLUMNS:
        first = receivers if facts[path] == ALONG else givers
        second, back = (receivers, givers) if facts[path + 1] == ALONG else (givers, receivers)
        last = first[0][firm] if facts[path] == NO_LINK else first[1][firm]
        for link in range(np.uint64(first[0][firm]), np.uint64(last)):
            between = first[2][link]
            if facts[path + 1] == NO_LINK:
                row[np.uint64(slots[between])] += 1.0
            elif count == 1:
                row[0] += has(back, others[0], between)
            else:
                for end in range(np.uint64(second[0][between]), np.uint64(second[1][between])):
                    row[np.uint64(slots[np.uint64(second[2][end])])] += 1.0
    if facts[HAS_CURVE]:
        for slot in range(count):
            row[slot] = table.curves[motive, np.uint64(np.int64(row[slot]))]
    if facts[HAS_OTHER]:
        for slot in range(count):
            row[slot] += table.other[motive, np.uint64(others[slot])]
    if facts[HAS_CELLS]:
        cells, columns = table.cells[table.rows[motive, firm] :], table.columns[motive]
        for slot in range(count):
            row[slot] += cells[np.uint64(columns[np.uint64(others[slot])])]
    if by_other != 0:
        for slot in range(count):
            other = np.uint64(others[slot])
            row[slot] += by_other * (givers[1][other] - givers[0][other])
    if by_own != 0 or by_other != 0:
        for link in range(starts[firm], ends[firm]):  # the degrees are those without the link
            row[slots[items[link]]] -= by_own + by_other
