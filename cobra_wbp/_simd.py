"""Vectors for kernels: 64 bytes at a time, or one number for each of 16 walkers.

LLVM maps them to the widest instructions that the host has. Numba's own vectoriser gives up on
a loop that also finds a maximum's position, and on the short rows of a sparse solve. These
functions work inside kernels only, take flat offsets into C-ordered arrays and check no bounds.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from ._arrays import Floats

BYTES = 64
LANES = BYTES // 8
WALKERS = 16
# Callers leave out an intrinsic's first argument, which numba's own types do not say.
intrinsic: Callable[[Any], Any] = extending.intrinsic


def aligned_zeros(shape: tuple[int, ...], dtype: Any = np.float64) -> Floats:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + BYTES, dtype=np.uint8)
    start = -raw.ctypes.data % BYTES
    return raw[start : start + size].view(dtype).reshape(shape)


class _Vector(types.Type):
    def __init__(self, dtype: Any, count: int | None = None) -> None:
        self.dtype, self.count = dtype, count or 8 * BYTES // dtype.bitwidth
        super().__init__(name=f"Vector({dtype}, {self.count})")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.count))


def _address(context: Any, builder: Any, array: Any, vector: Any, arguments: Any) -> Any:
    data = context.make_array(array)(context, builder, arguments[0]).data
    address = builder.gep(data, [arguments[1]])
    return builder.bitcast(address, context.get_value_type(vector).as_pointer())


def _loader(count: int | None) -> Any:
    @intrinsic
    def read(_: Any, array: Any, offset: Any) -> Any:
        vector = _Vector(array.dtype, count)

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.load(_address(context, builder, array, vector, arguments), align=4)

        return vector(array, types.intp), generate

    return read


def _spreader(count: int | None) -> Any:
    @intrinsic
    def fill(_: Any, like: Any, value: Any) -> Any:
        vector = _Vector(like.dtype, count)

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            empty = ir.Constant(context.get_value_type(vector), ir.Undefined)
            first = builder.insert_element(empty, arguments[1], cgutils.int32_t(0))
            zeros = ir.Constant(ir.VectorType(cgutils.int32_t, vector.count), None)
            return builder.shuffle_vector(first, empty, zeros)

        return vector(like, like.dtype), generate

    return fill


# The vector at an offset, and a number in every lane at the precision of the array `like`.
load, splat = _loader(None), _spreader(None)
load_walkers, splat_walkers = _loader(WALKERS), _spreader(WALKERS)


@intrinsic
def store(_: Any, array: Any, offset: Any, vector: Any) -> Any:
    """Write a vector at an offset, at the array's precision."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        stored = _Vector(array.dtype, vector.count)
        value = _converted(builder, arguments[2], context.get_value_type(stored))
        builder.store(value, _address(context, builder, array, stored, arguments), align=4)

    return types.void(array, types.intp, vector), generate


def _converted(builder: Any, value: Any, wanted: Any) -> Any:
    if value.type == wanted:
        return value
    widens = isinstance(wanted.element, ir.DoubleType)
    return builder.fpext(value, wanted) if widens else builder.fptrunc(value, wanted)


@intrinsic
def uniforms(_: Any, state: Any, like: Any) -> Any:
    """A number in (0, 1) for each walker, by xoshiro128+ (Blackman and Vigna 2021).

    `state` is (4, WALKERS), of 32 bits.
    """
    vector, words = _Vector(like.dtype, WALKERS), _Vector(types.uint32, WALKERS)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        starts = [(arguments[0], cgutils.intp_t(k * WALKERS)) for k in range(4)]
        places = [_address(context, builder, state, words, start) for start in starts]
        a, b, c, d = (builder.load(place, align=4) for place in places)
        bits = builder.or_(builder.lshr(builder.add(a, d), _each(a, 8)), _each(a, 1))
        c, d = builder.xor(c, a), builder.xor(d, b)
        turned = builder.or_(builder.shl(d, _each(a, 11)), builder.lshr(d, _each(a, 21)))
        shifted = builder.xor(c, builder.shl(b, _each(a, 9)))
        for value, place in zip(
            (builder.xor(a, d), builder.xor(b, c), shifted, turned), places, strict=True
        ):
            builder.store(value, place, align=4)
        value = builder.sitofp(bits, context.get_value_type(vector))
        return builder.fmul(value, _each(value, 2.0**-24))

    return vector(state, like), generate


@intrinsic
def negative_log(_: Any, vector: Any) -> Any:
    """Of positive lanes, to single precision: the exponent, plus a series for the mantissa."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        singles = ir.VectorType(ir.FloatType(), vector.count)
        words = ir.VectorType(cgutils.int32_t, vector.count)
        bits = builder.bitcast(_converted(builder, arguments[0], singles), words)
        exponent = builder.ashr(builder.sub(bits, _each(bits, 0x3F3504F3)), _each(bits, 23))
        mantissa = builder.sub(bits, builder.shl(exponent, _each(bits, 23)))
        m = builder.bitcast(mantissa, singles)  # between the roots of a half and of two
        s = builder.fdiv(builder.fsub(_each(m, 1.0), m), builder.fadd(m, _each(m, 1.0)))
        square, series, fused = builder.fmul(s, s), _each(m, 2 / 7), {"flags": ["contract"]}
        for term in (2 / 5, 2 / 3, 2.0):
            series = builder.fadd(builder.fmul(series, square, **fused), _each(m, term), **fused)
        whole = builder.fmul(builder.sitofp(exponent, singles), _each(m, math.log(2)))
        value = builder.fsub(builder.fmul(series, s, **fused), whole, **fused)
        return _converted(builder, value, arguments[0].type)

    return vector(vector), generate


def _each(like: Any, number: float) -> Any:
    return like.type([number] * like.type.count)


@intrinsic
def where_greater(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """Lane by lane, `then if left > right else otherwise`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *arguments[:2]), *arguments[2:])

    return then(left, right, then, otherwise), generate


def _greater(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", left, right), left, right)


def _smaller(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", left, right), left, right)


def _folding(combine: Callable[[Any, Any, Any], Any]) -> Any:
    @intrinsic
    def fold(_: Any, vector: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            value, count = arguments[0], vector.count
            while count := count // 2:
                lanes = ir.VectorType(cgutils.int32_t, count)
                low, high = (
                    builder.shuffle_vector(value, value, lanes(list(range(start, start + count))))
                    for start in (0, count)
                )
                value = combine(builder, low, high)
            return builder.extract_element(value, cgutils.int32_t(0))

        return vector.dtype(vector), generate

    return fold


def _pairwise(combine: Callable[[Any, Any, Any], Any]) -> Any:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return combine(builder, *arguments)

        return left(left, left), generate

    return apply


largest, total = _folding(_greater), _folding(ir.IRBuilder.fadd)  # over a vector's lanes
greater, smaller = _pairwise(_greater), _pairwise(_smaller)  # lane by lane


def _define(operation: Callable[[Any, Any], Any], instruction: str) -> None:
    """Without an overload, each of which numba would compile as a function of its own."""

    @type_callable(operation)
    def _(context: Any) -> Any:
        return lambda left, right: left if isinstance(left, _Vector) and left == right else None

    @lower_builtin(operation, _Vector, _Vector)
    def _generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*arguments, flags=["contract"])


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
