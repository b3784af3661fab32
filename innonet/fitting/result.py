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
    """A model that was fitted to observed networks. Print it to see the result and its doubts.

    Attributes:
        table: a row for each parameter, with `estimate`, `standard_error`, and the 95% interval
            from `low` to `high`.
        statistics: a row for each statistic, with its `observed` value, the `mean` and `sd` of the
            simulated ones, and `t_ratio`, which is the gap between the two in standard deviations.
        converged: whether the simulated statistics match the observed ones. If not, do not use
            the estimates.
        verdict: the same in words.
        doubts: the warnings that came with it.
        unmatched: the statistics that do not match.
        undetermined: from `calibrate`, the parameters that the data do not determine.
        arguments: for InnovationModel, or for `fixed` in a sweep.
        steps: the number of steps from the last wave but one to the last; None if the runs went
            on until they were stable.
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
        """Set the observed degrees and triads against those of networks simulated from this fit."""
        return self._goodness()

    def model(self, **changes: Any) -> InnovationModel:
        """Return the fitted economy, starting from the last wave.

        Args:
            changes: further arguments of the model, such as `seed`, `events` or another rule.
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
