"""The general equation dx/dt = -decay + benefit - cost, with terms that the user writes."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial

import numpy as np

from innonet.errors import NoLimitError, ParameterError, SolverError
from innonet.knowledge.components import cascade
from innonet.knowledge.flows import Flow
from innonet.knowledge.jit import Flags, Floats
from innonet.knowledge.levels import LEAST_KNOWLEDGE, Knowledge
from innonet.knowledge.network import Network
from innonet.knowledge.own.newton import limit_near
from innonet.knowledge.own.program import Program, slope_of
from innonet.knowledge.own.runge_kutta import OTHER_BRANCH, runge_kutta, tableau
from innonet.knowledge.own.terms import CHANGES_SIDES, OwnTerms, Slope
from innonet.knowledge.stiff import integrate_stiff

_RESOLUTION = 1e-30
_STEP_TOLERANCE = 1e-10
_CONVERGED = 1e-9
_FIRST_VERDICT, _LAST_VERDICT = 5, 12  # decades of time, in units of the longest time scale


class _OtherBranchError(Exception):
    """A compiled program has reached a state for which it does not hold."""


class GeneralFlow(Flow):
    """Any terms. They are compiled and checked for each solve."""

    def __init__(self, terms: OwnTerms, start: Floats, unit: float) -> None:
        self.slope, self._network = Slope(terms), terms.network
        self._start, self._unit = start, unit

    def _solved(self, solve: Callable[[Program], Floats], x: Floats) -> Floats:
        """Return what a solver finds: with compiled terms, or else with the Python functions."""
        with np.errstate(all="ignore"):
            if (program := self.slope.compiled(x)) is not None:
                try:
                    return solve(program)
                except _OtherBranchError:
                    self.slope.why_python = CHANGES_SIDES
                except SolverError:
                    pass  # if the fault is in a function, Python can name it
            program, _kept_alive = self.slope.in_python()
            return solve(program)

    def why_not_compiled(self) -> str | None:
        """Return what keeps the terms from being compiled on the way to their limit."""
        with suppress(NoLimitError):
            self.limit_from(Knowledge.of(self._start))
        return self.slope.why_python

    def advance(self, x: Knowledge, duration: float) -> Knowledge:
        solve = partial(self._advance, x=x.values, duration=duration)
        return Knowledge.of(self._solved(solve, x.values))

    def _advance(self, program: Program, x: Floats, duration: float) -> Floats:
        x, floor = x.copy(), _RESOLUTION * self._unit
        left = runge_kutta(program, tableau(), x, float(duration), _STEP_TOLERANCE, floor)
        if left == OTHER_BRANCH:
            raise _OtherBranchError
        if left > 0:
            x = self._advance_stiffly(program, x, left)
        if np.minimum.reduce(x) < -1e-9 * self._unit:
            raise ParameterError(
                "The terms drive knowledge below 0. Make decay and cost 0 where knowledge is 0."
            )
        x[x <= LEAST_KNOWLEDGE * self._unit] = 0.0
        return x

    def _advance_stiffly(self, program: Program, x: Floats, duration: float) -> Floats:
        # With downstream firms first, the solver's pivoting cannot carry rounding errors from one
        # component into a vanishing one upstream, where they would stall it.
        order = cascade(self._network).firms[::-1]
        back, slope = np.argsort(order), np.empty(len(x))

        def slope_at(y: Floats) -> Floats:
            if not slope_of(program, y[back], slope):
                raise _OtherBranchError
            return slope[order]

        floor = _RESOLUTION * self._unit
        return integrate_stiff(slope_at, x[order], duration, rtol=1e-11, atol=floor)[back]

    @cached_property
    def term_rates(self) -> Floats:
        terms, unit, n = self.slope.terms, self._unit, self._network.n
        own = [self.slope.term(name, np.full(n, unit)) / unit for name in terms.functions]
        inflow = np.bincount(self._network.receivers[: len(terms.rates)], terms.rates, n)
        ours = inflow, terms.own_rates[0], unit * terms.own_rates[1]
        return np.abs(np.concatenate([*own, *ours], axis=None))

    @cached_property
    def limit(self) -> Floats:
        return self.limit_from(Knowledge.of(self._start))

    def limit_from(self, x: Knowledge) -> Floats:
        try:
            return self._solved(partial(self._limit, x=x.values), x.values)
        except SolverError as error:
            raise NoLimitError(
                f"These terms have no limit that could be found on this network. {error}"
            ) from None

    def _limit(self, program: Program, x: Floats) -> Floats:
        """Integrate over ever longer times, until Newton's method is sure of the limit.

        It cannot be if there is a whole line of rest points. Then each firm must come to rest, or
        be plainly on its way to 0: a fall such as 1/t is recognised by its steady pace.
        """
        if (rest := limit_near(program, x, self._unit)) is not None:
            return rest
        states, time = [x], self.time_scales[1] / 10
        for decade in range(_LAST_VERDICT + 1):
            states.append(self._advance(program, states[-1], (9 if decade else 10) * time))
            if (rest := limit_near(program, states[-1], self._unit)) is not None:
                return rest
            time *= 10
            if decade < _FIRST_VERDICT:
                continue
            earlier, later = states[-2:]
            if (fading := _fading(states)).any():
                earlier = self._advance(program, np.where(fading, 0.0, later), time)
                later = self._advance(program, earlier, 9 * time)
            if np.allclose(later, earlier, rtol=_CONVERGED, atol=0):
                return later
        raise SolverError("Knowledge keeps growing or swinging. Raise decay or cost.")

    def in_core(self) -> Flags:
        parts, terms = cascade(self._network), self.slope.terms
        component = np.empty(self._network.n, np.int64)
        component[parts.firms] = np.arange(len(parts.sizes)).repeat(parts.sizes)
        givers, receivers = self._network.givers, self._network.receivers
        inner = component[givers] == component[receivers]
        links = Network.from_links(self._network.n, givers[inner], receivers[inner])
        unfed = Network(links.starts, links.givers, self._network.out_degree)  # the costs stay
        by_link = terms.strengths[inner], terms.rates[inner[: len(terms.rates)]]
        alone = OwnTerms(terms.functions, unfed, *by_link, terms.own_rates)
        is_kept = GeneralFlow(alone, self._start, self._unit).limit > 0
        return is_kept & (self.limit > 0) & (parts.sizes[component] > 1)


def _fading(states: list[Floats]) -> Flags:
    """Flag the firms that fell by one and the same factor in each of the last three decades."""
    with np.errstate(all="ignore"):
        falls = -np.diff(np.log(states[-4:]), axis=0)
        return (falls.min(axis=0) > 0.01) & (np.ptp(falls, axis=0) < 0.05 * falls[-1])
