"""The scenes of a run as a GIF or a video."""

import importlib.util
import io
import textwrap
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from innonet.core.view import Picture, View, in_short
from innonet.figures.layout import Drift
from innonet.figures.lettering import use_fitting_fonts
from innonet.figures.network import add_legend, draw_picture
from innonet.figures.plots import label_steps, mark_shocks
from innonet.figures.style import DRAWING, new_figure
from innonet.knowledge.network import Network

FRAMES_A_SECOND = 10
_LAST_FRAMES, _MOST_FRAMES_A_SCENE = 20, 10  # the end stays for a while
_DPI = {".gif": 100, ".mp4": 160}
_MOST_CHARTS = 3
_BT709, _SRGB, _LIMITED_RANGE = 1, 13, 1  # as FFmpeg numbers them
_STAGE = 0.02, 0.07, 0.58, 0.82


class Scene(NamedTuple):
    """One step of a run. `numbers` tell the firms apart while others enter and leave."""

    step: int
    picture: Picture
    numbers: Sequence[int]
    measures: dict[str, Any]
    caption: str


Progress = Callable[[str], None]
"""Is told in a few words how far a long piece of work is."""


def unseen(_words: str) -> None:
    """Show no progress."""


def can_write_video() -> bool:
    """Say whether the extra for MP4 is installed."""
    return importlib.util.find_spec("av") is not None


def movie_bytes(
    view: View,
    scenes: Sequence[Scene],
    samples: Sequence[tuple[int, dict[str, Any]]],
    shocks: list[int],
    suffix: str,
    seconds: float,
    progress: Progress = unseen,
) -> bytes:
    """Return a file that shows the network beside the charts of `samples`."""
    count = min(
        max(round(seconds * FRAMES_A_SECOND), len(scenes)), _MOST_FRAMES_A_SCENE * len(scenes)
    )
    shown = [scenes[k * len(scenes) // count] for k in range(count)] + [scenes[-1]] * _LAST_FRAMES
    with DRAWING:
        images = _images(view, shown, samples, shocks, _DPI[suffix])
        images = _told(images, len(shown), progress)
        return _gif(images) if suffix == ".gif" else _video(images)


def _told(images: Iterator[Image.Image], count: int, progress: Progress) -> Iterator[Image.Image]:
    for done, image in enumerate(images, 1):
        progress(f"drawing picture {done:,} of {count:,}")
        yield image


def _images(
    view: View,
    scenes: Sequence[Scene],
    samples: Sequence[tuple[int, dict[str, Any]]],
    shocks: list[int],
    dpi: int,
) -> Iterator[Image.Image]:
    declaration, places, drift = view.state.declaration, view.places(), Drift()
    charts = view.charts()[:_MOST_CHARTS]
    top_size = max(max(scene.picture.sizes) for scene in scenes)
    steps = np.array([step for step, _ in samples])
    with new_figure(8, 4.5) as figure:
        figure.set_dpi(dpi)
        canvas: Any = FigureCanvasAgg(figure)
        figure.set_layout_engine("none")  # nothing may move from frame to frame
        stage = figure.add_axes(_STAGE)
        stage.set_axis_off()
        margins: Any = {"left": 0.67, "right": 0.975, "bottom": 0.2, "top": 0.84, "hspace": 0.5}
        grid = figure.add_gridspec(max(len(charts), 1), 1, **margins)
        lines = []
        for row, chart in enumerate(charts):
            axes = figure.add_subplot(grid[row], title=chart.title)
            values = np.array([each.get(chart.measure) for _, each in samples], float)
            axes.plot(steps, values, color="#D3D6DA", lw=1, drawstyle="steps-post")
            label_steps(axes, steps[-1], values[np.isfinite(values)].max(initial=0))
            mark_shocks(axes, shocks, is_first=row == 0)
            axes.set_xlabel("Step" * (row == len(charts) - 1), labelpad=1)
            axes.tick_params(labelbottom=row == len(charts) - 1, labelsize=8)
            lines.append((chart.measure, values, *_moving_parts(axes)))
        add_legend(figure, declaration, {r for scene in scenes for r in scene.picture.roles}, True)
        use_fitting_fonts(figure)
        canvas.draw()
        title = figure.text(0.015, 0.975, "", va="top", weight="bold", size=11, animated=True)
        caption = figure.text(0.015, 0.925, "", va="top", size=8.5, animated=True)
        # Only the network and the ends of the lines are drawn again for each frame.
        background = canvas.copy_from_bbox(figure.bbox)
        for scene in scenes:
            picture, n = scene.picture, len(scene.numbers)
            network = Network.from_links(n, *np.array(picture.links, np.int64).reshape(-1, 2).T)
            points = None if places else drift.points(network, scene.numbers)
            for artist in [*stage.patches, *stage.texts, *stage.collections]:
                artist.remove()
            draw_picture(
                stage, declaration, picture, picture.labels or (), top_size, places, 7, points
            )
            title.set_text(f"Step {scene.step:,}")
            caption.set_text(textwrap.shorten(scene.caption, 110, placeholder="…"))
            use_fitting_fonts(caption, is_quiet=True)
            canvas.restore_region(background)
            for measure, values, line, dot, number in lines:
                past, now = steps < scene.step, scene.measures.get(measure)
                line.set_data([*steps[past], scene.step], np.array([*values[past], now], float))
                dot.set_data([scene.step], np.array([now], float))
                number.set_text(in_short(now))
            for artist in (stage, title, caption, *(part for each in lines for part in each[2:])):
                figure.draw_artist(artist)
            yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def _moving_parts(axes: Axes) -> tuple[Any, Any, Any]:
    style: Any = {"animated": True, "color": "#0B4F7C"}
    (line,) = axes.plot([], [], lw=1.2, drawstyle="steps-post", **style)
    (dot,) = axes.plot([], [], "o", ms=4, clip_on=False, **style | {"color": "#D55E00"})
    return line, dot, axes.text(1, 1.08, "", ha="right", transform=axes.transAxes, **style)


def _gif(images: Iterator[Image.Image]) -> bytes:
    file = io.BytesIO()
    # One palette for all frames, or colours would flicker. The legend has them all.
    first = next(images).quantize(128, Image.Quantize.MAXCOVERAGE)
    colours = np.reshape(first.getpalette() or [], (-1, 3))
    colours[colours.sum(axis=1).argmax()] = 255  # or the paper would be a mean of pale shades
    first.putpalette(colours.ravel().tolist())
    rest = [image.quantize(palette=first, dither=Image.Dither.NONE) for image in images]
    first.save(
        file, "GIF", save_all=True, append_images=rest, duration=1000 // FRAMES_A_SECOND, loop=0
    )
    return file.getvalue()


def _video(images: Iterator[Image.Image]) -> bytes:
    import av  # an extra

    file = io.BytesIO()
    with av.open(file, "w", format="mp4") as video:
        stream = video.add_stream("libx264", rate=FRAMES_A_SECOND, options={"crf": "20"})
        codec = stream.codec_context
        codec.pix_fmt = "yuv420p"  # the only one that all players know
        # Without these tags a player guesses how the colours were converted, and shifts them.
        codec.colorspace = codec.color_primaries = _BT709
        codec.color_trc, codec.color_range = _SRGB, _LIMITED_RANGE
        for place, image in enumerate(images):
            if place == 0:
                codec.width, codec.height = image.size
            frame = av.VideoFrame.from_image(image)
            video.mux(stream.encode(frame.reformat(format="yuv420p", dst_colorspace="ITU709")))
        video.mux(stream.encode())
    return file.getvalue()
