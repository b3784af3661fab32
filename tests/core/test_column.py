"""A Column does what a list does."""

import copy
import random

import numpy as np
import pytest

from innonet.core.journal import Column, RowTimes, part_of, values_at


@pytest.mark.parametrize("seed", range(20))
def test_a_column_follows_a_list(seed):
    luck = random.Random(seed)
    kinds = [0.5, 1.5, 1.0, -0.0, 0.0] + [1, True, None, "a", [1]] * (seed % 2)
    column, plain = Column(), []
    for _ in range(200):
        action, values = luck.random(), [luck.choice(kinds)] * luck.randrange(4)
        if action < 0.6:
            for each in (column, plain):
                each.append(kinds[len(plain) // 3 % len(kinds)])
        elif action < 0.8:
            column.extend(Column(values))
            plain.extend(values)
        elif action < 0.9:
            end = max(len(plain) - luck.randrange(4), 0)
            del column[end:], plain[end:]
        else:
            column = copy.deepcopy(column)
        assert repr(list(column)) == repr(plain)
    rows = np.arange(0, len(plain), 3)
    assert values_at(column, rows) == plain[::3]
    assert list(part_of(column, 5, 40)) == plain[5:40]
    assert (column[-1], column[7]) == (plain[-1], plain[7])
    assert len(column.values) < len(plain)


def test_times_need_not_be_one_step_apart():
    times, plain = RowTimes(), [0, 1, 1, 2.5, 3, 7, 8, 9]
    for time in plain:
        times.append(time)
    assert (list(times), times.last) == (plain, 9)
    del times[4:]
    times.append(3, count=2)
    assert list(times) == [0, 1, 1, 2.5, 3, 4]
