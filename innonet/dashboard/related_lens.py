"""How the page sees a related model."""

import itertools
from collections.abc import Iterator
from typing import Any

from innonet.dashboard.lens import last_change, scene_keys
from innonet.dashboard.narration import LINES, outcome
from innonet.dashboard.take_home import FILES
from innonet.dashboard.timeline import HandEdit
from innonet.errors import ParameterError
from innonet.related.base import RelatedModel
from innonet.related.look import FADED

_FILES = {name: text for name, text in FILES.items() if name != "utilities.csv"} | {
    "history.csv": "every event in the log",
    "network.csv": "the network, with roles",
    "figure.png": "the charts and the network",
}


class RelatedLens:
    """A Lens."""

    def __init__(self) -> None:
        self._content: Any = None
        self._scene: dict[str, Any] = {}

    def look(self, model: RelatedModel) -> dict[str, Any]:
        look, places = model._look, model._places()
        return {
            "about": look.about,
            "watchFor": look.watch_for,
            "charts": look.charts,
            "roles": {name: role.help for name, role in look.roles.items()},
            "colours": {name: role.colour for name, role in look.roles.items()},
            "rareRoles": [],
            "fadedRole": next((name for name, r in look.roles.items() if r.colour == FADED), None),
            "words": {"size": look.size, "oneWay": look.one_way, "mutual": look.mutual},
            "places": places and places._asdict(),
            "marksLinks": "add" in look.deeds,
            "editable": hasattr(model, "impose"),
            "files": _FILES,
        }

    def scene(self, model: RelatedModel) -> dict[str, Any]:
        links, roles, _, marks = model._picture()
        content = links, roles, marks, model._history[-1:]
        if content != self._content:
            self._content = content
            self._scene = {
                "key": next(scene_keys),
                "links": list(itertools.chain.from_iterable(links)),
                "roles": roles,
                "marks": marks,
                "log": _log(model),
                "lastChange": last_change(model, inward=model._is_directed),
            }
        return self._scene

    def frame(self, model: RelatedModel) -> dict[str, Any]:
        return {
            "utilities": [getattr(firm, model._look.size) for firm in model.firms],
            "whyEndless": model._why_endless,
            "whyOver": model._why_over,
        }

    def is_settled(self, model: RelatedModel) -> bool:
        return model._why_unsettled is None and model.stable

    def account(self, model: RelatedModel, firm: int) -> dict[str, Any]:
        receivers = [receiver for giver, receiver in model._links() if giver == firm]
        return {"number": firm, "receivers": receivers, "facts": model.firms[firm]._account()}

    def options(self, model: RelatedModel, firm: int) -> Iterator[dict[str, Any]]:
        return (option._asdict() for option in model.firms[firm]._options())

    def hand_edit(self, model: RelatedModel, giver: int, receiver: int) -> HandEdit:
        if not hasattr(model, "impose"):
            raise ParameterError("The links of this model cannot be changed by hand.")
        kind = "remove" if (giver, receiver) in model._links() else "add"
        return HandEdit(kind, giver, receiver, True)

    def network(self, model: RelatedModel) -> Any:
        return model.graph


def _log(model: RelatedModel) -> list[tuple[int, str]]:
    lines: list[tuple[int, str]] = []
    for step, firm, kind, other, gain, _ in model._history[-2 * LINES - 2 :]:
        text = model._look.deeds[kind].format(firm=firm, other=other, gain=outcome(gain))
        if not text[0].islower():
            lines.append((step, text))
        elif lines:  # the second part of a move
            lines[-1] = step, f"{lines[-1][1]}, {text}"
    return lines[: -LINES - 1 : -1]
