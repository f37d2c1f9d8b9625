"""A vector of float64 lanes for compiled code.

LLVM does not vectorise a loop over hours that holds a loop over any number of assets. With an
explicit vector it need not: it maps the lanes onto whatever registers the processor has.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 32
#: The float64 values in one cache line.
LINE = 8
_I32 = ir.IntType(32)
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_lanes = _Lanes()


def _typed(signature: Any, emit: Callable[..., Any]) -> tuple[Any, Callable[..., Any]]:
    return signature, lambda context, builder, signature, args: emit(builder, *args)


def _splat(builder: Any, value: Any) -> Any:
    """Emit a vector with `value` in every lane."""
    blank = ir.Constant(ir.VectorType(value.type, LANES), None)
    first = builder.insert_element(blank, value, _I32(0))
    return builder.shuffle_vector(first, blank, ir.Constant(ir.VectorType(_I32, LANES), None))


def _call(builder: Any, name: str, result: Any, *args: Any) -> Any:
    """Emit a call of one of LLVM's own functions."""
    kind = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)


def _prefetch(builder: Any, address: Any) -> None:
    """Emit a fetch into the second-level cache. A whole scenario would overflow the first."""
    pointer = builder.inttoptr(address, cgutils.voidptr_t)
    _call(builder, "llvm.prefetch.p0", ir.VoidType(), pointer, _I32(0), _I32(2), _I32(1))


def _load(builder: Any, address: Any, element: Any) -> Any:
    pointer = builder.inttoptr(address, ir.VectorType(element, LANES).as_pointer())
    return builder.load(pointer, align=4)


@intrinsic
def fill(context: Any, value: Any) -> Any:
    """`value` in every lane."""
    return _typed(_lanes(types.float64), _splat)


@intrinsic
def read(context: Any, address: Any, itemsize: Any) -> Any:
    """The float32 or float64 values at `address`."""

    def emit(builder: Any, address: Any, itemsize: Any) -> Any:
        result = cgutils.alloca_once(builder, _VECTOR)
        narrow = builder.icmp_signed("==", itemsize, itemsize.type(4))
        with builder.if_else(narrow) as (four, eight):
            with four:
                values = _load(builder, address, ir.FloatType())
                builder.store(builder.fpext(values, _VECTOR), result)
            with eight:
                builder.store(_load(builder, address, ir.DoubleType()), result)
        return builder.load(result)

    return _typed(_lanes(types.int64, types.int64), emit)


@intrinsic
def write(context: Any, address: Any, values: Any) -> Any:
    """Store the lanes as float64 at `address`."""

    def emit(builder: Any, address: Any, values: Any) -> None:
        builder.store(values, builder.inttoptr(address, _VECTOR.as_pointer()), align=8)

    return _typed(types.void(types.int64, _lanes), emit)


@intrinsic
def accumulate(context: Any, address: Any, a: Any, b: Any) -> Any:
    """Add a × b, folded to one cache line, to the float64 values at `address`."""

    def emit(builder: Any, address: Any, a: Any, b: Any) -> None:
        line = ir.VectorType(ir.DoubleType(), LINE)
        pointer = builder.inttoptr(address, line.as_pointer())
        sums = builder.load(pointer, align=8)
        for first in range(0, LANES, LINE):
            part = ir.Constant(ir.VectorType(_I32, LINE), list(range(first, first + LINE)))
            factors = [builder.shuffle_vector(vector, vector, part) for vector in (a, b)]
            sums = _call(builder, f"llvm.fmuladd.v{LINE}f64", line, *factors, sums)
        builder.store(sums, pointer, align=8)

    return _typed(types.void(types.int64, _lanes, _lanes), emit)


@intrinsic
def prefetch(context: Any, address: Any) -> Any:
    """Start fetching the cache line at `address`. It cannot fault."""
    return _typed(types.void(types.int64), _prefetch)


@intrinsic
def multiply_add(context: Any, a: Any, b: Any, c: Any) -> Any:
    """a × b + c."""
    return _typed(
        _lanes(_lanes, _lanes, _lanes),
        lambda builder, *args: _call(builder, f"llvm.fmuladd.v{LANES}f64", _VECTOR, *args),
    )


@intrinsic
def divide(context: Any, a: Any, b: Any) -> Any:
    """a / b."""
    return _typed(_lanes(_lanes, _lanes), lambda builder, a, b: builder.fdiv(a, b))


@intrinsic
def where_positive(context: Any, test: Any, values: Any) -> Any:
    """`values` in the lanes where `test` is above zero, and zero in the others."""

    def emit(builder: Any, test: Any, values: Any) -> Any:
        zero = ir.Constant(_VECTOR, None)
        return builder.select(builder.fcmp_ordered(">", test, zero), values, zero)

    return _typed(_lanes(_lanes, _lanes), emit)


@intrinsic
def total(context: Any, values: Any) -> Any:
    """The sum of the lanes."""

    def emit(builder: Any, values: Any) -> Any:
        terms = [builder.extract_element(values, _I32(lane)) for lane in range(LANES)]
        while len(terms) > 1:
            half = len(terms) // 2
            terms = [builder.fadd(terms[lane], terms[lane + half]) for lane in range(half)]
        return terms[0]

    return _typed(types.float64(_lanes), emit)


@intrinsic
def as_pointer(context: Any, address: Any) -> Any:
    """`address` in the form that ``numba.carray`` takes."""
    return _typed(
        types.voidptr(types.int64),
        lambda builder, address: builder.inttoptr(address, cgutils.voidptr_t),
    )


@intrinsic
def copy_bytes(context: Any, target: Any, source: Any, count: Any) -> Any:
    """Copy `count` bytes between two addresses."""

    def emit(builder: Any, target: Any, source: Any, count: Any) -> None:
        pointers = [builder.inttoptr(address, cgutils.voidptr_t) for address in (target, source)]
        cgutils.raw_memcpy(builder, *pointers, count, 1)

    return _typed(types.void(types.int64, types.int64, types.int64), emit)
