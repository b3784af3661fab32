"""The files, and the Python code, for the run up to the step on show."""

import threading
from functools import partial

import pandas as pd

from innonet.core.model import view_of
from innonet.dashboard.timeline import Timeline
from innonet.errors import unknown_name
from innonet.figures.plots import draw_measure, run_figure
from innonet.files.results import figure_bytes, table_bytes
from innonet.files.writing import network_bytes

_drawing = threading.Lock()  # Matplotlib's settings are shared by all tabs


def file_content(timeline: Timeline, name: str) -> bytes:
    """Return one of the files that the model's view offers."""
    model, view = timeline.model, view_of(timeline.model)
    if name not in view.files:
        raise unknown_name("file", name, view.files)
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
        samples = {step: row for step, row in timeline.samples if step < model.steps}
        measures = pd.DataFrame.from_dict(samples | {model.steps: model.measures}, orient="index")
    with _drawing:
        figure = run_figure(model, partial(draw_measure, measures))
        return figure_bytes(figure, name.removeprefix("figure."))


def python_code(imports: list[str], call: str, timeline: Timeline) -> str:
    """Return a script that ends with `model`, which `call` builds, at the step on show."""
    model, done, lines = timeline.model, 0, [f"model = {call}"]

    if timeline.is_users:
        lines.append("# Outside this page, only plain steps are assumed.")

    def step_to(step: int) -> None:
        # run() would stop at a stable network, and the Step button does not.
        if step > done:
            lines.append(f"for _ in range({step - done}): model.step()")

    for step, edit in timeline.edits.items():
        if step <= model.steps:
            step_to(step - 1)
            firms = ", ".join(f"model.firm({model.firms[i].label!r})" for i in edit[1:3])
            lines.append(f"model.impose(Move.{edit.kind}({firms}{', mutual=True' * edit.mutual}))")
            imports, done = sorted({*imports, "from innonet import Move"}), step
    step_to(model.steps)
    return "\n".join([*imports, *lines])
