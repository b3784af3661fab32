"""The dashboard as a widget."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import anywidget
import traitlets

from innonet.agents.rules import Rule
from innonet.core.model import NetworkModel
from innonet.dashboard.session import Session
from innonet.dashboard.setup import Setup
from innonet.errors import ParameterError

_STATIC = Path(__file__).with_name("static")
# A widget is one module, and there is no build step, so the scripts share a scope in this order.
_SCRIPTS = ["dom", "connection", "forces", "dense_links", "network", "charts", "inspector"]
_SCRIPTS += ["panels", "question", "dropzone", "controls", "main"]


class Dashboard(anywidget.AnyWidget):
    """Carries requests from the page to its Session, and the answers back."""

    _esm = "\n".join((_STATIC / f"{name}.js").read_text("utf-8") for name in _SCRIPTS)
    _css = (_STATIC / "style.css").read_text("utf-8")
    fills_window = traitlets.Bool(False).tag(sync=True)

    def __init__(
        self,
        make_setup: Callable[[], Setup] = Setup,
        model: NetworkModel | None = None,
        is_connected: Callable[[], bool] = lambda: True,
        **traits: Any,
    ) -> None:
        self._session = Session(make_setup, model, is_connected)
        super().__init__(**traits)
        self.on_msg(self._answer)

    def _answer(self, _widget: Any, request: dict[str, Any], buffers: Any) -> None:
        answer, files = self._session.handle(request, buffers)
        self.send(answer | {"view": request.get("view")}, files)

    @property
    def model(self) -> NetworkModel | None:
        """The model on show, or None while the first is being built. Pause before you use it."""
        player = self._session.player
        return None if player is None else player.timeline.model

    def close(self) -> None:
        """Stop the run, and remove the widget."""
        self._session.close()
        super().close()


def watch(model: NetworkModel | None = None, rules: Iterable[Rule] = ()) -> Dashboard:
    """Return the dashboard as a widget. End a notebook cell with it to show it.

    Args:
        model: a model to step. Reset, sliding back, and edits of the past work on copies; the
            widget's `model` is the one on show.
        rules: further rules for the menu.
    """
    if not isinstance(model, NetworkModel | None):
        raise ParameterError(f"watch() needs a model, such as InnovationModel(), not {model!r}.")
    setup = Setup(own_rules=tuple(rules)) if model is None else Setup.of(model, tuple(rules))
    setup.check()
    return Dashboard(lambda: setup, model)
