"""A quick upper bound on the scores of drawn years, which is exact around one point.

Near that point most hours stay short or stay covered, and are summed once and for all. Only the
hours of each week that are closest to the line are scored afresh. Counting any fixed set of hours
as short can only overstate a score, so the cuts hold everywhere.
"""

import numpy as np

from cfetools.solver.kernels.spans import NEAR, add_picks, sum_near
from cfetools.solver.kernels.threads import in_pieces
from cfetools.solver.scores.spans import Spans, each_row


class NearbyOracle:
    """The bound around `point`, from the assets' rows, the load's and the worth's."""

    def __init__(
        self, spans: Spans, series: list[np.ndarray], whole: np.ndarray, point: np.ndarray
    ) -> None:
        *output, load, worth = (np.broadcast_to(s, (spans.stored, s.shape[1])) for s in series)
        width, count = len(series) - 1, len(spans.slots)
        self._spans, self._whole = spans, whole
        self._near = np.zeros((count, spans.stored, width, NEAR))
        fixed = np.empty((spans.stored, count, width))
        for k, (first, end) in enumerate(zip(spans.edges, spans.edges[1:], strict=False)):
            values = np.stack([s[:, first:end] for s in (*output, load)], axis=1, dtype=float)
            missing = values[:, -1] - point @ values[:, :-1]
            # An hour with little output is hard to move across the line.
            reach = np.sqrt(point + point.mean()) @ values[:, :-1] + 1e-300
            close = np.argsort(np.abs(missing) / reach, axis=1, kind="stable")[:, :NEAR]
            values *= worth[:, None, first:end]
            self._near[k, :, :, : close.shape[1]] = np.take_along_axis(values, close[:, None], 2)
            np.put_along_axis(missing, close, 0.0, axis=1)
            fixed[:, k] = (values @ (missing > 0)[:, :, None].astype(float))[:, :, 0]
        sums = np.zeros((len(whole), 1, width))
        add_picks(fixed, 0 * spans.slots, spans.sources, sums)
        self._fixed = sums[:, 0]
        self.count, self.effort = len(whole), count * width * NEAR
        self.pass_effort = self.count * self.effort

    def __call__(self, rows: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        shares, sources = each_row(points, len(rows)), self._spans.sources[rows]
        sums = self._fixed[rows]
        sums[:, -1] -= np.einsum("ij,ij->i", sums[:, :-1], shares)

        def work(some: slice) -> None:
            sum_near(self._near, sources[some], shares[some], sums[some])

        in_pieces(work, len(rows), self.effort // 2, per_core=1)
        sums /= self._whole[rows]
        return 1 - sums[:, -1], np.ascontiguousarray(sums[:, :-1])
