"""Storage that is sized together with the shares."""

from dataclasses import dataclass

from cfetools.model import checks
from cfetools.model.errors import DataError


@dataclass(frozen=True)
class Battery:
    """A battery on offer, in any size up to `max_mw`.

    It starts each scenario empty, charges only from the portfolio's surplus, and discharges into
    every deficit as far as it can.

    Attributes
    ----------
    name
        What reports call it.
    max_mw
        The most power that can be had, in MW, for charging and for discharging alike.
    hours
        The energy that it holds, in hours of discharge at full power.
    efficiency
        The share of the charge that is stored, above 0 and up to 1. All losses are taken here.
    price_per_mw_year
        Dollars a year for each MW.
    min_mw
        The power already signed for, in MW.
    """

    name: str
    max_mw: float
    hours: float
    efficiency: float
    price_per_mw_year: float
    min_mw: float = 0.0

    def __post_init__(self) -> None:
        where = f"Battery {checks.name(self.name, 'A battery')!r}"
        checked = {
            field: checks.number(getattr(self, field), f"{where}: {field}")
            for field in ("max_mw", "price_per_mw_year", "min_mw")
        }
        checked["hours"] = checks.number(self.hours, f"{where}: hours", positive=True)
        checked["efficiency"] = checks.fraction(
            self.efficiency, f"{where}: efficiency", positive=True
        )
        for field, value in checked.items():
            object.__setattr__(self, field, value)
        if self.min_mw > self.max_mw:
            raise DataError(
                f"{where}: min_mw {self.min_mw:g} is above max_mw {self.max_mw:g}. "
                "Lower the first or raise the second."
            )
