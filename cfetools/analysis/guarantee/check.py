"""The out-of-sample check of a study's guarantee: newly resampled years, and a backtest."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from cfetools.analysis.guarantee.holdout import (
    HitRate,
    Solve,
    backtest_table,
    hit_rate,
    rate_of,
    solve_without_each,
)
from cfetools.model.errors import DataError
from cfetools.model.progress import Progress, ProgressOption
from cfetools.model.results.allocation import Allocation
from cfetools.model.results.portfolio import Portfolio
from cfetools.model.results.report import printable
from cfetools.model.target import Target, percent
from cfetools.simulation.resampling import resample
from cfetools.solver.monitor import monitoring
from cfetools.solver.multi.allocate import allocate
from cfetools.solver.single.optimize import METHODS, check_gap, optimize

if TYPE_CHECKING:
    from cfetools.io.study.load import Study

_LEAST_YEARS = 3
_MOST_DRAWS = 1000


@dataclass(frozen=True, eq=False, repr=False)
class GuaranteeCheck:
    """How a study's portfolios perform in weather that they were not optimised for.

    Attributes
    ----------
    targets
        Each load's target.
    fresh
        Each load's hit rate on newly resampled years. Empty if the study does not resample.
    fresh_seed
        The seed of those years.
    backtests
        Each load's table, as `backtest` gives it. Empty with fewer than three real years.
    notes
        What the check cannot show.
    """

    targets: Mapping[str, Target]
    fresh: Mapping[str, HitRate]
    fresh_seed: int | None
    backtests: Mapping[str, pd.DataFrame]
    notes: tuple[str, ...]

    def lines(self) -> list[str]:
        """The findings and then the notes, a sentence or two each."""
        lines = []
        for load, target in self.targets.items():
            reached = f"{load}: {percent(target.score)} is reached in"
            if load in self.fresh:
                rate = self.fresh[load]
                lines.append(f"{reached} {_years(rate, 'fresh resampled years', target)}")
            if load in self.backtests:
                lines.append(_backtest_line(load, reached, self.backtests[load], target))
        return [*lines, *self.notes]

    def to_dict(self) -> dict[str, Any]:
        """The whole check in plain Python values, ready for JSON."""
        loads = {
            load: {
                "fresh": self.fresh[load].to_dict() if load in self.fresh else None,
                "backtest": _plain(self.backtests[load]) if load in self.backtests else None,
            }
            for load in self.targets
        }
        return {"loads": loads, "fresh_seed": self.fresh_seed, "notes": list(self.notes)}

    def __repr__(self) -> str:
        return "\n".join(map(printable, self.lines()))


def check_guarantee(
    study: "Study",
    result: Portfolio | Allocation,
    *,
    gap: float = 1e-3,
    time_limit: float | None = None,
    progress: ProgressOption = None,
) -> GuaranteeCheck:
    """Test the result of a study out of sample, in weather that it was not optimised for.

    If the study resamples, the result is scored on years drawn with the next seed. If it has three
    real years or more, it is backtested: solved again in the same way without each year, and scored
    on that year. Both use as many draws as the study does, up to 1000.

    Parameters
    ----------
    study
        From `load_study`.
    result
        What `optimize` or `allocate` gave on the study's scenarios.
    gap, time_limit, progress
        As for `backtest`.

    Returns
    -------
    GuaranteeCheck
        Each load's hit rate on the new years and its backtest. It prints as a few sentences.

    Examples
    --------
    In a folder where ``cfetools init .`` wrote the example study, which has six years of data:

    >>> import cfetools as cfe
    >>> study = cfe.load_study("study.toml")
    >>> check = cfe.analysis.check_guarantee(study, cfe.solve_study(study))
    >>> check.fresh["Campus"].count, len(check.backtests["Campus"])
    (200, 6)
    """
    if not hasattr(study, "history"):
        raise DataError("check_guarantee takes a Study. For Scenarios, use hit_rate or backtest.")
    portfolios = _portfolios(result)
    targets = {load: p.target for load, p in portfolios.items() if p.target}
    if not targets or (isinstance(result, Portfolio) and result.method not in METHODS):
        raise DataError(
            "The check solves again, so it takes the whole result of optimize or allocate. "
            "For shares of your own, use evaluate on study.history, or hit_rate."
        )
    if any(p.assets != study.history.assets for p in portfolios.values()):
        raise DataError(
            "The result was solved on other assets or terms than the study's. Change the study "
            "to match, or call backtest on the changed history."
        )
    history, solve = study.history, _solver(result, targets, check_gap(gap))
    draws = study.resample and min(study.resample, _MOST_DRAWS)
    fresh, seed, backtests, notes = {}, None, {}, []
    with monitoring(progress, time_limit) as monitor:
        if draws:
            monitor.state, seed = Progress("Drawing fresh years", 0.0), study.seed + 1
            monitor.stopped()
            drawn = resample(history, draws, seed)
            fresh = {load: hit_rate(drawn, portfolios[load]) for load in targets}
            del drawn  # the backtest needs the memory
            notes.append(
                "Resampled years only rearrange the history. They cannot know weather that it "
                "lacks, such as a worse year or a changing climate."
            )
        if history.n_scenarios >= _LEAST_YEARS:
            found = solve_without_each(history, solve, draws, study.seed, monitor)
            for load in targets:
                own = [_portfolios(each).get(load, each) for each in found]
                backtests[load] = backtest_table(history, own)
        else:
            notes.append(
                f"The guarantee is not tested on real years: that takes {_LEAST_YEARS} or more, "
                f"and the study has {history.n_scenarios}."
            )
    return GuaranteeCheck(targets, fresh, seed, backtests, tuple(notes))


def _portfolios(result: object) -> Mapping[str, Portfolio]:
    if isinstance(result, Portfolio):
        return {result.load: result}
    return result.portfolios if isinstance(result, Allocation) else {}


def _solver(result: Portfolio | Allocation, targets: dict[str, Target], gap: float) -> Solve:
    """A function that repeats the solve behind `result` on other scenarios."""
    if isinstance(result, Portfolio):
        solve = partial(optimize, load=result.load, battery=result.battery, method=result.method)
        return partial(solve, target=result.target, gap=gap)
    batteries = {load: p.battery for load, p in result.portfolios.items() if p.battery}
    margins = None if result.fairness is None else result.fairness["margin"].to_dict()
    method = "joint" if margins else result.method
    return partial(
        allocate,
        targets=targets,
        method=method,
        batteries=batteries,
        margins=margins,
        gap=gap,
    )


def _years(rate: HitRate, what: str, target: Target) -> str:
    text = f"{rate.describe(what)}."
    if isinstance(target.guarantee, float) and rate.high < target.guarantee:
        text += f" That falls short of the {percent(target.guarantee)} guarantee."
    return text


def _backtest_line(load: str, reached: str, table: pd.DataFrame, target: Target) -> str:
    scores, rate = table["score"].dropna(), _backtest_rate(table)
    if rate is None:
        line = f"{load}: the backtest has no result."
    else:
        line = f"{reached} {_years(rate, 'real years, each left out of its solve', target)}"
        line += f" The mean is {scores.mean():.2%}, the worst {scores.min():.2%}"
        line += f" ({scores.idxmin()})."
    if unreached := list(table.index[table["status"].isin(["out of reach", "not found"])]):
        line += f" The target is out of reach without {' or '.join(unreached)}; not counted."
    if stopped := int((table["status"] == "not run").sum()):
        line += f" It was stopped with {stopped} of {len(table)} years not run."
    return line


def _backtest_rate(table: pd.DataFrame) -> HitRate | None:
    count = int(table["score"].count())
    return rate_of(int(table["met"].sum()), count) if count else None


def _plain(table: pd.DataFrame) -> dict[str, Any]:
    rate = _backtest_rate(table)
    years = table[["score", "met", "status", "cost_per_mwh"]].reset_index(names="year")
    rows = years.astype(object).where(years.notna(), None).to_dict("records")
    return {"hit_rate": rate and rate.to_dict(), "years": rows}
