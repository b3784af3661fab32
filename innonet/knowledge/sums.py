"""A sum without rounding errors, for kernels."""

from innonet.knowledge.jit import Floats, apart_in_place

MOST_PARTS = 64
"""The parts of a sum share no bits, so 64 of them hold any sum of floats that is finite."""


@apart_in_place
def exact_sum(values: Floats, parts: Floats) -> float:
    """Return what `math.fsum` does, by the method of Shewchuk (1997). `parts` is work space."""
    count = 0
    for place in range(len(values)):
        value, kept = values[place], 0
        if value == 0:
            continue
        for part in range(count):
            total = value + parts[part]
            share = total - value
            error = (value - (total - share)) + (parts[part] - share)
            if error != 0:
                parts[kept] = error
                kept += 1
            value = total
        parts[kept], count = value, min(kept + 1, len(parts) - 1)
    total = error = 0.0
    while count > 0 and error == 0:
        count -= 1
        before, total = total, total + parts[count]
        error = parts[count] - (total - before)
    # An error of exactly half a digit is a tie only if no smaller part has the same sign.
    if count > 0 and error != 0 and (error < 0) == (parts[count - 1] < 0):
        further = total + 2 * error
        total = further if further - total == 2 * error else total
    return total
