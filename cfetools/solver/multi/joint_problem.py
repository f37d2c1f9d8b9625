"""Several loads at the least total cost, by Lagrangian relaxation.

The loads are coupled only by linear rows, such as the limit on each asset. With a price (a Lagrange
multiplier) on each such row, the problem separates into one for each load. Their lower bounds at
those prices add up to a bound on the total.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cfetools.common.errors import DataError
from cfetools.common.progress import Progress
from cfetools.model.arrays import HOURS_PER_YEAR
from cfetools.model.asset import Asset
from cfetools.model.results.allocation import Allocation
from cfetools.solver.engine.cuts import CutPool
from cfetools.solver.engine.lot_search import new_search
from cfetools.solver.engine.problem import Problem, placed, side_by_side
from cfetools.solver.engine.search import Search
from cfetools.solver.monitor import Monitor
from cfetools.solver.single.buyer import Buyer, point_of
from cfetools.solver.terms.contracts import terms_in, with_fixed_costs, with_lots

# The work budget of each round of pricing, as a fraction of a single solve's.
_PRICE_ROUNDS = (0.2, 0.4, 0.6, 1.0)
#: With more loads than this, slow steps such as trying every order of the loads are cut short.
FEW_LOADS = 3
# The fraction of the gap that the loads' separate proofs may use up.
_LOADS_GAP = 0.6
# Prices leave a gap of about this among many loads, so closer proofs of each would gain little.
_MANY_LOADS_GAP = 2.5e-3
SHARED_FIXED_COST = (
    "Loads that buy jointly bear a fixed_cost by their shares. That cannot be proven with"
)


@dataclass(frozen=True, eq=False)
class Joint:
    """The loads' problems in $ an hour, separately and combined.

    The rows of `problem` from `first_coupling` on couple the loads: first each asset's
    `max_share`, then each asset's `min_share`, then any others. Variables after the last block
    belong to no load.
    """

    buyers: tuple[Buyer, ...]
    parts: tuple[Problem, ...]
    problem: Problem
    blocks: list[slice]
    first_coupling: int

    def point_of(self, allocation: Allocation) -> np.ndarray:
        """The variables in an allocation."""
        own = [allocation.portfolios[buyer.load] for buyer in self.buyers]
        points = [b.completed(point_of(p), p.scores) for b, p in zip(self.buyers, own, strict=True)]
        assets, totals = self.buyers[0].scenarios.assets, allocation.weights.sum(axis=1).to_numpy()
        fixed = [_hourly_fixed(assets) @ (totals > 0)] * bool(terms_in(assets, ["fixed_cost"]))
        return np.concatenate([*points, totals[: len(totals) * bool(terms_in(assets))], fixed])

    def allocation(self, point: np.ndarray) -> Allocation:
        """The allocation at `point`, with no asset sold twice by rounding."""
        pairs = zip(self.blocks, self.parts, strict=True)
        points = [point[block].clip(part.lower, part.upper) for block, part in pairs]
        assets = self.buyers[0].scenarios.assets
        for index, asset in enumerate(assets):
            if terms_in(assets) and point[self.blocks[-1].stop + index] == 0:
                for own in points:  # what rounding leaves would count as a contract
                    own[index] = 0.0
            largest = max(points, key=lambda own: own[index])
            while (excess := sum(own[index] for own in points) - asset.max_share) > 0:
                largest[index] -= excess
        totals = sum(own[: len(assets)] for own in points) + 1e-300
        portfolios = (  # the loads bear a fixed cost in proportion to their shares
            replace(buyer, fixed_part=own[: len(assets)] / totals).portfolio(own, "joint")
            for buyer, own in zip(self.buyers, points, strict=True)
        )
        return Allocation(method="joint", _portfolios=tuple(portfolios))

    def scarcity(self, prices: np.ndarray) -> np.ndarray:
        """What one more MWh of each asset would save, beyond its price, in $."""
        energy = self.buyers[0].scenarios.mean_generation_mw
        most, least = prices[self.first_coupling :][: 2 * len(energy)].reshape(2, -1)
        return np.divide(most - least, energy, out=np.zeros(len(energy)), where=energy > 0)


def make_joint(buyers: Sequence[Buyer]) -> Joint:
    """The joint problem of buyers who may each take anything that is on offer."""
    assets = buyers[0].scenarios.assets
    if terms_in(assets, ["fixed_cost"]) and any(b.target.max_tail_cost is not None for b in buyers):
        raise DataError(f"{SHARED_FIXED_COST} max_tail_cost. Leave out one of them.")
    buyers = [replace(buyer.unsigned(), pooled=True) for buyer in buyers]
    parts = [buyer.problem() for buyer in buyers]
    sizes = zip(parts, (buyer.mean_load_mw for buyer in buyers), strict=True)
    parts = [replace(part, cost=part.cost * mw, scale=part.scale * mw) for part, mw in sizes]
    problem, blocks = side_by_side(parts)
    first_coupling, starts = len(problem.rows), np.array([block.start for block in blocks])
    sums = [placed(1.0, starts + index, len(problem.cost)) for index in range(len(assets))]
    for row, asset in zip(sums, assets, strict=True):
        problem = problem.at_most(row, asset.max_share)
    for row, asset in zip(sums, assets, strict=True):
        problem = problem.at_least(row, asset.min_share)
    # Slack in the variables' own bounds leaves the whole price of an asset on its row.
    problem = replace(problem, upper=problem.upper + 0.01 * sum(sums) * problem.size)
    if terms_in(assets):
        problem = _with_totals(problem, assets, sums)
    return Joint(tuple(buyers), tuple(parts), problem, blocks, first_coupling)


def _with_totals(problem: Problem, assets: Sequence[Asset], sums: list[np.ndarray]) -> Problem:
    """The problem with a variable for each asset's total, to which the offers' terms apply."""
    columns, sizes = len(problem.cost) + np.arange(len(assets)), problem.size
    for asset, row in zip(assets, sums, strict=True):
        problem = problem.with_variable(0.0, asset.min_share, asset.max_share, (row * sizes).max())
    for column, row in zip(columns, sums, strict=True):
        difference = np.append(row, np.zeros(len(assets))) - placed(
            1.0, np.array([column]), len(problem.cost)
        )
        problem = problem.at_least(difference, 0.0).at_most(difference, 0.0)
    problem = with_lots(problem, assets, columns, np.zeros(len(assets)))
    fixed = _hourly_fixed(assets)
    return with_fixed_costs(problem, fixed, columns) if fixed.any() else problem


def _hourly_fixed(assets: Sequence[Asset]) -> np.ndarray:
    return np.array([asset.fixed_cost for asset in assets]) / HOURS_PER_YEAR


def first_point(joint: Joint, monitor: Monitor) -> tuple[np.ndarray | None, bool]:
    """Any point that serves every load, or else whether it is proven that there is none."""
    problem = joint.problem
    direct = new_search(problem, 1e-2, monitor.part(), effort=0.2)
    direct.find(insist=True)
    if direct.point is not None:
        return direct.point, False

    # Add a slack variable to the coupling rows, and see whether it can be brought to zero.
    lengths = [float(np.linalg.norm(row * problem.size)) for row in problem.rows]
    elastic = replace(problem, cost=0 * problem.cost, scale=0.0).with_variable(1.0, 0.0, 1e6, 1.0)
    for row, length in list(zip(elastic.rows, lengths, strict=True))[joint.first_coupling :]:
        row[-1] = length
    slack = new_search(elastic, 0.9, monitor.part(), effort=0.5)
    slack.find(insist=True)
    if slack.point is None:
        slack.prove()
    elif not slack.proven:
        # Rounding in the prices weakens the bound in proportion to the slack's range.
        elastic = replace(elastic, upper=np.append(problem.upper, 2 * slack.cost))
        slack = solve_joint(replace(joint, problem=elastic), slack.best, 0.9, monitor.part())
    if slack.bound > 1e-9:
        return None, True
    if slack.point is not None:
        direct.find(slack.point[:-1], insist=True)
    if direct.point is None:
        direct.prove()
    return direct.point, direct.proven and problem.provable


def solve_joint(joint: Joint, start: np.ndarray, gap: float, monitor: Monitor) -> Search:
    """The finished search for the least total cost, from a point that serves every load."""
    pool = CutPool(max(len(part.cost) for part in joint.parts))
    search = new_search(joint.problem, gap, monitor.part(), pool)
    search.accept(start)
    monitor.state = Progress("Sharing out the assets", 0.3)
    search.find(start, insist=True)

    tightened = joint.problem
    few = len(joint.parts) <= FEW_LOADS  # many loads share a round's budget, and need all of it
    rounds = _PRICE_ROUNDS if few else _PRICE_ROUNDS[-1:]
    for turn, effort in enumerate(rounds if joint.problem.provable else ()):
        if search.proven or monitor.stopped():
            break
        known = search.known_gap if turn else None
        monitor.state = Progress("Pricing the assets", 0.4 + 0.1 * turn, known)
        cost = search.cost
        priced, own = _at_prices(joint, search, pool, monitor, effort)
        for block, each in zip(joint.blocks, own, strict=True):
            tightened = tightened.at_least(placed(priced[block], block, len(priced)), each.bound)
        rest = search.best[joint.blocks[-1].stop :]
        search.find(np.concatenate([*(each.best for each in own), rest]))
        if cost - search.cost < joint.problem.magnitude(cost) * gap / 10 and all(
            each.proven for each in own
        ):
            break

    if not search.proven:  # prices alone leave a gap, since the problem is not convex
        left = search.known_gap if joint.problem.provable else None
        monitor.state = Progress("Proving", 0.8, left)
        final = new_search(
            tightened, gap, monitor.part(last=True), pool, effort=0.5 if few else 0.02
        )
        final.accept(search.best)
        final.bound = search.bound
        final.prove()
        search.accept(final.best)
        search.bound = final.bound
    search.polish(gap / 100)
    return search


def _at_prices(
    joint: Joint, search: Search, pool: CutPool, monitor: Monitor, effort: float
) -> tuple[np.ndarray, list[Search]]:
    """Solve each load at the current prices and raise the bound. Returns the costs and searches."""
    problem, coupling = joint.problem, slice(joint.first_coupling, None)
    prices, point = search.prices[coupling], search.best
    priced = problem.cost - prices @ np.array(problem.rows[coupling])
    size = problem.magnitude(search.cost) or 1.0
    gap = _LOADS_GAP * search.gap * size / max(float(np.abs(priced) @ point), size)
    if len(joint.parts) > FEW_LOADS and not monitor.timed:
        gap = max(gap, _MANY_LOADS_GAP)
    searches, effort = [], effort / len(joint.parts)
    for part, block in zip(joint.parts, joint.blocks, strict=True):
        own = new_search(replace(part, cost=priced[block]), gap, monitor.part(), pool, effort)
        own.accept(point[block])
        own.find(point[block])
        own.prove()
        searches.append(own)
    rest = np.minimum(priced * problem.lower, priced * problem.upper)[joint.blocks[-1].stop :]
    bound = sum(own.bound for own in searches) + rest.sum() + prices @ problem.floors[coupling]
    search.bound = max(search.bound, float(bound))
    return priced, searches
