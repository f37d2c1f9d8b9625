"""A result with all that an export says about it."""

import datetime
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cfetools.analysis.guarantee.check import GuaranteeCheck
from cfetools.analysis.guarantee.verdict import BLIND_SPOTS, Verdict, judge
from cfetools.analysis.questions.months import by_month
from cfetools.common.errors import DataError
from cfetools.exports.content.other_targets import OtherTarget, other_targets
from cfetools.io.study.load import Study
from cfetools.model.arrays import HOURS_PER_YEAR
from cfetools.model.results.allocation import Allocation, allocation_report
from cfetools.model.results.portfolio import Portfolio
from cfetools.model.results.portfolio_text import portfolio_facts, portfolio_report
from cfetools.model.results.report import Report
from cfetools.studies.solve import portfolios_of
from cfetools.version import __version__

#: The version of every export's layout. It rises when a name is removed or changes its meaning.
FORMAT = 1
TITLE = "24/7 carbon-free electricity"


@dataclass(frozen=True, eq=False)
class Record:
    """The arguments of `export`, checked."""

    result: Portfolio | Allocation
    study: Study | None = None
    check: GuaranteeCheck | None = None
    options: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not isinstance(self.result, Portfolio | Allocation):
            kind = type(self.result).__name__
            raise DataError(f"The result must be a Portfolio or an Allocation, not {kind}.")
        if not isinstance(self.check, GuaranteeCheck | None):
            raise DataError("check must be what analysis.check_guarantee returns.")
        if self.study is None:
            return
        if not isinstance(self.study, Study):
            raise DataError(f"study must come from load_study, not be {type(self.study).__name__}.")
        scenarios = self.study.scenarios
        for portfolio in self.portfolios:
            unknown = [portfolio.load] * (portfolio.load not in scenarios.loads)
            unknown += [n for n in portfolio.weights.index if n not in scenarios.asset_names]
            if unknown:
                raise DataError(
                    f"The study has no {unknown[0]!r}. Pass the study that the result came from."
                )

    @property
    def portfolios(self) -> list[Portfolio]:
        """Each load's portfolio."""
        return portfolios_of(self.result)

    @property
    def seed(self) -> int | None:
        """The study's seed."""
        return self.study.seed if self.study else None

    @property
    def verdict(self) -> Verdict:
        """The check's verdict, or without one what the study alone shows."""
        if self.check and self.check.verdict:
            return self.check.verdict
        if self.study:
            return judge(self.study, {each.load: each for each in self.portfolios}, {}, {})
        return Verdict("unknown", "The guarantee cannot be judged: it was not checked.")

    @property
    def evidence(self) -> list[str]:
        """The figures behind the verdict, and what it cannot know."""
        return self.check.lines() if self.check else ["This was not checked.", BLIND_SPOTS]

    @property
    def load_mwh(self) -> float:
        """The energy of all the loads in a year."""
        return HOURS_PER_YEAR * sum(each.mean_load_mw for each in self.portfolios)

    @cached_property
    def date(self) -> str:
        """The day of the export, in words."""
        today = datetime.date.today()
        return f"{today.day} {today:%B %Y}"

    @cached_property
    def other_targets(self) -> list[OtherTarget] | str:
        """The neighbouring targets, solved when first asked for; or why there is none."""
        return other_targets(self.result, self.study)

    @cached_property
    def months(self) -> dict[str, pd.DataFrame]:
        """`by_month` for each load; empty without a study."""
        study = self.study
        return {p.load: by_month(study.scenarios, p) for p in self.portfolios} if study else {}

    def report(self) -> Report:
        """The result on one screen, less what the reports of its several loads would repeat."""
        if isinstance(self.result, Allocation):
            whole = allocation_report(self.result)
            own = {f"  {label}" for p in self.portfolios for label, _ in portfolio_facts(p)}
            return replace(whole, facts=[fact for fact in whole.facts if fact[0] not in own])
        return portfolio_report(self.result)

    def inputs(self) -> dict[str, Any]:
        """The files and the settings of the study, and the options that it was solved with."""
        return {
            "files": [asdict(file) for file in self.study.files] if self.study else [],
            "settings": self.study.settings if self.study else None,
            "options": dict(self.options),
        }

    def settings(self) -> list[tuple[str, dict[str, str]]]:
        """The study's settings and the options as text, table by table."""
        settings = dict(self.study.settings) if self.study else {}
        tables = []
        for key, value in list(settings.items()):
            if isinstance(value, Mapping | list):
                del settings[key]
                tables += [(key, each) for each in (value if isinstance(value, list) else [value])]
        return [
            (title, {key: v if isinstance(v, str) else to_json(v) for key, v in table.items()})
            for title, table in [("study", settings), *tables, ("options", self.options)]
            if table
        ]

    def contracts(self) -> pd.DataFrame:
        """One row for each load and asset."""
        return _by_load({p.load: p.to_frame() for p in self.portfolios})

    def scenarios(self) -> pd.DataFrame:
        """One row for each load and scenario."""
        return _by_load({p.load: p.by_scenario() for p in self.portfolios})

    def figures(self) -> pd.DataFrame:
        """One row per load: its target, its headline figures and those of its check."""
        rows = {
            p.load: {"target": p.target and p.target.describe(p.currency), "method": p.method}
            | p.summary().to_dict()
            | self._hit_rates(p.load)
            | {"currency": p.currency}
            for p in self.portfolios
        }
        table = pd.DataFrame(list(rows.values()), pd.Index(rows, name="load"), dtype=object)
        fairness = self.result.fairness if isinstance(self.result, Allocation) else None
        return table if fairness is None else table.join(fairness)

    def _hit_rates(self, load: str) -> dict[str, float]:
        found = self.check.to_dict()["loads"].get(load, {}) if self.check else {}
        rates = {"fresh": found.get("fresh")}
        rates["backtest"] = (found.get("backtest") or {}).get("hit_rate")
        names = {"rate": "hit_rate", "low": "hit_rate_low", "high": "hit_rate_high"}
        return {
            f"{kind}_{name}": rate[key]
            for kind, rate in rates.items()
            if rate
            for key, name in names.items()
        }

    def to_dict(self) -> dict[str, Any]:
        """Everything, as the JSON export holds it."""
        result = self.result.to_dict()
        if isinstance(self.result, Portfolio):
            result = {"portfolios": {self.result.load: result}}
        return {
            "format": FORMAT,
            "cfetools_version": __version__,
            "seed": self.seed,
            "currency": self.result.currency,
            **result,
            "check": self.check and self.check.to_dict(),
            "inputs": self.inputs(),
        }


def to_json(value: Any, indent: int | None = None, ascii_only: bool = False) -> str:
    """Strict JSON: what is not a finite number becomes null."""
    return json.dumps(_plain(value), indent=indent, ensure_ascii=ascii_only, allow_nan=False)


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return value if np.isfinite(value) else None
    return value if isinstance(value, str | int | None) else str(value)


def _by_load(frames: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(frames, names=["load"]).reset_index()
