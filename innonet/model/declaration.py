"""What InnovationModel declares, with the chapter's experiments as presets."""

import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

from innonet.core.declaration import Chart, Declaration, FigureStyle, Preset, Role
from innonet.model.parameters import OPTIONS, Parameters


def _preset(title: str, watch_for: str, max_steps: int = 200_000, **parameters: Any) -> Preset:
    return Preset(title, watch_for, MappingProxyType(parameters), max_steps)


_PRESETS = {
    "unilateral": _preset(
        "Each firm for itself",
        "Firms drop the links that bring nothing back. The network falls apart into small "
        "clusters of mutual links, and about half the firms vanish.",
    ),
    "bilateral": _preset(
        "Links by agreement",
        "A link needs both firms and runs both ways, so nobody can ride free. The network "
        "fills up until nearly everyone is linked to everyone.",
        rule="bilateral",
        n=20,
    ),
    "pairs": _preset(
        "High benefit: only pairs",
        "With a higher benefit, one partner is enough to keep a firm alive, and a second partner "
        "is not worth its cost. Only mutual pairs are left.",
        benefit=1.0,
        cost=0.5,
    ),
    "short_horizon": _preset(
        "Short-sighted firms",
        "Firms look only a little way ahead, so cutting any link seems to pay. Cores form and "
        "are torn down again, and knowledge stays near zero.",
        horizon=1.0,
    ),
    "extremal": _preset(
        "Survival of the fittest",
        "Nobody chooses: the weakest firm is replaced by an entrant with random links. Watch "
        "the economy break down when it loses its core, and recover by chance.",
        max_steps=5000,
        rule="extremal",
        p=0.025,
    ),
    "jain_krishna": _preset(
        "Free links: booms and crashes",
        "Links cost nothing, and the weakest firm is replaced. After a long wait a cycle forms "
        "by chance and draws in every firm, until a crash. Turn up the speed.",
        max_steps=10_000,
        rule="extremal",
        cost=0.0,
        n=100,
        p=0.0025,
        horizon=math.inf,
    ),
    "centrality": _preset(
        "Bonus for central partners",
        "A link carries more if its receiver is close to many firms. That changes little: "
        "small mutual clusters win again.",
        n=20,
        externality="centrality",
    ),
    "circuit_nodes": _preset(
        "Bonus for firms on a circuit",
        "A link carries more when its knowledge comes back through many firms. Long cycles of "
        "one-way links survive, and most firms with them.",
        n=20,
        externality="circuit_nodes",
    ),
    "circuit_links": _preset(
        "Bonus for links on a circuit",
        "A link carries more when many links lie on its circuits. These weights are small, so "
        "the bonus is set to 5; large cores then survive.",
        n=20,
        externality="circuit_links",
        externality_benefit=5.0,
    ),
}
PRESETS: Mapping[str, Preset] = MappingProxyType(_PRESETS)

INNOVATION = Declaration(
    name="innovation",
    title="Innovation networks",
    about="Firms give knowledge along the arrows. Receiving helps, giving costs, and knowledge "
    "decays. In each step one firm may change a link. Click a firm to ask it why.",
    parameters=Parameters,
    measures=(
        *("mean_utility", "mean_degree", "links", "permanent_firms", "reciprocity", "largest_core"),
        *("perron_root", "core_size", "periphery_size"),  # only at cost 0
        "mean_knowledge",  # only if some rule has a payoff of its own
    ),
    charts=(
        Chart("mean_utility", "Mean utility", "knowledge of the average firm"),
        Chart("mean_knowledge", "Mean knowledge", "of the average firm"),
        Chart("perron_root", "Perron root", "pace of growth; 0 without a cycle"),
        Chart("mean_degree", "Mean degree", "links for each firm"),
        Chart("permanent_firms", "Permanent firms", "firms that keep their knowledge"),
        Chart("reciprocity", "Reciprocity", "share of survivors' links returned", 1),
    ),
    headline=("permanent_firms", "mean_utility", "links"),
    firm_columns=("utility", "out_degree"),
    size="utility",
    roles={
        "core": Role("blue", "sustains itself"),
        "fed": Role("green", "lives off a core"),
        "free-rider": Role("orange", "takes, never gives"),
        "vanishing": Role("faded", "fades to zero"),
        "independent": Role("pink", "needs no links", is_rare=True),
        "unknown": Role("yellow", "has no limit", is_rare=True),
    },
    presets=PRESETS,
    one_way="gives to",
    mutual="mutual",
    figure=FigureStyle(
        title="Network at step",
        colour_note="Colour: role in the long run.",
        link_names=("mutual link", "one-way link"),
        hides_absent_roles=True,
        counts_degrees=True,
    ),
    set_by_network=("n",),
    default_rule="unilateral",
    options=OPTIONS,
    first_arguments=("n", "p", "network", "rule"),
    example_sweep=(
        {"horizon": [1, 2, 3, 5, 10, 20, math.inf], "rule": ["unilateral", "bilateral"]},
        {"n": 12, "p": 0.25},
        {"replicates": 10, "max_steps": 50_000},
    ),
)
