"""The estimates of RSiena 1.4.7, by the unconditional method of moments."""

from pathlib import Path
from typing import NamedTuple

import innonet


class Row(NamedTuple):
    """The rates come first. `cpu` is RSiena's, in seconds on one machine."""

    data: str
    choice: str | None
    cpu: float
    motives: list[str]
    estimates: list[float]
    errors: list[float]
    statistics: list[float]


_ALLIANCES = ["links", "shared_partners", "popularity", "same:sector", "both:size"]
ROWS = [
    Row(
        "synthetic",
        None,
        7,
        ["links", "reciprocity", "transitivity", "cycles"],
        [6.54, -1.333, 0.919, 0.196, -0.132],
        [0.54, 0.15, 0.158, 0.032, 0.051],
        [203, 376, 170, 1117, 301],
    ),
    Row(
        "synthetic",
        None,
        9,
        ["links", "reciprocity", "keeping:reciprocity", "transitivity"],
        [6.57, -1.388, 0.77, 0.098, 0.153],
        [0.53, 0.148, 0.246, 0.495, 0.03],
        [203, 376, 170, -21, 1117],
    ),
    Row(
        "s50",
        None,
        11,
        ["links", "reciprocity", "shared_partners", "popularity", "activity"],
        [7.07, -1.459, 2.117, 1.928, -0.117, -0.178],
        [1.19, 0.415, 0.247, 0.261, 0.079, 0.07],
        [115, 116, 70, 76.965, 386, 350],
    ),
    Row(
        "mutual",
        "propose",
        20,
        _ALLIANCES,
        [2.92, 3.05, -1.384, 0.695, 0.02, 0.649, 0.282],
        [0.32, 0.3, 0.172, 0.148, 0.015, 0.107, 0.067],
        [208, 230, 811, 2863.038, 28418, 802, 1342.552],
    ),
    Row(
        "mutual",
        "impose",
        11,
        ["links", "transitivity", "same:sector"],
        [1.7, 1.83, -1.325, 0.302, 0.586],
        [0.18, 0.18, 0.122, 0.031, 0.145],
        [208, 230, 811, 1610, 802],
    ),
    Row(
        "h2020",
        "impose",
        98,
        _ALLIANCES,
        [3.34, 2.8, -3.257, 1.638, -0.003, 0.156, 0.068],
        [0.18, 0.16, 0.137, 0.09, 0.007, 0.116, 0.07],
        [886, 782, 3083, 11557.93, 159784, 702, 2346.784],
    ),
]


def waves_of(row, folder):
    """Read the matrices NAME_1.csv and so on, and the table NAME_firms.csv if there is one."""
    files, firms = (
        sorted(Path(folder).glob(f"{row.data}_?.csv")),
        Path(folder, f"{row.data}_firms.csv"),
    )
    return innonet.read_waves(files, firms=firms if firms.exists() else None) if files else None
