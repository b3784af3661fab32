"""The note for the reader of a folder of results."""

from collections.abc import Iterator, Mapping
from typing import Any

_KINDS = {"code": "code", "data": "data", "copy": "a copy of data, only for you to read"}


def note_for(calls: list[dict[str, Any]], left_out: list[str]) -> str:
    """Return the text of README.md."""
    known, files = calls[-1]["versions"], {f["kept"]: f for each in calls for f in each["files"]}
    has_code = any(each["runs_code"] for each in calls)
    parts = [
        "# How to repeat these results",
        f"The folder above this one has results of innonet {known['innonet']}, with Python "
        f"{known['python']} on {calls[-1]['system']}. They come from:",
        *(_indented(each["text"]) for each in calls),
        *(f"This call cannot be repeated. {each['fault']}" for each in calls if each.get("fault")),
        "Install innonet from its repository. Then run this in the folder of the results:",
        _indented(
            f"pip install -r rerun/requirements.txt\ninnonet rerun .{' --trust-code' * has_code}"
        ),
        "The first line installs the versions of the packages that were used. The second does the "
        "work again in another folder, and says which numbers are the same. If there are many "
        "runs, add `--sample 20` to repeat only twenty of them.",
    ]
    if has_code:
        parts.append(
            "`--trust-code` lets the author's code run, and code can do anything on your computer. "
            "So read it first. Nothing else runs it."
        )
    if files:
        parts += ["## Files", _indented("\n".join(_lines(files, left_out)))]
    if left_out:
        parts.append(
            "The author has left out some data. If you have them, add `--data FOLDER`. The SHA-256 "
            "sums in calls.json show whether they are the same."
        )
    return "\n\n".join(parts) + "\n"


def _lines(files: Mapping[str, Any], left_out: list[str]) -> Iterator[str]:
    for name, file in files.items():
        yield f"{name}  ({_KINDS[file['kind']]}{', left out' * (name in left_out)})"


def _indented(text: str) -> str:
    """Markdown shows indented lines as they are, whatever the user's names hold."""
    return "\n".join(f"    {line}" for line in text.splitlines())
