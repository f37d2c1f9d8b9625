"""A lower bound from disjoint teams of scenarios.

If r scenarios may miss, then of r + 1 teams without a member in common, one passes whole. So the
cheapest team bounds the cost. Teams of one give the plain bound, which is weak where the shares can
be tuned to one scenario's luck. A team that is too cheap therefore gains the scenario that its
tuned shares fail worst.
"""

import numpy as np

from cfetools.solver.engine.convex import new_probes, probe
from cfetools.solver.engine.relaxation import Relaxation

_LARGEST_TEAM = 12
_BENCH = 5  # scenarios to recruit from, for each team


class Packing:
    """The teams for one requirement of a problem, around a good point."""

    def __init__(self, model: Relaxation, group: int, point: np.ndarray) -> None:
        needs = model.problem.requirements
        count = needs[group].misses + 1
        rows = np.arange(needs[group].oracle.count)
        ranked = np.argsort(-model.shortfalls(group, rows, point), kind="stable")
        self._model, self._group = model, group
        self._bench = np.sort(ranked[count : count + 200 + _BENCH * min(count, 200)])
        self._teams = np.full((count, _LARGEST_TEAM), -1)
        self._teams[:, 0] = model.watch(group, ranked[:count][::-1])
        self._kept = np.flatnonzero(model.watched & (model.misses[model.group] == 0))
        self._probes = new_probes(count, model.new_basis(), point)

    @property
    def bound(self) -> float:
        """The least that any team is known to cost."""
        return float(self._probes.bounds.min())

    def reach(self, level: float) -> bool:
        """Try to raise the bound above `level`, and say whether that worked."""
        model, probes = self._model, self._probes
        while True:
            probe(model, self._kept, self._teams, probes, level)
            (weak,) = (probes.bounds <= level).nonzero()
            if not len(weak):
                return True
            if not all(map(self._recruit, weak[np.argsort(probes.estimates[weak], kind="stable")])):
                return False

    def _recruit(self, team: int) -> bool:
        (open_places,) = (self._teams[team] < 0).nonzero()
        if not len(open_places) or not len(self._bench):
            return False
        shortfalls = self._model.shortfalls(self._group, self._bench, self._probes.points[team])
        worst = int(shortfalls.argmax())
        if shortfalls[worst] > 0:
            (self._teams[team, open_places[0]],) = self._model.watch(
                self._group, self._bench[[worst]]
            )
            self._bench = np.delete(self._bench, worst)
        return bool(shortfalls[worst] > 0)
