"""One network on one set of axes."""

import math
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Circle
from matplotlib.patheffects import withStroke

from innonet.core.declaration import COLOURS, Declaration
from innonet.core.view import Picture, Places, as_title
from innonet.figures.layout import positions
from innonet.knowledge.jit import Flags, Floats
from innonet.knowledge.network import Network

MOST_FIRMS_DRAWN = 400
MOST_FIRMS_LABELLED = 60
MOST_FIRMS_MARKED = 150

_MUTUAL, _ONE_WAY, _STALE = "#0B4F7C", "#555555", "#CFCFCF"
_LABEL: Any = {"ha": "center", "parse_math": False, "zorder": 4}
_INSIDE: Any = {"va": "center", "path_effects": []}
_BELOW: Any = {"va": "top", "path_effects": [withStroke(linewidth=2, foreground="white")]}


def draw_picture(
    axes: Axes,
    declaration: Declaration,
    picture: Picture,
    labels: Sequence[Hashable],
    top_size: float,
    places: Places | None = None,
    text_size: float = 6,
) -> None:
    """Draw firms with areas that grow with their sizes; for a large network, a histogram."""
    n, period = len(labels), None
    network = Network.from_links(n, *np.array(picture.links, np.int64).reshape(-1, 2).T)
    if places is None and n > MOST_FIRMS_DRAWN:
        _draw_histogram(axes, declaration, network, picture)
        return
    if places is None:
        points = positions(network)
    else:
        points = np.array(places.points, float) * [1, -1]  # y runs down, as on the page
        points -= points.mean(axis=0)
        radius = np.abs(points).max() if places.period is None else places.period / 2.2
        points, period = points / radius, places.period and places.period / radius
    texts = labels if n <= MOST_FIRMS_LABELLED else None
    texts = picture.marks if picture.marks and n <= MOST_FIRMS_MARKED else texts
    colours = [declaration.roles[role].colour_code for role in picture.roles]
    sizes = np.maximum(picture.sizes, 0) / (top_size if top_size > 0 else 1.0)
    lasting = np.array(colours) != COLOURS["faded"]
    smallest = min(0.055, (0.27 if period is None else 0.48) / math.sqrt(network.n))
    radii = smallest * np.sqrt(1 + 2 * sizes)
    if places is not None and period is None:
        _draw_arcs(axes, network, points)
    else:
        _draw_links(axes, network, points, radii, lasting, period)
    for firm, (point, radius) in enumerate(zip(points, radii, strict=True)):
        faded = not lasting[firm]
        edge = "#BBBBBB" if faded else "#222222"
        axes.add_patch(Circle(point, radius, fc=colours[firm], ec=edge, lw=0.5, zorder=3))
        if texts is not None:
            text = str(texts[firm]) if len(str(texts[firm])) <= 18 else f"{texts[firm]!s:.17}…"
            place, style = (point[0], point[1] - 0.003), _INSIDE
            if len(text) > max(2, 3.2 * radius / smallest):
                place, style = (point[0], point[1] - (radius + 0.012)), _BELOW
            ink, size = "#707070" if faded else "black", text_size * min(1.0, smallest / 0.05)
            axes.text(place[0], place[1], text, size=size, color=ink, **_LABEL, **style)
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
    givers, receivers, mutual = network.givers, network.receivers, network.is_returned()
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
    controls = (starts + ends) / 2 * np.maximum(0, 1 - 0.6 * chords)
    t = np.linspace(0, 1, 20)[:, None]
    arcs = (1 - t) ** 2 * starts + 2 * t * (1 - t) * controls + t**2 * ends
    axes.add_collection(LineCollection(list(arcs), colors=_MUTUAL, linewidths=0.8, zorder=2))


def _draw_histogram(
    axes: Axes, declaration: Declaration, network: Network, picture: Picture
) -> None:
    if declaration.size and not declaration.figure.counts_degrees:
        axes.hist(picture.sizes, 30, color=COLOURS["blue"])
        axes.set(xlabel=f"{as_title(declaration.size)} (too many firms to draw)", ylabel="Firms")
        return
    present = [role for role in declaration.roles if role in picture.roles]
    degrees = [network.out_degree[np.array(picture.roles) == role] for role in present]
    top = int(network.out_degree.max())
    edges = np.arange(-0.5, top + 2 + top // 40, 1 + top // 40).tolist()
    colours = [declaration.roles[role].colour_code for role in present]
    axes.hist(degrees, edges, stacked=True, color=colours, edgecolor="#555555", linewidth=0.4)
    axes.set(xlabel="Out-degree (too many firms to draw)", ylabel="Firms")


def add_legend(figure: Any, declaration: Declaration, roles: Iterable[str], is_drawn: bool) -> None:
    """Put the roles, and the kinds of link if they are drawn, in one row below a figure."""
    style = declaration.figure
    shown = set(roles if style.hides_absent_roles else declaration.roles)
    dot: Any = {"ls": "", "marker": "o", "ms": 7, "mec": "#555555", "mew": 0.5}
    colours = {name: role.colour_code for name, role in declaration.roles.items() if name in shown}
    entries = [Line2D([], [], mfc=colour, label=name, **dot) for name, colour in colours.items()]
    mutual, one_way = style.link_names or (declaration.mutual, declaration.one_way)
    if is_drawn and mutual:
        entries.append(Line2D([], [], color=_MUTUAL, lw=1.4, label=mutual))
    if is_drawn and one_way:
        entries.append(Line2D([], [], color=_ONE_WAY, lw=0.6, marker=">", ms=3.5, label=one_way))
    size = f" Size: {declaration.size}." if is_drawn and declaration.size else ""
    form = {"loc": "outside lower center", "columnspacing": 1.2, "handletextpad": 0.4}
    title = (style.colour_note + size).strip()
    figure.legend(handles=entries, ncols=len(entries), title=title, **form)
