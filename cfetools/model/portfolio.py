"""A set of shares, with what it costs and how it scores."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cfetools.model.asset import Asset
from cfetools.model.report import Report, amount, proof
from cfetools.model.series import HOURS_PER_YEAR
from cfetools.model.target import SCORE_TOLERANCE, Target, promised_score


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Portfolio:
    """The shares that serve one load. `optimize` and `evaluate` make it.

    Attributes
    ----------
    load
        The name of the load served.
    assets
        The assets that were on offer.
    target
        The target, if there was one.
    method
        What chose the shares.
    status
        "optimal" (proven within the gap asked for), "feasible", or "missed" (target not met).
    scores
        The score in each scenario, from 0 to 1.
    labels
        The scenarios' names.
    mean_load_mw
        The mean load, in MW.
    lower_bound
        No portfolio meets the target for less, in $ per MWh of load. None if nothing is proven.
    notes
        What a reader should know about the data and the result.
    """

    load: str
    assets: tuple[Asset, ...]
    target: Target | None
    method: str
    status: str
    scores: np.ndarray
    labels: tuple[str, ...]
    mean_load_mw: float
    lower_bound: float | None = None
    notes: tuple[str, ...] = ()
    _shares: tuple[float, ...]
    _mean_generation_mw: tuple[float, ...]

    def __post_init__(self) -> None:
        self.scores.flags.writeable = False

    @property
    def weights(self) -> pd.Series:
        """The share of each asset, from 0 to 1, by name."""
        names = pd.Index([asset.name for asset in self.assets], name="asset")
        return pd.Series(self._shares, index=names, name="share")

    @property
    def annual_cost(self) -> float:
        """The expected cost of 8760 hours, in $."""
        return self.cost_per_mwh * self.mean_load_mw * HOURS_PER_YEAR

    @property
    def cost_per_mwh(self) -> float:
        """The expected cost in $ per MWh of load."""
        prices = [asset.price for asset in self.assets]
        return float(self._bought_mw @ prices) / self.mean_load_mw

    @property
    def gap(self) -> float | None:
        """The most that a better portfolio could save, as a fraction of the cost."""
        if self.lower_bound is None:
            return None
        return max(0.0, 1 - self.lower_bound / self.cost_per_mwh) if self.cost_per_mwh else 0.0

    @property
    def energy_ratio(self) -> float:
        """Energy bought over energy used."""
        return float(self._bought_mw.sum()) / self.mean_load_mw

    @property
    def guaranteed_score(self) -> float | None:
        """The score reached under the target's guarantee; None without a target."""
        return promised_score(self.scores, self.target.guarantee) if self.target else None

    @property
    def scenarios_met(self) -> int | None:
        """How many scenarios reach the target's score; None without a target."""
        return len(self.scores) - len(self.missed) if self.target else None

    @property
    def missed(self) -> list[str]:
        """The names of the scenarios that fall short of the target's score."""
        level = self.target.score - SCORE_TOLERANCE if self.target else 0
        return [self.labels[row] for row in np.flatnonzero(self.scores < level)]

    @property
    def _bought_mw(self) -> np.ndarray:
        return np.multiply(self._shares, self._mean_generation_mw)

    def to_frame(self) -> pd.DataFrame:
        """One row an asset: its share, and the MW, MWh a year and $ a year that the share means."""
        prices = np.array([asset.price for asset in self.assets])
        capacities = np.array([asset.capacity_mw for asset in self.assets], dtype=float)
        return self.weights.to_frame().assign(
            capacity_mw=capacities * self._shares,
            mean_mw=self._bought_mw,
            annual_mwh=self._bought_mw * HOURS_PER_YEAR,
            price=prices,
            annual_cost=self._bought_mw * HOURS_PER_YEAR * prices,
        )

    def summary(self) -> pd.Series:
        """The headline figures."""
        return pd.Series(self._figures(), name=self.load, dtype=object)

    def to_dict(self) -> dict[str, Any]:
        """The whole result in plain Python values, ready for JSON."""
        return {
            "weights": self.weights.to_dict(),
            **self._figures(),
            "method": self.method,
            "target": self.target and dict(vars(self.target)),
            "scores": self.scores.tolist(),
            "scenarios": list(self.labels),
            "notes": list(self.notes),
        }

    def _figures(self) -> dict[str, Any]:
        return {
            "status": self.status,
            "cost_per_mwh": self.cost_per_mwh,
            "annual_cost": self.annual_cost,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "guaranteed_score": self.guaranteed_score,
            "mean_score": float(self.scores.mean()),
            "worst_score": float(self.scores.min()),
            "scenarios_met": self.scenarios_met,
            "energy_ratio": self.energy_ratio,
        }

    def __repr__(self) -> str:
        return portfolio_report(self).text()

    def _repr_html_(self) -> str:
        return portfolio_report(self).html()


def portfolio_report(portfolio: Portfolio) -> Report:
    """The portfolio on one screen."""
    p, frame = portfolio, portfolio.to_frame()
    cost = f"${p.cost_per_mwh:,.2f}/MWh"
    if p.target is None:
        headline = f"{p.load}: these shares cost {cost}."
    elif p.status == "missed":
        headline = f"{p.load}: these shares cost {cost} and MISS the target of {p.target}."
    else:
        headline = f"{p.load}: {cost} buys {p.target}."

    columns = {"capacity_mw": ("MW", 1), "mean_mw": ("Mean MW", 1), "annual_mwh": ("MWh/year", 0)}
    columns |= {"price": ("$/MWh", 2), "annual_cost": ("$/year", 0)}
    if frame["capacity_mw"].isna().all():
        del columns["capacity_mw"]

    def cells(row: pd.Series) -> list[str]:
        return ["" if pd.isna(row[c]) else amount(row[c], n) for c, (_, n) in columns.items()]

    table = [["Asset", "Share", *(title for title, _ in columns.values())]]
    table += [[str(n), amount(100 * r["share"], 1) + "%", *cells(r)] for n, r in frame.iterrows()]
    table.append(["Total", "", *cells(frame.assign(price=np.nan).sum(skipna=False))])

    spread = f"mean {p.scores.mean():.2%}, worst {p.scores.min():.2%}"
    if p.target and p.target.guarantee != "mean":
        spread = f"guaranteed {p.guaranteed_score:.2%}, {spread}"
    facts = [
        ("Cost", f"${p.cost_per_mwh:,.2f} per MWh of load, ${p.annual_cost:,.0f} a year"),
        ("Bought", f"{p.energy_ratio:.1%} of the load's energy"),
        ("Score", spread),
    ]
    if p.target:
        named = f" (missed: {', '.join(p.missed)})" if 0 < len(p.missed) <= 6 else ""
        facts.append(("Scenarios", f"{p.scenarios_met:,} of {len(p.scores):,} met{named}"))
        facts.append(("Status", proof(p.status, p.gap, f"${p.lower_bound or 0:,.3f}/MWh")))
    return Report(headline, table, facts, p.notes)
