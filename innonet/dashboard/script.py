"""The run on show as a Python script."""

from innonet.core.change import Change
from innonet.core.move import Move
from innonet.core.replays import by_hand_of
from innonet.dashboard.code import Code
from innonet.dashboard.setup import Setup
from innonet.dashboard.timeline import Timeline

_LONG_SPAN = 1000  # steps, for which run() is worth a line of its own


def python_code(setup: Setup, timeline: Timeline) -> str:
    """Return a script that ends with `model` at the step on show."""
    model, code, loaded = timeline.model, Code(), setup.loaded
    calls = by_hand_of(model)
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
        lines += [*_steps(timeline, done, call.step), _line(code, call.changes)]
        done = call.step + call.changes[0].is_move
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


def _line(code: Code, changes: tuple[Change, ...]) -> str:
    line = " + ".join(each.code("model.firm({!r})".format, code.of) for each in changes)
    if not changes[0].is_move:
        return line
    code.of(Move)  # which adds its import
    return f"model.impose({line})"
