"""How knowledge moves on one fixed network, for the two equations that are compiled."""

import math
from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from innonet.knowledge import components
from innonet.knowledge.components import CascadeLinks, inner_links, renumbered
from innonet.knowledge.exponential import LARGEST_EXPONENTIAL, advance_linearly
from innonet.knowledge.jit import Flags, Floats, Ints
from innonet.knowledge.levels import MOST_KNOWLEDGE, Knowledge
from innonet.knowledge.limit import knowledge_limit, sustains_itself
from innonet.knowledge.logarithmic import advance_in_logarithms
from innonet.knowledge.network import Network
from innonet.knowledge.perron import ROOT_TOLERANCE, component_roots
from innonet.knowledge.rates import COST, FirmRates, quadratic_cascade
from innonet.knowledge.settling import SETTLED
from innonet.knowledge.shares import share_limit, top_root
from innonet.knowledge.stiff import DivergenceError
from innonet.knowledge.taylor import integrate

_NOBODY = np.empty(0, np.int64)
_FIRST_PATIENCE, _LAST_PATIENCE = 48, 3000  # Taylor steps, before another method is tried
_UNSEEN = 1e-13  # a relative effect that is far below the integrator's error


def first_patience(negligible: float) -> int:
    """Return the Taylor steps to try first. With a cut, no firm is left to leap ahead."""
    return _LAST_PATIENCE if negligible else _FIRST_PATIENCE


class Flow(ABC):
    """The growth equation on one network. Arrays have an entry for every firm."""

    firms: Ints
    """The firms that a compiled equation holds."""

    @property
    @abstractmethod
    def limit(self) -> Floats:
        """Each firm's limit from a positive start; inf where there is none."""

    @property
    @abstractmethod
    def term_rates(self) -> Floats:
        """The rates at which the equation's terms act on knowledge."""

    @property
    def time_scales(self) -> tuple[float, float]:
        """Roughly the shortest and the longest time over which a term changes knowledge."""
        rates = (rates := self.term_rates)[rates > 0]
        return (float(1 / rates.max()), float(1 / rates.min())) if len(rates) else (1.0, 1.0)

    @abstractmethod
    def limit_from(self, x: Knowledge) -> Floats:
        """Return the limit from the state x, which may hold zeros."""

    @abstractmethod
    def advance(self, x: Knowledge, duration: float) -> Knowledge:
        """Return the state a finite `duration` after x."""

    @abstractmethod
    def in_core(self) -> Flags:
        """Flag the permanent firms whose strong component would last with nothing feeding it."""


class _CompiledFlow(Flow):
    """Holds the equation renumbered as a cascade. Firms outside it come out as NaN."""

    _n: int
    _links: CascadeLinks
    _own_rates: FirmRates
    _limit: Floats
    _negligible: float  # smaller knowledge becomes 0
    _of_shares: bool
    _may_explode = False

    def advance(self, x: Knowledge, duration: float) -> Knowledge:
        """Take Taylor steps. Where the end is far, try a leap, and at last an implicit method."""
        system = (self._links, *self._own_rates, self._limit), self.firms
        options = self._negligible, self._of_shares
        table, patience = np.empty((3, self._n)), first_patience(self._negligible)
        if len(self.firms) < self._n:
            table.fill(np.nan)
        left = integrate(*system, x.table, table, patience, duration, *options, _NOBODY)
        while left > 0:
            y = _bounded(table.take(self.firms, axis=1))
            if patience >= _LAST_PATIENCE:
                decay, cost_rate, research = self._own_rates
                equation = self._links[1:], decay, None if self._of_shares else cost_rate, research
                table[:, self.firms] = advance_in_logarithms(*equation, y, left, options[0]).table
                break
            y, still_left = self._leap(y, left)
            table[:, self.firms] = y.table
            is_worth_it = left - still_left > patience * self.time_scales[0]
            patience, left = _FIRST_PATIENCE if is_worth_it else 2 * patience, still_left
            if left > 0:
                left = integrate(*system, table, table, patience, left, *options, _NOBODY)
        return _bounded(table) if self._may_explode else Knowledge(table)

    @abstractmethod
    def _leap(self, y: Knowledge, duration: float) -> tuple[Knowledge, float]:
        """Advance the cascade for as long as its equation is linear. Returns the time left, too."""

    @property
    def _sizes(self) -> Ints:
        return np.diff(self._links[0])

    def _by_firm(self, values: Floats) -> Floats:
        by_firm = np.empty(self._n)
        if len(values) < self._n:
            by_firm.fill(np.nan)
        by_firm[self.firms] = values
        return by_firm

    def _component_flags(self, flags: Flags) -> Flags:
        return self._by_firm(flags.repeat(self._sizes).astype(float)) > 0


def _bounded(table: Floats) -> Knowledge:
    if np.fmax.reduce(table[0]) > MOST_KNOWLEDGE:
        raise DivergenceError(
            f"Knowledge grew past {MOST_KNOWLEDGE:g}. With cost=0 and research, it grows without "
            "end if benefit times the network's Perron root is above decay. Give a cost above 0, "
            "or lower the benefit."
        )
    return Knowledge(table)


class QuadraticFlow(_CompiledFlow):
    """Linear benefit and quadratic cost, on `firms` and whatever is upstream of them.

    `rates` are those of the links. The rows of `firm_table` are named in rates.py.
    """

    def __init__(
        self,
        network: Network,
        rates: Floats,
        firm_table: Floats,
        negligible: float,
        firms: Ints | None = None,
    ) -> None:
        self._n, self._negligible, self._of_shares = network.n, negligible, False
        self._may_explode = firm_table.item(COST, 0) == 0  # and then no firm has a cost
        roots = np.arange(self._n) if firms is None else firms
        self.firms, self._links, self._own_rates, start = quadratic_cascade(
            network[:], rates, firm_table, roots
        )
        self._decay, self._cost_rate, self._research = self._own_rates
        self._limit = knowledge_limit(self._links, self._own_rates, start)
        self._limit_by_firm: Floats | None = None

    @property
    def term_rates(self) -> Floats:
        return np.concatenate([self._links[3], self._decay])

    @property
    def limit(self) -> Floats:
        if self._limit_by_firm is None:
            self._limit_by_firm = self._by_firm(self._limit)
        return self._limit_by_firm

    def limit_from(self, x: Knowledge) -> Floats:
        start = x.values[self.firms]
        start[(start == 0) & (x.mantissas[self.firms] > 0)] = math.ulp(0.0)
        if self._decay.all() and start[self._limit > 0].all():  # then the start does not matter
            return self.limit
        return self._by_firm(knowledge_limit(self._links, self._own_rates, start))

    def _leap(self, y: Knowledge, duration: float) -> tuple[Knowledge, float]:
        """This needs every firm either at rest, or so faded that neither cost nor others see it."""
        bounds, starts, givers, rates = self._links
        ceiling = min(_UNSEEN / (duration * (self._cost_rate.max() or 1.0)), 1e100)
        awake = np.where(y.values < ceiling, 0.0, y.values)
        rest = knowledge_limit(self._links, self._own_rates, awake)
        has_faded = rest == 0  # and so have all their givers
        if not has_faded.all() and len(rates):
            ceiling = min(ceiling, _UNSEEN * rest[~has_faded].min() / (duration * rates.sum()))
        is_at_rest = abs(y.values - rest) <= SETTLED * y.values
        is_ready = np.where(has_faded, y.values < ceiling, is_at_rest)
        faded = np.flatnonzero(has_faded)
        if not is_ready.all() or len(faded) > LARGEST_EXPONENTIAL:
            return y, duration
        after, left = Knowledge.of(rest), 0.0
        if len(faded):
            new_starts, new_givers, links = renumbered(starts, givers, rates, faded)
            part = np.unique(faded.searchsorted(bounds)), new_starts, new_givers, rates[links]
            before = Knowledge(y.table[:, faded])
            later, left = advance_linearly(part, self._decay[faded], before, duration, ceiling)
            after.table[:, faded] = later.table
        return after, left

    def in_core(self) -> Flags:
        bounds, starts, givers, rates = self._links
        sustained = self._sizes > 1
        for component in np.flatnonzero(sustained):
            first, end = bounds[component : component + 2]
            inner = inner_links(starts, givers, rates, first, end)
            sustained[component] = sustains_itself(inner, self._decay[first:end])
            sustained[component] |= self._research[first:end].any()
        return self._component_flags(sustained)


class ShareFlow(_CompiledFlow):
    """Null cost: the state is each firm's share of all knowledge."""

    def __init__(self, network: Network, rates: Floats, decay: Floats, negligible: float) -> None:
        parts = components.cascade(network, None, rates)
        self._n, self.firms = network.n, parts.firms
        self._links = (parts.bounds, parts.starts, parts.givers, rates[parts.links])
        # A decay common to all cancels from the shares, so each firm's lead in it is a growth.
        self._own = (decay.max() - decay)[self.firms]
        self._fastest_decay = float(decay.max())
        self._negligible, self._of_shares, self._limit = negligible, True, np.zeros(self._n)
        self._own_rates = -self._own, self._limit, self._limit

    @property
    def term_rates(self) -> Floats:
        return np.concatenate([self._links[3], self._own])

    @cached_property
    def _roots(self) -> Floats:
        return component_roots(*self._links, self._own)

    def growth_rate(self, x: Floats) -> float:
        """Return the long-run exponential growth rate of total knowledge from the state x."""
        return self._top_root(x[self.firms]) - self._fastest_decay

    def _top_root(self, start: Floats) -> float:
        return top_root(*self._links[:3], self._roots, start)

    @cached_property
    def limit(self) -> Floats:
        return self.limit_from(Knowledge.of(np.ones(self._n)))

    def limit_from(self, x: Knowledge) -> Floats:
        start = x.mantissas[self.firms], math.log(2) * x.exponents[self.firms]
        return self._by_firm(share_limit(self._links, self._own, self._roots, *start))

    def _leap(self, y: Knowledge, duration: float) -> tuple[Knowledge, float]:
        if self._n > LARGEST_EXPONENTIAL:
            return y, duration
        decay = self._top_root(y.mantissas) - self._own  # so that the leaders keep their level
        return advance_linearly(self._links, decay, y, duration, math.inf)[0].as_shares(), 0.0

    def in_core(self) -> Flags:
        leading = self._roots >= self._roots.max() * (1 - ROOT_TOLERANCE)
        return self._component_flags(leading & (self._sizes > 1)) & (self.limit > 0)
