"""The ways to serve several loads, side by side."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from cfetools.model.allocation import Allocation
from cfetools.model.errors import InfeasibleError
from cfetools.model.progress import ProgressOption
from cfetools.model.scenarios import Scenarios
from cfetools.model.target import Target
from cfetools.solver.allocate import jointly, make_buyers, simple_allocations
from cfetools.solver.joint import make_joint
from cfetools.solver.monitor import monitoring
from cfetools.solver.optimize import check_gap


def compare_allocations(
    scenarios: Scenarios,
    targets: Mapping[str, Target],
    *,
    gap: float = 1e-4,
    time_limit: float | None = None,
    progress: ProgressOption = None,
) -> pd.DataFrame:
    """One row for each method: sequential (in every order, up to three loads), split and joint.

    The columns are the ``status``, the total ``annual_cost`` in $, ``above_joint`` as a fraction,
    the proven ``gap``, the load that is ``unserved`` if any, and for each load
    "cost_per_mwh: LOAD" and "share: LOAD: ASSET". The arguments are those of `allocate`.

    Raises
    ------
    InfeasibleError
        If no method serves every load.
    """
    buyers, gap = make_buyers(scenarios, targets), check_gap(gap)
    with monitoring(progress, time_limit) as monitor:
        found = simple_allocations(buyers, gap, monitor)
        joint = jointly(make_joint(buyers), found.values(), gap, monitor)

    def row(result: Allocation | InfeasibleError) -> dict[str, Any]:
        if isinstance(result, InfeasibleError):
            return {"status": "out of reach", "unserved": result.load}
        served = [result.portfolios[load] for load in targets]
        return {
            "status": result.status,
            "annual_cost": result.annual_cost,
            "above_joint": result.annual_cost / joint.annual_cost - 1 if joint.annual_cost else 0,
            "gap": result.gap,
            "unserved": None,
            **{f"cost_per_mwh: {p.load}": p.cost_per_mwh for p in served},
            **{f"share: {p.load}: {name}": w for p in served for name, w in p.weights.items()},
        }

    found["joint"] = joint
    index = pd.Index(list(found), name="method")
    table = pd.DataFrame(list(map(row, found.values())), index=index, columns=list(row(joint)))
    table.attrs["notes"] = list(scenarios.notes)
    return table
