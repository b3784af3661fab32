"""One style for all figures."""

import io
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from innonet.figures.lettering import use_fitting_fonts

DRAWING = threading.Lock()  # Matplotlib's settings are shared by all tabs of the dashboard
LINE_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "legend.title_fontsize": 8,
    "text.parse_math": False,  # a label with two $ in it is no formula
}


class Plot(Figure):
    """A figure that a notebook shows, whether or not pyplot has been imported."""

    def _repr_png_(self) -> bytes:
        file = io.BytesIO()
        self.savefig(file, format="png")
        return file.getvalue()


@contextmanager
def new_figure(width: float, height: float) -> Iterator[Figure]:
    """Yield an empty figure, with the style in force while it is drawn."""
    with mpl.rc_context(STYLE):
        figure = Plot(figsize=(width, height), dpi=100, layout="constrained")
        yield figure
        use_fitting_fonts(figure)
