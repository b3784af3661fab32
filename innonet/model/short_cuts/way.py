"""Which way a model runs, for its user."""

from dataclasses import dataclass, field

from innonet.core.mesa_private import steps_without_mesa
from innonet.knowledge import own
from innonet.model.innovation_state import InnovationState
from innonet.model.short_cuts.leaps import compiled_run
from innonet.model.short_cuts.obstacles import (
    OTHER_MOVES,
    UnseenInputError,
    check_prices,
    obstacles,
    own_choices,
    watched,
)


@dataclass(frozen=True, repr=False)
class Way:
    """The answer of `InnovationModel.how_it_runs`."""

    is_compiled: bool
    obstacles: tuple[str, ...]
    notes: tuple[str, ...] = field(default=(), compare=False)

    def __repr__(self) -> str:
        way = "uses the compiled loop" if self.is_compiled else "takes plain steps in Python"
        return "\n- ".join([" ".join([f"The run {way}.", *self.notes]), *self.obstacles])


def how_it_runs(state: InnovationState) -> Way:
    """Ask what `leap` asks, and try the user's code once on the present world."""
    state.look_afresh()
    found = [*obstacles(state), *(each for each in own_choices(state) if isinstance(each, str))]
    if steps_without_mesa(state.model) <= 0:
        found.append("Mesa calls something of yours in the next step, or step is replaced.")
    found = found or _on_trial(state)
    is_compiled, notes = set(found) <= {OTHER_MOVES}, []
    if is_compiled:
        names = sorted(
            {"moves", "payoff"} & {k for each in state.traits.values() for k in each.own}
        )
        notes += [f"It calls your {' and '.join(names)} in Python."] * bool(names)
    if isinstance(flow := state.market.world.system.flow, own.general.GeneralFlow):
        if why := flow.why_not_compiled():
            found.append(f"{why} So the solver calls your terms in Python.")
        else:
            notes.append("Your terms are compiled.")
    return Way(is_compiled, tuple(found), tuple(notes))


def _on_trial(state: InnovationState) -> list[str]:
    run = compiled_run(state)
    if run is None or run.callbacks is None:
        return []
    try:
        run.start(state.model.steps, state.model.rng)
        check_prices(state, run)
        are_known = watched(state, run, run.callbacks.knows_all_moves)
    except UnseenInputError as error:
        return [str(error)]
    finally:
        state.market.compiled_run = None
    return [state.why_no_leaps] if state.why_no_leaps else [] if are_known else [OTHER_MOVES]
