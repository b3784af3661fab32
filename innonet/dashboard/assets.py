"""The page's JavaScript. There is no build step, so its files share one scope, in this order."""

from pathlib import Path

_STATIC = Path(__file__).with_name("static")
_SHARED = ["dom", "theme", "keys", "forces", "dense_links", "legend", "network", "plot", "charts"]
_PAGE = ["connection", "lifeline", "address", "log", "firm_history", "inspector", "sliders"]
_PAGE += ["panels", "question", "dropzone", "other_runs", "banner", "messages", "controls", "main"]


def _joined(names: list[str]) -> str:
    return "\n".join((_STATIC / f"{name}.js").read_text("utf-8") for name in names)


PAGE_SCRIPT, REPLAY_SCRIPT = _joined(_SHARED + _PAGE), _joined([*_SHARED, "replay"])
STYLE = (_STATIC / "style.css").read_text("utf-8")
