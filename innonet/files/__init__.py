"""Networks and results, in and out."""

from typing import TYPE_CHECKING

import lazy_loader

if TYPE_CHECKING:
    from innonet.files import writing as writing
    from innonet.files.reading.reader import read_for_strength as read_for_strength
else:  # these import the reader, which a run on a random network does not need
    __getattr__, __dir__, _ = lazy_loader.attach(
        __name__, ["writing"], {"reading.reader": ["read_for_strength"]}
    )

FILE_WEIGHT = "file_weight"
"""The links' attribute for a file's "weight". That name would change what NetworkX computes."""

BY_MENTION = "in_order_of_mention"
"""True in `graph.graph` if the source does not list its firms, so that their order is chance."""
