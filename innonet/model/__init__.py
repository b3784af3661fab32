"""The Mesa model: who acts, the period between steps, and what is recorded."""

from typing import TYPE_CHECKING

import lazy_loader

if TYPE_CHECKING:
    from innonet.model import (
        explanations as explanations,
        knobs as knobs,
        storage as storage,
        strengths as strengths,
    )
else:  # a run imports these only if it needs them
    __getattr__, __dir__, _ = lazy_loader.attach(
        __name__, ["explanations", "knobs", "storage", "strengths"]
    )
