"""What a model states about itself. The commands, sweeps, figures and the dashboard read this.

This module imports nothing heavy, so that `innonet --help` answers at once.
"""

import re
from collections.abc import Mapping
from dataclasses import Field, dataclass, field, fields
from typing import Any, NamedTuple

from innonet.core.parameters import MAX_STEPS, CheckedParameters, DefaultCount, refuse_unknown
from innonet.errors import unknown_name

# After Okabe and Ito's palette, which stays apart under colour blindness.
COLOURS = {"blue": "#56B4E9", "green": "#009E73", "orange": "#E69F00", "pink": "#CC79A7"}
COLOURS |= {"yellow": "#F0E442", "faded": "#EDEDED"}


class Chart(NamedTuple):
    """A measure over time. `top` fixes the upper end of its axis on the page."""

    measure: str
    title: str
    help: str = ""
    top: float | None = None


class Role(NamedTuple):
    """A kind of firm. `colour` is blue, green, orange, pink, yellow, faded, or like "#AA3377".

    The page's legend shows a rare role only while it is present.
    """

    colour: str
    help: str = ""
    is_rare: bool = False

    @property
    def colour_code(self) -> str:
        return COLOURS.get(self.colour, self.colour)


@dataclass(frozen=True)
class Preset:
    """One experiment. Run it with `Model(**preset.parameters).run(preset.max_steps)`."""

    title: str
    watch_for: str
    parameters: Mapping[str, Any]
    max_steps: int = MAX_STEPS


class FigureStyle(NamedTuple):
    """Choices for the networks in the figure of a run.

    Attributes:
        title: stands before the step, above each network.
        colour_note: stands above the legend.
        link_names: for mutual and one-way links, where they differ from those on the page.
        hides_absent_roles: whether the legend leaves out the roles that no firm has.
        counts_degrees: whether a network that is too large to draw shows degrees, or else sizes.
    """

    title: str = "At step"
    colour_note: str = ""
    link_names: tuple[str, str] | None = None
    hides_absent_roles: bool = False
    counts_degrees: bool = False


@dataclass(frozen=True, kw_only=True)
class Declaration:
    """A model's parameters, measures, roles, charts and presets.

    Attributes:
        name, title, about: a short name, the entry in the page's menu, and a few sentences.
        parameters: a subclass of CheckedParameters. Its `n` is the number of firms.
        measures: the model columns, in order. A run may lack some of them.
        charts: the measures to draw.
        headline: the measures that a sweep prints; by default those of the first three charts.
        firm_columns: the attributes of a firm to record at each step.
        size: the attribute of a firm that sets its size in pictures; empty for one size.
        roles: each value that a firm's `role` can have.
        presets: ready-made experiments.
        one_way, mutual: what each kind of link means; empty if the model has none of that kind.
        sentences: one for each kind of event in the history, with the fields firm, other and gain.
            One that starts in lower case continues the sentence before it.
        receiver_chooses: whether firms add and remove in-links, not out-links.
        set_by_network: the parameters that the argument `network` replaces. If there are none,
            the model takes no network.
        default_rule: for a model that takes the argument `rule`.
        options: further arguments, which are no parameters and are None by default.
        first_arguments: those that come first in the signature, and so in a sweep's table.
        example_sweep: the grid, the fixed values and the settings of a sweep without a design.
    """

    name: str
    title: str
    about: str = ""
    parameters: type[CheckedParameters]
    measures: tuple[str, ...]
    charts: tuple[Chart, ...]
    headline: tuple[str, ...] = ()
    firm_columns: tuple[str, ...] = ()
    size: str = ""
    roles: Mapping[str, Role] = field(default_factory=lambda: {"firm": Role("blue")})
    presets: Mapping[str, Preset] = field(default_factory=dict)
    one_way: str = "link"
    mutual: str = "both ways"
    sentences: Mapping[str, str] = field(default_factory=dict)
    figure: FigureStyle = field(default_factory=FigureStyle)
    receiver_chooses: bool = False
    set_by_network: tuple[str, ...] = ()
    default_rule: str | None = None
    options: tuple[str, ...] = ()
    first_arguments: tuple[str, ...] = ()
    example_sweep: tuple[dict[str, Any], dict[str, Any], dict[str, Any]] | None = None

    def __post_init__(self) -> None:
        for name in (*self.headline, *(chart.measure for chart in self.charts)):
            if name not in self.measures:
                raise unknown_name("measure", name, self.measures)
        for role in self.roles.values():
            if not re.fullmatch("#[0-9A-Fa-f]{6}", role.colour_code):
                raise unknown_name("colour", role.colour, COLOURS)
        for preset in self.presets.values():
            refuse_unknown(preset.parameters, self.arguments)

    @property
    def fields(self) -> dict[str, Field[Any]]:
        """The parameters by name. Each has a `default`, and its help and check in `metadata`."""
        return {each.name: each for each in fields(self.parameters)}

    @property
    def arguments(self) -> dict[str, Any]:
        """The keyword arguments of the model, with their defaults."""
        defaults = {name: each.default for name, each in self.fields.items()}
        defaults |= {"network": None} if self.set_by_network else {}
        defaults |= {"rule": self.default_rule} if self.default_rule else {}
        defaults |= dict.fromkeys(self.options)
        defaults |= {"collect_firms": True, "seed": None, "rng": None}
        return {name: defaults[name] for name in (*self.first_arguments, *defaults)}

    def checked(self, arguments: Mapping[str, Any]) -> Any:
        """Return the parameters among a model's arguments, checked."""
        known = self.fields
        given = {name: value for name, value in arguments.items() if name in known}
        if self.set_by_network:
            given.setdefault("n", DefaultCount(self.arguments["n"]))
        return self.parameters(**given)
