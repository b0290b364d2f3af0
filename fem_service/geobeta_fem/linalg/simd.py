"""A numba type for a SIMD vector of eight doubles, its *lanes*, with arithmetic. LLVM splits it where the processor's
registers are narrower.

Indices count from the start of a C-contiguous array and are not checked. A block is four doubles, half of a vector.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

from geobeta_fem.arrays import Floats

Lanes = Any  # such a value

_DOUBLE, _INT = ir.DoubleType(), ir.IntType(32)
_LANES, _BLOCK, _PAIR = (ir.VectorType(_DOUBLE, width) for width in (8, 4, 2))


class _Vector(types.Type):
    def __init__(self) -> None:
        super().__init__(name="float64x8")


_vector = _Vector()


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _LANES)


def aligned(*shape: int) -> Floats:
    """Zeros that start on a cache line."""
    size = math.prod(shape)
    buffer = np.zeros(size + 8)
    skip = -buffer.ctypes.data % 64 // 8
    return buffer[skip : skip + size].reshape(shape)


def _address(context: Any, builder: Any, kind: Any, place: Any, target: Any) -> Any:
    """Emit the address of an entry as a pointer to `target`. `place` is an array and an index."""
    array, index = place
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), target.as_pointer())


def _shuffled(builder: Any, a: Any, b: Any, lanes: Any) -> Any:
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(_INT, len(lanes)), list(lanes)))


def _built(builder: Any, numbers: list[Any]) -> Any:
    """Emit a vector of these numbers, repeated to fill the lanes."""
    value = ir.Constant(_LANES, None)
    for lane, number in enumerate(numbers):
        value = builder.insert_element(value, number, _INT(lane))
    return _shuffled(builder, value, value, [lane % len(numbers) for lane in range(8)])


def _call(builder: Any, name: str, value: Any) -> Any:
    """Emit a call of one of LLVM's intrinsics on a vector."""
    function = cgutils.get_or_insert_function(builder.module, ir.FunctionType(_LANES, [_LANES]), f"llvm.{name}.v8f64")
    return builder.call(function, [value])


def _define(function: Any, operation: Callable[..., Any], *operands: tuple[Any, ...]) -> None:
    """Make one of Python's operators work lane by lane. A number stands for itself in every lane."""

    @infer_global(function)
    class Typing(AbstractTemplate):
        def generic(self, arguments: tuple[Any, ...], keywords: Any) -> Any:
            return _vector(*arguments) if arguments in operands else None

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return operation(builder, *(value if value.type == _LANES else _built(builder, [value]) for value in arguments))

    for kinds in operands:
        lower_builtin(function, *kinds)(emit)


_MIXED = (_vector, _vector), (_vector, types.float64), (types.float64, _vector)
for _name, _method in ("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv"):
    for _prefix in "", "i":
        _define(getattr(operator, _prefix + _name), getattr(ir.IRBuilder, _method), *_MIXED)
_define(operator.neg, ir.IRBuilder.fneg, (_vector,))
_define(abs, lambda builder, x: _call(builder, "fabs", x), (_vector,))


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", b, a), b, a)


@intrinsic
def maximum(_: Any, a: Any, b: Any) -> Any:
    """The larger of two vectors in each lane."""
    return _vector(a, b), lambda context, builder, signature, arguments: _larger(builder, *arguments)


@intrinsic
def square_root(_: Any, x: Any) -> Any:
    return _vector(x), lambda context, builder, signature, arguments: _call(builder, "sqrt", *arguments)


@intrinsic
def splat(_: Any, number: Any) -> Any:
    """The number in every lane."""
    return _vector(types.float64), lambda context, builder, signature, arguments: _built(builder, list(arguments))


@intrinsic
def blocks(_: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """This block in both halves."""
    return _vector(*[types.float64] * 4), lambda context, builder, signature, values: _built(builder, list(values))


@intrinsic
def lane(_: Any, value: Any, index: Any) -> Any:
    """The number in one lane."""
    return types.float64(value, types.intp), lambda context, builder, signature, given: builder.extract_element(*given)


def shuffle(*lanes: int) -> Any:
    """A function that picks these lanes from one vector, or from two, whose lanes count on from 8."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _shuffled(builder, arguments[0], arguments[-1], lanes)

    if max(lanes) < 8:
        return intrinsic(lambda _, a: (_vector(a), emit))
    return intrinsic(lambda _, a, b: (_vector(a, b), emit))


def _reduction(operation: Callable[..., Any]) -> Any:
    """An intrinsic that reduces the lanes of a vector to one number."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        value = arguments[0]
        for shift in (4, 2, 1):
            value = operation(builder, value, _shuffled(builder, value, value, [(i + shift) % 8 for i in range(8)]))
        return builder.extract_element(value, _INT(0))

    return intrinsic(lambda _, value: (types.float64(value), emit))


lane_sum, lane_max = _reduction(ir.IRBuilder.fadd), _reduction(_larger)  # of the lanes, in a fixed order


@intrinsic
def entry(_: Any, array: Any, index: Any) -> Any:
    """One entry of an array of integers, without numba's test for a negative index."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, array, arguments, context.get_value_type(array.dtype))
        return context.cast(builder, builder.load(address), array.dtype, types.intp)

    return types.intp(array, types.intp), emit


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """The eight entries from this index on."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, array, arguments, _LANES), align=8)

    return _vector(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Write eight entries from this index on."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, array, arguments[:2], _LANES), align=8)

    return types.void(array, types.intp, _vector), emit


@intrinsic
def pairs(_: Any, array: Any, index: Any) -> Any:
    """Two entries of an array, four times over."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pair = builder.load(_address(context, builder, array, arguments, _PAIR), align=8)
        return _shuffled(builder, pair, pair, [0, 1] * 4)

    return _vector(array, types.intp), emit


@intrinsic
def gather(_: Any, array: Any, places: Any, start: Any) -> Any:
    """array[places[start : start + 8]]."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = _address(context, builder, places, arguments[1:], context.get_value_type(places.dtype))
        indices = [builder.load(builder.gep(first, [_INT(i)])) for i in range(8)]
        addresses = [_address(context, builder, array, (arguments[0], index), _DOUBLE) for index in indices]
        return _built(builder, [builder.load(address) for address in addresses])

    return _vector(array, places, types.intp), emit


@intrinsic
def load_halves(_: Any, array: Any, low: Any, high: Any) -> Any:
    """A vector of two blocks, from two places in an array."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        addresses = [_address(context, builder, array, (arguments[0], index), _BLOCK) for index in arguments[1:]]
        first, second = (builder.load(address, align=8) for address in addresses)
        return _shuffled(builder, first, second, range(8))

    return _vector(array, types.intp, types.intp), emit


def _halves_to(adding: bool) -> Any:
    """An intrinsic that writes, or adds, the two blocks of a vector to two places in an array."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        array, *places, value = arguments
        for half, index in enumerate(places):
            address = _address(context, builder, signature.args[0], (array, index), _BLOCK)
            block = _shuffled(builder, value, value, range(4 * half, 4 * half + 4))
            builder.store(builder.fadd(builder.load(address, align=8), block) if adding else block, address, align=8)

    return intrinsic(lambda _, array, low, high, value: (types.void(array, types.intp, types.intp, _vector), emit))


store_halves, add_halves = _halves_to(False), _halves_to(True)  # the two places may be the same


@intrinsic
def add_block(_: Any, target: Any, to: Any, source: Any, start: Any) -> Any:
    """target[to : to + 4] += source[start : start + 4]."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        here = _address(context, builder, target, arguments[:2], _BLOCK)
        there = _address(context, builder, source, arguments[2:], _BLOCK)
        builder.store(builder.fadd(builder.load(here, align=8), builder.load(there, align=8)), here, align=8)

    return types.void(target, types.intp, source, types.intp), emit
