"""What the user can do to a run on the page. Each edit is one step."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from innonet.agents.rule_parameters import PER_FIRM
from innonet.core.change import METHODS, Change
from innonet.core.model import NetworkModel, stepper_of, view_of
from innonet.core.parameters import from_text_like, whole_number
from innonet.core.replays import make
from innonet.dashboard.setup import check_size
from innonet.errors import ParameterError, unknown_name
from innonet.knowledge.pairs import PairTable

_LENGTHS = {"toggle": (2,), "change": (2,), "enter": (0, 1), "exit": (1,)}


class Edit(NamedTuple):
    """An edit in plain words, which fit into an address. Firms go by their place at that step.

    | kind   | words                                     |
    | toggle | the giver and the receiver of a link      |
    | change | a parameter and its new value             |
    | enter  | none, or the firm that the entrant copies |
    | exit   | the firm                                  |
    """

    kind: str
    words: tuple[str, ...]

    @classmethod
    def of(cls, kind: str, words: Sequence[Any]) -> "Edit":
        """Check what an address gives."""
        if kind not in _LENGTHS:
            raise unknown_name("edit", kind, _LENGTHS)
        if len(words) not in _LENGTHS[kind]:
            raise ParameterError(f"The edit {kind} takes {_LENGTHS[kind][-1]} values. Check them.")
        return cls(kind, tuple(str(word).strip() for word in words))

    def as_text(self, step: int) -> str:
        """Return the edit as an address has it."""
        return ":".join([str(step), self.kind, *self.words])

    def make(self, model: NetworkModel) -> str:
        """Make the edit and take its step, or leave the model as it was. Returns words for it."""
        if not hasattr(model, METHODS.get(self.kind, "impose")):
            raise ParameterError("You cannot change this model by hand in that way.")
        change, words = _CHANGES[self.kind](model, *self.words)

        def work() -> Any:
            steps, entrant = model.steps, make(model, change)
            if model.steps == steps:
                model.step()
            return entrant

        entrant = stepper_of(model).all_or_nothing(work)
        return f"firm {entrant.label} added" if self.kind == "enter" else words


def _firm_at(model: NetworkModel, place: Any) -> Any:
    if (number := whole_number("firm", place)) >= len(model.firms):
        raise ParameterError("That firm is not in this run. Choose another.")
    return model.firms[number]


def _toggle(model: NetworkModel, *places: str) -> tuple[Change, str]:
    """Between mutual firms the link is mutual."""
    view, (giver, receiver) = view_of(model), (_firm_at(model, place) for place in places)
    if giver is receiver:
        raise ParameterError("A firm cannot give to itself. Choose another firm.")
    is_there = (giver.array_index, receiver.array_index) in view.state.links()
    kind, mutual = "remove" if is_there else "add", view.is_mutual(giver, receiver)
    change = Change(giver.label, kind, receiver.label, mutual)
    return change, f"link from {giver.label} to {receiver.label} {'cut' if is_there else 'added'}"


def _change(model: NetworkModel, name: str, text: str) -> tuple[Change, str]:
    knobs = {knob.name: knob for knob in view_of(model).knobs()}
    if name not in knobs:
        raise unknown_name("slider", name, knobs)
    values = {name: from_text_like(knobs[name].stops[0], text)}
    old = "" if (was := knobs[name].value) is None else f" {was}".removesuffix(".0")
    return Change(None, "change", values=values), f"{name}{old} to {text}"


def _enter(model: NetworkModel, like: str | None = None) -> tuple[Change, str]:
    check_size(len(model.firms) + 1)
    rules, values = set(map(type, model.firms)), {}
    differing = [knob.name for knob in view_of(model).knobs() if knob.value is None]
    differing += [k for k in PER_FIRM if isinstance(getattr(model.parameters, k), dict | tuple)]
    if like is None and (len(rules) > 1 or differing):
        raise ParameterError(
            "The firms differ. Choose one first, and the new firm will be like it."
        )
    twin = model.firms[0] if like is None else _firm_at(model, like)
    for name in differing:
        each = getattr(model, name)
        if isinstance(each, PairTable):
            values[name] = _strengths_like(twin.label, each, [firm.label for firm in model.firms])
        else:
            values[name] = each[twin.label if isinstance(each, dict) else twin.array_index]
    return Change(None, "enter", values={"rule": type(twin), **values}), ""


def _strengths_like(twin: Any, table: PairTable, labels: list[Any]) -> dict[Any, float]:
    """The pair of the entrant and its twin has nothing to copy, so it gets the default of 1."""
    table = table.for_firms(labels)
    out = {(None, k): 1.0 if k == twin else table[twin, k] for k in labels}
    return out | {(k, None): 1.0 if k == twin else table[k, twin] for k in labels}


def _exit(model: NetworkModel, place: str) -> tuple[Change, str]:
    label = _firm_at(model, place).label
    return Change(label, "exit"), f"firm {label} removed"


_CHANGES: dict[str, Any] = {"toggle": _toggle, "change": _change, "enter": _enter, "exit": _exit}


# The page names a firm by its entry number, which stays when others leave, and says what the user
# wants. If that is so already, as after the first half of a double click, there is no edit.


def place_of(model: NetworkModel, firm: Any) -> int | None:
    """Return the place of the firm with this entry number, or None if it has left."""
    return next((each.array_index for each in model.firms if each.entry_number == firm), None)


def _link(model: NetworkModel, giver: Any, receiver: Any, linked: bool) -> Edit | None:
    if None in (link := (place_of(model, giver), place_of(model, receiver))):
        raise ParameterError("That firm is not in this run. Choose another.")
    return None if (link in view_of(model).state.links()) == linked else Edit.of("toggle", link)


def _value(model: NetworkModel, name: str, text: str) -> Edit | None:
    knobs = (knob for knob in view_of(model).knobs() if knob.name == name)
    is_so = any(knob.value == from_text_like(knob.stops[0], text) for knob in knobs)
    return None if is_so else Edit.of("change", [name, text])


def _entry(model: NetworkModel, like: Any = None) -> Edit:
    return Edit.of("enter", [] if (place := place_of(model, like)) is None else [place])


def _absence(model: NetworkModel, firm: Any) -> Edit | None:
    return None if (place := place_of(model, firm)) is None else Edit.of("exit", [place])


WISHES: dict[str, Callable[..., Edit | None]]
WISHES = {"link": _link, "change": _value, "enter": _entry, "exit": _absence}
