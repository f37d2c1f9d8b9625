"""The headings and cells of an offer table, as people write them."""

import re
from typing import Any

from cfetools.common.errors import DataError
from cfetools.common.terms import terms_of
from cfetools.io import units
from cfetools.io.settings import SETTING_NAMES
from cfetools.io.study.siting import Siting
from cfetools.io.study.sizes import MW_KEYS, SHARE_KEYS
from cfetools.io.tables.cell_kinds import words
from cfetools.model.asset import Asset

_TERMS = terms_of(Asset) | terms_of(Siting)
_OTHER_NAMES = {
    "name": "project|project name|offer|offer name|asset|asset name|site|site name|plant|facility",
    "kind": "technology|tech|type|resource|resource type|fuel|source",
    "capacity_mw": "mw|size|nameplate|nameplate capacity|installed capacity|project size",
    "price": "ppa price|strike|strike price|contract price|offer price|bid|bid price|fixed price",
    "min_share": "signed|already signed|signed share|contracted|committed",
    "max_share": "available|available share|on offer|offered|max take|maximum share|max|maximum",
    "min_take": "minimum take|min lot|minimum lot|min size|minimum size|minimum|min",
    "share_step": "step|lot size|increment|block size",
    "group": "exclusive group|variant of",
    "fixed_cost": "annual fee|fixed fee|fee",
    "settlement_floor": "floor|price floor|floor price",
    "market_price": "hub|hub price|site price|node",
    "file": "profile|profile file|data file|file name|filename",
    "column": "profile column|column name",
    "constant_mw": "constant|firm|flat",
    "latitude": "lat",
    "longitude": "lon|long|lng",
    "typical": "p50",
    "timezone": "time zone",
}
_KEYS = (*_TERMS, *MW_KEYS, *SETTING_NAMES, *_OTHER_NAMES, "weather", "year", "wrap_year")
HEADINGS = {
    **{name: key for key, names in _OTHER_NAMES.items() for name in names.split("|")},
    **{words(term.label): key for key, term in _TERMS.items()},
    **{words(key): key for key in (*_KEYS, "scale_to_mean_mw")},
}
_KINDS = {
    "solar": r"solar|\bpv\b|photovolt|\bsun",
    "wind": "wind|offshore|onshore",
    "hydro": r"hydro|\bdam\b|river",
}
_FLAGS = ("typical", "wrap_year", "daylight_saving")
_WHOLE = ("year", "header_row", "step_minutes", "first_year")
_NUMBERS = ("constant_mw", "scale_to_mean_mw", *MW_KEYS)
_NUMBERS += tuple(key for key, term in _TERMS.items() if term.unit != "text")
_AMOUNT = re.compile(
    r"([-−(]?)\s*(?:[a-z]{0,3}[$€£¥]|[a-z]{3}\b)?\s*([-−]?)"
    r"(\d[\d.,' \xa0\u202f]*|[.,]\d+)(e[-+]?\d+)?\)?(.*)",
    re.I,
)
_HARMLESS = re.compile(r"(?:[$€£¥°]|[a-z]{3})?\s*(?:(?:/|per |a )\s*(?:year|yr|a))?|p\.a\.", re.I)


def key_of(heading: str) -> str | None:
    """The key of `[[asset]]` that a heading means, with or without its unit."""
    bare = words(re.sub(r"[(\[].*?[)\]]|\S*/\S*|[$€£%]", " ", heading))
    unitless = re.sub(r"\s(?:in )?[kmg]w(?: ?(?:ac|dc|p))?$", "", bare)
    return next(filter(None, map(HEADINGS.get, (words(heading), bare, unitless))), None)


def kind_in(text: str) -> str | None:
    """The kind of asset that some words name: solar, wind or hydro."""
    found = [kind for kind, sign in _KINDS.items() if re.search(sign, words(text))]
    return found[0] if len(found) == 1 else None


def value_of(key: str, cell: str, heading: str, decimal: str, in_percent: bool) -> Any:
    """A cell as a study file would hold it. `in_percent` says what a bare share means."""
    if key == "kind":
        return kind_in(cell) or cell
    if key in _FLAGS:
        answers = dict.fromkeys(("yes", "y", "true", "1", "x"), True)
        answers |= dict.fromkeys(("no", "n", "false", "0"), False)
        if cell.casefold() not in answers:
            raise DataError("Write yes or no.")
        return answers[cell.casefold()]
    if key == "where":
        name, _, wanted = cell.partition("=")
        return {name.strip(): wanted.strip()}
    if key not in (*_NUMBERS, *_WHOLE):
        return cell
    number, rest = amount_in(cell, decimal)
    if key in _WHOLE:
        return int(number) if number.is_integer() else number
    if key in ("latitude", "longitude") and (side := rest.strip("° ").upper()) in tuple("NESW"):
        return -abs(number) if side in "SW" else number
    if key in ("price", "settlement_floor"):
        own = units.price_unit(f"${rest}" if rest.startswith(("/", "per")) else rest)
        number *= (own or units.price_unit(heading) or (1.0,))[0]
        rest = "" if own else rest
    elif key in SHARE_KEYS or key.endswith("_mw"):
        own_unit = units.unit_in(rest)
        unit, rest = own_unit or units.unit_in(heading), "" if own_unit else rest
        if unit in ("kW", "MW", "GW"):
            number *= units.UNITS[unit]
            if key in SHARE_KEYS and _HARMLESS.fullmatch(rest):
                return f"{f'{number:.9f}'.rstrip('0').rstrip('.')} MW"
        elif key in SHARE_KEYS and (own_unit == "%" or in_percent):
            number /= 100
        elif unit and not (key in SHARE_KEYS and unit == "%"):
            raise DataError(f"It is in {unit}. Give MW{' or a share' * (key in SHARE_KEYS)}.")
    if not _HARMLESS.fullmatch(rest):
        raise DataError(f"{rest!r} after the number is not understood. Write the number in full.")
    return number


def amount_in(cell: str, decimal: str) -> tuple[float, str]:
    """The number in a cell such as "$1,250.50/MWh", and the text after it."""
    if not (found := _AMOUNT.fullmatch(cell)):
        raise DataError("Write a number, or leave the cell empty.")
    digits = re.sub(r"[' \xa0\u202f]", "", found[3])
    other = "," if decimal == "." else "."
    if other in digits and not re.fullmatch(
        rf"[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+(?:[{decimal}]\d*)?", digits
    ):
        decimal, other = other, decimal  # as in "45,5", which no thousands mark explains
    try:
        number = float(digits.replace(other, "").replace(decimal, ".") + (found[4] or ""))
    except ValueError:
        raise DataError("Write a number such as 1250.5.") from None
    return -number if found[1] or found[2] else number, found[5].strip()
