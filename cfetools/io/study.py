"""A study file and the series that it names, as scenarios and targets."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, fields
from os import PathLike
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from cfetools.model.asset import Asset
from cfetools.model.errors import DataError
from cfetools.model.scenarios import Scenarios
from cfetools.model.target import Target


@dataclass(frozen=True)
class Study:
    """Scenarios, and each load's target in the order of the study file."""

    scenarios: Scenarios
    targets: Mapping[str, Target]


def load_study(path: str | PathLike[str]) -> Study:
    """Read a study whose files are CSV in MW, with hourly UTC stamps in the first column."""
    file = Path(path)
    plan = tomllib.loads(file.read_text(encoding="utf-8"))
    zone = ZoneInfo(plan["timezone"])
    entries = [*plan["asset"], *plan["load"]]
    tables = {
        name: _table(file.parent / name, zone) for name in {e.get("file") for e in entries} if name
    }
    years = {e["name"]: _years(e, tables[e["file"]]) for e in entries if "file" in e}
    several = [set(found) for found in years.values() if len(found) > 1]
    labels = sorted(set.intersection(*several)) if several else [min(next(iter(years.values())))]
    notes = [
        f"{name} has the one year {min(found)} in every scenario, so it is not coupled to the weather."
        for name, found in years.items()
        if len(found) == 1 < len(labels)
    ]

    def rows(entry: dict[str, Any]) -> np.ndarray:
        if "constant_mw" in entry:
            return np.full(8760, float(entry["constant_mw"]))
        found = years[entry["name"]]
        values = np.array([found[year] for year in (labels if len(found) > 1 else found)])
        return values * (entry.get("scale_to_mean_mw", values.mean()) / values.mean())

    def build(kind: Any, entry: dict[str, Any]) -> Any:
        return kind(**{f.name: entry[f.name] for f in fields(kind) if f.name in entry})

    scenarios = Scenarios(
        [build(Asset, entry) for entry in plan["asset"]],
        [rows(entry) for entry in plan["asset"]],
        {entry["name"]: rows(entry) for entry in plan["load"]},
        labels=labels,
        notes=notes,
    )
    return Study(scenarios, {entry["name"]: build(Target, entry) for entry in plan["load"]})


def _table(path: Path, zone: ZoneInfo) -> pd.DataFrame:
    table = pd.read_csv(path, engine="pyarrow", index_col=0)
    times = pd.DatetimeIndex(table.index)
    first = times[0].tz_convert(zone)
    table.index = times = times.tz_convert(None) + first.utcoffset() - first.dst()
    return table[~((times.month == 2) & (times.day == 29))]


def _years(entry: dict[str, Any], table: pd.DataFrame) -> dict[int, np.ndarray]:
    column = table[entry["column"]]
    found = {
        int(year): values.to_numpy(float)
        for year, values in column.groupby(column.index.year)
        if len(values) == 8760 and entry.get("year", year) == year
    }
    if not found:
        raise DataError(f"{entry['file']} has no whole year for {entry['name']!r}.")
    return found
