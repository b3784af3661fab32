"""A `Fit` as a file and back. The file names the user's code, and the caller supplies it."""

from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from innonet import __version__
from innonet.agents.motives import named_motive
from innonet.agents.own_motives import functions_by_name
from innonet.agents.rules import BUILT_IN, rule_name
from innonet.core.saving.archive import Archive
from innonet.core.saving.data import DataDecoder, DataEncoder
from innonet.core.saving.storage import SavedFile, lacking_code, named_code
from innonet.core.saving.values import SAVED_TYPES, NotSavableError
from innonet.errors import StorageError, warn
from innonet.files.documents import versions
from innonet.fitting.assumptions import Assumptions
from innonet.fitting.estimation import Estimation
from innonet.fitting.fitted import FitProblem, Fitted
from innonet.fitting.goodness import goodness_of
from innonet.fitting.simulation import Moments

FORMAT, FORMAT_VERSION = "innonet-saved-fit", 1
_DOCUMENT = "fit.json"
# The format names its parts, so that a change of a class cannot change it unnoticed.
_RESULTS = ["table", "statistics", "converged", "verdict", "doubts", "unmatched", "undetermined"]
_RESULTS += ["steps", "notes"]
_OF_THE_ESTIMATE = ["parameters", "covariance", "observed", "mean", "deviations", "ratios"]
_OF_THE_ESTIMATE += ["overall_ratio", "weakest", "mix"]
_MOMENTS = ["observed", "mean", "covariance", "slopes", "information", "mean_score"]


class _FitEncoder(DataEncoder):
    def _other(self, value: Any) -> dict[str, Any]:
        if isinstance(value, type) and value in BUILT_IN.values():
            return {"type": "our rule", "name": rule_name(value)}
        return {"type": "code", **named_code(value)} if callable(value) else super()._other(value)


class _FitDecoder(DataDecoder):
    def __init__(self, saved: SavedFile) -> None:
        super().__init__()
        self._saved = saved

    def _other(self, kind: str, data: dict[str, Any]) -> Any:
        if kind == "our rule":
            return BUILT_IN[data["name"]]
        if kind != "code":
            return super()._other(kind, data)
        if (found := self._saved.offered(data)) is None:
            raise lacking_code(
                f"The fit in {self._saved.path} uses your {data['name']}",
                f"Pass it with Fit.load(path, functions=[{data['name']}])",
            )
        return found


def write_fit(path: Path, fit: Any, fitted: Fitted | None, goodness: Any) -> None:
    """Write the results, and then all that the fit's methods need."""
    if fitted is None:
        model = {"arguments": fit.arguments, "counts": goodness.args}
    else:
        problem, found = fitted.problem, fitted.found
        assumptions = problem.assumptions
        parts = [_named(each, _MOMENTS) for each in found.parts]
        model = {
            "arguments": {name: value for name, value in fit.arguments.items() if name != "rule"},
            "waves": problem.waves,
            "motives": assumptions.names,
            "functions": assumptions.functions,
            "choice": assumptions.choice,
            "payoff_rule": assumptions.payoff_rule,
            "economy": dict(assumptions.economy),
            "leavers": problem.leavers,
            "seed": problem.seed,
            "estimation": _named(found, _OF_THE_ESTIMATE) | {"parts": parts},
        }
    results = _named(fit, _RESULTS)
    try:
        content = {"results": _FitEncoder()(results), "model": _FitEncoder()(model)}
    except (NotSavableError, RecursionError) as error:
        raise StorageError(
            f"The fit's data hold a {error}, which cannot be saved. Use {SAVED_TYPES}."
        ) from None
    made_by = {"innonet_version": __version__, "versions": versions()}
    Archive(FORMAT, FORMAT_VERSION, _DOCUMENT).write(path, made_by | content)


def _named(owner: Any, names: list[str]) -> dict[str, Any]:
    return {name: getattr(owner, name) for name in names}


def read_fit(path: Path, functions: Iterable[Any], workers: int) -> dict[str, Any]:
    """Return the fields of a `Fit`. Without the user's code, it has only its results."""
    saved = SavedFile(path, Archive(FORMAT, FORMAT_VERSION, _DOCUMENT, "fit"))
    saved.functions += functions
    with saved.checked():
        results = _FitDecoder(saved)(saved.document["results"])
        results = {name: results[name] for name in _RESULTS}
        try:
            return results | _with_model(_FitDecoder(saved)(saved.document["model"]), workers)
        except StorageError as lack:
            warn(f"{lack} Until then it has its tables, but cannot simulate.")
            return results | {"arguments": {}, "_goodness": None, "_lack": str(lack)}


def _with_model(model: Mapping[str, Any], workers: int) -> dict[str, Any]:
    if "counts" in model:
        return {
            "arguments": model["arguments"],
            "_goodness": partial(goodness_of, *model["counts"]),
        }
    functions = functions_by_name(model["functions"])
    motives = tuple(named_motive(name, functions) for name in model["motives"])
    assumptions = Assumptions(motives, model["choice"], model["payoff_rule"], model["economy"])
    parts = [Moments(**each) for each in model["estimation"]["parts"]]
    problem = FitProblem(model["waves"], assumptions, model["leavers"], model["seed"], workers)
    fitted = Fitted(problem, Estimation(**model["estimation"] | {"parts": parts}))
    arguments = model["arguments"] | {"rule": assumptions.rule()}
    return {"arguments": arguments, "_goodness": fitted.goodness, "_fitted": fitted}
