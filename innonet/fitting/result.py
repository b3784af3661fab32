"""What `fit` and `calibrate` return."""

import os
import textwrap
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import loky
import pandas as pd

from innonet.errors import ParameterError, StorageError, warn
from innonet.fitting.fitted import Fitted
from innonet.fitting.goodness import Goodness
from innonet.fitting.saving import read_fit, write_fit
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
        notes: What the fit has assumed, such as how it has treated firms that enter or leave.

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
    notes: list[str] = field(default_factory=list)
    _fitted: Fitted | None = None
    _lack: str = ""  # the code that `load` did not get

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit to one file. It holds the waves too, and names your code.

        Args:
            path: The file, such as "fit.innonet".

        Raises:
            StorageError: If the file cannot be written. An earlier file then stays as it was.
        """
        self._need_code()
        write_fit(Path(path), self, self._fitted, self._goodness)

    @classmethod
    def load(cls, path: str | os.PathLike[str], *, functions: Iterable[Any] = ()) -> Self:
        """Read a saved fit. Its methods then give what they would have given before.

        The file holds no code. If you do not pass the code that the fit uses, you get a warning,
        and only the tables.

        Args:
            path: A file that `save` has written.
            functions: Your own motives, rules and other functions.

        Returns:
            The fit.

        Raises:
            StorageError: If the file is damaged, or comes from a later version of innonet.

        Example:
            >>> import innonet
            >>> model = innonet.InnovationModel(n=30, rule="logit", reciprocity_weight=2, seed=0)
            >>> _ = model.run(150)
            >>> innonet.fit([model.initial_graph, model.graph], ["links"]).save("fit.innonet")
            >>> list(innonet.Fit.load("fit.innonet").table.index)
            ['rate', 'links']
        """
        offers = [functions] if callable(functions) else functions
        return cls(**read_fit(Path(path), offers, loky.cpu_count()))

    def _need_code(self) -> None:
        if self._lack:
            raise StorageError(self._lack)

    def goodness(self) -> Goodness:
        """Test whether the fitted model gives networks like the observed one.

        Returns:
            A `Goodness`.
        """
        self._need_code()
        return self._goodness()

    def motive_tests(self, motives: Any = None, *, simulations: int = 1000) -> pd.DataFrame:
        """Find out which of the motives that you have left out would help most.

        These are score tests. They take one more round of simulations, and no further fit.

        Args:
            motives: A list, as for `fit`. The default has the motives of the network, and those of
                the firms' attributes. It leaves out knowledge and growth, which take long.
            simulations: The number of simulations.

        Returns:
            A DataFrame with a row for each motive, the most helpful first. `rough_weight` is a
            first guess of its weight. A `p_value` below 0.05 speaks for adding it. If you look at
            several motives, use `adjusted_p`, which allows for that by Holm's method. A row is
            empty if the fitted motives cannot be told from that one.

        References:
            Schweinberger (2012), "Statistical modelling of network panel data: goodness of fit",
            British Journal of Mathematical and Statistical Psychology 65.
        """
        return self._of_fit("motive_tests").motive_tests(motives, simulations)

    def interval_tests(self) -> pd.DataFrame:
        """Test whether the weights differ between the intervals. This needs three or more waves.

        Returns:
            A DataFrame with a row for each motive, and one for "all motives" together. It has a
            rough weight for each interval. A `p_value` below 0.05 means that they seem to differ.

        References:
            Lospinoso, Schweinberger, Snijders and Ripley (2011), "Assessing and accounting for time
            heterogeneity in stochastic actor oriented models", Advances in Data Analysis and
            Classification 5.
        """
        return self._of_fit("interval_tests").interval_tests()

    def forecast(self, length: float = 1, *, simulations: int = 5000) -> pd.DataFrame:
        """Work out each pair's chance of a link, one interval after the last wave.

        The forecast uses the estimates as if they were exact, the rate of the last interval, and
        the latest attributes. No firm enters or leaves.

        Args:
            length: How far to look ahead, as a multiple of the last interval.
            simulations: The number of simulations. A chance is the share of those that end with the
                link, so a very small chance may read 0.

        Returns:
            A DataFrame with `giver`, `receiver` and `probability`. `linked` says whether the pair
            has a link in the last wave. A mutual link has two rows, one for each direction.
        """
        return self._of_fit("forecast").forecast(length, simulations)

    def forecast_skill(
        self, wave: Any, length: float = 1, *, simulations: int = 5000
    ) -> pd.DataFrame:
        """Test the forecast against a later wave, which the fit has not seen.

        The pairs are ranked by the fit, and by three simple rules: no change, the product of the
        degrees, and the number of shared partners. For ended links, the rankings are turned round.
        Pairs that are missing or fixed, and firms that enter or leave, do not count.

        Args:
            wave: A graph with the firms of the last wave, or anything that `read_network` takes.
            length: As for `forecast`.
            simulations: As for `forecast`.

        Returns:
            A DataFrame with a row for each ranking of the "new" links, the "ended" links, and "all"
            links of the later wave. All intervals hold 95%. They allow for the fact that pairs with
            a firm in common are related.

            - `events` is the number of such links, among the `pairs` that could have been one.
            - `auc` is the chance that one of them is ranked above another pair, with its interval
              from `low` to `high`. A guess gives 0.5, and a perfect ranking gives 1.
            - `lead` is the fit's `auc` less that of the row, from `lead_low` to `lead_high`.
            - `hits` is the share of right guesses, if you guess as many pairs as there were events.

        Raises:
            NetworkError: If the wave lacks a firm, or is one that the fit has seen.
        """
        return self._of_fit("forecast_skill").forecast_skill(wave, length, simulations)

    def _of_fit(self, method: str) -> Fitted:
        self._need_code()
        if self._fitted is None:
            raise ParameterError(
                f"{method}() is for the result of fit(). After calibrate(), run model() instead."
            )
        if not self.converged:
            warn(f"The fit did not converge, so do not trust {method}().")
        return self._fitted

    def model(self, **changes: Any) -> InnovationModel:
        """Make a model with the fitted parameters, which starts from the last wave.

        The first motive of each kind has its own weight, such as `same_weight`. Any others, and the
        motives of keeping a link, are in `more_weights`.

        Args:
            **changes: Further arguments of the model, such as `seed`, `events` or another `rule`.

        Returns:
            An `InnovationModel`.
        """
        self._need_code()
        arguments = self.arguments | changes
        of_other_rules = rule_parameters(self.arguments).keys() - rule_parameters(arguments).keys()
        unused = of_other_rules - changes.keys()
        return InnovationModel(**{k: value for k, value in arguments.items() if k not in unused})

    def __repr__(self) -> str:
        table = self.table.rename_axis(None).to_string(float_format="{:.4g}".format)
        return "\n\n".join(
            [_wrapped(self.verdict), table, *map(_wrapped, [*self.notes, *self.doubts])]
        )


def _wrapped(text: str) -> str:
    return textwrap.fill(text, 100)
