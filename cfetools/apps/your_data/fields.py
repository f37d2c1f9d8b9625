"""The keys of a study file that the panel offers, in the user's words."""

from cfetools.apps.your_data.form import Field
from cfetools.io.settings import CHOICES
from cfetools.io.study.schema import GRID_UNITS

_AUTO = "From the file"


def _choice(key: str, label: str, names: tuple[str, ...], hint: str = _AUTO) -> Field:
    """A setting, with a name for each of its `CHOICES`."""
    return Field(key, label, "choice", hint, dict(zip(names, CHOICES[key], strict=True)))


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

_UNSURE = {"mean": "mean", "none": "none"}
_NAME = Field("name", "Name", "text", required=True)
_SOURCE = Field("file", "Readings", "source", "None: the same MW always")
_SERIES = (
    Field("constant_mw", "Constant MW", hint="Without readings"),
    Field("scale_to_mean_mw", "Scale to mean MW", hint="As read"),
    Field("year", "Use only the year", hint="All years"),
    Field("wrap_year", "Wrap year", "choice", "No", {"Yes: the last 12 months": True}),
    _UNIT._replace(hint="As for the file"),
    _WHERE,
)

LOAD = (
    _NAME,
    _SOURCE,
    Field("score", "Score, %", "percent", required=True),
    Field("guarantee", "Guarantee, %", "percent", "95; or mean, none", _UNSURE),
)
LOAD_MORE = {
    "Target": (
        Field("metric", "Metric", "choice", "Hourly", {"Energy": "energy"}),
        Field("shortfall_price", "Shortfall price, $/MWh", hint="None"),
        Field("max_energy_ratio", "Energy cap, × the load", hint="Such as 1.2"),
        Field("margin", "Margin, %", "percent", "Over first in line"),
    ),
    "Battery": (
        Field("battery.name", "Battery name", "text", "Battery"),
        Field("battery.max_mw", "Most MW"),
        Field("battery.hours", "Hours"),
        Field("battery.efficiency", "Efficiency, %", "percent"),
        Field("battery.price_per_mw_year", "Price, $/MW a year"),
    ),
    "Series": _SERIES,
}

ASSET = (
    _NAME,
    _SOURCE,
    Field("kind", "Kind", "choice", "other", {kind: kind for kind in ("solar", "wind", "hydro")}),
    Field("price", "Price, $/MWh", required=True),
)
ASSET_MORE = {
    "Limits": (
        Field("capacity_mw", "Capacity, MW", hint="For capacity factors"),
        Field("min_share", "Signed share, %", "percent", "0"),
        Field("max_share", "Share on offer, %", "percent", "100"),
    ),
    "Series": _SERIES,
}

ZONE = (Field("timezone", "Timezone of the study", "text", "Such as America/Chicago"),)

STUDY = (
    Field("scenarios.resample", "Years to draw", hint="Only the real ones"),
    Field("scenarios.seed", "Seed", hint="0"),
    Field("note", "Note for the report", "text", "None"),
)
STUDY_MORE = {
    title: (
        Field(f"grid.{key}", label, kind, "None"),
        Field(f"grid.{key}.file", "Or hour by hour", "source", "No file"),
        Field(
            f"grid.{key}.unit",
            "Unit in the file",
            "choice",
            "No file",
            {u: u for u in GRID_UNITS[key]},
        ),
    )
    for title, key, label, kind in (
        ("The grid's carbon-free share", "share", "In every hour, %", "percent"),
        ("The grid's emission factor", "emission_factor", "In every hour, t/MWh", "number"),
    )
}
