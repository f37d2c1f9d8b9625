"""The keys of a study file that the panel offers, in the user's words."""

from dataclasses import MISSING

from cfetools.apps.your_data.form import Field
from cfetools.common.money import DEFAULT_CURRENCY
from cfetools.common.terms import Term, terms_of
from cfetools.io.settings import CHOICES
from cfetools.io.study.schema import GRID_UNITS, MarketTerms
from cfetools.io.study.siting import Siting
from cfetools.model.asset import Asset
from cfetools.model.battery import Battery
from cfetools.model.target import Target

_AUTO = "From the file"


def _choice(key: str, label: str, names: tuple[str, ...], hint: str = _AUTO) -> Field:
    """A setting, with a name for each of its `CHOICES`."""
    return Field(key, label, "choice", hint, dict(zip(names, CHOICES[key], strict=True)))


def _declared(kind: type, table: str = "") -> dict[str, Field]:
    """A field for each term of a data class, by key."""
    return {key: _field(table + key, term, not table) for key, term in terms_of(kind).items()}


def _field(key: str, term: Term, may_require: bool) -> Field:
    words = {word: word for word in term.words}
    if term.unit == "text":
        others = {word: word for word in words if word != term.default}
        return Field(key, term.label, "choice" if words else "text", term.default or "", others)
    hint = (
        f"{100 * term.default:g}"
        if term.unit == "%" and term.default not in (MISSING, None)
        else ""
    )
    hint = "; or ".join(filter(None, [hint or term.help, ", ".join(words)]))
    label = ", ".join(filter(None, [term.label, term.unit]))
    required = may_require and term.default is MISSING
    return Field(key, label, "percent" if term.unit == "%" else "number", hint, words, required)


def _prices(key: str, label: str, hourly: str, hint: str) -> tuple[Field, ...]:
    """A price that is one number, or a column of a file."""
    return (
        Field(key, f"{label}, $/MWh", hint=hint),
        Field(f"{key}.file", hourly, "source", "No file"),
        Field(f"{key}.unit", "Unit of the prices", "text", "From the file; or c/kWh, …"),
        Field(f"{key}.where", "Only prices where", "pairs", "Location = West"),
    )


_TARGET, _ASSET = _declared(Target), _declared(Asset)
_UNIT = _choice("unit", "Unit", CHOICES["unit"])
_WHERE = Field("where", "Only rows where", "pairs", "Meter = A")

READING = {
    "Time": (
        Field("timezone", "Timezone of the file", "text", "The study's; or UTC, …"),
        _choice("date_order", "Date order", ("dmy: 31/12/24", "mdy: 12/31/24", "ymd: 24/12/31")),
        _choice("stamps", "Stamps mark the", ("start", "end")),
        Field("daylight_saving", "Daylight saving", "choice", _AUTO, {"Yes": True, "No": False}),
        _choice("hour_25", "Hour 25 is the", ("last", "repeated")),
        Field("time", "Time columns", "list", "Date; Hour"),
        Field("step_minutes", "Step, minutes", hint=_AUTO),
        Field("first_year", "First year", hint=_AUTO),
    ),
    "Values": (
        _UNIT,
        _choice("decimal", "Decimal mark", ("point: 1.5", "comma: 1,5")),
        _choice("gaps", "Gaps", ("refuse", "keep: drop the year", "interpolate", "zero"), "Refuse"),
        _choice("negative", "Negative readings", ("zero", "flip"), "Zero, if small"),
        Field("missing", "Codes for missing", "list", "-999; off"),
        _WHERE,
    ),
    "Table": (
        Field("header_row", "Header row", hint=_AUTO),
        Field("separator", "Separator", "text", _AUTO, {"tab": "\t", "space": " "}),
        Field("encoding", "Encoding", "text", "Such as cp1251"),
    ),
}

_NAME = Field("name", "Name", "text", required=True)
_SOURCE = Field("file", "Readings", "source", "None: the same MW always")
_CONSTANT = Field("constant_mw", "Constant MW", hint="Without readings")
_SIZE = Field("scale_to_mean_mw", "Scale to mean MW", hint="As read")
_YEAR = Field("year", "Use only the year", hint="All years")
_SERIES = (
    Field("wrap_year", "Last 12 months as a year", "choice", "No", {"Yes": True}),
    _UNIT._replace(hint="As for the file"),
    _WHERE,
)

_KINDS = {kind: kind for kind in ("solar", "wind", "hydro")}

LOAD = (_NAME, _SOURCE, _YEAR, _SIZE, _TARGET.pop("score"), _TARGET.pop("guarantee"))
LOAD_MORE = {
    "Target": (*_TARGET.values(), Field("margin", "Margin, %", "percent", "Over its first pick")),
    "Battery": (
        Field("battery.name", "Battery name", "text", "Battery"),
        *_declared(Battery, "battery.").values(),
    ),
    "Series": (_CONSTANT, *_SERIES),
}

_KIND = _ASSET.pop("kind")._replace(kind="choice", choices=_KINDS)
_CAPACITY = _ASSET.pop("capacity_mw")._replace(hint="Optional")
ASSET = (_NAME, _SOURCE, _KIND, _CAPACITY, _ASSET.pop("price"), _ASSET.pop("min_share"))
_SITING = _declared(Siting)
_WEATHER = (
    _SITING.pop("typical")._replace(hint="From its dates", choices={"Yes": True, "No": False}),
    *_SITING.values(),
    Field("weather.file", "Own weather record", "source", "None"),
)
_SITE = (
    *_prices("market_price", "Price at the site", "Hourly site prices", "The market's"),
    _ASSET.pop("settlement_floor"),
)
ASSET_MORE = {
    "Limits": tuple(_ASSET.values()),
    "Market": _SITE,
    "Weather": _WEATHER,
    "Series": (_CONSTANT, _SIZE, _YEAR, *_SERIES),
}

THOROUGH = "Backtest even if it is slow"
ZONE = (Field("timezone", "Timezone of the study", "text", "Such as America/Chicago"),)

STUDY = (
    Field("scenarios.future_years", "Future years to draw", hint="Only the real ones"),
    Field("scenarios.seed", "Random draw number", hint="0; another draws other years"),
    Field("currency", "Currency", "text", DEFAULT_CURRENCY),
    Field("note", "Note for the report", "text", "None"),
)
_MARKET = (
    *_prices("market.price", "Market price", "Hourly market prices", "No market"),
    *_declared(MarketTerms, "market.").values(),
)
STUDY_MORE = {"The market": _MARKET} | {
    title: (
        Field(f"grid.{key}", label, kind, "None"),
        Field(f"grid.{key}.file", hourly, "source", "No file"),
        Field(
            f"grid.{key}.unit",
            f"Unit of {hourly.removeprefix('Hourly ')}",
            "choice",
            "No file",
            {u: u for u in GRID_UNITS[key]},
        ),
    )
    for title, key, label, hourly, kind in (
        ("The grid's carbon-free share", "share", "Grid share, %", "Hourly grid share", "percent"),
        (
            "The grid's emission factor",
            "emission_factor",
            "Emissions, t/MWh",
            "Hourly emissions",
            "number",
        ),
    )
}
