"""How the page sees an InnovationModel."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from innonet.analysis.dynamics import role_names
from innonet.dashboard.inspection import account_of, priced_moves
from innonet.dashboard.lens import last_change, scene_keys
from innonet.dashboard.narration import recent_changes
from innonet.dashboard.take_home import FILES
from innonet.dashboard.timeline import HandEdit
from innonet.figures.palette import ROLE_COLOURS
from innonet.files.writing import present_network
from innonet.knowledge.structure import Structure
from innonet.model.innovation_model import InnovationModel
from innonet.model.result import is_far_from_rest

_ABOUT = (
    "Firms give knowledge along the arrows. Receiving helps, giving costs, and knowledge decays. "
    "In each step one firm may change a link. Click a firm to ask it why."
)
_ROLES = {
    "core": "sustains itself",
    "fed": "lives off a core",
    "free-rider": "takes, never gives",
    "vanishing": "fades to zero",
    "independent": "needs no links",
    "unknown": "has no limit",
}


class InnovationLens:
    """A Lens."""

    def __init__(self) -> None:
        self._structure: Structure | None = None
        self._scene: dict[str, Any] = {}

    def look(self, model: InnovationModel) -> dict[str, Any]:
        of_shares = "perron_root" in model.measures
        utility = (
            "a share, so always 1/n at cost 0" if of_shares else "knowledge of the average firm"
        )
        charts = [
            ("mean_utility", "Mean utility", utility),
            ("perron_root", "Perron root", "pace of growth; 0 without a cycle"),
            ("mean_degree", "Mean degree", "links for each firm"),
            (
                "permanent_firms",
                "Permanent firms",
                "those that last on this network",
                len(model.firms),
            ),
            ("reciprocity", "Reciprocity", "share of their links returned", 1),
        ]
        return {
            "about": _ABOUT,
            "charts": [chart for chart in charts if chart[0] in model.measures],
            "roles": _ROLES,
            "colours": ROLE_COLOURS,
            "rareRoles": ["independent", "unknown"],
            "fadedRole": "vanishing",
            "words": {"size": "utility", "oneWay": "gives to", "mutual": "mutual"},
            "marksLinks": True,
            "editable": True,
            "files": FILES,
        }

    def scene(self, model: InnovationModel) -> dict[str, Any]:
        structure = model._industry.outlook.structure
        if structure is not self._structure:
            network = structure.network
            self._scene = {
                "key": next(scene_keys),
                "links": np.column_stack([network.givers, network.receivers]).ravel().tolist(),
                "roles": role_names(structure),
                "log": recent_changes(model._history),
                "lastChange": last_change(model),
            }
            self._structure = structure
        return self._scene

    def frame(self, model: InnovationModel) -> dict[str, Any]:
        now = model._industry.outlook
        frame = {"utilities": now.utilities, "whyEndless": model._stability.why_endless}
        # The stability check has found the limit by then, so asking for it costs nothing.
        if now.structure.at_rest is not None and is_far_from_rest(now, model.limit_utility):
            return frame | {"limitUtility": model.limit_utility}
        return frame

    def is_settled(self, model: InnovationModel) -> bool:
        return model.stable

    def account(self, model: InnovationModel, firm: int) -> dict[str, Any]:
        return account_of(model.firms[firm])

    def options(self, model: InnovationModel, firm: int) -> Iterator[dict[str, Any]]:
        return priced_moves(model, model.firms[firm])

    def hand_edit(self, model: InnovationModel, giver: int, receiver: int) -> HandEdit:
        one, other = model.firms[giver], model.firms[receiver]
        kind = "remove" if other in one.out_links else "add"
        return HandEdit(kind, giver, receiver, one.mutual and other.mutual)

    def network(self, model: InnovationModel) -> Any:
        return present_network(model)
