"""The motives of the logit rule as kernels, for whole runs and for fitting."""

import math

from innonet.errors import ParameterError
from innonet.knowledge.economy import Economy
from innonet.knowledge.jit import Floats, Ints, inner

# The rows of `changes`, and the places of their weights.
LINKS, RECIPROCITY, TRANSITIVITY, CYCLES, KNOWLEDGE = range(5)

Lists = tuple[Ints, Ints, Ints]
"""Starts, ends and items: the partners of firm i are `items[starts[i]:ends[i]]`."""


def knowledge_scales(economy: Economy) -> Floats:
    """Return cost / benefit for each firm. Knowledge times this has no unit."""
    if economy.is_general or not economy.rates[::2].all():
        raise ParameterError(
            "The knowledge motive needs a benefit and a cost that are numbers above 0. Give those, "
            "or leave the motive out."
        )
    return economy.rates[2] / economy.rates[0]


@inner
def count_changes(firm: int, receivers: Lists, givers: Lists, changes: Floats) -> None:
    """Write how each count of `firm` changes if it makes or drops its link to each other firm."""
    (out_starts, out_ends, outs), (in_starts, in_ends, ins) = receivers, givers
    for other in range(changes.shape[1]):
        changes[LINKS, other] = 1.0
        changes[RECIPROCITY, other] = changes[TRANSITIVITY, other] = changes[CYCLES, other] = 0.0
    for link in range(in_starts[firm], in_ends[firm]):
        giver = ins[link]
        changes[RECIPROCITY, giver] = 1.0
        for further in range(in_starts[giver], in_ends[giver]):
            changes[CYCLES, ins[further]] += 1.0
    for link in range(out_starts[firm], out_ends[firm]):
        receiver = outs[link]
        for further in range(out_starts[receiver], out_ends[receiver]):
            changes[TRANSITIVITY, outs[further]] += 1.0
        for further in range(in_starts[receiver], in_ends[receiver]):
            changes[TRANSITIVITY, ins[further]] += 1.0
    for link in range(out_starts[firm], out_ends[firm]):
        for motive in range(KNOWLEDGE):
            changes[motive, outs[link]] *= -1.0


@inner
def draw_by_logit(values: Floats, fraction: float) -> int:
    """Return the place that a random `fraction` chooses, or `len(values)` for doing nothing.

    A value of -inf is no option. `values` becomes the chances.
    """
    top, total, chosen = 0.0, 0.0, len(values)
    for place in range(len(values)):
        top = max(top, values[place])
    for place in range(len(values)):
        values[place] = math.exp(values[place] - top)
        total += values[place]
    total += math.exp(-top)
    bound, drawn = 0.0, fraction * total
    for place in range(len(values)):
        bound += values[place]
        if bound > drawn and place < chosen:
            chosen = place
        values[place] /= total
    return chosen
