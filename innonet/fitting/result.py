"""What `fit` and `calibrate` return."""

import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from innonet.fitting.goodness import Goodness
from innonet.model.innovation_model import InnovationModel
from innonet.model.options import rule_parameters


@dataclass(frozen=True, repr=False, eq=False)
class Fit:
    """The result of `fit` or `calibrate`. Print it to see the estimates and any warnings.

    Attributes:
        table: A row for each parameter, with its `estimate`, its `standard_error`, and the 95%
            interval from `low` to `high`.
        statistics: A row for each statistic, with its `observed` value, and the `mean` and `sd` of
            the simulated values. `t_ratio` is the gap between the two, in standard deviations.
        converged: Whether the simulated statistics match the observed ones. If they do not, do not
            use the estimates.
        verdict: The same as a sentence.
        doubts: The warnings that came with the result.
        unmatched: The statistics that do not match.
        undetermined: The parameters that the data do not determine.
        arguments: The fitted economy, as arguments for `InnovationModel`, or for `fixed` in a
            `sweep`.
        steps: The number of steps between the last two waves. It is None if the runs went on until
            they were stable.

    Example:
        Fit two waves, and then simulate a third one.

        >>> import innonet
        >>> model = innonet.InnovationModel(n=30, rule="logit", reciprocity_weight=2, seed=0)
        >>> _ = model.run(150)
        >>> waves = [model.initial_graph, model.graph]
        >>> result = innonet.fit(waves, ["links", "reciprocity"])
        >>> future = result.model(seed=1)
        >>> future.run(result.steps).reason
        'max_steps'
    """

    table: pd.DataFrame
    statistics: pd.DataFrame
    converged: bool
    verdict: str
    doubts: list[str]
    unmatched: list[str]
    undetermined: list[str]
    arguments: dict[str, Any]
    steps: int | None
    _goodness: Callable[[], Goodness]

    def goodness(self) -> Goodness:
        """Test whether the fitted model gives networks like the observed one.

        Returns:
            A `Goodness`.
        """
        return self._goodness()

    def model(self, **changes: Any) -> InnovationModel:
        """Make a model with the fitted parameters, which starts from the last wave.

        `LogitFirm` has one motive of each kind. If the fit has two of one kind, or if a value is
        missing, all motives of attributes are added up into one value for each pair of firms.

        Args:
            **changes: Further arguments of the model, such as `seed`, `events` or another `rule`.

        Returns:
            An `InnovationModel`.
        """
        arguments = self.arguments | changes
        of_other_rules = rule_parameters(self.arguments).keys() - rule_parameters(arguments).keys()
        unused = of_other_rules - changes.keys()
        return InnovationModel(**{k: value for k, value in arguments.items() if k not in unused})

    def __repr__(self) -> str:
        table = self.table.rename_axis(None).to_string(float_format="{:.4g}".format)
        return "\n\n".join([_wrapped(self.verdict), table, *map(_wrapped, self.doubts)])


def _wrapped(text: str) -> str:
    return textwrap.fill(text, 100)
