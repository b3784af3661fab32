"""The run on show as a Python script."""

from typing import Any

from innonet.core.model import state_of
from innonet.core.move import Move
from innonet.core.state import Call
from innonet.dashboard.code import Code
from innonet.dashboard.setup import Setup
from innonet.dashboard.timeline import Timeline

_LONG_SPAN = 1000  # steps, for which run() is worth a line of its own


def python_code(setup: Setup, timeline: Timeline) -> str:
    """Return a script that ends with `model` at the step on show."""
    model, code, loaded = timeline.model, Code(), setup.loaded
    calls = state_of(model).calls_by_hand
    # A file may hold changes that no script can name, so the script starts from it if it can.
    if loaded and model.steps >= loaded.step and calls[: len(loaded.calls)] == loaded.calls:
        is_branch = any(call.step < loaded.step for call in calls[len(loaded.calls) :])
        loaded = None if is_branch else loaded
    else:
        loaded = None
    if loaded is None:
        lines, done, known = (
            [f"model = {setup.code(code)}"],
            timeline.first_step,
            timeline.own_calls,
        )
    else:
        lines, done, known = [f"model = {setup.load_code(code)}"], loaded.step, len(loaded.calls)
    if timeline.users_model is not None:
        lines.append("# Outside this page, only plain steps and changes are assumed.")
    for call in calls[known:]:
        lines += [*_steps(timeline, done, call.step), _line(code, call)]
        done = call.step + (call.method == "impose")
    return "\n".join([*code.imports, *lines, *_steps(timeline, done, model.steps)])


def _steps(timeline: Timeline, at: int, step: int) -> list[str]:
    """`run` would stop at a stable network, and the Step button does not."""

    def plain(count: int) -> list[str]:
        return ["model.step()"] * count if count < 2 else [f"for _ in range({count}): model.step()"]

    lines = []
    for first, last in timeline.spans_run:
        first, last = max(first, at), min(last, step)
        if last - first >= _LONG_SPAN:
            lines += [*plain(first - at), f"model.run({last - first})"]
            at = last
    return lines + plain(step - at)


def _line(code: Code, call: Call) -> str:
    owner, arguments = "model", call.arguments
    if call.method == "impose":
        return f"model.impose({' + '.join(_move(code, *part) for part in arguments)})"
    if call.method == "switch_rule":
        owner, arguments = f"model.firm({arguments[0]!r})", arguments[1:]
    parts = [*map(code.of, arguments), *(f"{k}={code.of(v, k)}" for k, v in call.keywords.items())]
    return f"{owner}.{call.method}({', '.join(parts)})"


def _move(code: Code, firm: Any, kind: str, other: Any, mutual: bool, *links: Any) -> str:
    def firms(*labels: Any) -> str:
        return ", ".join(f"model.firm({label!r})" for label in labels)

    if kind == "replace":
        return f"{code.of(Move)}.replace({firms(firm)}, [{firms(*links[0])}], [{firms(*links[1])}])"
    return f"{code.of(Move)}.{kind}({firms(firm, other)}{', mutual=True' * mutual})"
