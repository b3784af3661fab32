"""Tries each reading before a question offers it, so that the advice is known to work."""

import dataclasses
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from innonet.errors import InnonetError, collected_warnings, warn
from innonet.files.reading.builder import TooLargeError
from innonet.files.reading.options import Options
from innonet.files.reading.question import Question, Reading
from innonet.files.reading.sources import File

MOST_LINKS_IN_TRIAL = 300_000
_MOST_BYTES, _MOST_CELLS = 2_000_000, 300_000  # larger sources would keep the user waiting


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
            working = [each for each in outcomes if isinstance(each, Reading)]
            linked = [each for each in working if not each.result.endswith(" 0 links")]
            are_layouts = any("columns" in each.options for each in working)
            question.readings = linked if linked and are_layouts else working
            # If all fail in the same way, the cause is not what was asked.
            is_elsewhere = not question.otherwise or len(set(map(str, outcomes))) == 1
            if outcomes and not working and is_elsewhere:
                raise next(each for each in outcomes if isinstance(each, Exception)) from None
        raise
    for message in dict.fromkeys(doubts):
        warn(message)


def _is_small(source: Any) -> bool:
    return (
        len(source.data) <= _MOST_BYTES if isinstance(source, File) else source.size <= _MOST_CELLS
    )


def _tried(
    reading: Reading, options: Options, result_of: Callable[[Options], str]
) -> Reading | InnonetError:
    try:
        with collected_warnings():
            result = result_of(dataclasses.replace(options, **reading.options))
    except Question as further:
        # A further question is progress, but not one that has no answer.
        return reading._replace(result="one more question follows") if further.readings else further
    except TooLargeError:
        result = f"more than {MOST_LINKS_IN_TRIAL:,} links"
    except InnonetError as error:
        return error
    return reading._replace(result=result)
