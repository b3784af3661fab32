"""The site that `make docs` has built is whole, and works from a folder without the internet."""

import shutil
import subprocess
import sys
from functools import cache
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup

from tests.dashboard.conftest import browser  # noqa: F401
from tests.manual.test_reference import METHODS, PUBLIC
from tests.plain import ROOT

SITE = ROOT / "build/site"


@cache
def parsed(page):
    return BeautifulSoup(page.read_text("utf-8"), "html.parser")


@cache
def ids(page):
    return {tag["id"] for tag in parsed(page).select("[id]")}


def test_each_link_leads_to_a_file_and_a_place_in_it():
    pages = list(SITE.rglob("*.html"))
    assert len(pages) > 35, "Run make docs first."
    for page in pages:
        for tag in parsed(page).select("[href], [src]"):
            url = urlsplit(tag.get("href", tag.get("src")))
            if url.scheme or url.netloc:
                assert tag.name == "a", f"{page.name} loads {url.geturl()}"
                continue
            target = (page.parent / unquote(url.path)).resolve() if url.path else page
            assert target.is_file(), f"{page.name}: {url.path}"
            assert not url.fragment or unquote(url.fragment) in ids(target), (page.name, url)


def test_the_reference_shows_each_name():
    shown = set().union(*map(ids, (SITE / "docs/reference").glob("*.html")))
    assert {*PUBLIC, *METHODS} <= shown


def test_the_menu_has_its_four_parts():
    captions = parsed(SITE / "index.html").select(".sidebar-tree .caption-text")
    assert [tag.text for tag in captions] == ["Start", "How to", "Reference", "Background"]


@pytest.mark.parametrize("target", ["docs/none.md", "docs/page.md#none", "examples/none.csv"])
def test_a_broken_link_fails_the_build(target, tmp_path):
    shutil.copytree(ROOT / "docs/tools", tmp_path / "docs/tools")
    (tmp_path / "docs/page.md").write_text("# Page\n")
    text = f"# Home\n\n[Broken]({target})\n\n## Documentation\n\n- [Page](docs/page.md)\n"
    (tmp_path / "README.md").write_text(text)
    command = [sys.executable, "-m", "sphinx", "-c", "docs/tools", "-W", "-q", ".", "site"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode != 0
    assert "none" in done.stderr
    assert done.stderr.count("WARNING") == 1


def test_search_and_equations_work_offline(browser):  # noqa: F811
    page, requests = browser.new_page(), []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((SITE / "index.html").as_uri())
    page.get_by_placeholder("Search").fill("critical horizon")
    page.keyboard.press("Enter")
    page.locator("ul.search a", has_text="innonet.critical_horizon").click()
    fraction = page.locator("mfrac").first
    above, below = fraction.evaluate("f => [...f.children].map(c => c.getBoundingClientRect())")
    assert above["bottom"] <= below["top"]
    assert {urlsplit(url).scheme for url in requests} == {"file"}
