"""A whole trial in one compiled call, for an economy that `is_plain`.

It takes the same steps as `QuadraticFlow`, so the result is the same to the last digit. Handing
the arrays between those steps back to Python costs more than a small trial itself.
"""

import numpy as np

from innonet.knowledge.flows import quadratic_cascade
from innonet.knowledge.jit import Floats, Ints, compiled
from innonet.knowledge.limit import knowledge_limit
from innonet.knowledge.network import merge_edits
from innonet.knowledge.scales import store
from innonet.knowledge.taylor import integrate


@compiled
def solve_trial(
    starts: Ints,
    givers: Ints,
    out_degree: Ints,
    edits: Ints,
    firm_table: Floats,
    roots: Ints,
    before: Floats,
    patience: int,
    horizon: float,
    negligible: float,
    involved: Ints,
    after: Floats,
) -> int:
    """List the firms upstream of `roots` in `involved`. The roots' knowledge goes into `after`.

    `before` and `after` are Knowledge tables. Returns the number of those firms, or 0 if the
    integrator ran out of patience.
    """
    starts, givers, out_degree = merge_edits(starts, givers, out_degree, edits)
    order, links, decay, cost_rate, start = quadratic_cascade(
        starts, givers, out_degree, firm_table, np.empty(0, np.float64), roots
    )
    limit = knowledge_limit(links, decay, cost_rate, start)
    for place in range(len(order)):
        involved[place] = order[place]
        store(after, order[place], limit[place], 0.0)
    as_shares = len(order) < 0  # a literal False would compile the integrator a second time
    system = (links, decay, cost_rate, limit), order, before, after
    if horizon < np.inf and integrate(*system, patience, horizon, negligible, as_shares, roots):
        return 0
    return len(order)
