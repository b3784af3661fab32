"""An equation as a list of operations on rows of numbers, and the kernel that carries them out."""

import math
from typing import NamedTuple

import numpy as np

from innonet.knowledge.jit import Floats, Ints, IntTable, Table, apart_in_place, compiled, inner
from innonet.knowledge.linking import call_python

# An operation is a row of its code, the row that it writes, and up to three that it reads.
ADD, SUBTRACT, MULTIPLY, DIVIDE, RECEIVED, MATRIX, PYTHON = range(7)
POWER, SQRT, EXP, EXPM1, LOG, LOG1P, TANH, ARCTAN, ABSOLUTE = range(7, 16)
MINIMUM, MAXIMUM, LESS, LESS_EQUAL, EQUAL, WHERE = range(16, 22)
SUM, LEAST, GREATEST, EXPECT = range(22, 26)

Matrix = tuple[Ints, Ints, Floats]
"""The starts, columns and entries of a sparse square matrix, by rows."""


class Program(NamedTuple):
    """The slope dx/dt on one network.

    Attributes:
        operations, total: they work out the user's terms, and write their sum into that row.
        rows: each has a number for each firm. Row 0 is x, and some others are constants.
        matrices: those that the operations read, one below the other.
        strengths: the matrix of `links.received`.
        rates: of the same links, as far as they are not in the user's terms. There may be none.
        own_rates: the same for each firm's decay, cost rate and research.
    """

    operations: IntTable
    total: int
    rows: Table
    matrices: Matrix
    strengths: Matrix
    rates: Floats
    own_rates: Table


@compiled
def slope_of(program: Program, x: Floats, slope: Floats) -> bool:
    """Do what `write_slope` does, for Python."""
    return evaluate(program, x, slope)


@apart_in_place
def evaluate(program: Program, x: Floats, slope: Floats) -> bool:
    """Do the same for kernels."""
    return write_slope(program, x, slope)


@inner
def write_slope(program: Program, x: Floats, slope: Floats) -> bool:
    """Write the slope at x. Returns False if the user's code would take another branch there."""
    operations, rows, own = program.operations, program.rows, program.own_rates
    n, y, is_true = len(x), rows[0], True
    for firm in range(n):
        y[firm] = 0.0 if x[firm] < 0 else x[firm]  # a solver may probe just below 0
    for step in range(len(operations)):
        code, one, other = operations[step, 0], operations[step, 2], operations[step, 3]
        result, a = rows[operations[step, 1]], rows[one]
        if code == RECEIVED:
            _multiply(program.strengths, a, result)
        elif code == MATRIX:
            starts, columns, entries = program.matrices
            _multiply((starts[other:], columns, entries), a, result)
        elif code == PYTHON:
            call_python(other, 0, 0, 0, 0)
        elif code <= DIVIDE:
            _arithmetic(code, a, rows[other], result)
        else:
            is_true &= _rarer(code, a, rows[other], rows[operations[step, 4]], result)
    terms, decay, cost_rate, research = rows[program.total], own[0], own[1], own[2]
    has_rates = len(program.rates) > 0
    if has_rates:
        _multiply((program.strengths[0], program.strengths[1], program.rates), y, slope)
    for firm in range(n):
        gain = terms[firm] + research[firm] + (slope[firm] if has_rates else 0.0)
        slope[firm] = gain - (decay[firm] + cost_rate[firm] * y[firm]) * y[firm]
    return is_true


@compiled
def product(matrix: Matrix, vector: Floats) -> Floats:
    """Return the product of a matrix and a vector."""
    result = np.empty(len(vector), np.float64)
    _multiply(matrix, vector, result)
    return result


@inner
def _multiply(matrix: Matrix, vector: Floats, result: Floats) -> None:
    starts, columns, entries = matrix
    for firm in range(len(result)):
        total = 0.0
        for entry in range(np.uint64(starts[firm]), np.uint64(starts[firm + 1])):
            total += entries[entry] * vector[np.uint64(columns[entry])]
        result[firm] = total


@inner
def _arithmetic(code: int, a: Floats, b: Floats, result: Floats) -> None:
    """Each operation has a loop of its own, which the processor then takes in parallel."""
    if code == MULTIPLY:
        for firm in range(len(a)):
            result[firm] = a[firm] * b[firm]
    elif code == ADD:
        for firm in range(len(a)):
            result[firm] = a[firm] + b[firm]
    elif code == SUBTRACT:
        for firm in range(len(a)):
            result[firm] = a[firm] - b[firm]
    else:
        for firm in range(len(a)):
            result[firm] = a[firm] / b[firm]


@apart_in_place
def _rarer(code: int, a: Floats, b: Floats, c: Floats, result: Floats) -> bool:
    """Carry out any other operation. Returns False if a condition is not as it was expected."""
    if code == EXPECT:
        return a[0] == b[0]
    if code >= SUM:
        total = a[0]
        for firm in range(1, len(a)):
            pair = ADD if code == SUM else MINIMUM if code == LEAST else MAXIMUM
            total = _function(pair, total, a[firm], 0.0)
        for firm in range(len(a)):
            result[firm] = total
    else:
        for firm in range(len(a)):
            result[firm] = _function(code, a[firm], b[firm], c[firm])
    return True


@inner
def _function(code: int, a: float, b: float, c: float) -> float:
    """Return an operation on numbers. True is 1, and False is 0."""
    if code == ADD:
        return a + b
    if code >= MINIMUM:
        if code == WHERE:
            return b if a != 0 else c
        if code <= MAXIMUM:
            return a if a != a or (a < b if code == MINIMUM else a > b) else b
        return 1.0 if (a < b if code == LESS else a == b if code == EQUAL else a <= b) else 0.0
    if code <= SQRT:
        return math.pow(a, b) if code == POWER else math.sqrt(a)
    if code <= EXPM1:
        return math.exp(a) if code == EXP else math.expm1(a)
    if code <= LOG1P:
        return math.log(a) if code == LOG else math.log1p(a)
    return math.tanh(a) if code == TANH else math.atan(a) if code == ARCTAN else abs(a)
