"""Warnings about prices and sizes that are allowed, but look like a slip of the unit."""

from collections.abc import Iterator

from cfetools.common.money import symbol
from cfetools.model.battery import Battery
from cfetools.model.scenarios import Scenarios
from cfetools.model.target import Target

WARNING = "Please check: "
_PRICES = (5, 2000)  # for a MWh
_BATTERY_PRICES = (5000, 3e6)  # for a MW and a year
_LIKE_USD = ("USD", "EUR", "GBP", "CHF", "CAD", "AUD", "NZD", "$", "€", "£")
_SIZES = (1 / 500, 500)  # over the load


def slips(scenarios: Scenarios, load: str, target: Target, battery: Battery | None) -> list[str]:
    """A note for each kind of slip, with the assets that show it."""
    found: dict[str, list[str]] = {}
    for subject, fault in _faults(scenarios, load, target, battery):
        found.setdefault(fault, []).append(subject)
    return [
        f"{WARNING}{'; '.join(subjects[:3])}{'; and more' * (len(subjects) > 3)}. {fault}"
        for fault, subjects in found.items()
    ]


def _faults(
    scenarios: Scenarios, load: str, target: Target, battery: Battery | None
) -> Iterator[tuple[str, str]]:
    prices = [(asset.name, asset.price) for asset in scenarios.assets]
    # In any other currency, usual prices may be far higher, but hardly lower.
    mark, most = symbol(scenarios.currency), 1 if scenarios.currency.upper() in _LIKE_USD else 1e5
    for name, price in [*prices, ("shortfall", target.shortfall_price)]:
        if _outside(price, (_PRICES[0], _PRICES[1] * most)):
            hint = "Is it for a kWh?" if price < _PRICES[0] else "Is it for a MW, or in cents?"
            yield f"{name} costs {mark}{price:,.6g}/MWh", f"That is far from usual prices. {hint}"
    sizes = dict(zip(scenarios.asset_names, scenarios.mean_generation_mw, strict=True))
    if battery:
        sizes[battery.name] = battery.max_mw
        if _outside(
            price := battery.price_per_mw_year, (_BATTERY_PRICES[0], _BATTERY_PRICES[1] * most)
        ):
            usual = "Usual is about USD 150,000. Is it for a kW, for a month, or the cost to build?"
            yield f"{battery.name} costs {mark}{price:,.6g} per MW and year", usual
    demand = scenarios.mean_load_mw(load)
    for name, size in sizes.items():
        if _outside(size / demand, _SIZES):
            fault = f"The load {load} is {megawatts(demand)}. Is one of them in kW, and read as MW?"
            yield f"{name} offers {megawatts(size)}", fault


def _outside(value: float, usual: tuple[float, float]) -> bool:
    return value > 0 and not usual[0] <= value <= usual[1]


def megawatts(value: float) -> str:
    """A power of any size to four digits, as in "12,850 MW" or "0.0125 MW"."""
    return f"{float(f'{value:.4g}'):,.12g} MW"
