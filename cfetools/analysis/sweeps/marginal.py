"""What a buyer adds as its load grows."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cfetools.common import checks
from cfetools.common.errors import DataError, InfeasibleError
from cfetools.common.progress import ProgressOption
from cfetools.model.scenarios import Scenarios
from cfetools.model.target import Target, percent
from cfetools.solver.engine.oracle import MeanOracle, SubsetOracle, at_point
from cfetools.solver.engine.problem import Requirement
from cfetools.solver.engine.search import Search
from cfetools.solver.monitor import Monitor, monitoring
from cfetools.solver.single.buyer import Buyer, make_buyer, point_of
from cfetools.solver.single.optimize import solve

# The cost is flat around its minimum, and small differences of shares are wanted.
_GAP = 1e-8
_STABLE = 0.05
_ENOUGH_TO_SMOOTH = 100


def marginal_portfolio(
    scenarios: Scenarios,
    target: Target,
    *,
    load: str | None = None,
    step: float = 0.02,
    progress: ProgressOption = None,
) -> pd.DataFrame:
    """How the cheapest shares change as the load is scaled up by the fraction `step`.

    The same scenarios may miss the target as at the optimum, so that the shares cannot jump to
    another portfolio of nearly the same cost. Even so, a step can change which few scenarios bind.
    If that makes the result unstable, and there are 100 scenarios or more, the constraint is put on
    the mean score of the 10% of scenarios ranked nearest to the guarantee instead, and
    ``attrs["smoothed"]`` says so.

    Parameters
    ----------
    scenarios, target, load, progress
        As for `optimize`.
    step
        The growth of the load, as a fraction: 0.02 is 2%.

    Returns
    -------
    pandas.DataFrame
        By asset: its ``share``; the ``derivative`` of the share by the load's scale, so that 1%
        more load adds a hundredth of it; that derivative normalised to add up to 1, ``by_share``
        and ``by_energy``; and ``step_sensitivity``, the most that either moves when the step is
        halved or doubled. ``attrs["stable"]`` says that none moves by more than 0.05, and
        ``attrs["cost_per_mwh"]`` is the cost of the added load in $/MWh.
        ``attrs["status"]`` is that of the shares.

    Examples
    --------
    The hydro is sold out, so all new load is served by the geothermal plant, at its price.

    >>> import cfetools as cfe
    >>> assets = [cfe.Asset("Hydro", 20), cfe.Asset("Geothermal", 90)]
    >>> scenarios = cfe.Scenarios(assets, [[6.0], [20.0]], {"Office": [10.0]})
    >>> table = cfe.marginal_portfolio(scenarios, cfe.Target(1.0))
    >>> table["by_energy"].round(2).to_dict(), round(table.attrs["cost_per_mwh"])
    ({'Hydro': 0.0, 'Geothermal': 1.0}, 90)
    """
    buyer = make_buyer(scenarios, target, load)
    step = checks.fraction(step, "step", positive=True)
    if (whole := buyer.problem()).lots or whole.tallies:
        raise DataError(
            "With min_take, share_step, group, fixed_cost or max_contracts the portfolio grows in "
            "jumps, so it has no marginal mix. Leave those terms out."
        )
    with monitoring(progress) as monitor:
        portfolio = solve(buyer, "certified", 1e-4, monitor)
    optimum, needs = point_of(portfolio), buyer.problem().requirements
    table = _differences(buyer, [_fixed_misses(need, optimum) for need in needs], optimum, step)
    smoothed = not table.attrs["stable"] and needs[0].oracle.count >= _ENOUGH_TO_SMOOTH
    if smoothed:
        table = _differences(buyer, [_averaged(need, optimum) for need in needs], optimum, step)
    table.attrs |= {
        "smoothed": smoothed,
        "status": portfolio.status,
        "notes": list(scenarios.notes),
    }
    return table


def _ranked(need: Requirement, optimum: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    values = at_point(need.oracle, optimum[need.columns])[0]
    return np.argsort(values, kind="stable"), values


def _fixed_misses(need: Requirement, optimum: np.ndarray) -> Requirement:
    """The requirement on only the scenarios that the optimum has to satisfy."""
    kept = np.sort(_ranked(need, optimum)[0][need.misses :])
    return replace(need, oracle=SubsetOracle(need.oracle, kept), misses=0)


def _averaged(need: Requirement, optimum: np.ndarray) -> Requirement:
    """A requirement on the mean of the scenarios ranked nearest to the guarantee."""
    ranked, values = _ranked(need, optimum)
    reach = len(ranked) // 20
    near = np.sort(ranked[max(0, need.misses - reach) : need.misses + reach + 1])
    return Requirement(
        MeanOracle(SubsetOracle(need.oracle, near)), need.columns, values[near].mean()
    )


def _differences(
    buyer: Buyer, needs: list[Requirement], optimum: np.ndarray, step: float
) -> pd.DataFrame:
    energy = buyer.scenarios.mean_generation_mw
    steps = (step, step / 2, 2 * step)
    base, *grown = (_at_scale(buyer, needs, optimum, 1 + each) for each in (0.0, *steps))
    if base is None or grown[0] is None:
        raise InfeasibleError(
            f"{buyer.load}: {buyer.aim} is out of reach for a load {percent(step)} larger. "
            "Take a smaller step or a lower score, or add assets.",
            load=buyer.load,
        )
    changes = np.array([(g - base) / s for g, s in zip(grown, steps, strict=True) if g is not None])
    slopes = np.where(np.abs(changes) < 1e-6 * base, 0.0, changes)[:, : len(energy)]
    parts = np.array([_normalised(slopes), _normalised(slopes * energy)])
    table = pd.DataFrame(
        {
            "share": optimum[: len(energy)],
            "derivative": slopes[0],
            "by_share": parts[0, 0],
            "by_energy": parts[1, 0],
            "step_sensitivity": np.abs(parts - parts[:, :1]).max(axis=(0, 1)),
        },
        index=pd.Index(buyer.scenarios.asset_names, name="asset"),
    )
    table.attrs["stable"] = bool(table["step_sensitivity"].max() <= _STABLE)
    table.attrs["cost_per_mwh"] = float(buyer.problem().cost @ changes[0])
    return table


def _at_scale(
    buyer: Buyer, needs: list[Requirement], start: np.ndarray, scale: float
) -> np.ndarray | None:
    """The shares for a scaled load. Shrinking the assets instead avoids copying the data."""
    problem = buyer.within(buyer.lower / scale, buyer.upper / scale).problem()
    search = Search(replace(problem, requirements=tuple(needs)), _GAP, Monitor())
    search.find(start.clip(problem.lower, problem.upper))
    return None if search.point is None else scale * search.point


def _normalised(rows: np.ndarray) -> np.ndarray:
    totals = rows.sum(axis=1, keepdims=True)
    return np.divide(rows, totals, out=np.zeros(rows.shape), where=totals != 0)
