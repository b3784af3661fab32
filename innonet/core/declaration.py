"""What a model states about itself. The commands, sweeps, figures and the dashboard read this.

This module imports nothing heavy, so that `innonet --help` answers at once.
"""

import re
from collections.abc import Collection, Mapping
from dataclasses import Field, dataclass, field, fields
from typing import Any, NamedTuple

from innonet.core.parameters import MAX_STEPS, CheckedParameters, DefaultCount, refuse_unknown
from innonet.errors import unknown_name

# After Okabe and Ito's palette, which stays apart under colour blindness.
COLOURS = {"blue": "#56B4E9", "green": "#009E73", "orange": "#E69F00", "pink": "#CC79A7"}
COLOURS |= {"yellow": "#F0E442", "faded": "#EDEDED"}


class Chart(NamedTuple):
    """A chart of one measure over time, for a `Declaration`.

    Attributes:
        measure: The name of the measure.
        title: The title of the chart.
        help: A few words that the dashboard shows beside the title.
        top: A fixed upper end for the axis on the dashboard.

    Example:
        >>> from innonet import core
        >>> core.Chart("reciprocity", "Reciprocity", top=1).measure
        'reciprocity'
    """

    measure: str
    title: str
    help: str = ""
    top: float | None = None


class Role(NamedTuple):
    """A kind of firm and its colour in pictures, for a `Declaration`.

    Attributes:
        colour: "blue", "green", "orange", "pink", "yellow", "faded", or a code such as "#AA3377".
        help: A few words for the legend.
        is_rare: If True, the dashboard's legend shows the role only while some firm has it.

    Example:
        >>> from innonet import core
        >>> core.Role("orange", "takes, never gives").colour_code
        '#E69F00'
    """

    colour: str
    help: str = ""
    is_rare: bool = False

    @property
    def colour_code(self) -> str:
        return COLOURS.get(self.colour, self.colour)


@dataclass(frozen=True)
class Preset:
    """A ready-made experiment. `innonet.PRESETS` has those of the chapter, by name.

    Attributes:
        title: Its name in the dashboard's menu.
        watch_for: What there is to see.
        parameters: The arguments of the model that differ from the defaults.
        max_steps: Its step limit.

    Example:
        >>> import innonet
        >>> preset = innonet.PRESETS["pairs"]
        >>> model = innonet.InnovationModel(**preset.parameters, seed=1)
        >>> model.run(preset.max_steps).stable, model.reciprocity
        (True, 1.0)
    """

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
    """What a model says about itself. Commands, sweeps, figures and the dashboard read this.

    Attributes:
        name: A short name.
        title: The entry in the dashboard's menu.
        about: A few sentences that explain the model.
        parameters: A subclass of `CheckedParameters`.
        measures: The columns of the model's table, in order. A run may lack some of them.
        charts: A `Chart` for each measure that should be drawn.
        headline: The measures that a sweep prints. The default is those of the first three charts.
        firm_columns: The attributes of a firm that are recorded at each step.
        size: The attribute that sets a firm's size in pictures. If it is empty, all have one size.
        roles: A `Role` for each value that a firm's attribute `role` can have.
        presets: A `Preset` for each name.
        one_way: What a one-way link means. Leave it empty if the model has none.
        mutual: The same for a mutual link.
        sentences: For each kind of change in the history, a sentence for the log. It may use the
            fields {firm}, {other} and {gain}. A sentence that starts with a small letter continues
            the one before it.
        figure: The titles and the legend of the networks in the figure of a run.
        receiver_chooses: True if firms choose their in-links, and not their out-links.
        set_by_network: The parameters that the argument `network` replaces. If there are none, the
            model takes no network.
        default_rule: The default, if the model takes the argument `rule`.
        options: Further arguments that are not parameters. Their default is None.
        first_arguments: The arguments that come first in the signature and in a sweep's table.
        example_sweep: The grid, the fixed values and the settings for a sweep that has no design.

    Raises:
        ParameterError: If a chart, a colour or a preset names something that is unknown.

    Example:
        `NetworkModel` shows how to write one. This reads that of the main model.

        >>> import innonet
        >>> innonet.InnovationModel.declaration.headline
        ('permanent_firms', 'mean_utility', 'links')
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

    def checked(self, arguments: Mapping[str, Any], of_rules: Collection[str] = ()) -> Any:
        """Return the parameters among a model's arguments, checked, but none `of_rules`."""
        known = self.fields.keys() - of_rules
        given = {name: value for name, value in arguments.items() if name in known}
        if self.set_by_network:
            given.setdefault("n", DefaultCount(self.arguments["n"]))
        return self.parameters(**given)
