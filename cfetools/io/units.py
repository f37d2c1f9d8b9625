"""Units of power and energy, and where a file states them."""

import re
import unicodedata
from collections.abc import Iterable

#: Megawatts, or megawatt-hours, in one of each unit. "cf" and "%" are shares of capacity.
UNITS = {
    "W": 1e-6, "kW": 1e-3, "MW": 1.0, "GW": 1e3,
    "Wh": 1e-6, "kWh": 1e-3, "MWh": 1.0, "GWh": 1e3,
    "cf": 1.0, "%": 0.01,
}  # fmt: skip
SHARES = ("cf", "%")

_SPELLED = {unit.casefold(): unit for unit in UNITS} | {"pu": "cf", "p.u.": "cf", "percent": "%"}
_WORDS = (
    (r"(?<![a-z])([kmg]) w(?= ?h?\b)", r"\1w"),
    (r"kilo[ -]?(?=watt)", "k"),
    (r"mega[ -]?(?=watt)", "m"),
    (r"giga[ -]?(?=watt)", "g"),
    (r"watt[ -]?hours?", "wh"),
    (r"(?<![a-z])watts\b", "(w)"),
    (r"watts?\b", "w"),
    (r"(?<=[kmg]w)[ ·-]h(?:rs?|ours?)?\b|(?<=[kmg]w)hrs?\b", "h"),
    (r"(?<=w)h ?/ ?h(?:r|our)?\b", ""),
    (r"(?<=wh) ?(?:/|per) ?(?:\d+ ?min\w*|hh|interval)", ""),
    (r"(?<=w)[ -]?(?:ac|dc|el|e)\b", ""),
    (r"capacity[ _]?factors?", "cf"),
    (r"\bkw ?/ ?kwp\b|\bmw ?/ ?mwp?\b", "cf"),
)
_BRACKETED = re.compile(r"[(\[]\s*(?:in )?([^()\[\]]+?)\s*[)\]]")
# A lone W may mean "west", so it needs a word of power before it.
_LOOSE = re.compile(
    r"[kmg]wh?(?![a-z])|(?<![a-z])(?:wh|cf)(?![a-z])|%"
    r"|(?:(?<=power )|(?<=output )|(?<=load )|(?<=demand )|(?<=\bin )|(?<=\bac )|(?<=\bp ))w\b"
)
_OTHER_QUANTITY = re.compile(
    r"[/] ?[kmg]?wh?\b|\b[kmg]?wh? ?/ ?(?:m|sq|ft)|\b[km]va(?:rh?|h)?\b|\bm/s\b|°[cf]|[$€£]"
    r"|[(\[](?:kv|hz|deg|[mg]j|twh?|mmbtu|therms?|eur|usd)[)\]]"
)
_LETTER = re.compile(r"[(\[][cfvam][)\]]")  # a unit, unless it marks a phase or a channel
_UNIT_WORD = re.compile(
    r"\b(?:units?|uom|einheit|unit[eéaà]|unidade?|eenheid|enhe[td]|jednostka)\b"
)


def is_energy(unit: str) -> bool:
    """Whether readings in this unit add up over an hour, where others are averaged."""
    return unit.endswith("Wh")


def is_unit(cell: str) -> bool:
    """Whether a cell holds a unit and nothing else."""
    return _plain(cell).strip("()[] ") in _SPELLED


def unit_in(label: str) -> str | None:
    """The unit in a label such as "Load (kW)", "load_kwh" or "GenMWh"."""
    text = _plain(label)
    bracketed = [_SPELLED[part] for part in _BRACKETED.findall(text) if part in _SPELLED]
    if bracketed:
        return bracketed[-1]
    if is_unit(label):
        return _SPELLED[text.strip("()[] ")]
    loose = _LOOSE.findall(re.sub(r"\d ?%", "", text))
    return _SPELLED[loose[-1]] if loose else None


def may_be_watts(label: str) -> bool:
    """Whether a label ends in a lone W, which may stand for watts or for west."""
    return _plain(label).endswith(" w")


def is_other_quantity(label: str) -> bool:
    """Whether a label gives a unit of something else, such as W/m2, kvar or $/MWh."""
    text = _plain(label)
    lettered = _LETTER.search(text) and not unit_in(label)
    return bool(_OTHER_QUANTITY.search(text) or lettered or is_price(label))


def names_units(label: str) -> bool:
    """Whether a heading is the word for unit, in one of several languages."""
    return bool(_UNIT_WORD.search(_plain(label)))


def in_legend(lines: Iterable[str], column: str) -> str | None:
    """The line that explains a column, as in "P: PV system power (W)", less its name."""
    start = re.compile(rf"\W*{re.escape(column)}\s*(?:[:=]|\s[-–]\s)(.+)", re.I)
    return next((found[1] for line in lines if (found := start.match(line))), None)


def units_around(lines: Iterable[str], column: str) -> set[str]:
    """The units that the lines beside a table give for its values, leaving out plant sizes."""
    texts = [_plain(line) for line in lines]
    own = rf"(?<!\w){re.escape(_plain(column))}\W{{1,4}}(?:in )?([kmg]?wh?)\b(?!/)"
    if named := {_SPELLED[unit] for text in texts for unit in re.findall(own, text)}:
        return named
    found: set[str] = set()
    for heading, text in zip(["", *texts], texts, strict=False):
        if names_units(heading) or names_units(text):  # a small table of its own
            found.update(cell for cell in re.split(r"[;,|:\s]+", text) if cell in ("w", "wh"))
        if not re.search(r"capacity|size|rat(?:ed|ing)|nameplate|peak|total", text):
            text = re.sub(r"(?:\d ?|/ ?)[kmg]?wh?\b", "", text)
            found.update(re.findall(r"\b(?:[kmg]wh?|wh)\b(?!/)", text))
            found.update(re.findall(r"(?:\bunits?\W+|\bin |\()(w)\b(?!/)", text))
    return {_SPELLED[unit] for unit in found}


def _plain(label: str) -> str:
    text = unicodedata.normalize("NFKC", label)
    text = re.sub(r"(?<=W)(h?)(?=[A-Z][a-z])", r"\1 ", text).casefold().replace("_", " ")
    for pattern, short in _WORDS:
        text = re.sub(pattern, short, text)
    return text


_MONEY = {"$": "USD", "€": "EUR", "£": "GBP", "¥": "JPY"}
_CENTS = ("c", "ct", "cts", "cent", "cents", "¢", "p", "pence", "öre", "øre", "rp")
_PER_ENERGY = re.compile(r"([$€£¥¢]|[^\W\d]+)\.? ?(?:/|per) ?([km])wh\b")
_PRICE_WORD = re.compile(
    r"(?<![a-z])(?:price|lmp|lbmp|rrp|spp|preis|prix|precio|prezzo|prijs|pris)"
)


def price_unit(label: str) -> tuple[float, str | None] | None:
    """For a label such as "Hub (c/kWh)": the factor to money per MWh, and any currency named."""
    found = _PER_ENERGY.search(_plain(label))
    if found is None or found[1] in ("t", "g", "kg", "lb", "lbs", "eq", "mwh", "kwh", "mmbtu"):
        return None
    factor = (1000 if found[2] == "k" else 1) / (100 if found[1] in _CENTS else 1)
    code = found[1].upper() if len(found[1]) == 3 and found[1] not in _CENTS else None
    return factor, _MONEY.get(found[1], code)


def is_price(label: str) -> bool:
    """Whether a label gives a price's unit, or names a price and gives no unit of power."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", label)
    return bool(price_unit(label) or (_PRICE_WORD.search(_plain(spaced)) and not unit_in(label)))
