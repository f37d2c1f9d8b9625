"""Jointly drawn years of generation and load."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from cfetools.model import checks
from cfetools.model.arrays import as_series, distinct_rows
from cfetools.model.asset import Asset
from cfetools.model.errors import DataError

GRID_SERIES = ("grid_share", "emission_factor")


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Scenarios:
    """Equally likely scenarios of hourly generation and load.

    Float arrays are held as read-only views, not copied, so leave them unchanged afterwards.
    A series that is the same in every scenario is stored once.

    Parameters
    ----------
    assets
        The assets on offer.
    generation
        Output of the whole of each asset in MW: one array per asset, shaped (scenarios, hours)
        or (hours,). One array shaped (assets, scenarios, hours) will do.
    loads
        Each load in MW by name, shaped likewise.
    grid_share
        The carbon-free share of the grid, from 0 to 1: shaped likewise, or one number. If given,
        that share of the unmatched load counts towards the score.
    emission_factor
        Tonnes of CO2 for each MWh taken from the grid, given likewise.
    labels
        A name for each scenario, such as its weather year. By default "0", "1", ….
    notes
        What a reader of any result should know about these data. Reports repeat them.

    Examples
    --------
    Two scenarios of three hours, with the same load in both:

    >>> import cfetools as cfe
    >>> wind = [[30, 10, 20], [0, 10, 20]]
    >>> scenarios = cfe.Scenarios([cfe.Asset("Wind", 45)], [wind], {"Plant": [10, 10, 10]})
    >>> scenarios.n_scenarios, scenarios.mean_generation_mw.tolist()
    (2, [15.0])
    """

    assets: tuple[Asset, ...]
    generation: tuple[np.ndarray, ...]
    loads: Mapping[str, np.ndarray]
    grid_share: np.ndarray | None
    emission_factor: np.ndarray | None
    labels: tuple[str, ...]
    notes: tuple[str, ...]
    _mean_generation: tuple[float, ...]
    _mean_loads: Mapping[str, float]

    def __init__(
        self,
        assets: Iterable[Asset],
        generation: Iterable[ArrayLike],
        loads: Mapping[str, ArrayLike],
        *,
        grid_share: ArrayLike | None = None,
        emission_factor: ArrayLike | None = None,
        labels: Iterable[object] | None = None,
        notes: Iterable[str] = (),
    ) -> None:
        offered = _check_assets(assets)
        series = _name_series(offered, generation, loads)
        checked = {what: as_series(values, what) for what, values in series.items()}
        grid = _grid_series(grid_share, emission_factor, _common_shape(checked)[1])
        shape = _common_shape(checked | grid)
        names = None if labels is None else tuple(str(label) for label in labels)
        if names and shape[0] == 1:
            shape = (len(names), shape[1])
        if names is not None and len(names) != shape[0]:
            raise DataError(f"There are {len(names)} labels for {shape[0]} scenarios.")
        arrays = [np.broadcast_to(array, shape) for array in checked.values()]
        means = [float(distinct_rows(array).mean(dtype=np.float64)) for array in arrays]
        split = len(offered)
        vars(self).update(
            assets=offered,
            generation=tuple(arrays[:split]),
            loads=MappingProxyType(dict(zip(loads, arrays[split:], strict=True))),
            **_spread_grid(grid, shape),
            labels=names or tuple(str(index) for index in range(shape[0])),
            notes=(notes,) if isinstance(notes, str) else tuple(notes),
            _mean_generation=tuple(means[:split]),
            _mean_loads=dict(zip(loads, means[split:], strict=True)),
        )
        for name, mean in self._mean_loads.items():
            if mean == 0:
                raise DataError(f"Load {name!r} is zero in every hour: there is nothing to match.")

    @property
    def n_scenarios(self) -> int:
        """The number of scenarios."""
        return self.generation[0].shape[0]

    @property
    def n_hours(self) -> int:
        """The number of hours in each scenario."""
        return self.generation[0].shape[1]

    @property
    def asset_names(self) -> list[str]:
        """The assets' names, in order."""
        return [asset.name for asset in self.assets]

    @property
    def mean_generation_mw(self) -> np.ndarray:
        """Mean output of the whole of each asset over all hours and scenarios, in MW."""
        return np.array(self._mean_generation)

    def mean_load_mw(self, load: str | None = None) -> float:
        """Mean of a load over all hours and scenarios, in MW."""
        return self._mean_loads[load_name(self, load)]

    def expected(self) -> "Scenarios":
        """One scenario, the hour-by-hour mean of all: the input of an "8760" analysis."""

        def mean(series: np.ndarray) -> np.ndarray:
            return distinct_rows(series).mean(axis=0, dtype=np.float64)

        return with_series(self, map(mean, all_series(self)), labels=["mean"])

    def select(self, assets: Iterable[str]) -> Self:
        """The same scenarios with only the named assets on offer. No data is copied."""
        names = self.asset_names
        kept = [names.index(checks.choice(name, names, "asset")) for name in assets]
        return self._with(
            assets=_check_assets(self.assets[index] for index in kept),
            generation=tuple(self.generation[index] for index in kept),
            _mean_generation=tuple(self._mean_generation[index] for index in kept),
        )

    def with_asset(self, name: str, **changes: Any) -> Self:
        """The same scenarios with an asset's terms changed, such as ``price=45``; no copy."""
        checks.choice(name, self.asset_names, "asset")
        for term in changes:
            checks.choice(term, vars(self.assets[0]), "term of an asset")
        changed = [replace(a, **changes) if a.name == name else a for a in self.assets]
        return self._with(assets=_check_assets(changed))

    def with_grid(
        self, share: ArrayLike | None = None, emission_factor: ArrayLike | None = None
    ) -> Self:
        """The same scenarios with this `grid_share` and `emission_factor`, or none; no copy."""
        grid = _grid_series(share, emission_factor, self.n_hours)
        count, hours = _common_shape({"Generation": self.generation[0]} | grid)
        if count != self.n_scenarios:
            raise DataError(f"The grid has {count} scenarios, but the assets and loads have one.")
        return self._with(**_spread_grid(grid, (count, hours)))

    def with_notes(self, *notes: str) -> Self:
        """The same scenarios with more `notes`; no copy."""
        return self._with(notes=(*self.notes, *notes))

    def take(self, rows: Sequence[int] | np.ndarray) -> "Scenarios":
        """A copy of the scenarios at the given positions, counted from 0, or under a mask."""
        try:
            picked = np.arange(self.n_scenarios)[np.ravel(rows)]
        except IndexError:
            picked = np.arange(0)
        if not len(picked):
            raise DataError(
                f"take needs positions from 0 to {self.n_scenarios - 1}, or one True or False for "
                "each scenario, and must leave at least one."
            )

        def pick(series: np.ndarray) -> np.ndarray:
            return series[0] if series.strides[0] == 0 else series[picked]

        labels = [self.labels[row] for row in picked]
        return with_series(self, map(pick, all_series(self)), labels=labels)

    def _with(self, **fields: object) -> Self:
        other = object.__new__(type(self))
        vars(other).update(vars(self), **fields)
        return other

    def __getstate__(self) -> dict[str, Any]:
        # Pickling a broadcast view would write out every repeat.
        grid = {name: distinct_rows(series) for name, series in _grid_of(self).items()}
        return vars(self) | {
            **grid,
            "generation": [distinct_rows(series) for series in self.generation],
            "loads": {name: distinct_rows(series) for name, series in self.loads.items()},
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        shape = (len(state["labels"]), state["generation"][0].shape[1])

        def spread(rows: np.ndarray) -> np.ndarray:
            return np.broadcast_to(np.require(rows, requirements=["C", "A"]), shape)

        vars(self).update(
            state,
            generation=tuple(spread(rows) for rows in state["generation"]),
            loads=MappingProxyType({name: spread(rows) for name, rows in state["loads"].items()}),
            **{name: spread(state[name]) for name in GRID_SERIES if state[name] is not None},
        )

    def __repr__(self) -> str:
        lines = [
            f"Scenarios: {self.n_scenarios:,} of {self.n_hours:,} hours",
            f"Assets: {', '.join(self.asset_names)}",
            f"Loads: {', '.join(self.loads)}",
        ]
        return "\n".join(lines + [f"Note: {note}" for note in self.notes])


def load_name(scenarios: Scenarios, load: str | None) -> str:
    """The load that a caller means: the named one, or the only one."""
    if load is not None:
        return checks.choice(load, scenarios.loads, "load")
    if len(scenarios.loads) > 1:
        names = ", ".join(map(repr, scenarios.loads))
        raise DataError(f"There are several loads ({names}). Pick one with load=.")
    return next(iter(scenarios.loads))


def all_series(scenarios: Scenarios) -> list[np.ndarray]:
    """Every array: the assets', the loads', then those of the grid that are given."""
    return [*scenarios.generation, *scenarios.loads.values(), *_grid_of(scenarios).values()]


def with_series(
    scenarios: Scenarios,
    series: Iterable[ArrayLike],
    labels: Iterable[object] | None = None,
    notes: Iterable[str] | None = None,
) -> Scenarios:
    """Scenarios like these from other arrays, in the order of `all_series`."""
    arrays = iter(series)
    return Scenarios(
        scenarios.assets,
        [next(arrays) for _ in scenarios.assets],
        {name: next(arrays) for name in scenarios.loads},
        **{name: next(arrays) for name in _grid_of(scenarios)},
        labels=labels,
        notes=scenarios.notes if notes is None else notes,
    )


def _grid_of(scenarios: Scenarios) -> dict[str, np.ndarray]:
    return {
        name: series for name in GRID_SERIES if (series := getattr(scenarios, name)) is not None
    }


def _grid_series(
    share: ArrayLike | None, factor: ArrayLike | None, hours: int
) -> dict[str, np.ndarray]:
    """The checked series of the grid that are given, by field."""
    grid = {}
    for name, values in zip(GRID_SERIES, (share, factor), strict=True):
        if np.isscalar(values):
            values = np.full(hours, checks.number(values, name), dtype=np.float64)
        if values is not None:
            grid[name] = as_series(values, name)
    if "grid_share" in grid:
        checks.fraction(distinct_rows(grid["grid_share"]).max(), "The highest grid_share")
    if "emission_factor" in grid and (most := distinct_rows(grid["emission_factor"]).max()) > 5:
        raise DataError(
            f"emission_factor reaches {most:g}, but it is in tonnes per MWh, where coal is about "
            "1. Divide g/kWh or kg/MWh by 1000."
        )
    return grid


def _spread_grid(grid: dict[str, np.ndarray], shape: tuple[int, int]) -> dict[str, Any]:
    return dict.fromkeys(GRID_SERIES) | {
        name: np.broadcast_to(s, shape) for name, s in grid.items()
    }


def _check_assets(assets: Iterable[Asset]) -> tuple[Asset, ...]:
    offered = tuple(assets) if isinstance(assets, Iterable) else (assets,)
    if not offered:
        raise DataError("There are no assets. Give at least one.")
    for asset in offered:
        if not isinstance(asset, Asset):
            raise DataError(f"Each asset must be an Asset(name, price), not {asset!r}.")
    checks.distinct((asset.name for asset in offered), "assets")
    return offered


def _name_series(
    assets: tuple[Asset, ...], generation: Iterable[ArrayLike], loads: Mapping[str, ArrayLike]
) -> dict[str, ArrayLike]:
    """Every series under the words that an error would call it by."""
    if isinstance(generation, Mapping) or not isinstance(generation, Iterable):
        raise DataError("generation must be a list with one array per asset, in the assets' order.")
    outputs = list(generation)
    if len(outputs) != len(assets):
        raise DataError(
            f"There are {len(assets)} assets but {len(outputs)} generation series. "
            "Give one array per asset, in the assets' order."
        )
    if not isinstance(loads, Mapping) or not loads:
        raise DataError('loads must name at least one load, as in {"Plant": megawatts}.')
    return {
        f"Generation of {asset.name!r}": output
        for asset, output in zip(assets, outputs, strict=True)
    } | {f"Load {checks.name(name, 'A load')!r}": load for name, load in loads.items()}


def _common_shape(series: dict[str, np.ndarray]) -> tuple[int, int]:
    leader = next((what for what, array in series.items() if len(array) > 1), next(iter(series)))
    count, hours = series[leader].shape
    for what, array in series.items():
        if array.shape[1] != hours:
            raise DataError(
                f"{what} has {array.shape[1]} hours, but {leader} has {hours}. "
                "All series must cover the same hours, along their last axis."
            )
        if len(array) not in (1, count):
            raise DataError(
                f"{what} has {len(array)} scenarios, but {leader} has {count}. "
                "Give each series the same number, or a single row for all."
            )
    return count, hours
