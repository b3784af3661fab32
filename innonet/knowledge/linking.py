"""Calls that leave a kernel: to another kernel by its address, and to Python.

Numba copies a called kernel into its caller, and compiles it there once more. With a call by
address, each kernel is compiled once, and only when a run first reaches it.
"""

import ctypes
import inspect
from collections.abc import Callable
from functools import cached_property
from typing import Annotated, Any, get_args, get_origin, get_type_hints

import llvmlite.binding
import numpy as np
from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, type_callable
from numpy.typing import NDArray

_NUMBERS = {bool: types.boolean, int: types.int64, float: types.float64, type(None): types.none}
_ITEMS = {
    NDArray[np.bool_]: types.boolean,
    NDArray[np.int64]: types.int64,
    NDArray[np.float64]: types.float64,
}
ALL_ENTRIES: list["KernelEntry"] = []  # machine code holds their addresses, so none may be freed


def _numba_type(hint: Any, dimensions: int = 1) -> Any:
    """Return the type for an annotation. `Annotated[Floats, 2]` is an array of two dimensions."""
    if get_origin(hint) is Annotated:
        return _numba_type(*get_args(hint))
    if get_origin(hint) is tuple:
        return types.BaseTuple.from_types(list(map(_numba_type, get_args(hint))))
    if hasattr(hint, "_fields"):
        fields = get_type_hints(hint, include_extras=True).values()
        return types.BaseTuple.from_types(list(map(_numba_type, fields)), hint)
    return _NUMBERS[hint] if hint in _NUMBERS else types.Array(_ITEMS[hint], dimensions, "C")


class KernelEntry:
    """Where other kernels find one kernel. They know its types from its annotations."""

    def __init__(self, kernel: Any) -> None:
        self._kernel, function = kernel, kernel.py_func
        self.symbol = f"{function.__module__}.{function.__qualname__}"
        self.is_for_python = not kernel.targetoptions.get("no_cpython_wrapper")
        self._link = self.load  # a bound method lives only while something refers to it
        # The kernel's address, or 0 so far; and what to call in that case.
        self._addresses = (ctypes.c_void_p * 2)(0, id(self._link))
        llvmlite.binding.add_symbol(self.symbol, ctypes.addressof(self._addresses))
        ALL_ENTRIES.append(self)

    @cached_property
    def signature(self) -> Any:
        hints = get_type_hints(self._kernel.py_func, include_extras=True)
        *arguments, result = map(_numba_type, hints.values())
        return result(*arguments)

    def load(self) -> int:
        """Compile the kernel, or take it from the cache."""
        self._kernel.compile(self.signature)
        found = self._kernel.overloads[self.signature.args]
        if found.signature.return_type != self.signature.return_type:
            raise TypeError(f"{self.symbol} returns {found.signature.return_type}.")
        self._addresses[0] = found.library.get_pointer_to_function(found.fndesc.llvm_func_name)
        return 0

    def stand_for(self, name: Callable[..., Any]) -> None:
        """Let kernels reach this one by calling the function `name`."""

        def signature(*_: Any) -> Any:
            return self.signature

        vars(signature)["__signature__"] = inspect.signature(self._kernel.py_func)
        type_callable(name)(lambda _: signature)
        lower_builtin(name, types.VarArg(types.Any))(self._emit_call)

    def _emit_call(self, context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer, convention = cgutils.voidptr_t, context.call_conv
        addresses = builder.module.globals.get(self.symbol)
        addresses = addresses or ir.GlobalVariable(
            builder.module, ir.ArrayType(pointer, 2), self.symbol
        )
        address, link = (cgutils.gep_inbounds(builder, addresses, 0, k) for k in range(2))
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, builder.load(address))):
            _emit_python_call(context, builder, builder.load(link), [])
        kind = convention.get_function_type(signature.return_type, signature.args)
        kernel = builder.bitcast(builder.load(address), kind.as_pointer())
        status, result = convention.call_function(
            builder, kernel, signature.return_type, signature.args, arguments
        )
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result


def _borrowed(_typing: Any, tuples: Any) -> Any:
    """Return nested tuples whose arrays count no references, which would take much of a step.

    The arrays must outlive the result. So take them from Python, and do not return them.
    """
    return tuples(tuples), lambda context, builder, _, values: _unowned(
        context, builder, tuples, *values
    )


borrowed: Any = (lambda tuples: tuples) if config.DISABLE_JIT else intrinsic(_borrowed)


def _unowned(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.Array):
        place = context.data_model_manager[kind].get_field_position("meminfo")
        return builder.insert_value(value, value.type.elements[place](None), place)
    for place, part in enumerate(kind if isinstance(kind, types.BaseTuple) else ()):
        item = _unowned(context, builder, part, builder.extract_value(value, place))
        value = builder.insert_value(value, item, place)
    return value


def call_python(function_id: int, a: int, b: int, c: int, d: int) -> int:
    """Call the Python function that has this `id`. It takes four whole numbers, and returns one.

    Its error passes through the kernels. The caller must keep the function alive.
    """
    return ctypes.cast(function_id, ctypes.py_object).value(a, b, c, d)


def _types_of_call(_context: Any) -> Any:
    def signature(function_id: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
        return types.int64(*[types.int64] * 5)

    return signature


def _emit_call_python(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    function = builder.inttoptr(arguments[0], cgutils.voidptr_t)
    return _emit_python_call(context, builder, function, arguments[1:])


def _emit_python_call(context: Any, builder: Any, function: Any, numbers: Any) -> Any:
    python = context.get_python_api(builder)
    lock = python.gil_ensure()
    objects = [python.long_from_longlong(number) for number in numbers]
    answer = python.call_function_objargs(function, objects)
    for each in objects:
        python.decref(each)
    with cgutils.if_unlikely(builder, cgutils.is_null(builder, answer)):
        python.gil_release(lock)
        context.call_conv.return_exc(builder)
    result = python.long_as_longlong(answer)
    python.decref(answer)
    python.gil_release(lock)
    return result


type_callable(call_python)(_types_of_call)
lower_builtin(call_python, types.VarArg(types.int64))(_emit_call_python)
