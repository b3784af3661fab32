"""Faster ways to take the steps of InnovationModel. None changes a decision or a record."""

from typing import TYPE_CHECKING

import lazy_loader

if TYPE_CHECKING:
    from innonet.model.short_cuts import leaps as leaps, loop as loop, way as way
else:  # plain steps need nothing of the compiled loop
    __getattr__, __dir__, _ = lazy_loader.attach(__name__, ["leaps", "loop", "way"])
