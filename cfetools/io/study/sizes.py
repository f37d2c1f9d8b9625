"""Shares of an asset that a study gives in MW."""

import re
from collections.abc import Mapping
from typing import Any

from cfetools.common import checks
from cfetools.common.errors import DataError
from cfetools.common.terms import terms_of
from cfetools.model.asset import Asset

SHARE_KEYS = tuple(key for key, term in terms_of(Asset).items() if term.unit == "%")
MW_KEYS = tuple(f"{key}_mw" for key in SHARE_KEYS)
_SIZE = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*(mw|%)\s*", re.I)


def with_shares(table: Mapping[str, Any]) -> dict[str, Any]:
    """An asset's table with each size as a share: from ``KEY_mw = 25``, "25 MW" or "25%"."""
    shares = {key: value for key, value in table.items() if key not in MW_KEYS}
    for key, in_mw in zip(SHARE_KEYS, MW_KEYS, strict=True):
        if in_mw in table and key in table:
            raise DataError(f"Give {key} or {in_mw}, not both.")
        text = _SIZE.fullmatch(table[key]) if isinstance(table.get(key), str) else None
        if text and text[2] == "%":
            shares[key] = float(text[1]) / 100
        elif text or in_mw in table:
            mw = float(text[1]) if text else checks.number(table[in_mw], in_mw)
            shares[key] = _share(mw, key, table.get("capacity_mw", table.get("constant_mw")))
    return shares


def _share(mw: float, key: str, capacity: object) -> float:
    if capacity is None:
        raise DataError(f"{key} is given in MW, which needs the plant's size. Set capacity_mw.")
    if mw > (whole := checks.positive(capacity, "capacity_mw")):
        raise DataError(f"{key} is {mw:g} MW, but the whole plant is {whole:g} MW. Lower it.")
    return mw / whole
