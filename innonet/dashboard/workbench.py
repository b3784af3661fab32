"""What the server starts with, and the user's code as it is after the latest edit."""

import dataclasses
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from innonet.agents.rule_files import rules_in
from innonet.dashboard.setup import Setup
from innonet.errors import ParameterError, describe
from innonet.files.user_code import as_it_is_now, file_of, is_edited


class Workbench:
    """All tabs share one. It remembers the last code that worked.

    Args:
        make_setup: gives the server's flags, and the rules of its menu.
    """

    def __init__(self, make_setup: Callable[[], Setup]) -> None:
        self._make_setup, self._working = make_setup, Setup()
        self.first_setup()

    def first_setup(self) -> tuple[Setup, str]:
        """Return what a new tab starts with, and any fault that makes this an older version."""
        try:
            setup, fault = self.with_new_menu(self._make_setup())
            self._working = setup.with_edited_code()
        except Exception as error:
            return self.with_new_menu(self._working)[0], describe(error)
        return self._working, fault

    def with_new_menu(self, setup: Setup) -> tuple[Setup, str]:
        """Offer each rule that the user's files have now. A fault in one leaves the old menu."""
        try:
            known = [*self._make_setup().own_rules, *setup.own_rules, *setup.code_in_use]
            known = [each for each in known if each in setup.own_rules or _is_rule(each)]
            rules = [rule for file in _files_of(known) for rule in rules_in(file).values()]
        except Exception as error:
            return setup, describe(error)
        for rule in known:
            with suppress(ParameterError):  # a rule that is gone leaves the menu
                rules.append(as_it_is_now(rule))
        return dataclasses.replace(setup, own_rules=tuple(rules)), ""


def _is_rule(code: object) -> bool:
    return isinstance(code, type) and hasattr(code, "decide")


def _files_of(code: list[object]) -> list[Path]:
    return [file for file in dict.fromkeys(map(file_of, code)) if file is not None]


def edited_since(setup: Setup) -> list[str]:
    """Return the files, or the names in a notebook, whose code a run has in an older version."""
    old = (code for code in setup.code_in_use if is_edited(code))
    return list(dict.fromkeys(file.name if (file := file_of(c)) else c.__name__ for c in old))
