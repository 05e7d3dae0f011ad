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


def _define(operation: Callable[[Any, Any], Any], instruction: str) -> None:
    @intrinsic
    def apply(typing_context: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            pairs = zip(*(cgutils.unpack_tuple(builder, row) for row in arguments), strict=True)
            return cgutils.pack_array(
                builder, [getattr(builder, instruction)(*pair, flags=_FLAGS) for pair in pairs]
            )

        return _LANES(_LANES, _LANES), generate

    @overload(operation)
    def choose(left, right):  # type: ignore[no-untyped-def]  # numba wants the lambdas' own signature
        if left == _LANES and right == _LANES:
            return lambda left, right: apply(left, right)
        if left == _LANES and isinstance(right, types.Number):
            return lambda left, right: apply(left, splat(right))
        if right == _LANES and isinstance(left, types.Number):
            return lambda left, right: apply(splat(left), right)
        return None


for _operation, _instruction in ((operator.add, "fadd"), (operator.sub, "fsub"), (operator.mul, "fmul")):
    _define(_operation, _instruction)
