"""The chapter's propositions on the connections model, against all networks of 3 to 6 firms."""

import itertools
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from innonet.related.pairwise import census
from innonet.related.pairwise.bits import members
from innonet.related.pairwise.game import DecayingBenefit, Game
from innonet.related.pairwise.variants import ConnectionsModel
from innonet.replication.estimates import Estimate, bootstrapped, exact, mean
from innonet.replication.related import experiments
from innonet.replication.study import Study, once
from innonet.replication.verdicts import AS_A_RULE, OWN, Check, Section

SECTION = Section("The connections model")
_SETTINGS = "share of settings where all networks of 3 to 6 firms bear it out"
_DELTAS = (0.2, 0.5, 0.8)


class Setting(NamedTuple):
    """One choice of parameters, with the shapes of its efficient networks and its stable ones."""

    n: int
    delta: float
    cost: float
    efficient: set[str]
    stable: dict[int, str]
    stable_and_efficient: set[int]

    @property
    def is_cheap(self) -> bool:
        return self.cost < self.delta - self.delta**2

    @property
    def is_dear(self) -> bool:
        return self.cost > self.delta

    def graphs(self) -> Iterator[nx.Graph]:
        """Yield the stable networks."""
        for links in (census.networks(self.n)[number] for number in self.stable):
            yield nx.Graph({firm: list(members(row)) for firm, row in enumerate(links)})


def _costs(*bounds: float) -> list[float]:
    """Return three costs between each two bounds."""
    spans = itertools.pairwise(bounds)
    return [low + part * (high - low) for low, high in spans for part in (0.1, 0.5, 0.9)]


@once
def settings(study: Study) -> list[Setting]:
    found = []
    for n, delta in itertools.product(range(3, 7), study.choose(_DELTAS, (0.5,))):
        worthless, shapes = delta + (n - 2) * delta**2 / 2, census.shapes(n)
        for cost in _costs(0, delta - delta**2, delta - delta**3, delta, worthless, 2 * worthless):
            table = census.census(Game(DecayingBenefit(delta), (cost,) * n))
            efficient, stable = (f.nonzero()[0].tolist() for f in (table.efficient, table.stable))
            best, lasting = {shapes[k] for k in efficient}, {k: shapes[k] for k in stable}
            found.append(Setting(n, delta, cost, best, lasting, {*efficient} & {*stable}))
    return found


def _share(
    study: Study, holds: Callable[[Setting], Any], where: Callable[[Setting], Any]
) -> Estimate:
    return exact(np.mean, (bool(holds(s)) for s in settings(study) if where(s)), "setting")


def _best_shape(s: Setting) -> str:
    is_worthless = s.cost > s.delta + (s.n - 2) * s.delta**2 / 2
    return "complete" if s.is_cheap else "empty" if is_worthless else "star"


@SECTION.claim(
    "2.2",
    "The efficient network is complete for c < δ - δ², a star up to c = δ + (n - 2) δ²/2, and "
    "empty beyond.",
    _SETTINGS,
    least=1,
)
def efficient_networks(study: Study) -> Iterator[Check]:
    for shape in ("complete", "star", "empty"):
        chosen = [s for s in settings(study) if _best_shape(s) == shape]
        yield Check(exact(np.mean, (s.efficient == {shape} for s in chosen), "setting"), shape)


@SECTION.claim(
    "2.2", "A pairwise stable network has at most one component with links.", _SETTINGS, least=1
)
def one_component(study: Study) -> Iterator[Check]:
    def holds(s: Setting) -> bool:
        return all(sum(len(c) > 1 for c in nx.connected_components(g)) <= 1 for g in s.graphs())

    yield Check(_share(study, holds, lambda s: True))


@SECTION.claim("2.2", "For c < δ - δ², only the complete network is stable.", _SETTINGS, least=1)
def cheap_links(study: Study) -> Iterator[Check]:
    yield Check(_share(study, lambda s: [*s.stable.values()] == ["complete"], lambda s: s.is_cheap))


@SECTION.claim(
    "2.2",
    "For δ - δ² < c < δ the star is stable, and up to c = δ - δ³ so is the cycle of four.",
    _SETTINGS,
    least=1,
)
def stars_and_cycles(study: Study) -> Iterator[Check]:
    def has_cycle(s: Setting) -> bool:
        return s.n == 4 and not s.is_cheap and s.cost < s.delta - s.delta**3

    stars = _share(
        study, lambda s: "star" in s.stable.values(), lambda s: not (s.is_cheap or s.is_dear)
    )
    yield Check(stars, "star")
    yield Check(_share(study, lambda s: "cycle" in s.stable.values(), has_cycle), "cycle")


def _has_dear_links(s: Setting) -> bool:
    return s.is_dear and any(s.stable)  # number 0 is the empty network


@SECTION.claim(
    "2.2",
    "For c > δ, each firm of a stable network with links has at least two.",
    _SETTINGS,
    least=1,
)
def no_loose_ends(study: Study) -> Iterator[Check]:
    def degrees(s: Setting) -> set[int]:
        return {degree for graph in s.graphs() if graph.edges for _, degree in graph.degree}

    yield Check(_share(study, lambda s: 1 not in degrees(s), _has_dear_links), "firms with a link")
    yield Check(_share(study, lambda s: min(degrees(s)) > 1, _has_dear_links), "all firms")


@SECTION.claim(
    "2.2",
    "Such a network is efficient. (So says the proposition; the text below it says the opposite.)",
    _SETTINGS,
    least=1,
)
def dear_links_are_efficient(study: Study) -> Iterator[Check]:
    yield Check(
        _share(study, lambda s: {*s.stable} - {0} <= s.stable_and_efficient, _has_dear_links)
    )


@SECTION.claim(
    "2.2",
    "Such networks exist, and are not efficient. (So says the text.)",
    "share of settings with such networks where none of them is efficient",
    least=1,
)
def dear_links_are_inefficient(study: Study) -> Iterator[Check]:
    yield Check(_share(study, lambda s: s.stable_and_efficient <= {0}, _has_dear_links))


@SECTION.claim(
    "2.2",
    "Among four firms, the stochastically stable networks are the stars and the cycles.",
    "share of settings where the exact chain gives just these",
    least=1,
)
def stochastic_stability(study: Study) -> Iterator[Check]:
    for name, power, higher in (("δ - δ² < c < δ - δ³", 2, 3), ("δ - δ³ < c < δ", 3, np.inf)):
        tables = (
            ConnectionsModel(n=4, delta=delta, cost=cost, seed=0).long_run()
            for delta in _DELTAS
            for cost in _costs(delta - delta**power, delta - delta**higher)
        )
        flags = ({*t["shape"][t["probability"] > 0]} == {"star", "cycle"} for t in tables)
        yield Check(exact(np.mean, flags, "setting"), name)


@SECTION.claim(
    "2.2",
    "With steady mistakes, four firms spend as long in each shape as the exact chain says.",
    "largest difference of the shares",
    most=0.05,
    origin=OWN,
)
def simulation_meets_chain(study: Study) -> Iterator[Check]:
    for cost, mistakes in experiments.steady_mistakes(study).cells:
        errors = experiments.simulated_shares(study, cost, mistakes)
        errors -= experiments.exact_shares(study, cost, mistakes)
        worst = bootstrapped(lambda rows: np.abs(rows.mean(axis=0)).max(), errors)
        yield Check(worst, f"c = {cost}, mistakes {mistakes}")


@SECTION.claim(
    "2.2",
    "As mistakes die away, four firms end in a star or a cycle.",
    "share of runs",
    least=AS_A_RULE,
)
def runs_end_stochastically_stable(study: Study) -> Iterator[Check]:
    batch = experiments.fading_mistakes(study)
    for key in batch.cells:
        flags = batch.ends(key)["shape"].isin(["star", "cycle"])
        yield Check(mean(flags), f"δ = 0.5, c = {key[0]}", left_out=batch.left_out(key))
