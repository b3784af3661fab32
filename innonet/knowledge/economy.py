"""The parameters of the growth equation (see equation.py), laid out for a given set of firms."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from innonet.errors import NoLimitError, ParameterError
from innonet.knowledge import own
from innonet.knowledge.attributes import Attributes
from innonet.knowledge.externality import weigher
from innonet.knowledge.flows import Flow, QuadraticFlow, ShareFlow, first_patience
from innonet.knowledge.jit import Flags, Floats, Ints
from innonet.knowledge.levels import LEAST_EXPONENT, LEAST_KNOWLEDGE, Knowledge
from innonet.knowledge.network import LinkEdit, Network, edit_table
from innonet.knowledge.pairs import PairTable, strength_arrays
from innonet.knowledge.period import EXTERNALITIES, Terms, TooHardError, enter, trial_for_python
from innonet.knowledge.rates import BENEFIT, COST, DECAY, ENTRY, RESEARCH, link_rates, strengths_of
from innonet.knowledge.scaled_float import multiply
from innonet.knowledge.stiff import DivergenceError

# With an `extinction` of this or more, the solver needs no scales: it drops smaller values at once.
_NEGLIGIBLE = 1e-150
_FADING = 1e-200  # below this, knowledge may need an exponent of its own
_RATES = ("benefit", "decay", "cost", "research")  # the first rows of a `firm_table`
_NO_EXTRA = np.empty(0)


class Account(NamedTuple):
    """What one firm gains and loses in a unit of time. A user's benefit has no `by_giver`."""

    research: float
    receives: float
    decays: float
    pays: float
    by_giver: list[float] | None
    strengths: list[float]


class Economy:
    """Chooses the equation that the parameters describe, and sets it on any network.

    Attributes:
        attributes: gives the user's attributes as they are now, since a rule may change them.
        functions: the user's own terms, by the names of those that they replace.
        firm_table: the firms' values, in the rows that rates.py names. A function leaves 0 there.
        start: the state at time 0.
        unit: the scale of knowledge, which small quantities are measured against.
        of_shares: whether the state is the shares, as it is without cost and without research.
        is_linear: whether there is no cost, and the state is knowledge all the same.
        giving_only_costs: whether a link to a firm that cannot reach its giver never helps it.
        least_gain: at a finite horizon, the amount that a gain must exceed.
        cuts_each_period: whether `extinction` makes a cut at the end of each period.
        is_plain: whether the cost is quadratic, every firm decays, and there is no externality.

    Args:
        may_be_shares: False for what is left of an economy whose last researcher has gone.
    """

    def __init__(
        self,
        parameters: Mapping[str, Any],
        labels: Sequence[Hashable],
        attributes: Callable[[], Attributes] = Attributes,
        may_be_shares: bool = True,
    ) -> None:
        self.labels, self.parameters, self.attributes = labels, parameters, attributes
        self.functions = {name: parameters[name] for name in _RATES if callable(parameters[name])}
        self.is_general = bool(self.functions)
        rates = [per_firm(k, 0.0 if k in self.functions else parameters[k], labels) for k in _RATES]
        benefit, decay, cost, research = rates
        self.strengths = strength_arrays(parameters["strength"], labels)
        self.start: Floats = per_firm("initial_knowledge", parameters["initial_knowledge"], labels)
        self._externality_benefit = parameters["externality_benefit"]
        externality = parameters["externality"] if self._externality_benefit > 0 else "none"
        self._externality, self._weigher = externality, weigher(externality, labels, attributes)

        is_free = "cost" not in self.functions and not cost.any()
        self.of_shares = is_free and may_be_shares and not research.any()
        self.is_linear = is_free and not self.of_shares
        self._check_combination(cost, research)
        self.unit = float(self.start.max()) or 1.0
        if self.of_shares:
            self.start, self.unit = self.start / self.start.sum(), 1 / len(labels)
        elif not (self.is_general or is_free) and benefit.any():
            self.unit = min(self.unit, float(benefit.max() / cost.max()))
        self._set_thresholds(parameters["least_gain"], parameters["extinction"])
        positive_start = np.where(self.start > 0, self.start, math.ulp(0.0))
        entry = np.full(len(labels), self.unit) if self.of_shares else self.start
        self.firm_table = np.array([*rates, positive_start, entry], float)
        needs_a_way_back = externality in ("none", "circuit_nodes", "circuit_links")
        self.giving_only_costs = needs_a_way_back and not (self.of_shares or self.is_general)
        self._has_limits = not (self.is_general or is_free) and bool(decay.all())
        self.is_plain = self.giving_only_costs and self._has_limits and externality == "none"
        # Shorter periods would need over 1e9 steps to reach LEAST_EXPONENT.
        fastest = max(benefit.max() * self.strengths[2].max(), decay.max())
        self._safe_time = math.inf if self.is_general else 1e3 / (fastest or 1.0)
        self._ones = np.ones(len(labels) if self.is_general else 0)
        self._terms: dict[float, Terms | None] = {}

    def _set_thresholds(self, least_gain: float, extinction: float) -> None:
        if self.of_shares and extinction >= 1:
            raise ParameterError(
                "With cost=0, extinction is measured as a multiple of the mean share, so 1 or "
                f"more could remove every firm. Give less than 1, not {extinction:g}."
            )
        self.least_gain = max(least_gain, LEAST_KNOWLEDGE * self.is_general) * self.unit
        self._negligible = 0.0
        if extinction >= _NEGLIGIBLE:
            self._negligible = _NEGLIGIBLE * (1.0 if self.of_shares else self.unit)
        self.cuts_each_period = extinction not in (0, _NEGLIGIBLE)
        self._log_extinction = math.log(extinction or 1) + math.log(self.unit)

    def _check_combination(self, cost: Floats, research: Floats) -> None:
        if self.is_general:
            if self.of_shares:
                raise ParameterError(
                    "cost=0 makes shares the utility, which needs the standard benefit and decay. "
                    "With your own terms write cost=lambda x, links: 0, and utility is knowledge."
                )
            return
        if not (self.start.any() or research.any()):
            raise ParameterError("initial_knowledge must be above 0 for at least one firm.")
        if cost.any() and not cost.all():
            raise ParameterError(
                f"cost is 0 for firm {self.labels[int(cost.argmin())]!r} but not for all, which "
                "mixes two kinds of economy. Give that firm a small positive cost."
            )

    def without(self, firm: int) -> "Economy":
        """Return the economy of the other firms."""
        values = {**self.parameters}
        *rates, start = np.delete([*self.firm_table[: len(_RATES)], self.start], firm, axis=1)
        values |= dict(zip(_RATES, rates, strict=True)) | self.functions
        values["initial_knowledge"] = start if start.any() else 1.0
        if isinstance(strength := values["strength"], PairTable):
            values["strength"] = strength.for_firms(self.labels).without({self.labels[firm]})
        labels = (*self.labels[:firm], *self.labels[firm + 1 :])
        return Economy(values, labels, self.attributes, self.of_shares)

    def link_rates(self, network: Network, firms: Ints | None = None) -> Floats:
        """Return each link's rate. Given `firms`, only those upstream need be right."""
        extra = _NO_EXTRA if self._weigher is None else self.extra_rates(network, firms)
        return link_rates(network[:], self.firm_table[BENEFIT], extra, self.strengths)

    def extra_rates(self, network: Network, firms: Ints | None = None) -> Any:
        """Return what the externality adds to each link's benefit."""
        return self._weigher and self._externality_benefit * self._weigher(network, firms)

    def flow(self, network: Network, firms: Ints | None = None) -> Flow:
        """Return the equation on `network`. Given `firms`, it may hold only what affects them."""
        if self.is_general:
            return own.general.GeneralFlow(self._own_terms(network), self.start, self.unit)
        if self.of_shares:
            decay = self.firm_table[DECAY]
            return ShareFlow(network, self.link_rates(network), decay, self._negligible)
        rates = self.link_rates(network, firms)
        return QuadraticFlow(network, rates, self.firm_table, self._negligible, firms)

    def _own_terms(self, network: Network) -> "own.terms.OwnTerms":
        has_rates = "benefit" not in self.functions or self._weigher is not None
        rates = self.link_rates(network) if has_rates else _NO_EXTRA
        strengths = link_rates(network[:], self._ones, _NO_EXTRA, self.strengths)
        own_rates = self.firm_table[DECAY : RESEARCH + 1].copy()
        own_rates[COST - DECAY] *= network.out_degree
        return own.terms.OwnTerms(self.functions, network, strengths, rates, own_rates)

    def limits(self, matrices: Flags) -> Floats:
        """Return a row of limits for each adjacency matrix, or raise NoLimitError."""
        if not self.is_plain:
            networks = (Network.from_matrices(matrix[None]) for matrix in matrices)
            return np.array([self.finite(self.flow(network).limit) for network in networks])
        # Side by side they are one large network, which takes one call of the solver.
        network, n = Network.from_matrices(matrices), len(self.labels)
        receivers = network.receivers % n
        strengths = strengths_of(self.strengths, network.givers % n, receivers)
        rates, table = strengths * self.firm_table[BENEFIT, receivers], self.firm_table
        flow = QuadraticFlow(network, rates, np.tile(table, len(matrices)), 0.0)
        return flow.limit.reshape(matrices.shape[:2])

    def after_periods(self, flow: Flow, x: Knowledge, horizon: float, count: int = 1) -> Knowledge:
        """Return knowledge `count` periods after x, for a finite `horizon`."""
        if not self.cuts_each_period:
            x = flow.advance(x, count * horizon)
        for _ in range(count if self.cuts_each_period else 0):
            before, x = x, flow.advance(x, horizon)
            x = Knowledge(np.where(x.logarithms() < self._log_extinction, 0.0, x.table))
            x = x.as_shares() if self.of_shares else x
            if np.array_equal(before.table, x.table):
                break
        if horizon * count > self._safe_time and np.fmin.reduce(x.exponents) < LEAST_EXPONENT:
            raise DivergenceError(
                "The horizon is so long that the knowledge of some firms becomes too small to "
                "compare. Use a shorter one, or horizon=inf for the exact limit."
            )
        return x

    def quick_trial(
        self, network: Network, edits: Sequence[LinkEdit], firms: Ints, x: Knowledge, horizon: float
    ) -> tuple[Knowledge, Ints] | None:
        """Return the firms' knowledge after the edits, and all upstream; or None to use `flow`."""
        if (terms := self.as_terms(horizon)) is None:
            return None
        after = np.empty((3, network.n))
        try:
            solved = trial_for_python(
                terms[:], network[:], edit_table(edits), firms, x.table, after
            )
        except TooHardError:
            return None
        return (Knowledge(after), solved) if len(solved) else None

    def account(self, network: Network, x: Knowledge, firm: int) -> Account:
        """Return the terms of one firm's equation at the state x."""
        strengths = strengths_of(self.strengths, network.givers, network.receivers)
        seen, checked = own.terms.Links(network, strengths), own.terms.checked_term
        values = {k: checked(k, f, x.values.copy(), seen) for k, f in self.functions.items()}
        of_functions = {k: float(np.broadcast_to(v, network.n)[firm]) for k, v in values.items()}
        links, held = slice(network.starts[firm], network.starts[firm + 1]), x.exact(firm)
        rates = self.link_rates(network, np.array([firm]))[links].tolist()
        by_giver = list(map(multiply, rates, map(x.exact, network.givers[links])))
        _, decay, cost, research = self.firm_table[: len(_RATES), firm].tolist()
        return Account(
            research,
            of_functions.get("benefit", 0.0) + sum(by_giver),
            of_functions.get("decay", decay * held),
            of_functions.get("cost", cost * network.out_degree.item(firm) * multiply(held, held)),
            None if "benefit" in of_functions else by_giver,
            strengths[links].tolist(),
        )

    @property
    def first_knowledge(self) -> Knowledge:
        """The state at time 0. A firm may have faded already."""
        x = Knowledge.of(self.start)
        return Knowledge.from_parts(x.mantissas, x.exponents) if self.start.min() < _FADING else x

    def with_entrant(self, x: Knowledge, firm: int) -> Knowledge:
        """Return the state x with one firm back at an entrant's knowledge."""
        table = x.table.copy()
        enter(table, firm, self.firm_table.item(ENTRY, firm), self.of_shares)
        return Knowledge(table)

    def why_not_compiled(self, horizon: float) -> str | None:
        """Return why a period cannot be one compiled call, if it cannot."""
        if self.is_general:
            return f"Each step asks your function for {' and '.join(self.functions)} afresh."
        if callable(self._externality):
            return (
                "Your externality is called for each trial. For a value of each pair, use strength."
            )
        if self.cuts_each_period and horizon < math.inf:
            return "extinction makes a cut at the end of each period."
        return None

    def as_terms(self, horizon: float) -> Terms | None:
        """Return the economy for compiled callers, or None if its periods need Python."""
        if horizon not in self._terms:
            self._terms[horizon] = None
            if self.why_not_compiled(horizon) is None:
                self._terms[horizon] = Terms(
                    self.firm_table,
                    self.strengths,
                    float(horizon),
                    0.0 if horizon == math.inf else float(self.least_gain),
                    self._negligible,
                    first_patience(self._negligible),
                    EXTERNALITIES.index(self._externality),
                    float(self._externality_benefit),
                    self.giving_only_costs,
                    self.is_plain,
                    self.of_shares,
                )
        return self._terms[horizon]

    def finite(self, limit: Floats) -> Floats:
        """Return `limit`, or raise NoLimitError if a firm has none."""
        if self._has_limits or not (unbounded := limit == np.inf).any():
            return limit
        firm = int(unbounded.argmax())
        if self.firm_table[DECAY, firm] == 0:
            raise NoLimitError(
                f"Firm {self.labels[firm]!r} has no limit where it only receives, because with "
                "decay 0 it never loses knowledge. Use a decay above 0."
            )
        raise NoLimitError(
            f"Firm {self.labels[firm]!r} has no limit. With cost=0 and research, benefit times the "
            "network's Perron root must stay below decay. Lower the benefit, or give a cost."
        )


def per_firm(name: str, value: Any, labels: Sequence[Hashable]) -> Any:
    """Return a checked parameter as an array in the order of `labels`."""
    if isinstance(value, dict):
        known = set(labels)
        for label in value:
            if label not in known:
                raise ParameterError(
                    f"{name} names the firm {label!r}, which is not in the network. Its labels "
                    f"look like {labels[0]!r}."
                )
        for label in labels:
            if label not in value:
                raise ParameterError(f"{name} has no value for firm {label!r}. Give each firm one.")
        return np.array([value[label] for label in labels])
    return np.full(
        len(labels), one_for_each(name, value, labels) if type(value) is tuple else value
    )


def one_for_each(name: str, values: tuple[Any, ...], labels: Sequence[Hashable]) -> tuple[Any, ...]:
    """Return a list of values, having checked that it has one for each firm."""
    if len(values) != len(labels):
        raise ParameterError(
            f"{name} has {len(values)} values for {len(labels)} firms. Give one number, or one for "
            "each firm."
        )
    return values
