"""Waves from which no estimate follows: motives without exception, and time that runs backwards."""

import datetime
import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import innonet
from innonet import InnonetWarning, ParameterError, fit
from innonet.fitting.separation import separated
from innonet.fitting.waves import checked_waves
from tests.fitting.made_up import simulation_of, waves_from, with_attributes
from tests.plain import DATA


def two_waves():
    start = with_attributes(nx.gnp_random_graph(14, 0.3, seed=0, directed=True))
    return waves_from(start, {"links": -1, "reciprocity": 1}, [3], 0)


def test_a_motive_without_exception_has_no_estimate():
    waves = two_waves()
    towns = nx.get_node_attributes(waves[1], "town")
    between = [(i, j) for i, j in waves[1].edges if towns[i] != towns[j]]
    motives = ["links", "reciprocity", "similarity:town"]
    waves[1].remove_edges_from(between[1:])
    assert not separated(simulation_of(waves, motives).chains).any()
    waves[1].remove_edge(*between[0])
    with pytest.warns(InnonetWarning, match="no finite value fits 'links', 'similarity:town'"):
        found = fit(waves, motives, simulations=100)
    assert (found.converged, found.undetermined) == (False, ["links", "similarity:town"])
    assert found.table["low"].isna().tolist() == [False, True, False, True]


@pytest.mark.parametrize("motives", [["links", "reciprocity"], ["links", "receiver:size"]])
def test_it_is_just_when_the_data_lie_on_the_edge_of_all_networks(motives):
    """A point is inside a convex hull if it is a mean of all its points with positive shares."""
    pairs = list(itertools.permutations(range(3), 2))
    flags = np.array(list(itertools.product([0, 1], repeat=6)))
    firms, before = with_attributes(nx.empty_graph(3, nx.DiGraph)), flags[0b101100]
    sizes = np.array([firms.nodes[j]["size"] for _, j in pairs])
    back = flags[:, [pairs.index(pair[::-1]) for pair in pairs]]
    third = (flags * back).sum(axis=1) if "reciprocity" in motives else flags @ sizes
    points = np.array([(flags != before).sum(axis=1), flags.sum(axis=1), third, np.ones(64)])

    def graph(links):
        (wave := firms.copy()).add_edges_from(itertools.compress(pairs, links))
        return wave

    inside = [
        linprog(np.zeros(64), A_eq=points, b_eq=p, bounds=(1e-4, 1)).success for p in points.T
    ]
    found = [
        separated(simulation_of([graph(before), graph(end)], motives).chains).any() for end in flags
    ]
    assert found == [not is_inside for is_inside in inside]
    assert 0 < sum(inside) < 64


@pytest.mark.parametrize(
    "times",
    [
        ("2021", "2024"),
        ("9", "10"),
        ("wave 2", "wave 10"),
        ("2021Q4", "2022Q1"),
        ("Q4 2021", "Q1 2022"),
        ("Dec 2021", "Jan 2022"),
        ("30/06/2021", "01/07/2021"),
        ("before 2021", 2024),
        (datetime.date(2021, 6, 1), datetime.date(2021, 11, 1)),
        (pd.Timestamp("2021-06-01"), pd.Timestamp("2021-11-01")),
    ],
)
def test_waves_must_be_in_the_order_of_their_names(times):
    waves = dict(zip(times, [nx.path_graph(3)] * 2, strict=True))
    assert list(checked_waves(waves)) == list(times)
    with pytest.raises(ParameterError, match="not in the order of time"):
        fit(dict(reversed(waves.items())))


def test_files_in_a_doubtful_order_get_a_warning():
    with pytest.warns(InnonetWarning, match="Their names suggest another order"):
        innonet.read_waves([DATA / f"synthetic_{wave}.csv" for wave in (2, 1)])


def test_absurd_amounts_of_work_are_refused_at_once():
    graph = nx.path_graph(8)
    for call in (
        lambda: fit([graph] * 2, simulations=10**12),
        lambda: innonet.efficient_network(8, trials=10**12),
        lambda: innonet.trajectory(graph, range(10**12)),
    ):
        with pytest.raises(ParameterError, match="at most"):
            call()
