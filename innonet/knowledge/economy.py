"""The parameters of the growth equation (see equation.py), laid out for a given set of firms."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from innonet.errors import NoLimitError, ParameterError
from innonet.knowledge.attributes import Attributes
from innonet.knowledge.externality import weigher
from innonet.knowledge.flows import Flow, QuadraticFlow, ShareFlow, first_patience
from innonet.knowledge.general import LEAST_KNOWLEDGE, GeneralFlow
from innonet.knowledge.jit import Flags, Floats, Ints
from innonet.knowledge.levels import LEAST_EXPONENT, Knowledge
from innonet.knowledge.network import LinkEdit, Network, edit_table
from innonet.knowledge.period import Terms, enter
from innonet.knowledge.scaled_float import multiply
from innonet.knowledge.stiff import DivergenceError
from innonet.knowledge.trial import solve_trial

# With an `extinction` of this or more, the solver needs no scales: it drops smaller values at once.
_NEGLIGIBLE = 1e-150
_FADING = 1e-200  # below this, knowledge may need an exponent of its own


class Account(NamedTuple):
    """What one firm gains and loses in a unit of time. A user's benefit has no `by_giver`."""

    receives: float
    decays: float
    pays: float
    by_giver: list[float] | None


class Economy:
    """Chooses the equation that the parameters describe, and sets it on any network.

    Attributes:
        attributes: gives the user's attributes as they are now, since a rule may change them.
        start: the state at time 0.
        unit: the scale of knowledge, which small quantities are measured against.
        of_shares: whether the state is the shares, as it is at cost 0.
        giving_only_costs: whether a link to a firm that cannot reach its giver never helps it.
        least_gain: at a finite horizon, the amount that a gain must exceed.
        cuts_each_period: whether `extinction` makes a cut at the end of each period.
        is_plain: whether the cost is quadratic, every firm decays, and links have no weights.
    """

    def __init__(
        self,
        parameters: Mapping[str, Any],
        labels: Sequence[Hashable],
        attributes: Callable[[], Attributes] = Attributes,
    ) -> None:
        self.labels, self.parameters, self.attributes = labels, parameters, attributes
        self._terms: dict[str, Any] = {
            name: per_firm(name, parameters[name], labels) for name in ("benefit", "decay", "cost")
        }
        self.is_general = any(callable(term) for term in self._terms.values())
        self.start: Floats = per_firm("initial_knowledge", parameters["initial_knowledge"], labels)
        self._externality_benefit = parameters["externality_benefit"]
        externality = parameters["externality"] if self._externality_benefit > 0 else "none"
        self._externality, self._weigher = externality, weigher(externality, labels, attributes)

        cost = self._terms["cost"]
        self.of_shares = not callable(cost) and not cost.any()
        self._check_combination()
        self.unit = float(self.start.max()) or 1.0
        if self.of_shares:
            self.start, self.unit = self.start / self.start.sum(), 1 / len(labels)
        elif not self.is_general and self._terms["benefit"].any():
            self.unit = min(self.unit, float(self._terms["benefit"].max() / cost.max()))
        self._set_thresholds(parameters["least_gain"], parameters["extinction"])
        self._positive_start = np.where(self.start > 0, self.start, math.ulp(0.0))
        needs_a_way_back = externality in ("none", "circuit_nodes", "circuit_links")
        self.giving_only_costs = needs_a_way_back and not (self.of_shares or self.is_general)
        self._has_limits = not self.is_general and bool(self._terms["decay"].all())
        self.is_plain = self.giving_only_costs and self._has_limits and externality == "none"
        if not self.is_general:
            self._firm_table = np.array([*self._terms.values(), self._positive_start], float)
        # Shorter periods would need over 1e9 steps to reach LEAST_EXPONENT.
        self._safe_time = 0.0 if self.is_general else 1e3 / (self.rates[:2].max() or 1.0)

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

    @property
    def rates(self) -> Floats:
        """Each firm's benefit, decay and cost, as three rows. Not for the user's own terms."""
        return self._firm_table[:3]

    def _check_combination(self) -> None:
        if self.is_general:
            if self.of_shares:
                raise ParameterError(
                    "cost=0 makes shares the utility, which needs the standard benefit and decay. "
                    "With your own terms write cost=lambda x, links: 0, and utility is knowledge."
                )
            return
        if not self.start.any():
            raise ParameterError("initial_knowledge must be above 0 for at least one firm.")
        if not (self.of_shares or self._terms["cost"].all()):
            firm = self.labels[int(self._terms["cost"].argmin())]
            raise ParameterError(
                f"cost is 0 for firm {firm!r} but not for all, which mixes two kinds of utility "
                "(shares and knowledge). Give that firm a small positive cost."
            )

    def without(self, firm: int) -> "Economy":
        """Return the economy of the other firms."""
        terms = {k: v if callable(v) else np.delete(v, firm) for k, v in self._terms.items()}
        start = np.delete(self.start, firm)
        values = {**self.parameters, **terms, "initial_knowledge": start if start.any() else 1.0}
        return Economy(values, (*self.labels[:firm], *self.labels[firm + 1 :]), self.attributes)

    def flow(self, network: Network, firms: Ints | None = None) -> Flow:
        """Return the equation on `network`. Given `firms`, it may hold only what affects them."""
        if not (self.of_shares or self.is_general):
            extra = self._extra_rates(network, firms)
            return QuadraticFlow(network, self._firm_table, extra, self._negligible, firms)
        extra = self._extra_rates(network, None)
        if self.is_general:
            return GeneralFlow(network, self._terms, extra, self.start, self.unit)
        rates = self._terms["benefit"].repeat(network.in_degree)
        rates = rates if extra is None else rates + extra
        return ShareFlow(network, rates, self._terms["decay"], self._negligible)

    def limits(self, matrices: Flags) -> Floats:
        """Return a row of limits for each adjacency matrix, or raise NoLimitError."""
        if not self.is_plain:
            networks = (Network.from_matrices(matrix[None]) for matrix in matrices)
            return np.array([self.finite(self.flow(network).limit) for network in networks])
        # Side by side they are one large network, which takes one call of the solver.
        table = np.tile(self._firm_table, len(matrices))
        flow = QuadraticFlow(Network.from_matrices(matrices), table, None, 0.0)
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
        if not self.is_plain or self.cuts_each_period:
            return None
        involved, after = np.empty(network.n, np.int64), np.empty((3, network.n))
        period = first_patience(self._negligible), horizon, self._negligible
        count = solve_trial(
            *network, edit_table(edits), self._firm_table, firms, x.table, *period, involved, after
        )
        return (Knowledge(after), involved[:count]) if count else None

    def _extra_rates(self, network: Network, firms: Ints | None) -> Floats | None:
        if self._weigher is None:
            return None
        return self._externality_benefit * self._weigher(network, firms)

    def term(self, name: str, network: Network, x: Floats) -> Any:
        """Return what the user's function for a term, or for the externality, gives."""
        if name == "externality":
            return self._extra_rates(network, None)
        return GeneralFlow(network, self._terms, None, self.start, self.unit).term(name, x.copy())

    def account(self, network: Network, x: Knowledge, firm: int) -> Account:
        """Return the terms of one firm's equation at the state x."""
        equation = GeneralFlow(network, self._terms, None, self.start, self.unit)

        def term(name: str, per_rate: float) -> float:
            if callable(self._terms[name]):
                return float(np.broadcast_to(equation.term(name, x.values), network.n)[firm])
            return self._terms[name].item(firm) * per_rate

        links = slice(network.starts[firm], network.starts[firm + 1])
        own, given = x.exact(firm), [x.exact(giver) for giver in network.givers[links]]
        extra_rates = self._extra_rates(network, np.array([firm]))
        rates = [0.0] * len(given) if extra_rates is None else extra_rates[links].tolist()
        extra = list(map(multiply, rates, given))
        by_giver = None
        if not callable(self._terms["benefit"]):
            by_giver = [more + term("benefit", x_j) for more, x_j in zip(extra, given, strict=True)]
        pays = term("cost", network.out_degree.item(firm) * multiply(own, own))
        return Account(term("benefit", sum(given)) + sum(extra), term("decay", own), pays, by_giver)

    @property
    def first_knowledge(self) -> Knowledge:
        """The state at time 0. A firm may have faded already."""
        x = Knowledge.of(self.start)
        return Knowledge.from_parts(x.mantissas, x.exponents) if self.start.min() < _FADING else x

    def with_entrant(self, x: Knowledge, firm: int) -> Knowledge:
        """Return the state x with one firm back at an entrant's knowledge."""
        table = x.table.copy()
        enter(table, firm, self.unit if self.of_shares else self.start.item(firm), self.of_shares)
        return Knowledge(table)

    def as_terms(self) -> Terms | None:
        """Return the economy for compiled callers, or None if its periods need Python."""
        horizon, kind = float(self.parameters["horizon"]), self._externality
        may_lack_a_limit = horizon == math.inf and not (self._has_limits or self.of_shares)
        if self.is_general or callable(kind) or (self.of_shares and kind != "none"):
            return None
        if may_lack_a_limit or (self.cuts_each_period and horizon < math.inf):
            return None
        return Terms(
            self._firm_table,
            np.full(len(self.labels), self.unit) if self.of_shares else self.start.astype(float),
            horizon,
            0.0 if horizon == math.inf else float(self.least_gain),
            self._negligible,
            first_patience(self._negligible),
            float(self._externality_benefit),
            self.giving_only_costs,
            self.is_plain,
            shares=self.of_shares or None,
            centrality=kind == "centrality" or None,
            circuits_of_nodes={"circuit_nodes": True, "circuit_links": False}.get(kind),
        )

    def finite(self, limit: Floats) -> Floats:
        """Return `limit`, or raise NoLimitError if a firm has none."""
        if self._has_limits:
            return limit
        unbounded = limit == np.inf
        if unbounded.any():
            raise NoLimitError(
                f"Firm {self.labels[int(unbounded.argmax())]!r} has no limit where it only "
                "receives, because with decay 0 it never loses knowledge. Use a decay above 0."
            )
        return limit


def per_firm(name: str, value: Any, labels: Sequence[Hashable]) -> Any:
    """Return a checked parameter as an array in the order of `labels`. Functions pass through."""
    if callable(value):
        return value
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
    if isinstance(value, tuple) and len(value) != len(labels):
        raise ParameterError(
            f"{name} has {len(value)} values for {len(labels)} firms. Give one number, or one for "
            "each firm."
        )
    return np.full(len(labels), value)
