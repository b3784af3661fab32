import pytest

from innonet import Firm, IllegalMoveError, InnovationModel, Move
from tests.plain import cycle

FAULTS = {
    "self-link": lambda me, ahead, behind: Move.add(me, me),
    "exists already": lambda me, ahead, behind: Move.add(me, ahead),
    "does not exist": lambda me, ahead, behind: Move.remove(me, behind, mutual=True),
    "someone else's link": lambda me, ahead, behind: Move.remove(behind, me),
    "else's link": lambda me, ahead, behind: Move.remove(me, ahead) + Move.add(ahead, me),
    "one link twice": lambda me, ahead, behind: Move.add(me, behind) + Move.add(me, behind),
    "not a firm of this model": lambda me, ahead, behind: Move.add(me, behind.label),
    "not a firm": lambda me, ahead, behind: Move.add(me, InnovationModel(n=3).firms[0]),
    "makes a self-link": lambda me, ahead, behind: Move.replace(me, receives_from=[me]),
    "cannot be combined": lambda me, ahead, behind: Move.replace(me) + Move.add(me, behind),
    "in place of a move": lambda me, ahead, behind: (me, behind),
}


def state(model):
    records = model.datacollector.get_agent_vars_dataframe()
    links = [[other.label for other in firm.out_links + firm.in_links] for firm in model.firms]
    return model.steps, list(model.graph.edges), links, model.utilities.tolist(), len(records)


@pytest.mark.parametrize("hook", ["decide", "moves"])
@pytest.mark.parametrize("message", FAULTS)
def test_an_illegal_move_names_the_rule_and_changes_nothing(message, hook):
    def propose(self):
        move = FAULTS[message](self, self.out_links[0], self.in_links[0])
        return move if hook == "decide" else [move]

    model = InnovationModel(network=cycle(4), rule=type("Rogue", (Firm,), {hook: propose}), seed=0)
    before = state(model)
    for action in (model.step, model.run):
        with pytest.raises(IllegalMoveError, match=f"rule Rogue .*{message}"):
            action()
        assert state(model) == before
    assert model.history.empty


def test_a_model_goes_on_after_a_failed_step():
    class Flaky(Firm):
        fails = False

        def decide(self):
            if self.fails:
                raise ZeroDivisionError
            return super().decide()

    model = InnovationModel(n=6, p=0.6, rule=Flaky, seed=0)
    model.run(2)
    Flaky.fails = True
    with pytest.raises(ZeroDivisionError):
        model.step()
    Flaky.fails = False
    assert model.run(3).steps == 5
    undisturbed = InnovationModel(n=6, p=0.6, rule=Flaky, seed=0)
    undisturbed.run(5)
    assert model.history.equals(undisturbed.history)
    assert model.datacollector.get_agent_vars_dataframe().index.unique("Step").tolist() == [
        *range(6)
    ]
    assert len(model.datacollector.get_model_vars_dataframe()) == 6


def test_moves_that_returns_nothing():
    rule = type("Mute", (Firm,), {"moves": lambda self: None})
    with pytest.raises(IllegalMoveError, match="Mute gave None in place of its moves"):
        InnovationModel(rule=rule).run()


def test_links_and_firms_cannot_be_changed_behind_the_solvers_back():
    model = InnovationModel(network=cycle(3))
    firm = model.firm(0)
    with pytest.raises(AttributeError):
        firm.out_links = ()
    with pytest.raises(AttributeError):
        firm.utility = 3.0
    with pytest.raises(AttributeError):
        model.cost = 2 * model.cost
    with pytest.raises(IllegalMoveError, match="add_firm"):
        Firm(model)
    model.graph.clear()
    assert (len(model.agents), model.graph.size()) == (3, 3)
