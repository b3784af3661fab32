"""Browser tests also fail on a console error, or on a request that leaves."""

import os

import pytest

from tests.dashboard.browser import CHROMIUM, Tab, chromium, server
from tests.plain import ROOT


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None and not os.environ.get("INNONET_REQUIRE_BROWSER"):
        pytest.skip("no Chromium on the PATH; install it, or put its path in INNONET_CHROMIUM")
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="session")
def url(tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    with server(ROOT / "server.py", "--seed", 1, cwd=folder, log=folder / "log") as url:
        yield url


@pytest.fixture(scope="module")
def context(browser):
    """Tests share one, so that its cache spares them most of the page's load."""
    return browser.new_context(viewport={"width": 1440, "height": 900})


@pytest.fixture
def open_tab(context):
    tabs = []

    def open_tab(url, ready="at step 0"):
        tabs.append(Tab(context, url))
        if ready:
            tabs[-1].wait(ready)
        return tabs[-1]

    yield open_tab
    faults = [fault for tab in tabs for fault in tab.faults]
    for page in context.pages:
        page.close()
    assert faults == []


@pytest.fixture
def tab(open_tab, url):
    return open_tab(url)
