"""Vectors for kernels: 64 bytes at a time, or one number for each of 16 walkers.

LLVM maps them to the widest instructions that the host has. Numba's own vectoriser gives up on
a loop that also finds a maximum's position, and on the short rows of a sparse solve. These
functions work inside kernels only, take flat offsets into C-ordered arrays and check no bounds.

Each is a numba *intrinsic*. The outer function sees the types of its arguments. It returns a
signature, written `result(argument, ...)`, and a function `generate` that emits the instructions.
Callers leave out the first argument, which is numba's typing context.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.extending import lower_builtin, models, register_model, type_callable

from .._arrays import Floats

BYTES = 64  # a cache line, and the widest register of today's processors
LANES = BYTES // 8  # doubles in a vector
WALKERS = 16  # singles in a vector

# Given LLVM's builder and two vectors, it emits their combination lane by lane.
_Combine = Callable[[Any, Any, Any], Any]
_INT32 = ir.IntType(32)
_ALIGNMENT = 4  # bytes; all that an offset into an array of singles can promise
_FUSED = ["contract"]  # a product and a sum may become one instruction
_MANTISSA_BITS = 23  # of a single
_ROOT_OF_A_HALF = 0x3F3504F3  # as the bits of a single
# Untyped, because numba's types do not say that callers leave out the first argument.
intrinsic: Callable[[Any], Any] = extending.intrinsic


def aligned_zeros(shape: tuple[int, ...], dtype: Any = np.float64) -> Floats:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + BYTES, dtype=np.uint8)
    start = -raw.ctypes.data % BYTES
    return raw[start : start + size].view(dtype).reshape(shape)


class _Vector(types.Type):
    """numba's type for `count` numbers, by default as many as fill `BYTES`."""

    def __init__(self, dtype: Any, count: int | None = None) -> None:
        self.dtype = dtype
        self.count = count or 8 * BYTES // dtype.bitwidth
        super().__init__(name=f"Vector({dtype}, {self.count})")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    """Tells numba that a `_Vector` is one of LLVM's."""

    def __init__(self, manager: Any, vector: _Vector) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.count))


def _constant(like: Any, number: float) -> Any:
    """A number in every lane of a vector of the same type as `like`."""
    return like.type([number] * like.type.count)


def _at_precision(builder: Any, value: Any, wanted_type: Any) -> Any:
    """A vector of singles as doubles, or the other way round."""
    if value.type == wanted_type:
        return value
    if isinstance(wanted_type.element, ir.DoubleType):
        return builder.fpext(value, wanted_type)
    return builder.fptrunc(value, wanted_type)


# Reading and writing ------------------------------------------------------------------------------


def _address(
    context: Any, builder: Any, array_type: Any, array: Any, offset: Any, vector_type: _Vector
) -> Any:
    """A pointer to the vector that starts at a flat offset into an array."""
    first_element = context.make_array(array_type)(context, builder, array).data
    element = builder.gep(first_element, [offset])
    return builder.bitcast(element, context.get_value_type(vector_type).as_pointer())


def _make_load(count: int | None) -> Any:
    @intrinsic
    def load(_: Any, array: Any, offset: Any) -> Any:
        """The vector at an offset."""
        vector = _Vector(array.dtype, count)

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            address = _address(context, builder, array, arguments[0], arguments[1], vector)
            return builder.load(address, align=_ALIGNMENT)

        return vector(array, types.intp), generate

    return load


def _make_splat(count: int | None) -> Any:
    @intrinsic
    def splat(_: Any, like: Any, value: Any) -> Any:
        """A number in every lane, at the precision of the array `like`."""
        vector = _Vector(like.dtype, count)

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            empty = ir.Constant(context.get_value_type(vector), ir.Undefined)
            in_first_lane = builder.insert_element(empty, arguments[1], _INT32(0))
            first_lane_everywhere = ir.Constant(ir.VectorType(_INT32, vector.count), None)
            return builder.shuffle_vector(in_first_lane, empty, first_lane_everywhere)

        return vector(like, like.dtype), generate

    return splat


load = _make_load(None)
splat = _make_splat(None)
load_walkers = _make_load(WALKERS)
splat_walkers = _make_splat(WALKERS)


@intrinsic
def store(_: Any, array: Any, offset: Any, vector: Any) -> Any:
    """Write a vector at an offset, at the array's precision."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        stored = _Vector(array.dtype, vector.count)
        value = _at_precision(builder, arguments[2], context.get_value_type(stored))
        address = _address(context, builder, array, arguments[0], arguments[1], stored)
        builder.store(value, address, align=_ALIGNMENT)

    return types.void(array, types.intp, vector), generate


# Random numbers -----------------------------------------------------------------------------------


@intrinsic
def uniforms(_: Any, state: Any, like: Any) -> Any:
    """A number in (0, 1) for each walker, by xoshiro128+ (Blackman and Vigna 2021).

    `state` is (4, WALKERS), of 32 bits. The result has the precision of the array `like`.
    """
    vector = _Vector(like.dtype, WALKERS)
    row = _Vector(types.uint32, WALKERS)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        offsets = [context.get_constant(types.intp, number * WALKERS) for number in range(4)]
        addresses = [_address(context, builder, state, arguments[0], at, row) for at in offsets]
        words = [builder.load(address, align=_ALIGNMENT) for address in addresses]
        output = builder.add(words[0], words[3])
        # A single holds the top 24 bits exactly. Made odd, they never give 0.
        top_bits = builder.lshr(output, _constant(output, 8))
        odd = builder.or_(top_bits, _constant(output, 1))
        for word, address in zip(_next_xoshiro_state(builder, *words), addresses, strict=True):
            builder.store(word, address, align=_ALIGNMENT)
        value = builder.sitofp(odd, context.get_value_type(vector))
        return builder.fmul(value, _constant(value, 2.0**-24))

    return vector(state, like), generate


def _next_xoshiro_state(builder: Any, s0: Any, s1: Any, s2: Any, s3: Any) -> list[Any]:
    """The generator's four words after one step. The shifts are the authors'."""
    s2 = builder.xor(s2, s0)
    s3 = builder.xor(s3, s1)
    rotated = builder.or_(builder.shl(s3, _constant(s3, 11)), builder.lshr(s3, _constant(s3, 21)))
    shifted = builder.xor(s2, builder.shl(s1, _constant(s1, 9)))
    return [builder.xor(s0, s3), builder.xor(s1, s2), shifted, rotated]


@intrinsic
def negative_log(_: Any, vector: Any) -> Any:
    """Of positive lanes, to single precision.

    With x = m 2^e and s = (1 - m) / (1 + m), -log x = 2 (s + s^3/3 + s^5/5 + ...) - e log 2.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        singles = ir.VectorType(ir.FloatType(), vector.count)
        m, exponent = _mantissa_and_exponent(builder, _at_precision(builder, arguments[0], singles))
        one = _constant(m, 1.0)
        s = builder.fdiv(builder.fsub(one, m), builder.fadd(m, one))
        square = builder.fmul(s, s)
        series = _constant(m, 2 / 7)  # |s| < 0.18, so later terms are lost in a single
        for coefficient in (2 / 5, 2 / 3, 2.0):
            series = builder.fmul(series, square, flags=_FUSED)
            series = builder.fadd(series, _constant(m, coefficient), flags=_FUSED)
        log_of_power = builder.fmul(builder.sitofp(exponent, singles), _constant(m, math.log(2)))
        value = builder.fsub(builder.fmul(series, s, flags=_FUSED), log_of_power, flags=_FUSED)
        return _at_precision(builder, value, arguments[0].type)

    return vector(vector), generate


def _mantissa_and_exponent(builder: Any, singles: Any) -> tuple[Any, Any]:
    """m and e of x = m 2^e, with m between the roots of a half and of two."""
    bits = builder.bitcast(singles, ir.VectorType(_INT32, singles.type.count))
    shift = _constant(bits, _MANTISSA_BITS)
    exponent = builder.ashr(builder.sub(bits, _constant(bits, _ROOT_OF_A_HALF)), shift)
    mantissa = builder.sub(bits, builder.shl(exponent, shift))
    return builder.bitcast(mantissa, singles.type), exponent


# Comparisons and sums -----------------------------------------------------------------------------


@intrinsic
def where_greater(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """Lane by lane, `then if left > right else otherwise`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        is_greater = builder.fcmp_ordered(">", arguments[0], arguments[1])
        return builder.select(is_greater, arguments[2], arguments[3])

    return then(left, right, then, otherwise), generate


def _emit_greater(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", left, right), left, right)


def _emit_smaller(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", left, right), left, right)


def _over_all_lanes(combine: _Combine) -> Any:
    @intrinsic
    def reduce(_: Any, vector: Any) -> Any:
        """One number from a vector, by combining its two halves until one lane is left."""

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            value = arguments[0]
            while value.type.count > 1:
                half = value.type.count // 2
                low = _lanes(builder, value, range(half))
                high = _lanes(builder, value, range(half, 2 * half))
                value = combine(builder, low, high)
            return builder.extract_element(value, _INT32(0))

        return vector.dtype(vector), generate

    return reduce


def _lanes(builder: Any, value: Any, positions: range) -> Any:
    """A shorter vector, of the lanes at these positions."""
    mask = ir.VectorType(_INT32, len(positions))(list(positions))
    return builder.shuffle_vector(value, value, mask)


def _lane_by_lane(combine: _Combine) -> Any:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        """One vector from two."""

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return combine(builder, *arguments)

        return left(left, left), generate

    return apply


largest = _over_all_lanes(_emit_greater)  # as np.max
total = _over_all_lanes(ir.IRBuilder.fadd)  # as np.sum
greater = _lane_by_lane(_emit_greater)  # as np.maximum
smaller = _lane_by_lane(_emit_smaller)  # as np.minimum


# Arithmetic ---------------------------------------------------------------------------------------


def _define_operator(operation: Callable[[Any, Any], Any], instruction: str) -> None:
    """Let an operator take two vectors. An `overload` would be compiled as one more function."""

    def result_type(left: Any, right: Any) -> _Vector | None:
        return left if isinstance(left, _Vector) and left == right else None

    @type_callable(operation)
    def declare(context: Any) -> Any:
        return result_type

    @lower_builtin(operation, _Vector, _Vector)
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*arguments, flags=_FUSED)


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")
