"""What a buyer can contract."""

from dataclasses import dataclass

from cfetools.common import checks
from cfetools.common.terms import check_terms, term


def _kind(value: object, what: str) -> str:
    return checks.name(value, what).strip().lower()


@dataclass(frozen=True)
class Asset:
    """A plant on offer under a power purchase agreement (PPA), of which the buyer takes a share.

    The PPA is pay-as-produced: the buyer's offtake is the same share of the output in every hour.

    Attributes
    ----------
    name
        Unique among the assets.
    price
        The price of each MWh that the share delivers, used or not.
    kind
        Free text such as "solar", "wind" or "hydro". It picks colours and groups assets.
    capacity_mw
        Nameplate capacity in MW, for reports.
    min_share
        The share already under contract, from 0 to 1.
    max_share
        The most that can be had, from 0 to 1, including the share already under contract.
    settlement_floor
        With a market: the contract settles at the site's price or this, whichever is higher.

    Examples
    --------
    >>> import cfetools as cfe
    >>> cfe.Asset("West Wind", price=45, kind="Wind", max_share=0.5).kind
    'wind'
    """

    name: str
    price: float = term("Price", "$/MWh", "Paid on all that the share delivers")
    kind: str = term("Kind", "text", "Such as solar, wind or hydro", _kind, default="other")
    capacity_mw: float | None = term("Capacity", "MW", "For capacity factors", default=None)
    min_share: float = term("Under contract", "%", "Already signed", checks.fraction, default=0.0)
    max_share: float = term("Share on offer", "%", "The most to take", checks.fraction, default=1.0)

    settlement_floor: float | None = term(
        "Settlement floor", "$/MWh", "The least market price that the contract settles at",
        checks.signed, default=None, kw_only=True,
    )  # fmt: skip

    def __post_init__(self) -> None:
        where = f"Asset {checks.name(self.name, 'An asset')!r}: "
        check_terms(self, where)
        checks.in_order(self, "min_share", "max_share", where)
