"""A run once more from its start: its arguments, and what was done to it by hand."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from innonet.core.change import METHODS, Change
from innonet.core.constructor import SEED_NAMES, Constructor, unshared
from innonet.core.journal import ByHand
from innonet.core.model import NetworkModel, given_to, state_of, stepper_of, view_of
from innonet.core.move import Move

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


def code_in(value: Any) -> Iterator[Any]:
    """Yield each class and function in some arguments."""
    if callable(value):
        yield value
    elif type(value) in (dict, list, tuple):
        for each in (*value, *value.values()) if isinstance(value, dict) else value:
            yield from code_in(each)


def _is_same(value: Any, default: Any) -> bool:
    return isinstance(value, int | float | str) and value == default


def built_with(model_class: type[NetworkModel], arguments: dict[str, Any]) -> NetworkModel:
    """Return a new model that keeps no rows for its firms."""
    keywords = Constructor(model_class).keywords(unshared(arguments) | {"collect_firms": False})
    return model_class(**keywords)


def repeat_step(model: NetworkModel, by_hand: Sequence[ByHand]) -> None:
    """Take the next step of a run with these changes by hand. The model has had the first."""
    now, done = model.steps, len(by_hand_of(model))
    for _, changes in itertools.takewhile(lambda each: each.step == now, by_hand[done:]):
        make(model, *changes)
    if model.steps == now:
        model.step()


def repeat_steps(
    model: NetworkModel, by_hand: Sequence[ByHand], step: int, go_on: Callable[[], bool]
) -> None:
    """Go toward a step of that run: by many steps if there is a fast way, and else by one."""
    state = state_of(model)
    later = by_hand[len(by_hand_of(model)) :][:1]
    most = min([step, *(each.step for each in later)]) - model.steps
    state.put_off_compiling()  # steps that were taken without the compiled loop need none now
    if most < _SHORTEST_LEAP or not state.leap(most, lambda _: go_on(), may_end=False):
        repeat_step(model, by_hand)


def by_hand_of(model: NetworkModel) -> list[ByHand]:
    """Return the changes that the user has made between a model's steps."""
    return stepper_of(model).journal.by_hand


def make(model: NetworkModel, change: Change, *more: Change) -> Any:
    """Make a change with the model's public method, which a subclass may have overridden."""
    if change.is_move:
        return model.impose(Move(*(each.with_firms(model.firm) for each in (change, *more))))
    owner = model.firm(change.firm) if change.kind == "switch" else model
    return getattr(owner, METHODS[change.kind])(*change.arguments, **change.values or {})
