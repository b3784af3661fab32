"""What a sweep's tables hold of a model's own reporters."""

import math

import mesa
import numpy as np
import pandas as pd
import pytest

import innonet
from innonet import InnonetWarning, InnovationModel, summarize
from innonet.core.mesa_private import steps_of


def tables(model, replicates=1, **options):
    return innonet.sweep_tables({}, replicates, model=model, workers=0, **options)


class Trader(mesa.Agent):
    sales = 0

    def take_sales(self):
        sales, self.sales = self.sales, 0
        return sales


class Market(mesa.Model):
    """Step k has k trades. `order` lists what a step does. It stops itself after step 4."""

    def __init__(self, order, rng=None):
        super().__init__(rng=rng)
        self.order, self.clock, self.book, self.total = order, 0, {"open": []}, np.zeros(1)
        self.trader = Trader(self)
        self.datacollector = mesa.DataCollector(
            {"trades": Market.take_trades, "total": lambda m: m.total[0]},
            {"sales": Trader.take_sales},
            {Trader: {}},
        )
        self.datacollector.collect(self)

    def take_trades(self):
        count = len(self.book["open"])
        self.book["open"].clear()
        return count

    def step(self):
        for part in self.order.split():
            if part == "collect":
                self.datacollector.collect(self)
            elif part == "tick":
                self.clock += 1
            else:
                self.book["open"] += [1] * steps_of(self)
                self.total += steps_of(self)
                self.trader.sales += steps_of(self)
        self.running = steps_of(self) < 4


@pytest.mark.parametrize("order", ["trade collect", "collect trade", "trade collect tick"])
@pytest.mark.parametrize("every", [None, 1, 3])
def test_a_counter_that_reading_resets_shows_the_steps_count(order, every):
    kept = tables(Market, fixed={"order": order}, every=every, firms=True)
    assert kept.runs[["trades", "total"]].to_numpy().tolist() == [[4, 10]]
    assert kept.firms["sales"].tolist() == kept.firms["step"].tolist()
    if every:
        assert kept.series["trades"].tolist() == kept.series["step"].tolist()


def test_a_model_that_never_collects_is_asked_once():
    assert tables(Market, fixed={"order": "trade"}).runs["trades"].tolist() == [10]


def test_a_sweep_adds_no_call_to_those_of_a_subclass():
    class Counted(InnovationModel):
        def __init__(self, **arguments):
            super().__init__(n=5, p=0.5, **arguments)
            self.calls = 0
            self.datacollector = mesa.DataCollector({"calls": Counted.count})

        def count(self):
            self.calls += 1
            return self.calls

    class Stepping(Counted):
        def step(self):
            super().step()

    for model in (Counted, Stepping):
        row = tables(model, max_steps=5).runs.iloc[0]
        alone = model(seed=row.seed)
        alone.run(5)
        assert row.calls == alone.calls > 0


def test_a_value_that_changes_after_the_models_collect_is_pointed_out():
    class Late(Market):
        def __init__(self, rng=None):
            super().__init__("trade", rng)
            self.datacollector = mesa.DataCollector({"clock": "clock"})

        def step(self):
            super().step()
            self.datacollector.collect(self)
            if not self.running:
                self.clock = 99

    with pytest.warns(InnonetWarning, match="clock changes between Late's own collect"):
        assert tables(Late).runs["clock"].tolist() == [99]


class Bank(mesa.Agent):
    size = 3


class Branch(Bank):
    size = 1


class Mixed(mesa.Model):
    def __init__(self, rng=None):
        super().__init__(rng=rng)
        Trader(self), Bank(self), Branch(self)
        self.datacollector = mesa.DataCollector(
            agent_reporters={"sales": lambda agent: 7},
            agenttype_reporters={Bank: {"size": "size"}, Trader: {"sales": "sales"}},
        )


def test_reporters_of_one_agent_type_reach_the_table_of_firms():
    firms = tables(Mixed, max_steps=1, firms=True).firms
    assert firms["agent_type"].tolist() == ["Trader", "Bank", "Branch"]
    np.testing.assert_equal(
        firms[["sales", "size", "sales_Trader"]].to_numpy(),
        [[7, math.nan, 0], [7, 3, math.nan], [7, 1, math.nan]],
    )


@pytest.mark.parametrize("missing", [pd.NA, pd.NaT, np.datetime64("NaT", "s"), math.nan, None])
@pytest.mark.parametrize("present", [2.5, 2, True])
def test_a_missing_value_leaves_a_column_of_numbers(missing, present):
    class Gappy(mesa.Model):
        def __init__(self, rng=None):
            super().__init__(rng=rng)
            value = missing if rng % 3 == 0 else present
            self.datacollector = mesa.DataCollector({"value": lambda model: value})

    kept = tables(Gappy, 3, max_steps=1, every=1)
    assert kept.runs["value"].dropna().tolist() == [present] * 2
    assert kept.series["value"].dropna().tolist() == [present] * 4
    row = summarize(kept.runs).set_index("measure").loc["value"]
    assert (row["mean"], row["replicates"]) == (present, 2)
