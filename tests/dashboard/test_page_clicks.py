"""A double click does one thing, even if the page changes between its two halves."""

import re
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from tests.dashboard.browser import settle

pytestmark = pytest.mark.slow
BACKGROUND = {"x": 2, "y": 2}


@contextmanager
def double_click(tab, target, position=None):
    """The block runs between the two clicks, so the speed of the machine does not matter."""
    target.click(position=position)
    yield
    tab.page.mouse.down(click_count=2)
    tab.page.mouse.up(click_count=2)


@contextmanager
def shift(tab):
    tab.page.keyboard.down("Shift")
    yield
    tab.page.keyboard.up("Shift")


def choose_firm(tab, firm):
    tab.open("Firm")
    tab.field("Firm").select_option(str(firm))
    expect(tab.button("Remove this firm")).to_be_visible()


def test_a_double_click_is_one_edit(tab):
    settle(tab)
    choose_firm(tab, 4)
    tab.field("Other firm").select_option("2")
    with double_click(tab, tab.button("Add link")):
        tab.wait("at step 1$")
    settle(tab)
    with shift(tab), double_click(tab, tab.canvas, tab.position(7)):
        tab.wait("at step 2$")
        tab.canvas.hover(position=BACKGROUND)  # as when the new link pulls the firm away
    tab.press("Step")
    tab.wait("at step 3$")
    expect(tab.field("Firm")).to_have_value("4")
    tab.button("Remove this firm").dblclick()
    tab.wait("at step 4$")
    tab.press("Step")
    expect(tab.page).to_have_url(re.compile("5&edit=0:toggle:4:2&edit=1:toggle:4:7&edit=3:exit:4$"))


def test_a_firm_stays_chosen_after_a_miss(tab):
    settle(tab)
    with double_click(tab, tab.canvas, tab.position(4)):
        expect(tab.field("Firm")).to_have_value("4")
        tab.canvas.hover(position=BACKGROUND)
    tab.canvas.click(position=BACKGROUND, modifiers=["Shift"])
    tab.drop({"paper.pdf": "%PDF-1.4"})
    with double_click(tab, tab.button("Close the message")):
        expect(tab.alert).to_be_hidden()
    tab.press("Step")
    tab.wait("at step 1$")
    expect(tab.field("Firm")).to_have_value("4")
    tab.canvas.click(position=BACKGROUND)
    expect(tab.field("Firm")).to_have_value("")


@pytest.mark.parametrize("control", ["Undo", "Step on show"])
def test_the_second_click_spares_a_control_that_has_moved_under_the_pointer(tab, control):
    choose_firm(tab, 4)
    tab.press("Add a firm")
    tab.wait("at step 1$")
    target = tab.button(control) if control == "Undo" else tab.field(control)
    with double_click(tab, tab.status):
        # When the last of the other runs is forgotten, these two move into its row.
        box = target.bounding_box()
        tab.page.mouse.move(box["x"] + 5, box["y"] + box["height"] / 2)
    tab.button("Step").dblclick()  # a control that stays takes both clicks
    tab.wait("at step 3$")
