"""Events as text, such as `500:benefit=0.6,cost[3]=0.2; 800:decay=[0.5,0.4]`, and back."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

from innonet.core.parameters import from_text, from_text_like
from innonet.errors import ParameterError

_WORD = re.compile(r'[^\s,;=\[\]"]+')
_NAME = re.compile(r"([\w-]+)\s*(?:\[(.+)\])?")
_QUOTED_OR_ANY = re.compile(r'"(?:[^"\\]|\\.)*"|.', re.DOTALL)


def events_in(text: str, defaults: Mapping[str, Any]) -> dict[str, list[dict[str, Any]]]:
    """Return the new values of each step. `defaults` says how to read a value."""
    events: dict[str, list[dict[str, Any]]] = {}
    for part in filter(None, _split(text, ";")):
        step, _, changes = part.partition(":")
        try:
            events.setdefault(step, []).append(_values_in(changes, defaults))
        except (ValueError, TypeError):
            raise ParameterError(
                f"Write the event {part!r} as 500:benefit=0.6,decay=0.4. For one firm, write "
                "cost[LABEL]=0.2."
            ) from None
    return events


def values_in(text: str, defaults: Mapping[str, Any]) -> dict[str, Any]:
    """Return the new values of one event without a step, such as `benefit=0.6,cost[3]=0.2`."""
    try:
        return _values_in(text, defaults)
    except (ValueError, TypeError):
        raise ParameterError(
            f"Write {text!r} as benefit=0.6,decay=0.4. For one firm, write cost[LABEL]=0.2."
        ) from None


def _values_in(changes: str, defaults: Mapping[str, Any]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for setting in _split(changes, ","):
        target, text = _split(setting, "=")
        if not (found := _NAME.fullmatch(target)):
            raise ValueError(target)
        name, label = found[1].replace("-", "_"), found[2]
        value = (
            from_text_like(defaults.get(name), text) if _WORD.fullmatch(text) else json.loads(text)
        )
        if label is None:
            values[name] = value
        else:
            label = from_text(label) if _WORD.fullmatch(label) else _as_label(json.loads(label))
            values.setdefault(name, {})[label] = value
    return values


def _as_label(value: Any) -> Any:
    return tuple(map(_as_label, value)) if isinstance(value, list) else value


def _split(text: str, mark: str) -> Iterator[str]:
    """Yield the parts between marks. A mark in quotes or in brackets does not count."""
    part, depth = "", 0
    for token in _QUOTED_OR_ANY.findall(text):
        depth += (token == "[") - (token == "]")
        if token == mark and depth == 0:
            yield part.strip()
            part = ""
        else:
            part += token
    yield part.strip()


def values_as_text(values: Mapping[str, Any]) -> str:
    """Return the new values of one event. A function shows as its name, and cannot be read back."""
    settings = []
    for name, value in values.items():
        if hasattr(value, "items"):
            settings += [f"{name}[{_written(k)}]={_written(each)}" for k, each in value.items()]
        else:
            settings.append(f"{name}={_written(value)}")
    return ",".join(settings)


def _written(value: Any, in_list: bool = False) -> str:
    value = value.tolist() if hasattr(value, "tolist") else value
    if callable(value):
        return getattr(value, "__name__", type(value).__name__)
    if isinstance(value, list | tuple | range):
        return f"[{','.join(_written(each, in_list=True) for each in value)}]"
    if isinstance(value, str) and (
        in_list or not _WORD.fullmatch(value) or from_text(value) != value
    ):
        return json.dumps(value, ensure_ascii=False)
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
