"""A run's log, page by page. It also has the changes after the step on show."""

from bisect import bisect_left, bisect_right
from operator import itemgetter
from typing import Any

from innonet.core.model import view_of
from innonet.dashboard.timeline import Timeline

_ROWS = 60
_STEP = itemgetter(0)


class LogPages:
    """The page follows the step on show, but stays while that step is on it."""

    def __init__(self) -> None:
        self._until: int | None = None  # the page's last step, unless it is the latest page
        self._step, self._span = -1, (0, 0)
        self._content: Any = None
        self._page: dict[str, Any] = {}

    def turn_to(self, step: int) -> None:
        """Show the page that ends at a step."""
        self._until = step

    def page(self, timeline: Timeline) -> dict[str, Any]:
        """Return the lines, the newest first, and the commands that lead to the pages beside."""
        step, head = timeline.model.steps, timeline.head
        # The head forgets its oldest rows. A replay of those steps has them again.
        source = timeline.model if 0 < timeline.kept_from >= step else head
        history = (view := view_of(source)).state.history
        if step != self._step and timeline.model is head:
            self._until = None
        elif step != self._step and not self._span[0] <= step <= self._span[1]:
            later = bisect_right(history, step, key=_STEP) + _ROWS // 3
            self._until = history[later][0] if later < len(history) else None
        end = len(history) if self._until is None else bisect_right(history, self._until, key=_STEP)
        first = end > _ROWS and bisect_left(history, history[end - _ROWS][0], key=_STEP)
        rows = history[first:end]
        lowest = rows[0][0] if rows else step
        is_cut = timeline.kept_from > timeline.first_step and lowest > timeline.first_step + 1
        earlier = ("log", lowest - 1) if first else ("seek", lowest - 1) if is_cut else None
        after = history[end : end + _ROWS]
        self._step, self._span = step, (lowest if earlier else 0, rows[-1][0] if rows else step)
        content = id(source), len(rows), rows[:1], rows[-1:], earlier, after[-1:]
        if content != self._content:
            self._content, lines = content, view.sentences(rows)[::-1]
            later_page = ("log", after[-1][0]) if after else None
            self._page = {"lines": lines, "earlier": earlier, "later": later_page}
        return self._page
