"""From a file to a model. The file names code, and the caller supplies it."""

import math
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from innonet.agents.firm import Firm
from innonet.agents.rules import BUILT_IN, rule_mix, rule_name
from innonet.errors import ParameterError, StorageError, warn
from innonet.files.saving.archive import Archive
from innonet.files.saving.records import restore_records
from innonet.files.saving.values import Decoder, python_state
from innonet.fingerprint import fingerprint, is_same
from innonet.knowledge.jit import Floats
from innonet.knowledge.network import Network
from innonet.knowledge.outlook import Outlook
from innonet.knowledge.state import LEAST_EXPONENT, Knowledge
from innonet.knowledge.structure import Structure
from innonet.model.innovation_model import InnovationModel
from innonet.model.measures import network_measures
from innonet.model.mesa_state import restore_events, restore_generators, set_clock
from innonet.model.start import Start
from innonet.parameters import FORMER_VALUES, Parameters, whole_number

Model = TypeVar("Model", bound=InnovationModel)
_DAMAGE = (
    *(ValueError, LookupError, TypeError, AttributeError, ArithmeticError, StopIteration),
    *(EOFError, RecursionError, NotImplementedError, zipfile.BadZipFile, zlib.error),
)


def load(model_class: type[Model], path: Path, rule: Any, arguments: dict[str, Any]) -> Model:
    """Build the model as at step 0, so that all `__init__` and `setup` run, and then move it on."""
    file = _File(path, model_class, _classes_in(rule), arguments)
    model = model_class.__new__(model_class)
    model._saved_start = file.start
    model.__init__(**arguments)  # type: ignore[misc]
    with file.checked():
        file.move_on(model)
        decode = Decoder(model.firms)
        restore_records(file.document["records"], model, file.archive, decode)
        owners: Any = zip((model, *model.firms), file.document["memory"], strict=True)
        memories = [(owner, {k: decode(v) for k, v in kept.items()}) for owner, kept in owners]
        numpy_state, plain_state = file.document["state"]["generators"]
        generators = numpy_state, python_state(plain_state)
        restore_generators(model, generators)
    for owner, memory in memories:
        owner.restore_memory(memory)
    with file.checked():
        restore_events(model, decode(file.document["state"].get("events")))
    restore_generators(model, generators)
    return model


def _classes_in(rule: Any) -> list[type[Firm]]:
    rules = [] if rule is None else rule if isinstance(rule, list | tuple) else [rule]
    return [rule_class for each in rules for rule_class in rule_mix(each)]


class _File:
    def __init__(
        self, path: Path, model_class: type, rules: list[type[Firm]], arguments: dict[str, Any]
    ) -> None:
        self._path, self._rules, self._arguments = path, rules, arguments
        self.archive = Archive()
        with self.checked():
            self.document = self.archive.read(path)
            saved = self.document["start"]["model"]
            if saved["name"] != model_class.__name__:
                raise StorageError(
                    f"{path} holds a {saved['name']}. Load it with {saved['name']}.load."
                )
            self._compare(saved, model_class)

    @contextmanager
    def checked(self) -> Iterator[None]:
        """Turn whatever a broken file causes into one error."""
        try:
            yield
        except _DAMAGE as error:
            raise StorageError(
                f"{self._path} is cut short or damaged ({error}). Use another copy of it."
            ) from None

    def _compare(self, saved: Mapping[str, Any], code: Any) -> None:
        now = fingerprint(code)[0]
        if now.keys() & saved["fingerprint"].keys() and not is_same(now, saved["fingerprint"]):
            warn(
                f"{saved['name']}, or something that it uses, has changed since {self._path} was "
                "saved, so the run may go on differently."
            )

    def start(self, given: Parameters, rule: Any) -> Start:
        """Return the saved start, with the functions and rules that the constructor was given."""
        offered, archive = [*self._rules, *rule_mix(rule)], self.archive
        with self.checked():
            saved, decode = self.document["start"], Decoder()
            values = {name: decode(value) for name, value in saved["parameters"].items()}
            absent = {name: value for name, value in FORMER_VALUES.items() if name not in values}
            values |= absent
            parameters = Parameters(**values, **self._functions(saved["functions"], given))
            mix = self._mix(saved["rules"], offered)
            labels = tuple(archive.get_column(saved["labels"], decode))
            places = archive.get_column(saved["rule_of_firm"], decode)
            if not len(set(labels)) == len(labels) == len(places) == parameters.n:
                raise ValueError("the number of firms differs between its parts")
            rules = list(mix)
            start = Start(
                parameters,
                whole_number("seed", saved["seed"]),
                mix,
                [rules[place] for place in places],
                self._network(saved["network"], len(labels)),
                labels,
                bool(saved["has_own_network"]),
                bool(saved["collect_firms"]),
            )
        for unused in (rule for rule in self._rules if rule not in mix):
            raise ParameterError(
                f"The saved run has no rule {rule_name(unused)}, and keeps its own. Leave it out."
            )
        for name in self._arguments:
            is_other = name in values and getattr(given, name) != getattr(parameters, name)
            if is_other or name in ("network", "seed", "rng", "collect_firms"):
                raise ParameterError(
                    f"A saved run keeps its {name}, so leave it out. To change it, start a new "
                    "model with network=model.graph and initial_knowledge=model.utilities."
                )
        if absent and parameters.horizon < math.inf:
            former = " and ".join(f"{name}={value:g}" for name, value in absent.items())
            warn(
                f"{self._path} was made with {former}, and goes on with them. These thresholds can "
                "keep faded firms out for good. To do without them, start a new run."
            )
        return start

    def _functions(self, saved: Mapping[str, Any], given: Parameters) -> dict[str, Any]:
        for name, code in saved.items():
            if not callable(getattr(given, name)):
                raise StorageError(
                    f"The {name} of the run in {self._path} is the function {code['name']}, and a "
                    f"file holds no code. Pass it: load(path, {name}=...)."
                )
            self._compare(code, getattr(given, name))
        return {name: getattr(given, name) for name in saved}

    def _mix(self, saved: list[Any], offered: list[type[Firm]]) -> dict[type[Firm], float]:
        mix: dict[type[Firm], float] = {}
        for entry in saved:
            if "built_in" in entry:
                mix[BUILT_IN[entry["built_in"]]] = entry["share"]
                continue
            name = entry["name"]
            namesakes = [r for r in offered if r.__name__ == name and r not in mix]
            if not namesakes:
                raise StorageError(
                    f"The run in {self._path} uses the rule {name}, and a file holds no code. Pass "
                    f"it with load(path, rule={name}) or --rule FILE.py:{name}."
                )
            unchanged = (r for r in namesakes if is_same(fingerprint(r)[0], entry["fingerprint"]))
            rule = next(unchanged, namesakes[0])
            self._compare(entry, rule)
            mix[rule] = entry["share"]
        return rule_mix(mix)

    def _network(self, saved: Mapping[str, str], n: int) -> Network:
        givers = self.archive.get(saved["givers"], np.int64)
        receivers = self.archive.get(saved["receivers"], np.int64, len(givers))
        ends = np.concatenate([givers, receivers])
        is_repeated = len(np.unique(givers * n + receivers)) < len(givers)
        if (ends < 0).any() or (ends >= n).any() or (givers == receivers).any() or is_repeated:
            raise ValueError("it holds an impossible link")  # compiled code checks no bounds
        return Network.from_links(n, givers, receivers)

    def _knowledge(self, name: str, n: int) -> Floats:
        knowledge = self.archive.get(name, np.float64, n)
        if not (np.isfinite(knowledge).all() and (knowledge >= 0).all()):
            raise ValueError("it holds impossible knowledge")
        return knowledge

    def _present_knowledge(self, state: Mapping[str, Any], n: int) -> Knowledge:
        mantissas = self._knowledge(state["knowledge"], n)
        if self.document["format_version"] == 1:
            return Knowledge.of(mantissas)
        exponents = self.archive.get(state["knowledge_exponents"], np.float64, n)
        if not (exponents == exponents.round().clip(LEAST_EXPONENT, 0)).all():
            raise ValueError("it holds impossible knowledge")
        return Knowledge.from_parts(mantissas, exponents)

    def move_on(self, model: InnovationModel) -> None:
        """Bring a model at step 0 to the saved step."""
        state, industry, n = self.document["state"], model._industry, len(model.firms)
        structure = Structure(
            industry.outlook.structure.economy, self._network(state["network"], n)
        )
        knowledge, age = self._present_knowledge(state, n), state["periods_since_change"]
        industry.outlook = Outlook(structure, knowledge, model.horizon, whole_number("age", age))
        industry.hand_out_links()
        model._network_measures = network_measures(structure)
        model._first_utilities = self._knowledge(state["first_knowledge"], n)
        model._recorded_step = whole_number("steps", state["steps"])
        set_clock(model, model._recorded_step)
        model.running = state["running"]
        model._stability.never_stable = bool(state["never_stable"])
        model._stability.why_endless = state["why_endless"]
        decode = Decoder()
        columns = [self.archive.get_column(column, decode) for column in state["history"]]
        model._history = list(zip(*columns, strict=True))
