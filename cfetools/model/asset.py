"""What a buyer can contract."""

from dataclasses import dataclass

from cfetools.model import checks
from cfetools.model.errors import DataError


@dataclass(frozen=True)
class Asset:
    """A plant or contract of which the buyer takes a fixed share.

    Attributes
    ----------
    name
        Unique among the assets.
    price
        Dollars for each MWh that the share delivers, used or not.
    kind
        Free text such as "solar", "wind" or "hydro". It picks colours and groups assets.
    capacity_mw
        Nameplate capacity in MW, for reports.
    min_share
        The share already signed for, from 0 to 1.
    max_share
        The share still on offer, the signed one included, from 0 to 1.
    """

    name: str
    price: float
    kind: str = "other"
    capacity_mw: float | None = None
    min_share: float = 0.0
    max_share: float = 1.0

    def __post_init__(self) -> None:
        where = f"Asset {checks.name(self.name, 'An asset')!r}"
        checked = {
            "price": checks.number(self.price, f"{where}: price"),
            "kind": checks.name(self.kind, f"{where}: kind").strip().lower(),
            "min_share": checks.fraction(self.min_share, f"{where}: min_share"),
            "max_share": checks.fraction(self.max_share, f"{where}: max_share"),
        }
        if self.capacity_mw is not None:
            checked["capacity_mw"] = checks.number(self.capacity_mw, f"{where}: capacity_mw")
        for field, value in checked.items():
            object.__setattr__(self, field, value)
        if self.min_share > self.max_share:
            raise DataError(
                f"{where}: min_share {self.min_share:g} is above max_share {self.max_share:g}. "
                "Lower the first or raise the second."
            )
