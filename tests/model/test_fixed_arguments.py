"""An argument that is set either takes effect or is refused."""

import networkx as nx
import pytest

from innonet import BilateralFirm, InnonetWarning, InnovationModel, ParameterError, sweep
from innonet.cli import main
from innonet.related import ConnectionsModel, RecipesModel, SmallWorldModel
from tests.plain import DATA


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("rule", "bilateral"),
        ("rule", "bilatral"),
        ("rule", BilateralFirm),
        ("rule", {"unilateral": 1, "extremal": 1}),
        ("network", nx.complete_graph(5)),
        ("collect_firms", False),
        ("benefit", 1),
        ("least_gain", 1),
    ],
)
def test_a_built_model_refuses_another_value(name, value):
    with pytest.raises(
        ParameterError, match=rf"{name} is (fixed once|read-only. Use model.change)"
    ):
        setattr(InnovationModel(n=5, seed=0), name, value)


def test_a_subclass_may_keep_its_arguments(tmp_path):
    class Keeps(InnovationModel):
        def __init__(self, rule="bilateral", collect_firms=False):
            super().__init__(n=5, rule=rule, collect_firms=collect_firms, seed=0)
            self.rule, self.collect_firms, self.network = rule, collect_firms, self.graph

    model = Keeps()
    assert (model.rule, model.collect_firms, len(model.network)) == ("bilateral", False, 5)
    del vars(model)["network"]
    model.save(tmp_path / "run.innonet")
    assert Keeps.load(tmp_path / "run.innonet").rule == "bilateral"


@pytest.mark.parametrize(("name", "value"), [("rule", "bilateral"), ("benefit", 1)])
def test_a_class_attribute_that_is_not_passed_on_gets_a_warning(name, value):
    with pytest.warns(InnonetWarning, match=f"Mine.{name} has no effect"):
        type("Mine", (InnovationModel,), {name: value})(n=5, seed=0)
    type("Mine", (InnovationModel,), {name: value})(n=5, seed=0, **{name: value})


@pytest.mark.parametrize(
    ("model", "default"), [(InnovationModel, 30), (ConnectionsModel, 10), (SmallWorldModel, 20)]
)
def test_an_n_that_contradicts_the_network_is_refused_even_if_it_is_the_default(model, default):
    graph = nx.path_graph(5)
    assert [model(network=graph, **given).n for given in ({}, {"n": 5})] == [5, 5]
    assert (model().n, type(model().n)) == (default, int)
    with pytest.raises(ParameterError, match=f"n is {default}, but the network has 5"):
        model(n=default, network=graph)
    with pytest.raises(ParameterError, match=f"n is {default}, but the network has 5"):
        sweep({"n": [default]}, 1, fixed={"network": graph}, model=model, workers=0)
    cells = [{"network": graph}, {"n": 4}]
    assert sweep(cells, 1, 0, 0, model=model, workers=0)["n"].tolist() == [5, 4]


def test_the_command_refuses_that_n_too(capsys):
    assert main(["run", "--n", "30", "--network", str(DATA / "chain.csv")]) == 2
    assert "n is 30, but the network has 5 firms. Omit n." in capsys.readouterr().err


def test_a_related_model_that_never_ends_needs_a_step_limit():
    with pytest.raises(ParameterError, match="Give max_steps a finite value"):
        RecipesModel().run(float("inf"))
