"""Tables whose rows name any number of firms: the members of deals, or a firm's receivers."""

from collections.abc import Hashable

from innonet.errors import warn
from innonet.files.reading.builder import Builder, Spell
from innonet.files.reading.cells import MISSING, is_missing, one_line
from innonet.files.reading.options import flags
from innonet.files.reading.question import Reading
from innonet.files.reading.rows import Row
from innonet.files.reading.tables import words
from innonet.files.reading.tables.facts import Facts
from innonet.files.reading.tables.labels import Labels, marks_in
from innonet.files.reading.tables.offers import deals, firm_columns, offers
from innonet.files.reading.tables.table import Table


def read_deals(table: Table, builder: Builder) -> None:
    """Add the members of each deal."""
    deal, members = _deal_columns(table, builder)
    facts = Facts(table, [*members, *([] if deal is None else [deal])])
    is_one_row_each = deal is None or len(table.values(deal)) == len(table.rows)
    labels = Labels(table, members, needs_several=len(members) == 1 and is_one_row_each)
    known: dict[Hashable, Spell | None] = {}
    for row in _rows(table, members, builder):
        name = row.line if deal is None else one_line(row.cell(deal))
        firms = [firm for column in members for firm in labels.firms(row, column)]
        if isinstance(name, str) and is_missing(name) and firms:
            if len(firms) > 1 or len(members) == 1:
                raise builder.fault(row.line, "the row names no deal. Fill it in on every row.")
            name = row.line
        # A report may give a deal's time only in its first row.
        spell = facts.spell(row)
        spell = known.get(name, spell) if spell and spell.start == MISSING else spell
        known[name] = spell
        is_member = facts.is_chosen(row) and facts.weight(row) > 0
        for firm in firms:
            builder.member(name, firm, spell) if is_member else builder.firm(firm)
    if builder.deals and not any(len(members) > 1 for members in builder.deals.values()):
        doubt = "no deal has two members, so there would be no links."
        raise builder.ask(None, doubt, _others(table, deal, members))
    who = ", ".join(map(table.title, members[:4])) + ", ..." * (len(members) > 4)
    which = "a deal in each row" if deal is None else f"deals by {table.title(deal)}"
    builder.layout = f"{which}, whose members in {who} are linked"
    facts.times.doubt_if_of_firms(members)
    if deal is not None and not facts.times.columns and builder.options.time is None:
        _warn_of_unnamed_waves(table, deal, facts.unexplained)


def _warn_of_unnamed_waves(table: Table, deal: int, others: list[int]) -> None:
    """A column that counts 1, 2, 3 and parts a deal's members into groups may be that of waves."""
    for column in others:
        if (values := table.values(column)).keys() == set(map(str, range(1, len(values) + 1))):
            groups = set(zip(table.cells(deal), table.cells(column), strict=True))
            if len(table.values(deal)) < len(groups) < len(table.rows):
                warn(
                    f"{table.builder.name}: the rows of all values in {table.title(column)} were "
                    f"pooled. If these are waves, add {flags(time=table.option(column))}."
                )


def _others(table: Table, deal: int | None, members: list[int]) -> list[Reading]:
    return [each for each in offers(table) if each != deals(table, deal, members)]


def read_lists(table: Table, builder: Builder) -> None:
    """Add a link from the first firm of each row to each of the others."""
    builder.options.refuse(["deal"], builder.name, "read as lists")
    giver, *receivers = columns = _list_columns(table, builder)
    facts, labels = Facts(table, columns), Labels(table, columns)
    has_colons = all(cell.endswith(":") for cell in table.values(giver))
    for row in _rows(table, columns, builder):
        givers = [firm.removesuffix(":" * has_colons) for firm in labels.firms(row, giver)]
        others = [firm for column in receivers for firm in labels.firms(row, column)]
        if others and not givers:
            raise builder.fault(row.line, "the row lacks its first firm. Fill it in.")
        for firm in (*givers, *others):
            builder.firm(firm)
        for one in givers if facts.is_chosen(row) else ():
            for other in others:
                weight, mutual = facts.weight(row), facts.is_mutual(row)
                builder.link(one, other, row.line, weight, mutual, facts.spell(row))
    builder.layout = f"lists, from {table.title(giver)} to the firms that it names"


def _rows(table: Table, columns: list[int], builder: Builder) -> list[Row]:
    """Return the rows, but for repeats of the header."""
    if table.header is None:
        return table.rows
    kept = []
    for row in table.rows:
        if len(row.cells) > table.header.width and table.header.width - 1 not in columns:
            raise builder.fault(
                row.line,
                f"{len(row.cells)} cells, where the header has {table.header.width}. Quote the "
                "labels that hold the separator.",
            )
        if row.cells == table.header.cells:
            builder.note(row.line, "skipped {} repeat(s) of the header")
        else:
            kept.append(row)
    return kept


def _with_overflow(table: Table, columns: list[int]) -> list[int]:
    """Add the cells beyond the header's last column, if that one holds firms."""
    last = len(table.names) - 1
    beyond = range(last + 1, table.width) if table.header and last in columns else ()
    return list(dict.fromkeys([*columns, *beyond]))


def _list_columns(table: Table, builder: Builder) -> list[int]:
    if builder.options.columns is not None:
        return _with_overflow(table, list(map(table.require, builder.options.columns)))
    times = [c for c in table.used if table.kind(c) == "time"]
    if table.header is None and (not times or len(times) == len(table.used)):
        return table.used or [0]
    named = [c for c in table.used if c < len(table.names) and table.kind(c) != "time"]
    series = [c for c in named if words.stem(table.name(c))]
    series = series if len({words.stem(table.name(c)) for c in series}) == 1 else []
    firms = sorted({*series, *table.called(words.RECEIVERS | words.MEMBERS)})
    givers = table.called(words.GIVERS) or [c for c in firms[:1] if not words.stem(table.name(c))]
    givers = [c for c in givers if not words.is_called(table.name(c), words.RECEIVERS)]
    # Without a telling name, the first firm must be the first of all columns, just before the rest.
    is_next = named[:1] == firms[:1] or named[1:2] == firms[:1] or len(named) == 2
    first = next(iter(givers or named[:is_next]), -1)
    others = [c for c in (named if len(named) == 2 else firms) if c != first and first >= 0]
    if table.header and others and _are_all(table, [first, *others]):
        return _with_overflow(table, [first, *others])
    raise builder.ask(None, "it is unclear which columns hold firms.", offers(table))


def _are_all(table: Table, columns: list[int]) -> bool:
    """Say whether these columns hold one kind of label, and no other column has more of them."""
    is_text = {table.kind(column) == "text" for column in columns}
    others = [c for c in table.used if c not in columns and c < len(table.names)]
    others = [c for c in others if table.kind(c) == "text" and not table.repeats(c, columns)]
    return len(is_text) == 1 and not any(table.overlap(c, own) for c in others for own in columns)


def _deal_columns(table: Table, builder: Builder) -> tuple[int | None, list[int]]:
    """Return the column that names the deal, or None if each row is one; and the members'."""
    options = builder.options
    given = None if options.columns is None else list(map(table.require, options.columns))
    fits: list[tuple[int | None, list[int]]] = []
    if options.deal is not None:
        deal = None if options.deal == "none" else table.require(options.deal)
        members = given or _named_members(table) or (table.used if table.header is None else [])
        fits = [(deal, rest)] if (rest := [c for c in members if c != deal]) else []
    elif given is not None:
        fits = [(deal, [c for c in given if c != deal]) for deal in _deals_among(table, given)]
    elif table.header is None or len(table.used) == 1:
        members = [c for c in table.used if table.kind(c) != "time"]
        if table.form(members[0] if members else 0) == "number" and members[1:]:
            is_named = all(table.kind(column) == "text" for column in members[1:])
            fits = [(members[0], members[1:])] if is_named and len(members) == 2 else []
        elif len(members) == 1 or (members and members == firm_columns(table)):
            fits = [(None, members)]
    elif members := _named_members(table):
        named = [c for c in table.called(words.DEALS) if c not in members]
        has_several = _with_overflow(table, members)[1:] or marks_in(table, members, True)
        fits = [(deal, members) for deal in named] or [(None, members)] * bool(has_several)
    if len(fits) == 1:
        return fits[0][0], _with_overflow(table, fits[0][1])
    readings = [deals(table, *fit) for fit in fits] or offers(table)
    doubt = "it is unclear which column names the deals, and which the members."
    raise builder.ask(None, doubt, readings)


def _named_members(table: Table) -> list[int]:
    """Return the members' columns if the header leaves no doubt, and else none."""
    members = [c for c in table.called(words.MEMBERS) if table.kind(c) != "number"]
    is_series = len({words.stem(table.name(column)) for column in members} - {None}) == 1
    if len(members) > 1 and not (is_series and all(words.stem(table.name(c)) for c in members[1:])):
        return []
    members = sorted({*members, *(table.called(words.LEADERS) if members else ())})
    flags = [c for c in members if table.kind(c) == "binary" and not words.stem(table.name(c))]
    members = [column for column in members if column not in flags] or members
    return members if members and _are_all(table, members) else []


def _deals_among(table: Table, columns: list[int]) -> list[int | None]:
    """Return what the first of the given columns may be: that of the deal, or (None) a member's."""
    first, *rest = columns
    name = table.name(first)
    if not rest or words.is_called(name, words.LEADERS):
        return [None]
    if words.is_called(name, words.DEALS):
        return [first]
    is_series = words.stem(name) is not None and words.stem(name) == words.stem(table.name(rest[0]))
    shares_firms = table.kind(first) == "text" and any(table.overlap(first, c) for c in rest)
    if (is_series and len(words.stem(name) or "") > 3) or shares_firms:
        return [None]
    is_other_kind = (table.kind(first) == "text") != (table.kind(rest[0]) == "text")
    return [first] if len(rest) == 1 or is_other_kind else [first, None]
