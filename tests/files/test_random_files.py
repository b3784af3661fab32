"""Whatever the layout and the dialect, a file is read rightly or refused."""

import random
from collections import Counter

from innonet.errors import collected_warnings
from innonet.files.reading.options import Options
from innonet.files.reading.question import Question
from innonet.files.reading.reader import read_with
from innonet.files.reading.sources import File
from tests.files.random_files import random_case


def outcome(case, options, questions_left=3):
    try:
        with collected_warnings():
            graph = read_with(File("data", case.content), Options(**options))
    except Question as question:
        readings = question.readings if questions_left else []
        after = (outcome(case, options | each.options, questions_left - 1) for each in readings)
        return "asked" if any(each in ("right", "asked") for each in after) else "not offered"
    return "right" if (set(graph), set(graph.edges)) == (case.firms, case.links) else "wrong"


def test_each_is_read_rightly_or_a_question_offers_the_right_reading():
    counts = Counter()
    for seed in range(500):
        case = random_case(random.Random(seed))
        for options in [{}] + [{"layout": case.layout}] * bool(case.layout):
            found = outcome(case, options)
            assert found in ("right", "asked"), (seed, case.about, options)
            counts[found] += 1
    assert counts["right"] > counts["asked"] > 100
