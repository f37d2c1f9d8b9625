"""A set of shares, with what it costs and how it scores."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cfetools.model.arrays import HOURS_PER_YEAR
from cfetools.model.asset import Asset
from cfetools.model.battery import Battery
from cfetools.model.results.report import Report, amount, proof
from cfetools.model.target import METRICS, SCORE_TOLERANCE, Target, promised_score


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Portfolio:
    """The shares of PPAs that serve one load. `optimize` and `evaluate` make it.

    Attributes
    ----------
    load
        The name of the load served.
    assets
        The assets that were on offer.
    target
        The target, if there was one.
    method
        How the shares were chosen, such as "certified".
    status
        "optimal" (proven within the gap asked for), "feasible", or "missed" (target not met).
    scores
        The score in each scenario, from 0 to 1.
    labels
        The scenarios' names.
    mean_load_mw
        The mean load, in MW.
    battery, battery_mw
        The battery that was on offer, if any, and the MW taken of it.
    lower_bound
        No portfolio meets the target for less, in $ per MWh of load. None if nothing is proven.
    score_bound
        From `maximize_score`: no portfolio can promise more than this score.
    notes
        What a reader should know about the data and the result.

    Examples
    --------
    Half of a 20 MW plant at $30/MWh covers a 10 MW load in one of two hours.

    >>> import cfetools as cfe
    >>> scenarios = cfe.Scenarios([cfe.Asset("Solar", 30)], [[20.0, 0.0]], {"Office": [10.0, 10.0]})
    >>> portfolio = cfe.evaluate(scenarios, {"Solar": 0.5})
    >>> portfolio.scores.tolist(), portfolio.cost_per_mwh, portfolio.energy_ratio
    ([0.5], 15.0, 0.5)
    """

    load: str
    assets: tuple[Asset, ...]
    target: Target | None
    method: str
    status: str
    scores: np.ndarray
    labels: tuple[str, ...]
    mean_load_mw: float
    battery: Battery | None = None
    battery_mw: float = 0.0
    lower_bound: float | None = None
    score_bound: float | None = None
    notes: tuple[str, ...] = ()
    _shares: tuple[float, ...]
    _mean_generation_mw: tuple[float, ...]
    _measures: Mapping[str, np.ndarray]
    _point: tuple[float, ...]  # the variables of the problem that it answers

    def __post_init__(self) -> None:
        self.scores.flags.writeable = False

    @property
    def weights(self) -> pd.Series:
        """The share of each asset, from 0 to 1, by name."""
        names = pd.Index([asset.name for asset in self.assets], name="asset")
        return pd.Series(self._shares, index=names, name="share")

    @property
    def annual_cost(self) -> float:
        """The expected cost of 8760 hours, in $: contracts, battery and payment for shortfall."""
        return self.contract_cost + self.battery_cost + self.expected_payment

    @property
    def cost_per_mwh(self) -> float:
        """`annual_cost` in $ per MWh of load."""
        return self.annual_cost / (self.mean_load_mw * HOURS_PER_YEAR)

    @property
    def contract_cost(self) -> float:
        """The expected cost of the shares, in $ a year."""
        return float(self._bought_mw @ [asset.price for asset in self.assets]) * HOURS_PER_YEAR

    @property
    def battery_cost(self) -> float:
        """The cost of the battery, in $ a year."""
        return self.battery_mw * self.battery.price_per_mw_year if self.battery else 0.0

    @property
    def expected_payment(self) -> float:
        """The mean payment for shortfall, in $ a year. `by_scenario` has each scenario's."""
        return self._mean("shortfall_payment") or 0.0

    @property
    def emissions_tonnes(self) -> float | None:
        """The mean CO2 of the unmatched load, in tonnes a year; None without an emission factor."""
        return self._mean("emissions_tonnes")

    @property
    def gap(self) -> float | None:
        """The most that a better portfolio could save, as a fraction of the cost.

        From `maximize_score`, it is the most that one could add, as a fraction of the score.
        """
        if self.score_bound is not None:
            score = self.guaranteed_score
            return self.score_bound / score - 1 if score else self.score_bound
        if self.lower_bound is None:
            return None
        return max(0.0, 1 - self.lower_bound / self.cost_per_mwh) if self.cost_per_mwh else 0.0

    @property
    def energy_ratio(self) -> float:
        """Energy bought over energy used."""
        return float(self._bought_mw.sum()) / self.mean_load_mw

    @property
    def guaranteed_score(self) -> float | None:
        """The score reached under the target's guarantee; None without a guarantee."""
        guarantee = self.target and self.target.guarantee
        return promised_score(self.scores, guarantee) if guarantee else None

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

    def _mean(self, measure: str) -> float | None:
        return float(self._measures[measure].mean()) if measure in self._measures else None

    def to_frame(self) -> pd.DataFrame:
        """One row per asset: its share, and the offtake in MW, MWh a year and $ a year."""
        prices = np.array([asset.price for asset in self.assets])
        capacities = np.array([asset.capacity_mw for asset in self.assets], dtype=float)
        return self.weights.to_frame().assign(
            capacity_mw=capacities * self._shares,
            mean_mw=self._bought_mw,
            annual_mwh=self._bought_mw * HOURS_PER_YEAR,
            price=prices,
            annual_cost=self._bought_mw * HOURS_PER_YEAR * prices,
        )

    def by_scenario(self) -> pd.DataFrame:
        """One row per scenario: its ``score``, and its ``hourly_score`` and ``energy_score``.

        Where they apply there are also ``met``; the score's ``contracted_part`` and ``grid_part``;
        and for a year the ``emissions_tonnes``, ``shortfall_mwh`` and ``shortfall_payment`` in $.
        """
        met = {"met": self.scores >= self.target.score - SCORE_TOLERANCE} if self.target else {}
        columns = {"score": self.scores, **met, **self._measures}
        return pd.DataFrame(columns, index=pd.Index(self.labels, name="scenario"), copy=True)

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
            "battery": self.battery and dict(vars(self.battery)),
            "scores": self.scores.tolist(),
            "by_scenario": {name: values.tolist() for name, values in self._measures.items()},
            "scenarios": list(self.labels),
            "notes": list(self.notes),
        }

    def _figures(self) -> dict[str, Any]:
        paying = "shortfall_payment" in self._measures
        where_they_apply = {
            "score_bound": self.score_bound,
            "contract_cost": self.contract_cost if paying or self.battery else None,
            "battery_mw": self.battery_mw if self.battery else None,
            "battery_cost": self.battery_cost if self.battery else None,
            "expected_payment": self._mean("shortfall_payment"),
            "mean_contracted_part": self._mean("contracted_part"),
            "mean_grid_part": self._mean("grid_part"),
            "emissions_tonnes": self.emissions_tonnes,
        }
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
            **{f"mean_{metric}_score": self._mean(f"{metric}_score") for metric in METRICS},
            **{name: value for name, value in where_they_apply.items() if value is not None},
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

    facts = [
        ("Cost", f"${p.cost_per_mwh:,.2f} per MWh of load, ${p.annual_cost:,.0f} a year"),
        ("Bought", f"{p.energy_ratio:.1%} of the load's energy"),
        *portfolio_facts(p),
    ]
    if p.score_bound is not None:
        known = "optimal, proven" if p.status == "optimal" else "feasible, proof not finished"
        facts.append(("Status", f"{known}: no more than {p.score_bound:.3%} can be promised"))
    elif p.target:
        facts.append(("Status", proof(p.status, p.gap, f"${p.lower_bound or 0:,.3f}/MWh")))
    return Report(headline, table, facts, p.notes)


def portfolio_facts(portfolio: Portfolio) -> Iterator[tuple[str, str]]:
    """Labelled lines on how a portfolio scores, and on its battery, CO2 and shortfall."""
    p, table = portfolio, portfolio.by_scenario()
    if p.battery:
        size = f"{amount(p.battery_mw, 1)} MW and {amount(p.battery_mw * p.battery.hours, 1)} MWh"
        yield "Battery", f"{p.battery.name}: {size}, ${p.battery_cost:,.0f} a year"
    spread = f"mean {p.scores.mean():.2%}, worst {p.scores.min():.2%}"
    if p.target and p.target.guarantee not in ("mean", None):
        spread = f"guaranteed {p.guaranteed_score:.2%}, {spread}"
    yield "Score", spread
    means = table.mean()
    yield "Metrics", f"mean {means['hourly_score']:.2%} hourly, {means['energy_score']:.2%} energy"
    if "grid_part" in table:
        parts = f"{means['contracted_part']:.2%} contracted, {means['grid_part']:.2%} from the grid"
        yield "Parts", f"mean {parts}"
    if "emissions_tonnes" in table:
        mean, worst = means["emissions_tonnes"], table["emissions_tonnes"].max()
        yield "CO2 left", f"{amount(mean)} tonnes a year on average, {amount(worst)} at worst"
    if p.target:
        named = f" (missed: {', '.join(p.missed)})" if 0 < len(p.missed) <= 6 else ""
        yield "Scenarios", f"{p.scenarios_met:,} of {len(p.scores):,} met{named}"
    if "shortfall_payment" in table:
        paid = table["shortfall_payment"].to_numpy()
        median, high = (-promised_score(-paid, share) + 0.0 for share in (0.5, 0.95))
        yield (
            "Shortfall",
            f"${p.expected_payment:,.0f} a year expected, on top of ${p.contract_cost:,.0f} for "
            f"the contracts; median ${median:,.0f}, 95th percentile ${high:,.0f}, "
            f"worst ${paid.max():,.0f}",
        )
