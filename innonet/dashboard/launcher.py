"""Starts a tab's runs: from settings, from a saved run, from an address, or from its records."""

import threading
import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from innonet.core.parameters import whole_number
from innonet.dashboard import records
from innonet.dashboard.address import address, read_address, start_address
from innonet.dashboard.dropped import Dropped
from innonet.dashboard.loading import dropped_run
from innonet.dashboard.plan import RunPlan
from innonet.dashboard.player import Player
from innonet.dashboard.setup import Setup
from innonet.dashboard.tab_runs import MOST_KEPT, Runs
from innonet.dashboard.timeline import Timeline
from innonet.dashboard.tour import STOPS
from innonet.dashboard.watchdog import stop_if_stuck
from innonet.dashboard.workbench import Workbench
from innonet.errors import InnonetError, collected_warnings, describe, page_words

Then = Callable[[Player], None]


class Launcher:
    """Builds each model off the page's thread. The old run stays until that has succeeded.

    Attributes:
        base: what the server starts with.
        setup: what the form shows. It is that of the run on show, if there is one.
        error, notes: what the page says, until the next command.
        is_restoring: whether the records are still being turned into runs.
    """

    def __init__(self, workbench: Workbench, on_show: Then) -> None:
        self._workbench, self._on_show = workbench, on_show
        self.renew_base()
        self.setup, self.notes = self.base, list[str]()
        self.runs, self.lock = Runs(self._tell_of_drop), threading.RLock()
        self.is_restoring = False
        self._wanted: threading.Thread | None = None

    @property
    def is_building(self) -> bool:
        return self._wanted is not None

    def give_up(self) -> None:
        """Do not show the run that is being built."""
        self._wanted = None

    def renew_base(self) -> None:
        """Read the user's files again for the runs that an address starts."""
        self.base, self.error = self._workbench.first_setup()

    def renew_menu(self) -> None:
        """Offer the rules that the user's files have now."""
        setup, self.error = self._workbench.with_new_menu(self.setup)
        if {*setup.own_rules} != {*self.setup.own_rules}:
            self.setup = setup

    def start(self, setup: Setup, notes: Sequence[str] = (), then: Then | None = None) -> None:
        """Start a run with the latest edit of the user's code."""
        setup, self.error = self._workbench.with_new_menu(setup)
        self._start(setup.with_edited_code(), notes, then)

    def load(self, files: Dropped, known: Setup) -> None:
        """Show a saved run."""
        known = self._workbench.with_new_menu(known)[0].with_edited_code()

        def load() -> Player:
            setup, model = dropped_run(files, known)
            return Player(setup, Timeline(model, has_past=True))

        self._build(load)

    def show(self, player: Player) -> None:
        """Show a new run, or one that was put aside."""
        with self.lock:
            if self.runs.shown is not None:
                self.runs.shown.rest()
            self._wanted, self.setup, player.last_seen = None, player.setup, time.monotonic()
            player.on_branch = partial(self._keep_future, player)
            self.runs.show(player)
            self._on_show(player)

    # Addresses and records.

    def address_of(self, player: Player) -> str:
        """Return the address of the step that a run shows."""
        if player.setup.stop is not None:
            return f"tour={player.setup.stop + 1}"
        player.start = player.start or start_address(player.setup, self.base)
        return address(player.start, player.shown["step"], player.shown["edits"])

    def open(self, query: str) -> None:
        """Show the run that an address names. If it has a fault, the tab keeps its runs."""
        query = query.removeprefix("?")
        for run in (run for run in reversed([*self.runs]) if self.address_of(run) == query):
            return None if run is self.runs.shown else self.show(run)
        try:
            if query.startswith("tour="):
                stop = whole_number("tour", query.partition("=")[2], 1, len(STOPS)) - 1
                return self._start(STOPS[stop].setup(stop))
            setup, plan = read_address(query, self.base)
            follow = partial(Player.follow, plan=plan) if plan != RunPlan() else None
            return self._start(setup, then=follow, on_failure=partial(self._refuse, query))
        except InnonetError as error:
            return self._refuse(query, describe(error))

    def _refuse(self, query: str, fault: str) -> None:
        self.error = f"{self.error} {'The address was not used. ' * bool(query)}{fault}".strip()
        if self.runs.shown is None and self.runs.others:
            self.show(self.runs.others[-1])
        elif self.runs.shown is None and query:
            self._build(partial(Player.of, self.base))

    def restore(self, kept: Mapping[str, Any], query: str, is_own_address: bool) -> None:
        """Make the runs of a tab again, and then open its address."""

        def make_all() -> None:
            try:
                if kept["version"] > records.FORMAT_VERSION:
                    raise InnonetError("They come from a later version of innonet.")
                self.runs.last_number = whole_number("number", kept["lastNumber"])
                for record in kept["runs"]:
                    self._make_again(record, kept.get("files") or {})
            except (LookupError, TypeError, InnonetError) as error:
                self.notes.append(f"The tab's earlier runs could not be kept. {describe(error)}")

        def build() -> None:
            with page_words():
                make_all()
                with self.lock:
                    self.is_restoring = False
                    if self._wanted is thread:
                        self._wanted, last = None, self.runs.numbered(kept.get("shown"))
                        self.show(last) if last and is_own_address else self.open(query)

        self.is_restoring, thread = True, self._thread(build)
        thread.start()

    def _make_again(self, record: Mapping[str, Any], files: Mapping[str, str]) -> None:
        try:
            with collected_warnings():  # the user has seen them
                player = records.made_again(record, files, self.base)
        except BaseException as error:  # a user's rule may raise anything
            self.notes.append(f"Run {record['number']} could not be kept. {describe(error)}")
        else:
            with self.lock:
                self.runs.others = [*self.runs.others, player]

    # Building.

    def _start(
        self,
        setup: Setup,
        notes: Sequence[str] = (),
        then: Then | None = None,
        on_failure: Callable[[str], None] | None = None,
    ) -> None:
        setup.check()
        self._build(partial(Player.of, setup), notes, then, on_failure)

    def _build(
        self,
        make: Callable[[], Player],
        notes: Sequence[str] = (),
        then: Then | None = None,
        on_failure: Callable[[str], None] | None = None,
    ) -> None:
        def build() -> None:
            player, fault = None, ""
            try:
                with page_words(), collected_warnings() as warnings:
                    player = make()
            except BaseException as error:  # a user's rule may raise anything
                fault = describe(error)
            with self.lock:
                if self._wanted is not thread:  # overtaken by another run, or closed
                    return None if player is None else player.rest()
                self._wanted = None
                if player is None:
                    return on_failure(fault) if on_failure else setattr(self, "error", fault)
                self.notes += [*notes, *warnings]
                self.show(player)
                return then(player) if then else None

        thread = self._thread(build)
        if self.runs.shown is not None and not self.runs.shown.plan:
            self.runs.shown.pause()
        thread.start()
        stop_if_stuck(thread, lambda: self._wanted is not thread)

    def _thread(self, build: Callable[[], None]) -> threading.Thread:
        with self.lock:
            self._wanted = threading.Thread(target=build, name="innonet-build", daemon=True)
            return self._wanted

    def _keep_future(self, player: Player, future: Timeline) -> None:
        other = Player(player.setup, future)
        with self.lock:
            if player is self.runs.shown and player.setup.stop is None:
                self.runs.branch(player, other)

    def _tell_of_drop(self, player: Player) -> None:
        player.rest()
        way_back = f" Its address was ?{self.address_of(player)}" * (not player.setup.files)
        self.notes.append(
            f"Run {player.number} was dropped, because a tab keeps {MOST_KEPT} other runs of a "
            f"model.{way_back}"
        )
