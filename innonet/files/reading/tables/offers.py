"""The readings to offer for a table whose columns do not say what they are.

A reading that is not offered can still be named.
"""

import itertools
import re
from collections import Counter

from innonet.files.reading import builder as limits
from innonet.files.reading.question import Reading
from innonet.files.reading.rows import sample
from innonet.files.reading.tables import words
from innonet.files.reading.tables.labels import marks_in, split
from innonet.files.reading.tables.table import Table

_MOST_COLUMNS, _MOST_ROWS = 12, 2000
_OF_PEOPLE = {"affiliation", "employer", "board"}  # the firms that a person links
_TELLING = words.MEMBERS | words.LEADERS | words.DEALS | words.GIVERS | words.RECEIVERS


def offers(table: Table) -> list[Reading]:
    """Return the likely readings within any layout that the options give, the likeliest first."""
    if len((whole := table).rows) > 2 * _MOST_ROWS:
        rows = sample(table.rows, _MOST_ROWS) + table.rows[:: len(table.rows) // _MOST_ROWS]
        table = Table(table.header, sorted(set(rows)), table.sheet, table.builder)
    shared = firm_columns(table)
    pairs, in_cells = _pairs(table), _in_cells(table)
    by_row, surveys = _by_row(table, shared), _surveys(table)
    named = [*surveys, *_lists(table, shared)]
    by_deal = [
        deals(table, d, [m]) for d, m in _by_deal(table, shared) if _is_in_limit(whole, d, m)
    ]
    by_deal = by_deal[:1] if in_cells or (table.width > 7 and _best_pairs(table)) else by_deal
    names_others = table.called(words.GIVERS) or surveys
    groups = [*named, *by_row] if names_others else [*by_row, *named]
    has_several = any(marks_in(table, [c], True) for c in table.called(words.MEMBERS))
    if len(shared) == 2 and not (has_several or surveys):
        readings = [*pairs, *in_cells, *groups, *by_deal]
    else:
        readings = [*in_cells, *groups, *by_deal, *pairs]
    layout = table.builder.options.layout
    readings = [each for each in readings if layout in (None, each.options.get("layout", "edges"))]
    return list({str(each.options): each for each in readings}.values())


def edges(table: Table, giver: int, receiver: int) -> Reading:
    """Return the reading with one link in each row."""
    meaning = f"{table.title(giver)} gives to {table.title(receiver)}"
    return Reading(meaning, {"columns": (table.option(giver), table.option(receiver))})


def deals(table: Table, deal: int | None, members: list[int]) -> Reading:
    """Return the reading that links the members of each deal."""
    who = _titles(table, members)
    columns = tuple(map(table.option, members))
    if deal is None:
        options = {"layout": "deals", "columns": columns}
        return Reading(f"each row is a deal of {who}", options | {"deal": "none"})
    meaning = f"the firms in {who} with the same {table.title(deal)} are linked"
    return Reading(meaning, {"layout": "deals", "columns": columns, "deal": table.option(deal)})


def _list(table: Table, first: list[int], others: list[int]) -> Reading:
    """Return the reading with a firm, whose name may fill two columns, and those that it names."""
    meaning = f"{' '.join(map(table.title, first))} gives to each of {_titles(table, others)}"
    if table.header is None and [*first, *others] == table.used and not first[1:]:
        return Reading(meaning, {"layout": "lists"})
    giver = "+".join(str(table.option(c)) for c in first) if first[1:] else table.option(first[0])
    return Reading(meaning, {"layout": "lists", "columns": (giver, *map(table.option, others))})


def _titles(table: Table, columns: list[int]) -> str:
    titles = [table.title(column) for column in columns]
    return ", ".join(titles) if len(titles) < 5 else f"{titles[0]} to {titles[-1]}"


def _candidates(table: Table) -> list[int]:
    """Return the columns that could hold firms or deals. A telling name is enough."""
    named = [c for c in table.called(_TELLING) if table.kind(c) != "time" or table.width < 3]
    rest = [column for column in table.used if table.could_be_firms(column)]
    rest = [column for column in rest if len(table.values(column)) > 1 or len(rest) < 3]
    rest.sort(key=lambda column: -len(table.values(column)))
    found = list(dict.fromkeys([*named, *rest]))
    found += [c for c in table.used if c not in found] if len(found) < 2 else []
    return sorted(found[:_MOST_COLUMNS])


def _are_labels(table: Table, column: int) -> bool:
    """Say whether a column looks like names or ids. Amounts and counts differ in their length."""
    lengths = {len(cell) for cell in table.values(column)}
    is_id = words.names_a_firm(table.name(column)) or (len(lengths) == 1 and lengths != {1})
    return table.kind(column) == "text" or is_id


def firm_columns(table: Table) -> list[int]:
    """Return the largest set of columns that hold the same firms, by their names or their cells."""
    found = _series(table)
    found += [[column] for column in _candidates(table) if table.kind(column) == "text"]
    if table.header is None and all(table.kind(c) in ("whole", "binary") for c in table.used):
        numbers = [c for c in table.used[:_MOST_COLUMNS] if table.kind(c) == "whole"]
        shared = [c for c in numbers if any(table.overlap(c, d) for d in numbers if d != c)]
        found.append(shared + table.used[_MOST_COLUMNS:])
    named = table.called(words.MEMBERS | words.GIVERS | words.LEADERS)
    for columns in found:
        texts = (
            c for c in table.used if c not in columns and (table.kind(c) == "text" or c in named)
        )
        for column in texts if len(found) <= _MOST_COLUMNS**2 else ():
            if any(table.overlap(column, other) for other in columns):
                columns.append(column)
    longest: list[int] = max(found, key=len, default=[])
    return sorted(longest)


def _series(table: Table) -> list[list[int]]:
    """Return the sets of columns that are numbered, as Partner A or Advice1t2 is."""
    found: dict[str, list[int]] = {}
    for column in (c for c in table.used if table.kind(c) != "number"):
        name = table.name(column)
        has_two_numbers = len(re.findall(r"\d+", name)) > 1
        if stem := re.sub(r"\d+", "#", name, count=1) if has_two_numbers else words.stem(name):
            found.setdefault(stem, []).append(column)
    return list(found.values())


def _alike(table: Table) -> tuple[list[tuple[int, int]], list[tuple[int, int]]]:
    """Return the pairs of columns whose cells have one form, and those that look like labels."""
    pairs = list(itertools.combinations(_candidates(table), 2))
    alike = [pair for pair in pairs if table.form(pair[0]) == table.form(pair[1])] or pairs
    return alike, [pair for pair in alike if all(_are_labels(table, c) for c in pair)]


def _best_pairs(table: Table) -> list[tuple[int, int]]:
    """Two columns of firms share labels, but seldom within a row. Many amounts do so by chance."""
    alike, of_labels = _alike(table)
    best = [pair for pair in (alike if table.width < 8 else of_labels) if table.overlap(*pair)]
    best = [pair for pair in best if table.are_apart(*pair)] or best
    return sorted(best, key=lambda pair: (pair not in of_labels, -table.overlap(*pair)))


def _pairs(table: Table) -> list[Reading]:
    """Each row is a link."""
    (alike, of_labels), best = _alike(table), _best_pairs(table)
    # Beside a column of members, one that shares no label with it is a deal, a country or the like.
    members = {*table.called(words.MEMBERS | words.LEADERS)}
    apart = [pair for pair in alike if not members or members.issuperset(pair) or table.width < 3]
    apart.sort(key=lambda pair: (pair not in of_labels, -min(len(table.values(c)) for c in pair)))
    best = best[:3] or apart[: 2 * (not marks_in(table, sorted(members), True))]
    first = tuple(table.used[:2])
    if table.header is None and first in alike and first not in best:
        best.append((first[0], first[1]))
    return [edges(table, *pair) for pair in best]


def _in_cells(table: Table) -> list[Reading]:
    """Each row is a deal whose members stand in one cell, and perhaps its leader in another."""
    members, leaders = table.called(words.MEMBERS), table.called(words.LEADERS)
    texts = [
        c for c in table.used if table.kind(c) == "text" and c not in table.called(words.DEALS)
    ]
    marks = ((c, marks_in(table, [c], True)) for c in sorted(texts, key=lambda c: c not in members))
    readings = []
    for column, (mark, *_) in itertools.islice((each for each in marks if each[1]), 3):
        firms = {firm for cell in table.values(column) for firm in split(cell, mark)}
        beside = [c for c in texts if c != column and not firms.isdisjoint(table.values(c))]
        beside = [c for c in beside if c in (*leaders, *members) or not marks_in(table, [c], True)]
        readings += [deals(table, None, sorted([column, *beside])), deals(table, None, [column])]
    return readings


def _by_row(table: Table, shared: list[int]) -> list[Reading]:
    """Each row is a deal whose members stand in several columns."""
    if len(shared) < 3 - (table.builder.options.layout == "deals"):
        return []
    named = [c for c in table.called(words.DEALS) if c not in shared]
    readings = [deals(table, named[0] if named else None, shared)]
    if table.header is None and shared == table.used:
        readings.append(deals(table, shared[0], shared[1:]))
    return readings


def _by_deal(table: Table, shared: list[int]) -> list[tuple[int, int]]:
    """Each row names a deal and one member. Both have many values, and a deal's rows are near."""
    candidates, is_wanted = _candidates(table), table.builder.options.layout == "deals"
    of_deals, count = table.called(words.DEALS), {c: len(table.values(c)) for c in table.used}
    members = [c for c in table.called(words.MEMBERS | _OF_PEOPLE) if c not in of_deals]
    pairs = [
        (deal, member)
        for deal, member in itertools.permutations(candidates, 2)
        if (deal in of_deals or count[deal] > 1) and count[deal] < len(table.rows)
        if not (table.kind(deal) == "text" and table.overlap(deal, member))
        if len(shared) < 2 or is_wanted or {deal, member}.isdisjoint(shared)
    ]
    labels = {c for c in candidates if c in of_deals or _are_labels(table, c)}
    cells, scores = {column: table.cells(column) for column in candidates}, {}
    runs = {column: len(list(itertools.groupby(own))) for column, own in cells.items()}
    for deal, member in pairs:
        rows = len(set(zip(cells[deal], cells[member], strict=True)))
        hints = (deal in of_deals) + (member in members) + 2 * labels.issuperset((deal, member))
        hints -= (deal in members) + (member in of_deals)
        size = (
            min(count[deal], count[member])
            * rows
            * (rows > count[deal])
            * (1 + count[deal] / runs[deal])
        )
        scores[deal, member] = size * 4.0**hints
    best = sorted(filter(scores.get, scores), key=scores.__getitem__, reverse=True)[:3]
    best = [pair for pair in best if 50 * scores[pair] >= scores[best[0]]]
    # Which side has the firms is often the user's choice, as with companies and their directors.
    turned = [p[::-1] for p in best[:1] if scores.get(p[::-1]) and not {*p} & {*of_deals}]
    return [*best[:1], *turned, *best[1:]]


def _is_in_limit(table: Table, deal: int, member: int) -> bool:
    """Say whether these deals give few enough links, which a sample does not show."""
    if len(table.rows) ** 2 <= limits.MOST_LINKS:
        return True
    sizes = Counter(own for own, _ in {*zip(table.cells(deal), table.cells(member), strict=True)})
    return sum(size * (size - 1) for size in sizes.values()) <= limits.MOST_LINKS


def _lists(table: Table, shared: list[int]) -> list[Reading]:
    """Each row has a firm, and then those that it names."""
    egos = [c for c in table.called(words.GIVERS) if c not in shared]
    columns = [*egos[:1], *shared]
    if len(columns) < 3 and table.header is None and table.width > 2:
        columns = table.used if all(map(table.could_be_firms, table.used)) else []
    is_enough = len(columns) > 2 - (table.builder.options.layout == "lists")
    return [_list(table, columns[:1], columns[1:])] if is_enough else []


def _surveys(table: Table) -> list[Reading]:
    """The same, where each question has a series of columns."""
    questions = _series(table)
    others = [c for c in table.used if not any(c in series for series in questions)]
    return [
        _list(table, first, series)
        for series in questions
        if series[1:] and (first := _first_firm(table, series, others))
    ][:3]


def _first_firm(table: Table, series: list[int], others: list[int]) -> list[int]:
    """Return the column before a series, or the two, that name each row's firm as it does."""
    named = {cell for column in series for cell in table.values(column)}
    before = [column for column in others if column < series[0]]
    for first in (*([c] for c in before), *map(list, itertools.pairwise(before))):
        own = {" ".join(map(row.cell, first)) for row in table.rows}
        if len(own) == len(table.rows) and 2 * len(own & named) > len(named):
            return first
    return []
