"""SciPy's implicit integrators, for the users' own terms and for very stiff problems."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from innonet.errors import SolverError
from innonet.knowledge.jit import Floats
from innonet.knowledge.levels import MOST_KNOWLEDGE

_MOST_STEPS = 50_000
_LARGEST_DENSE = 300


class DivergenceError(SolverError):
    """Knowledge grew past what a float can hold."""


def integrate_stiff(
    slope: Callable[[Floats], Floats],
    x: Floats,
    duration: float,
    *,
    rtol: float,
    atol: float,
    jacobian: Callable[[Floats], Any] | None = None,
    most_stretch: Callable[[Floats, Floats], float] | None = None,
    always_stable: bool = False,
) -> Floats:
    """Return x after `duration`.

    For a problem known to be stiff give a sparse `jacobian`. `most_stretch` gets x before and
    after a step, and says how many times as long the next step may be. `always_stable` chooses
    Radau over BDF, which can stall on the waves that run round a long cycle.
    """
    from scipy.integrate import BDF, LSODA, Radau

    options: dict[str, Any] = {"rtol": rtol, "atol": atol}
    method = LSODA
    if jacobian is not None:
        # LSODA can fail to notice stiffness when it starts near a rest point.
        method, small = Radau if always_stable else BDF, len(x) <= _LARGEST_DENSE
        options["jac"] = lambda _, y: jacobian(y).toarray() if small else jacobian(y)

    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.filterwarnings("ignore", "lsoda")  # the status below says the same
        solver = method(lambda _, y: slope(y), 0.0, x, duration, **options)
        for _ in range(_MOST_STEPS):
            before = solver.y
            solver.step()
            if solver.status == "failed" or np.isnan(solver.y).any():
                break
            if solver.y.max() > MOST_KNOWLEDGE:
                raise DivergenceError(
                    "Knowledge grew past 1e150. Raise decay or cost, or use smaller units."
                )
            if solver.status == "finished":
                return solver.y
            if most_stretch is not None:
                solver.max_step = solver.step_size * most_stretch(before, solver.y)
    raise SolverError(
        "The integration stalled. Use a shorter horizon, or rates that are closer to each other. "
        "Your own terms must be smooth, and keep knowledge finite."
    )
