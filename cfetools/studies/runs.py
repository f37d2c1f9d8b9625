"""Solves that are kept under a name, and what changed between two of them."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import PurePath
from typing import Any

import pandas as pd

from cfetools.common.errors import DataError
from cfetools.common.money import in_currency, money
from cfetools.common.terms import terms_of
from cfetools.io.study.load import Study
from cfetools.model.arrays import HOURS_PER_YEAR
from cfetools.model.asset import Asset
from cfetools.model.battery import Battery
from cfetools.model.results.allocation import Allocation
from cfetools.model.results.portfolio import Portfolio
from cfetools.model.target import Target, percent
from cfetools.studies.solve import portfolios_of

#: The version of the stored runs.
FORMAT = 1
_NOT_SET = "not set"
_SAME_SHARE = 5e-5
# These are read from the study itself, where an offer table and the defaults are filled in.
_TERMS = {*terms_of(Target), *terms_of(Asset), *terms_of(Battery), "name", "battery"}


@dataclass(frozen=True)
class Run:
    """What is kept of one solve. It holds no hourly data.

    Attributes
    ----------
    name, currency
        What the user calls it, and the label of its money.
    cost_per_mwh, annual_cost
        The cost of all the loads together, per MWh of load and for a year.
    inputs
        Each input as text, by what it belongs to and then by its label.
    shares, batteries, scores
        By load: each asset's share from 0 to 1, the battery's MW, and the mean score from 0 to 1.
    """

    name: str
    currency: str
    cost_per_mwh: float
    annual_cost: float
    inputs: dict[str, dict[str, str]]
    shares: dict[str, dict[str, float]]
    batteries: dict[str, float]
    scores: dict[str, float]


@dataclass(frozen=True, eq=False)
class Comparison:
    """Two runs side by side. Each table has ``before`` and ``after``; numbers have ``change``.

    Attributes
    ----------
    sentence
        How the cost moved.
    inputs
        The inputs that differ, as text.
    costs
        Per MWh of load and for a year. There is no change between different currencies, or
        between a run with a market and one without.
    shares, batteries, scores
        From 0 to 1, in MW, and from 0 to 1. An asset that neither run takes has no row.
    """

    sentence: str
    inputs: pd.DataFrame
    costs: pd.DataFrame
    shares: pd.DataFrame
    batteries: pd.DataFrame
    scores: pd.DataFrame


def make_run(
    name: str, study: Study, result: Portfolio | Allocation, allocation: str | None = None
) -> Run:
    """What to keep of a study's `result`. `allocation` is how several loads shared the assets."""
    portfolios, inputs = portfolios_of(result), _inputs(study)
    if allocation and len(portfolios) > 1:
        inputs["Study"]["Way to share"] = allocation
    used = HOURS_PER_YEAR * sum(p.mean_load_mw for p in portfolios)
    return Run(
        name,
        result.currency,
        float(result.annual_cost / used),
        float(result.annual_cost),
        inputs,
        {p.load: p.weights.to_dict() for p in portfolios},
        {p.load: float(p.battery_mw) for p in portfolios if p.battery},
        {p.load: float(p.scores.mean()) for p in portfolios},
    )


def next_name(runs: Sequence[Run]) -> str:
    """A name that none of the runs has, such as "Run 3"."""
    taken, number = {run.name for run in runs}, len(runs) + 1
    while f"Run {number}" in taken:
        number += 1
    return f"Run {number}"


def renamed(runs: Sequence[Run], position: int, name: str) -> list[Run]:
    """The runs, with a new name for the one at `position`."""
    name = name.strip()
    if not name:
        raise DataError("A run needs a name. Type one.")
    if any(run.name == name for at, run in enumerate(runs) if at != position):
        raise DataError(f"Another run is called {name!r}. Choose a different name.")
    return [replace(run, name=name) if at == position else run for at, run in enumerate(runs)]


def compare(before: Run, after: Run) -> Comparison:
    """The inputs that differ between two runs, and what that did to the cost and the shares."""
    costs = _beside(
        *({"Per MWh of load": r.cost_per_mwh, "A year": r.annual_cost} for r in (before, after))
    )
    if before.currency != after.currency or _is_net(before) != _is_net(after):
        costs["change"] = math.nan
    several = max(len(before.shares), len(after.shares)) > 1
    taken = [
        {
            f"{asset} for {load}" if several else asset: share
            for load, shares in run.shares.items()
            for asset, share in shares.items()
        }
        for run in (before, after)
    ]
    shares = _beside(*taken, missing=0.0)
    return Comparison(
        _sentence(before, after),
        pd.DataFrame(_differences(before, after), columns=["input", "before", "after"]).set_index(
            "input"
        ),
        costs.rename_axis("cost"),
        shares[shares[["before", "after"]].max(axis=1) > _SAME_SHARE].rename_axis("contract"),
        _beside(before.batteries, after.batteries, missing=0.0).rename_axis("battery of"),
        _beside(before.scores, after.scores).rename_axis("mean score of"),
    )


def dump_runs(runs: Sequence[Run]) -> bytes:
    """The runs as JSON, which `load_runs` reads."""
    stored = {"format": FORMAT, "runs": [asdict(run) for run in runs]}
    return json.dumps(stored, indent=1, allow_nan=False).encode()


def load_runs(data: bytes | str) -> list[Run]:
    """The runs that `dump_runs` wrote. Damaged or newer data raise DataError."""
    try:
        stored = json.loads(data)
        if stored["format"] <= FORMAT:
            return [_checked(Run(**each)) for each in stored["runs"]]
    except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError):
        raise DataError(
            "The saved runs are damaged and cannot be read. Open another copy, or solve again."
        ) from None
    raise DataError("The runs were saved by a newer cfetools. Upgrade it to open them.")


def _checked(run: Run) -> Run:
    numbers = [run.cost_per_mwh, run.annual_cost, *run.batteries.values(), *run.scores.values()]
    numbers += [share for shares in run.shares.values() for share in shares.values()]
    texts = [run.name, run.currency, *(v for each in run.inputs.values() for v in each.values())]
    if not all(map(math.isfinite, numbers)) or not all(isinstance(text, str) for text in texts):
        raise ValueError
    return run


def _beside(
    before: Mapping[str, float], after: Mapping[str, float], *, missing: float = math.nan
) -> pd.DataFrame:
    names = list({**before, **after})
    rows = [[before.get(name, missing), after.get(name, missing)] for name in names]
    table = pd.DataFrame(rows, names, ["before", "after"], float)
    return table.assign(change=table["after"] - table["before"])


def _sentence(before: Run, after: Run) -> str:
    old, new = (money(run.cost_per_mwh, run.currency, 2) for run in (before, after))
    if before.currency != after.currency:
        return f"{after.name} costs {new} per MWh and {before.name} {old}. Nothing is converted."
    if _is_net(before) != _is_net(after):
        net = (after if _is_net(after) else before).name
        return (
            f"{after.name} costs {new} per MWh and {before.name} {old}, but the two do not "
            f"compare: only {net} counts the power bought and sold on the market."
        )
    if old == new:
        return f"{after.name} costs the same as {before.name}: {new} per MWh."
    rise = after.cost_per_mwh - before.cost_per_mwh
    return (
        f"{after.name} costs {money(abs(rise), after.currency, 2)} per MWh "
        f"{'more' if rise > 0 else 'less'} than {before.name}: {new} against {old}."
    )


def _is_net(run: Run) -> bool:
    return any(label.startswith("Market price") for label in run.inputs.get("Study", ()))


def _differences(before: Run, after: Run) -> Iterator[tuple[str, str, str]]:
    for owner in {**before.inputs, **after.inputs}:
        old, new = before.inputs.get(owner), after.inputs.get(owner)
        if old is None or new is None:
            yield owner, *(("absent", "present") if old is None else ("present", "absent"))
            continue
        for label in {**old, **new}:
            if old.get(label) != new.get(label):
                yield f"{owner}: {label}", old.get(label, _NOT_SET), new.get(label, _NOT_SET)


def _inputs(study: Study) -> dict[str, dict[str, str]]:
    scenarios, currency = study.scenarios, study.scenarios.currency
    whole = {key: v for key, v in study.settings.items() if key not in ("load", "asset", "format")}
    inputs = {"Study": dict(_settings(whole)) | {"Currency": currency}}
    inputs["Study"]["Years of data"] = ", ".join(study.history.labels)
    if len(study.targets) > 1:
        inputs["Study"]["Order of the loads"] = ", ".join(study.targets)
    for load, target in study.targets.items():
        mean = {"Mean load": f"{scenarios.mean_load_mw(load):,.6g} MW"}
        inputs[f"Load {load}"] = _terms(target, currency) | mean
    for load, battery in study.batteries.items():
        inputs[f"Battery of {load}"] = _terms(battery, currency)
    for asset, mw in zip(scenarios.assets, scenarios.mean_generation_mw, strict=True):
        inputs[f"Offer {asset.name}"] = _terms(asset, currency) | {"Mean output": f"{mw:,.6g} MW"}
    for table, title in (("load", "Load"), ("asset", "Offer")):
        for entry in study.settings.get(table, ()):
            rest = _settings({key: v for key, v in entry.items() if key not in _TERMS})
            inputs.get(f"{title} {entry.get('name')}", {}).update(rest)
    for file in study.files:
        if PurePath(file.name).suffix != ".toml":  # its changes are listed one by one
            inputs[f"File {file.name}"] = {"Contents": f"checksum {file.sha256[:10]}"}
    return inputs


def _terms(values: Any, currency: str) -> dict[str, str]:
    texts = {}
    for key, term in terms_of(values).items():
        value, unit = getattr(values, key), in_currency(term.unit, currency)
        if isinstance(value, str):
            texts[term.label] = value
        elif value is not None:
            texts[term.label] = percent(value) if unit == "%" else f"{value:,.10g} {unit}".strip()
    return texts


def _settings(table: Mapping[str, Any], lead: str = "") -> Iterator[tuple[str, str]]:
    for key, value in table.items():
        label = f"{lead} {key}".replace("_", " ").strip().capitalize()
        if isinstance(value, Mapping):
            yield from _settings(value, label)
        elif isinstance(value, bool):
            yield label, "yes" if value else "no"
        elif isinstance(value, int | float):
            yield label, f"{value:.10g}"
        elif isinstance(value, list | tuple):
            yield from _settings({str(at): each for at, each in enumerate(value, 1)}, label)
        else:
            yield label, str(value)
