"""The files, and the Python code, for the run up to the step on show."""

import tempfile
from pathlib import Path

import pandas as pd

from innonet.core.model import view_of
from innonet.core.view import View
from innonet.dashboard.animation import animation_bytes
from innonet.dashboard.timeline import Timeline
from innonet.errors import unknown_name
from innonet.figures.movie import Progress, can_write_video, unseen
from innonet.figures.plots import figure_of_table
from innonet.figures.style import DRAWING
from innonet.files.results import figure_bytes, table_bytes
from innonet.files.writing import network_bytes


def files_of(view: View) -> dict[str, str]:
    """Return the help for each file that the page offers."""
    files = {"run.innonet": "the whole run. Drop it on the page to go on", **view.files}
    files |= {"run.html": "a replay for a browser, with no Python", "run.gif": "an animation"}
    return files | ({"run.mp4": "the same, as a video"} if can_write_video() else {})


def file_content(timeline: Timeline, name: str, progress: Progress = unseen) -> bytes:
    """Return one of those files, for the run up to the step on show."""
    model, view = timeline.model, view_of(timeline.model)
    if name not in files_of(view):
        raise unknown_name("file", name, files_of(view))
    if name == "run.innonet":
        with tempfile.TemporaryDirectory() as folder:
            model.save(path := Path(folder, name))
            return path.read_bytes()
    if name.startswith("run."):
        return animation_bytes(timeline, name.removeprefix("run"), progress=progress)
    if name.startswith("network."):
        return network_bytes(view.graph(), name.removeprefix("network"))
    if name == "history.csv":
        return table_bytes(model.history)
    if name in (extra := view.extra_files()):
        return table_bytes(extra[name]())

    measures = model.datacollector.get_model_vars_dataframe()
    measures.index = pd.RangeIndex(model.steps + 1 - len(measures), model.steps + 1, name="step")
    if name == "measures.csv":
        return table_bytes(measures.reset_index())
    if len(measures) <= model.steps:  # the start is no longer kept in full
        samples = {step: row for step, row in timeline.samples.measures if step < model.steps}
        measures = pd.DataFrame.from_dict(samples | {model.steps: model.measures}, orient="index")
    with DRAWING:
        figure = figure_of_table(model, measures)
        return figure_bytes(figure, name.removeprefix("figure."))
