"""The case studies as scenarios."""

from cfetools.cases import outlines, sites
from cfetools.model.scenarios import Scenarios
from cfetools.simulation import simulate

_NOTE = "These scenarios are simulated and fitted to the paper's figures; they are not its data."


def single_load(n: int = 1000, seed: int = 0) -> Scenarios:
    """Case study I: one load, two solar farms, two wind farms and a hydro plant in Texas."""
    plants = [sites.ADAMSTOWN, sites.ANSON, sites.ANACACHO, sites.BARROW_RANCH, sites.HYDRO]
    return simulate(plants, sites.LOAD, n=n, seed=seed, weather=sites.WEATHER, notes=_NOTE)


def ten_assets(n: int = 1000, seed: int = 0) -> Scenarios:
    """The diversification study: five solar farms, five wind farms and the hydro plant."""
    return outlines.TEN_ASSETS.scenarios(n, seed)


def two_loads(n: int = 1000, seed: int = 0) -> Scenarios:
    """Case study II: two loads that share a solar farm, a wind farm and a hydro plant."""
    return simulate(sites.SHARED_SITES, sites.SHARING_LOADS, n=n, seed=seed, notes=_NOTE)
