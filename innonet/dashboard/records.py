"""A tab's runs as plain data. The browser keeps this, so that a new server can make them again.

A record holds what an address could hold, and the content of small files. So it can name no code.
"""

import base64
import hashlib
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

from innonet.core.parameters import whole_number
from innonet.dashboard.address import read_address, read_edit, settings_query
from innonet.dashboard.dropped import Dropped
from innonet.dashboard.loading import dropped_run
from innonet.dashboard.page_data import check_of
from innonet.dashboard.plan import RunPlan
from innonet.dashboard.player import Player
from innonet.dashboard.setup import Setup
from innonet.dashboard.timeline import Timeline
from innonet.errors import StorageError
from innonet.files.reading.sources import File

FORMAT_VERSION = 1
MOST_KEPT_BYTES = 1_500_000  # a browser gives a tab room for about 5 million letters


def record_of(player: Player, base: Setup) -> dict[str, Any]:
    """Return what repeats a run. `base` is what the server starts with."""
    shown, files = player.shown, player.setup.files
    plan = shown["plan"] or RunPlan((), shown["lastStep"], shown["step"], check_of(shown["head"]))
    edits = [*((made.step, made.edit) for made in shown["edits"]), *plan.edits]
    return {
        "number": player.number,
        "colour": player.colour,
        "start": settings_query(player.setup, base),
        "edits": [edit.as_text(step) for step, edit in edits],
        "last": plan.last,
        "shown": plan.shown,
        "check": plan.check,
        "files": files
        and [*(f and [f.name, _digest(f.data)] for f in files[:2]), dict(files.form)],
        "isLoaded": player.setup.loaded is not None,
    }


def files_in(players: Iterable[Player]) -> list[bytes]:
    """Return the content of the runs' files, the latest first, as far as there is room."""
    dropped = [run.setup.files for run in players if run.setup.files][::-1]
    kept: list[bytes] = []
    for data in dict.fromkeys(file.data for each in dropped for file in each[:2] if file):
        kept += [data] * (sum(map(len, kept)) + len(data) <= MOST_KEPT_BYTES)
    return kept


def as_text(contents: list[bytes]) -> dict[str, str]:
    """Return files for the browser, by the names that the records have for them."""
    return {_digest(data): base64.b64encode(data).decode() for data in contents}


@lru_cache(32)
def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def made_again(record: Mapping[str, Any], contents: Mapping[str, str], base: Setup) -> Player:
    """Return a run at its start, with the plan that leads to where it was."""
    model = None
    if record["files"]:
        *named, form = record["files"]
        network, firms = (each and _file(each[0], each[1], contents) for each in named)
        if (files := Dropped(network, firms).with_form(form)).is_saved_run:
            base, model = dropped_run(files, base)
        else:
            name = read_address(record["start"].partition("&")[0], base)[0].declaration.name
            base = base.for_model(name).with_network(*files.read(), files)
    if model is not None and record["isLoaded"]:
        player = Player(base, Timeline(model, has_past=True))
    else:
        player = Player.of(read_address(record["start"], base)[0])
    player.number, player.colour = (whole_number(k, record[k]) for k in ("number", "colour"))
    last, shown = (record[k] and whole_number("step", record[k]) for k in ("last", "shown"))
    player.follow(RunPlan(tuple(map(read_edit, record["edits"])), last, shown, record["check"]))
    return player


def _file(name: str, digest: str, contents: Mapping[str, str]) -> File:
    if digest not in contents:
        raise StorageError(f"The browser had no room to keep {name}. Drop it here again.")
    return File(str(name), base64.b64decode(contents[digest]))
