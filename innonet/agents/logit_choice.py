"""The choice of a logit firm in the compiled loop."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from innonet.agents.chances import as_chances, logistic, place_drawn, total_of
from innonet.agents.draws import draw_fraction, draw_place
from innonet.agents.firm import Firm, has_payoff
from innonet.agents.link_values import (
    GROWTH,
    IS_KEEPING,
    KNOWLEDGE,
    SOURCE,
    MotiveTable,
    link_values,
    motive_table,
)
from innonet.agents.logit import LogitFirm
from innonet.agents.motives import CHOICES, NamedMotive
from innonet.errors import ParameterError
from innonet.knowledge.economy import Economy
from innonet.knowledge.jit import Floats, Ints, Table, apart, inlined
from innonet.knowledge.network import Links, Network, gives_to, link_edits, merge_edits
from innonet.knowledge.period import Terms, set_up
from innonet.knowledge.rates import DECAY

ALONE, PROPOSE, IMPOSE, MEET = range(4)
CHOICE_NUMBERS = dict(zip((None, *CHOICES), (ALONE, PROPOSE, IMPOSE, MEET), strict=True))


class Weights(NamedTuple):
    """What the logit firms weigh.

    Attributes:
        weights: a row for each firm, and a column for each of the motives.
        fixed: the pairs that their giver never changes.
    """

    motives: MotiveTable
    weights: Table
    fixed: Links
    choice: int


def _pairs(n: int, pairs: Sequence[tuple[int, int]]) -> Links:
    starts, givers, degrees = Network.from_links(n, *np.array(pairs, np.int64).reshape(-1, 2).T)
    return starts, givers, degrees


_NONE = Weights(motive_table((), {}, None, False, False), np.zeros((0, 0)), _pairs(1, ()), ALONE)


def settings(firms: Sequence[Firm], economy: Economy) -> Any:
    """Return what `choose` needs, or a sentence if it cannot follow these firms."""
    choosers = {firm: firm.weighted_motives() for firm in firms if isinstance(firm, LogitFirm)}
    if not choosers:
        return _NONE
    motives = list(dict.fromkeys(motive for own in choosers.values() for motive in own))
    if why := _obstacle(firms, list(choosers), motives, economy):
        return why
    first, weights, fixed = next(iter(choosers)), np.zeros((len(firms), len(motives))), set()
    places = {firm.label: firm.array_index for firm in firms}
    for firm, own in choosers.items():
        weights[firm.array_index] = [own.get(motive, 0.0) for motive in motives]
        labels = firm.attributes.get("fixed_links", ())
        fixed |= {(firm.array_index, places[label]) for label in labels if label in places}
    fixed |= {pair[::-1] for pair in fixed if first.mutual}
    fills = all(firm.missing_attributes == "mean" for firm in choosers)
    try:
        table = motive_table(
            motives, {firm.label: firm.attributes for firm in firms}, economy, first.mutual, fills
        )
    except ParameterError as error:  # a plain step raises it too, if it matters
        return str(error)
    return Weights(table, weights, _pairs(len(firms), list(fixed)), CHOICE_NUMBERS[first._choice])


def _obstacle(
    firms: Sequence[Firm], choosers: list[LogitFirm], motives: list[NamedMotive], economy: Economy
) -> str | None:
    choices = {getattr(firm, "_choice", None) for firm in firms}
    if len(choices) > 1:
        return "A logit rule with mutual links is mixed with another rule."
    if any(each.function or each.kind == "payoff" for each in motives):
        return "The logit rule weighs a motive or a payoff of yours."
    if any(each.kind in ("knowledge", "growth") for each in motives):
        if not economy.firm_table[DECAY].all():  # a trial may have no limit
            return "The logit rule weighs knowledge, and a firm has no decay."
        for firm in (firm for firm in choosers if firm.knowledge_weight and has_payoff(type(firm))):
            return firm._ignores_payoff()
    return None


@inlined
def choose(
    weights: Weights,
    terms: Terms,
    links: tuple[Links, Links],
    firm: int,
    words: Ints,
    cursor: Ints,
    edits: Ints,
) -> tuple[int, int]:
    """Make the draws of `decide` and `accepts` in the compiled loop. See `choices.choose`."""
    other = _draw_link(weights, terms, links, firm, words, cursor)
    return other, link_edits(links[0], firm, other, weights.choice != ALONE, edits)


@apart
def _draw_link(
    settings: Weights,
    terms: Terms,
    links: tuple[Links, Links],
    firm: int,
    words: Ints,
    cursor: Ints,
) -> int:
    """Return the firm to which `firm` makes or drops its link; or itself, if nothing changes."""
    n = len(links[0][2])
    if settings.choice != MEET:
        chances = _move_values(settings, terms, links, firm, -1)
        total = math.exp(-as_chances(chances, 0.0)) + total_of(chances)
        other = place_drawn(chances, draw_fraction(words, cursor) * total)
        if other == n:
            return firm
        if settings.choice != PROPOSE or gives_to(links[0], firm, other):
            return other
    else:
        other = draw_place(words, cursor, n - 1)
        other += other >= firm
        if other == n or gives_to(settings.fixed, firm, other):
            return firm
        value = _move_values(settings, terms, links, firm, other)[other]
        is_for_it = draw_fraction(words, cursor) < logistic(value)
        if is_for_it == gives_to(links[0], firm, other):  # then the partner has no say
            return other if is_for_it else firm
    value = _move_values(settings, terms, links, other, firm)[firm]
    return other if draw_fraction(words, cursor) < logistic(value) else firm


@apart
def _move_values(
    settings: Weights, terms: Terms, links: tuple[Links, Links], firm: int, only: int
) -> Floats:
    """Return the value of toggling the link to each firm, or to `only` one if that is 0 or more."""
    (network, out_links), table, weights = links, settings.motives, settings.weights[firm]
    n, is_mutual = len(network[2]), settings.choice != ALONE
    rows, everyone = np.zeros((len(weights) + 1, n), np.float64), np.empty(n, np.int64)
    values, edits = np.zeros(n, np.float64), np.empty((2, 3), np.int64)
    for other in range(n):
        everyone[other] = other
    x, of_knowledge, own = values, np.zeros(2, np.float64), everyone[firm : firm + 1]
    for motive in range(len(weights)):
        if table.facts[motive, SOURCE] == GROWTH:
            x = _limits(terms, network, everyone)
        elif table.facts[motive, SOURCE] == KNOWLEDGE:  # for a new link, and for one that is there
            of_knowledge[0] += weights[motive] * (1 - table.facts[motive, IS_KEEPING])
            of_knowledge[1] += weights[motive]
    receivers = out_links[0][:-1], out_links[0][1:], out_links[1]
    givers = network[0][:-1], network[0][1:], network[1]
    link_values(table, receivers, givers, x, firm, everyone, everyone, rows)
    scale = table.scales[firm] if len(table.scales) else 0.0
    has_knowledge = of_knowledge[0] != 0 or of_knowledge[1] != 0
    now = math.log1p(scale * _limits(terms, network, own)[firm]) if has_knowledge else 0.0
    for other in range(n) if only < 0 else range(only, only + 1):
        if other == firm or gives_to(settings.fixed, firm, other):
            values[other] = -np.inf
            continue
        is_linked = int(gives_to(network, firm, other))
        for motive in range(len(weights)):
            values[other] += weights[motive] * rows[motive, other] * (1 - 2 * is_linked)
        if of_knowledge[is_linked] != 0:
            count = link_edits(network, firm, other, is_mutual, edits)
            changed = merge_edits(network[0], network[1], network[2], edits[:count])
            level = math.log1p(scale * _limits(terms, changed, own)[firm])
            values[other] += of_knowledge[is_linked] * (level - now)
    return values


@apart
def _limits(terms: Terms, network: Links, roots: Ints) -> Floats:
    """Return the limit of knowledge by firm. It is right for `roots` and the firms upstream."""
    firms, _, limit, _ = set_up(terms, network, roots)
    x = np.zeros(len(network[2]), np.float64)
    for place in range(len(firms)):
        x[firms[place]] = limit[place]
    return x
