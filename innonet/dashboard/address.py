"""The page's address, such as ?preset=pairs&seed=1&step=50&edit=20:change:benefit:0.8.

It holds only what the form and the page's edits can give, so it can name no file and no code.
"""

from collections.abc import Sequence
from itertools import pairwise
from urllib.parse import parse_qsl, urlencode

from innonet.catalogue import CATALOGUE, DEFAULT_MODEL
from innonet.core.parameters import whole_number
from innonet.dashboard.edits import Edit
from innonet.dashboard.player import Plan
from innonet.dashboard.setup import Setup
from innonet.dashboard.timeline import Made
from innonet.errors import ParameterError, unknown_name

_OURS = ("model", "preset", "step", "edit", "tour", "file")
_OF_OTHERS = ("utm_", "fbclid", "gclid", "kernelid", "solara-")
_LONGEST = 6000  # letters; servers and browsers refuse much longer addresses


def start_address(setup: Setup, base: Setup) -> str:
    """Return the part that names a run's start. `base` is what the server starts with."""
    name = setup.declaration.name
    usual = base.for_model(name)
    if setup.loaded or setup.given.get("network") is not usual.given.get("network"):
        return "file=dropped"
    parts = {} if name == base.declaration.name == DEFAULT_MODEL else {"model": name}
    # A preset sets every value, so the link also works on a server that has other flags.
    preset = setup.preset or next(iter(setup.declaration.presets), "")
    if preset and _locked(usual.with_preset(preset)) == _locked(setup):
        parts["preset"], usual = preset, usual.with_preset(preset)
    defaults = {field["name"]: field["value"] for field in usual.form()}
    defaults = setup.rule_defaults() | defaults
    for field in (field for field in setup.form() if not field["locked"]):
        key, value = field["name"], field["value"]
        if key == "seed" or defaults.get(key) != value:
            parts["_" * (key in _OURS) + key] = value
    return urlencode(parts, safe=":,")


def _locked(setup: Setup) -> dict[str, str]:
    return {field["name"]: field["value"] for field in setup.form() if field["locked"]}


def address(start: str, step: int, edits: Sequence[Made]) -> str:
    """Return the address of a step. If that would be too long, it names the start alone."""
    parts = [("step", str(step))] * (step > 0)
    made = (each for each in edits if each.step < step)
    parts += [("edit", ":".join([str(m.step), m.edit.kind, *m.edit.words])) for m in made]
    whole = "&".join(filter(None, [start, urlencode(parts, safe=":,")]))
    return whole if len(whole) <= _LONGEST and start != "file=dropped" else start


def read_address(query: str, base: Setup) -> tuple[Setup, Plan]:
    """Return the run that an address names, and the way to its step."""
    pairs = parse_qsl(query.removeprefix("?"), keep_blank_values=True)
    pairs = [(key, value) for key, value in pairs if not key.startswith(_OF_OTHERS)]
    plan: list[tuple[int, Edit | None]] = [_edit(text) for key, text in pairs if key == "edit"]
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
    setup = setup.with_preset(values.pop("preset")) if "preset" in values else setup
    plan += [(whole_number("step", values.pop("step")), None)] if "step" in values else []
    for (step, _), (next_step, _) in pairwise(plan):
        if next_step <= step:
            raise ParameterError("Its edits must be in order, and before its step. Check them.")
    form = {key.removeprefix("_"): value for key, value in values.items()}
    # The rule comes first, since it may bring parameters.
    setup = setup.with_form({"rule": form["rule"]}) if "rule" in form else setup
    fields = {field["name"]: field for field in setup.form()}
    for key, value in form.items():
        if key not in fields:
            raise unknown_name("setting", key, [*fields, *_OURS[:3]])
        if value != fields[key]["value"] and (fields[key]["locked"] or setup.is_free_text(key)):
            raise ParameterError(f"An address cannot set {key}. Leave it out.")
    return setup.with_form(form), plan


def _edit(text: str) -> tuple[int, Edit]:
    step, kind, *words = *text.split(":", 3), *[""] * (":" not in text)
    return whole_number("The step of an edit", step), Edit.of(kind, words)
