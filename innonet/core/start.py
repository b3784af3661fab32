"""What a run starts from: its checked arguments and its seed."""

import secrets
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from innonet.core.parameters import DefaultCount, whole_number
from innonet.errors import ParameterError

SEEDS = 10**9  # short enough to type, and to survive a spreadsheet


class Start(NamedTuple):
    """The part of a model's state that no step changes.

    Attributes:
        network, rule: the user's, for a model that takes them.
        labels: the names of the firms, in order.
        options: the model's further arguments, from `State.checked_options`.
        drawn: any random draws that a saved run keeps, so that loading does not repeat them.
    """

    parameters: Any
    seed: int
    collect_firms: bool
    network: Any = None
    rule: Any = None
    labels: tuple[Hashable, ...] = ()
    options: Any = None
    drawn: Any = None


def plain_seed(seed: Any, rng: Any) -> int:
    """Return one plain int for `seed` and its synonym `rng`, drawing one if neither is given."""
    given = {_as_int(value) for value in (seed, rng) if value is not None}
    if len(given) > 1:
        raise ParameterError("seed and rng are two names for one thing. Give only one of them.")
    return given.pop() if given else secrets.randbelow(SEEDS)


def _as_int(seed: Any) -> int:
    if isinstance(seed, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence):
        return int(np.random.default_rng(seed).integers(2**48))
    return whole_number("seed", seed)


def check_firm_count(n: int, in_network: int) -> None:
    """Refuse an `n` that contradicts the user's network."""
    if n != in_network and not isinstance(n, DefaultCount):
        raise ParameterError(f"n is {n}, but the network has {in_network} firms. Omit n.")
