"""The manifest of a folder of policies' runs, which says what question they answer."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pyarrow as pa

from innonet.experiments.manifest import (
    NAME,
    is_same_code,
    refuse_other_experiment,
    warn_of_new_versions,
)
from innonet.experiments.objects import ObjectArgument
from innonet.experiments.observer import Details
from innonet.files.documents import as_json, heading, plain, read_document
from innonet.policy.question import PolicyQuestion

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
        self._content = heading(FORMAT, FORMAT_VERSION) | settings | {"fingerprints": digests}
        if not (path := folder / NAME).exists():
            return
        mend = "Restore it, or choose another folder."
        with read_document(path, FORMAT, FORMAT_VERSION, mend) as old:
            reasons = [f"its {k} is {old[k]}, not {v}" for k, v in settings.items() if old[k] != v]
            for name, digest in digests.items():
                if not is_same_code(old["fingerprints"].setdefault(name, digest), digest):
                    reasons.append(f"the {name} has changed")
            refuse_other_experiment(folder, next(iter(reasons), None))
            warn_of_new_versions(old["versions"])
        self._content = old

    def text(self) -> bytes:
        return f"{as_json(self._content)}\n".encode()

    def run_keys(self, runs: pa.Table) -> Iterator[tuple[Any, Any]]:
        return zip(runs["policy"].to_pylist(), runs["replicate"].to_pylist(), strict=True)

    def is_innovation_model(self, runs: pa.Table) -> bool:
        return True
