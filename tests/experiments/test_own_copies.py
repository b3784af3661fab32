"""Each run has its own copy of the user's code, with or without workers."""

import functools
import math
import threading

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import innonet
from innonet import InnonetWarning, InnovationModel, UnilateralFirm

SMALL = {"n": 6, "p": 0.4, "horizon": math.inf}
TURNS = []
LOCK = threading.Lock()


class Counting(UnilateralFirm):
    """Counts the turns in three places that outlast a model."""

    turns = []  # noqa: RUF012

    def decide(self):
        self.turns.append(1)
        TURNS.append(1)
        type(self).later = getattr(self, "later", 0) + 1
        return super().decide()


def reporters():
    rows = []
    return {
        "in_class": lambda model: len(Counting.turns),
        "in_module": lambda model: len(TURNS),
        "in_new_member": lambda model: getattr(Counting, "later", 0),
        "in_closure": lambda model: rows.append(1) or len(rows),
    }


def test_no_run_sees_what_another_has_left():
    fixed, members = SMALL | {"rule": Counting, "model_reporters": reporters()}, {**vars(Counting)}
    here, there = (innonet.sweep({}, 4, 0, 5, fixed, workers) for workers in (0, 1))
    assert_frame_equal(here, there, check_exact=True)
    assert (here[["in_class", "in_module", "in_new_member"]] == 5).all(axis=None)
    assert here["in_closure"].nunique() == 1
    assert (Counting.turns, TURNS, {**vars(Counting)}) == ([], [], members)


def test_what_cannot_be_copied_stays_as_it_is_and_the_rest_is_copied(tmp_path):
    with (tmp_path / "log.txt").open("w") as log:
        mark = functools.cache(lambda: "x")  # which a pickle can only name
        written = {"written": lambda model: log.write(mark())}
        fixed = SMALL | {"rule": Counting, "model_reporters": reporters() | written}
        assert innonet.sweep({}, 3, 0, 5, fixed, workers=0)["in_class"].tolist() == [5] * 3
    assert (tmp_path / "log.txt").read_text().startswith("x" * 18)


class Locking(UnilateralFirm):
    turns = 0

    def decide(self):
        with LOCK:
            Locking.turns += 1


def test_code_that_a_worker_must_import_may_not_change_in_silence():
    with pytest.warns(InnonetWarning, match="later runs see that change"):
        innonet.sweep({"rule": [Locking]}, 1, 0, 3, SMALL, workers=1)


def test_a_generator_of_the_users_does_not_repeat_itself_in_silence():
    rng = np.random.default_rng(0)
    fixed = SMALL | {"model_reporters": {"noise": lambda model: rng.random()}}
    with pytest.warns(InnonetWarning, match="all runs draw the same numbers"):
        innonet.sweep({}, 2, 0, 1, fixed, workers=0)


def test_an_error_names_the_users_file():
    class Broken(InnovationModel):
        def step(self):
            return 1 / 0

    with pytest.warns(InnonetWarning, match=r"in step, .*test_own_copies\.py line"):
        innonet.sweep({}, 1, fixed=SMALL, model=Broken, workers=0)
