"""Each use of Mesa's private parts does what Mesa's public ones then show."""

import gc
import weakref

import mesa
import pytest

from innonet.core import mesa_private
from innonet.core.journal import Journal
from innonet.core.mesa_private import EventQueue, records_of


class Counting(mesa_private.MesaModel):
    def __init__(self):
        self.calls, self.journal, self._stepper = [], Journal(), self
        self.steps = self.clock_readings = 0
        super().__init__(0)
        mesa.Agent(self)
        self.datacollector = mesa.DataCollector(
            {"steps": "steps"},
            {"id": "unique_id"},
            agenttype_reporters={mesa.Agent: {"id": "unique_id"}},
        )

    def take_step(self, step):
        self.calls.append(f"before {self.steps}")
        self.steps += 1
        step()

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


def test_each_step_goes_through_the_stepper():
    model = Counting()
    model.step()
    model.run_for(1) if mesa_private.HAS_EVENTS else model.step()
    assert model.calls == ["before 0", "step 1", "before 1", "step 2"]


def test_the_records_of_mesas_own_collector_can_be_cut_back():
    model, other = Counting(), Counting()
    for each in (model, model, other, other):
        each.step()
    mark = model.journal.mark(records_of(model))
    model.step()
    model.journal.cut_back(mark)
    assert tables(other.datacollector) == tables(model.datacollector)
    assert records_of(model).times == records_of(other).times


def test_agents_come_back_in_their_order():
    model = Counting()
    agents = [*model.agents, *(mesa.Agent(model) for _ in range(9))]
    order = mesa_private.agent_order(model)
    model.agents.shuffle(inplace=True)
    agents[3].remove()
    mesa.Agent(model)
    mesa_private.set_agent_order(model, order)
    assert list(model.agents) == list(model.agents_by_type[mesa.Agent]) == agents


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
    queue.add_step(1)
    queue.add_series(ticks, 1.5, 1)
    model.calls.clear()
    model.run_for(1)
    assert model.calls == ["tick 1.5", "before 1", "step 2"]
