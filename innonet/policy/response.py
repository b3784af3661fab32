"""One run: a copy of the model gets a seed and a policy, and the firms respond."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, cast

from innonet.agents.outcome import WelfareFunction
from innonet.core.change import Change
from innonet.core.collector import Collector
from innonet.core.mesa_private import allow_freeing
from innonet.core.model import state_of
from innonet.core.replays import make
from innonet.core.stepper import generator_states, restore_generators
from innonet.errors import NoLimitError
from innonet.experiments.runs import Batch, RunReport, failed
from innonet.knowledge.world import World
from innonet.model.innovation_model import InnovationModel
from innonet.model.innovation_state import InnovationState
from innonet.model.schedule import Schedule, carry_out


class Policy(NamedTuple):
    """One thing that a planner could do.

    Attributes:
        key: its name in a folder of runs.
        changes: what it does. A user's event travels with the model instead, under the key.
    """

    key: str
    changes: tuple[Change, ...] = ()

    def __hash__(self) -> int:
        return hash(self.key)


NO_POLICY = Policy("no policy")


class ImposedMove(NamedTuple):
    """A move as an event, with labels for its firms."""

    changes: tuple[Change, ...]

    def __call__(self, model: InnovationModel) -> None:
        make(model, *self.changes)


class Dated(NamedTuple):
    """Events for later steps, which join those that the model has."""

    events: Schedule

    def __call__(self, model: InnovationModel) -> None:
        state = cast(InnovationState, state_of(model))
        steps, both = sorted({*state.events, *self.events}), (state.events, self.events)
        state.events = {k: (*both[0].get(k, ()), *both[1].get(k, ())) for k in steps}


def respond(arguments: dict[str, Any], batch: Batch) -> RunReport:
    """Do one run. It measures the welfare at once and at the end, and whether chance had a say."""
    model, policy, seed = arguments["model"], arguments["policy"], arguments["seed"]
    packed, first_step = generator_states(model), model.steps
    try:
        if isinstance(model.datacollector, Collector):
            model.datacollector.stop_recording_firms()
        model.rng.bit_generator.state = type(model.rng.bit_generator)(seed).state
        model.random.seed(seed)
        model.running, seeded = True, generator_states(model)
        _apply(model, policy.changes, arguments["events"].get(policy.key, ()))
        report = _response(model, arguments["welfare"], arguments["steps"], batch.max_steps)
        report.steps = model.steps - first_step
        report.measures["is_random"] = generator_states(model) != seeded
        return report
    except (Exception, SystemExit) as error:
        return failed(error, model.steps - first_step)
    finally:
        restore_generators(model, packed)  # only draws from other generators deserve a warning
        allow_freeing(model)


def _apply(model: InnovationModel, changes: Sequence[Change], actions: Sequence[Any]) -> None:
    for change in changes:
        make(model, change)
    for action in actions:
        carry_out(action, model)


def _response(
    model: InnovationModel, welfare: WelfareFunction | None, steps: int | None, max_steps: float
) -> RunReport:
    state = cast(InnovationState, state_of(model))
    state.notice_changes()
    at_once = final = welfare_at_rest(state, state.market.world, welfare)
    report = RunReport()
    if steps != 0:
        result = model.run(max_steps if steps is None else steps)
        report.stable = result.stable
        report.was_cut_off = steps is None and result.reason == "max_steps"
        final = welfare_at_rest(state, state.market.world, welfare)
    if math.isnan(final):
        raise NoLimitError("Knowledge has no limit on the last network, so welfare has none.")
    report.measures = {"at_once": at_once, "welfare": final}
    return report


def welfare_at_rest(state: InnovationState, world: World, welfare: WelfareFunction | None) -> float:
    """Return the welfare in the long run on the model's network, or NaN if there is no limit."""
    if (rest := world.at_rest()) is None:
        return math.nan
    return state.market.welfare_of(state.market.outcome_of(rest.exact_levels()), welfare)
