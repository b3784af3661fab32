"""Each use of Mesa's private parts does what Mesa's public ones then show."""

import gc
import weakref

import mesa
import pytest

from innonet.core import mesa_private
from innonet.core.mesa_private import EventQueue, records_of, set_records


class Counting(mesa_private.GuardedModel):
    def __init__(self):
        super().__init__(rng=0)
        self.calls, self.calls_by_hand, self._state = [], [], self
        mesa.Agent(self)
        self.datacollector = mesa.DataCollector(
            {"steps": "steps"},
            {"id": "unique_id"},
            agenttype_reporters={mesa.Agent: {"id": "unique_id"}},
        )

    def guard(self, mesa_step):
        self.calls.append(f"before {self.steps}")
        mesa_step()

    def step(self):
        self.calls.append(f"step {self.steps}")
        self.datacollector.collect(self)

    def tick(self):
        self.calls.append(f"tick {self.time}")


def tables(collector):
    return [
        collector.get_model_vars_dataframe().to_csv(),
        collector.get_agent_vars_dataframe().to_csv(),
        collector.get_agenttype_vars_dataframe(mesa.Agent).to_csv(),
    ]


def test_the_guard_is_called_before_mesa_counts_a_step():
    model = Counting()
    model.step()
    model.run_for(1) if mesa_private.HAS_EVENTS else model.step()
    assert model.calls == ["before 0", "step 1", "before 1", "step 2"]


def test_records_move_to_another_collector():
    model, other = Counting(), Counting()
    for _ in range(3):
        model.step()
    set_records(other.datacollector, records_of(model.datacollector), 3)
    assert tables(other.datacollector) == tables(model.datacollector)
    times = [mesa_private.collection_times(each.datacollector) for each in (model, other)]
    assert times[0] == times[1]


def test_a_model_can_be_freed():
    mesa_private.allow_freeing(model := Counting())
    gone = weakref.ref(model)
    del model
    gc.collect()
    assert gone() is None


@pytest.mark.skipif(not mesa_private.HAS_EVENTS, reason="events came with Mesa 3.5")
def test_the_queue_can_be_read_and_made_again():
    model = Counting()
    model.schedule_recurring(model.tick, mesa.time.Schedule(interval=2, start=0.5))
    model.run_for(1)
    queue = EventQueue(model)
    (step, steps), (tick, ticks) = queue.queued()
    assert (step.time, steps, tick.time, queue.calls_made(ticks)) == (2, queue.step_series, 2.5, 1)
    queue.clear()
    assert queue.queued() == []
    queue.add_step()
    queue.add_series(ticks, 1.5, 1)
    model.calls.clear()
    model.run_for(1)
    assert model.calls == ["tick 1.5", "before 1", "step 2"]
