"""A run in plain data and in words, for the commands, sweeps, figures and the dashboard."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

import mesa
import networkx as nx
import numpy as np
import pandas as pd

from innonet import files
from innonet.core.change import MoveRow, is_choice
from innonet.core.collector import Collector, own_measures
from innonet.core.declaration import Chart
from innonet.core.mesa_private import records_of
from innonet.core.parameters import is_number
from innonet.core.state import State
from innonet.errors import ParameterError, unknown_name

LOG_LINES = 40


def is_shock(row: MoveRow) -> bool:
    """Say whether the charts mark a row of the history."""
    return row[2] in ("change", "event", "enter", "exit") and not is_choice(*row[1:3])


class Places(NamedTuple):
    """Fixed positions, with neighbours 1 apart. They form a torus of side `period`, or a ring."""

    points: Sequence[tuple[float, float]]
    period: int | None = None


class Picture(NamedTuple):
    """One moment. Firms go by their place in `model.firms`, and a mutual link is two links.

    Attributes:
        marks: text to show on the firms in place of their labels.
        labels: those of the firms, if they are not the present ones.
    """

    links: list[tuple[int, int]]
    roles: list[str]
    sizes: list[float]
    marks: list[str] | None = None
    labels: Sequence[Hashable] | None = None


class Fact(NamedTuple):
    """A line of a firm's account."""

    title: str
    amount: float | str
    detail: str = ""


class Option(NamedTuple):
    """A move open to a firm. `verdict` is "pays", "refused" or "no"."""

    text: str
    gain: float
    verdict: str
    is_of_own_link: bool = False


class Knob(NamedTuple):
    """A parameter that can change during a run.

    Attributes:
        value: None if the firms differ in it.
        stops: the values on its slider, or in its menu.
    """

    name: str
    value: Any
    help: str
    stops: Sequence[Any]


class Explanation(NamedTuple):
    """A step in which a firm changed nothing. `other` is the firm of the link that it weighed."""

    text: str
    firm: int
    other: int | None = None


class View:
    """Shows one run. It reads the declaration and the state, so many models need no subclass.

    Attributes:
        summary_format: the name of the format of `innonet run --json`.
        has_quiet_steps: whether a step that adds nothing to the history is not worth watching.
        files: the help for each file that the page offers.
    """

    summary_format: ClassVar = "innonet-related-run"
    has_quiet_steps: ClassVar = False
    files: ClassVar[Mapping[str, str]] = {
        "measures.csv": "the measures at each step",
        "history.csv": "every event in the log",
        "network.csv": "the network, with roles",
        "network.graphml": "the same, for igraph or Cytoscape",
        "network.gexf": "the same, for Gephi",
        "figure.png": "the charts and the network",
        "figure.pdf": "the same, for print",
    }

    def __init__(self, state: State) -> None:
        self.state, self.model = state, state.model
        self._first_picture: Picture | None = None

    def note_start(self) -> None:
        """Keep what `first_picture` needs. The model calls this at step 0."""
        self._first_picture = self.picture()

    # Pictures.

    def picture(self) -> Picture:
        """Return the present links, and the role and size of each firm."""
        state, declaration = self.state, self.state.declaration
        size, only_role = declaration.size, next(iter(declaration.roles))
        roles = [getattr(firm, "role", only_role) for firm in state.firms]
        for role in set(roles) - declaration.roles.keys():
            raise unknown_name("role", role, declaration.roles)
        sizes = [float(getattr(firm, size)) if size else 1.0 for firm in state.firms]
        links, places = state.links(), range(len(roles))
        for link in (link for link in links if not (link[0] in places and link[1] in places)):
            raise ParameterError(f"links() gave {link!r}. Give the array_index of the two firms.")
        links = links if declaration.one_way else sorted({*links, *(link[::-1] for link in links)})
        return Picture(links, roles, sizes, self.marks())

    def first_picture(self) -> Picture:
        """Return the picture of step 0."""
        assert self._first_picture is not None
        return self._first_picture

    def places(self) -> Places | None:
        """Return fixed positions for the firms, or None to lay them out by their links."""
        return None

    def marks(self) -> list[str] | None:
        """Return text to show on the firms in place of their labels."""
        return None

    def charts(self) -> list[Chart]:
        """Return the charts of the page."""
        measures = self.state.measures()
        return [chart for chart in self.state.declaration.charts if chart.measure in measures]

    def own_charts(self) -> list[Chart]:
        """Return a chart for each of the user's model reporters that gives a number."""
        own = own_measures(self.state)
        return [Chart(k, as_title(k)) for k, value in own.items() if isinstance(value, int | float)]

    def figure_charts(self) -> list[Chart]:
        """Return the charts of the run's figure."""
        return self.charts()

    # The page.

    def further_charts(self) -> list[Chart]:
        """Return the charts that the page offers beside those."""
        shown = {chart.measure for chart in self.charts()}
        declared = {chart.measure: chart for chart in self.state.declaration.charts}
        numbers = (k for k, value in page_measures(self.model).items() if is_number(value))
        return [
            declared.get(name, Chart(name, as_title(name))) for name in numbers if name not in shown
        ]

    def log(self) -> list[tuple[int, str]]:
        """Return the latest events as (step, sentence), the newest first."""
        return self.sentences(self.state.history[-5 * LOG_LINES :])[: -LOG_LINES - 1 : -1]

    def sentences(self, rows: Sequence[MoveRow]) -> list[tuple[int, str]]:
        """Return some rows of the history as (step, sentence)."""
        lines: list[tuple[int, str]] = []
        for step, firm, kind, other, gain, _ in rows:
            plain = "Firm {firm}: {kind}" + ("" if other is None else ", firm {other}")
            sentence = self.state.declaration.sentences.get(kind, plain)
            text = sentence.format(firm=firm, kind=kind, other=other, gain=gain_in_words(gain))
            if not sentence[0].islower():
                lines.append((step, text))
            elif lines:  # the second part of a move
                lines[-1] = step, f"{lines[-1][1]}, {text}"
        return lines

    def facts(self, firm: Any) -> list[Fact]:
        """Return what the Firm panel shows."""
        columns = self.state.declaration.firm_columns
        return [Fact(as_title(name), getattr(firm, name)) for name in columns]

    def options(self, firm: Any) -> Iterable[Option]:
        """Yield each move that is open to a firm."""
        return ()

    def knobs(self) -> list[Knob]:
        """Return the parameters that the page may give to `model.change`."""
        return []

    def traits(self) -> list[Mapping[str, Any]]:
        """Return what the page can colour each firm by, beside its role."""
        attributes = self.state.attributes()
        return [attributes.get(label, {}) for label in self.state.labels]

    def explain(self, take_step: Callable[[], None]) -> Explanation | None:
        """Take a step with `take_step`. Returns the trial in it, if it was refused."""
        take_step()
        return None

    def is_mutual(self, giver: Any, receiver: Any) -> bool:
        """Say whether a link that is made by hand between these firms runs both ways."""
        return not self.state.declaration.one_way

    def is_settled(self) -> bool:
        """Say whether the status line should call the network stable."""
        return self.state.why_unsettled is None and self.model.stable

    def status_note(self) -> str:
        """Return a sentence to stand after the word stable, or an empty string."""
        return ""

    def names(self, firms: Iterable[int]) -> str:
        """Return the labels of some firms as text."""
        return ", ".join(str(self.state.labels[firm]) for firm in firms) or "nobody"

    # Results.

    def arguments(self) -> dict[str, Any]:
        """Return the keyword arguments that build this run again."""
        start = self.state.start
        network = {} if start.network is None else {"network": start.network}
        return {**start.parameters.as_dict(), **network, "seed": start.seed}

    def graph(self) -> nx.Graph:
        """Return the network as its files hold it."""
        return files.writing.with_attributes(self.model.graph, self.state.attributes())

    def extra_files(self) -> dict[str, Callable[[], pd.DataFrame | nx.Graph]]:
        """Return a function for each further file that `innonet run --out` writes."""
        return {}

    def extra_measures(self) -> dict[str, Any]:
        """Return the measures that a sweep keeps, but that cost too much to record at each step."""
        return {}

    def firm_rows(self) -> list[tuple[mesa.Agent, dict[str, Any]]]:
        """Return each agent with the start of its row in a sweep's table of firms."""
        is_recorded = isinstance(self.model.datacollector, Collector)
        names = self.state.declaration.firm_columns if is_recorded else ()
        rows = [(agent, {"agent": agent.unique_id}) for agent in self.model.agents]
        return [(agent, row | {n: getattr(agent, n, None) for n in names}) for agent, row in rows]

    def result_note(self) -> str:
        """Return what a reader must know before quoting the measures, or an empty string."""
        return ""

    def summary(self, ending: dict[str, Any]) -> dict[str, Any]:
        """Return the results for `innonet run`. `ending` holds the reason and the steps."""
        model = self.model
        return {"model": model.declaration.name, **ending, "seed": model.seed, **model.measures}

    def summary_lines(self) -> dict[str, str]:
        """Return those results as lines of text, by their titles."""
        return {as_title(name): in_short(value) for name, value in self.model.measures.items()}


def page_measures(model: Any) -> dict[str, Any]:
    """Return the measures that are numbers or text, with those of a user's own DataCollector."""
    measures = model.measures
    if not isinstance(model.datacollector, Collector):
        columns = records_of(model).measures
        measures = {name: values[-1] for name, values in columns.items() if values} | measures
    values = {k: v.item() if isinstance(v, np.generic) else v for k, v in measures.items()}
    return {k: v for k, v in values.items() if isinstance(v, int | float | str | None)}


def as_title(name: str) -> str:
    """Return the name of a column as words."""
    return name.replace("_", " ").capitalize()


def gain_in_words(gain: float) -> str:
    size = f"{abs(gain):.2f}" if abs(gain) >= 0.1 else f"{abs(gain):.2g}"
    return f"{'gains' if gain > 0 else 'loses'} {size}" if gain else "gains nothing"


def in_short(value: Any) -> str:
    """Return a measure for a line of text."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not (value is None or is_number(value)):
        return str(value)
    if value is None or math.isnan(value):
        return "none"
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e15 else f"{value:.4g}"
