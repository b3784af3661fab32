"""The chains of one interval: where they end, and the statistics of those networks."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from innonet.agents.link_values import motive_table
from innonet.agents.logit_choice import CHOICE_NUMBERS
from innonet.agents.motives import NamedMotive
from innonet.analysis.setting import KEYWORDS, setting
from innonet.errors import ParameterError
from innonet.fitting.assumptions import Assumptions
from innonet.fitting.chain import Chain, run_chains, value_links
from innonet.fitting.far_firms import far_firms
from innonet.fitting.lists import empty_lists, lists_of
from innonet.fitting.own_code import Compiled, OwnFunction, OwnPayoff, has_own_solver
from innonet.fitting.waves import Interval
from innonet.knowledge.jit import Floats, Ints, Table

_MOST_FIRMS_WITH_MATRIX = 5000


class IntervalChains:
    """The motives on the firms of one interval.

    Attributes:
        further: for each further statistic, the place of the motive that it helps to fit.
        start_values: what each seen link of the earlier wave is worth, with a row for each motive.
        runs_python: whether the chains call the user's code.
    """

    def __init__(self, assumptions: Assumptions, interval: Interval, compiled: Compiled) -> None:
        self.interval, self.motives = interval, assumptions.motives
        self._choice, self.is_mutual = CHOICE_NUMBERS[assumptions.choice], assumptions.is_mutual
        graph, kinds = interval.graph, [each.kind for each in self.motives]
        self.runs_python = bool(assumptions.functions or "payoff" in kinds)
        if (self.runs_python or "knowledge" in kinds) and interval.n > _MOST_FIRMS_WITH_MATRIX:
            raise ParameterError(
                f"Knowledge and your own motives take at most {_MOST_FIRMS_WITH_MATRIX:,} firms, "
                "since they need a value for each pair. Fit a part of the network."
            )
        self._functions = {
            each: OwnFunction(each, interval, self.is_mutual, compiled)
            for each in assumptions.functions
        }
        self._payoff = OwnPayoff(assumptions, interval) if "payoff" in kinds else None
        economy = self._payoff.economy if self._payoff else None
        if economy is None and not {"knowledge", "growth"}.isdisjoint(kinds):
            own = {k: v for k, v in assumptions.economy_on(graph).items() if k in KEYWORDS}
            economy = setting(graph, own).economy
        firms = dict(graph.nodes(data=True))
        self.table = motive_table(self.motives, firms, economy, self.is_mutual, fills=True)
        is_solved = economy is not None and has_own_solver(economy)
        if len(self.table.scales) and not is_solved:
            raise ParameterError(
                "A fit of knowledge or growth needs a decay above 0, and takes no externality or "
                "strength. In such an economy, use the payoff of a rule as the motive."
            )
        self._firm_table = economy.firm_table if economy and is_solved else np.zeros((0, 0))
        self.further = [k for k, each in enumerate(self.motives) for _ in range(self._count(each))]
        self._fixed, self._spare = lists_of(interval.fixed, interval.n), min(32, interval.n)
        self._far = far_firms(self.table, interval.start)
        self._first = interval.seen(interval.start)
        self._unseen_links = len(interval.end) - len(interval.seen(interval.end))
        values, knowledge = self._values([interval.start])
        self._first_levels = {
            each.name: self._levels(each, [interval.start], knowledge)[0]
            for each in self.motives
            if self.is_mutual and self._count(each)
        }
        self.start_values = values[:, interval.is_seen(interval.start)]

    def _count(self, motive: NamedMotive) -> int:
        """Return the number of a motive's further statistics. See `statistics`."""
        of_spread = self.is_mutual and motive.name in ("knowledge", "growth", "payoff")
        return (motive.name in ("knowledge", "payoff")) + 3 * of_spread

    def _with_chain(self, size: int, work: Callable[[Chain], Any]) -> Any:
        """Do some work in a new room, whose lists have `size` places."""
        n, count = self.interval.n, len(self.motives)

        def write_own_rows(firm: int, listed: int, *_: int) -> int:
            others = chain.everyone if listed == n else chain.others[:listed]
            for write, given, row in writers:
                write(given, firm, others, row)
            return 0

        chain = Chain(
            motives=self.table,
            choice=self._choice,
            fixed=self._fixed,
            firm_table=self._firm_table,
            python=id(write_own_rows) if self.runs_python else 0,
            receivers=empty_lists(n, size),
            givers=empty_lists(n, size),
            matrix=np.zeros((n, n) if self.runs_python else (0, 0)),
            x=np.zeros(n),
            everyone=np.arange(n),
            others=np.zeros(n, np.int64),
            slots=np.arange(n, 2 * n),
            values=np.zeros((count + 1, 2 * n)),
            chances=np.zeros(max(n, count)),
        )
        writers: list[tuple[Any, Any, Floats]] = []
        for each, row in zip(self.motives, chain.values, strict=False):
            if each.function:
                writers.append((self._functions[each.function].write, chain.matrix, row))
            elif each.kind == "payoff" and self._payoff:
                writers.append((self._payoff.write, chain, row))
        return work(chain)

    def run(
        self, log_rate: float, weights: Floats, count: int, rng: np.random.Generator
    ) -> tuple[list[Ints], Table]:
        """Return the last networks of some chains, and the scores of the rate and the weights."""
        start, n = self.interval.start, self.interval.n
        usual_steps = n * math.exp(log_rate)
        steps = rng.poisson(usual_steps, count).astype(np.int64)
        fractions = rng.random((steps.sum(), 2 + self.is_mutual))
        sums = {
            name: getattr(self._far, name).copy() for name in ("pulls", "blocks", "sums", "spare")
        }
        far, spare = self._far._replace(**sums), self._spare
        while True:  # if a firm outgrows its list, the same draws are made again in more room
            size = len(start) + n * spare
            ends, bounds = np.empty(count * size, np.int64), np.zeros(count + 1, np.int64)
            scores = np.zeros((count, len(weights)))
            given = far, weights, start, steps, fractions, ends, bounds, scores
            if self._with_chain(size, lambda chain, given=given: run_chains(chain, *given)):  # type: ignore[misc]
                break
            spare = self._spare = min(2 * spare, n)
        networks = np.split(ends[: bounds[-1]].copy(), bounds[1:-1])
        return networks, np.column_stack([steps - usual_steps, scores])

    def _values(self, networks: list[Ints]) -> tuple[Table, Table]:
        """Return what all their links are worth, and each network's knowledge if that is needed."""
        sizes, links = list(map(len, networks)), np.concatenate(networks)
        values = np.zeros((len(self.motives), len(links)))
        knowledge = np.zeros((len(networks), self._firm_table.shape[1]))
        given = links, np.cumsum([0, *sizes]), values, knowledge
        self._with_chain(max(sizes) + self.interval.n, lambda chain: value_links(chain, *given))
        return values, knowledge

    def statistics(self, networks: list[Ints]) -> Table:
        """Return a row for each network: the changed links, and each motive's sum.

        The `further` statistics follow, since no single sum shows the motives that need knowledge.
        For knowledge and a payoff, the motive's own column is the firms' total, and the links' sum
        is a further one. A mutual link hides which firm wanted it. So there these and growth
        also get the sums over the firms of y squared, of y times the degree, and of the earlier y
        times the changed links. y is the payoff, or else the knowledge at rest without a unit.
        """
        (values, knowledge), links = self._values(networks), np.concatenate(networks)
        sizes, first = np.array(list(map(len, networks))), self._first
        bounds = np.cumsum([0, *sizes[:-1]])

        def total(numbers: Floats) -> Floats:
            return np.add.reduceat(np.append(numbers, 0.0), bounds) * (sizes > 0)

        places = np.searchsorted(first, links)
        is_kept = np.append(first, -1)[places] == links
        columns = [sizes - self._unseen_links + len(first) - 2 * total(is_kept)]
        for each, row, before in zip(self.motives, values, self.start_values, strict=True):
            if each.is_keeping:  # minus the earlier values of the links that are lost
                columns.append(total(np.append(before, 0.0)[places] * is_kept) - before.sum())
            else:
                worth = total(row) + each.motive.shift * sizes
                columns.append(worth / each.motive.times[self.is_mutual])
        for place, each in enumerate(self.motives, 1):
            if not self._count(each):
                continue
            y = self._levels(each, networks, knowledge)
            if each.name != "growth":
                columns.append(columns[place])
                columns[place] = (y if each.name == "payoff" else np.log1p(y)).sum(axis=1)
            if self.is_mutual:
                columns += self._spread(networks, y, self._first_levels[each.name])
        return np.column_stack(columns)

    def _levels(self, motive: NamedMotive, networks: list[Ints], knowledge: Table) -> Table:
        if motive.name == "payoff" and self._payoff:
            return np.array(list(map(self._payoff.of_all, networks, knowledge)))
        return knowledge * self.table.scales

    def _spread(self, networks: list[Ints], y: Table, earlier: Floats) -> list[Floats]:
        interval = self.interval
        changed = (np.setxor1d(interval.seen(each), self._first, True) for each in networks)
        by_degree = [own[each // interval.n].sum() for own, each in zip(y, networks, strict=True)]
        by_change = [earlier[each // interval.n].sum() for each in changed]
        return [np.square(y).sum(axis=1), np.array(by_degree), np.array(by_change)]
