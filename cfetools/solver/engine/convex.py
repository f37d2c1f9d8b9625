"""Cutting planes for a fixed set of items that must pass, which is a convex problem."""

import math
from dataclasses import dataclass

import numpy as np

from cfetools.model.target import SCORE_TOLERANCE
from cfetools.solver.engine.relaxation import Relaxation
from cfetools.solver.engine.simplex import OWNER

# The programs' solutions zigzag. Cutting at a running average of them converges much sooner.
_STEP = 0.3
_PROBES_AT_ONCE = 128
_SLOW_PROBES = 2
# A probe goes on while its bound lags its estimate by this many times the room below the cutoff.
_DOUBT = 2.0


@dataclass(frozen=True, eq=False)
class Solution:
    """A convex solve: a point at which all kept items pass, if one was found, and a bound."""

    point: np.ndarray | None
    bound: float
    prices: np.ndarray


@dataclass(frozen=True, eq=False)
class Probes:
    """For each probed item, a bound on the cost of keeping it too, and where to go on from."""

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
    """The cheapest point at which all of `kept` pass, within the relative `tolerance`.

    Gives up once the bound passes `cutoff`, and is less exact far below it. `basis` is updated.
    """
    problem = model.problem
    cost, size = problem.cost, problem.size
    query, bound, found = start, problem.least_cost, None
    margin, ceiling, step = 0.0, 1e-3, _STEP
    for turn in range(300 + 100 * len(cost)):
        vertex = model.solve(basis[None], kept, margin=margin, cutoff=cutoff)
        target, pull = vertex.points[0], vertex.pull[0]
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
        aimed, margin = margin, min(ceiling, 0.4 * allowed / pull if pull > 0 else tolerance)
        if turn == 0 and margin > 0:
            continue
        query = target if query is None else query + step * (target - query)
        # An average only nears a bound, and would leave specks of shares.
        at_bound = np.minimum(target - problem.lower, problem.upper - target) < 1e-12 * size
        near = np.abs(query - target) < np.where(at_bound, 1e-3, 1e-7) * size
        query = np.where(near, target, query)

        forgiven = 0.0 if aimed > 0 else SCORE_TOLERANCE
        owners = basis[:, OWNER]
        binding = np.unique(owners[owners >= 0]).astype(np.int64)
        passes = (model.evaluate(binding, query)[0] <= forgiven).all()
        if passes and cost @ query - bound <= allowed and model.within_rows(query):
            others = np.setdiff1d(kept, binding, assume_unique=True)
            if (model.evaluate(others, query)[0] <= forgiven).all():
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
    """Bound the cost of keeping each of `items` as well as `kept`.

    An item is left alone once it is clear on which side of `cutoff` it lies. All work ends when
    more items lie above than their requirement has misses to `spare`.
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
            beyond = items[_beyond(probes.bounds, cutoff)]
            if (model.per_group(beyond) > spare).any():
                return probes
            if not len(active):
                break
    return probes


def _beyond(bounds: np.ndarray, cutoff: float) -> np.ndarray:
    return (bounds > cutoff) | (bounds == math.inf)


def _probe_step(
    model: Relaxation,
    kept: np.ndarray,
    items: np.ndarray,
    probes: Probes,
    active: np.ndarray,
    cutoff: float,
) -> np.ndarray:
    """One program and one cut for each active probe. Returns those that are still unclear."""
    bases = probes.bases[active]
    vertices = model.solve(bases, kept, items[active], cutoff=cutoff)
    probes.bases[active] = bases
    probes.bounds[active] = bounds = np.maximum(probes.bounds[active], vertices.bounds)
    going = vertices.solved & ~_beyond(bounds, cutoff)
    if not going.any():
        return active[going]
    active, bounds = active[going], bounds[going]
    queries = probes.points[active]
    queries += _STEP * (vertices.points[going] - queries)
    probes.points[active] = queries

    # Cut each probe's own item, and the kept items on which its solution rests.
    owners = np.sort(np.column_stack([bases[going, :, OWNER], items[active]]), axis=1)
    distinct = owners >= 0
    distinct[:, 1:] &= owners[:, 1:] != owners[:, :-1]
    # The probes lie close together and share their cuts, so a few will do for the slow items.
    distinct[_SLOW_PROBES:] &= ~model.slow[owners[_SLOW_PROBES:].clip(0).astype(np.int64)]
    which = distinct.nonzero()[0]
    distances = np.full(owners.shape, -math.inf)
    distances[distinct] = model.evaluate(owners[distinct].astype(np.int64), queries[which])[1]

    distance = distances.max(axis=1).clip(min=-0.01)
    estimates = queries @ model.problem.cost + vertices.pull[going] * distance
    probes.estimates[active] = estimates = np.maximum(estimates, bounds)
    if cutoff == math.inf:
        return active[distance > 1e-6]
    return active[estimates - bounds > _DOUBT * (cutoff - estimates)]
