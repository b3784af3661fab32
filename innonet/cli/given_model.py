"""The model that a command starts from: a new one, or a saved run."""

from argparse import Namespace
from pathlib import Path

from innonet.catalogue import CATALOGUE
from innonet.cli.given import given_arguments
from innonet.cli.model_flag import ChosenModel, chosen_model
from innonet.cli.reading_flags import reading_options
from innonet.cli.study import study_arguments, users_code
from innonet.core.constructor import Constructor
from innonet.core.model import NetworkModel
from innonet.core.saving.storage import SavedRun
from innonet.errors import ParameterError, StorageError
from innonet.files.inputs import doorkeeper
from innonet.files.reading.options import flag_name

SAVED = "model.innonet"


def new_model(arguments: Namespace, collect_firms: bool) -> NetworkModel:
    """Return the model that the flags describe."""
    model_class = arguments.model.model_class
    given = given_arguments(arguments) | {"collect_firms": collect_firms}
    given |= study_arguments(arguments, "network" in given)
    return model_class(**Constructor(model_class).keywords(given))


def saved_run(path: Path) -> Path:
    """Return the file of a saved run, which may be given as the folder of --out."""
    return path / SAVED if doorkeeper().source_of(path).is_dir() else path


def resumed(path: Path, arguments: Namespace) -> NetworkModel:
    """Return a saved run, with the user's code that the flags name."""
    model: ChosenModel = arguments.model
    flags = ("network", "seed", "preset", "collect_firms")
    fixed = [name for name, _ in arguments.given if name in model.declaration.fields]
    fixed += [name for name in flags if getattr(arguments, name, None) is not None]
    fixed += ["rule_of"] * any("=" not in text for text in arguments.rule_of)
    for name in (*fixed, *reading_options(arguments)):
        raise ParameterError(f"A resumed run keeps its settings, so leave out {flag_name(name)}.")
    name = SavedRun(path, None, None, {}).model_name
    entry = next((entry for entry in CATALOGUE.values() if entry.class_name == name), None)
    if not arguments.names_model and entry is not None:
        model = chosen_model(entry.declaration.name)
    if model.model_class.__name__ != name:
        wanted = f"FILE.py:{name}" if entry is None else entry.declaration.name
        raise StorageError(f"{path} holds a {name}. Go on with --model {wanted}.")
    given = given_arguments(arguments) | study_arguments(arguments, has_network=True)
    # The file says which firm has which rule, so --rule-of only offers the class.
    functions = [*(each for _, each in users_code(arguments)), *given.pop("rule_of", {}).values()]
    return model.model_class.load(path, functions=functions, **given)
