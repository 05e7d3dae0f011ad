"""A row of ORDER doubles held in vector registers, for use in kernels.

LLVM unrolls a loop this short before it tries to vectorise it, and leaves it scalar and several times
slower. With this type the hot loops are written on whole rows, and always become SIMD instructions.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, overload, register_model

from xlcheb.compiled import intrinsic

ORDER = 24  # coefficients a piece: enough for a normal density over seven deviations, to 4e-8

_WIDTH = 8  # LLVM keeps a vector in registers only if its length is a power of two
_VECTOR = ir.VectorType(ir.DoubleType(), _WIDTH)
_ROW = ir.ArrayType(_VECTOR, ORDER // _WIDTH)
_FLAGS = ("contract", "reassoc", "nsz")


class LanesType(types.Type):
    pass


_LANES = LanesType("Lanes")


@register_model(LanesType)
class LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _ROW)


def _address(context: Any, builder: Any, kind: Any, array: Any, start: Any) -> Any:
    parts = context.make_array(kind)(context, builder, array)
    if context.enable_boundscheck:
        for index in (start, builder.add(start, start.type(ORDER - 1))):
            cgutils.do_boundscheck(context, builder, index, parts.nitems)
    return builder.bitcast(builder.gep(parts.data, [start]), _ROW.as_pointer())


def _is_doubles(array: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype == types.float64 and array.layout == "C"


@intrinsic
def load(typing_context: Any, array: Any, start: Any) -> Any:
    """ORDER entries of a contiguous array, from a flat index."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, array, *arguments), align=8)

    return (_LANES(array, types.intp), generate) if _is_doubles(array) else None


@intrinsic
def store(typing_context: Any, array: Any, lanes: Any) -> Any:
    """Write the first ORDER entries of a contiguous array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(
            arguments[1], _address(context, builder, array, arguments[0], cgutils.intp_t(0)), align=8
        )

    return (types.void(array, _LANES), generate) if _is_doubles(array) else None


@intrinsic
def splat(typing_context: Any, number: Any) -> Any:
    """One number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_VECTOR(ir.Undefined), arguments[0], cgutils.int32_t(0))
        vector = builder.shuffle_vector(first, first, ir.VectorType(cgutils.int32_t, _WIDTH)(None))
        return cgutils.pack_array(builder, [vector] * _ROW.count)

    return _LANES(types.float64), generate


@intrinsic
def total(typing_context: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.DoubleType(), [ir.DoubleType(), _VECTOR])
        reduce = cgutils.get_or_insert_function(builder.module, kind, f"llvm.vector.reduce.fadd.v{_WIDTH}f64")
        vector = functools.reduce(builder.fadd, cgutils.unpack_tuple(builder, arguments[0]))
        return builder.call(reduce, [ir.DoubleType()(0), vector], fastmath=_FLAGS)

    return types.float64(_LANES), generate


def _by_lane(emit: Callable[..., Any], count: int) -> Any:
    """The intrinsic that applies emit(builder, *vectors) to one row or to two."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vectors = zip(*(cgutils.unpack_tuple(builder, row) for row in arguments), strict=True)
        return cgutils.pack_array(builder, [emit(builder, *each) for each in vectors])

    if count == 1:
        return intrinsic(lambda typing_context, row: (_LANES(_LANES), generate))
    return intrinsic(lambda typing_context, left, right: (_LANES(_LANES, _LANES), generate))


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *vectors: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * len(vectors))
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{_WIDTH}f64")
        return builder.call(function, vectors, fastmath=("nnan",))

    return emit


def _power_of_two(builder: Any, whole: Any) -> Any:
    """The sum leaves the biased exponent in the lowest bits, from where it is shifted into place."""
    bits = ir.VectorType(ir.IntType(64), _WIDTH)
    biased = builder.bitcast(builder.fadd(whole, _VECTOR([2.0**52 + 1023] * _WIDTH)), bits)
    return builder.bitcast(builder.shl(biased, bits([52] * _WIDTH)), _VECTOR)


def _exponent(builder: Any, number: Any) -> Any:
    """The biased exponent is shifted into the lowest bits of 2^52, from where a difference takes it."""
    bits = ir.VectorType(ir.IntType(64), _WIDTH)
    biased = builder.lshr(builder.bitcast(number, bits), bits([52] * _WIDTH))
    placed = builder.or_(biased, builder.bitcast(_VECTOR([2.0**52] * _WIDTH), bits))
    return builder.fsub(builder.bitcast(placed, _VECTOR), _VECTOR([2.0**52 + 1023] * _WIDTH))


def _define(operation: Callable[[Any, Any], Any], instruction: str) -> None:
    apply = _by_lane(lambda builder, *pair: getattr(builder, instruction)(*pair, flags=_FLAGS), 2)

    @overload(operation)
    def choose(left, right):  # type: ignore[no-untyped-def]  # numba wants the lambdas' own signature
        if left == _LANES and right == _LANES:
            return lambda left, right: apply(left, right)
        if left == _LANES and isinstance(right, types.Number):
            return lambda left, right: apply(left, splat(right))
        if right == _LANES and isinstance(left, types.Number):
            return lambda left, right: apply(splat(left), right)
        return None


for _operation in ("add", "sub", "mul", "truediv"):
    _define(getattr(operator, _operation), "f" + _operation[-3:])
square_root, size, rounded = (_by_lane(_llvm(name), 1) for name in ("sqrt", "fabs", "rint"))
larger, smaller, with_sign = (_by_lane(_llvm(name), 2) for name in ("maxnum", "minnum", "copysign"))
power_of_two, binary_exponent = _by_lane(_power_of_two, 1), _by_lane(_exponent, 1)
