"""Which two columns of an edge list hold the firms. Any sign of another reading is a question."""

import itertools

from innonet.errors import warn
from innonet.files.reading.builder import FRAME, Builder
from innonet.files.reading.options import flags
from innonet.files.reading.question import Reading
from innonet.files.reading.tables import words
from innonet.files.reading.tables.offers import edges, offers
from innonet.files.reading.tables.table import Table

Pair = tuple[int, int]


def firm_pair(table: Table, builder: Builder) -> Pair:
    """Return the giver's and the receiver's column."""
    if builder.options.columns is not None:
        giver, receiver = map(table.require, builder.options.columns)
        if giver == receiver:
            raise builder.fault(None, "giver and receiver are the same column. Name two.")
        return giver, receiver
    named = _named_pair(table)
    first = table.used[0] if table.used else 0
    pair = named or (first, next((c for c in table.used if c > first), first + 1))
    doubt = None if named else _nobody_is_named(table, builder)
    for check in _DOUBTS if table.rows else ():
        doubt = doubt or check(table, pair)
    if doubt is None:
        return pair
    readings = offers(table)
    is_usual = named or (table.header is None and table.form(pair[0]) == table.form(pair[1]))
    if is_usual and table.kind(pair[0]) != "time" and edges(table, *pair) not in readings:
        readings.append(edges(table, *pair))
    raise builder.ask(table.header and table.header.line, doubt, readings)


def check_direction(table: Table, pair: Pair, builder: Builder) -> None:
    """Ask or warn if the header only numbers the two firms, and the links are not mutual anyway."""
    options, names = builder.options, list(map(table.name, pair))
    is_said = options.mutual or options.reverse or options.columns or options.layout
    if is_said or not words.shows_no_direction(*names):
        return
    links = {tie[:2] for tie in builder.ties}
    returned = [tie.mutual or (tie.receiver, tie.giver) in links for tie in builder.ties]
    doubt = f"{names[0]} and {names[1]} name no direction."
    if not all(returned) and words.is_called(names[0].strip()[:-1], words.PARTNERS):
        readings = [Reading("they give to each other", {"mutual": True})]
        readings += [edges(table, *pair), edges(table, *pair[::-1])]
        raise builder.ask(table.header and table.header.line, doubt, readings)
    if returned and not any(returned):
        warn(
            f"{builder.name}: {doubt} The first was taken to give to the second. If they give to "
            f"each other, add {flags(mutual=True)}."
        )


def _named_pair(table: Table) -> Pair | None:
    """Return the columns that the header names. In firm1, firm2, from, to these are the first."""
    pairs = [words.directed_columns(table.names), words.numbered_columns(table.names)]
    found = [pair for pair in pairs if pair is not None]
    undated = [pair for pair in found if {table.kind(c) for c in pair} - {"time", "empty"}]
    return next(iter(undated or found), None)


def _nobody_is_named(table: Table, builder: Builder) -> str | None:
    if table.header is None or (builder.options.header and not table.called(words.DEALS)):
        return None
    is_frame = table.sheet.has_header and not table.called(words.DEALS)
    if is_frame and (
        builder.options.layout == "edges" or (builder.name == FRAME and len(table.names) == 2)
    ):
        if builder.options.layout is None:
            one, other = table.names
            warn(f"{builder.name}: the column {one!r} was taken to give to {other!r}.")
        return None
    return "the header does not say who gives to whom."


def _times_for_firms(table: Table, pair: Pair) -> str | None:
    """Firms may have numbers such as 2001, but not where other columns could hold them."""
    dated = [column for column in pair if table.kind(column) == "time"]
    others = [c for c in table.used if c not in pair and table.could_be_firms(c)]
    has_days = any(not cell.isdecimal() for column in dated for cell in table.values(column))
    if dated and (has_days or len(others) >= len(dated)) and not table.overlap(*pair) > 0.5:
        return f"{table.title(dated[0])} looks like times, not firms."
    is_ordered = len(dated) == 2 and all(r.cell(pair[0]) <= r.cell(pair[1]) for r in table.rows)
    return "the firms' columns look like times." if is_ordered and len(others) > 1 else None


def _more_partners(table: Table, pair: Pair) -> str | None:
    stems = {words.stem(table.name(c)) or words.plain_name(table.name(c)) for c in pair}
    for column in (c for c in table.used if c not in pair):
        name, kind = table.name(column), table.kind(column)
        is_series = words.stem(name) in stems - {""} and kind != "number"
        if is_series and len(words.stem(name) or "") < 4:  # R's V3 may hold anything
            is_series = kind == "text" and any(table.overlap(column, c) for c in pair)
        if is_series and (table.form(column) == "number") == (table.form(pair[1]) == "number"):
            return f"{table.title(column)} may hold further firms."
    return None


def _row_names_for_firms(table: Table, pair: Pair) -> str | None:
    if table.header is not None and _named_pair(table):
        return None
    third = next((column for column in table.used if column > pair[1]), None)
    if third is None or table.kind(third) == "binary" or len(table.rows) < 4:
        return None
    is_first_unique = table.is_counter(pair[0]) or (
        table.width > 3 and len(table.values(pair[0])) == len(table.rows)
    )
    rest = [c for c in table.used if c >= third] if not table.is_counter(pair[0]) else [third]
    if is_first_unique and all(table.overlap(pair[1], column) for column in rest):
        return f"{table.title(third)} could hold firms too."
    return None


def _better_pair(table: Table, pair: Pair) -> str | None:
    """Two columns of firms share labels. Look for two that share more than these do."""
    own, is_named = table.overlap(*pair), _named_pair(table) is not None
    if is_named and own:
        return None
    others = [c for c in table.used if c not in pair and table.could_be_firms(c)]
    for column in others:
        if table.kind(column) == "text":
            shares = any(table.overlap(column, c) for c in pair) and not table.repeats(column, pair)
            is_as_varied = len(table.values(column)) >= len(table.values(pair[1]))
            are_alike = table.form(pair[0]) == table.form(pair[1]) not in ("text", "number")
            if shares or (is_as_varied and not (is_named or own or are_alike) and table.rows[1:]):
                return f"{table.title(column)} could hold firms too."
        elif not is_named and column == min(others) and table.are_apart(pair[1], column):
            rival = table.overlap(pair[1], column)
            is_wide = len(table.used) > 3 or (table.builder.options.layout is None and not own)
            if is_wide and len(table.rows) > 3 and rival > max(own, 0.3):
                return f"{table.title(column)} could hold firms too."
    texts = [column for column in others[:12] if table.kind(column) == "text"]
    if (
        not own
        and not is_named
        and any(table.overlap(*p) for p in itertools.combinations(texts, 2))
    ):
        return "other columns could hold the firms."
    return None


def _two_kinds(table: Table, pair: Pair) -> str | None:
    """Numbers beside names, or P1 and P2 beside names, are deals beside firms."""
    if _named_pair(table) or table.overlap(*pair) or table.builder.options.layout == "edges":
        return None
    forms = {table.form(column) for column in pair}
    is_varied = all(len(table.values(column)) > 1 for column in pair)
    if len(forms) == 2 and is_varied:
        return "the two columns hold labels of two kinds, such as deals and firms."
    are_alike = len(forms) == 1 and forms.isdisjoint(("text", "number"))
    are_repeated = all(1 < len(table.values(column)) < len(table.rows) for column in pair)
    if are_repeated and len(table.rows) > 4 and not are_alike:
        return "no firm both gives and receives, so one column may hold deals or projects."
    return None


_DOUBTS = (_times_for_firms, _more_partners, _row_names_for_firms, _better_pair, _two_kinds)
