"""Colours for the firms by their rule or by an attribute."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from innonet.core.declaration import COLOURS
from innonet.core.parameters import is_number
from innonet.core.view import in_short

# Dark labels can be read on all of these.
_KINDS = [*(COLOURS[name] for name in ("blue", "orange", "green", "pink", "yellow")), "#EE8866"]
_LEVELS = ["#FDE725", "#A0DA39", "#4AC16D", "#3FB4B0", "#7F9FE0"]
_OTHER, _NONE = "#A8A8A8", COLOURS["faded"]


def colouring(values: Sequence[Any]) -> dict[str, Any]:
    """Return a colour for each value, and the legend. Many different numbers get equal ranges."""
    values = [None if is_number(each) and not math.isfinite(each) else each for each in values]
    given = [value for value in values if value is not None]
    if given and all(map(is_number, given)) and len(set(given)) > len(_KINDS):
        edges = np.linspace(min(given), max(given), len(_LEVELS) + 1)
        names = [f"{in_short(a)} to {in_short(b)}" for a, b in pairwise(edges)]
        legend = list(zip(names, _LEVELS, strict=True))
        places = [
            each is not None and np.searchsorted(edges[1:-1], each, "right") for each in values
        ]
        colours = [_LEVELS[int(place)] for place in places]
    else:
        common = {text for text, _ in Counter(map(str, given)).most_common(len(_KINDS))}
        ordered = sorted(given, key=lambda each: (0, each) if is_number(each) else (1, str(each)))
        kinds = [text for text in dict.fromkeys(map(str, ordered)) if text in common]
        legend = list(zip(kinds, _KINDS, strict=False))
        colours = [dict(legend).get(str(value), _OTHER) for value in values]
        legend += [("other", _OTHER)] * (len(set(map(str, given))) > len(kinds))
    legend += [("none", _NONE)] * (len(given) < len(values))
    colours = [_NONE if v is None else colour for v, colour in zip(values, colours, strict=True)]
    return {"colours": colours, "legend": legend, "values": list(map(in_short, values))}
