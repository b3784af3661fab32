"""The readings to offer for a table whose columns do not say what they are."""

import itertools

from innonet.files.reading.question import Reading
from innonet.files.reading.tables import words
from innonet.files.reading.tables.labels import marks_in, split
from innonet.files.reading.tables.table import Table

OTHERWISE = "If none fits, name the layout and the columns yourself."
_MOST_COLUMNS = 12


def offers(table: Table) -> list[Reading]:
    """Return the likely readings within any layout that the options give, the likeliest first."""
    pairs, of_deals, of_lists = _edge_offers(table), _deal_offers(table), _list_offers(table)
    groups = of_lists + of_deals if table.called(words.GIVERS) else of_deals + of_lists
    has_several = any(marks_in(table, [c], True) for c in table.called(words.MEMBERS))
    readings = (
        pairs + groups if not has_several and len(firm_columns(table)) == 2 else groups + pairs
    )
    layout = table.builder.options.layout
    return [each for each in readings if layout in (None, each.options.get("layout", "edges"))]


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


def lists(table: Table, columns: list[int]) -> Reading:
    """Return the reading with a firm and those that it gives to in each row."""
    meaning = f"{table.title(columns[0])} gives to each of {_titles(table, columns[1:])}"
    if table.header is None and columns == table.used:
        return Reading(meaning, {"layout": "lists"})
    return Reading(meaning, {"layout": "lists", "columns": tuple(map(table.option, columns))})


def _titles(table: Table, columns: list[int]) -> str:
    titles = [table.title(column) for column in columns]
    return ", ".join(titles) if len(titles) < 5 else f"{titles[0]} to {titles[-1]}"


def _candidates(table: Table) -> list[int]:
    """Return the columns that could hold firms or deals. Those with telling names come first."""
    telling = words.MEMBERS | words.LEADERS | words.DEALS | words.GIVERS | words.RECEIVERS
    named = [c for c in table.called(telling) if table.kind(c) != "time" or table.width < 3]
    rest = [column for column in table.used if table.could_be_firms(column)]
    rest = [column for column in rest if len(table.values(column)) > 1 or len(rest) < 3]
    found = list(dict.fromkeys([*named, *rest]))
    found += [c for c in table.used if c not in found] if len(found) < 2 else []
    return sorted(found[:_MOST_COLUMNS])


def firm_columns(table: Table) -> list[int]:
    """Return the largest set of columns that hold the same firms, by their names or their cells."""
    usable = [c for c in table.used if table.kind(c) != "number"]
    stems = [words.stem(table.name(column)) for column in usable]
    found = [[c for c, s in zip(usable, stems, strict=True) if s == stem] for stem in stems if stem]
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


def _edge_offers(table: Table) -> list[Reading]:
    pairs = list(itertools.combinations(_candidates(table), 2))
    alike = [pair for pair in pairs if table.form(pair[0]) == table.form(pair[1])] or pairs
    best = sorted(alike, key=lambda pair: -table.overlap(*pair))
    # Beside a column of members, one that shares no label with it is a deal, a country or the like.
    members = {*table.called(words.MEMBERS | words.LEADERS)}
    apart = [pair for pair in best if not members or members.issuperset(pair) or table.width < 3]
    apart = [] if members and marks_in(table, sorted(members), True) else apart
    best = [pair for pair in best if table.overlap(*pair)][:2] or apart[:3]
    first = tuple(table.used[:2])
    if table.header is None and first in alike and first not in best:
        best.append((first[0], first[1]))
    return [edges(table, *pair) for pair in best]


def _deal_offers(table: Table) -> list[Reading]:
    candidates, shared = _candidates(table), firm_columns(table)
    of_deals, is_wanted = table.called(words.DEALS), table.builder.options.layout == "deals"
    members = [c for c in table.called(words.MEMBERS) if c not in of_deals]
    texts = [c for c in candidates if table.kind(c) == "text" and c not in of_deals]
    several = [c for c in members or texts if marks_in(table, [c], True)][:1]
    readings = [deals(table, None, _with_leaders(table, column)) for column in several]
    if len(shared) > 2 or (len(shared) == 2 and is_wanted):
        named = [c for c in of_deals if c not in shared]
        readings.append(deals(table, named[0] if named else None, shared))
        if table.header is None and shared == table.used:
            readings.append(deals(table, shared[0], shared[1:]))
    repeated = [c for c in candidates if 1 < len(table.values(c)) < len(table.rows)]
    repeated.sort(key=lambda column: not _stand_together(table.cells(column)))
    members = members or [
        c for c in candidates if words.names_a_firm(table.name(c)) and c not in of_deals
    ]
    pairs = [
        (deal, member)
        for deal in of_deals or repeated
        for member in members or texts or candidates
        if not (several and len(table.values(deal)) == len(table.rows))
        if deal != member and not (table.kind(deal) == "text" and table.overlap(deal, member))
        if len(shared) < 2 or member not in shared or (is_wanted and table.kind(member) != "text")
        if len(shared) < 2 or deal not in shared or is_wanted
    ]
    return readings + [deals(table, deal, [member]) for deal, member in pairs[:4]]


def _with_leaders(table: Table, column: int) -> list[int]:
    """Return a column with several firms in each cell, and any others that hold the same firms."""
    mark = marks_in(table, [column], True)[0]
    firms = {firm for cell in table.values(column) for firm in split(cell, mark)}
    texts = (c for c in table.used if table.kind(c) == "text" and c != column)
    return sorted({column, *(c for c in texts if not firms.isdisjoint(table.values(c)))})


def _stand_together(cells: list[str]) -> bool:
    """Say whether equal cells follow each other, as the rows of one deal mostly do."""
    return len(list(itertools.groupby(cells))) == len(set(cells))


def _list_offers(table: Table) -> list[Reading]:
    columns = firm_columns(table)
    egos = [c for c in table.called(words.GIVERS) if c not in columns]
    columns = [*egos[:1], *columns]
    if len(columns) < 3 and table.header is None and table.width > 2:
        columns = table.used if all(map(table.could_be_firms, table.used)) else []
    is_wanted = table.builder.options.layout == "lists"
    return [lists(table, columns)] if len(columns) > 2 - is_wanted else []
