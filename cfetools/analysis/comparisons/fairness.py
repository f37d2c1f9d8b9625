"""What fairness costs, as the margin moves."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from cfetools.analysis.comparisons.allocation_comparison import allocation_row
from cfetools.model import checks
from cfetools.model.battery import Battery
from cfetools.model.errors import DataError
from cfetools.model.progress import Progress, ProgressOption
from cfetools.model.scenarios import Scenarios
from cfetools.model.target import Target
from cfetools.solver.monitor import monitoring
from cfetools.solver.multi.allocate import make_buyers, sharing_gap
from cfetools.solver.multi.margins import GIVE, check_margins, fairly, least_widening, make_sharing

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
    """The least total cost at each margin, one row each, from the tightest to the widest.

    Each of the `protected` loads, by default all, may pay at most that fraction more than it
    would first in line. By default the margins run from the least that can hold to the one from
    which they no longer bind; ``attrs["least_margin"]`` and ``attrs["free_margin"]`` are those two.

    The columns are the ``status``, the total ``annual_cost`` in $, ``above_joint`` as a fraction,
    the proven ``gap``, "cost_per_mwh: LOAD", "premium: LOAD" over being first in line for the
    protected loads, and "share: LOAD: ASSET". A margin that is too tight is "out of reach", or
    "not found" if that is not proven. The other arguments are those of `allocate`. The default
    `gap` is 1e-4, or 5e-3 for more than three loads.
    """
    buyers = make_buyers(scenarios, targets, batteries)
    gap = sharing_gap(gap, buyers)
    named = [protected] if isinstance(protected, str) else protected
    none = check_margins(dict.fromkeys(targets if named is None else named, 0.0), targets)
    margins = [margins] if isinstance(margins, int | float) else margins
    asked = None if margins is None else sorted({checks.fraction(m, "A margin") for m in margins})
    if not none or asked == []:
        raise DataError("Give at least one protected load and one margin, or leave them out.")

    rows: dict[float, dict[str, Any]] = {}
    with monitoring(progress, time_limit) as monitor:
        sharing = make_sharing(buyers, none, gap, monitor)
        monitor.state = Progress("Looking for the least margin", 0.3)
        least, bound = least_widening(sharing, none, gap, monitor)
        least, free = max(0.0, least), max(0.0, sharing.excess(sharing.free, none))
        if asked is None:
            steps = np.linspace(min(least, 1.0), min(free, 1.0), _STEPS)
            asked = np.unique(np.ceil(steps * 1e5 - 0.01) / 1e5 + 0.0).tolist()
        for margin in asked:
            monitor.state = Progress("Moving the margin", 0.4 + 0.6 * len(rows) / len(asked))
            if margin + GIVE * gap < least:
                rows[margin] = {"status": "out of reach" if margin < bound else "not found"}
            elif monitor.stopped():
                rows[margin] = {"status": "not run"}
            else:
                fair = fairly(sharing, dict.fromkeys(none, margin), gap, monitor.part())
                assert fair.fairness is not None
                rows[margin] = allocation_row(fair, sharing.free) | {
                    f"premium: {load}": paid for load, paid in fair.fairness["premium"].items()
                }

    columns = [*allocation_row(sharing.free, sharing.free), *(f"premium: {n}" for n in none)]
    table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="margin"), columns)
    table = table.astype(dict.fromkeys(columns[1:], float))
    if least_cost := sharing.cheapest.annual_cost:
        table["above_joint"] = table["annual_cost"] / least_cost - 1
    table.attrs = {"least_margin": least, "free_margin": free, "notes": list(scenarios.notes)}
    return table
