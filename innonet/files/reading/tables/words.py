"""The usual names of a table's columns."""

import re
from collections.abc import Sequence
from functools import lru_cache

GIVERS = {"giver", "source", "from", "sender", "src", "ego", "origin", "provider", "quelle", "von"}
RECEIVERS = {"receiver", "target", "to", "recipient", "dst", "dest", "destination", "alter", "tgt"}
RECEIVERS |= {"ziel", "nach"}
PARTNERS = {"partner", "member", "participant", "party", "applicant", "assignee", "beneficiary"}
MEMBERS = {"firm", "company", "actor", "org", "organisation", "organization", "agent"}
MEMBERS |= {"institution", *PARTNERS}
LEADERS = {"lead", "leader", "coordinator"}
DEALS = {"deal", "project", "alliance", "consortium", "agreement", "contract", "grant", "patent"}
DEALS |= {"event", "group", "venture", "paper"}
STARTS = {"start", "started", "begin", "began", "since", "onset", "from", "formed", "formation"}
STARTS |= {"announced", "announcement", "signed", "signature", "effective"}
ENDS = {"end", "ended", "until", "to", "terminus", "stop", "finish", "expiry", "expired"}
ENDS |= {"terminated", "termination", "dissolved", "dissolution"}
WAVES = {"wave", "period", "round", "welle"}
TIMES = {"year", "date", "time", "t", "yr", "jahr", "datum", "timestamp"}

WEIGHTS = ("weight", "weights", "strength", "w", "gewicht")
TIES = ("tie", "link", "edge", "linked", "connected", "present", "exists", "adjacency", "freq")
RELATIONS = ("relation", "relationship", "relationtype", "layer", "interaction")
KINDS = ("type", "kind", "tietype", "linktype", "edgetype")

_NAMES = {"id", "name", "label", "code", "node", "vertex", "number", "no", "nr", "acronym"}
_NAMES |= {"title", "key", "of"}
_THINGS = {*MEMBERS, *_NAMES}
_LETTER_PAIRS = {("u", "v"), ("i", "j"), ("v1", "v2"), ("x1", "x2"), ("n1", "n2"), ("var1", "var2")}
_ENDINGS = {("1", "2"), ("a", "b"), ("i", "j")}
_KNOWN = GIVERS | RECEIVERS | _THINGS | LEADERS | DEALS | STARTS | ENDS | WAVES | TIMES - {"t"}
_KNOWN |= {*WEIGHTS, *RELATIONS, *KINDS, "value", "amount", "country", "nation", "sector"}
_KNOWN |= {"lender", "borrower", "licensor", "licensee", "buyer", "seller", "supplier", "customer"}
_KNOWN |= {"acquirer", "parent", "subsidiary", "investor", "client", "citing", "cited"}


def plain_name(cell: str) -> str:
    """Return a name without its case, blanks and punctuation."""
    return re.sub(r"[\W_]", "", cell.casefold())


@lru_cache(maxsize=4096)
def _words(cell: str) -> tuple[str, ...]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell[:200])
    found = re.findall(r"[^\W\d_]+|\d+", spaced.casefold())
    found = [part for word in found for part in _without_id(word)]
    singulars = (re.sub("ies$", "y", word).removesuffix("s") for word in found)
    return tuple(one if one in _KNOWN else word for one, word in zip(singulars, found, strict=True))


def _without_id(word: str) -> list[str]:
    return [word[:-2], "id"] if word.endswith("id") and word[:-2] in _KNOWN else [word]


def stem(cell: str) -> str | None:
    """Return what stands before a final number or letter, such as partner in Partner 3."""
    *first, last = _words(cell) or ("",)
    return " ".join(first) if first and (last.isdecimal() or len(last) == 1) else None


def is_called(cell: str, names: set[str], beside: set[str] = _NAMES) -> bool:
    """Say whether a column has one of these names, as in deal, Deal ID or deal_name_2."""
    found = (stem(cell) or " ".join(_words(cell))).split()
    return any(word in names for word in found) and all(w in names or w in beside for w in found)


def names_a_firm(cell: str) -> bool:
    """Say whether a column of this name would hold the labels of firms."""
    return is_called(cell, MEMBERS | {"id", "name", "label", "node"})


def names_an_id(cell: str) -> bool:
    """Say whether a column's name ends in the word id."""
    return _words(cell)[-1:] == ("id",)


def names_a_tie(name: str) -> bool:
    """Say whether a column of 0 and 1 with this plain name would tell if there is a link."""
    ties = "tie|link|edge|advice|friend|collab|cooper|partner|alli|relat|connect|know|contact|trade"
    return re.match(f"(is|has)?({ties})|y$", name) is not None


def names_a_time(cell: str, names: set[str]) -> bool:
    """Say whether a column has one of these names, as in start, Start Date or deal_start_year."""
    return is_called(cell, names, TIMES | DEALS | _NAMES)


def hints_at_a_time(cell: str) -> bool:
    """Say whether a name such as timeframe could be that of a time, or of something else."""
    hints = "time|year|date|wave|period|month|quarter|week|term|season|phase|snapshot|slice|epoch"
    return any(re.match(hints, word) or word.endswith(("year", "date")) for word in _words(cell))


def _named(cells: Sequence[str], names: set[str]) -> list[int]:
    """Return the columns called source, or else those called source_id, Source Firm and so on."""
    exact = [column for column, cell in enumerate(cells) if plain_name(cell) in names]
    rests = ([word for word in _words(cell) if word not in _THINGS] for cell in cells)
    return exact or [c for c, rest in enumerate(rests) if len(rest) == 1 and rest[0] in names]


def directed_columns(cells: Sequence[str]) -> tuple[int, int] | None:
    """Return the giver's and the receiver's column, if the names say which is which."""
    givers, receivers = _named(cells, GIVERS), _named(cells, RECEIVERS)
    return (givers[0], receivers[0]) if len(givers) == len(receivers) == 1 else None


def numbered_columns(cells: Sequence[str]) -> tuple[int, int] | None:
    """Return the columns of a pair such as firm1 and firm2. Those could be firms' labels too."""
    names = [plain_name(cell) for cell in cells]
    for first, name in enumerate(names):
        partners = [second for one, second in _LETTER_PAIRS if one == name]
        if name[:-1] in _THINGS or is_called(cells[first].strip()[:-1], _THINGS):
            partners += [name[:-1] + second for one, second in _ENDINGS if one == name[-1:]]
        for partner in partners:
            if partner in names:
                return first, names.index(partner)
    return None


def shows_no_direction(one: str, other: str) -> bool:
    """Say whether two columns are only numbered, as Partner 1 and Partner 2 are."""
    pair = plain_name(one), plain_name(other)
    return numbered_columns([one, other]) is not None and pair not in _LETTER_PAIRS


def is_header_word(cell: str) -> bool:
    """Say whether a cell is made of words that columns are called, and firms are not."""
    return is_called(cell, _KNOWN - {"of", "no"})


def are_of_a_table(names: Sequence[str], are_binary: bool) -> bool:
    """Say whether these name a table's columns, such as year, and not a matrix's firms or deals.

    Above 0 and 1 alone, firm 1, firm 2 and so on are a matrix's.
    """
    usual = [name for name in names if is_header_word(name) and not is_called(name, DEALS)]
    is_series = len({stem(name) for name in names} - {None}) == 1 and all(map(stem, names))
    return 3 * len(usual) >= len(names) and not (is_series and are_binary)


def column_number(wanted: str | int, names: Sequence[str], width: int) -> int | None:
    """Return the column with this name, or else with this number counting from 1."""
    plain = [plain_name(name) for name in names]
    if isinstance(wanted, str) and wanted.strip() in names:
        return names.index(wanted.strip())
    if isinstance(wanted, str) and plain_name(wanted) in filter(None, plain):
        return plain.index(plain_name(wanted))
    return int(wanted) - 1 if str(wanted).isdecimal() and 1 <= int(wanted) <= width else None
