import copy
import math
import operator
import pickle
from fractions import Fraction

import numpy as np
import pytest

from innonet.knowledge.scaled_float import ScaledFloat, parts, scaled, signed_float

TINY = scaled(3, -5000)


def fraction(number):
    mantissa, exponent = parts(number)
    return Fraction(mantissa) * Fraction(2) ** exponent


def numbers(seed):
    rng = np.random.default_rng(seed)
    exponents = rng.choice([-5000, -4990, -1080, -810, -790, 0, 3000], 6).tolist()
    return [TINY, 0, 0.0, 2, np.float64(-1e-7), *(scaled(rng.normal(), e) for e in exponents)]


@pytest.mark.parametrize("seed", range(5))
def test_operators_agree_with_fractions(seed):
    for a in numbers(seed):
        for b in numbers(seed):
            if ScaledFloat not in (type(a), type(b)):
                continue
            for compare in (operator.lt, operator.le, operator.eq, operator.ne, operator.ge):
                assert compare(a, b) == compare(fraction(a), fraction(b))
            for combine in (
                operator.add,
                operator.sub,
                operator.mul,
                *[operator.truediv] * bool(b),
            ):
                exact = combine(fraction(a), fraction(b))
                assert abs(fraction(combine(a, b)) - exact) <= abs(exact) / 2**52


def test_it_works_where_a_rule_would_use_a_float():
    assert 0 < TINY < 2 * TINY < math.inf
    assert max([TINY, 3 * TINY, -TINY]) == sum([TINY, TINY, TINY]) == abs(-3 * TINY)
    assert pytest.approx(1) == (TINY**0.5) ** 2 / TINY
    assert type(TINY / TINY) is float
    assert (float(TINY), signed_float(-TINY), signed_float(0.0)) == (0, -5e-324, 0)
    assert (TINY * np.ones(2)).tolist() == (np.ones(2) * TINY).tolist() == [0, 0]
    assert TINY != "text"
    assert pickle.loads(pickle.dumps(TINY)) == copy.deepcopy(TINY) == TINY


def test_it_prints_its_size():
    assert (f"{TINY:.2g}", f"{TINY:.1e}", f"{TINY:.2f}") == ("2.1e-1505", "2.1e-1505", "0.00")
    assert str(TINY) == repr(TINY) == "2.12394337831445e-1505"
