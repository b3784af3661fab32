"""Takes the files that are dropped on the page, and holds them until they have given a run."""

from collections.abc import Mapping, Sequence
from typing import Any

from innonet.dashboard.asking import Asking, meaning_of
from innonet.dashboard.dropped import Dropped, files_from
from innonet.dashboard.launcher import Launcher
from innonet.dashboard.setup import Setup
from innonet.errors import InnonetError, ParameterError, collected_warnings
from innonet.files.reading.options import ON_THE_PAGE
from innonet.files.reading.question import Question


class FileDesk:
    """A run keeps its own files, in its setup. Only those that are not in use yet are here.

    Attributes:
        waiting: those files. The fields under "How to read the file" are then theirs.
    """

    COMMANDS = ("drop", "firms", "reading", "answer", "discard", "random")

    def __init__(self, launcher: Launcher) -> None:
        self._launcher = launcher
        self.waiting: Dropped | None = None
        self.asking: Asking | None = None

    def obey(
        self,
        command: str,
        value: Mapping[str, Any],
        buffers: Sequence[Any],
        setup: Setup,
        asked: Asking | None,
    ) -> None:
        """Carry out a command.

        Args:
            value: the `names` of any files; the `form` of a reading; the `place` of an answer; and
                the `settings` that are typed but not applied.
        """
        files, new = self.waiting or setup.files, files_from(value.get("names", ()), buffers)
        if command == "discard":
            self.waiting = None
            return
        if setup is self._launcher.setup:
            setup = setup.with_form(value.get("settings", {}))
        if command == "random":
            self._start(setup, setup.with_network(None), [])
        elif command == "drop":
            found = meaning_of(new, setup.files, setup.given.get("network"))
            if isinstance(found, Asking):
                self.asking = found
            else:
                has_firms_only = files and not (files.network or found.firms or found.is_saved_run)
                self._use(
                    found.with_firms(files.firms) if files and has_firms_only else found, setup
                )
        elif command == "answer" and asked is not None:
            self._use(asked.answers[value["place"]].files, setup)
        elif command == "reading" and files is not None:
            self.waiting = files.with_form(value["form"])
            self._use(self.waiting, setup)
        elif command == "firms" and files is not None:
            self._use(files.with_firms(next(iter(new), None)), setup)

    def _use(self, files: Dropped, setup: Setup) -> None:
        if files.is_saved_run:
            self._launcher.load(files, setup)
        elif not setup.takes_network:
            raise ParameterError("This model makes its own network. Choose another for a file.")
        elif files.network is None:
            self.waiting = files if files.firms else None
            self._launcher.notes += ["Now drop the network of these firms."] * bool(files.firms)
        elif files == setup.files:
            self.waiting = None
        else:
            self._read(files, setup)

    def _read(self, files: Dropped, setup: Setup) -> None:
        try:
            with collected_warnings() as warnings:
                graph, code = files.read()
        except Question as question:
            self.waiting, self.asking = files, Asking.of(question, files)
        except InnonetError as error:
            if ON_THE_PAGE in str(error):  # else no field can help, and the file is forgotten
                self.waiting = files
            raise
        else:
            self.waiting = files  # until the run has started
            self._start(setup, setup.with_network(graph, code, files), warnings)

    def _start(self, before: Setup, setup: Setup, notes: list[str]) -> None:
        if names := [k for k in before.values_of_firms() if k not in setup.given]:
            notes.append(
                f"The values of {' and '.join(names)} belonged to the former firms, so this run "
                "has the default."
            )
        self._launcher.start(setup, notes)

    def for_the_page(self) -> dict[str, Any]:
        """Return any question, and the files that the reading options belong to."""
        files = self.waiting or self._launcher.setup.files
        shown: dict[str, Any] | None = None
        if files is not None and not files.is_saved_run:
            network, firms = (file and file.name for file in files[:2])
            shown = {"network": network, "firms": firms, "form": dict(files.form)}
            shown["isWaiting"] = self.waiting is not None and not self._launcher.is_building
        return {"question": self.asking and self.asking.for_the_page(), "dropped": shown}
