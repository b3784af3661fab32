"""The equation with terms that the user writes. Start with general.py."""

from typing import TYPE_CHECKING

import lazy_loader

if TYPE_CHECKING:
    from innonet.knowledge.own import general as general, terms as terms
else:  # a run without such terms does not import them
    __getattr__, __dir__, _ = lazy_loader.attach(__name__, ["general", "terms"])
