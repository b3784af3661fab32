"""Against enumeration, and against the chapter's procedure taken word for word."""

import itertools
import random

import networkx as nx
import numpy as np
import pytest

from innonet.related import HypercyclesModel

OPTIONS = list(itertools.product(("source", "target"), ("rich", "poor"), ("torus", "none")))


def build(options, **more):
    reproduction, environment, space = options
    return HypercyclesModel(reproduction=reproduction, environment=environment, space=space, **more)


def are_neighbours(one, other, side):
    gaps = (abs(a - b) for a, b in zip(divmod(one, side), divmod(other, side), strict=True))
    return max(min(gap, side - gap) for gap in gaps) == 1


def holdings(model):
    return {(f.label, kind) for f in model.firms for kind, n in enumerate(f.repertoire) if n}


@pytest.mark.parametrize("options", OPTIONS)
@pytest.mark.parametrize("length", [2, 3, 4])
def test_skills_are_kept_and_cycles_counted(options, length):
    model = build(options, length=length, side=5, skills=24, passes=15, seed=length)
    held = holdings(model)
    for _ in range(12):
        assert sum(firm.skills for firm in model.firms) == 24
        assert holdings(model) <= held
        held, graph = holdings(model), nx.DiGraph()
        for one, other in itertools.product(held, held):
            is_near = model.space == "none" or are_neighbours(one[0], other[0], 5)
            if is_near and other[1] == (one[1] + 1) % length:
                graph.add_edge(one, other)
        measures = model.measures
        assert measures["hypercycles"] == len(list(nx.simple_cycles(graph, length)))
        assert measures["survives"] == model.running != nx.is_directed_acyclic_graph(graph)
        cycling = {s[0] for s in graph if any(nx.has_path(graph, to, s) for to in graph[s])}
        assert {firm.label for firm in model.firms if firm.role == "in a cycle"} == cycling
        assert measures["living_firms"] == len({firm for firm, _ in held})
        if model.space == "torus":
            assert set(model.graph.edges) == {(a[0], b[0]) for a, b in graph.edges}
        model.step()


def test_the_size_of_a_step_does_not_change_the_run():
    models = [HypercyclesModel(passes=passes, seed=1) for passes in (1, 7, 700)]
    for model in models:
        model.run(700 // model.passes)
    assert len({str([firm.repertoire for firm in model.firms]) for model in models}) == 1


def test_a_run_stops_with_its_last_cycle():
    model = HypercyclesModel(length=8, space="none", skills=40, seed=0)
    result = model.run()
    assert (result.reason, result.stable) == ("stopped", False)
    assert "no cycle" in result.message
    rarest = model.datacollector.model_vars["rarest_skill"]
    assert rarest[-1] == 0 < min(rarest[:-1])


def word_for_word(options, seed, length=3, side=4, count=30, passes=80):
    """Return the skills after some passes. Inputs that do not fit are drawn here too."""
    reproduction, environment, space = options
    draw = random.Random(seed)
    skills = [(draw.randrange(side**2), draw.randrange(length)) for _ in range(count)]
    while passes and (environment == "rich" or any(kind == 0 for _, kind in skills)):
        skill = draw.choice(skills)
        if skill[1] != (draw.randrange(length) if environment == "rich" else 0):
            continue
        while passes and skill in skills:
            passes, needed = passes - 1, (skill[1] + 1) % length
            if space == "torus":
                around = [f for f in range(side**2) if are_neighbours(f, skill[0], side)]
                target = draw.choice(around), needed
            else:
                target = draw.choice(skills)
            if target not in skills or target[1] != needed:
                break
            skills[draw.randrange(count)] = skill if reproduction == "source" else target
            skill = target
    return skills


@pytest.mark.parametrize("options", OPTIONS)
def test_against_the_chapters_procedure(options):
    def summary(skills):
        return [*np.bincount([kind for _, kind in skills], minlength=3), len(set(skills))]

    ours, plain = [], [summary(word_for_word(options, 1000 + seed)) for seed in range(120)]
    for seed in range(120):
        model = build(options, length=3, side=4, skills=30, passes=80, seed=seed)
        model.step()
        ours.append(
            summary([h for h in holdings(model) for _ in range(model.firms[h[0]].repertoire[h[1]])])
        )
    error = np.sqrt((np.var(ours, axis=0) + np.var(plain, axis=0)) / 120)
    assert (abs(np.mean(ours, axis=0) - np.mean(plain, axis=0)) < 4 * error).all()
