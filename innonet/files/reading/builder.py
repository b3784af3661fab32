"""Gathers what a source says, in any format: its firms, links and deals, and their times."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from innonet.errors import NetworkError, some, warn
from innonet.files.reading.options import Options, flags
from innonet.files.reading.question import Question, Reading

MOST_FIRMS_IN_FILE = 10_000_000
MOST_LINKS = 20_000_000
FRAME = "the DataFrame"

Place = int | str
"""A line's number, or words that say where."""

TimeKind = Literal["wave", "start", "wave or start", "year of a deal", "period", "instant"]


class TooLargeError(NetworkError):
    """A network has more firms or links than the limit."""


class Spell(NamedTuple):
    """The time of a link, as the file writes it. An empty side is open. A wave is its `start`.

    Attributes:
        within, outside: other spells. It needs one of the first to hold, and none of the second.
    """

    start: str
    end: str = ""
    includes_start: bool = True
    includes_end: bool = True
    within: tuple["Spell", ...] = ()
    outside: tuple["Spell", ...] = ()


class Value(NamedTuple):
    """An attribute of a firm that holds only for a time."""

    firm: Hashable
    name: str
    value: Any
    spell: Spell


class Tie(NamedTuple):
    """A link as it is written. Its weight may still turn out to be a code."""

    giver: Hashable
    receiver: Hashable
    place: Place
    weight: float
    mutual: bool
    spell: Spell | None


class Builder:
    """A network as it is read.

    Attributes:
        firms: each firm's attributes, in the order of the source.
        deals: the members of each deal, with the time for which they belong to it.
        presence: the spells of those firms for which the source gives any.
        values: the attributes that change in time.
        layout: words for how the source was read.
        time_kind, time_source: what the spells mean, and words for where they come from.
        time_names: the times that the source also has a name for, by that name.
        time_doubt: what to ask before these spells may keep the members of a deal apart.
        weight_name: the column or the attribute of the weights, if the source names one.
        preview: the first rows, for a question.
        lists_all_firms: whether a firm that the source does not name is known to be absent.
        is_numbered: whether its firms have no labels, and are numbered by their place.
        may_have_codes: whether weights such as 9 could be codes, as in RSiena's kinds of file.
        is_for_waves: whether missing links are wanted too.
    """

    def __init__(
        self, name: str, options: Options, unit: str = "line", is_for_waves: bool = False
    ) -> None:
        self.name, self.options, self.unit, self.is_for_waves = name, options, unit, is_for_waves
        self.firms: dict[Hashable, dict[str, Any] | None] = {}
        self.ties: list[Tie] = []
        self.deals: dict[Hashable, list[tuple[Hashable, Spell | None]]] = {}
        self.presence: dict[Hashable, list[Spell]] = {}
        self.values: list[Value] = []
        self.layout, self.time_source, self.weight_name = "", "the file", ""
        self.time_kind: TimeKind = "period"
        self.time_names: Mapping[str, str] = {}
        self.time_doubt: Question | None = None
        self.preview: Sequence[Sequence[str]] = ()
        self.lists_all_firms = self.may_have_codes = self.is_numbered = False
        self._counts: Counter[str] = Counter()
        self._first: dict[str, Place] = {}

    # What the source says.

    def firm(self, label: Hashable, attributes: Mapping[str, Any] | None = None) -> None:
        """Add a firm, unless it is known."""
        known = self.firms.setdefault(label, None)
        if attributes:
            self.firms[label] = {**(known or {}), **attributes}

    def link(
        self,
        giver: Hashable,
        receiver: Hashable,
        place: Place,
        weight: float = 1.0,
        mutual: bool = False,
        spell: Spell | None = None,
    ) -> None:
        """Add two firms and their link. A weight of 0 is no link, but may show a wave."""
        self.firms.setdefault(giver, None)
        self.firms.setdefault(receiver, None)
        if weight != 0 or spell is not None:
            self.ties.append(Tie(giver, receiver, place, weight, mutual, spell))
            if len(self.ties) > MOST_LINKS:
                self.check_size(0, len(self.ties))

    def member(self, deal: Hashable, firm: Hashable, spell: Spell | None = None) -> None:
        """Add a firm to a deal."""
        self.firms.setdefault(firm, None)
        self.deals.setdefault(deal, []).append((firm, spell))

    def relabel(self, labels: Mapping[Any, Hashable]) -> None:
        """Give firms other labels. Those that get the same one become one firm."""
        new, firms = labels.get, self.firms
        self.firms = {}
        for firm, attributes in firms.items():
            self.firm(new(firm, firm), attributes)
        self.ties = [Tie(new(t[0], t[0]), new(t[1], t[1]), *t[2:]) for t in self.ties]
        self.values = [Value(new(v[0], v[0]), *v[1:]) for v in self.values]
        self.presence = {new(firm, firm): spells for firm, spells in self.presence.items()}
        for members in self.deals.values():
            members[:] = [(new(firm, firm), spell) for firm, spell in members]

    def count_from(self, first: int) -> None:
        """Number the firms of a matrix without labels from 0 or from 1."""
        self.relabel({old: type(old)(k) for k, old in enumerate(self.firms, first)})  # type: ignore[call-arg]

    def check_size(self, firms: int, links: int) -> None:
        """Refuse a network past the limits."""
        if firms > MOST_FIRMS_IN_FILE or links > MOST_LINKS:
            raise TooLargeError(
                f"{self.name} has more than {MOST_FIRMS_IN_FILE:,} firms or {MOST_LINKS:,} links, "
                "which is the limit. Take a part of it."
            )

    # Faults, questions and doubts.

    def where(self, place: Place | None) -> str:
        """Return the source's name with a place in it."""
        return self.name if place is None else f"{self.name}, {self._words(place)}"

    def _words(self, place: Place) -> str:
        if isinstance(place, str):
            return place
        return f"{self.unit} {place}" if place >= 0 else "the column names"

    def fault(self, place: Place | None, message: str) -> NetworkError:
        """Return the error for something that only an edit of the file can mend."""
        return NetworkError(f"{self.where(place)}: {message}")

    def ask(
        self, place: Place | None, doubt: str, readings: Iterable[Reading], otherwise: str = ""
    ) -> Question:
        """Return the error for something that an option can settle."""
        return Question(f"{self.where(place)}: {doubt}", list(readings), self.preview, otherwise)

    def note(self, place: Place, message: str) -> None:
        """Count a doubt. `message` has {} where the count goes, and is given once, at the end."""
        self._counts[message] += 1
        self._first.setdefault(message, place)

    def give_notes(self) -> None:
        """Warn of the doubts that were counted."""
        for message, count in self._counts.items():
            first = self._words(self._first[message])
            warn(f"{self.name}: {message.replace('{}', f'{count:,}', 1)} (first: {first}).")
        self._counts.clear()

    def chosen_relation(self, relations: Iterable[str], must_choose: bool = True) -> str | None:
        """Return the one relation to read, or None for all of them."""
        names, wanted = [name for name in dict.fromkeys(relations) if name], self.options.relation
        if wanted is not None and str(wanted) in names:
            return str(wanted)
        if wanted not in (None, "all"):
            held = f"Choose from: {some(names)}." if names else "It names none, so leave that out."
            raise NetworkError(f"{self.name} has no relation {wanted!r}. {held}")
        if wanted is None and len(names) > 1:
            if must_choose:
                readings = [Reading(f"only {name}", {"relation": name}) for name in names[:8]]
                readings.append(Reading("all of them together", {"relation": "all"}))
                raise self.ask(None, f"there are several relations: {some(names)}.", readings)
            warn(
                f"{self.name}: links of the kinds {some(names)} were pooled. If they differ, "
                f"choose one, as in {flags(relation=names[0])}."
            )
        return None
