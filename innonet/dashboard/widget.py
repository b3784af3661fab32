"""The dashboard as a widget."""

import sys
from collections.abc import Callable, Iterable
from typing import Any

import anywidget
import traitlets
from IPython.core.getipython import get_ipython

from innonet.agents.rules import Rule
from innonet.core.model import NetworkModel
from innonet.dashboard.assets import PAGE_SCRIPT, STYLE
from innonet.dashboard.session import Session
from innonet.dashboard.setup import Setup, check_size
from innonet.dashboard.tabs import Tabs
from innonet.dashboard.workbench import Workbench
from innonet.errors import ParameterError


class Dashboard(anywidget.AnyWidget):
    """Carries requests from the page to its Session, and the answers back.

    With `tabs`, the page's first request says which session that is.
    """

    _esm, _css = PAGE_SCRIPT, STYLE
    fills_window = traitlets.Bool(False).tag(sync=True)

    def __init__(
        self,
        make_setup: Callable[[], Setup] = Setup,
        model: NetworkModel | None = None,
        is_connected: Callable[[], bool] = lambda: True,
        tabs: Tabs | None = None,
        **traits: Any,
    ) -> None:
        self._tabs, self._is_connected = tabs, is_connected
        self._session = None if tabs else Session(Workbench(make_setup), model, is_connected)
        super().__init__(**traits)
        self.on_msg(self._answer)
        self._cell_events = None if model is None else getattr(get_ipython(), "events", None)
        if self._cell_events is not None:
            self._cell_events.register("post_run_cell", self._after_cell)

    def _answer(self, _widget: Any, request: dict[str, Any], buffers: Any) -> None:
        if self._session is None:
            assert self._tabs is not None
            self._session = self._tabs.session_for(request["page"], self._is_connected)
        answer, files = self._session.handle(request, buffers)
        self.send(answer | {"view": request.get("view"), "order": request.get("order")}, files)

    def _after_cell(self, _result: Any) -> None:
        """A paused page asks for nothing, so it is told that there is news."""
        if self._session is not None and self._session.has_news():
            self.send({"wake": True})

    @property
    def model(self) -> NetworkModel | None:
        """The model on show, or None while the first is being built. Pause before you use it."""
        player = None if self._session is None else self._session.player
        return None if player is None else player.timeline.model

    def close(self) -> None:
        """Stop the run, and remove the widget."""
        if sys.is_finalizing():  # no thread can run any more, so waiting for one would hang
            return
        session, events = getattr(self, "_session", None), getattr(self, "_cell_events", None)
        if events is not None:
            self._cell_events = None
            events.unregister("post_run_cell", self._after_cell)
        if session is not None and self._tabs is None:
            session.close()
        elif session is not None and session.is_connected is self._is_connected:
            session.rest()  # a reload may come back for it
        super().close()


def watch(model: NetworkModel | None = None, rules: Iterable[Rule] = ()) -> Dashboard:
    """Show the dashboard in a Jupyter notebook. Make this call the last line of a cell.

    The dashboard shows the model's past, and its buttons step the model itself. Pause it before you
    use the model in another cell. It then shows what that cell has done. Reset and Undo start a
    copy of the model, and the dashboard says so.

    Args:
        model: The model to show. By default, a new `InnovationModel` is made.
        rules: Your own rules, to add to the menu.

    Returns:
        A widget. Its attribute `model` is the model that it shows now, and `close()` stops it.

    Raises:
        ParameterError: If the model has more than 300 firms.

    Example:
        >>> import innonet
        >>> widget = innonet.watch(innonet.InnovationModel(n=10, seed=1))
        >>> widget.close()
    """
    if not isinstance(model, NetworkModel | None):
        raise ParameterError(f"watch() needs a model, such as InnovationModel(), not {model!r}.")
    setup = Setup(own_rules=tuple(rules)) if model is None else Setup.of(model, tuple(rules))
    setup.check() if model is None else check_size(len(model.firms))
    return Dashboard(lambda: setup, model)
