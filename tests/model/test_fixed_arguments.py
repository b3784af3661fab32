"""An argument that is set either takes effect or is refused."""

import networkx as nx
import pytest

from innonet import BilateralFirm, InnonetWarning, InnovationModel, ParameterError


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
    with pytest.raises(ParameterError, match=f"{name} is fixed once a model is built"):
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
