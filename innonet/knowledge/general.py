"""The general equation dx/dt = -decay + benefit - cost, with terms that the user writes."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from innonet.errors import NoLimitError, ParameterError, SolverError
from innonet.knowledge.components import cascade
from innonet.knowledge.flows import Flow
from innonet.knowledge.jit import Flags, Floats
from innonet.knowledge.levels import Knowledge
from innonet.knowledge.network import Network
from innonet.knowledge.stiff import DivergenceError, integrate_stiff

LEAST_KNOWLEDGE = 1e-27
"""With a user's terms, knowledge below this many units is 0: those functions take plain floats."""

_RESOLUTION = 1e-30
_CONVERGED = 1e-9
_FIRST_VERDICT, _LAST_VERDICT = 5, 12  # decades of time, in units of the longest time scale


class Links:
    """The network as a term of the general equation sees it. Arrays follow the firms' order.

    Attributes:
        out_degree: how many firms each firm gives to.
        in_degree: how many firms each firm receives from.
    """

    def __init__(self, network: Network) -> None:
        self._givers, self._receivers = network.givers, network.receivers
        self.out_degree: Floats = network.out_degree.astype(float)
        self.in_degree: Floats = network.in_degree.astype(float)
        self.out_degree.flags.writeable = self.in_degree.flags.writeable = False

    def received(self, values: Floats) -> Floats:
        """Return, for each firm, the sum of `values` over the firms that give to it."""
        by_link = np.asarray(values)[self._givers]
        sums = np.bincount(self._receivers, by_link, minlength=len(self.in_degree))
        return sums.astype(float, copy=False)

    @cached_property
    def adjacency(self) -> Any:
        """A SciPy sparse array whose entry [i, j] is 1 where firm i gives to firm j."""
        from scipy import sparse

        n = len(self.in_degree)
        ones = np.ones(len(self._givers))
        return sparse.csr_array((ones, (self._givers, self._receivers)), shape=(n, n))


Term = Callable[[Floats, Links], Any]


class GeneralFlow(Flow):
    """Any terms, integrated by SciPy. A term that is an array keeps its standard form."""

    def __init__(
        self,
        network: Network,
        terms: dict[str, Term | Floats],
        extra_rates: Floats | None,
        start: Floats,
        unit: float,
    ) -> None:
        self._network, self._links, self._receivers = network, Links(network), network.receivers
        self._terms, self._extra_rates = terms, extra_rates
        self._start, self._unit = start, unit

    def term(self, name: str, x: Floats) -> Any:
        """Return the benefit, decay or cost term at x, without any externality."""
        term, links = self._terms[name], self._links
        if not callable(term):
            if name == "benefit":
                return term * links.received(x)
            return term * x if name == "decay" else term * links.out_degree * x * x
        value = term(x, links)
        if value is None or np.shape(value) not in ((), x.shape) or np.isnan(value).any():
            if not x.max() < 1e100:
                raise DivergenceError("Knowledge grew without bound. Raise decay or cost.")
            got = f"shape {np.shape(value)}" if np.shape(value) not in ((), x.shape) else value
            raise ParameterError(
                f"The {name} function must return one number for each of the {len(x)} firms, and "
                f"no NaN, also where knowledge is 0. It returned {got}."
            )
        return value

    def _slope(self, x: Floats) -> Floats:
        x = np.maximum(x, 0.0)  # the integrator may probe just below 0, where a root is NaN
        x.flags.writeable = False
        slope = self.term("benefit", x) - self.term("decay", x) - self.term("cost", x)
        if self._extra_rates is not None:
            by_link = self._extra_rates * x[self._network.givers]
            slope = slope + np.bincount(self._receivers, by_link, minlength=len(x))
        return slope + np.zeros(len(x))

    def advance(self, x: Knowledge, duration: float) -> Knowledge:
        return Knowledge.of(self._advance(x.values, duration))

    def _advance(self, x: Floats, duration: float) -> Floats:
        resolution = _RESOLUTION * self._unit
        # With downstream firms first, the solver's pivoting cannot carry rounding errors from one
        # component into a vanishing one upstream, where they would stall it.
        order = cascade(self._network).firms[::-1]
        back = np.argsort(order)
        x = integrate_stiff(
            lambda y: self._slope(y[back])[order], x[order], duration, rtol=1e-11, atol=resolution
        )[back]
        if x.min() < -1e-9 * self._unit:
            raise ParameterError(
                "The terms drive knowledge below 0. Make decay and cost 0 where knowledge is 0."
            )
        return np.where(x > LEAST_KNOWLEDGE * self._unit, x, 0.0)

    @property
    def term_rates(self) -> Floats:
        probe = np.full(self._network.n, self._unit)
        return np.abs(np.hstack([self.term(name, probe) for name in self._terms])) / self._unit

    @cached_property
    def limit(self) -> Floats:
        return self.limit_from(Knowledge.of(self._start))

    def limit_from(self, x: Knowledge) -> Floats:
        """Integrate over ever longer times, until each firm is at rest or plainly on its way to 0.

        A slow fall such as 1/t never arrives, so it is recognised by its steady pace and cut to 0.
        """
        time = self.time_scales[1]
        try:
            states = [self._advance(x.values, time)]
            for decade in range(1, _LAST_VERDICT + 1):
                states.append(self._advance(states[-1], 9 * time))
                time *= 10
                if decade < _FIRST_VERDICT:
                    continue
                earlier, later = states[-2:]
                if (fading := _fading(states)).any():
                    earlier = self._advance(np.where(fading, 0.0, later), time)
                    later = self._advance(earlier, 9 * time)
                if np.allclose(later, earlier, rtol=_CONVERGED, atol=0):
                    return later
        except SolverError as error:
            reason = str(error)
        else:
            reason = "Knowledge keeps growing or swinging. Raise decay or cost."
        raise NoLimitError(
            f"These terms have no limit that could be found on this network. {reason}"
        )

    def in_core(self) -> Flags:
        parts = cascade(self._network)
        component = np.empty(self._network.n, np.int64)
        component[parts.firms] = np.arange(len(parts.sizes)).repeat(parts.sizes)
        givers, receivers = self._network.givers, self._network.receivers
        inner = component[givers] == component[receivers]
        unfed = Network.from_links(self._network.n, givers[inner], receivers[inner])
        unfed = unfed._replace(out_degree=self._network.out_degree)  # the costs stay
        extra_rates = None if self._extra_rates is None else self._extra_rates[inner]
        alone = GeneralFlow(unfed, self._terms, extra_rates, self._start, self._unit)
        return (alone.limit > 0) & (self.limit > 0) & (parts.sizes[component] > 1)


def _fading(states: list[Floats]) -> Flags:
    """Flag the firms that fell by one and the same factor in each of the last three decades."""
    with np.errstate(all="ignore"):
        falls = -np.diff(np.log(states[-4:]), axis=0)
        return (falls.min(axis=0) > 0.01) & (np.ptp(falls, axis=0) < 0.05 * falls[-1])
