"""What a rule is like: which of our methods it replaces, and what follows from that."""

from collections.abc import Iterable
from operator import attrgetter
from typing import Any

from innonet.agents.firm import HOOKS, Firm, has_payoff
from innonet.agents.rules import BUILT_IN, NEVER_STABLE, rule_name
from innonet.agents.unilateral import UnilateralFirm
from innonet.probes.reading import members_of

_NEVER_IN_A_TURN = {"setup", "saved_memory", "restore_memory", "switch_rule", "remove"}
_OF_THE_CHOICE = {"decide", "best", "pick", "next_to_act", "step", "stops_when_stable"}


def _hooks(rule: type[Firm]) -> list[str]:
    """Return all that the model may read from a firm of one of our rules."""
    ours = rule.__mro__[: rule.__mro__.index(Firm)]
    names = {name for name in members_of(*ours) if not name.startswith("__")}
    names |= {*HOOKS, "attributes", "__getattribute__", "__eq__", "__hash__"}
    return sorted(names - _NEVER_IN_A_TURN - {"_datasets"})  # Mesa gives each class its own


def _unbound(members: Iterable[Any]) -> list[Any]:
    return [getattr(member, "__func__", member) for member in members]


_OURS: list[type[Firm]] = [Firm, *BUILT_IN.values()]
_NAMES = {rule: _hooks(rule) for rule in _OURS}
_READ = {rule: attrgetter(*names) for rule, names in _NAMES.items()}
_AS_WRITTEN = {rule: _unbound(read(rule)) for rule, read in _READ.items()}
_MOVES, _DECIDES = Firm.moves, [rule.decide for rule in _OURS]


class Traits:
    """Worked out once for each rule. An attribute that the model never reads does not count.

    Args:
        of_firms: the hooks that were set on single firms.

    Attributes:
        base: the built-in rule that it comes from, or `Firm`.
        own: the hooks that are not those of the base.
        is_built_in: whether it acts just as one of ours. Those have no memory, and draw only in
            `decide`. So a proof of stability lasts until a link changes.
        against_the_loop: the hooks that the compiled loop cannot call.
        judges_by_payoff: whether a payoff is the only code of the user's that says which moves pay.
        judges_as_ours: whether no code of the user's has a say in which moves pay.
        has_standard_moves: whether any one of its moves can be made from its place in the list.
        wants_knowledge: whether a move pays just if it brings knowledge.
        chooses_freely: whether a turn may bring something else than a move that pays.
        why_endless: why a stable network does not end a run, if it does not.
    """

    def __init__(
        self, rule: type[Firm], of_firms: frozenset[str], stops_when_stable: bool | None
    ) -> None:
        self.rule, self.of_firms, self.stops_when_stable = rule, of_firms, stops_when_stable
        self.base = base = next(each for each in rule.__mro__ if each in _NAMES)
        self._read, self.is_outdated = _READ[base], False
        self.members = self._read(rule)
        pairs = zip(_NAMES[base], _unbound(self.members), _AS_WRITTEN[base], strict=True)
        self.own = own = of_firms | {name for name, now, ours in pairs if now is not ours}

        self.is_built_in = base is not Firm and not own
        self.judges_as_ours = own <= _OF_THE_CHOICE
        self.has_payoff = has_payoff(rule)
        tries_moves = issubclass(base, UnilateralFirm) and "moves" not in of_firms
        self.against_the_loop = own - {"payoff", "stops_when_stable", *["moves"] * tries_moves}
        self.judges_by_payoff = self.has_payoff and own - {"payoff"} <= _OF_THE_CHOICE
        self.has_standard_moves = rule.moves is _MOVES and "moves" not in own
        self.wants_knowledge = own.isdisjoint(("gain", "pays", "margin")) and not self.has_payoff
        self.chooses_freely = not own.isdisjoint(("decide", "best", "step"))
        self.ignores_gains = issubclass(rule, NEVER_STABLE)
        self.why_endless: str | None = None
        if stops_when_stable is False or self.ignores_gains:
            self.why_endless = f"The rule {rule_name(rule)} never stops by itself."
        elif stops_when_stable is None and rule.decide not in _DECIDES and self.has_standard_moves:
            self.why_endless = (
                f"The rule {rule_name(rule)} has its own decide() but no moves(), so the run "
                "cannot tell when it is done. If it makes only moves that pay, define moves()."
            )

    @classmethod
    def of(cls, rule: type[Firm], firms: Iterable[Firm] = ()) -> "Traits":
        """Return the traits of a rule, with what some of its firms have of their own."""
        special = [firm for firm in firms if not HOOKS.isdisjoint(vars(firm))]
        of_firms = HOOKS.intersection(name for firm in special for name in vars(firm))
        stops = {rule.stops_when_stable}
        if "stops_when_stable" in of_firms:
            stops = {firm.stops_when_stable for firm in firms}
        return cls(rule, of_firms, False if False in stops else None if None in stops else True)

    def is_current(self) -> bool:
        """Say whether the class is still as it was. In a notebook, it may be edited at any time."""
        return self._read(self.rule) == self.members and not self.is_outdated

    def __reduce__(self) -> tuple[Any, ...]:
        return Traits, (self.rule, self.of_firms, self.stops_when_stable)
