"""`rank_policies` and `key_firms`."""

import os
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import pandas as pd

from innonet.agents.outcome import WelfareFunction
from innonet.core.change import Change
from innonet.core.move import Move, labelled
from innonet.core.networks import GraphLike, firm_index
from innonet.core.parameters import is_number
from innonet.errors import IllegalMoveError, ParameterError
from innonet.model.conditions import Conditions
from innonet.model.declaration import INNOVATION
from innonet.model.event_text import values_in
from innonet.model.innovation_model import InnovationModel
from innonet.model.options import checked_values
from innonet.model.schedule import checked_schedule
from innonet.policy.question import PolicyQuestion
from innonet.policy.race import FEWEST_SEEDS, checked_runs, ranking, verdict
from innonet.policy.response import Dated, ImposedMove, Policy
from innonet.policy.trials import Running, trials_for
from innonet.rerun.calls import repeatable

RUNS, _RUNS_IF_LONG, _FEW_FIRMS = 1000, 400, 35


@repeatable
def rank_policies(
    model: InnovationModel | GraphLike,
    policies: Mapping[Any, Any],
    *,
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
) -> pd.DataFrame:
    """Return what each policy adds to welfare, after the firms have responded. The best is first.

    Each run starts from a copy of the model, applies one policy, and lets the firms go on. Welfare
    is that of the long run, on the last network. It is compared with a run that has the same seed
    and no policy. Your model stays as it is.

    Clear losers get few runs, and close rivals get more. The winner and its closest rivals are then
    measured on fresh seeds, so that luck in the choice does not inflate their effects. For that
    reason, the second row may show a higher effect than the first.

    Args:
        model: An `InnovationModel`, as it stands. Or a network: a NetworkX graph, or anything that
            `read_network` takes.
        policies: A dict from names to events. An event is a dict of new values, a function of the
            model, a `Move` to impose, or a list of those. Text such as "research[3]=0.5" works too.
            It acts at once, unless it is a dict from later steps to events, as for `events`.
        welfare: Your own function of an `Outcome`, in place of the sum of all utilities.
        steps: The number of steps in which the firms respond. With 0, the network is fixed. By
            default they go on until it is stable.
        max_steps: A run that is not stable after so many steps is lost. The default is 100 times
            the square of the number of firms, and at least 10,000.
        runs: About the most runs to spend. The default is 1,000, but 400 for a network of over 35
            firms that is not stable. There are at least 8 for each policy.
        seed: The seed from which the seeds of all runs follow.
        keep_data: As for `sweep`.
        workers, out, scheduler, progress: As for `sweep`. With `out`, a repeated call does only the
            missing runs, also if it has more `runs` or further policies.
        **economy: With a network, any arguments of `InnovationModel`, such as `rule`.

    Returns:
        A DataFrame with a row for each policy. `attrs["verdict"]` has a sentence on the winner.

        - `difference` is the effect on welfare. Its 95% interval goes from `low` to `high`.
        - `at_once` is the effect if no firm responds, and `welfare` is the level with the policy.
        - `pairs` counts the seeds that were used. It is 1 if chance has no say. `lost` counts those
          for which a run failed or was not stable in time. Lost runs also cause a warning.
        - `may_be_first` is True if the runs cannot tell this policy from the winner.

    Raises:
        ParameterError: If an argument is wrong, or if the rule never stops and `steps` is missing.
        StorageError: If `out` holds another experiment, is in use, or cannot be written.
        InnonetError: If all runs are lost.

    Example:
        >>> import networkx as nx
        >>> import innonet
        >>> policies = {"centre": {"research": {0: 0.2}}, "tip": {"research": {1: 0.2}}}
        >>> innonet.rank_policies(nx.star_graph(3), policies, steps=0)["difference"].round(3)
        policy
        centre    0.598
        tip       0.594
        Name: difference, dtype: float64
    """
    question = PolicyQuestion.of(model, economy, welfare, steps, max_steps, seed)
    if not (isinstance(policies, Mapping) and policies):
        raise ParameterError(
            "policies must be a dict from names to events, such as {'grant': {'research': 0.1}}."
        )
    names = {f"policy {name!r}": name for name in policies}
    events = {key: _actions(question, name, policies[name]) for key, name in names.items()}
    running = Running(workers, out, scheduler, progress)
    table = _ranked(question, running, runs, list(map(Policy, events)), events)
    table.index = pd.Index(map(names.get, table.index), name="policy", tupleize_cols=False)
    table.attrs["verdict"] = verdict(table, list(map(repr, table.index)), "is the best policy")
    return table


@repeatable
def key_firms(
    model: InnovationModel | GraphLike,
    *,
    firms: Iterable[Any] | None = None,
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
) -> pd.DataFrame:
    """Return the welfare that is lost by each firm's exit, after the others have adapted.

    This is `rank_policies` for the exits, with the greatest loss first. The loss includes the
    utility of the firm itself.

    Args:
        model: A model as it stands, or a network, as for `rank_policies`.
        firms: The labels of the firms to try. The default is all.
        welfare, steps, max_steps, runs, seed, workers, out, scheduler, progress, keep_data: As for
            `rank_policies`.
        **economy: With a network, any arguments of `InnovationModel`.

    Returns:
        A DataFrame with a row for each firm. The 95% interval of `loss` goes from `low` to `high`.
        `loss_at_once` is the loss if no firm responds. `pairs`, `lost`, `may_be_first` and
        `attrs["verdict"]` are as for `rank_policies`.

    Raises:
        ParameterError, StorageError, InnonetError: As for `rank_policies`.

    Example:
        If the centre of a star leaves, all is lost at once.

        >>> import networkx as nx
        >>> import innonet
        >>> innonet.key_firms(nx.star_graph(3), steps=0).attrs["verdict"]
        'Firm 0 is the key firm.'

    References:
        Ballester, Calvó-Armengol and Zenou (2006), "Who's who in networks. Wanted: the key player",
        Econometrica 74.
    """
    question = PolicyQuestion.of(model, economy, welfare, steps, max_steps, seed)
    if len(question.model.firms) == 1:
        raise ParameterError("The last firm cannot leave. Start from two or more firms.")
    labels = {f"exit of {firm.label!r}": firm.label for firm in question.firms(firms)}
    exits = [Policy(key, (Change(label, "exit"),)) for key, label in labels.items()]
    found = _ranked(question, Running(workers, out, scheduler, progress), runs, exits, sign=-1)
    losses = {"loss": "difference", "low": "high", "high": "low", "loss_at_once": "at_once"}
    table = pd.DataFrame({name: 0 - found[column] for name, column in losses.items()})
    table = table.join(found.loc[:, "pairs":]).set_axis(
        firm_index([labels[k] for k in found.index])
    )
    table.attrs["verdict"] = verdict(table, [f"firm {k}" for k in table.index], "is the key firm")
    return table


def _ranked(
    question: PolicyQuestion,
    running: Running,
    runs: int | None,
    policies: list[Policy],
    events: Mapping[str, Any] = {},
    sign: int = 1,
) -> pd.DataFrame:
    # The way from a large network to stability is long, even without a policy.
    is_long = len(question.model.firms) > _FEW_FIRMS and not question.model.stable
    least = FEWEST_SEEDS * (len(policies) + 1) * 4 // 3 + 20
    runs = checked_runs(runs, _RUNS_IF_LONG if is_long else RUNS, least)
    with trials_for(question, running, runs, events) as trials:
        return ranking(trials, policies, runs, sign)


def _actions(question: PolicyQuestion, name: Hashable, event: Any) -> list[Any]:
    """Return the parts of an event, having checked those before its first function."""
    state, actions = question.state, list[Any]()
    conditions, has_function = state.conditions, False
    try:
        for part in event if isinstance(event, list | tuple) else [event]:
            if _is_dated(part):
                part = _dated(question, part)
            elif isinstance(part, str):
                part = _from_text(part, conditions)
            if isinstance(part, Move):
                if not actions:
                    state.market.plan(part, part.firm)
                part = ImposedMove(labelled(part))
            if not (callable(part) or isinstance(part, Mapping)):
                raise ParameterError(
                    f"{part!r} is no event. Give new values such as {{'research': 0.1}}, a Move, "
                    "or a function of the model without calling it."
                )
            has_function |= callable(part)
            if not has_function:
                state.checked_economy(conditions := conditions.with_values(part))
            actions.append(part)
    except (ParameterError, IllegalMoveError) as error:
        raise type(error)(f"In the policy {name!r}: {error}") from None
    return actions


def _is_dated(part: Any) -> bool:
    if isinstance(part, str):
        return part.partition(":")[0].strip().isdecimal()
    return isinstance(part, Mapping) and any(map(is_number, part))


def _dated(question: PolicyQuestion, given: Any) -> Dated:
    conditions, now = question.state.conditions, question.model.steps
    events = checked_schedule(given, _defaults(conditions))
    last = now + (question.max_steps if question.steps is None else question.steps)
    for step, actions in events.items():
        if not now < step <= last:
            raise ParameterError(
                f"The runs go from step {now:,} to at most {last:,}, so an event at step {step:,} "
                "would never happen. Count its step from the start of the model, or allow more."
            )
        for values in (each for each in actions if not callable(each)):
            checked_values(values, conditions.rule_parameters)
    return Dated(events)


def _defaults(conditions: Conditions) -> dict[str, Any]:
    return INNOVATION.arguments | {k: v.default for k, v in conditions.rule_parameters.items()}


def _from_text(text: str, conditions: Conditions) -> dict[str, Any]:
    """Text does not say whether the label 3 is a number, but the model does."""
    values = values_in(text, _defaults(conditions))
    for name, by_firm in values.items():
        if isinstance(by_firm, dict):
            values[name] = {conditions.label_for(k): v for k, v in by_firm.items()}
    return values
