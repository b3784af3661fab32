"""From what a source says to the network at one time."""

import math
from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import networkx as nx

from innonet.errors import NetworkError, ParameterError, warn
from innonet.files import BY_MENTION, FILE_WEIGHT
from innonet.files.reading import builder as limits
from innonet.files.reading.builder import Builder, TooLargeError
from innonet.files.reading.calendar import Calendar
from innonet.files.reading.cells import CONTROL, MISSING, counted, folded, weight_in
from innonet.files.reading.options import flags
from innonet.files.reading.question import Reading
from innonet.files.reading.spans import ALWAYS, Spans, When, common, joined

Pair = tuple[Hashable, Hashable]
IGNORED_WEIGHTS = "ignored the weights"

# RSiena's codes, as the weight that each stands for and whether the link is fixed.
_RSIENA = {9.0: (math.nan, False), 10.0: (0.0, True), 11.0: (1.0, True)}
_RSIENA_WORDS = "9 is missing, 10 cannot be a link, and 11 must be one"
_NEVER_PRESENT = "left out {} link(s) that hold only while one of their firms is absent"
_USUAL_CODES = {99.0, 999.0, 9999.0}


class Wave(NamedTuple):
    """The network at one time. Its graph has the absent firms too."""

    graph: nx.DiGraph
    absent: set[Hashable]
    missing: set[Pair]
    fixed: set[Pair]
    how: list[str]


class Networks:
    """Makes the networks of one source. `most_links` is a lower limit, for a trial."""

    def __init__(self, builder: Builder, most_links: float = math.inf) -> None:
        if not builder.firms:
            raise NetworkError(
                f"{builder.name} names no firms. Write the header giver,receiver and then one link "
                "on each line."
            )
        builder.check_size(len(builder.firms), 0)
        check_labels(builder.name, builder.firms)
        _warn_of_twins(builder.name, (d for d in builder.deals if isinstance(d, str)), "deals")
        self.builder = builder
        self._most_links = min(most_links, limits.MOST_LINKS)
        self._codes = _codes(builder)

    @cached_property
    def calendar(self) -> Calendar:
        """The times as `at` reads them. Pooling has a calendar of its own."""
        return Calendar(self.builder)

    def pooled(self) -> Wave:
        """Return each link that holds at some time."""
        builder, calendar = self.builder, Calendar(self.builder, is_pooled=True)
        how = [f"all times of {builder.time_source} pooled"] * calendar.is_dynamic
        if calendar.is_dynamic and builder.options.at is None:
            warn(
                f"{builder.name}: the links of all times in {builder.time_source} were pooled. For "
                f"one time add, for example, {flags(at=calendar.example)}. If you want them "
                f"pooled, add {flags(at='all')}."
            )
        wave = self._wave(calendar.at(None), how, is_pooled=True)
        if builder.options.duration is not None and not calendar.was_read:
            raise ParameterError(
                "duration has no effect here, since all times are read together. Choose a time, as "
                f"in {flags(at=calendar.example)}."
            )
        wave.how.extend(calendar.words_for_duration)
        return wave

    def at(self, time: Any) -> Wave:
        """Return the links that hold at some moment within a time."""
        when = self.calendar.at(time)
        how = [f"at {time} by {self.builder.time_source}", *self.calendar.words_for_duration]
        return self._wave(when, how, is_pooled=False)

    def _wave(self, when: When, how: list[str], is_pooled: bool) -> Wave:
        builder, options, graph = self.builder, self.builder.options, nx.DiGraph()
        graph.add_nodes_from((firm, dict(own or {})) for firm, own in builder.firms.items())
        add_values(graph, builder, when)
        present = {firm: joined(map(when, own)) for firm, own in builder.presence.items()}
        absent = {firm for firm, spans in present.items() if not (spans or is_pooled)}
        wave = Wave(graph, absent, set(), set(), how)
        back = self._add_ties(wave, when, present, is_pooled)
        self._add_deals(wave, when, present, is_pooled)
        if options.mutual:
            back = list(graph.edges)
            for pairs in (wave.missing, wave.fixed):
                pairs.update([(j, i) for i, j in pairs])
        graph.add_edges_from([(j, i, graph[i][j]) for i, j in back if not graph.has_edge(j, i)])
        wave.missing.difference_update(graph.edges if wave.missing else ())
        how += ["made mutual" if options.mutual else "undirected links made mutual"] * bool(back)
        if options.reverse and not options.mutual:
            missing, fixed = ({(j, i) for i, j in pairs} for pairs in (wave.missing, wave.fixed))
            return Wave(graph.reverse(), absent, missing, fixed, [*how, "reversed"])
        return wave

    def _add_ties(
        self, wave: Wave, when: When, present: Mapping[Hashable, Spans], is_pooled: bool
    ) -> list[Pair]:
        """Add the links as they are written. Returns the undirected ones."""
        builder, graph, back = self.builder, wave.graph, []
        name = (
            FILE_WEIGHT if builder.weight_name.casefold() in ("", "weight") else builder.weight_name
        )
        no_times = flags(time="none")
        advice = f"unless you give {flags(strength='weight' if name == FILE_WEIGHT else name)}"
        for giver, receiver, place, weight, mutual, spell in builder.ties:
            # Pooling reads a time only where it could matter, so an odd date blocks little.
            if present or not is_pooled or (spell and (spell.within or spell.outside)):
                spans = when(spell)
                if not spans:
                    continue
                for firm in (giver, receiver) if present else ():
                    spans = common(spans, present.get(firm, spans))
                if not spans:
                    if is_pooled:
                        builder.note(place, f"{_NEVER_PRESENT}. To keep them, add {no_times}")
                    continue
            weight, is_fixed = self._codes.get(weight, (weight, False))
            if giver == receiver:
                if weight > 0:
                    builder.note(place, "dropped {} self-link(s)")
                continue
            if is_fixed or math.isnan(weight):
                pairs = wave.fixed if is_fixed else wave.missing
                pairs.update([(giver, receiver), (receiver, giver)][: 1 + mutual])
                if not (is_fixed or builder.is_for_waves):
                    builder.note(place, "read {} missing value(s) as no link")
            if not weight > 0:
                continue
            if not graph.has_edge(giver, receiver):
                graph.add_edge(giver, receiver)
                if weight != 1 or builder.weight_name:
                    graph[giver][receiver][name] = weight
                if weight != 1:
                    builder.note(place, f"{IGNORED_WEIGHTS} of {{}} link(s), {advice}")
            else:
                if graph[giver][receiver].get(name, 1) != weight:
                    graph[giver][receiver][name] = math.nan  # no single strength
                if spell is None:
                    builder.note(place, "dropped {} repeated link(s)")
            if mutual:
                back.append((giver, receiver))
        return back

    def _add_deals(
        self, wave: Wave, when: When, present: Mapping[Hashable, Spans], is_pooled: bool
    ) -> None:
        """Link the members of each deal who belong to it at the same moment."""
        deals: dict[Hashable, dict[Hashable, Spans]] = {}
        for deal, members in self.builder.deals.items():
            own: dict[Hashable, Spans] = {}
            spells = {spell for _, spell in members}
            if is_pooled:  # a member without a time may have met any other
                spells = {spell for spell in spells if spell and spell.start != MISSING}
            if not present and len(spells) < 2:
                spans = when(None if is_pooled else spells.pop())
                own = {firm: spans for firm, _ in members} if spans else {}
            else:
                for firm, spell in members:
                    if spans := common(when(spell), present.get(firm, ALWAYS)):
                        own[firm] = joined([own.get(firm, ()), spans])
            if len(own) > 1:
                deals[deal] = own
        self._check_deal_sizes(deals)
        wave.graph.add_edges_from(
            (i, j)
            for own in deals.values()
            for i, one in own.items()
            for j, other in own.items()
            if i != j and (one == other or common(one, other))
        )

    def _check_deal_sizes(self, deals: Mapping[Hashable, Collection[Hashable]]) -> None:
        """Refuse too many links before any is made. Deals may overlap, so count them exactly."""
        if sum(len(firms) * (len(firms) - 1) for firms in deals.values()) <= self._most_links:
            return
        of_firm: dict[Hashable, list[Collection[Hashable]]] = {}
        for firms in deals.values():
            for firm in firms:
                of_firm.setdefault(firm, []).append(firms)
        links = 0
        for own in of_firm.values():
            links += len(set().union(*own)) - 1
            if links > self._most_links:
                largest = max(deals, key=lambda deal: len(deals[deal]))
                which = repr(largest) if isinstance(largest, str) else f"number {largest}"
                raise TooLargeError(
                    f"{self.builder.name}: the deals give more than {self._most_links:,} links, "
                    f"which is the limit. The largest deal, {which}, has {len(deals[largest]):,} "
                    "members, who are all linked to each other. Check that the right column names "
                    "the deals, and delete the largest ones."
                )


def add_values(graph: nx.DiGraph, builder: Builder, when: When) -> None:
    """Give the firms the attributes that hold within a time. One that changes then has no value."""
    found: dict[tuple[Hashable, str], list[Any]] = {}
    for firm, name, value, spell in builder.values:
        if when(spell):
            found.setdefault((firm, name), []).append(value)
    changing: dict[str, Hashable] = {}
    for (firm, name), values in found.items():
        graph.nodes[firm][name] = values[0]
        if any(value != values[0] for value in values[1:]):
            del graph.nodes[firm][name]
            changing.setdefault(name, firm)
    for name, firm in changing.items():
        warn(
            f"{builder.name}: {name!r} changes within the time that was read, as for {firm!r}. "
            f"Such firms got no value. Choose one year, date or wave, as in {flags(at=2020)}."
        )


def shut_out(wave: Wave) -> set[Hashable]:
    """Return the firms that cannot have any link, which is how RSiena marks an absent one."""
    barred = Counter(firm for pair in wave.fixed if not wave.graph.has_edge(*pair) for firm in pair)
    return {firm for firm, count in barred.items() if count == 2 * (len(wave.graph) - 1)}


def _codes(builder: Builder) -> dict[float, tuple[float, bool]]:
    """Return the weights that are codes. A matrix of 0 and 1 with a few 9s may mean either."""
    wanted = builder.options.missing
    others = {tie.weight for tie in builder.ties if not math.isnan(tie.weight)} - {0, 1}
    codes: dict[float, tuple[float, bool]] = {}
    for code in wanted or ():
        if code.casefold() == "rsiena":
            codes |= _RSIENA
        elif number := weight_in(code):
            codes[number] = math.nan, False
    if negative := {weight for weight in others - codes.keys() if weight < 0}:
        tie = next(tie for tie in builder.ties if tie.weight in negative)
        readings = [_missing(min(negative))] * (len(negative) == 1 and wanted is None)
        doubt = "a weight is negative, and a link can only be there or not."
        raise builder.ask(tie.place, doubt, readings, "Write 0 for no link, and 1 for a link.")
    if wanted is not None or not others:
        return codes
    are_rsienas = others <= _RSIENA.keys()
    if are_rsienas and builder.is_for_waves:
        warn(
            f"{builder.name}: took the numbers for RSiena's codes: {_RSIENA_WORDS}. If they are "
            "weights, pass missing='none'."
        )
        return _RSIENA
    if builder.may_have_codes and (are_rsienas or (len(others) == 1 and others <= _USUAL_CODES)):
        readings = [Reading(f"RSiena's codes, where {_RSIENA_WORDS}", {"missing": "rsiena"})]
        readings = readings if are_rsienas else [_missing(min(others))]
        readings.append(Reading("weights, so each is a link", {"missing": "none"}))
        listed = ", ".join(f"{weight:g}" for weight in sorted(others))
        raise builder.ask(None, f"{listed} could be codes or weights.", readings)
    return codes


def _missing(code: float) -> Reading:
    return Reading(f"{code:g} stands for a missing value", {"missing": f"{code:g}"})


def check_labels(name: str, firms: Collection[Hashable]) -> None:
    """Refuse labels that are no text, and warn of those that may be one firm in two spellings."""
    for label in firms:
        if isinstance(label, str) and CONTROL.search(label):
            raise NetworkError(
                f"{name}: the label {label[:40]!r} holds a control character. Check that the file "
                "is text, and its encoding."
            )
    _warn_of_twins(name, firms, "firms")


def _warn_of_twins(name: str, labels: Iterable[Hashable], what: str) -> None:
    seen: dict[str, Hashable] = {}
    twins = []
    for label in labels:
        if (twin := seen.setdefault(folded(str(label)), label)) is not label:
            twins.append(f"{twin!r} and {label!r}")
    if twins:
        more = f", as do {len(twins) - 1:,} more" if len(twins) > 1 else ""
        warn(f"{name}: {twins[0]} look alike{more}, but were read as different {what}.")


def size_of(graph: nx.DiGraph) -> str:
    """Return the numbers of firms and links, in words."""
    return f"{counted(len(graph), 'firm')} and {counted(graph.size(), 'link')}"


def describe(wave: Wave, builder: Builder) -> None:
    """Put the line that says what was read into `graph.graph["description"]`."""
    if not builder.lists_all_firms:
        wave.graph.graph[BY_MENTION] = True
    how = ", ".join([builder.layout, *wave.how])
    wave.graph.graph["description"] = f"Read {size_of(wave.graph)} from {builder.name}: {how}."
