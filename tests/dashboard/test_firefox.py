"""The main path through the page, in Firefox."""

import os
import re

import pytest

from innonet import InnovationModel
from tests.dashboard.browser import COUNT_PIXELS, DROP, eventually
from tests.dashboard.firefox import FIREFOX, firefox


@pytest.mark.slow
def test_play_pause_step_go_back_reset_and_return(url, tmp_path):
    if FIREFOX is None and not os.environ.get("INNONET_REQUIRE_BROWSER"):
        pytest.skip("no Firefox on the PATH; install it, or put its path in INNONET_FIREFOX")
    with firefox(tmp_path) as tab:

        def wait(pattern):
            eventually(lambda: re.search(pattern, tab.text(".in-status")))

        tab.goto(url)
        wait("Paused at step 0$")
        tab.press("Play")
        wait(r"Running, step \d\d")
        tab.key("Space")
        wait("Paused")
        tab.press("Run to stability")
        end = (model := InnovationModel(seed=1)).run().steps
        wait(f"Stable at step {end:,}")
        eventually(lambda: tab.text("[aria-label='Mean utility']") == f"{model.mean_utility:.3g}")
        firms = f"({COUNT_PIXELS})(document.querySelector('.in-canvas'), [86, 180, 233, 255])"
        eventually(lambda: tab.evaluate(firms) > 1000)

        tab.press("Reset")
        wait("Paused at step 0$")
        tab.click("[aria-label=Speed]")
        for key in ("ArrowRight", "ArrowRight", "ArrowLeft"):
            tab.key(key)
        wait("at step 1 of 2$")
        tab.goto(f"{url}/readyz")
        # Firefox may report the end of that navigation while the old page is still there.
        eventually(lambda: tab.evaluate("location.pathname") == "/readyz")
        tab.evaluate("history.back()")
        eventually(lambda: tab.evaluate("solara.debug.kernel().isDisposed") is False)
        wait("at step 1 of 2$")
        assert "Run 1: same start" in tab.text(".in-others")

        files = {"net.csv": "from,to\na,b\nb,a\nb,c\n"}
        tab.evaluate(f"({DROP})(document.querySelector('.in-app'), {files})")
        eventually(lambda: "Read 3 firms and 3 links" in tab.text(".in-drop"))
        assert tab.faults == []
