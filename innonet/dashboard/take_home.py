"""The files, and the Python code, for the run up to the step on show."""

import threading

import pandas as pd

from innonet.analysis.dynamics import role_names
from innonet.dashboard.lens import Lens
from innonet.dashboard.timeline import Timeline
from innonet.errors import unknown_name
from innonet.files.writing import network_bytes

FILES = {
    "measures.csv": "the measures at each step",
    "history.csv": "every accepted change",
    "utilities.csv": "each firm's utility and role",
    "network.csv": "the network, with utilities and roles",
    "network.graphml": "the same, for igraph or Cytoscape",
    "network.gexf": "the same, for Gephi",
    "figure.png": "the four-panel figure",
    "figure.pdf": "the same, for print",
}

_drawing = threading.Lock()  # Matplotlib's settings are shared by all tabs


def file_content(timeline: Timeline, lens: Lens, name: str) -> bytes:
    """Return one of the files that the lens offers."""
    from innonet.figures.plots import run_figure  # Matplotlib is slow to import
    from innonet.figures.style import figure_bytes
    from innonet.files.results import table_bytes

    model = timeline.model
    if name not in (offered := lens.look(model)["files"]):
        raise unknown_name("file", name, offered)
    if name.startswith("network."):
        return network_bytes(lens.network(model), name.removeprefix("network"))
    if name == "history.csv":
        return table_bytes(model.history)
    if name == "utilities.csv":
        roles = role_names(model._industry.outlook.structure)
        return table_bytes(model.utilities.reset_index().assign(role=roles))

    measures = model.datacollector.get_model_vars_dataframe()
    measures.index = pd.RangeIndex(model.steps + 1 - len(measures), model.steps + 1, name="step")
    if name == "measures.csv":
        return table_bytes(measures.reset_index())
    if len(measures) <= model.steps:  # the start is no longer kept in full
        samples = {step: row for step, row in timeline.samples if step < model.steps}
        measures = pd.DataFrame.from_dict(samples | {model.steps: model.measures}, orient="index")
    with _drawing:
        return figure_bytes(run_figure(model, measures), name.removeprefix("figure."))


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
