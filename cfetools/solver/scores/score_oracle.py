"""Each scenario's score, as an oracle for the search."""

from collections.abc import Callable
from functools import partial

import numpy as np

from cfetools.model.battery import Battery
from cfetools.model.scenarios import Scenarios, picks_of, stored_rows
from cfetools.solver.kernels.battery import SIDE_BY_SIDE, unmet_with_battery
from cfetools.solver.kernels.score import address_table, unmet_kernel
from cfetools.solver.kernels.spans import NEAR
from cfetools.solver.kernels.threads import in_pieces
from cfetools.solver.scores.nearby import NearbyOracle
from cfetools.solver.scores.spans import Spans, Unmet, each_row

# An hour of a battery takes as long as reading this many values.
_BATTERY_EFFORT = 20
# A series longer than this leaves the cache, and is worth the slow compiling of a streaming kernel.
_STREAM_FROM = 400_000
_FEW = 100  # scenarios, for which any proof is quick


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
        stored, hours = stored_rows(scenarios), scenarios.n_hours
        output = [stored["asset", name] for name in scenarios.asset_names]
        demand = stored["load", load]
        grid = stored.get(("grid", "emission_factor" if emissions else "grid_share"))
        uneven = [] if grid is None else [grid]
        self._series = (*output, demand, *uneven)
        self._floor = -np.inf if emissions else 0.0
        self.count, self.effort = scenarios.n_scenarios, hours * len(self._series)
        self.pass_effort = self.count * self.effort
        #: Whether the scores are concave, as every proof needs.
        self.concave = True
        #: If there is one, makes a quicker oracle that bounds this one and is exact near a point.
        self.nearby: Callable[[np.ndarray], NearbyOracle] | None = None

        table, by_energy = address_table(self._series), metric == "energy"
        base, sign = (0.0, 1.0) if emissions else (1.0, -1.0)
        if battery:
            spans, terms = Spans(scenarios), (battery.hours, battery.efficiency)
            kernel = partial(unmet_with_battery, table, spans.edges, by_energy, base, sign, *terms)
            self._unmet = partial(self._row_by_row, kernel, spans.sources, SIDE_BY_SIDE)
            self.effort += _BATTERY_EFFORT * hours
            self.pass_effort = self.count * self.effort
            # Spending the charge at once is best only if every MWh of a scenario counts alike.
            uneven += [] if by_energy else [demand]
            mixed = picks_of(scenarios) is not None
            self.concave = battery.max_mw == 0 or all(_flat(rows, mixed) for rows in uneven)
        elif picks_of(scenarios) or self.count * hours < _STREAM_FROM:
            spans = Spans(scenarios)
            worth = np.ones((1, hours)) if grid is None else base + sign * grid.astype(float)
            whole = spans.totals(demand) if by_energy else np.full((self.count, 1), hours)
            worth = worth if by_energy else worth / np.where(demand > 0, demand, np.inf)
            series, whole = [*output, demand, np.ascontiguousarray(worth)], whole + (whole == 0)
            self._unmet = partial(_over_spans, Unmet(spans, series), whole)
            if picks_of(scenarios) and spans.edges[1] > 3 * NEAR and self.count > _FEW:
                self.nearby = partial(NearbyOracle, spans, series, whole)
            self.pass_effort = spans.stored * self.effort + spans.sources.size * len(self._series)
        else:
            narrow = all(series.itemsize == 4 for series in self._series)
            kernel = partial(unmet_kernel(narrow), table, hours, by_energy, base, sign)
            self._unmet = partial(self._row_by_row, kernel, np.arange(self.count), 1)

    def __call__(self, rows: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        unmet, slopes = self._unmet(rows, points)
        return np.maximum(1 - unmet, self._floor), slopes

    def _row_by_row(
        self, kernel: partial, sources: np.ndarray, step: int, rows: np.ndarray, points: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Run a kernel that takes `step` scenarios at once on all cores."""
        sources, points = sources[rows], each_row(points, len(rows))
        unmet, slopes = np.empty(len(rows)), np.empty(points.shape)

        def work(groups: slice) -> None:
            part = slice(groups.start * step, groups.stop * step)
            kernel(sources[part], points[part], unmet[part], slopes[part])

        in_pieces(work, -(-len(rows) // step), step * self.effort)
        return unmet, slopes


def _over_spans(
    sums: Unmet, whole: np.ndarray, rows: np.ndarray, points: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    shares = sums(rows, points)[:, 0] / whole[rows]
    return shares[:, -1], np.ascontiguousarray(shares[:, :-1])


def _flat(rows: np.ndarray, mixed: bool) -> bool:
    """Whether no scenario's value changes by the hour. Drawn years are `mixed` from the rows."""
    return all((row == (rows[0, 0] if mixed else row[0])).all() for row in rows)
