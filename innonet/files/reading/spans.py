"""Stretches of the line of time, and what they have in common."""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction

from innonet.files.reading.builder import Spell

Point = Fraction | float
Spans = tuple[tuple[Point, Point], ...]
"""Stretches, each from its first point to its last, with both included."""

When = Callable[[Spell | None], Spans]
"""Gives the part of one time in which a spell holds. None stands for all times."""

ALWAYS: Spans = ((-math.inf, math.inf),)
INSTANT = Fraction(1, 10**130)
"""Less than any two times of a file can differ by. An open end lies this far inside its bound."""


def common(one: Spans, other: Spans) -> Spans:
    """Return the time that lies in both."""
    both = ((max(a[0], b[0]), min(a[1], b[1])) for a in one for b in other)
    return tuple(span for span in both if span[0] <= span[1])


def joined(parts: Iterable[Spans]) -> Spans:
    """Return the time that lies in any."""
    return tuple(dict.fromkeys(span for part in parts for span in part))


def without(spans: Spans, others: Spans) -> Spans:
    """Return the time that lies in the first alone."""
    for first, last in others:
        before = [(-math.inf, first - INSTANT)] * (first > -math.inf)
        spans = common(spans, (*before, *[(last + INSTANT, math.inf)] * (last < math.inf)))
    return spans
