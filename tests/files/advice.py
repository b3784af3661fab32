"""Follows a question's advice, as a user would."""

import pytest

from innonet.errors import collected_warnings
from innonet.files.reading.question import Question


def quietly(read, *arguments, **options):
    with collected_warnings():
        return read(*arguments, **options)


def said(read, *arguments, **options):
    """Return what was read, and all its warnings as one text."""
    with collected_warnings() as doubts:
        return read(*arguments, **options), " ".join(doubts)


def asked(read, *arguments, **options):
    with pytest.raises(Question) as question:
        quietly(read, *arguments, **options)
    return question.value


def results(read, *arguments, questions_left=4, **options):
    """Yield what each path through the questions leads to, in the order of the advice."""
    try:
        yield quietly(read, *arguments, **options)
    except Question as question:
        for reading in question.readings if questions_left else ():
            given = options | reading.options
            yield from results(read, *arguments, questions_left=questions_left - 1, **given)


def by_advice(read, *arguments, **options):
    """Return what the first answer gives, having checked that there is a question."""
    assert asked(read, *arguments, **options).readings
    return next(results(read, *arguments, **options))
