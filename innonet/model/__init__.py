"""The Mesa model: who acts, the period between steps, and what is recorded."""

from typing import TYPE_CHECKING

import lazy_loader

if TYPE_CHECKING:
    from innonet.model import storage as storage
else:  # a run that is never saved does not import it
    __getattr__, __dir__, _ = lazy_loader.attach(__name__, ["storage"])
