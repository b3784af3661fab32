"""What to tell the user about attributes that are missing, or that look wrong."""

from collections.abc import Iterator

import networkx as nx

from innonet.agents.motives import NamedMotive
from innonet.agents.own_motives import attributes_of
from innonet.agents.pair_values import is_missing, pair_values
from innonet.errors import ParameterError, some
from innonet.files.reading.attributes import typed_column


def doubts_about_values(
    motive: NamedMotive, graph: nx.DiGraph, earlier: nx.DiGraph
) -> Iterator[str]:
    """Yield how the gaps of one interval are filled, and whether text may be meant as numbers."""
    for name in attributes_of(motive.function) if motive.function else [motive.attribute]:
        if name:
            yield from _doubts_about_attribute(motive, name, graph, earlier)


def _doubts_about_attribute(
    motive: NamedMotive, name: str, graph: nx.DiGraph, earlier: nx.DiGraph
) -> Iterator[str]:
    values = dict(graph.nodes(data=name))
    lacking = [firm for firm, value in values.items() if is_missing(value)]
    if 2 * len(lacking) > len(values) > len(lacking):
        raise ParameterError(
            f"Most firms have no {name!r}, such as {some(lacking, 3)}. Fill it in, or leave "
            f"{motive.name} out."
        )
    texts = {firm: value for firm, value in values.items() if isinstance(value, str)}
    if motive.kind != "same":
        yield from _doubts_about_text(motive, texts)
    who, firms = f" for {some(lacking)}" if lacking else "", dict(graph.nodes(data=True))
    if motive.function or motive.motive.ends:
        if 0 < len(lacking) < len(values):
            got = "a value of their own" if texts else "the mean of the other firms"
            yield f"{name!r} is missing{who}. For {motive.name}, those got {got}."
    elif share := pair_values(motive.kind, name, firms, fills=True).unknown:
        yield (
            f"{name!r} is missing{who}. So {motive.name} is not known for {share:.1%} of the "
            "pairs. Those got the mean of the other pairs."
        )
    if late := [k for k in values if k not in lacking and name not in earlier.nodes[k]]:
        yield f"{some(late)} had no {name!r} in an earlier wave, and got that of the next one."


def _doubts_about_text(motive: NamedMotive, texts: dict[object, str]) -> Iterator[str]:
    cells = [text.strip() for text in texts.values()]
    values, odd, *_ = typed_column(cells, "point")
    are_numbers = any(type(value) in (int, float) for value in values)
    marks = [k for k, value in zip(texts, values, strict=True) if value is None and are_numbers]
    if marks and motive.kind == "similarity":
        raise ParameterError(
            f"{motive.name} would compare numbers as text, since firm {marks[0]!r} has "
            f"{texts[marks[0]]!r}. Give the firms numbers, with None for a missing one."
        )
    if odd is not None or are_numbers:
        yield (
            f"The values of {motive.name} are text, such as {cells[odd or 0]!r}, so it only tells "
            "whether two are the same. If their size matters, give the firms numbers."
        )
