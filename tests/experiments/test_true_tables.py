"""A sweep's table says what was run: no idle axis, no lost column, and rows that run again."""

import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import innonet
from innonet import InnonetWarning, InnovationModel, ParameterError, UnilateralFirm
from innonet.model.schedule import as_text, checked_schedule
from tests.study.rules import Profit

LONG_RUN = {"horizon": math.inf}
SMALL, PATH = LONG_RUN | {"n": 4, "p": 0.6}, LONG_RUN | {"network": nx.path_graph(4)}
EXTRA, CHANCES = {"externality_benefit": [0.1, 9]}, {"p": [0.1, 0.9]}


class Forgetful(UnilateralFirm):
    fee = innonet.parameter(0.1, "which no code reads")


def sweep(design, fixed):
    return innonet.sweep(design, 2, 0, 8, fixed, workers=0)


@pytest.mark.parametrize(
    ("design", "fixed"),
    [
        (EXTRA, SMALL),
        (EXTRA, SMALL | {"rule": Profit, "events": "3:benefit=1"}),
        ({"externality": ["none", "centrality"]}, SMALL | {"externality_benefit": 0}),
        (CHANCES, PATH),
        ({"initial_knowledge": [1, 5]}, SMALL),
        ({"giver_attribute": ["size", "age"]}, SMALL | {"rule": "logit"}),
        ({"fee": [0, 1], "rule": [Forgetful, "bilateral"]}, SMALL),
    ],
)
def test_an_axis_that_can_have_no_effect_is_named(design, fixed):
    name = next(iter(design))
    with pytest.warns(InnonetWarning, match=f"{name} can have no effect"):
        runs = sweep(design, fixed)
    results = runs.loc[:, "seed":].assign(rule=runs.get("rule"))
    assert len(results.drop_duplicates()) <= len(runs) / 2


@pytest.mark.parametrize(
    ("design", "fixed"),
    [
        (EXTRA | {"externality": ["none", "centrality"]}, SMALL),
        (EXTRA, SMALL | {"events": "1:externality=centrality"}),
        (EXTRA, SMALL | {"events": {1: lambda model: model.change(externality="centrality")}}),
        (EXTRA, SMALL | {"model_reporters": {"extra": "externality_benefit"}}),
        (CHANCES, PATH | {"rule": "extremal"}),
        (CHANCES, PATH | {"model_reporters": {"twice": lambda model: 2 * model.p}}),
        ({"initial_knowledge": [1, 5]}, SMALL | {"p": 0, "decay": 0, "rule": "bilateral"}),
        ({"fee": [0, 1]}, SMALL | {"rule": Profit}),
    ],
)
def test_an_axis_with_an_effect_gets_no_warning(design, fixed):
    runs = sweep(design, fixed)
    assert len(runs.loc[:, "seed":].drop_duplicates()) > 2


NAMED = {"network": nx.complete_graph(["7", "a, b", "c", ("d", 1)])}
VALUES = {0: 0.5, 1: 0.2, 2: 0.3, 3: 0.4}


@pytest.mark.parametrize(
    ("design", "fixed"),
    [
        ({"events": [{1: {"cost": {0: 0.5}}}, {1: {"cost": VALUES, "benefit": 1}}]}, SMALL),
        (
            {"events": [{2: [{"decay": np.linspace(0.1, 0.4, 4)}, {"externality": "centrality"}]}]},
            SMALL,
        ),
        ({"events": [{1: {"cost": {"7": 0.3, "a, b": 2, "c": 1, ("d", 1): 4}}}]}, NAMED),
        ({"cost": [VALUES, [0.3, 0.1, 0.2, 0.1]]}, SMALL),
        ({"rule_of": [{0: "extremal", 2: "bilateral"}]}, SMALL),
        ({"rule_of": [{"7": "extremal"}]}, NAMED),
        ({"links_weight": [{0: 5.0}]}, SMALL | {"rule": "logit"}),
    ],
)
def test_a_row_with_values_for_single_firms_runs_again(design, fixed):
    for _, row in sweep(design, fixed).iterrows():
        parameters = {**row[:"replicate"].drop("replicate"), "network": fixed.get("network")}
        model = InnovationModel(**parameters, seed=row.seed)
        assert (model.run(8).steps, model.mean_utility) == (row.steps, row.mean_utility)


def test_any_label_survives_the_text_of_an_event():
    rng = np.random.default_rng(0)
    for _ in range(300):
        label = "".join(rng.choice(list('a1 ,;:=[]"\\.é'), rng.integers(5)))
        values = {"cost": {label: 0.25, (label, 2): 1, 2.5: 3}, "giver_attribute": label}
        events = checked_schedule({7: values}, {})
        assert checked_schedule(as_text(events), {}) == events
    for text in ("5:cost[0=1", "5:cost[]=1", "5:cost=1,cost[0]=2", "5:cost=[1,", "5:cost"):
        with pytest.raises(ParameterError, match="Write the event"):
            checked_schedule(text, {})


def test_a_measure_without_any_value_keeps_its_column(tmp_path):
    fixed = SMALL | {"model_reporters": {"when": lambda m: 1 if m.cost == 0 else None}}
    fixed |= {"agent_reporters": {"since": lambda firm: None}}

    def tables(costs, **options):
        return innonet.sweep_tables(
            {"cost": costs}, 2, 0, 3, fixed, workers=0, every=2, firms=True, **options
        )

    tables([0, 0.1], out=tmp_path)
    alone, part = tables([0.1]), tables([0.1], out=tmp_path)
    assert list(alone.runs) == list(part.runs)
    for column in (alone.runs["when"], alone.series["when"], alone.firms["since"]):
        assert (column.dtype, column.count()) == (float, 0)


def test_a_rule_is_compared_with_each_value_of_a_parameter_that_only_the_baseline_has():
    design = {"rule": ["unilateral", Profit], "fee": [0, 0.2]}
    runs = innonet.sweep(design, 3, fixed=SMALL, workers=0)
    one_way = innonet.compare(runs, "rule", "unilateral", "mean_utility")
    other_way = innonet.compare(runs, "rule", Profit, "mean_utility")
    assert other_way["fee"].tolist() == one_way["fee"].tolist() == [0, 0.2]
    assert other_way["difference"].tolist() == (-one_way["difference"]).tolist()
    assert other_way["difference"][0] == 0 < other_way["difference"][1]


def test_the_intervals_of_a_tiny_measure_are_those_of_any_other():
    runs = pd.DataFrame({"fee": [0, 0, 0, 1, 1, 1], "replicate": [0, 1, 2] * 2})
    runs = runs.assign(seed=runs["replicate"], x=[10, 20, 30, 8, 17, 26])
    tiny = runs.assign(x=runs["x"] * 1e-200)
    for answer in (innonet.summarize, lambda table: innonet.compare(table, "fee", 0)):
        found, expected = (answer(table)[["low", "high"]].to_numpy() for table in (tiny, runs))
        assert found * 1e200 == pytest.approx(expected)
