"""The Solara page, which gives each browser tab its own dashboard."""

import gc
import sys
import warnings
from collections.abc import Callable

import solara
from solara.server import kernel_context, settings

from innonet.dashboard.reconnection import count_connections
from innonet.dashboard.setup import Setup
from innonet.dashboard.tabs import Tabs
from innonet.dashboard.widget import Dashboard

_tabs = Tabs(Setup)


def configure(make_setup: Callable[[], Setup]) -> None:
    """Say what a new tab starts with, and keep Solara from calling out."""
    global _tabs
    _tabs = Tabs(make_setup)
    settings.telemetry.mixpanel_enable = False
    settings.main.mode = "production"  # the development page loads a frame from Solara's site
    warnings.filterwarnings("ignore", "Cookies with samesite")  # advice for sites that embed a page
    settings.theme.show_banner = False
    gc.freeze()  # or each full collection stalls the page to walk through all the libraries
    sys.setswitchinterval(0.001)  # or each frame waits 5 ms at a time for a running model
    settings.theme.loader = "plain"
    settings.kernel.cull_timeout = "10m"  # frees the widget of a tab that vanished without a word
    settings.state.auto_remount = True  # a page that comes back later finds its session by itself
    count_connections()


@solara.component  # type: ignore[untyped-decorator]
def Page() -> None:
    """One tab's dashboard."""
    pages = kernel_context.get_current_context().page_status

    def is_connected() -> bool:
        # A closing tab does not always tell Solara, but its connection always ends.
        return kernel_context.PageStatus.CONNECTED in list(pages.values())

    solara.Title("innonet")
    still_there = solara.use_memo(lambda: is_connected, [])  # the same one at every render
    Dashboard.element(tabs=_tabs, is_connected=still_there, fills_window=True)
