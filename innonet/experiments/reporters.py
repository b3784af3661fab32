"""The values of a model's reporters at the end of a step.

Asking a reporter may change it, as with a counter that is reset when it is read. So where a step
ends with the model's own `collect`, its record is taken. Otherwise each reporter is asked once,
since many models collect before they act, or not at every step.
"""

from typing import Any

import mesa

from innonet.core.collector import ask
from innonet.core.mesa_private import records_of, steps_of
from innonet.core.model import NetworkModel, has_own_step, stepper_of
from innonet.errors import warn
from innonet.experiments.values import Plain, as_text, plain_value
from innonet.probes.step_watch import StepWatch


class Reporters:
    """Reads one model's DataCollector. It must be made before the first step."""

    def __init__(self, model: mesa.Model, collector: mesa.DataCollector) -> None:
        self._model, self.collector, self._first_step = model, collector, steps_of(model)
        books = [stepper_of(model)] if isinstance(model, NetworkModel) else []
        self._watch = StepWatch(model, collector, *books) if has_own_step(model) else None

    @property
    def _is_recorded(self) -> bool:
        if self._watch is None:
            return steps_of(self._model) > self._first_step
        return self._watch.has_collected and self._watch.record_holds

    def of_model(self) -> dict[str, Plain]:
        """Return the value of each model reporter."""
        values, watch = {}, self._watch
        for name, reporter in self.collector.model_reporters.items():
            records = records_of(self.collector).measures[name]
            if records and self._is_recorded:
                values[str(name)] = plain_value(records[-1])
                continue
            values[str(name)] = value = plain_value(ask(reporter, self._model))
            is_in_doubt = records and watch and watch.has_collected and watch.place != "first"
            if is_in_doubt and as_text(value) != as_text(plain_value(records[-1])):
                warn(
                    f"{name} changes between {type(self._model).__name__}'s own collect and the "
                    "end of its step, and the sweep keeps the later value. If that is not what you "
                    "want, as for a counter that is reset, collect last in step()."
                )
        return values

    def of_agents(self, agents: list[Any], by_type: bool) -> list[dict[str, Plain]]:
        """Return the values of each agent. `by_type` adds the reporters of the agents' types."""
        collector = self.collector
        rows = self._rows(agents, collector.agent_reporters, _last(records_of(collector).firms))
        if not (by_type and collector.agenttype_reporters):
            return rows
        for agent, row in zip(agents, rows, strict=True):
            row["agent_type"] = type(agent).__name__
        records = _last(records_of(collector).agent_types) or {}
        for kind, reporters in collector.agenttype_reporters.items():
            members = [place for place, agent in enumerate(agents) if isinstance(agent, kind)]
            found = self._rows([agents[place] for place in members], reporters, records.get(kind))
            for place, values in zip(members, found, strict=True):
                row = rows[place]
                row |= {f"{k}_{kind.__name__}" if k in row else k: v for k, v in values.items()}
        return rows

    def _rows(
        self, agents: list[Any], reporters: dict[Any, Any], records: Any
    ) -> list[dict[str, Plain]]:
        is_usable = records and reporters and self._is_recorded
        recorded = {record[1]: record[2:] for record in records} if is_usable else {}
        rows = []
        for agent in agents:
            values = recorded.get(agent.unique_id) or [read(agent) for read in reporters.values()]
            rows.append({str(k): plain_value(v) for k, v in zip(reporters, values, strict=True)})
        return rows


def _last(records: dict[Any, Any]) -> Any:
    return next(reversed(records.values()), None)
