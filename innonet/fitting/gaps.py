"""The values that the motives of attributes read, where some are missing or look wrong."""

from collections.abc import Iterator

import networkx as nx
import numpy as np

from innonet.agents.pair_values import is_missing, pair_values
from innonet.errors import ParameterError, some
from innonet.files.reading.attributes import typed_column
from innonet.knowledge.jit import Floats


def filled_values(motive: str, graph: nx.DiGraph) -> tuple[Floats, float]:
    """Return a motive's value for each pair, and the share of pairs for which it is not known.

    Those get the mean of the others, so that they are neither more nor less likely than usual.
    """
    kind, _, name = motive.partition(":")
    firms, is_pair = dict(graph.nodes(data=True)), ~np.eye(len(graph), dtype=bool)
    values = pair_values(kind, name, firms, range(len(firms)), with_gaps=True)
    gaps = np.isnan(values)
    if (share := float(gaps[is_pair].mean())) == 1:
        raise ParameterError(f"{motive} is known for no pair of firms. Fill in {name!r}.")
    return np.where(gaps, values[is_pair & ~gaps].mean(), values), share


def doubts_about_values(motive: str, graph: nx.DiGraph, earlier: nx.DiGraph) -> Iterator[str]:
    """Yield how the gaps of one interval are filled, and whether text may be meant as numbers."""
    name = motive.partition(":")[2]
    values = dict(graph.nodes(data=name))
    lacking = [firm for firm, value in values.items() if is_missing(value)]
    if 2 * len(lacking) > len(values) > len(lacking):
        raise ParameterError(
            f"Most firms have no {name!r}, such as {some(lacking, 3)}. Fill it in, or leave "
            f"{motive} out."
        )
    yield from _doubts_about_text(motive, {k: v for k, v in values.items() if isinstance(v, str)})
    if share := filled_values(motive, graph)[1]:
        who = f" for {some(lacking)}" if lacking else ""
        yield (
            f"{name!r} is missing{who}. So {motive} is not known for {share:.1%} of the pairs. "
            "Those got the mean of the other pairs."
        )
    if late := [k for k in values if k not in lacking and name not in earlier.nodes[k]]:
        yield f"{some(late)} had no {name!r} in an earlier wave, and got that of the next one."


def _doubts_about_text(motive: str, texts: dict[object, str]) -> Iterator[str]:
    cells = [text.strip() for text in texts.values()]
    values, odd, *_ = typed_column(cells, "point")
    are_numbers = any(type(value) in (int, float) for value in values)
    marks = [k for k, value in zip(texts, values, strict=True) if value is None and are_numbers]
    if marks and motive.startswith("similarity"):
        raise ParameterError(
            f"{motive} would compare numbers as text, since firm {marks[0]!r} has "
            f"{texts[marks[0]]!r}. Give the firms numbers, with None for a missing one."
        )
    if odd is not None or are_numbers:
        yield (
            f"The values of {motive} are text, such as {cells[odd or 0]!r}, so it only tells "
            "whether two are the same. If their size matters, give the firms numbers."
        )
