"""Where a move may pay between two sampled periods, although it pays in neither."""

from bisect import insort
from collections.abc import Hashable

from innonet.agents.firm import Firm, has_payoff
from innonet.agents.market import Market
from innonet.knowledge.future import Outlook
from innonet.knowledge.scaled_float import in_units_of

MOST_SAMPLES = 1000

Leads = dict[Hashable, list[float]]
"""For each move, how far the gain of each firm that must agree lies above its margin."""


class NearGains:
    """How close one firm's moves came to paying, in each period that was tried."""

    def __init__(self, market: Market, firm: Firm) -> None:
        self._market, self.firm = market, firm
        self._tried: list[tuple[Outlook, Leads]] = []

    def note(self, sample: Outlook) -> bool:
        """Add the market's present period. Returns whether some move brings the firm a gain."""
        market, firm = self._market, self.firm
        leads: Leads = {}
        has_gain, scales = False, _Scales()
        if not has_payoff(type(firm)):
            # This stands for the moves that are refused without a trial unless knowledge is rising.
            world, place = sample.world, firm.array_index
            leads[None] = [scales.lead(firm, world.after().level(place) - world.level(place))]
        for move in market.moves_that_may_pay(firm):
            if not market.cannot_pay(firm, move):
                gain = firm.gain(move)
                others = [scales.lead(partner, partner.gain(move)) for partner in move.partners]
                leads[market.plan(move, firm)] = [scales.lead(firm, gain), *others]
                has_gain = has_gain or gain > 0
        insort(self._tried, (sample, leads), key=lambda each: each[0].world.age)
        return has_gain

    def gaps(self) -> list[tuple[Outlook, int]]:
        """Return the start and the middle age of each gap between periods that may hide a gain."""
        found, tried = [], self._tried
        for place in range(len(tried) - 1 if len(tried) < MOST_SAMPLES else 0):
            (start, at_start), (end, at_end) = tried[place : place + 2]
            around = [leads for _, leads in tried[max(place - 1, 0) : place + 3]]
            first, last = int(start.world.age), int(end.world.age)
            if last - first > 1 and _may_hide_a_gain(at_start, at_end, around):
                found.append((Outlook(start.world, end.held), (first + last) // 2))
        return found


class _Scales(dict[Firm, tuple[float, float]]):
    """The utility and the margin of each firm, in one period."""

    def __missing__(self, firm: Firm) -> tuple[float, float]:
        return self.setdefault(firm, (firm.utility, firm.margin))

    def lead(self, firm: Firm, gain: float) -> float:
        """A lead is relative, from -2 to 1, so that it stays level while a firm fades."""
        utility, margin = self[firm]
        unit = utility or gain or 1.0
        lead = in_units_of(gain, unit) - in_units_of(margin, unit)
        return 1.0 if lead > 1 else lead if lead > -2 else -2.0


def _may_hide_a_gain(start: Leads, end: Leads, around: list[Leads]) -> bool:
    """Say whether a move's leads are all closer to 0 than they vary in the periods `around`."""
    for move in start.keys() & end.keys():
        if min(*start[move], *end[move]) > 0:
            continue  # the rule refuses it for another reason than its gain
        courses = zip(*(leads[move] for leads in around if move in leads), strict=False)
        if all(
            max(first, last) + max(course) - min(course) > 0
            for first, last, course in zip(start[move], end[move], courses, strict=False)
        ):
            return True
    return False
