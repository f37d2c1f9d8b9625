"""The study file's sections and keys, and the checks that need no data.

A key of `[[load]]` or `[[asset]]` is a field of `Target` or `Asset`, of `Origin`, or of
`ReadSettings`, so a new field of any of them is a key at once. A new section needs a name in
`TOP_KEYS`, a field of `Plan` and a line in `make_plan`.
"""

import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, dataclass, field, fields, replace
from functools import cached_property
from typing import Any, TypeVar

from cfetools.common import checks, size_limits
from cfetools.common.errors import DataError
from cfetools.common.money import DEFAULT_CURRENCY
from cfetools.common.terms import check_terms, term, terms_of
from cfetools.io.settings import SETTING_NAMES, ReadSettings, find_zone
from cfetools.io.sources import located
from cfetools.io.study.siting import RECORD_COLUMNS, Siting
from cfetools.io.study.sizes import MW_KEYS, with_shares
from cfetools.io.tables.csv_file import ASSUMED_ENCODING, decode
from cfetools.model.asset import Asset
from cfetools.model.battery import Battery
from cfetools.model.target import Target
from cfetools.simulation.extension import KINDS
from cfetools.simulation.future import Sampling

FORMAT = 1
TOP_KEYS = (
    "format",
    "timezone",
    "currency",
    "note",
    "scenarios",
    "grid",
    "market",
    "load",
    "asset",
    "offers",
)
#: For each key of `[grid]`: the units of a file, as fractions or as tonnes per MWh.
GRID_UNITS = {
    "share": {"fraction": 1.0, "%": 0.01},
    "emission_factor": {
        "t/MWh": 1.0, "kg/kWh": 1.0, "kg/MWh": 1e-3, "g/kWh": 1e-3, "lb/MWh": 0.45359237e-3,
    },
}  # fmt: skip

_SIDE_KEYS = ("file", "year", "wrap_year", *SETTING_NAMES)

T = TypeVar("T")


@dataclass(frozen=True)
class Origin:
    """Where a series comes from, and what is done to it once it is read.

    Attributes
    ----------
    file, constant_mw
        A path relative to the study, a pattern or a list of them; or the same MW in every hour.
    year
        The one year to use, in every scenario.
    wrap_year
        Use the last twelve months, in calendar order, as one year.
    scale_to_mean_mw
        Scale the series to this mean over the years that are used.
    """

    file: str | tuple[str, ...] | None = None
    constant_mw: float | None = None
    year: int | None = None
    wrap_year: bool = False
    scale_to_mean_mw: float | None = None

    def __post_init__(self) -> None:
        if (self.file is None) == (self.constant_mw is None):
            raise DataError("Give either file or constant_mw.")
        if self.constant_mw is None:
            if isinstance(self.file, list) and self.file:
                object.__setattr__(self, "file", tuple(self.file))
            for name in self.files:
                checks.name(name, "file")
        else:
            checks.number(self.constant_mw, "constant_mw")
        if self.year is not None:
            checks.whole_number(self.year, "year")
        if checks.flag(self.wrap_year, "wrap_year") and self.year is not None:
            raise DataError("Give year or wrap_year, not both.")
        if self.scale_to_mean_mw is not None:
            checks.number(self.scale_to_mean_mw, "scale_to_mean_mw", positive=True)

    @property
    def files(self) -> tuple[str, ...]:
        """The names and patterns that `file` gives."""
        return self.file if isinstance(self.file, tuple) else (self.file,)  # type: ignore[return-value]

    def __str__(self) -> str:
        return ", ".join(self.files)


@dataclass(frozen=True)
class Entry:
    """A series that the study asks for. `asset` is None for a load and for the grid.

    A series that is not power is read as if in MW, and then multiplied by `factor`.
    """

    name: str
    place: str
    origin: Origin
    settings: ReadSettings
    asset: Asset | None = None
    factor: float | None = None
    siting: Siting = field(default_factory=Siting)
    #: Whether it may be below zero, as a price may.
    signed: bool = False
    price_unit: str | None = None


@dataclass(frozen=True)
class MarketTerms:
    """The section `[market]`."""

    price: Entry | float
    mean_price: float | None = term(
        "Mean price", "$/MWh", "The level that you expect; empty for that of the file", default=None
    )
    buy_premium: float = term("Buy premium", "$/MWh", "On top, for unmatched load", default=0.0)
    sell_discount: float = term("Sell discount", "$/MWh", "Lost on surplus", default=0.0)

    def __post_init__(self) -> None:
        check_terms(self)


@dataclass(frozen=True)
class Plan:
    """A checked study file."""

    timezone: str | None
    sampling: Sampling
    targets: Mapping[str, Target]
    loads: tuple[Entry, ...]
    assets: tuple[Entry, ...]
    grid: Mapping[str, Entry]
    batteries: Mapping[str, Battery]
    margins: Mapping[str, float]
    notes: tuple[str, ...]
    #: By asset: the record that the study names, and the one that may have been fetched.
    weather: Mapping[str, Entry]
    fetched: Mapping[str, Entry]
    currency: str
    market: MarketTerms | None
    site_prices: Mapping[str, Entry | float]

    @cached_property
    def price_entries(self) -> tuple[Entry, ...]:
        """The distinct series of prices."""
        sources = [self.market.price, *self.site_prices.values()] if self.market else []
        return tuple(dict.fromkeys(each for each in sources if isinstance(each, Entry)))


def parse_toml(data: bytes) -> dict[str, Any]:
    """The contents of a study file."""
    first = data[:4096].decode(errors="replace").lstrip("\ufeff")
    lines = [line for line in first.splitlines()[:-1] or [first] if line.strip()[:1] not in "#"]
    keyless = lines and not any("=" in line or line.startswith("[") for line in lines)
    if data.startswith((b"PK\x03", b"PAR1", b"<?xml")) or (keyless and "\ufffd" not in first[:2]):
        raise DataError(
            "This is not a study file, which is TOML text that names the data files. "
            "cfetools init FOLDER writes one to edit, and cfetools inspect shows a data file."
        )
    size_limits.check_bytes(len(data), size_limits.STUDY_BYTES, "The file", "Name the study file.")
    text, encoding = decode(data)
    if encoding == ASSUMED_ENCODING:
        raise DataError("The study is not UTF-8 text, as TOML must be. Save it as UTF-8.")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else ""
        hint = 'Write each line as key = value, with text in straight "quotes".'
        if "\\" in line:
            hint = "Write paths with / in place of \\."
        elif "\xa0" in line:
            hint = "The line holds a no-break space; type a plain one."
        quoted = f": {line.strip()[:80]!r}" if line else ""
        raise DataError(f"This is not valid TOML. {error}{quoted}. {hint}") from None


def make_plan(study: Mapping[str, Any]) -> Plan:
    """Check the contents of a study file. An unknown key is an error, never passed over."""
    version = checks.whole_number(study.get("format", 1), "format")
    if version > FORMAT:
        raise DataError(
            f"The study is in format {version}, but this cfetools reads only up to format "
            f"{FORMAT}. Upgrade cfetools."
        )
    _known_keys(study, TOP_KEYS)
    if "timezone" in study:
        find_zone(study["timezone"])
    if not isinstance(note := study.get("note", ""), str):
        raise DataError(f"note must be text in quotes, not {note!r}.")
    with located("[scenarios]"):
        sampling = _build(Sampling, _section(study.get("scenarios", {}), _keys(Sampling)))
    with located("[grid]"):
        grid = _section(study.get("grid", {}), GRID_UNITS)
    loads = _entries(study, "load", Target, ("battery", "margin"))
    assets = _entries(study, "asset", Asset, ("weather", "market_price", *_keys(Siting), *MW_KEYS))
    batteries, margins = {}, {}
    for (entry, _), table in zip(loads, study["load"], strict=True):
        with located(entry.place):
            if "margin" in table:
                margins[entry.name] = checks.fraction(table["margin"], "margin")
            if "battery" in table:
                with located("[load.battery]"):
                    terms = {"name": "Battery", **_section(table["battery"], _keys(Battery))}
                    batteries[entry.name] = _build(Battery, terms)
    weather, fetched = {}, {}
    for (entry, asset), table in zip(assets, study["asset"], strict=True):
        about, place = f"Weather of {entry.name}", f"{entry.place} weather"
        with located(place):
            if "weather" in table:
                if entry.origin.file is None or asset.kind not in KINDS:
                    raise DataError(f"It needs the asset's file, and a kind: {', '.join(KINDS)}.")
                weather[entry.name] = _side_entry(about, place, table["weather"], 1.0, True)
            elif entry.origin.file and entry.siting.record_name and asset.kind in RECORD_COLUMNS:
                source = {"file": entry.siting.record_name, "column": RECORD_COLUMNS[asset.kind]}
                source["gaps"] = "keep"
                fetched[entry.name] = _side_entry(about, place, source, 1.0, True)
    return Plan(
        study.get("timezone"),
        sampling,
        {entry.name: target for entry, target in loads},
        tuple(entry for entry, _ in loads),
        tuple(entry for entry, _ in assets),
        {key: _grid_entry(key, value) for key, value in grid.items()},
        batteries,
        margins,
        (note,) if note else (),
        weather,
        fetched,
        checks.name(study.get("currency", DEFAULT_CURRENCY), "currency").strip(),
        *_market(study),
    )


def _section(section: Any, keys: Iterable[str]) -> Mapping[str, Any]:
    if not isinstance(section, Mapping):
        raise DataError("Write it once, in single brackets, with its keys below.")
    _known_keys(section, keys)
    return section


def _market(study: Mapping[str, Any]) -> tuple[MarketTerms | None, dict[str, Entry | float]]:
    """The section `[market]`, and the price at each asset that names its own."""
    sites = {}
    for table in study["asset"]:
        with located(f"[[asset]] {table['name']!r}"):
            for key in ("market_price", "settlement_floor"):
                if key in table and "market" not in study:
                    raise DataError(f"{key} needs the load's price too. Add [market] with price.")
            if "market_price" in table:
                sites[table["name"]] = _price(table["market_price"], "market_price")
    if "market" not in study:
        return None, sites
    with located("[market]"):
        section = dict(_section(study["market"], _keys(MarketTerms)))
        if "price" in section:
            section["price"] = _price(section["price"], "price")
        return _build(MarketTerms, section), sites


def _price(value: Any, key: str) -> Entry | float:
    if not isinstance(value, Mapping):
        return checks.signed(value, key)
    with located(key):
        entry = _side_entry("Prices", "Prices", value, 1.0, signed=True)
        unit = checks.name(value["unit"], "unit") if "unit" in value else None
    return replace(entry, price_unit=unit)


def _grid_entry(key: str, value: Any) -> Entry:
    """A key of `[grid]`: one number, or a table that names a file."""
    name, place, known = f"Grid {key.replace('_', ' ')}", f"[grid] {key}", GRID_UNITS[key]
    with located(place):
        if not isinstance(value, Mapping):
            check = checks.fraction if key == "share" else checks.number
            return Entry(name, place, Origin(constant_mw=check(value, "It")), ReadSettings())
        _known_keys(value, _SIDE_KEYS)
        if "file" not in value or "unit" not in value:
            raise DataError(f"Give a number, or both file and unit: one of {', '.join(known)}.")
        unit = known[checks.choice(value["unit"], known, "unit")]
        return _side_entry(name, place, value, unit)


def _side_entry(name: str, place: str, table: Any, factor: float, signed: bool = False) -> Entry:
    """A series that is not power, from a table that names its file."""
    if not isinstance(table, Mapping) or "file" not in table:
        raise DataError('Write it as { file = "name.csv", column = "Name" }.')
    _known_keys(table, _SIDE_KEYS)
    given = {key: table[key] for key in SETTING_NAMES if key in table} | {"unit": "MW"}
    return Entry(
        name, place, _build(Origin, table), ReadSettings.of(given), factor=factor, signed=signed
    )


def _entries(
    study: Mapping[str, Any], section: str, kind: type[T], more: Iterable[str] = ()
) -> list[tuple[Entry, T]]:
    tables = study.get(section)
    if (
        not tables
        or not isinstance(tables, list)
        or not all(isinstance(t, Mapping) for t in tables)
    ):
        raise DataError(f"A study needs at least one [[{section}]], in double brackets.")
    found = []
    for number, table in enumerate(tables, 1):
        name = table.get("name")
        place = f"[[{section}]] {name!r}" if name else f"[[{section}]] number {number}"
        with located(place):
            _known_keys(table, ["name", *_keys(kind), *more, *_keys(Origin), *SETTING_NAMES])
            if name is None:
                raise DataError("The key 'name' is missing. Add it.")
            checks.name(name, f"The {section}")
            terms = _build(kind, with_shares(table) if kind is Asset else table)
            origin = _build(Origin, table)
            idle = [key for key in (*SETTING_NAMES, *_keys(Origin)[2:]) if key in table]
            if origin.file is None and idle:
                raise DataError(f"{idle[0]} applies only to a file, not to constant_mw. Remove it.")
            settings = ReadSettings.of({key: table[key] for key in SETTING_NAMES if key in table})
            siting = _build(Siting, table)
        asset = terms if isinstance(terms, Asset) else None
        found.append((Entry(name, place, origin, settings, asset, siting=siting), terms))
    checks.distinct((entry.name for entry, _ in found), f"{section}s")
    return found


def _keys(kind: Any) -> list[str]:
    return [each.name for each in fields(kind) if each.init]


def _known_keys(table: Mapping[str, Any], keys: Iterable[str]) -> None:
    known = list(dict.fromkeys(keys))
    for key in table:
        checks.choice(key, known, "key")


def _build(kind: Any, table: Mapping[str, Any]) -> Any:
    for each in fields(kind):
        optional = each.default is not MISSING or each.default_factory is not MISSING
        if each.init and not optional and each.name not in table:
            raise DataError(f"The key {each.name!r} is missing. Add it.")
    given = {key: table[key] for key in _keys(kind) if key in table}
    for key, each_term in terms_of(kind).items():
        if isinstance(word := given.get(key), str):  # such as "none", which TOML lacks
            given[key] = each_term.words.get(word, word)
    return kind(**given)
