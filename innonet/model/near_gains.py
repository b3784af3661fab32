"""Where a move may pay between two sampled periods, although it pays in neither."""

from collections.abc import Hashable, Iterable, Sequence

from innonet.agents.firm import Firm
from innonet.knowledge.outlook import Outlook

Leads = dict[Hashable, list[float]]
"""For each move, how far the gain of each firm that must agree lies above its margin."""


def leads_of(firms: Iterable[Firm], outlook: Outlook) -> Leads:
    """Return the leads of these firms' moves. The firms must be looking at `outlook`."""
    leads: Leads = {}
    for firm in firms:
        # This stands for the moves that are refused without a trial unless knowledge is rising.
        rise = outlook.after().utility(firm._number) - firm.utility
        leads[firm._number] = [_lead(firm, rise)]
        for move in firm._moves_that_may_pay():
            if not firm._surely_does_not_pay(move):
                # Numbers are quicker keys than moves.
                key = firm._number, firm._industry.plan(move, firm)
                leads[key] = [_lead(party, party.gain(move)) for party in (firm, *move.partners)]
    return leads


def _lead(firm: Firm, gain: float) -> float:
    """A lead is relative, from -2 to 1, so that it stays level while a firm fades."""
    margin = firm.margin
    unit = firm.utility or gain or 1.0
    gain, margin = (float(amount / abs(unit)) for amount in (gain, margin))
    return 1.0 if gain > 1 + margin else max(gain - margin, -2.0)


def ages_to_try(samples: Sequence[tuple[float, Leads]]) -> list[tuple[int, int]]:
    """Return (the earlier sample's place, the middle age) for each gap that may hide a gain."""
    ages = [int(age) for age, _ in samples]
    return [
        (place, (ages[place] + ages[place + 1]) // 2)
        for place in range(len(samples) - 1)
        if ages[place + 1] - ages[place] > 1
        and _may_hide_a_gain(
            [leads for _, leads in samples[max(place - 1, 0) : place + 3]], place > 0
        )
    ]


def _may_hide_a_gain(around: list[Leads], has_earlier: bool) -> bool:
    """Say whether a move's leads are all closer to 0 than they vary over the samples `around`."""
    start, end = around[has_earlier : has_earlier + 2]
    for move, at_start in start.items():
        if move not in end:
            continue
        at_end = end[move]
        if min(*at_start, *at_end) > 0:
            continue  # the rule refuses it for another reason than its gain
        courses = zip(*(leads[move] for leads in around if move in leads), strict=True)
        if all(
            max(first, last) + max(course) - min(course) > 0
            for first, last, course in zip(at_start, at_end, courses, strict=True)
        ):
            return True
    return False
