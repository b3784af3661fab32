"""Fonts for names in any script. Matplotlib's own would draw a box for each unknown letter."""

from functools import cache
from typing import Any

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.text import Text

from innonet.errors import warn


def can_be_drawn(text: str) -> bool:
    """Say whether the fonts of this computer have all letters of a text."""
    return text.isascii() or all(_family_with(letter) is not None for letter in set(text))


def warn_of_missing_font(text: str, stand_in: str) -> None:
    """Say what a figure shows in place of a text."""
    warn(
        f"No font on this computer has the letters of {text!r}, so the figure shows {stand_in}. "
        "Install one that has them, such as Noto Sans CJK."
    )


def use_fitting_fonts(artist: Any, is_quiet: bool = False) -> None:
    """Give each text in a figure, or in a part of it, the further fonts that it needs."""
    for label in artist.findobj(Text):
        if (text := label.get_text()).isascii():
            continue
        families = {letter: _family_with(letter) for letter in dict.fromkeys(text)}
        further = [family for family in families.values() if family]
        label.set_fontfamily(list(dict.fromkeys([*mpl.rcParams["font.family"], *further])))
        if None in families.values():
            label.set_text("".join("?" if families[k] is None else k for k in text))
            if not is_quiet:
                warn_of_missing_font(text, "question marks")


@cache
def _family_with(letter: str) -> str | None:
    """Return a font that has a letter: an empty name for the usual font, or None if none has."""
    usual = font_manager.findfont(font_manager.FontProperties())
    if letter.isascii() or _has(usual, letter):
        return ""
    for font in _fonts():
        if _has(font.fname, letter):
            return str(font.name)
    return None


def _has(path: Any, letter: str) -> bool:
    try:
        return font_manager.get_font(path).get_char_index(ord(letter)) != 0
    except (OSError, RuntimeError):  # a font that FreeType cannot read
        return False


@cache
def _fonts() -> list[Any]:
    """Return the upright fonts, plain ones first. Matplotlib's list lacks those installed later."""
    manager = font_manager.fontManager
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        try:
            manager.addfont(path)
        except (OSError, RuntimeError):
            continue
    upright = (font for font in manager.ttflist if font.style == "normal")
    real = (font for font in upright if "lastresort" not in font.name.lower().replace(" ", ""))
    return sorted(
        real, key=lambda f: (f.weight not in (400, "normal"), "Sans" not in f.name, f.name)
    )
