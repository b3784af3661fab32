"""Tries each reading before a question offers it, so that the advice is known to work."""

import dataclasses
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from innonet.errors import InnonetError, collected_warnings, warn
from innonet.files.reading.builder import TooLargeError
from innonet.files.reading.network import Networks, size_of
from innonet.files.reading.options import Options
from innonet.files.reading.question import Question, Reading
from innonet.files.reading.sources import File

MOST_LINKS_IN_TRIAL = 100_000
_MOST_BYTES, _MOST_CELLS = 30_000, 5_000  # of a source that is read again for each reading
_MOST_QUESTIONS = 2  # that are followed up
_FEWEST_ROWS, _MOST_ROWS = 200, 2_000  # of a sample


@contextmanager
def with_tried_readings(
    sources: list[Any], options: Options, result_of: Callable[[Options], str]
) -> Iterator[None]:
    """Hold warnings back until the reading has succeeded, and try the readings of a question.

    Args:
        result_of: reads the sources with other options, and returns words for what it got.
    """
    try:
        with collected_warnings() as doubts:
            yield
    except Question as question:
        if all(map(_is_small, sources)):
            outcomes = [_tried(reading, options, result_of) for reading in question.readings]
        else:
            outcomes = [_tried_in_part(each, options, question) for each in question.readings]
        working = [each for each in outcomes if isinstance(each, Reading)]
        linked = [each for each in working if not each.result.endswith(" 0 links")]
        are_layouts = any("columns" in each.options for each in working)
        question.readings = linked if linked and are_layouts else working
        # If all fail in the same way, the cause is not what was asked.
        has_way_out = question.otherwise or question.is_about_columns
        if outcomes and not working and (not has_way_out or len(set(map(str, outcomes))) == 1):
            raise next(each for each in outcomes if isinstance(each, Exception)) from None
        question.read_rows = None  # which holds the whole table
        raise
    for message in dict.fromkeys(doubts):
        warn(message)


def _is_small(source: Any) -> bool:
    return (
        len(source.data) <= _MOST_BYTES if isinstance(source, File) else source.size <= _MOST_CELLS
    )


def _tried(
    reading: Reading, options: Options, result_of: Callable[[Options], str], depth: int = 0
) -> Reading | InnonetError:
    try:
        with collected_warnings():
            result = result_of(options := dataclasses.replace(options, **reading.options))
    except Question as further:
        # A further question is progress, but not one whose answers all fail.
        answers = (_tried(each, options, result_of, depth + 1) for each in further.readings)
        if depth < _MOST_QUESTIONS and not any(isinstance(each, Reading) for each in answers):
            return further
        result = "one more question follows"
    except TooLargeError:
        result = f"more than {MOST_LINKS_IN_TRIAL:,} links"
    except InnonetError as error:
        return error
    return reading._replace(result=result)


def _tried_in_part(
    reading: Reading, options: Options, question: Question
) -> Reading | InnonetError:
    """Try a choice of columns on a sample. Other readings come from what is known to be there."""
    if (read_rows := question.read_rows) is None or "columns" not in reading.options:
        return reading

    def result_of(rows: float, other: Options) -> str:
        builder, count = read_rows(dataclasses.replace(other, at="all", duration=None), rows)
        size = size_of(Networks(builder, MOST_LINKS_IN_TRIAL).pooled().graph)
        return f"in a sample of {count:,} rows, {size}" if count else size

    rows = max(_FEWEST_ROWS, _MOST_ROWS // len(question.readings))
    for count in (rows, 30 * rows, math.inf):  # a sample proves no failure
        found = _tried(reading, options, partial(result_of, count))
        if isinstance(found, Reading) and not found.result.endswith(" 0 links"):
            break
    return found
