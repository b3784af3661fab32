"""Whole runs, saved and loaded. docs/saved_runs.md describes the format."""

from typing import TYPE_CHECKING

import lazy_loader

if TYPE_CHECKING:
    from innonet.core.saving import document as document, storage as storage
else:  # a run that is never saved does not import them
    __getattr__, __dir__, _ = lazy_loader.attach(__name__, ["document", "storage"])
