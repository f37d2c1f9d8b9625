"""What is known or assumed of the paper's cases. The fit supplies the other parameters."""

from dataclasses import replace
from typing import Any

from cfetools.cases import paper
from cfetools.cases.case import Case
from cfetools.cases.texas import TEXAS_SITES
from cfetools.simulation import HydroSite, LoadShape, SolarSite, Weather, WindSite

_NOTE = "These scenarios are simulated and fitted to the paper's figures; they are not its data."
_LASTING_HOURS = 12  # about as long as real spells; the paper's costs imply shorter ones


def with_lasting_weather(case: Case) -> Case:
    """The same case with spells of cloud, wind and demand that last as real ones do."""
    names = [each.name for each in case.sites] + [each.name for each in case.loads]
    lasting = case.changed({name: {"memory_hours": _LASTING_HOURS} for name in names})
    note = (
        "These scenarios are simulated and fitted to the paper's figures, then given the "
        "year-to-year spread of real weather; they are not the paper's data."
    )
    return replace(lasting, note=note)


def _published(name: str) -> dict[str, Any]:
    row = paper.asset_table().loc[name]
    return {
        "name": name,
        "price": row["price"],
        "capacity_mw": row["capacity_mw"],
        "capacity_factor": row["mean_mw"] / row["capacity_mw"],
    }


# The paper's years are so alike that a fit would shorten the wind's spells as far as it may.
# So memory_hours is set, not fitted, and each year's good and bad spells cancel.
SINGLE_LOAD = Case(
    sites=(
        SolarSite(**_published("Adamstown Solar"), latitude=33.0, solar_noon=12.5, memory_hours=2),
        SolarSite(**_published("Anson Solar"), latitude=32.8, solar_noon=12.7, memory_hours=2),
        WindSite(**_published("Anacacho Wind"), peak_day=150, memory_hours=4),
        WindSite(**_published("Barrow Ranch Wind"), peak_day=100, memory_hours=4),
        HydroSite(**_published("Hydro")),
    ),
    loads=(LoadShape("Load", paper.MEAN_LOAD_MW, memory_hours=2),),
    weather=Weather(solar_load=0, yearly_spread=0),
    note=_NOTE,
)

# The paper gives no figures to fit these to. The hydro and the load have the sizes of case I.
TEN_ASSETS = Case(
    sites=(*TEXAS_SITES, HydroSite(**_published("Hydro"))),
    loads=(LoadShape("Load", paper.MEAN_LOAD_MW, daily_swing=0.04, seasonal_swing=0.04),),
    weather=Weather(yearly_spread=None),
    note="These scenarios are simulated for invented sites at the paper's prices; "
    "they are not its data.",
)

# The paper gives no sizes. Its shares and costs imply these ratios of the means, and the
# 100 MW of the first load sets the scale.
TWO_LOADS = Case(
    sites=(
        SolarSite("Solar", 50, 500, capacity_factor=139 / 500, latitude=32, solar_noon=12.5),
        WindSite("Wind", 28, 600, capacity_factor=213 / 600),
        HydroSite("Hydro", 27, 500, capacity_factor=229 / 500, memory_hours=48),
    ),
    loads=(LoadShape("Load 1", 100), LoadShape("Load 2", 200, peak_hour=14)),
    weather=Weather(yearly_spread=None),
    note=_NOTE,
)
