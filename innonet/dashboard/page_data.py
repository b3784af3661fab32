"""A model's view as the plain data that the page reads. Firms go by their `array_index`."""

import hashlib
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

from innonet.core.declaration import COLOURS
from innonet.core.parameters import is_number
from innonet.core.view import LOG_LINES, View, page_measures
from innonet.dashboard.colouring import colouring
from innonet.dashboard.samples import Samples
from innonet.knowledge.scaled_float import ScaledFloat

_SEARCHED_ROWS = 10_000
_WORDED = ("change", "imposed_change", "event", "switch")
_scene_keys = itertools.count(1)


def run_data(view: View) -> dict[str, Any]:
    """Return what the page needs once in a run: the labels, the charts and the legend."""
    declaration, places = view.state.declaration, view.places()
    roles, is_editable = declaration.roles, hasattr(view.model, "impose")
    links = {"oneWay": declaration.one_way, "mutual": declaration.mutual}
    return {
        "labels": list(map(str, view.state.labels)),
        "about": declaration.about,
        "charts": view.charts(),
        "furtherCharts": view.further_charts(),
        "traits": list(dict.fromkeys(k for own in view.traits() for k in own if type(k) is str)),
        "roles": {name: role.help for name, role in roles.items()},
        "colours": {name: role.colour_code for name, role in roles.items()},
        "rareRoles": [name for name, role in roles.items() if role.is_rare],
        "fadedRole": next((name for name, role in roles.items() if role.colour == "faded"), None),
        "fadedColour": COLOURS["faded"],
        "words": {"size": declaration.size, **links},
        "places": places and places._asdict(),
        "marksLinks": is_editable or "add" in declaration.sentences,
        "editable": is_editable,
        "hasEntry": hasattr(view.model, "add_firm"),
    }


class Frames:
    """Makes the data of each frame. Links and roles get a new key when they change."""

    def __init__(self) -> None:
        self._content: Any = None
        self._scene: dict[str, Any] = {}

    def frame(self, view: View, colour_by: str = "") -> dict[str, Any]:
        """Return the present step. Without `colour_by`, firms have the colours of their roles."""
        state, (links, roles, sizes, marks, _) = view.state, view.picture()
        colours = colouring([own.get(colour_by) for own in view.traits()]) if colour_by else None
        content = links, roles, marks, state.labels, state.history[-1:], colours
        if content != self._content:
            self._content = content
            self._scene = {
                "key": next(_scene_keys),
                "links": list(itertools.chain.from_iterable(links)),
                "roles": roles,
                "marks": marks,
                "colouring": colours,
                "knobs": [_knob_data(*knob) for knob in view.knobs()],
                "labels": list(map(str, state.labels)),
                "numbers": [firm.entry_number for firm in state.firms],
                "lastChange": list(_last_change(view)),
            }
        return {
            "step": view.model.steps,
            "measures": page_measures(view.model),
            "network": self._scene,
            "utilities": sizes,
            "whyEndless": state.why_endless,
            "whyOver": state.why_over,
            "note": view.status_note(),
        }


def check_of(frame: dict[str, Any]) -> str:
    """Return a short text by which a repeat of a run is known to have ended in the same way."""
    ending = frame["network"]["links"], f"{math.fsum(frame['utilities']):.6g}"
    return hashlib.sha256(repr(ending).encode()).hexdigest()[:12]


def _knob_data(name: str, value: Any, text: str, stops: Sequence[Any]) -> dict[str, Any]:
    """Values go as text, in which inf and every digit survive."""
    typed = [str(each).removesuffix(".0") for each in (value, *stops)]
    is_menu = isinstance(stops[0], bool | str)
    known = {"value": "" if value is None else typed[0], "stops": typed[1:]}
    return {"name": name, "help": text, "isMenu": is_menu, **known}


def _last_change(view: View) -> Iterator[dict[str, Any]]:
    history, present = view.state.history, view.state.by_label
    for step, firm, kind, other, *_ in reversed(history):
        if step != history[-1][0]:
            return
        if firm in present:  # it may have left, and a shock may be of no firm
            is_link = other in present and kind.endswith(("add", "remove"))
            ends = present[firm].array_index, present[other].array_index if is_link else None
            how = {"added": kind.endswith("add"), "inward": view.model.declaration.receiver_chooses}
            yield {"firm": ends[0], "other": ends[1], **how}


def firm_data(view: View, firm: int, samples: Samples) -> dict[str, Any]:
    """Return what the Firm panel shows."""
    own, now = view.state.firms[firm], view.model.steps
    facts, number = view.facts(own), own.entry_number
    sizes = [(step, each[number]) for step, each in samples.sizes if step < now and number in each]
    return {
        "sizes": sizes,
        "log": _log_of(view, own.label),
        "number": firm,
        "receivers": [receiver for giver, receiver in view.state.links() if giver == firm],
        "facts": [(title, _for_the_page(amount), detail) for title, amount, detail in facts],
    }


def _log_of(view: View, label: Any) -> list[tuple[int, str]]:
    """Return the latest events that name a firm, the newest first."""
    latest = view.state.history[-_SEARCHED_ROWS:]
    # In a shock, `other` is text that may look like a label.
    rows = [r for r in latest if r[1] == label or (r[3] == label and r[2] not in _WORDED)]
    turns = {row[:2] for row in rows[-LOG_LINES:]}
    return view.sentences([row for row in latest if row[:2] in turns])[::-1]


def option_data(view: View, firm: int) -> Iterator[dict[str, Any]]:
    """Yield each move open to a firm, with its gain and whether it would be made."""
    for text, gain, verdict, is_of_own_link in view.options(view.state.firms[firm]):
        gain = gain if isinstance(gain, ScaledFloat) else float(gain)
        amounts = {"gain": gain, "amount": _for_the_page(gain)}
        yield {"text": text, **amounts, "verdict": verdict, "isOfOwnLink": is_of_own_link}


def _for_the_page(amount: Any) -> Any:
    """Return an amount as text if JavaScript would read it as 0, or as no number."""
    if isinstance(amount, ScaledFloat):
        return f"{amount:.1e}"
    return float(amount) if is_number(amount) else str(amount)
