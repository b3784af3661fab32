"""What the three functions share: the model at the start, the welfare, and how the firms go on."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple, cast

import mesa

from innonet.agents.outcome import WelfareFunction
from innonet.analysis.welfare import refuse_sum_of_shares, welfare_and_economy
from innonet.core.firm import other_agents
from innonet.core.model import state_of, stepper_of, why_only_a_limit_ends
from innonet.core.parameters import MAX_STEPS, is_number, step_limit, whole_number
from innonet.core.saving.other_agents import memory_of
from innonet.core.saving.values import Encoder, NotSavableError
from innonet.errors import ParameterError, some
from innonet.experiments.objects import ObjectArgument
from innonet.model.innovation_model import InnovationModel
from innonet.model.innovation_state import InnovationState
from innonet.model.shocks import listed_firms, present_firm

_STEPS_FOR_EACH_PAIR = 100


class PolicyQuestion(NamedTuple):
    """The checked arguments. With `steps` None, the firms go on until the network is stable."""

    model: InnovationModel
    welfare: WelfareFunction | None
    steps: int | None
    max_steps: float
    seed: int

    @classmethod
    def of(
        cls,
        start: Any,
        economy: Mapping[str, Any],
        welfare: Any,
        steps: Any,
        max_steps: Any,
        seed: Any,
    ) -> "PolicyQuestion":
        seed = whole_number("seed", seed)
        if "replicates" in economy:
            raise ParameterError(
                "The policies get unequal numbers of seeds. Give the total as runs."
            )
        welfare, economy = welfare_and_economy(welfare, economy.get("rule"), economy)
        model = _model_of(start, economy, seed)
        if steps is not None and max_steps is not None:
            raise ParameterError(
                "steps is a fixed number of steps, and max_steps a limit on the way to stability. "
                "Give one."
            )
        if steps is None and (why := why_only_a_limit_ends(model)):
            raise ParameterError(f"{why} Say how long the firms respond, with steps (--steps).")
        usual = max(MAX_STEPS, _STEPS_FOR_EACH_PAIR * len(model.firms) ** 2)
        limit = usual if max_steps is None else step_limit("max_steps", max_steps)
        steps = None if steps is None else whole_number("steps", steps)
        question = cls(model, welfare, steps, limit if steps is None else math.inf, seed)
        refuse_sum_of_shares(question.state, welfare)
        return question

    @property
    def state(self) -> InnovationState:
        return cast(InnovationState, state_of(self.model))

    def firms(self, given: Any) -> list[Any]:
        """Return the firms that an argument names, as labels or as themselves. None names all."""
        if given is None:
            return list(self.model.firms)
        given = listed_firms("firms", given)
        firms = list(dict.fromkeys(present_firm(self.state, each) for each in given))
        if not firms:
            raise ParameterError("firms is empty. Name at least one, or leave it out for all.")
        return firms

    def start(self) -> ObjectArgument:
        """Return the model for a parcel. Its fingerprint has what decides a run, and no caches."""
        model, state = self.model, self.state
        conditions, world, others = state.conditions, state.market.world, other_agents(model)
        memory: Any = list(map(memory_of, (model, *state.firms, *others)))
        with suppress(NotSavableError, RecursionError):
            memory = Encoder(state.all_firms, others, model)(memory)
        code = type(model), conditions.rules, conditions.known_rules, list(map(type, others))
        fields: dict[str, Any] = {**state.declaration.fields, **conditions.rule_parameters}
        given = conditions.parameters.as_dict() | conditions.rule_values()
        # Without the defaults, a parameter of a later release leaves the fingerprint as it is.
        values = {k: v for k, v in sorted(given.items()) if v != fields[k].default}
        position = (
            model.steps,
            state.labels,
            state.links(),
            world.knowledge.logarithms().round(9) + 0,
        )
        own = memory, state.all_attributes(), state.events, state.own_reporters()[0]
        argument = ObjectArgument([code, values, position, own], type(model).__name__)
        argument.value = model
        return argument


def _model_of(start: Any, economy: Mapping[str, Any], seed: int) -> InnovationModel:
    if not isinstance(start, mesa.Model):
        if is_number(start) or isinstance(start, type):
            raise ParameterError(
                "Give a model or a network to start from, such as innonet.InnovationModel(n=20)."
            )
        return InnovationModel(network=start, **{"collect_firms": False, **economy}, seed=seed)
    if not isinstance(start, InnovationModel):
        raise ParameterError(f"This needs an InnovationModel, and not a {type(start).__name__}.")
    if economy:
        raise ParameterError(
            f"This function has no argument {some(economy)}, and a model keeps its own values. To "
            "give it new ones, use model.change first."
        )
    if stepper_of(start).is_in_step:
        raise ParameterError("Policies cannot be tried during a step. Do that between two steps.")
    return start
