"""Scores with supply and load netted over days, months or years, and the score of each month."""

import numpy as np

from cfetools.common.errors import DataError
from cfetools.model.arrays import HOURS_PER_YEAR, month_of_hour
from cfetools.model.battery import Battery
from cfetools.model.picks import Picks
from cfetools.model.scenarios import Scenarios, picks_of, stored_rows, with_series
from cfetools.model.target import Target
from cfetools.solver.scores.score_oracle import ScoreOracle
from cfetools.solver.scores.spans import Spans, Unmet

_SHARE = ("grid", "grid_share")


def period_of_hour(hours: int, period: str) -> np.ndarray:
    """The number of the day, month or year in which each hour lies."""
    hour = np.arange(hours)
    if period == "month":
        return month_of_hour(hours) + 12 * (hour // HOURS_PER_YEAR)
    return hour // {"hour": 1, "day": 24, "year": HOURS_PER_YEAR}[period]


def score_oracle(
    scenarios: Scenarios, load: str, target: Target, battery: Battery | None
) -> ScoreOracle:
    """The score under the target's metric and period."""
    if battery and target.period != "hour":
        raise DataError(
            f'With period = "{target.period}", energy is moved for free within each '
            f"{target.period}, which is the battery's job. Leave out one of them."
        )
    return ScoreOracle(_netted(scenarios, load, target), load, target.metric, battery)


def _netted(scenarios: Scenarios, load: str, target: Target) -> Scenarios:
    """Scenarios whose "hours" hold the MWh of each period.

    Under the hourly metric a period counts as much as its hours, by way of the grid's share.
    """
    if target.period == "hour":
        return scenarios
    period, stored = period_of_hour(scenarios.n_hours, target.period), stored_rows(scenarios)
    picks, starts = picks_of(scenarios), np.flatnonzero(np.diff(period, prepend=-1))
    by_day = picks and target.period == "day" and picks.length % 24 == 0
    spans = Spans(scenarios, period) if picks and not by_day else None

    def sums(rows: np.ndarray) -> np.ndarray:
        if spans and len(rows) > 1:
            return spans.totals(rows)
        return np.add.reduceat(rows, starts, axis=1, dtype=np.float64)

    powers = scenarios._with(_rows={k: r for k, r in stored.items() if k[0] in ("asset", "load")})
    days = Picks(picks.table, picks.length // 24, picks.sources) if picks and by_day else None
    netted = with_series(
        powers, map(sums, stored_rows(powers).values()), scenarios.labels, picks=days
    )
    unmatched, demand = np.ones((1, len(starts))), stored["load", load]
    if _SHARE in stored:
        used = sums(demand)
        unmatched = 1 - sums(demand * stored[_SHARE].astype(float)) / np.where(used > 0, used, 1)
    if target.metric == "hourly":
        unmatched = unmatched * np.bincount(period) * len(starts) / scenarios.n_hours
    return netted._with(_rows={**stored_rows(netted), _SHARE: 1 - unmatched})


class MonthOracle:
    """The score of each scenario's worst calendar month, under the target's metric and period."""

    def __init__(
        self, scenarios: Scenarios, load: str, target: Target, battery: Battery | None
    ) -> None:
        period = period_of_hour(scenarios.n_hours, target.period)
        month = period_of_hour(scenarios.n_hours, "month")[np.diff(period, prepend=-1) > 0]
        netted = _netted(scenarios, load, target)
        stored, spans, hours = stored_rows(netted), Spans(netted, month), netted.n_hours
        demand, by_energy = stored["load", load], target.metric == "energy"
        weights = np.bincount(period)[None] * hours / scenarios.n_hours
        whole = spans.totals(demand if by_energy else weights)
        self._whole = whole + (whole == 0)
        worth = 1 - stored.get(_SHARE, np.zeros((1, hours))).astype(float)
        self._each: list[ScoreOracle] = []
        if battery:  # its slopes take a pass for each month, in which only that month counts
            self._scale = whole.sum(axis=1, keepdims=True) / self._whole
            for each in range(spans.groups):
                alone = netted._with(_rows={**stored, _SHARE: 1 - worth * (month == each)})
                self._each.append(ScoreOracle(alone, load, target.metric, battery))
        worth = worth if by_energy else worth / np.where(demand > 0, demand, np.inf)
        output = [stored["asset", name] for name in netted.asset_names]
        self._sums = Unmet(spans, [*output, demand, np.ascontiguousarray(worth)])
        #: The most passes that it takes.
        self.passes = len(self._each) or 1

    def __call__(self, rows: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        shares = np.ascontiguousarray(points[:, :-1]) if self._each else points
        sums = self._sums(rows, shares) / self._whole[rows, :, None]
        if self._each:
            sums = self._with_battery(rows, points, sums[:, :, -1])
        worst = sums[np.arange(len(rows)), sums[:, :, -1].argmax(axis=1)]
        return np.maximum(1 - worst[:, -1], 0.0), np.ascontiguousarray(worst[:, :-1])

    def _with_battery(self, rows: np.ndarray, points: np.ndarray, most: np.ndarray) -> np.ndarray:
        """The sums of each month that may be the worst. `most` is what is unmet with no battery."""
        sums = np.full((*most.shape, points.shape[1] + 1), -np.inf)
        for month in np.argsort(-most.mean(axis=0)):
            (some,) = (most[:, month] > sums[:, :, -1].max(axis=1)).nonzero()
            if len(some):
                at = points[some] if len(points) > 1 else points
                scores, slopes = self._each[month](rows[some], at)
                scale = self._scale[rows[some], month, None]
                sums[some, month] = np.column_stack([slopes, 1 - scores]) * scale
        return sums


class FloorOracle:
    """The score, or less by as much as the worst month falls short of `floor`, at a `level`.

    Without a level, the last variable is the level and is taken off, as by `MarginOracle`.
    """

    def __init__(
        self, scores: ScoreOracle, months: MonthOracle, floor: float, level: float | None
    ) -> None:
        self._scores, self._months, self._floor, self._level = scores, months, floor, level
        self.count, self.effort = scores.count, scores.effort * (1 + months.passes)
        self.pass_effort = scores.pass_effort * (1 + months.passes)

    def with_margin(self) -> "FloorOracle":
        """The form whose level is an unknown."""
        return FloorOracle(self._scores, self._months, self._floor, None)

    def __call__(self, rows: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        free = self._level is None
        shares, level = (points[:, :-1], points[:, -1]) if free else (points, self._level)
        (scores, slopes), (worst, rates) = self._scores(rows, shares), self._months(rows, shares)
        monthly = worst - self._floor + level < scores
        values = np.where(monthly, worst - self._floor + level, scores)
        slopes = np.where(monthly[:, None], rates, slopes)
        return (
            (values - level, np.column_stack([slopes, monthly - 1.0])) if free else (values, slopes)
        )
