"""Gathers firms and links from any source, and says what was dropped or looks wrong."""

import re
import unicodedata
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import networkx as nx

from innonet.errors import NetworkError, warn
from innonet.files.reading.options import Options, flag

MOST_FIRMS_IN_FILE = 10_000_000
MOST_LINKS = 20_000_000

_MISSING = frozenset(
    {"na", "n/a", "nan", "#n/a", "null", "none", ".", "?", "-", "\u2013", "\u2014"}
)
_MARKS = dict.fromkeys(("true", "yes", "x", "wahr", "vrai"), 1.0)
_MARKS |= dict.fromkeys(("false", "no", "falsch", "faux"), 0.0)
_NUMBER = re.compile(r"([+\-\u2212]?)([.,]?\d[\d.,' \xa0\u202f]*)(e[+-]?\d+)?\s?%?")
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060]")
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def weight_in(cell: str) -> float | None:
    """Return the number in a cell, NaN for a missing value, or None if it holds other text.

    Only 0, 1 and the sign matter, so 1.234 may be a fraction or a thousand.
    """
    if cell in ("0", ""):
        return 0.0
    if cell == "1":
        return 1.0
    text = cell.casefold()
    if number := _NUMBER.fullmatch(text):
        sign, digits, exponent = number.groups()
        try:
            size = float(digits.replace(",", ".") + (exponent or ""))
        except ValueError:  # with marks for the thousands
            size = float(re.sub(r"\D", "", digits))
        return -size if sign not in ("", "+") else size
    return float("nan") if text in _MISSING else _MARKS.get(text)


def clean_label(text: str) -> str:
    """Return a label without the blanks and invisible marks around it."""
    return text.strip() if text.isascii() else _INVISIBLE.sub("", text).strip()


def is_writable(label: str) -> bool:
    """Say whether a label comes back from a file as it is."""
    is_one_line = len(label.splitlines()) == 1
    return is_one_line and clean_label(label) == label and not _CONTROL.search(label)


class Builder:
    """A network as it is read. `place` is a line's number, or words that say where."""

    def __init__(self, name: str, options: Options, unit: str = "line") -> None:
        self.name, self.options, self.unit = name, options, unit
        self.graph = nx.DiGraph()
        self._undirected: list[tuple[Hashable, Hashable]] = []
        self._links = 0
        self._counts: Counter[str] = Counter()
        self._first: dict[str, int | str] = {}

    def where(self, place: int | str | None) -> str:
        """Return the source's name with a place in it."""
        return self.name if place is None else f"{self.name}, {self._words(place)}"

    def _words(self, place: int | str) -> str:
        return place if isinstance(place, str) else f"{self.unit} {place}"

    def fault(self, place: int | str | None, message: str) -> NetworkError:
        """Return the error for a place."""
        return NetworkError(f"{self.where(place)}: {message}")

    def note(self, place: int | str, message: str) -> None:
        """Count a doubt. `message` has {} where the count goes, and is given once, at the end."""
        self._counts[message] += 1
        self._first.setdefault(message, place)

    def check_size(self, firms: int, links: int) -> None:
        """Refuse a network past the limits."""
        if firms > MOST_FIRMS_IN_FILE or links > MOST_LINKS:
            raise NetworkError(
                f"{self.name} has more than {MOST_FIRMS_IN_FILE:,} firms or {MOST_LINKS:,} links, "
                "which is the limit. Take a part of it."
            )

    def link(
        self,
        giver: Hashable,
        receiver: Hashable,
        place: int | str,
        weight: float = 1.0,
        mutual: bool = False,
    ) -> None:
        """Add two firms, and a link between them if its weight is above 0."""
        graph = self.graph
        if weight > 0 and giver != receiver and not graph.has_edge(giver, receiver):
            graph.add_edge(giver, receiver)
            self._links += 1
            if self._links > MOST_LINKS:
                self.check_size(0, self._links)
            if weight != 1:
                self.note(place, "ignored the weights of {} link(s), which all count the same")
        else:
            graph.add_nodes_from((giver, receiver))
            self._note_dropped(giver == receiver, weight, place)
        if mutual and weight > 0 and giver != receiver:
            self._undirected.append((receiver, giver))

    def _note_dropped(self, is_loop: bool, weight: float, place: int | str) -> None:
        if weight > 0:
            self.note(place, f"dropped {{}} {'self-link(s)' if is_loop else 'repeated link(s)'}")
        elif weight != 0 and not is_loop:
            if weight < 0:
                raise self.fault(
                    place,
                    "a weight is negative, and a link can only be there or not. Write 0 for no "
                    "link, also where a code stands for a missing value.",
                )
            self.note(place, "read {} missing value(s) as no link")

    def chosen_relation(self, relations: Iterable[str], must_choose: bool = True) -> str | None:
        """Return the one relation to read, or None for all of them."""
        names, wanted = list(dict.fromkeys(relations)), self.options.relation
        listed = ", ".join(map(repr, names[:8])) + (", ..." if len(names) > 8 else "")
        if wanted is not None and str(wanted) in names:
            return str(wanted)
        if wanted not in (None, "all"):
            held = f"Choose from: {listed}." if names else "It names none, so leave that out."
            raise NetworkError(f"{self.name} has no relation {wanted!r}. {held}")
        if wanted is None and len(names) > 1:
            mend = f"Choose one, as in {flag('relation', names[0])}"
            if must_choose:
                raise NetworkError(
                    f"{self.name} holds several relations: {listed}. {mend}, or pool them with "
                    "--relation all."
                )
            warn(f"{self.name}: links of the kinds {listed} were pooled. {mend}, if they differ.")
        return None

    def relabel(self, labels: Mapping[Any, Hashable]) -> None:
        """Give firms other labels."""
        self.graph = nx.relabel_nodes(self.graph, labels)
        self._undirected = [(labels.get(i, i), labels.get(j, j)) for i, j in self._undirected]

    def finished(self, layout: str) -> nx.DiGraph:
        """Return the network, with the line that says what was read in graph["description"]."""
        graph, options = self.graph, self.options
        if len(graph) == 0:
            raise NetworkError(
                f"{self.name} names no firms. Write the header giver,receiver and then one link "
                "on each line."
            )
        self._check_labels()
        for message, count in self._counts.items():
            first = self._words(self._first[message])
            warn(f"{self.name}: {message.format(f'{count:,}')} (first: {first}).")
        back = [(j, i) for i, j in graph.edges] if options.mutual else self._undirected
        graph.add_edges_from(back)
        if options.reverse and not options.mutual:
            graph = graph.reverse()
        how = ["reversed"] * bool(options.reverse and not options.mutual)
        how += ["made mutual" if options.mutual else "undirected links made mutual"] * bool(back)
        counts = f"{_counted(len(graph), 'firm')} and {_counted(graph.size(), 'link')}"
        graph.graph["description"] = f"Read {counts} from {self.name}: {', '.join([layout, *how])}."
        return graph

    def _check_labels(self) -> None:
        seen: dict[Any, Hashable] = {}
        twins = []
        for label in self.graph:
            if isinstance(label, str) and _CONTROL.search(label):
                raise NetworkError(
                    f"{self.name}: the label {label[:40]!r} holds a control character. Check that "
                    "the file is text, and its encoding."
                )
            if (twin := seen.setdefault(_folded(str(label)), label)) is not label:
                twins.append(f"{twin!r} and {label!r}")
        if twins:
            more = f", as do {len(twins) - 1:,} more" if len(twins) > 1 else ""
            warn(f"{self.name}: {twins[0]} look alike{more}, but were read as different firms.")


def _folded(label: str) -> str:
    if not label.isascii():
        label = unicodedata.normalize("NFKC", label).replace("\u2019", "'")
    label = "".join(label.casefold().strip("#'\"").rstrip(".").split())
    number = label.removesuffix(".0").removesuffix(",0").removesuffix(".00")
    return number.lstrip("0") if number.isdecimal() else label


def _counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"
