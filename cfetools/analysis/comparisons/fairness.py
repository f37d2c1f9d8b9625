"""What fairness costs, as the margin moves."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from cfetools.analysis.comparisons.allocation_comparison import allocation_row
from cfetools.common import checks
from cfetools.common.errors import DataError
from cfetools.common.progress import Progress, ProgressOption
from cfetools.model.battery import Battery
from cfetools.model.scenarios import Scenarios
from cfetools.model.target import Target
from cfetools.solver.monitor import monitoring
from cfetools.solver.multi.allocate import make_buyers, sharing_gap
from cfetools.solver.multi.margins import SLACK, check_margins, fairly, least_widening, make_sharing

_STEPS = 6


def fairness_frontier(
    scenarios: Scenarios,
    targets: Mapping[str, Target],
    margins: Iterable[float] | None = None,
    *,
    protected: Iterable[str] | None = None,
    batteries: Mapping[str, Battery] | None = None,
    gap: float | None = None,
    time_limit: float | None = None,
    progress: ProgressOption = None,
) -> pd.DataFrame:
    """What fair sharing costs: the least total cost at each margin.

    A margin is the most that a protected load may pay above its cost if it had first pick of the
    assets, as a fraction of that cost.

    Parameters
    ----------
    scenarios, targets, batteries, time_limit, progress
        As for `allocate`.
    margins
        The margins to try. By default they run from the smallest that can hold to the one at which
        they stop binding.
    protected
        The names of the loads that the margin protects. By default all.
    gap
        The relative gap to prove. By default 1e-4, or 5e-3 for more than three loads.

    Returns
    -------
    pandas.DataFrame
        One row per margin, from the tightest. The columns are the ``status``, the total
        ``annual_cost`` in $, ``above_joint`` as a fraction, the proven ``gap``,
        "cost_per_mwh: LOAD", "share: LOAD: ASSET", and for protected loads "premium: LOAD", the
        fraction paid above the cost with first pick. A margin that is too tight is "out of reach",
        or "not found" if that is not proven. ``attrs["least_margin"]`` and ``attrs["free_margin"]``
        are the two ends of the default range.
    """
    buyers = make_buyers(scenarios, targets, batteries)
    gap = sharing_gap(gap, buyers)
    named = [protected] if isinstance(protected, str) else protected
    zeros = check_margins(dict.fromkeys(targets if named is None else named, 0.0), targets)
    margins = [margins] if isinstance(margins, int | float) else margins
    asked = None if margins is None else sorted({checks.fraction(m, "A margin") for m in margins})
    if not zeros or asked == []:
        raise DataError("Give at least one protected load and one margin, or leave them out.")

    rows: dict[float, dict[str, Any]] = {}
    with monitoring(progress, time_limit) as monitor:
        sharing = make_sharing(buyers, zeros, gap, monitor)
        monitor.state = Progress("Looking for the least margin", 0.3)
        least, bound = least_widening(sharing, zeros, gap, monitor)
        least, free = max(0.0, least), max(0.0, sharing.excess(sharing.free, zeros))
        if asked is None:
            steps = np.linspace(min(least, 1.0), min(free, 1.0), _STEPS)
            asked = np.unique(np.ceil(steps * 1e5 - 0.01) / 1e5 + 0.0).tolist()
        for margin in asked:
            monitor.state = Progress("Moving the margin", 0.4 + 0.6 * len(rows) / len(asked))
            if margin + SLACK * gap < least:
                rows[margin] = {"status": "out of reach" if margin < bound else "not found"}
            elif monitor.stopped():
                rows[margin] = {"status": "not run"}
            else:
                fair = fairly(sharing, dict.fromkeys(zeros, margin), gap, monitor.part())
                assert fair.fairness is not None
                rows[margin] = allocation_row(fair, sharing.free) | {
                    f"premium: {load}": paid for load, paid in fair.fairness["premium"].items()
                }

    columns = [*allocation_row(sharing.free, sharing.free), *(f"premium: {n}" for n in zeros)]
    table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="margin"), columns)
    table = table.astype(dict.fromkeys(columns[1:], float))
    if least_cost := sharing.cheapest.annual_cost:
        table["above_joint"] = (table["annual_cost"] - least_cost) / abs(least_cost)
    table.attrs = {"least_margin": least, "free_margin": free, "notes": list(scenarios.notes)}
    table.attrs["currency"] = scenarios.currency
    return table
