"""Scenarios as spans of stored rows, and sums over those spans."""

import numpy as np

from cfetools.model.scenarios import Scenarios, picks_of
from cfetools.solver.kernels.score import address_table
from cfetools.solver.kernels.spans import LONGEST, add_picks, sum_spans
from cfetools.solver.kernels.threads import in_pieces


class Spans:
    """The hours cut into spans, each of which a scenario takes whole from one stored row.

    `group` numbers the hours, such as by month. Each group has its own sums.
    """

    def __init__(self, scenarios: Scenarios, group: np.ndarray | None = None) -> None:
        picks, hours = picks_of(scenarios), scenarios.n_hours
        group = np.zeros(hours, np.int64) if group is None else group
        block = np.arange(hours) // (picks.length if picks else hours)
        within = np.arange(hours) % (picks.length if picks else hours)
        starts = np.flatnonzero((within % LONGEST == 0) | (np.diff(group, prepend=-1) != 0))
        self.edges, self.slots = np.append(starts, hours), group[starts].astype(np.int64)
        self.groups = int(group.max()) + 1
        #: The number of stored rows.
        self.stored = picks.sources if picks else scenarios.n_scenarios
        self.own = np.repeat(np.arange(self.stored, dtype=np.int32)[:, None], len(starts), axis=1)
        #: The stored row of each scenario in each span.
        self.sources = np.ascontiguousarray(picks.table[:, block[starts]]) if picks else self.own

    def totals(self, rows: np.ndarray) -> np.ndarray:
        """The sum of stored values over each group of each scenario: (scenarios, groups)."""
        parts = np.add.reduceat(rows, self.edges[:-1], axis=1, dtype=np.float64)
        parts = np.broadcast_to(parts, (self.stored, len(self.slots)))
        firsts = np.flatnonzero(np.diff(self.slots, prepend=-1))
        return np.add.reduceat(np.take_along_axis(parts, self.sources, 0), firsts, axis=1)


class Unmet:
    """The worth of the unmet load in each group of hours, and its slopes."""

    def __init__(self, spans: Spans, series: list[np.ndarray]) -> None:
        self._spans, self._series, self._table = spans, series, address_table(series)
        self._effort = int(spans.edges[-1]) * len(series)

    def __call__(self, rows: np.ndarray, points: np.ndarray) -> np.ndarray:
        """The sums, (rows, groups, shares + 1), at one point for each row or at one for all."""
        spans = self._spans
        sources = spans.sources[rows]
        if len(points) > 1 or len(rows) <= spans.stored:
            return self._sums(sources, points, spans.slots, spans.groups)
        each = np.arange(len(spans.slots))
        parts = self._sums(spans.own, points, each, len(each))
        sums = np.zeros((len(rows), spans.groups, parts.shape[2]))

        def work(some: slice) -> None:
            add_picks(parts, spans.slots, sources[some], sums[some])

        in_pieces(work, len(rows), parts[0].size)
        return sums

    def _sums(
        self, sources: np.ndarray, points: np.ndarray, slots: np.ndarray, groups: int
    ) -> np.ndarray:
        shares, edges = each_row(points, len(sources)), self._spans.edges
        sums = np.zeros((len(sources), groups, shares.shape[1] + 1))

        def work(some: slice) -> None:
            sum_spans(self._table, edges, slots, sources[some], shares[some], sums[some])

        in_pieces(work, len(sources), self._effort, per_core=2)
        return sums


def each_row(points: np.ndarray, count: int) -> np.ndarray:
    """A point for each of `count` rows, in the form that the kernels take."""
    points = np.ascontiguousarray(points, dtype=np.float64)
    return points if len(points) == count else np.repeat(points, count, axis=0)
