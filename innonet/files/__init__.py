"""Networks and results, in and out."""

from typing import TYPE_CHECKING

import lazy_loader

if TYPE_CHECKING:
    from innonet.files import writing as writing
else:  # it imports the reader, which a run on a random network does not need
    __getattr__, __dir__, _ = lazy_loader.attach(__name__, ["writing"])
