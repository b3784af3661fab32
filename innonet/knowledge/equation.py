"""The growth of knowledge, as König, Battiston and Schweitzer (2008) write it.

The other files in this folder solve these two equations quickly, and the tests compare each solver
with them. The symbols and the equation numbers are the chapter's.
"""

from innonet.knowledge.jit import Floats

Rate = float | Floats
"""One number, or one for each firm."""


def growth(
    x: Floats,
    a: Floats,
    *,
    d: Rate,
    b: Rate,
    c: Rate,
    b_e: float = 0.0,
    w: Rate = 0.0,
    r: Rate = 0.0,
    s: Rate = 1.0,
) -> Floats:
    """Return dx/dt. This is equation (21), with the externality of equation (82):

        dx_i/dt = r_i - d x_i + sum_j a_ji s_ji (b + b_e w_ji) x_j - c sum_j a_ij x_i^2

    The chapter has r = 0 and s = 1. With c = 0 it is equation (19). Knowledge can then grow
    without bound; see `share_growth`.

    Args:
        x: each firm's knowledge.
        a: a[i, j] is 1 if firm i gives to firm j, and 0 if not (equation 14).
        d, b, c: the model's `decay`, `benefit` and `cost`.
        b_e, w: its `externality_benefit`, and the weight w[i, j] of each link.
        r, s: its `research`, and the `strength` s[i, j] of each pair.

    Example:
        Two firms that give to each other are at rest at x = (b - d) / c.

        >>> import numpy as np
        >>> from innonet.knowledge.equation import growth
        >>> growth(np.array([5.0, 5.0]), np.array([[0, 1], [1, 0]]), d=0.5, b=1.0, c=0.1).tolist()
        [0.0, 0.0]
    """
    decay = d * x
    benefit = r + b * ((s * a).T @ x) + b_e * ((s * w * a).T @ x)
    cost = c * a.sum(axis=1) * x**2
    return -decay + benefit - cost  # the general form, equation (13)


def share_growth(
    y: Floats, a: Floats, *, d: Rate, b: Rate, b_e: float = 0.0, w: Rate = 0.0, s: Rate = 1.0
) -> Floats:
    """Return dy/dt for the shares y = x / sum(x) at cost 0.

    This is equation (48), which the chapter gives for b = 1 and one decay for all firms.
    """
    own = growth(y, a, d=d, b=b, c=0.0, b_e=b_e, w=w, s=s)
    return own - y * own.sum()
