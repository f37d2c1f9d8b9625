"""Cutting planes for a fixed set of items that must be satisfied, which is a convex problem.

`relaxation` defines the terms "item" and "kept".
"""

import math
from dataclasses import dataclass

import numpy as np

from cfetools.model.target import SCORE_TOLERANCE
from cfetools.solver.engine.relaxation import Relaxation
from cfetools.solver.engine.simplex import OWNER

# Successive LP solutions zigzag. Cutting at a running average of them converges much sooner.
_STEP = 0.3
_PROBES_AT_ONCE = 128
_SLOW_PROBES = 2
# A probe continues while (estimate - bound) exceeds this multiple of (cutoff - estimate).
_PROBE_UNCERTAINTY = 2.0


@dataclass(frozen=True, eq=False)
class Solution:
    """A convex solve: a point that satisfies all kept items, if one was found, and a bound."""

    point: np.ndarray | None
    bound: float
    prices: np.ndarray


@dataclass(frozen=True, eq=False)
class Probes:
    """For each probed item, a bound on the cost of keeping it too, and a warm start."""

    bounds: np.ndarray
    estimates: np.ndarray
    bases: np.ndarray
    points: np.ndarray


def solve_convex(
    model: Relaxation,
    kept: np.ndarray,
    basis: np.ndarray,
    start: np.ndarray | None,
    tolerance: float,
    cutoff: float = math.inf,
) -> Solution:
    """The cheapest point that satisfies all of `kept`, within the relative `tolerance`.

    Gives up once the bound exceeds `cutoff`, and is less exact far below it. `basis` is updated.
    """
    problem = model.problem
    cost, size = problem.cost, problem.size
    query, bound, found = start, problem.least_cost, None
    margin, ceiling, step = 0.0, 1e-3, _STEP
    for turn in range(300 + 100 * len(cost)):
        vertex = model.solve(basis[None], kept, margin=margin, cutoff=cutoff)
        target, rate = vertex.points[0], vertex.margin_cost[0]
        bound = max(bound, float(vertex.bounds[0]))
        if bound > cutoff or bound == math.inf:
            break
        if not vertex.solved[0]:
            if margin == 0:
                break
            # The feasible set may be too thin for the margin.
            margin = ceiling = margin / 100 if margin > 1e-11 else 0.0
            continue

        allowed = tolerance * max(abs(bound), 1e-9 * model.cost_unit)
        if cutoff < math.inf:
            allowed = max(allowed, 0.25 * (cutoff - bound))
        # Aiming a little inside the cuts reaches a truly feasible point in finitely many steps.
        aimed, margin = margin, min(ceiling, 0.4 * allowed / rate if rate > 0 else tolerance)
        if turn == 0 and margin > 0:
            continue
        query = target if query is None else query + step * (target - query)
        # An average never quite reaches a bound, and would leave tiny nonzero shares.
        at_bound = np.minimum(target - problem.lower, problem.upper - target) < 1e-12 * size
        near = np.abs(query - target) < np.where(at_bound, 1e-3, 1e-7) * size
        query = np.where(near, target, query)

        slack = 0.0 if aimed > 0 else SCORE_TOLERANCE
        owners = basis[:, OWNER]
        binding = np.unique(owners[owners >= 0]).astype(np.int64)
        passes = (model.evaluate(binding, query)[0] <= slack).all()
        if passes and cost @ query - bound <= allowed and model.within_rows(query):
            others = np.setdiff1d(kept, binding, assume_unique=True)
            if (model.evaluate(others, query)[0] <= slack).all():
                found = query
                break
        step = min(1.0, 2 * step) if passes else _STEP
    return Solution(found, bound, model.row_prices(basis, vertex.duals[0]))


def probe(
    model: Relaxation,
    kept: np.ndarray,
    items: np.ndarray,
    basis: np.ndarray,
    start: np.ndarray,
    cutoff: float,
    spare: np.ndarray,
) -> Probes:
    """Bound the cost of keeping each of `items` as well as `kept`, as in strong branching.

    An item's probe ends once it is clear on which side of `cutoff` its cost lies. All probes end
    when more items lie above it than their requirement may still miss, which `spare` gives.
    """
    probes = Probes(
        np.full(len(items), -math.inf),
        np.full(len(items), -math.inf),
        np.repeat(basis[None], len(items), axis=0),
        np.repeat(start[None], len(items), axis=0),
    )
    for first in range(0, len(items), _PROBES_AT_ONCE):
        active = np.arange(first, min(first + _PROBES_AT_ONCE, len(items)))
        for _ in range(30 + 20 * model.pool.width):
            active = _probe_step(model, kept, items, probes, active, cutoff)
            ruled_out = items[_ruled_out(probes.bounds, cutoff)]
            if (model.per_group(ruled_out) > spare).any():
                return probes
            if not len(active):
                break
    return probes


def _ruled_out(bounds: np.ndarray, cutoff: float) -> np.ndarray:
    return (bounds > cutoff) | (bounds == math.inf)


def _probe_step(
    model: Relaxation,
    kept: np.ndarray,
    items: np.ndarray,
    probes: Probes,
    active: np.ndarray,
    cutoff: float,
) -> np.ndarray:
    """One LP and one cut for each active probe. Returns the probes that are still undecided."""
    bases = probes.bases[active]
    vertices = model.solve(bases, kept, items[active], cutoff=cutoff)
    probes.bases[active] = bases
    probes.bounds[active] = bounds = np.maximum(probes.bounds[active], vertices.bounds)
    live = vertices.solved & ~_ruled_out(bounds, cutoff)
    if not live.any():
        return active[live]
    active, bounds = active[live], bounds[live]
    queries = probes.points[active]
    queries += _STEP * (vertices.points[live] - queries)
    probes.points[active] = queries

    # Cut each probe's own item, and the kept items that are binding in its solution.
    owners = np.sort(np.column_stack([bases[live, :, OWNER], items[active]]), axis=1)
    distinct = owners >= 0
    distinct[:, 1:] &= owners[:, 1:] != owners[:, :-1]
    # The probes lie close together and share their cuts, so a few will do for the slow items.
    distinct[_SLOW_PROBES:] &= ~model.slow[owners[_SLOW_PROBES:].clip(0).astype(np.int64)]
    which = distinct.nonzero()[0]
    distances = np.full(owners.shape, -math.inf)
    distances[distinct] = model.evaluate(owners[distinct].astype(np.int64), queries[which])[1]

    distance = distances.max(axis=1).clip(min=-0.01)
    estimates = queries @ model.problem.cost + vertices.margin_cost[live] * distance
    probes.estimates[active] = estimates = np.maximum(estimates, bounds)
    if cutoff == math.inf:
        return active[distance > 1e-6]
    return active[estimates - bounds > _PROBE_UNCERTAINTY * (cutoff - estimates)]
