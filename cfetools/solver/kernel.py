"""The score kernel: each scenario's score and a supergradient in one pass over its hours.

It reads float32 and float64 series where they lie and computes in float64, so there is no copy
and no second, exact check to make. Series are passed as a table of addresses: one compiled
version then serves any number and mix of them.
"""

from collections.abc import Sequence

import numpy as np

from cfetools.solver.jit import compiled
from cfetools.solver.lanes import (
    LANES,
    copy_bytes,
    divide,
    fill,
    multiply_add,
    prefetch,
    read,
    total,
    where_positive,
    write,
)


def address_table(series: Sequence[np.ndarray]) -> np.ndarray:
    """Address, bytes per scenario and bytes per value of each series. Keep the arrays alive."""
    return np.array([(s.ctypes.data, s.strides[0], s.itemsize) for s in series], dtype=np.int64)


@compiled
def aligned_lanes(count: int) -> np.ndarray:
    """Room for `count` vectors that do not straddle cache lines."""
    room = np.zeros(count * LANES + 8)
    skip = (-np.int64(room.ctypes.data) % 64) // 8
    return room[skip : skip + count * LANES]


@compiled
def pad_last_hours(at: np.ndarray, size: np.ndarray, hours: int, room: np.ndarray) -> None:
    """Point `at` to zero-padded copies, so that the last vector reads nothing past a series."""
    for s in range(len(at)):
        copy = np.int64(room.ctypes.data) + 8 * LANES * s
        copy_bytes(copy, at[s], hours * size[s])
        at[s] = copy


@compiled
def score_rows(
    table: np.ndarray,
    hours: int,
    by_energy: bool,
    rows: np.ndarray,
    shares: np.ndarray,
    scores: np.ndarray,
    slopes: np.ndarray,
) -> None:
    """Fill `scores[r]` and `slopes[r]` for scenario `rows[r]` at `shares[r]`.

    `table` lists the assets, then the load, then perhaps the grid's carbon-free share.
    """
    assets = shares.shape[1]
    size = table[:, 2].copy()
    at = np.empty(len(table), np.int64)
    padding = aligned_lanes(len(table))
    sums = aligned_lanes(assets)
    one, minus_one = fill(1.0), fill(-1.0)
    for r in range(len(rows)):
        for s in range(len(table)):
            at[s] = table[s, 0] + rows[r] * table[s, 1]
        sums[:] = 0.0
        first_sum = np.int64(sums.ctypes.data)
        unmet, energy = fill(0.0), fill(0.0)
        for hour in range(0, hours, LANES):
            if hours - hour < LANES:
                pad_last_hours(at, size, hours - hour, padding)
            prefetch(at[assets])
            load = read(at[assets], size[assets])
            at[assets] += LANES * size[assets]
            missing = load
            for i in range(assets):
                prefetch(at[i])
                missing = multiply_add(fill(-shares[r, i]), read(at[i], size[i]), missing)

            worth = one
            if len(table) > assets + 1:
                worth = multiply_add(minus_one, read(at[assets + 1], size[assets + 1]), one)
                at[assets + 1] += LANES * size[assets + 1]
            if by_energy:
                energy = multiply_add(one, load, energy)
            else:
                worth = divide(worth, load)
            worth = where_positive(missing, worth)
            unmet = multiply_add(worth, missing, unmet)

            for i in range(assets):
                slot = first_sum + 8 * LANES * i
                write(slot, multiply_add(worth, read(at[i], size[i]), read(slot, 8)))
                at[i] += LANES * size[i]

        whole = total(energy) if by_energy else float(hours)
        whole = whole if whole > 0 else 1.0
        scores[r] = max(0.0, 1.0 - total(unmet) / whole)
        for i in range(assets):
            slopes[r, i] = total(read(first_sum + 8 * LANES * i, 8)) / whole
