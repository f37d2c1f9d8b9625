"""A case study before it is simulated."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from cfetools.model.scenarios import Scenarios
from cfetools.simulation import LoadShape, Weather, simulate
from cfetools.simulation.sites import Site

#: New values of parameters, by the name of a site or a load, or under "weather".
Changes = Mapping[str, Mapping[str, Any]]


@dataclass(frozen=True)
class Case:
    """All that the simulator needs but the count and the seed."""

    sites: tuple[Site, ...]
    loads: tuple[LoadShape, ...]
    weather: Weather
    note: str

    def changed(self, changes: Changes) -> "Case":
        """The same case with some parameters set anew."""
        return Case(
            tuple(replace(site, **changes.get(site.name, {})) for site in self.sites),
            tuple(replace(load, **changes.get(load.name, {})) for load in self.loads),
            replace(self.weather, **changes.get("weather", {})),
            self.note,
        )

    def scenarios(self, n: int, seed: int) -> Scenarios:
        """Simulate `n` years."""
        return simulate(
            self.sites, self.loads, n=n, seed=seed, weather=self.weather, notes=[self.note]
        )
