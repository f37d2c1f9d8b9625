"""A dense dual simplex for the small linear programs of the search.

A proof solves thousands of programs that have a few variables, share their cuts and need a pivot
or two each. A general solver spends far longer on the call than on those pivots.

Every constraint, a bound too, is a row ``a @ x >= b``, and a basis is n rows that hold with
equality. Bounds are computed from the duals alone and are valid for any duals that are not
negative, so rounding here can slow a proof but cannot make it wrong.
"""

import numpy as np

from cfetools.model.target import SCORE_TOLERANCE
from cfetools.solver.kernels.jit import compiled

# After its coefficients a row holds these three numbers.
RHS = -3  # b, the right-hand side
RHS_PER_SCORE = -2  # for a cut, how far b moves per unit of score; else 0
OWNER = -1  # for a cut, its scenario's item; else BOUND, or FIRST_ROW minus the row's position
BOUND, FIRST_ROW = -1, -2

_FEASIBLE = 2e-13
_SMALLEST_PIVOT = 1e-9
_PIVOTS_PER_INVERSION = 50
_WIDE = 100  # times its size, for the range of a variable


@compiled
def _dot(a: np.ndarray, b: np.ndarray, count: int) -> float:
    result = 0.0
    for j in range(count):
        result += a[j] * b[j]
    return result


@compiled
def _add_multiple(target: np.ndarray, factor: float, source: np.ndarray, count: int) -> None:
    for j in range(count):
        target[j] += factor * source[j]


@compiled
def _copy(target: np.ndarray, source: np.ndarray) -> None:
    for j in range(len(source)):
        target[j] = source[j]


@compiled
def _shift(rhs_per_score: float, margin: float) -> float:
    """How far a row is tightened: a cut by `margin`, or without one by -tolerance / 2."""
    if rhs_per_score == 0:
        return 0.0
    return margin if margin > 0 else -0.5 * SCORE_TOLERANCE * rhs_per_score


@compiled
def _invert(basis: np.ndarray, edges: np.ndarray, size: np.ndarray) -> bool:
    """Set `edges[j]` to the step that raises basis row j by one and leaves the others alone."""
    n = len(basis)
    for j in range(n):
        for i in range(n):
            edges[j, i] = size[j] if i == j else 0.0
    # Most rows are bounds, each of which fixes one variable. They need no elimination.
    owner, rates = np.full(n, -1), np.empty(n)
    for row in range(n):
        if basis[row, OWNER] == BOUND:
            for j in range(n):
                if basis[row, j] != 0:
                    if owner[j] >= 0:
                        return False
                    owner[j], edges[j, j] = row, 1 / basis[row, j]
    for row in range(n):
        if basis[row, OWNER] != BOUND:
            best = -1
            for j in range(n):
                rates[j] = _dot(basis[row], edges[j], n)
                if owner[j] < 0 and (best < 0 or abs(rates[j]) > abs(rates[best])):
                    best = j
            if abs(rates[best]) < 1e-14:
                return False
            owner[best] = row
            _pivot(edges, rates, best)
    for j in range(n):
        while owner[j] != j:
            row = owner[j]
            for i in range(n):
                edges[row, i], edges[j, i] = edges[j, i], edges[row, i]
            owner[j], owner[row] = owner[row], row
    return True


@compiled
def _pivot(edges: np.ndarray, rates: np.ndarray, leaving: int) -> None:
    n = len(edges)
    for i in range(n):
        edges[leaving, i] /= rates[leaving]
    for j in range(n):
        if j != leaving and rates[j] != 0:
            _add_multiple(edges[j], -rates[j], edges[leaving], n)


@compiled
def _move_to_vertex(basis: np.ndarray, edges: np.ndarray, margin: float, x: np.ndarray) -> None:
    """Step from `x` to the basis' vertex. Working from the residual also corrects rounding."""
    n = len(basis)
    for j in range(n):
        wanted = basis[j, RHS] + _shift(basis[j, RHS_PER_SCORE], margin)
        _add_multiple(x, wanted - _dot(basis[j], x, n), edges[j], n)


@compiled
def _lagrangian(
    objective: np.ndarray, basis: np.ndarray, duals: np.ndarray, box: np.ndarray
) -> float:
    """The Lagrangian lower bound on ``objective @ x`` over the basis rows and the box."""
    n = len(basis)
    rest = np.empty(n)
    _copy(rest, objective[:n])
    bound = 0.0
    for j in range(n):
        if duals[j] > 0 and basis[j, OWNER] != BOUND:
            bound += duals[j] * (basis[j, RHS] - SCORE_TOLERANCE * basis[j, RHS_PER_SCORE] - 1e-15)
            _add_multiple(rest, -duals[j], basis[j], n)
    for i in range(n):
        bound += min(rest[i] * box[0, i], rest[i] * box[1, i])
    return bound


@compiled
def _infeasible(row: np.ndarray, basis: np.ndarray, rates: np.ndarray, box: np.ndarray) -> bool:
    """Whether no point in the box satisfies both the basis rows and `row`."""
    n = len(basis)
    opposite, weights = np.empty(n), np.empty(n)
    for j in range(n):
        opposite[j], weights[j] = -row[j], -rates[j]
    most = -_lagrangian(opposite, basis, weights, box)
    return most < row[RHS] - SCORE_TOLERANCE * row[RHS_PER_SCORE] - 1e-14


@compiled
def _deepest_cut(
    cuts: np.ndarray,
    count: int,
    columns: np.ndarray,
    level: float,
    margin: float,
    x: np.ndarray,
    depth: np.ndarray,
    row: np.ndarray,
) -> bool:
    """Write to `row` the cut of one scenario that `x` violates most, if it violates any."""
    width = len(columns)
    for c in range(count):
        rhs_per_score = cuts[width + 1, c]
        depth[c] = (level - cuts[width, c]) * rhs_per_score + _shift(rhs_per_score, margin)
    for j in range(width):
        if abs(x[columns[j]]) > 1e-20:  # with many offers, most shares are zero
            _add_multiple(depth, -x[columns[j]], cuts[j], count)
    best, deepest = -1, _FEASIBLE + 0.01 * margin
    for c in range(count):
        if depth[c] > deepest:
            best, deepest = c, depth[c]
    if best < 0:
        return False
    for j in range(len(x)):
        row[j] = 0.0
    for j in range(width):
        row[columns[j]] += cuts[j, best]
    row[RHS_PER_SCORE] = cuts[width + 1, best]
    row[RHS] = (level - cuts[width, best]) * row[RHS_PER_SCORE]
    return True


@compiled
def _most_violated(rows: np.ndarray, count: int, margin: float, x: np.ndarray) -> int:
    best, deepest = -1, 0.0
    for r in range(count):
        depth = rows[r, RHS] + _shift(rows[r, RHS_PER_SCORE], margin) - _dot(rows[r], x, len(x))
        if depth > max(deepest, _FEASIBLE + (0.01 * margin if rows[r, RHS_PER_SCORE] else 0.0)):
            best, deepest = r, depth
    return best


@compiled
def _ratio_test(duals: np.ndarray, rates: np.ndarray) -> int:
    """The basis row to leave, or -1. Of rows that tie, the one with the largest pivot."""
    largest, limit, leaving = 0.0, 1e300, -1
    for j in range(len(rates)):
        largest = max(largest, abs(rates[j]))
    threshold = _SMALLEST_PIVOT * max(largest, 1e-3)
    for j in range(len(rates)):
        if rates[j] > threshold:
            limit = min(limit, (max(duals[j], 0.0) + 1e-15) / rates[j])
    for j in range(len(rates)):
        blocks = rates[j] > threshold and duals[j] <= limit * rates[j]
        if blocks and (leaving < 0 or rates[j] > rates[leaving]):
            leaving = j
    return leaving


@compiled
def solve_lps(
    bases: np.ndarray,
    own_items: np.ndarray,
    shared_items: np.ndarray,
    fixed_rows: np.ndarray,
    first_basis: np.ndarray,
    objectives: np.ndarray,
    box: np.ndarray,
    columns: np.ndarray,
    levels: np.ndarray,
    cuts: np.ndarray,
    cut_counts: np.ndarray,
    margin: float,
    cutoff: float,
    points: np.ndarray,
    duals: np.ndarray,
    bounds: np.ndarray,
    solved: np.ndarray,
) -> int:
    """Solve one program from each of `bases`, updating it in place. Returns the flops spent.

    Program p has the fixed rows, the cuts of every shared item and those of `own_items[p]`.
    An item is (number, slot in `cuts`, requirement), and a number below zero is no item.
    `objectives` holds the
    cost and a slightly perturbed cost without ties; `box` the lower bounds, upper bounds and sizes.
    A program is given up as soon as its bound exceeds `cutoff`.
    """
    n, flops = bases.shape[1], 0
    rows = np.empty((len(fixed_rows) + len(shared_items) + own_items.shape[1], n + 3))
    for r in range(len(fixed_rows)):
        _copy(rows[r], fixed_rows[r])
    edges, rates, depth = np.empty((n, n)), np.empty(n), np.empty(cuts.shape[2])
    wide = False
    for i in range(n):
        wide = wide or box[1, i] - box[0, i] > _WIDE * box[2, i]

    for p in range(len(bases)):
        basis, x, y = bases[p], points[p], duals[p]
        count, infeasible, solved[p] = len(fixed_rows), False, False
        for step in range(100 + 60 * n):
            if step % _PIVOTS_PER_INVERSION == 0:
                while not _invert(basis, edges, box[2]):
                    for j in range(n):
                        _copy(basis[j], first_basis[j])
                _copy(x, box[0])
                _move_to_vertex(basis, edges, margin, x)
                flops += n * n * min(n, 25)
            _move_to_vertex(basis, edges, margin, x)
            for j in range(n):
                y[j] = _dot(objectives[1], edges[j], n)
            if _dot(objectives[0], x, n) > cutoff and (
                _lagrangian(objectives[0], basis, y, box) > cutoff
            ):
                break

            # Pivot on the cuts gathered so far before going through all of them again.
            entering = _most_violated(rows, count, margin, x)
            if entering < 0:
                count = len(fixed_rows)
                for k in range(-own_items.shape[1], len(shared_items)):
                    item = shared_items[k] if k >= 0 else own_items[p, -k - 1]
                    if item[0] < 0:
                        continue
                    slot, group = item[1], item[2]
                    held = min(cut_counts[slot], cuts.shape[2])
                    flops += held * min(columns.shape[1], 25)
                    if _deepest_cut(
                        cuts[slot],
                        held,
                        columns[group],
                        levels[group],
                        margin,
                        x,
                        depth,
                        rows[count],
                    ):
                        rows[count, OWNER] = item[0]
                        count += 1
                entering = _most_violated(rows, count, margin, x)
            if entering < 0:
                solved[p] = True
                break

            for j in range(n):
                rates[j] = _dot(rows[entering], edges[j], n)
            leaving = _ratio_test(y, rates)
            if leaving < 0:
                infeasible = _infeasible(rows[entering], basis, rates, box)
                break
            _pivot(edges, rates, leaving)
            _copy(basis[leaving], rows[entering])
            flops += n * (5 * n + count)

        bounds[p] = np.inf if infeasible else _lagrangian(objectives[0], basis, y, box)
        if wide and solved[p]:
            # The tie-breaks in the duals weaken the bound in proportion to the variables' ranges.
            for j in range(n):
                rates[j] = _dot(objectives[0], edges[j], n)
            bounds[p] = max(bounds[p], _lagrangian(objectives[0], basis, rates, box))
        for i in range(n):
            near = 1e-14 * box[2, i]
            x[i] = box[0, i] if x[i] < box[0, i] + near else x[i]
            x[i] = box[1, i] if x[i] > box[1, i] - near else x[i]
    return flops
