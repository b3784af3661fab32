"""A run once more from its start: its arguments, and what was done to it by hand."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any

from innonet.core.constructor import SEED_NAMES, Constructor, unshared
from innonet.core.model import NetworkModel, given_to, state_of, view_of
from innonet.core.move import Change, Move
from innonet.core.state import Call
from innonet.errors import StorageError

_SHORTEST_LEAP = 50


def arguments_of(model: NetworkModel) -> dict[str, Any]:
    """Return the arguments that build a model again. The seed is always called `seed`."""
    used, constructor, given = view_of(model).arguments(), Constructor(type(model)), given_to(model)
    own = dict(given.values) if given else {}
    if given is None or not given.is_whole:
        taken = {*constructor.defaults} - ({"n"} if "network" in used else set())
        taken.update(
            model.state_class.further_fields(used) if "rule" in constructor.declared else ()
        )
        defaults = {} if constructor.is_declared else model.declaration.arguments
        is_default = {
            k for k in constructor.declared if _is_same(used.get(k), defaults.get(k, used))
        }
        own |= {name: value for name, value in used.items() if name in taken - is_default}
    elif own.get("network") is not None and "network" in used and "network" in constructor.declared:
        own["network"] = used["network"]  # a file, or the user's graph, may have changed since
    seeds = [own.pop(name, None) for name in SEED_NAMES]
    own.pop("collect_firms", None)
    seed = next((seed for seed in seeds if type(seed) is int), model.seed)
    return own | ({"seed": seed} if constructor.takes_seed else {})


def _is_same(value: Any, default: Any) -> bool:
    return isinstance(value, int | float | str) and value == default


def built_with(model_class: type[NetworkModel], arguments: dict[str, Any]) -> NetworkModel:
    """Return a new model that keeps no rows for its firms."""
    keywords = Constructor(model_class).keywords(unshared(arguments) | {"collect_firms": False})
    return model_class(**keywords)


def repeat_step(model: NetworkModel, calls: Sequence[Call]) -> None:
    """Take the next step of a run in which these calls were made. The model has had the first."""
    now, done = model.steps, len(state_of(model).calls_by_hand)
    for call in itertools.takewhile(lambda call: call.step == now, calls[done:]):
        make_call(model, call)
    if model.steps == now:
        model.step()


def repeat_steps(
    model: NetworkModel, calls: Sequence[Call], step: int, go_on: Callable[[], bool]
) -> None:
    """Go toward a step of that run: by many steps if there is a fast way, and else by one."""
    state = state_of(model)
    later = calls[len(state.calls_by_hand) :][:1]
    most = min([step, *(call.step for call in later)]) - model.steps
    state.put_off_compiling()  # steps that were taken without the compiled loop need none now
    if most < _SHORTEST_LEAP or not state.leap(most, lambda _: go_on(), may_end=False):
        repeat_step(model, calls)


def make_call(model: NetworkModel, call: Call) -> None:
    """Do to a model what was done to another."""
    _, method, arguments, keywords = call
    if method == "impose":
        model.impose(Move(*(_change(model, *part) for part in arguments)))
    elif method == "switch_rule":
        model.firm(arguments[0]).switch_rule(arguments[1])
    elif method in ("change", "add_firm", "remove_firm"):
        getattr(model, method)(*arguments, **keywords)
    else:  # a saved run must not choose what is called
        raise StorageError(
            f"{method!r} is not a known change of the model. Use another copy of the saved run."
        )


def _change(
    model: NetworkModel, firm: Any, kind: str, other: Any, mutual: bool, *links: Any
) -> Change:
    partner = None if kind == "replace" else model.firm(other)
    return Change(
        model.firm(firm), kind, partner, mutual, *(tuple(map(model.firm, x)) for x in links)
    )
