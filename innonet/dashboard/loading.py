"""A saved run that was dropped on the page."""

import dataclasses
import io
import tempfile
import zipfile
from pathlib import Path

from innonet.catalogue import CATALOGUE
from innonet.core.model import NetworkModel
from innonet.core.replays import by_hand_of
from innonet.core.saving.storage import SavedRun
from innonet.dashboard.dropped import Dropped
from innonet.dashboard.setup import Loaded, Setup, check_size
from innonet.errors import StorageError

_MOST_UNPACKED_BYTES = 500_000_000


def dropped_run(files: Dropped, known: Setup) -> tuple[Setup, NetworkModel]:
    """Load a saved run. It may use the classes and functions that the page knows, and no others."""
    assert files.network is not None
    name, content = files.network
    if zipfile.is_zipfile(io.BytesIO(content)):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(part.file_size for part in archive.infolist()) > _MOST_UNPACKED_BYTES:
                raise StorageError(f"{name} is too large for the page. Load it in Python.")
    classes = {entry.class_name: entry for entry in CATALOGUE.values()}
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "run.innonet")).write_bytes(content)
        try:
            saved = SavedRun(path, None, None, {})
            with saved.checked():
                check_size(int(saved.start["parameters"]["n"]))
            if saved.model_name == known.model_class.__name__:
                model_class, arguments = known.model_class, known.own_arguments
            elif saved.model_name in classes:
                model_class, arguments = classes[saved.model_name].model_class, {}
            else:
                raise StorageError(
                    f"{name} holds a {saved.model_name}, and a file holds no code. Start the "
                    f"dashboard with --model FILE.py:{saved.model_name}."
                )
            model = model_class.load(path, functions=known.own_code, **arguments)
        except StorageError as error:
            raise StorageError(str(error).replace(str(path), name)) from None
    check_size(len(model.firms))
    loaded = Loaded(name, model.steps, list(by_hand_of(model)))
    code = f"{model_class.__name__}.load({name!r}).initial_graph"
    setup = Setup.of(model, known.own_rules)
    return dataclasses.replace(setup, loaded=loaded, network_code=code, files=files), model
