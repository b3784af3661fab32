"""Lets a page connect again before the server has noticed that its old connection is gone.

Solara 1.58 keeps one status for each page. The end of the old connection would mark the live page
as gone, which pauses its run, and the end of the new one would then raise an error.
"""

import threading
from collections import Counter
from typing import Any

from solara.server.kernel_context import VirtualKernelContext

_connect, _disconnect = VirtualKernelContext.page_connect, VirtualKernelContext.page_disconnect


def _connections(context: Any) -> tuple[Any, Counter[str]]:
    return vars(context).setdefault("_innonet_connections", (threading.Lock(), Counter()))


def _counted_connect(context: Any, page_id: str) -> None:
    lock, counts = _connections(context)
    with lock:
        counts[page_id] += 1  # first, since Solara also disconnects after a connect that failed
        _connect(context, page_id)


def _counted_disconnect(context: Any, page_id: str) -> Any:
    lock, counts = _connections(context)
    with lock:
        counts[page_id] = max(counts[page_id] - 1, 0)
        return None if counts[page_id] else _disconnect(context, page_id)


def count_connections() -> None:
    """Have Solara take a page as gone only when its last connection has ended."""
    VirtualKernelContext.page_connect = _counted_connect
    VirtualKernelContext.page_disconnect = _counted_disconnect
