"""The manifest of a folder of policies' runs, which says what question they answer."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pyarrow as pa

from innonet.errors import StorageError, if_file_fails, warn
from innonet.experiments.manifest import NAME
from innonet.experiments.objects import ObjectArgument
from innonet.experiments.observer import Details
from innonet.files.documents import as_json, check_format, heading, plain
from innonet.policy.question import PolicyQuestion
from innonet.probes.fingerprint import is_same

FORMAT, FORMAT_VERSION = "innonet-policy-runs", 1


class PolicyManifest:
    """The manifest that a folder has, with any new policies; or else a new one.

    Args:
        objects: the model, the welfare and the user's events, by the words that name them.

    Raises:
        StorageError: if the folder holds the runs of another question.
    """

    details = Details()

    def __init__(
        self, folder: Path, question: PolicyQuestion, objects: Mapping[str, ObjectArgument]
    ) -> None:
        settings = plain({k: getattr(question, k) for k in ("seed", "steps", "max_steps")})
        digests = {name: each.fingerprint for name, each in objects.items()}
        self._content = new = heading(FORMAT, FORMAT_VERSION) | settings | {"fingerprints": digests}
        if not (path := folder / NAME).exists():
            return
        with if_file_fails(StorageError, f"Cannot read {path}", "Choose another folder."):
            text = path.read_bytes()
        try:
            check_format(old := json.loads(text), FORMAT, FORMAT_VERSION, path)
            reasons = [f"its {k} is {old[k]}, not {v}" for k, v in settings.items() if old[k] != v]
            for name, digest in digests.items():
                if not is_same(old["fingerprints"].setdefault(name, digest), digest):
                    reasons.append(f"the {name} has changed")
            changed = [
                name
                for name, each in new["versions"].items()
                if old["versions"].get(name, each) != each
            ]
        except (ValueError, LookupError, TypeError, AttributeError):
            raise StorageError(
                f"{path} is damaged. Restore it, or choose another folder."
            ) from None
        if reasons:
            raise StorageError(
                f"{folder} holds a different experiment: {reasons[0]}. Choose another folder, or "
                "repeat the call as it was."
            )
        if changed:
            warn(f"The folder's first runs had another version of {', '.join(changed)}.")
        self._content = old

    def text(self) -> bytes:
        return f"{as_json(self._content)}\n".encode()

    def run_keys(self, runs: pa.Table) -> Iterator[tuple[Any, Any]]:
        return zip(runs["policy"].to_pylist(), runs["replicate"].to_pylist(), strict=True)

    def is_innovation_model(self, runs: pa.Table) -> bool:
        return True
