"""One network on one set of axes."""

import math
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Circle

from innonet.core.declaration import COLOURS, Declaration
from innonet.core.view import Picture, Places, as_title
from innonet.figures.layout import positions
from innonet.figures.lettering import can_be_drawn, use_fitting_fonts, warn_of_missing_font
from innonet.knowledge.jit import Flags, Floats
from innonet.knowledge.network import Network

MOST_FIRMS_DRAWN = 400
MOST_FIRMS_LABELLED = 60
MOST_FIRMS_MARKED = 150

_MUTUAL, _ONE_WAY, _STALE = "#0B4F7C", "#555555", "#CFCFCF"
_LABEL: Any = {"ha": "center", "parse_math": False, "zorder": 4}
_INSIDE: Any = {"va": "center"}
_BELOW: Any = {"va": "top", "bbox": {"boxstyle": "round,pad=0.12", "fc": "white", "lw": 0}}


def draw_picture(
    axes: Axes,
    declaration: Declaration,
    picture: Picture,
    labels: Sequence[Hashable],
    top_size: float,
    places: Places | None = None,
    text_size: float = 6,
    points: Floats | None = None,
) -> None:
    """Draw firms with areas that grow with their sizes; for a large network, a histogram.

    Args:
        points: where the firms stand, within the square from -1 to 1, if the model has no `places`.
    """
    n, period = len(labels), None
    network = Network.from_links(n, *np.array(picture.links, np.int64).reshape(-1, 2).T)
    if places is None and points is None and n > MOST_FIRMS_DRAWN:
        _draw_histogram(axes, declaration, network, picture)
        return
    if places is None:
        points = positions(network) if points is None else points
    else:
        points = np.array(places.points, float) * [1, -1]  # y runs down, as on the page
        points -= points.mean(axis=0)
        radius = np.abs(points).max() if places.period is None else places.period / 2.2
        points, period = points / radius, places.period and places.period / radius
    texts = labels if n <= MOST_FIRMS_LABELLED else None
    texts = picture.marks if picture.marks and n <= MOST_FIRMS_MARKED else texts
    texts = texts and _drawable(tuple(map(str, texts)))
    colours = [declaration.roles[role].colour_code for role in picture.roles]
    sizes = np.maximum(picture.sizes, 0) / (top_size if top_size > 0 else 1.0)
    lasting = np.array(colours) != COLOURS["faded"]
    smallest = _smallest_radius(n, period is not None)
    radii = _radii(smallest, sizes)
    if places is not None and period is None:
        _draw_arcs(axes, network, points)
    else:
        _draw_links(axes, network, points, radii, lasting, period)
    for firm, (point, radius) in enumerate(zip(points, radii, strict=True)):
        faded = not lasting[firm]
        edge = "#BBBBBB" if faded else "#222222"
        axes.add_patch(Circle(point, radius, fc=colours[firm], ec=edge, lw=0.5, zorder=3))
        if texts is not None:
            text = str(texts[firm])
            place, style = (point[0], point[1] - 0.003), _INSIDE
            if _width(text) > max(2, 3.2 * radius / smallest):
                place, style = (point[0], point[1] - (radius + 0.012)), _BELOW
            ink, size = "#707070" if faded else "black", text_size * min(1.0, smallest / 0.05)
            axes.text(place[0], place[1], text, size=size, color=ink, **_LABEL, **style)
    use_fitting_fonts(axes)
    axes.set(xlim=(-1.14, 1.14), ylim=(-1.14, 1.14), aspect="equal")
    axes.set_axis_off()


def _smallest_radius(n: int, is_torus: bool) -> float:
    return min(0.055, (0.48 if is_torus else 0.27) / math.sqrt(n))


def _radii(smallest: float, shares: Any) -> Floats:
    return smallest * np.sqrt(1 + 2 * np.asarray(shares))


def _width(text: str) -> int:
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text)


def _drawable(texts: Sequence[str]) -> list[str]:
    """Return labels that are short, with a firm's place for one that no font can show."""
    for text in (text for text in texts if not can_be_drawn(text)):
        warn_of_missing_font(text, "such a firm's place in the network, as in #1")
        break
    known = [text if can_be_drawn(text) else f"#{k}" for k, text in enumerate(texts, 1)]
    cuts = (18 * len(text) // max(_width(text), 1) for text in known)
    return [t if len(t) <= cut else f"{t[: cut - 1]}…" for t, cut in zip(known, cuts, strict=True)]


def add_size_key(
    axes: Axes,
    name: str,
    n: int,
    top_size: float,
    places: Places | None = None,
    text_size: float = 7,
) -> None:
    """Show below a network of n firms how large a firm is at three values."""
    if not (name and top_size > 0):
        return
    smallest = _smallest_radius(n, bool(places and places.period))
    top = float(f"{top_size:.2g}")
    style: Any = {"size": text_size, "va": "center", "color": "#444444"}
    axes.text(-0.62, -1.3, as_title(name), ha="right", **style)
    for x, value in zip((-0.5, 0, 0.55), (0, top / 2, top), strict=True):
        radius = float(_radii(smallest, value / top_size))
        axes.add_patch(Circle((x, -1.3), radius, fc="none", ec="#444444", lw=0.5))
        axes.text(x + radius + 0.03, -1.3, f"{value:g}", **style)
    axes.set_ylim(bottom=-1.42)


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
    """Put the roles, and the kinds of link if they are drawn, below a figure or a set of axes."""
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
    form: dict[str, Any] = {
        "loc": "outside lower center",
        "columnspacing": 1.2,
        "handletextpad": 0.4,
    }
    title = (style.colour_note + size).strip()
    if isinstance(figure, Axes):
        form |= {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "frameon": False, "fontsize": 7}
        figure.legend(handles=entries, ncols=3, **form)
    else:
        figure.legend(handles=entries, ncols=len(entries), title=title, **form)
