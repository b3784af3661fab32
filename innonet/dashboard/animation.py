"""`animate`: a run as a GIF, a video, or a page that replays it."""

import itertools
import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from innonet.core.model import NetworkModel, state_of, view_of
from innonet.core.parameters import is_number
from innonet.core.view import Picture
from innonet.dashboard.assets import REPLAY_SCRIPT, STYLE
from innonet.dashboard.page_data import Frames, run_data
from innonet.dashboard.timeline import Timeline
from innonet.errors import ParameterError, StorageError, if_file_fails
from innonet.figures.movie import (
    FRAMES_A_SECOND,
    Progress,
    Scene,
    can_write_video,
    movie_bytes,
    unseen,
)
from innonet.figures.network import MOST_FIRMS_DRAWN
from innonet.files.atomic import write_whole
from innonet.files.documents import plain

SUFFIXES = (".gif", ".mp4", ".html")
_SECONDS, _LONGEST = 12.0, 120.0
_MOST_REPLAYED, _REPLAY_BUDGET = 1500, 1_000_000  # scenes; and their links and firms in all
_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; \
script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">
<title>innonet</title>
<style>{style}</style>
<script type="application/json" id="run">{data}</script>
<script type="module">{script}</script>
</html>
"""


def animate(
    model: NetworkModel, path: str | os.PathLike[str], *, seconds: float = _SECONDS
) -> None:
    """Write a run as an animation, from its start to its present step.

    The animation spends its time on the changes, and skips the steps between them. If there are
    more changes than frames, one frame shows several. The run is repeated for this, and `model`
    stays as it is.

    Args:
        model: A model that has taken some steps.
        path: The file. Its name must end in .gif, .mp4 or .html. An HTML file has a slider and the
            charts, and works without Python or the internet. For .mp4, first run
            `pip install ".[video]"` in the folder of innonet.
        seconds: About how long the animation lasts.

    Raises:
        ParameterError: If the model has taken no step, or has more than 400 firms.
        StorageError: If the file cannot be written. An earlier file then stays as it was.

    Example:
        >>> import innonet
        >>> model = innonet.InnovationModel(n=10, p=0.3, seed=1)
        >>> result = model.run()
        >>> innonet.animate(model, "run.html", seconds=12)
    """
    if not isinstance(model, NetworkModel):
        raise ParameterError(f"animate() needs a model that has run, not {model!r}.")
    file = checked_path(path, len(model.firms))
    if not (is_number(seconds) and 1 <= seconds <= _LONGEST):
        raise ParameterError(f"seconds must be from 1 to {_LONGEST:g}, not {seconds!r}.")
    timeline = Timeline(model, has_past=True, is_users=True)
    content = animation_bytes(timeline, file.suffix.lower(), seconds)
    with if_file_fails(StorageError, f"Cannot write {file}", "Check the folder."):
        write_whole(file, content)


def checked_path(path: str | os.PathLike[str], firms: int) -> Path:
    """Refuse an animation that could not be made, before a run is spent on it."""
    if (file := Path(path)).suffix.lower() not in SUFFIXES:
        raise ParameterError(f"{file} must end in .gif, .mp4 or .html.")
    if file.suffix.lower() == ".mp4" and not can_write_video():
        raise ParameterError(
            'An MP4 needs one more package. In the folder of innonet, run: pip install ".[video]"'
        )
    if firms > MOST_FIRMS_DRAWN:
        raise ParameterError(f"An animation shows at most {MOST_FIRMS_DRAWN} firms. Use fewer.")
    return file


def animation_bytes(
    timeline: Timeline, suffix: str, seconds: float = _SECONDS, progress: Progress = unseen
) -> bytes:
    """Return the run up to the step on show as a file's content."""
    model, view = timeline.model, view_of(timeline.model)
    if model.steps == timeline.first_step:
        raise ParameterError("The run has no steps to show yet. Run it first.")
    size = len(view.state.links()) + 10 * len(model.firms)
    most = min(_MOST_REPLAYED, max(_REPLAY_BUDGET // size, 50))
    most = most if suffix == ".html" else round(seconds * FRAMES_A_SECOND)
    frames = _frames(timeline, most, progress)
    samples = [sample for sample in timeline.samples.measures if sample[0] < model.steps]
    samples.append((model.steps, frames[-1]["measures"]))
    shocks = [shock for shock in timeline.samples.shocks if shock[0] <= model.steps]
    if suffix != ".html":
        scenes = list(map(_scene, frames))
        marks = [step for step, _ in shocks]
        return movie_bytes(view, scenes, samples, marks, suffix, seconds, progress)
    run = run_data(view) | {"title": model.declaration.title, "seed": model.seed}
    for before, frame in reversed(list(itertools.pairwise(frames))):
        if frame["network"] is before["network"]:
            del frame["network"]
    data = {"run": run, "frames": frames, "samples": samples, "shocks": shocks, "seconds": seconds}
    text = json.dumps(plain(data), separators=(",", ":")).replace(
        "<", "\\u003c"
    )  # labels stay text
    return _PAGE.format(style=STYLE, data=text, script=REPLAY_SCRIPT).encode()


def _frames(timeline: Timeline, most: int, progress: Progress) -> list[dict[str, Any]]:
    """Replay the run, and return at most so many of its steps."""
    replay, maker = timeline.for_replay(), Frames()
    frames: list[dict[str, Any]] = []
    steps = _steps_to_show(timeline, most)
    for step in steps:
        progress(f"repeating step {step:,} of {steps[-1]:,}")
        if step == steps[-1] == replay.head.steps:  # a jump there would leave the end unchecked
            while not replay.approach(step - 1):
                pass
            replay.step()
        while not replay.approach(step):
            pass
        frame = maker.frame(view := view_of(replay.model))
        frame["network"].setdefault("log", view.log()[:1])
        frame["network"].pop("knobs", None)
        if step == steps[-1] or not frames or not _looks_the_same(frames[-1], frame):
            frames.append(frame)
    return frames


def _steps_to_show(timeline: Timeline, most: int) -> list[int]:
    """Return the steps with a change, and some in between, where knowledge may still move."""
    first, last = timeline.first_step, timeline.model.steps
    history = state_of(timeline.model).history
    changes = sorted({row[0] for row in history if first < row[0] <= last})
    if len(changes) > (room := 4 * most // 5):
        changes = [changes[k] for k in np.linspace(0, len(changes) - 1, room).astype(int)]
    others = np.linspace(first, last, max(most - len(changes), 2)).round().astype(int)
    return sorted({*changes, *others.tolist()})


def _looks_the_same(one: dict[str, Any], other: dict[str, Any]) -> bool:
    if one["network"] is not other["network"]:
        return False
    sizes = np.array([one["utilities"], other["utilities"]])
    return bool(np.ptp(sizes, axis=0).max() <= 0.01 * np.abs(sizes).max())


def _scene(frame: dict[str, Any]) -> Scene:
    network = frame["network"]
    links = list(zip(network["links"][::2], network["links"][1::2], strict=True))
    picture = Picture(
        links, network["roles"], frame["utilities"], network["marks"], network["labels"]
    )
    caption = next((text for step, text in network["log"] if step == frame["step"]), "")
    return Scene(frame["step"], picture, network["numbers"], frame["measures"], caption)
