"""Keeps each browser tab's session while its page reloads or reconnects."""

import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from innonet.dashboard.session import Session
from innonet.dashboard.setup import Setup
from innonet.dashboard.workbench import Workbench

_MOST_KEPT = 8  # sessions whose page has gone


@dataclass
class _Tab:
    session: Session
    last_connected: float


class Tabs:
    """Finds a session by the random token that its tab stores."""

    def __init__(self, make_setup: Callable[[], Setup]) -> None:
        self._workbench, self._lock = Workbench(make_setup), threading.Lock()
        self._tabs: dict[str, _Tab] = {}

    def session_for(self, page: Mapping[str, Any], is_connected: Callable[[], bool]) -> Session:
        """Return the session of a page that has just loaded, or has found its server again.

        Args:
            page: its new `token`, the `earlier` one after a reload, and what `Session.visit` reads.
        """
        token = str(page["token"])
        with self._lock:
            tab = self._tabs.get(token)
            if tab is None and (tab := self._tabs.pop(str(page.get("earlier")), None)):
                tab.session.is_connected = is_connected
                tab.session.visit(page)
            if tab is None:
                session = Session(self._workbench, None, is_connected, page)
                tab = _Tab(session, time.monotonic())
            tab.session.is_connected, self._tabs[token] = is_connected, tab
            self._forget_some()
            return tab.session

    def _forget_some(self) -> None:
        now = time.monotonic()
        for tab in (tab for tab in self._tabs.values() if tab.session.is_connected()):
            tab.last_connected = now
        gone = [token for token, tab in self._tabs.items() if tab.last_connected < now]
        gone.sort(key=lambda token: -self._tabs[token].last_connected)
        for place, token in enumerate(gone):
            if place >= _MOST_KEPT:
                self._tabs.pop(token).session.close()
