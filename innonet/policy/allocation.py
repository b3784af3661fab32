"""`allocate`."""

import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from innonet.agents.firm import Firm
from innonet.agents.outcome import WelfareFunction
from innonet.core.networks import GraphLike, firm_index
from innonet.core.parameters import is_number, not_negative
from innonet.errors import ParameterError, warn
from innonet.model.innovation_model import InnovationModel
from innonet.model.shocks import present_firm
from innonet.policy.question import PolicyQuestion
from innonet.policy.race import USUAL_SEEDS, checked_runs, effects, fresh_seeds, verdict
from innonet.policy.response import NO_POLICY
from innonet.policy.splits import Budget, best_for_fixed_links, best_with_response
from innonet.policy.trials import Running, trials_for
from innonet.rerun.calls import repeatable

RUNS = 2400


@dataclass(frozen=True, repr=False, eq=False)
class Allocation:
    """The best split of a budget that `allocate` has found.

    Attributes:
        amounts: What each firm gets, as a Series.
        table: The effects on welfare, with the columns of `rank_policies`. The rows are "best",
            "even split", "by degree" and "no policy". If the firms respond, the row "best if fixed"
            has the split that would be the best without a response.
        splits: Each firm's amount under each of these.
        verdict: A sentence that says whether the best split can be told from the others.

    Example:
        >>> import networkx as nx
        >>> import innonet
        >>> result = innonet.allocate(nx.star_graph(3), "research", 1, steps=0)
        >>> list(result.table.index)
        ['best', 'even split', 'by degree', 'no policy']
    """

    amounts: pd.Series
    table: pd.DataFrame
    splits: pd.DataFrame
    verdict: str

    def __repr__(self) -> str:
        given = self.amounts[self.amounts != 0].sort_values(key=abs, ascending=False, kind="stable")
        parts = self.verdict, self.table.to_string(float_format="{:.4g}".format)
        return "\n\n".join(
            [*parts, given.to_frame().to_string(max_rows=20, float_format="{:.4g}".format)]
        )


@repeatable
def allocate(
    model: InnovationModel | GraphLike,
    parameter: str,
    budget: float,
    *,
    firms: Iterable[Any] | None = None,
    most: float | Mapping[Any, float] | None = None,
    welfare: WelfareFunction | None = None,
    steps: int | None = None,
    max_steps: float | None = None,
    runs: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    out: str | os.PathLike[str] | None = None,
    scheduler: Any = None,
    progress: bool | None = None,
    keep_data: bool | str | os.PathLike[str] = True,
    **economy: Any,
) -> Allocation:
    """Return the split of a budget over the firms that raises welfare most.

    Each firm's amount is added to its present value of the parameter, and the whole budget is
    spent. An optimiser first finds the best split if no firm responds. A search then moves parts of
    the budget from firm to firm, and lets the firms respond as in `rank_policies`. The result is
    the best split that was found, and a better one may exist. All effects come from fresh seeds.

    Args:
        model: A model as it stands, or a network, as for `rank_policies`.
        parameter: "research", "benefit", "decay", "cost", or a parameter of the firms' rule.
        budget: The sum of all amounts. Give a negative number to lower a cost or a fee.
        firms: The labels of the firms that may get something. The default is all.
        most: The largest amount for a firm, without a sign: a number, or a dict for some firms.
        runs: About the most runs to spend. The default is 2,400, or more for many firms.
        welfare, steps, max_steps, seed, workers, out, scheduler, progress: As for `rank_policies`.
        keep_data: As for `sweep`.
        **economy: With a network, any arguments of `InnovationModel`.

    Returns:
        An `Allocation`. Its split by degree counts each firm's in-links and out-links.

    Raises:
        ParameterError: If an argument is wrong, or if a firm's value could leave its range.
        StorageError, InnonetError: As for `rank_policies`.

    Example:
        >>> import networkx as nx
        >>> import innonet
        >>> innonet.allocate(nx.star_graph(3), "research", 1, steps=0).amounts.round(2).tolist()
        [0.0, 0.33, 0.33, 0.33]
    """
    question = PolicyQuestion.of(model, economy, welfare, steps, max_steps, seed)
    among = question.firms(firms)
    checked = _checked_budget(question, parameter, budget, among, most)
    runs = checked_runs(runs, RUNS, USUAL_SEEDS * (2 * len(among) + 40))
    degrees = np.array([len(firm.out_links) + len(firm.in_links) for firm in among], float)
    splits = {"even split": np.ones(len(among)), "by degree": degrees}
    splits = {name: checked.in_proportion(weights) for name, weights in splits.items()}
    with trials_for(question, Running(workers, out, scheduler, progress), runs) as trials:
        trials.check_baseline(range(1 if question.steps == 0 else USUAL_SEEDS))
        best = best_for_fixed_links(trials, checked, list(splits.values()))
        if best is None:
            warn("Under some splits knowledge has no limit. Those are left out; see most (--most).")
        if question.steps != 0 or best is None:
            splits |= {} if best is None else {"best if fixed": best}
            best = best_with_response(trials, checked, list(splits.values()), runs - runs // 6)
        splits = {"best": best, **splits}
        policies = {name: checked.policy(split) for name, split in splits.items()}
        policies["no policy"] = NO_POLICY
        found = effects(trials, policies["best"], fresh_seeds(list(policies.values()), runs // 6))
    names = [name for key in found.index for name, each in policies.items() if each.key == key]
    table = found.loc[[policies[name].key for name in names]].set_axis(
        pd.Index(names, name="split")
    )
    amounts = pd.DataFrame(
        {k: checked.amounts(v) for k, v in splits.items()}, firm_index(checked.labels)
    )
    amounts = amounts.reindex(firm_index(question.state.labels), fill_value=0.0)
    return Allocation(amounts["best"].rename(parameter), table, amounts, _verdict(table, amounts))


def _verdict(table: pd.DataFrame, amounts: pd.DataFrame) -> str:
    same = [name for name in amounts if np.allclose(amounts[name], amounts["best"], 1e-6, 0)][1:]
    others = table.drop(same)
    names = ["the best split", *map(repr, others.index[1:])]
    words = verdict(others, names, "is ahead of the others")
    return words + f" It is the same as {' and '.join(map(repr, same))}." * bool(same)


def _checked_budget(
    question: PolicyQuestion, parameter: Any, total: Any, firms: list[Firm], most: Any
) -> Budget:
    if not (is_number(total) and math.isfinite(total) and total):
        raise ParameterError(f"budget must be a number other than 0, not {total!r}.")
    state, labels = question.state, [firm.label for firm in firms]
    now = [state.conditions.value_of(firm, parameter) for firm in firms]
    if parameter == "initial_knowledge" or not all(type(each) is float for each in now):
        raise ParameterError(
            f"A budget cannot go into {parameter}. Choose a parameter that acts during a run, and "
            "that takes any number, such as research."
        )
    limits: Any = abs(total) if most is None else most
    if hasattr(limits, "items"):
        named = {present_firm(state, firm): each for firm, each in limits.items()}
        limits = [not_negative("most", named.get(firm, abs(total))) for firm in firms]
    else:
        limits = [not_negative("most", limits)] * len(firms)
    shares = np.minimum(np.array(limits) / abs(total), 1)
    if shares.sum() < 1 - 1e-9:
        raise ParameterError(
            f"The firms can take only {sum(limits):g} in all. Raise most, or lower the budget."
        )
    budget = Budget(parameter, float(total), labels, np.array(now), shares)
    try:
        for firm, value in zip(firms, budget.values(shares), strict=True):
            value = state.conditions.checked_for(firm, parameter, value)
            state.values.supposed([(firm.array_index, parameter, value)], state.market.world)
    except ParameterError as error:
        raise ParameterError(
            f"Some splits are not possible: {error} Or limit each firm's amount with most (--most)."
        ) from None
    return budget
