"""Counts a model's steps, and takes back what must leave no trace: a failure, or a question."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from innonet.core.interrupts import unwrapped
from innonet.core.journal import Journal, Mark
from innonet.core.memory import Memory
from innonet.core.mesa_private import agent_order, records_of, set_agent_order, set_clock
from innonet.errors import warn

if TYPE_CHECKING:
    from innonet.core.state import State

Answer = TypeVar("Answer")


class Checkpoint(NamedTuple):
    """One moment of a run.

    Attributes:
        counts: `Stepper.steps`, `begun` and `recorded`.
        content: from `State.content`.
        memory, agents: the user's attributes, and the order of Mesa's agents. None if no code of
            the user's can run.
    """

    counts: tuple[int, int, int]
    content: Any
    generators: tuple[Any, Any]
    mark: Mark
    memory: Memory | None = None
    agents: Any = None


class Stepper:
    """All that a model needs to take steps safely. It knows nothing of what a step does.

    Attributes:
        steps, begun, recorded: the last step that is counted, that has begun, and that is complete.
            An event comes after its step has begun, and before that is counted.
        is_in_step: whether a change now would be the run's own, and not one by hand.
        is_asking: whether the rules are only being asked, so that they must change nothing.
        run: an object of its own for each call of `run`, while that lasts.
        clock_readings, draws, memory_changes: how often the step was read, and how many questions
            drew random numbers or changed memory. Compare them before and after a question.
    """

    def __init__(self, model: Any) -> None:
        self.state: State = None  # type: ignore[assignment]  # first, as a copy must begin with it
        self.model, self.journal = model, Journal()
        self.steps = self.begun = self.recorded = 0
        self.is_in_step = self.is_asking = self.is_stopped = False
        self.run: object | None = None
        self.clock_readings = self.draws = self.memory_changes = 0
        self._memories: dict[int, Memory] = {}  # one for each checkpoint inside another
        self._depth = 0

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_memories": {}, "_depth": 0, "run": None, "is_asking": False}

    def take_step(self, step: Callable[[], None]) -> None:
        """Call the model's `step`, with all that belongs before and after it."""

        def whole_step() -> None:
            self.is_in_step, self.begun = True, self.steps + 1
            self.state.make_due_events()
            self.steps += 1
            step()
            self.state.finish_open_turns()
            self.recorded = self.steps  # also if a subclass records in its own way

        self.all_or_nothing(whole_step, self.state.runs_users_code())

    def record(self) -> None:
        """Hand the step to the DataCollector. From then on it counts, even if an error follows."""
        self.model.datacollector.collect(self.model)
        self.recorded = self.steps

    def all_or_nothing(self, work: Callable[[], Answer], with_memory: bool = True) -> Answer:
        """Do some work. Undo it on Ctrl-C, or if it raises before it has recorded a step."""
        before, was_in_step, depth = self.checkpoint(with_memory), self.is_in_step, self._depth
        try:
            self._depth += 1
            return work()
        except BaseException as error:
            while True:
                try:
                    is_ctrl_c = isinstance(unwrapped(error), KeyboardInterrupt)
                    if is_ctrl_c or self.recorded == before.counts[2]:
                        self.restore(before)
                    break
                except KeyboardInterrupt:  # a second Ctrl-C must not leave half a model
                    continue
            raise unwrapped(error)  # noqa: B904
        finally:
            self.is_in_step, self._depth = was_in_step, depth

    def ask(self, question: Callable[[], Answer], is_thorough: bool = False) -> Answer:
        """Call the user's code, and then undo its draws and its changes of memory.

        Args:
            is_thorough: whether to watch large data too that have never changed so far.
        """
        memory, generators = self._memory(is_thorough), generator_states(self.model)
        was_asking, depth = self.is_asking, self._depth
        try:
            self.is_asking, self._depth = True, depth + 1
            return question()
        finally:
            self.is_asking, self._depth = was_asking, depth
            try:
                self._take_back(memory, generators)
            except KeyboardInterrupt:
                self._take_back(memory, generators)
                raise

    def _take_back(self, memory: Memory, generators: tuple[Any, Any]) -> None:
        has_drawn, traces = generators != generator_states(self.model), memory.put_back()
        if has_drawn:
            restore_generators(self.model, generators)
        self.draws += has_drawn or traces.has_drawn
        self.memory_changes += traces.has_changed

    def checkpoint(self, with_memory: bool = False) -> Checkpoint:
        """Return the present moment. Its memory holds until the next one at the same depth."""
        model = self.model
        return Checkpoint(
            (self.steps, self.begun, self.recorded),
            self.state.content(),
            generator_states(model),
            self.journal.mark(records_of(model)),
            self._memory() if with_memory else None,
            agent_order(model) if with_memory else None,
        )

    def _memory(self, with_all: bool = False) -> Memory:
        # It is taken out meanwhile, so that an interrupted update is never used.
        memory = self._memories.pop(self._depth, None) or Memory(self.model, self.state.our_names)
        memory.update(self.state.agents_with_memory(), with_all)
        self._memories[self._depth] = memory
        return memory

    def restore(self, checkpoint: Checkpoint) -> None:
        """Go to a checkpoint. If this is interrupted, doing it again completes it."""
        model, (steps, _, _) = self.model, checkpoint.counts
        lost = checkpoint.memory.put_back(with_all=True).lost if checkpoint.memory else ()
        self.journal.cut_back(checkpoint.mark)
        self.state.set_content(checkpoint.content)
        self.state.forget_answers()
        if checkpoint.agents is not None:
            set_agent_order(model, checkpoint.agents)
        restore_generators(model, checkpoint.generators)
        if steps != self.steps:
            set_clock(model, steps)
        self.steps, self.begun, self.recorded = checkpoint.counts
        for name in lost:
            warn(
                f"Your attribute {name} is large, and had never changed before. So it had no fresh "
                "copy, and may hold a change from the step that failed. Check it before you go on."
            )


def generator_states(model: Any) -> tuple[Any, Any]:
    """Return the states of both of a model's random generators."""
    return model.rng.bit_generator.state, model.random.getstate()


def restore_generators(model: Any, states: tuple[Any, Any]) -> None:
    """Undo all draws since `generator_states`."""
    model.rng.bit_generator.state = states[0]
    model.random.setstate(states[1])
