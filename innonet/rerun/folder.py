"""The folder `rerun` among some results: the calls that made them, with their code and data."""

import hashlib
import platform
import re
from collections.abc import Iterator, Mapping
from importlib import metadata
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from innonet.errors import StorageError
from innonet.files.atomic import write_whole
from innonet.files.documents import as_json, heading, read_document, versions
from innonet.rerun.note import note_for

FORMAT, FORMAT_VERSION = "innonet-rerun", 1
NAME, CALLS = "rerun", "calls.json"
Call = dict[str, Any]


class Input(NamedTuple):
    """A file to keep.

    Attributes:
        given: the path by which the call asks for it. Empty if no call asks for it by a path.
        name: its place in a group of files that must stay together, such as "helpers/fees.py".
    """

    given: str
    name: str
    content: bytes
    kind: str  # "code", "data", or "copy" for what is only there to be read


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def read_calls(results: Path) -> list[Call]:
    """Return the calls that made a folder's results, the earliest first. This runs no code."""
    path = results / NAME / CALLS
    if not path.exists():
        raise StorageError(
            f"{results} has no {NAME}/{CALLS}. Give a folder that --out or out= has written with "
            "innonet 0.3 or later. To add it to an older sweep, repeat the call that made it."
        )
    with read_document(path, FORMAT, FORMAT_VERSION, "Restore it.") as document:
        for call in document["calls"]:
            for file in call["files"]:
                place = PurePosixPath(file["kept"])
                if place.is_absolute() or ".." in place.parts or re.search(r"[\\:]", str(place)):
                    raise ValueError(place)
                file["given"], file["sha256"], file["kind"] = map(
                    str, (file["given"], file["sha256"], file["kind"])
                )
            call["versions"], call["out"] = dict(call["versions"]), str(call["out"])
        return list(document["calls"])


def keep(
    results: Path, call: Call, groups: list[list[Input]], keep_data: bool | Path, goes_on: bool
) -> None:
    """Add a call to a folder.

    Args:
        keep_data: whether to write the data, or another folder for them.
        goes_on: whether it adds to the results of earlier such calls, and does not replace them.
    """
    home = results / NAME
    if home.exists() and not (home / CALLS).exists() and any(home.iterdir()):
        raise StorageError(f"{home} is in the way. Move it.")
    earlier = read_calls(results) if (home / CALLS).exists() else []
    contents: dict[str, bytes] = {}
    call = call | {"files": list(_placed(groups, contents)), "system": system()}
    call["versions"] = versions() | _versions_of(call.pop("packages", ()))

    def is_replaced(old: Call) -> bool:
        is_same = all(old.get(key) == call.get(key) for key in ("flags", "files"))
        return old["name"] == call["name"] and (is_same or not goes_on)

    # The same call again may only have read the runs, so the first versions stay.
    same = next((old for old in earlier if is_replaced(old) and goes_on), None)
    calls = earlier if same else [*(old for old in earlier if not is_replaced(old)), call]
    files = {file["kept"]: file for each in calls for file in each["files"]}
    if not earlier:
        home.mkdir(exist_ok=True)
        write_whole(home / CALLS, as_json(heading(FORMAT, FORMAT_VERSION) | {"calls": []}).encode())
    for name, content in contents.items():
        root = home if keep_data is True or files[name]["kind"] == "code" else keep_data
        if isinstance(root, Path) and not (root / name).exists():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            write_whole(root / name, content)
    document = heading(FORMAT, FORMAT_VERSION) | {"calls": calls}
    write_whole(home / CALLS, f"{as_json(document)}\n".encode())
    for name in {file["kept"] for each in [*earlier, call] for file in each["files"]}:
        if name not in files or (keep_data is not True and files[name]["kind"] != "code"):
            _remove(home, home / name)
    left_out = [name for name in files if not (home / name).exists()]
    write_whole(home / "requirements.txt", _requirements(calls[-1]["versions"]).encode())
    write_whole(home / "README.md", note_for(calls, left_out).encode())


def _placed(groups: list[list[Input]], contents: dict[str, bytes]) -> Iterator[dict[str, str]]:
    """A group's folder is named after its content, so that two files of one name do not clash."""
    for group in groups:
        sums = [digest(each.content) for each in group]
        folder = digest("".join(sums).encode())[:8]
        for each, own in zip(group, sums, strict=True):
            name = re.sub(r'[\x00-\x1f\\:*?"<>|]', "_", each.name)
            kept = f"{'code' if each.kind == 'code' else 'data'}/{folder}/{name}"
            contents[kept] = each.content
            yield {"given": each.given, "kept": kept, "sha256": own, "kind": each.kind}


def _remove(home: Path, file: Path) -> None:
    if file.resolve().is_relative_to(home.resolve()):
        file.unlink(missing_ok=True)
    for folder in file.parents:
        if folder == home or not folder.is_dir() or any(folder.iterdir()):
            return
        folder.rmdir()


def system() -> str:
    """Return the kind of computer. Its arithmetic may differ from another's in the last digits."""
    return f"{platform.system()} {platform.machine()}"


def _versions_of(packages: Any) -> dict[str, str]:
    others = {*packages} - {"innonet", *versions()}
    known = metadata.packages_distributions() if others else {}
    return {name: metadata.version(name) for k in sorted(others) for name in known.get(k, ())}


def _requirements(known: Mapping[str, str]) -> str:
    head = f"# With Python {known['python']} and innonet {known['innonet']}.\n"
    others = (name for name in known if name not in ("python", "innonet"))
    return head + "".join(f"{name}=={known[name]}\n" for name in others)
