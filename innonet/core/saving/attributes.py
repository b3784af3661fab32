"""The user's attributes of a network, as JSON and back."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from innonet.core.saving.values import Decoder, Encoder, NotSavableError
from innonet.knowledge.attributes import Attributes, Values

_KEYS = ("attributes", "link_attributes", "network_attributes")


def stored_attributes(attributes: Attributes) -> dict[str, Any]:
    """Return the entries for a document. Values of other types than those of `Encoder` are lost."""
    of_firms, of_pairs = ({k: _savable(v) for k, v in part.items()} for part in attributes[:2])
    parts = of_firms, of_pairs, _savable(attributes.of_network)
    return {key: Encoder()(part) for key, part in zip(_KEYS, parts, strict=True)}


def read_attributes(stored: Mapping[str, Any]) -> Attributes:
    """Undo `stored_attributes`. Older files lack some of the entries."""
    return Attributes(*(dict(Decoder()(stored.get(key)) or {}) for key in _KEYS))


def _savable(values: Values) -> dict[str, Any]:
    """A graph may carry anything. What a rule has read is saved, or refused, with its firm."""
    kept = {}
    for name, value in values.items():
        with suppress(NotSavableError, RecursionError):
            Encoder()((name, value))
            kept[name] = value
    return kept
