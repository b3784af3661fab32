"""The page's address, such as ?preset=pairs&seed=1&step=50&edit=20:change:benefit:0.8.

It holds only what the form and the page's edits can give, so it can name no file and no code.
"""

from collections.abc import Sequence
from itertools import pairwise
from urllib.parse import parse_qsl, urlencode

from innonet.catalogue import CATALOGUE, DEFAULT_MODEL
from innonet.core.parameters import whole_number
from innonet.dashboard.edits import Edit
from innonet.dashboard.plan import RunPlan
from innonet.dashboard.setup import Setup
from innonet.dashboard.timeline import Made
from innonet.errors import ParameterError, unknown_name

_OURS = ("model", "preset", "step", "edit", "tour", "file")
_OF_OTHERS = ("utm_", "fbclid", "gclid", "kernelid", "solara-")
LEFT_OUT = "edits-left-out"
_LONGEST = 6000  # letters; servers and browsers refuse much longer addresses


def start_address(setup: Setup, base: Setup) -> str:
    """Return the part that names a run's start. `base` is what the server starts with."""
    return "file=dropped" if setup.files else settings_query(setup, base)


def settings_query(setup: Setup, base: Setup) -> str:
    """Return the settings that differ from the server's. For a run with files, return them all."""
    name = setup.declaration.name
    if setup.files:
        fields = (field for field in setup.form() if not field["locked"])
        return urlencode({"model": name, **{_key(f["name"]): f["value"] for f in fields}})
    usual = base.for_model(name)
    parts = {} if name == base.declaration.name == DEFAULT_MODEL else {"model": name}
    if setup.given.get("network") is None and usual.given.get("network") is not None:
        parts["network"], usual = "random", usual.with_network(None)
    # A preset sets every value, so the link also works on a server that has other flags.
    preset = setup.preset or next(iter(setup.declaration.presets), "")
    if preset and _locked(usual.with_preset(preset)) == _locked(setup):
        parts["preset"], usual = preset, usual.with_preset(preset)
    defaults = {field["name"]: field["value"] for field in usual.form()}
    defaults = setup.rule_defaults() | defaults
    for field in (field for field in setup.form() if not field["locked"]):
        key, value = field["name"], field["value"]
        if key == "seed" or defaults.get(key) != value:
            parts[_key(key)] = value
    return urlencode(parts, safe=":,")


def _key(name: str) -> str:
    return "_" * (name in _OURS) + name


def _locked(setup: Setup) -> dict[str, str]:
    return {field["name"]: field["value"] for field in setup.form() if field["locked"]}


def address(start: str, step: int, edits: Sequence[Made]) -> str:
    """Return the address of a step. If that would be too long, it names the start, and says so."""
    made = [each.edit.as_text(each.step) for each in edits if each.step < step]
    parts = [("step", str(step))] * (step > 0) + [("edit", text) for text in made]
    whole = "&".join(filter(None, [start, urlencode(parts, safe=":,")]))
    if start == "file=dropped":
        return start
    return whole if len(whole) <= _LONGEST else f"{start}&{LEFT_OUT}={len(made)}"


def read_address(query: str, base: Setup) -> tuple[Setup, RunPlan]:
    """Return the run that an address names, and the way to its step."""
    pairs = parse_qsl(query.removeprefix("?"), keep_blank_values=True)
    pairs = [(key, value) for key, value in pairs if not key.startswith(_OF_OTHERS)]
    edits = tuple(read_edit(text) for key, text in pairs if key == "edit")
    values = {key: value for key, value in pairs if key != "edit"}
    for key in (key for key, value in pairs if key != "edit" and values[key] != value):
        raise ParameterError(f"It gives {key} twice. Keep one.")
    if "file" in values:
        raise ParameterError(
            "Its run came from a file, which a link cannot hold. Drop the file here."
        )
    name = values.pop("model", base.declaration.name)
    if name not in (known := [*CATALOGUE, *{base.declaration.name} - {*CATALOGUE}]):
        raise unknown_name("model", name, known)
    setup = base.for_model(name)
    if values.get("network") == "random" and setup.takes_network:
        setup, _ = setup.with_network(None), values.pop("network")
    setup = setup.with_preset(values.pop("preset")) if "preset" in values else setup
    last = whole_number("step", values.pop("step")) if "step" in values else None
    left_out = whole_number(LEFT_OUT, values.pop(LEFT_OUT, 0))
    ends = [*(step for step, _ in edits), *[last] * (last is not None)]
    for (step, edit), (_, later) in zip(edits, pairwise(ends), strict=False):
        if later is not None and later <= step:
            raise ParameterError(
                f"Its edits must be in order, and before its step. Check {edit.as_text(step)}."
            )
    form = {key.removeprefix("_"): value for key, value in values.items()}
    # The rule comes first, since it may bring parameters.
    setup = setup.with_form({"rule": form["rule"]}) if "rule" in form else setup
    fields = {field["name"]: field for field in setup.form()}
    for key, value in form.items():
        if key not in fields:
            raise unknown_name("setting", key, [*fields, *_OURS[:3]])
        if value != fields[key]["value"] and (fields[key]["locked"] or setup.is_free_text(key)):
            raise ParameterError(f"An address cannot set {key}. Leave it out.")
    return setup.with_form(form), RunPlan(edits, last, left_out=left_out)


def read_edit(text: str) -> tuple[int, Edit]:
    """Undo `Edit.as_text`."""
    step, kind, *words = *text.split(":", 3), *[""] * (":" not in text)
    try:
        return whole_number("Its step", step), Edit.of(kind, words)
    except ParameterError as fault:
        raise ParameterError(f"It has edit={text}. {fault}") from None
