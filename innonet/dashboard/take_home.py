"""The files, and the Python code, for the run up to the step on show."""

import threading
from typing import Any

import pandas as pd

from innonet.core.model import view_of
from innonet.core.move import Move
from innonet.dashboard.code import Code
from innonet.dashboard.timeline import Timeline
from innonet.errors import unknown_name
from innonet.figures.plots import figure_of_table
from innonet.files.results import figure_bytes, table_bytes
from innonet.files.writing import network_bytes

_LONG_SPAN = 1000  # steps, for which run() is worth a line of its own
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
        figure = figure_of_table(model, measures)
        return figure_bytes(figure, name.removeprefix("figure."))


def python_code(imports: list[str], call: str, timeline: Timeline) -> str:
    """Return a script that ends with `model`, which `call` builds, at the step on show."""
    model, done, lines, code = timeline.model, 0, [f"model = {call}"], Code(imports)

    if timeline.is_users:
        lines.append("# Outside this page, only plain steps and changes are assumed.")

    def step_to(step: int) -> None:
        # run() would stop at a stable network, and the Step button does not.
        at = done
        for first, last in timeline.spans_run:
            first, last = max(first, at), min(last, step)
            if last - first >= _LONG_SPAN:
                lines.extend([f"for _ in range({first - at}): model.step()"] * (first > at))
                lines.append(f"model.run({last - first})")
                at = last
        if step > at:
            lines.append(f"for _ in range({step - at}): model.step()")

    acts = [(step, 0, _call(code, *call)) for step, *call in timeline.calls_by_hand()]
    for step, edit in timeline.edits.items():
        if step <= model.steps:
            firms = f"model.firm({edit.giver!r}), model.firm({edit.receiver!r})"
            move = f"{code.of(Move)}.{edit.kind}({firms}{', mutual=True' * edit.mutual})"
            acts.append((step - 1, 1, f"model.impose({move})"))
    for step, length, line in sorted(acts, key=lambda act: act[:2]):
        step_to(step)
        lines.append(line)
        done = step + length
    step_to(model.steps)
    return "\n".join([*code.imports, *lines])


def _call(code: Code, method: str, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> str:
    owner = "model"
    if method == "switch_rule":
        owner, arguments = f"model.firm({arguments[0]!r})", arguments[1:]
    parts = [*map(code.of, arguments), *(f"{k}={code.of(v, k)}" for k, v in keywords.items())]
    return f"{owner}.{method}({', '.join(parts)})"
