"""The score kernel with a battery, and the battery's flows hour by hour.

The hours of a scenario depend on each other, so `SIDE_BY_SIDE` scenarios advance together. A
forward pass records which limit was binding in each hour. A backward pass then finds the marginal
value of stored energy, and from it the slopes. Where every MWh counts alike these values solve the
dual of the dispatch problem, so the slopes are a supergradient even when two limits tie.
"""

import numpy as np

from cfetools.solver.kernels.jit import compiled
from cfetools.solver.kernels.spans import LONGEST, add_hours, dot_hours

SIDE_BY_SIDE = 16
# The limit that binds the battery in an hour: three for a surplus, then three for a deficit.
_SURPLUS, _CHARGING_POWER, _FULL, _DEFICIT, _DISCHARGING_POWER, _EMPTY = range(6)


@compiled
def dispatch(surplus: np.ndarray, power: float, duration: float, efficiency: float) -> np.ndarray:
    """Charge (above zero) or discharge (below) in MW, for rows of supply minus load."""
    flows = np.empty(surplus.shape)
    for row in range(len(surplus)):
        stored = 0.0
        for hour in range(surplus.shape[1]):
            room = max(0.0, power * duration - stored) / efficiency
            flow = max(-power, -stored, min(surplus[row, hour], power, room))
            stored += flow * efficiency if flow > 0 else flow
            flows[row, hour] = flow
    return flows


@compiled
def _forwards(
    net: np.ndarray,
    worth: np.ndarray,
    limits: np.ndarray,
    state: np.ndarray,
    duration: float,
    efficiency: float,
) -> None:
    """Run the batteries through some hours. `state` has rows of power, stored and unmet."""
    for hour in range(len(net)):
        for k in range(SIDE_BY_SIDE):
            power, stored, surplus = state[0, k], state[1, k], net[hour, k]
            room = power * duration - stored
            charge, wanted = efficiency * min(surplus, power), min(-surplus, power)
            filling = _FULL if charge > room else _CHARGING_POWER if surplus > power else _SURPLUS
            draining = (
                _EMPTY if wanted > stored else _DISCHARGING_POWER if -surplus > power else _DEFICIT
            )
            given = min(wanted, stored)
            limits[hour, k] = draining if surplus < 0 else filling
            state[1, k] = stored + (-given if surplus < 0 else min(charge, room))
            state[2, k] += worth[hour, k] * (-surplus - given) if surplus < 0 else 0.0


@compiled
def _backwards(
    worth: np.ndarray, limits: np.ndarray, state: np.ndarray, duration: float, efficiency: float
) -> None:
    """Overwrite `worth` with the marginal value of one more MWh of supply in each hour.

    `state` has rows for the value of one more MWh in store and of one more MW of battery.
    """
    for hour in range(len(worth) - 1, -1, -1):
        for k in range(SIDE_BY_SIDE):
            limit, later, now = limits[hour, k], state[0, k], worth[hour, k]
            supply = efficiency * later if limit == _SURPLUS else 0.0
            supply = later if limit == _DEFICIT else supply
            worth[hour, k] = now if limit > _DEFICIT else supply
            size = efficiency * later if limit == _CHARGING_POWER else 0.0
            size = duration * later if limit == _FULL else size
            state[1, k] += now - later if limit == _DISCHARGING_POWER else size
            later = 0.0 if limit == _FULL else later
            state[0, k] = now if limit == _EMPTY else later


@compiled
def unmet_with_battery(
    table: np.ndarray,
    edges: np.ndarray,
    by_energy: bool,
    base: float,
    sign: float,
    duration: float,
    efficiency: float,
    sources: np.ndarray,
    points: np.ndarray,
    unmet: np.ndarray,
    slopes: np.ndarray,
) -> None:
    """As `score.unmet_kernel`, with the battery's MW as the last column of `points`.

    Scenario r takes the hours from `edges[span]` on from the stored row `sources[r, span]`.
    """
    assets, hours = points.shape[1] - 1, edges[-1]
    worth, limits = np.empty((hours, SIDE_BY_SIDE)), np.empty((hours, SIDE_BY_SIDE), np.int8)
    net, scratch = np.empty((LONGEST, SIDE_BY_SIDE)), np.empty((2, LONGEST))
    slopes[:] = 0.0
    for low in range(0, len(sources), SIDE_BY_SIDE):
        count = min(SIDE_BY_SIDE, len(sources) - low)
        ahead, back = np.zeros((3, SIDE_BY_SIDE)), np.zeros((2, SIDE_BY_SIDE))
        ahead[0, :count] = points[low : low + count, assets]
        energy = np.zeros(count)
        if count < SIDE_BY_SIDE:
            net[:], worth[:] = 0.0, 0.0

        for span in range(len(edges) - 1):
            first, length = edges[span], edges[span + 1] - edges[span]
            surplus, counted = scratch[0, :length], scratch[1, :length]
            for k in range(count):
                row = sources[low + k, span]
                surplus[:], counted[:] = 0.0, base
                if len(table) > assets + 1:
                    add_hours(counted, table[assets + 1], row, first, sign)
                add_hours(surplus, table[assets], row, first, -1.0)
                if by_energy:
                    energy[k] -= surplus.sum()
                else:
                    for hour in range(length):
                        counted[hour] /= -surplus[hour] if surplus[hour] < 0 else 1.0
                for i in range(assets):
                    add_hours(surplus, table[i], row, first, points[low + k, i])
                for hour in range(length):
                    net[hour, k], worth[first + hour, k] = surplus[hour], counted[hour]
            _forwards(net[:length], worth[first:], limits[first:], ahead, duration, efficiency)

        for span in range(len(edges) - 2, -1, -1):
            first, length = edges[span], edges[span + 1] - edges[span]
            _backwards(worth[first : first + length], limits[first:], back, duration, efficiency)
            values = scratch[0, :length]
            for k in range(count):
                for hour in range(length):
                    values[hour] = worth[first + hour, k]
                for i in range(assets):
                    slopes[low + k, i] += dot_hours(values, table[i], sources[low + k, span], first)

        for k in range(count):
            whole = energy[k] if by_energy and energy[k] > 0 else float(hours)
            unmet[low + k], slopes[low + k, assets] = ahead[2, k] / whole, back[1, k]
            for i in range(assets + 1):
                slopes[low + k, i] /= whole
