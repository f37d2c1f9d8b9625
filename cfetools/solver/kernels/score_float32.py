"""The score kernel for the usual case: a few assets, all in float32, and no grid.

With the number of assets known, every sum stays in a register and each value is read once. That
halves the general kernel's work, which is what it takes to keep up with fast memory.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import carray, types
from numba.core import cgutils
from numba.extending import intrinsic

from cfetools.solver.kernels.jit import compiled
from cfetools.solver.kernels.simd import LINE, as_pointer, emit_call, emit_prefetch, emit_splat

#: With more, the values and the sums no longer fit in 32 registers.
MOST_ASSETS = 12
_STEP = 2 * LINE  # the float32 values in one cache line
_WIDE, _NARROW = ir.VectorType(ir.DoubleType(), LINE), ir.VectorType(ir.FloatType(), LINE)
_I64 = ir.IntType(64)


def _emit_hours(builder: Any, assets: int, arguments: list[Any]) -> None:
    """The loop of `_add_hours` for one number of assets."""
    starts, shares, sums, first, last, upcoming, by_energy = arguments
    zero, one = ir.Constant(_WIDE, None), ir.Constant(_WIDE, [1.0] * LINE)

    def pointer(address: Any, offset: int, kind: Any) -> Any:
        return builder.inttoptr(builder.add(address, _I64(offset)), kind.as_pointer())

    def load(address: Any, offset: int, kind: Any) -> Any:
        return builder.load(pointer(address, offset, kind), align=4)

    def multiply_add(*terms: Any) -> Any:
        return emit_call(builder, f"llvm.fmuladd.v{LINE}f64", _WIDE, *terms)

    series = [load(starts, 8 * s, _I64) for s in range(assets + 1)]
    factors = [builder.fneg(load(shares, 8 * i, _WIDE.element)) for i in range(assets)]
    factors = [emit_splat(builder, factor, LINE) for factor in factors]
    totals = [load(sums, 64 * k, _WIDE) for k in range(assets + 2)]
    totals = [cgutils.alloca_once_value(builder, total) for total in totals]

    with cgutils.for_range_slice(builder, first, last, _I64(1)) as (line, count):
        for k in range(assets + 1):
            ahead = builder.add(builder.mul(count, _I64(64 * (assets + 1))), _I64(64 * k))
            emit_prefetch(builder, builder.add(upcoming, ahead))
        places = [builder.add(start, builder.mul(line, _I64(64))) for start in series]
        for half in (0, 32):
            *outputs, demand = (builder.fpext(load(at, half, _NARROW), _WIDE) for at in places)
            missing = demand
            for factor, output in zip(factors, outputs, strict=True):
                missing = multiply_add(factor, output, missing)
            worth = builder.fdiv(one, builder.select(by_energy, one, demand))
            worth = builder.select(builder.fcmp_ordered(">", missing, zero), worth, zero)
            for total, value in zip(totals, [*outputs, missing], strict=False):
                builder.store(multiply_add(worth, value, builder.load(total)), total)
            builder.store(builder.fadd(builder.load(totals[-1]), demand), totals[-1])

    for k, total in enumerate(totals):
        builder.store(builder.load(total), pointer(sums, 64 * k, _WIDE), align=8)


@intrinsic
def _add_hours(
    context: Any,
    assets: Any,
    starts: Any,
    shares: Any,
    sums: Any,
    first: Any,
    last: Any,
    upcoming: Any,
    by_energy: Any,
) -> Any:
    """Add the cache lines from `first` to `last` of a scenario to `sums`. Arrays are addresses.

    `sums` has a line for each asset's slope, one for what is unmet and one for the load. Meanwhile
    as many lines as are read are fetched from `upcoming`.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: list[Any]) -> None:
        done = builder.append_basic_block()
        switch = builder.switch(arguments[0], done)
        for count in range(1, MOST_ASSETS + 1):
            switch.add_case(_I64(count), block := builder.append_basic_block())
            builder.position_at_end(block)
            _emit_hours(builder, count, arguments[1:])
            builder.branch(done)
        builder.position_at_end(done)

    return types.void(*[types.int64] * 7, types.boolean), emit


@compiled
def unmet_fused(
    table: np.ndarray,
    hours: int,
    by_energy: bool,
    rows: np.ndarray,
    shares: np.ndarray,
    unmet: np.ndarray,
    slopes: np.ndarray,
) -> None:
    """As `score.unmet_kernel`, which also says why the next scenario is fetched as one stream."""
    assets, lines = shares.shape[1], hours // _STEP
    starts, sums = np.empty(assets + 1, np.int64), np.empty((assets + 2, LINE))

    def value(s: int, hour: int) -> Any:
        return np.float64(carray(as_pointer(starts[s]), hours, np.float32)[hour])

    for r in range(len(rows)):
        following = rows[min(r + 1, len(rows) - 1)]
        sums[:] = 0.0
        for s in range(assets + 1):
            starts[s] = table[s, 0] + rows[r] * table[s, 1]
        for s in range(assets + 1):
            _add_hours(
                assets,
                np.int64(starts.ctypes.data),
                np.int64(shares[r].ctypes.data),
                np.int64(sums.ctypes.data),
                lines * s // (assets + 1),
                lines * (s + 1) // (assets + 1),
                table[s, 0] + following * table[s, 1],
                by_energy,
            )

        for hour in range(lines * _STEP, hours):
            missing = demand = value(assets, hour)
            sums[assets + 1, 0] += demand
            for i in range(assets):
                missing -= shares[r, i] * value(i, hour)
            if missing > 0:
                worth = 1.0 if by_energy else 1 / demand
                sums[assets, 0] += worth * missing
                for i in range(assets):
                    sums[i, 0] += worth * value(i, hour)

        whole = sums[assets + 1].sum() if by_energy else float(hours)
        whole = whole if whole > 0 else 1.0
        unmet[r] = sums[assets].sum() / whole
        for i in range(assets):
            slopes[r, i] = sums[i].sum() / whole
