"""Each scenario's score, as an oracle for the search."""

from functools import partial

import numpy as np

from cfetools.model.arrays import distinct_rows
from cfetools.model.battery import Battery
from cfetools.model.scenarios import Scenarios
from cfetools.solver.kernels.battery import SIDE_BY_SIDE, unmet_with_battery
from cfetools.solver.kernels.score import address_table, unmet_kernel
from cfetools.solver.kernels.score_float32 import MOST_ASSETS, unmet_fused
from cfetools.solver.kernels.threads import in_pieces

# An hour of a battery takes as long as reading this many values.
_BATTERY_EFFORT = 20


class ScoreOracle:
    """Each scenario's score as a function of the shares and then, if there is one, a battery's MW.

    With `emissions`, one less the tonnes of CO2 for each MWh of load takes the score's place.
    """

    def __init__(
        self,
        scenarios: Scenarios,
        load: str,
        metric: str = "hourly",
        battery: Battery | None = None,
        emissions: bool = False,
    ) -> None:
        grid = scenarios.emission_factor if emissions else scenarios.grid_share
        uneven = [] if grid is None else [grid]
        self._series = (*scenarios.generation, scenarios.loads[load], *uneven)
        self._floor = -np.inf if emissions else 0.0
        self.count = scenarios.n_scenarios
        self.effort = scenarios.n_hours * len(self._series)
        #: Whether the scores are concave, as every proof needs.
        self.concave = True
        self._together = 1  # the scenarios that a kernel takes at once

        data = (address_table(self._series), scenarios.n_hours, metric == "energy")
        weighing = (0.0, 1.0) if emissions else (1.0, -1.0)
        narrow = all(series.itemsize == 4 for series in self._series)
        if battery:
            terms = (battery.hours, battery.efficiency)
            self._kernel = partial(unmet_with_battery, *data, *weighing, *terms)
            self._together = SIDE_BY_SIDE
            self.effort += _BATTERY_EFFORT * scenarios.n_hours
            # Spending the charge at once is best only if every MWh of a scenario counts alike.
            uneven += [scenarios.loads[load]] if metric == "hourly" else []
            self.concave = battery.max_mw == 0 or all(map(_flat, uneven))
        elif narrow and grid is None and len(scenarios.assets) <= MOST_ASSETS:
            self._kernel = partial(unmet_fused, *data)
        else:
            self._kernel = partial(unmet_kernel(narrow), *data, *weighing)

    def __call__(self, rows: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        rows = np.ascontiguousarray(rows, dtype=np.int64)
        points = np.ascontiguousarray(points, dtype=np.float64)
        unmet, slopes, step = np.empty(len(rows)), np.empty(points.shape), self._together

        def work(groups: slice) -> None:
            part = slice(groups.start * step, groups.stop * step)
            self._kernel(rows[part], points[part], unmet[part], slopes[part])

        in_pieces(work, -(-len(rows) // step), step * self.effort)
        return np.maximum(1 - unmet, self._floor), slopes


def _flat(series: np.ndarray) -> bool:
    return all((row == row[0]).all() for row in distinct_rows(series))
