"""Compiles a user's term by calling it once, on a stand-in for x that notes each operation.

All that does not depend on x becomes a constant: coefficients, attributes, the links, the clock.
This takes microseconds. So it is done again for each solve, and no constant can get old.
"""

from typing import Any, NoReturn, cast

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from innonet.knowledge.jit import Floats
from innonet.knowledge.own import program as codes
from innonet.knowledge.own.program import Matrix

_NO_MATRIX: Matrix = np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0)


class NotTraceableError(TypeError):
    """The term does something that has no operation. The message names it."""


class Tape:
    """The operations so far, with the constants and the matrices that they read."""

    def __init__(self, x: Floats) -> None:
        self.n, self.row_count, self.matrices = len(x), 1, _NO_MATRIX
        self.operations: list[tuple[int, int, int, int, int]] = []
        self.constants: dict[int, Any] = {}
        self.x = Traced(self, 0, x)

    def row_of(self, value: Any) -> int:
        """Return the row of a traced value, or a new row for a constant."""
        if type(value) is Traced and value.tape is self:
            return value.row
        if type(value) not in (float, int):
            value = np.array(value)  # a copy, as the term may change its array afterwards
            if value.dtype.kind not in "biuf" or value.shape not in ((), (self.n,)):
                raise NotTraceableError("an array that has not one number for each firm")
        self.constants[self.row_count] = value
        self.row_count += 1
        return self.row_count - 1

    def write(self, code: int, a: int = 0, b: int = 0, c: int = 0) -> int:
        """Add an operation on some rows, and return the row of its result."""
        self.operations.append((code, self.row_count, a, b, c))
        self.row_count += 1
        return self.row_count - 1

    def apply(self, code: int, *values: Any) -> int:
        return self.write(code, *map(self.row_of, values))

    def program(self, total: int, *others: Any) -> codes.Program:
        """Return the Program whose terms add up in a row. `others` are its last fields."""
        rows = np.zeros((self.row_count, self.n))
        for row, value in self.constants.items():
            rows[row] = value
        operations = np.array(self.operations, np.int64).reshape(-1, 5)
        return codes.Program(operations, total, rows, self.matrices, *others)


class Traced(NDArrayOperatorsMixin):
    """One number, or one for each firm, that depends on x. `value` is that at the present x."""

    __slots__ = ("row", "tape", "value")

    def __init__(self, tape: Tape, row: int, value: Any) -> None:
        self.tape, self.row, self.value = tape, row, value

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if ufunc is np.matmul and not options:
            return _product(*inputs)
        (out,), where, tape = options.pop("out", (None,)), options.pop("where", None), self.tape
        if method != "__call__" or options or ufunc not in _UFUNCS:
            _refuse(f"numpy.{ufunc.__name__}")
        value, how = ufunc(*map(_value, inputs)), _UFUNCS[ufunc]
        if value.dtype.char != ("?" if ufunc in _OF_TRUTH else "d"):
            _refuse(f"numpy.{ufunc.__name__} on values of the type {value.dtype}")
        row = tape.apply(how, *inputs) if type(how) is int else how(tape, *inputs)
        result = Traced(tape, row, value)
        if out is not None:
            result = _where(True if where is None else where, result, out)
        return out._become(result) if type(out) is Traced else result

    def __array_function__(self, function: Any, _types: Any, arguments: Any, options: Any) -> Any:
        if function not in _FUNCTIONS:
            _refuse(f"numpy.{function.__name__}")
        return _FUNCTIONS[function](*arguments, **options)

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        """SciPy leaves a product to an array like this one."""
        box = np.empty((), object)
        box[()] = self
        return box if dtype in (None, object) else self.__float__()

    def _become(self, other: "Traced") -> "Traced":
        """Change in place. A single number cannot, so other names for it keep their value."""
        if self.ndim == 0:
            return other
        if self is self.tape.x or other.value.dtype != self.value.dtype:
            _refuse("a change of x in place")
        self.row, self.value = other.row, other.value
        return self

    def times(self, matrix: Matrix, value: Any) -> "Traced":
        """Return the product of a matrix and this vector, which has that `value`."""
        tape, known = self.tape, self.tape.matrices
        parts = zip(known, (matrix[0] + len(known[1]), *matrix[1:]), strict=True)
        tape.matrices = cast(Matrix, tuple(map(np.concatenate, parts)))
        return Traced(tape, tape.write(codes.MATRIX, self.row, len(known[0])), value)

    def __matmul__(self, other: Any) -> "Traced":
        return _product(self, other)

    def __rmatmul__(self, other: Any) -> "Traced":
        return _product(other, self)

    dot = __matmul__

    def __getitem__(self, index: Any) -> "Traced":
        n = self.tape.n
        if (
            type(index) is Traced
            or type(index) is slice
            or np.shape(self.value[index]) not in ((), (n,))
        ):
            _refuse("a part of an array")
        columns = np.broadcast_to(np.arange(n)[index], n)
        return self.times((np.arange(n + 1), columns, np.ones(n)), self.value[index])

    def __setitem__(self, index: Any, value: Any) -> None:
        if np.ndim(_value(value)):
            _refuse("a part of an array")
        flags = index
        if type(index) is not Traced:
            flags = np.zeros(self.tape.n, bool)
            flags[index] = True
        self._become(_where(flags, value, self))

    def __bool__(self) -> bool:
        """The program holds only while this answer does."""
        answer, tape = bool(self.value), self.tape
        tape.write(codes.EXPECT, tape.apply(codes.EQUAL, self, 0), tape.row_of(float(not answer)))
        return answer

    def __float__(self) -> NoReturn:
        _refuse("knowledge as plain numbers, as in a loop over the firms or a function of math")

    __int__ = __index__ = __iter__ = __float__

    def __getattr__(self, name: str) -> Any:
        if name in ("shape", "ndim", "size", "dtype"):
            return getattr(self.value, name)
        if name.startswith("_"):
            raise AttributeError(name)
        _refuse(f"the method {name} of an array")

    def __len__(self) -> int:
        return len(self.value)

    def _reduced(self, code: int, value: Any) -> "Traced":
        return Traced(self.tape, self.tape.write(code, self.row), value) if self.ndim else self

    def sum(self) -> "Traced":
        return self._reduced(codes.SUM, self.value.sum(dtype=float))

    def min(self) -> "Traced":
        return self._reduced(codes.LEAST, self.value.min())

    def max(self) -> "Traced":
        return self._reduced(codes.GREATEST, self.value.max())

    def mean(self) -> "Traced":
        return self.sum() / self.size

    def any(self) -> "Traced":
        return (self != 0).max()

    def all(self) -> "Traced":
        return (self != 0).min()

    def clip(self, min: Any = None, max: Any = None) -> "Traced":
        above: Any = self.copy() if min is None else np.maximum(self, min)
        return above if max is None else np.minimum(above, max)

    def copy(self) -> "Traced":
        return Traced(self.tape, self.row, self.value)

    def astype(self, dtype: Any) -> "Traced":
        if np.dtype(dtype) != float:
            _refuse(f"values of the type {dtype}")
        return Traced(self.tape, self.row, self.value.astype(float))


def _refuse(what: str) -> NoReturn:
    raise NotTraceableError(what)


def _value(value: Any) -> Any:
    return value.value if type(value) is Traced else value


def _where(*inputs: Any) -> Traced:
    tape = next(each.tape for each in inputs if type(each) is Traced)
    return Traced(tape, tape.apply(codes.WHERE, *inputs), np.where(*map(_value, inputs)))


def _product(left: Any, right: Any) -> Traced:
    """Return the product of two vectors, or of a vector and a square matrix of constants."""
    if left.ndim == right.ndim == 1:
        return (left * right).sum()
    matrix, vector = (left, right) if type(right) is Traced else (right.T, left)
    if vector.ndim != 1 or matrix.shape != (len(vector),) * 2:
        _refuse("a product with a matrix that has not a row and a column for each firm")
    from scipy import sparse

    matrix = sparse.csr_array(matrix)
    parts = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
    return vector.times((*parts, matrix.data.astype(float)), matrix @ vector.value)


def _power(tape: Tape, base: Any, exponent: Any) -> int:
    if type(exponent) in (int, float) and exponent in (0.5, 2):  # as NumPy does
        return (
            tape.apply(codes.MULTIPLY, base, base)
            if exponent == 2
            else tape.apply(codes.SQRT, base)
        )
    return tape.apply(codes.POWER, base, exponent)


def _is_zero(tape: Tape, row: int) -> int:
    return tape.write(codes.EQUAL, row, tape.row_of(0))


def _filled(like: Traced, value: Any) -> Traced:
    constant = np.full_like(like.value, value)
    return Traced(like.tape, like.tape.row_of(constant), constant)


_OF_TRUTH: dict[Any, Any] = {
    np.less: codes.LESS,
    np.less_equal: codes.LESS_EQUAL,
    np.equal: codes.EQUAL,
    np.greater: lambda tape, a, b: tape.apply(codes.LESS, b, a),
    np.greater_equal: lambda tape, a, b: tape.apply(codes.LESS_EQUAL, b, a),
    np.not_equal: lambda tape, a, b: _is_zero(tape, tape.apply(codes.EQUAL, a, b)),
    np.bitwise_and: codes.MINIMUM,
    np.bitwise_or: codes.MAXIMUM,
    np.invert: lambda tape, a: tape.apply(codes.EQUAL, a, 0),
}
_UFUNCS: dict[Any, Any] = {
    **_OF_TRUTH,
    np.add: codes.ADD,
    np.subtract: codes.SUBTRACT,
    np.multiply: codes.MULTIPLY,
    np.divide: codes.DIVIDE,
    np.power: _power,
    np.square: lambda tape, a: _power(tape, a, 2),
    np.negative: lambda tape, a: tape.apply(codes.MULTIPLY, a, -1),
    np.reciprocal: lambda tape, a: tape.apply(codes.DIVIDE, 1, a),
    np.sqrt: codes.SQRT,
    np.exp: codes.EXP,
    np.expm1: codes.EXPM1,
    np.log: codes.LOG,
    np.log1p: codes.LOG1P,
    np.tanh: codes.TANH,
    np.arctan: codes.ARCTAN,
    np.absolute: codes.ABSOLUTE,
    np.minimum: codes.MINIMUM,
    np.maximum: codes.MAXIMUM,
}
_FUNCTIONS: dict[Any, Any] = {
    np.where: _where,
    np.dot: _product,
    np.clip: Traced.clip,
    np.copy: Traced.copy,
    np.sum: Traced.sum,
    np.mean: Traced.mean,
    np.min: Traced.min,
    np.max: Traced.max,
    np.any: Traced.any,
    np.all: Traced.all,
    np.shape: lambda a: a.shape,
    np.ndim: lambda a: a.ndim,
    np.full_like: _filled,
    np.zeros_like: lambda a: _filled(a, 0),
    np.ones_like: lambda a: _filled(a, 1),
}
