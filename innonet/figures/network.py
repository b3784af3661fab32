"""One network on one set of axes."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Circle
from matplotlib.patheffects import withStroke

from innonet.figures.layout import positions
from innonet.figures.palette import ROLE_COLOURS
from innonet.knowledge.jit import Flags, Floats
from innonet.knowledge.network import Network
from innonet.knowledge.structure import Structure
from innonet.model.measures import is_returned

MOST_FIRMS_DRAWN = 400
MOST_FIRMS_LABELLED = 60

_MUTUAL, _ONE_WAY, _STALE = "#0B4F7C", "#555555", "#CFCFCF"


def draw_network(
    axes: Axes,
    structure: Structure,
    roles: list[str],
    utilities: Floats,
    top_utility: float,
    text_size: float = 6,
) -> None:
    """Draw firms with areas that grow with utility; for a large network, its degrees instead."""
    network, labels = structure.network, structure.economy.labels
    if network.n > MOST_FIRMS_DRAWN:
        _draw_degrees(axes, network, roles)
        return
    colours = [ROLE_COLOURS[role] for role in roles]
    sizes = utilities / (top_utility or 1.0)
    shown = labels if network.n <= MOST_FIRMS_LABELLED else None
    draw_firms(axes, network, positions(network), shown, colours, sizes, text_size)


def draw_firms(
    axes: Axes,
    network: Network,
    points: Floats,
    labels: Sequence[Hashable] | None,
    colours: Sequence[str],
    sizes: Floats,
    text_size: float = 6,
    period: float | None = None,
    is_ring: bool = False,
) -> None:
    """Draw firms of sizes 0 to 1 at points from -1 to 1. With a `period`, the plane is a torus."""
    lasting = np.array(colours) != ROLE_COLOURS["vanishing"]
    smallest = min(0.055, (0.27 if period is None else 0.48) / math.sqrt(network.n))
    radii = smallest * np.sqrt(1 + 2 * sizes)
    if is_ring:
        _draw_arcs(axes, network, points)
    else:
        _draw_links(axes, network, points, radii, lasting, period)
    for firm, (point, radius) in enumerate(zip(points, radii, strict=True)):
        faded = not lasting[firm]
        edge = "#BBBBBB" if faded else "#222222"
        axes.add_patch(Circle(point, radius, fc=colours[firm], ec=edge, lw=0.5, zorder=3))
        if labels is not None:
            label = labels[firm]
            text = str(label) if len(str(label)) <= 18 else f"{str(label)[:17]}…"
            inside = len(text) <= max(2, 3.2 * radius / smallest)
            axes.text(
                point[0],
                point[1] - (0.003 if inside else radius + 0.012),
                text,
                ha="center",
                va="center" if inside else "top",
                size=text_size * min(1.0, smallest / 0.05),
                color="#707070" if faded else "black",
                parse_math=False,
                path_effects=[] if inside else [withStroke(linewidth=2, foreground="white")],
                zorder=4,
            )
    axes.set(xlim=(-1.14, 1.14), ylim=(-1.14, 1.14), aspect="equal")
    axes.set_axis_off()


def _draw_links(
    axes: Axes,
    network: Network,
    points: Floats,
    radii: Floats,
    lasting: Flags,
    period: float | None,
) -> None:
    givers, receivers, mutual = network.givers, network.receivers, is_returned(network)
    starts, ends = points[givers], points[receivers]
    if period is not None:  # a link across an edge leaves on one side, and arrives on the other
        shifts = period * np.round((ends - starts) / period)
        twice = np.r_[: len(givers), np.flatnonzero(shifts.any(axis=1))]
        starts = np.concatenate([starts, (starts + shifts)[twice[len(givers) :]]])
        ends = np.concatenate([ends - shifts, ends[twice[len(givers) :]]])
        givers, receivers, mutual = givers[twice], receivers[twice], mutual[twice]
    direction = ends - starts
    direction /= np.linalg.norm(direction, axis=1, keepdims=True) + 1e-12
    tips = ends - direction * radii[receivers, None]
    head = max(0.8 * radii.min(), 0.03)
    bases, across = tips - head * direction, 0.3 * head * direction[:, ::-1] * [1, -1]
    live = lasting[givers] & lasting[receivers]
    thin = min(1.0, math.sqrt(120 / max(len(givers), 1)))
    for layer, chosen in enumerate((~live, live)):
        lines, arrows = chosen & mutual & (givers < receivers), chosen & ~mutual
        colours = (_MUTUAL, _ONE_WAY) if layer else (_STALE, _STALE)
        pairs = np.stack([starts, ends], axis=1)[lines]
        shafts = np.stack([starts, bases], axis=1)[arrows]
        heads = np.stack([tips, bases + across, bases - across], axis=1)[arrows]
        for collection in (
            LineCollection(list(pairs), colors=colours[0], linewidths=1.4 * thin),
            LineCollection(list(shafts), colors=colours[1], linewidths=0.55 * thin),
            PolyCollection(list(heads), facecolors=colours[1], linewidths=0),
        ):
            collection.set_zorder(1 + layer)
            axes.add_collection(collection)


def _draw_arcs(axes: Axes, network: Network, points: Floats) -> None:
    """Bend mutual links towards the centre, or those between near firms would lie under others."""
    once = network.givers < network.receivers
    starts, ends = points[network.givers[once], None], points[network.receivers[once], None]
    chords = np.linalg.norm(ends - starts, axis=2, keepdims=True)
    controls, t = (
        (starts + ends) / 2 * np.maximum(0, 1 - 0.6 * chords),
        np.linspace(0, 1, 20)[:, None],
    )
    arcs = (1 - t) ** 2 * starts + 2 * t * (1 - t) * controls + t**2 * ends
    axes.add_collection(LineCollection(list(arcs), colors=_MUTUAL, linewidths=0.8, zorder=2))


def _draw_degrees(axes: Axes, network: Network, roles: list[str]) -> None:
    present = [role for role in ROLE_COLOURS if role in roles]
    degrees = [network.out_degree[np.array(roles) == role] for role in present]
    top = int(network.out_degree.max())
    edges = np.arange(-0.5, top + 2 + top // 40, 1 + top // 40).tolist()
    colours = [ROLE_COLOURS[role] for role in present]
    axes.hist(degrees, edges, stacked=True, color=colours, edgecolor="#555555", linewidth=0.4)
    axes.set(xlabel="Out-degree (too many firms to draw)", ylabel="Firms")


def legend_entries(roles: Iterable[str], with_links: bool) -> list[Line2D]:
    """Return a legend entry for each role that is present, and for each kind of link."""
    present = set(roles)
    entries = dot_entries({role: c for role, c in ROLE_COLOURS.items() if role in present})
    return entries + (link_entries("mutual link", "one-way link") if with_links else [])


def legend_below(figure: Any, entries: list[Line2D], title: str) -> None:
    """Put the entries in one row below a figure."""
    figure.legend(
        handles=entries,
        loc="outside lower center",
        ncols=len(entries),
        columnspacing=1.2,
        handletextpad=0.4,
        title=title,
    )


def dot_entries(colours: Mapping[str, str]) -> list[Line2D]:
    """Return a legend entry for each kind of firm."""
    return [
        Line2D([], [], ls="", marker="o", ms=7, mfc=colour, mec="#555555", mew=0.5, label=role)
        for role, colour in colours.items()
    ]


def link_entries(mutual: str, one_way: str) -> list[Line2D]:
    """Return a legend entry for each kind of link that has a name."""
    entries = [
        Line2D([], [], color=_MUTUAL, lw=1.4, label=mutual),
        Line2D([], [], color=_ONE_WAY, lw=0.6, marker=">", ms=3.5, label=one_way),
    ]
    return [entry for entry, name in zip(entries, (mutual, one_way), strict=True) if name]
