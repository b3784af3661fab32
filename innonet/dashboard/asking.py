"""Questions about dropped files: what each file is, and how its table is meant."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import networkx as nx

from innonet.dashboard.dropped import Dropped, too_many
from innonet.errors import InnonetError, collected_warnings
from innonet.files.reading.firms.matching import has_a_row_for_each
from innonet.files.reading.firms.table import tables_of
from innonet.files.reading.options import DIRECTIONS, as_typed
from innonet.files.reading.question import Question
from innonet.files.reading.sources import File


class Meaning(NamedTuple):
    """One way to use the files, in words, and what it gives."""

    meaning: str
    files: Dropped
    result: str = ""


class Asking(NamedTuple):
    """A question on the page. With `takes_columns`, the user may also pick them in the preview."""

    doubt: str
    answers: list[Meaning]
    preview: Sequence[Sequence[str]] = ()
    otherwise: str = ""
    takes_columns: bool = False

    @classmethod
    def of(cls, question: Question, files: Dropped) -> "Asking":
        """Return the reader's question about these files."""
        answers = [
            Meaning(reading.meaning, files.with_form(_as_form(reading.options)), reading.result)
            for reading in question.readings
        ]
        is_about_columns = question.is_about_columns and bool(question.preview)
        if is_about_columns and files.network and not files.firms:
            answers.append(
                Meaning("It is no network, but a table of firms", Dropped(None, files.network))
            )
        return cls(question.doubt, answers, question.preview, question.otherwise, is_about_columns)

    def for_the_page(self) -> dict[str, Any]:
        answers = [{"meaning": each.meaning, "result": each.result} for each in self.answers]
        return self._asdict() | {"answers": answers}


def _as_form(options: dict[str, Any]) -> dict[str, str]:
    form = {name: as_typed(value) for name, value in options.items() if name not in DIRECTIONS}
    direction = next((name for name in DIRECTIONS if options.get(name)), None)
    return form | ({"direction": direction} if direction else {})


def meaning_of(files: list[File], own: Dropped | None, graph: Any) -> Dropped | Asking:
    """Find out which of some new files is the network, and which the table of firms.

    Args:
        own, graph: the files of the run on show, and the network that they gave.
    """
    if files[1:] and any(Dropped(file).is_saved_run for file in files):
        raise too_many([file.name for file in files])
    if files[1:]:
        return _of_two(*files)
    file, alone = files[0], Dropped(files[0])
    if own is None or own.is_saved_run or alone.is_saved_run or not _describes(file, graph):
        return alone
    if isinstance(_network_in(file), Question | nx.Graph):
        assert own.network is not None
        answers = [
            Meaning(f"a table of the firms in {own.network.name}", own.with_firms(file)),
            Meaning("a new network", alone),
        ]
        return Asking(f"{file.name} has a row for each firm of your network.", answers)
    return own.with_firms(file)


def _of_two(one: File, other: File) -> Dropped | Asking:
    orders = [(one, other), (other, one)]
    fitting = [(first, then) for first, then in orders if _describes(then, _network_in(first))]
    if len(fitting) == 1:
        return Dropped(*fitting[0])
    answers = [
        Meaning(f"{first.name} is the network, and {then.name} its firms", Dropped(first, then))
        for first, then in orders
    ]
    otherwise = "If both are networks, drop one and then the other. Each gets a run."
    return Asking("A run takes one network, and one table of firms.", answers, (), otherwise)


def _network_in(file: File) -> nx.DiGraph | InnonetError:
    try:
        with collected_warnings():
            return Dropped(file).read()[0]
    except InnonetError as error:
        return error


def _describes(file: File, graph: Any) -> bool:
    """Say whether a file could be the table of firms for a network."""
    try:
        with collected_warnings():
            tables = tables_of(file, None).values() if isinstance(graph, nx.Graph) else ()
    except InnonetError:
        return False
    return any(has_a_row_for_each(table, list(graph)) for table in tables)
