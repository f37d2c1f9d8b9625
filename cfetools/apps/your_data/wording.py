"""The library's messages, which speak of a study file, in the words of the form."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from cfetools.apps.widgets.runner import Runner
from cfetools.apps.your_data import fields
from cfetools.apps.your_data.form import Field
from cfetools.common.errors import CfeError

_GROUPS = (
    *fields.STUDY_MORE.values(), *fields.LOAD_MORE.values(), *fields.ASSET_MORE.values(),
    *fields.READING.values(), fields.STUDY, fields.LOAD, fields.ASSET,
)  # fmt: skip
# A key in a table also goes by its last part, unless a plain key has that name.
_FIELDS = {f.key.rpartition(".")[2]: f for group in _GROUPS for f in group}
_FIELDS |= {f.key: f for group in _GROUPS for f in group}
_FIELDS["weather"] = _FIELDS["weather.file"]
_PHRASES = {
    "Set timezone at the top of the study": f"Set “{fields.ZONE[0].label}”",
    "cfetools solve --check runs it": f"Tick “{fields.THOROUGH}” to run it",
    "run cfetools weather": "press “Fetch weather”",
    "Run cfetools weather": "Press “Fetch weather”",
    "Add [market] with price": "Fill in “Market price”",
    "Give either file or constant_mw": "Pick its “Readings”, or fill in “Constant MW”, not both",
    "Add future_years = 1000 under [scenarios]": "Set future_years = 1000",
    "add future_years = 1000 under [scenarios]": "set future_years = 1000",
    "under [scenarios], write future_years = 1000 in place of resample": "set future_years = 1000",
    "Pick as in where": "Set where",
    "a list adds them up": "several such pairs, with semicolons between, are added up",
    "Under [scenarios], write future_years = 1000 in place of resample": "Set future_years = 1000",
    "set typical = true; if not, typical = false": "set typical = true; if not, to “No”",
    "(seed ": "(random draw number ",
    "budget_per_mwh": "The budget",
    " under [scenarios]": "",
    " in [scenarios]": "",
    "[scenarios]: ": "",
    "[load.battery]": "Battery",
    "[[load]]": "Load",
    "[[asset]]": "Asset",
    "[market]": "The market",
    "[grid]": "The grid",
    "[offers]": "The offers",
}
_VALUE = r'"[^"]*"|true|false|\{[^}]*\}|-?\d+(?:\.\d+)?'
_SETTING = rf"\b(?P<key>[a-z_0-9]+) = (?P<values>(?:{_VALUE})(?:(?:, or |, | or )(?:{_VALUE}))*)"
# Names and cells are quoted, and stay as they are. So do words such as "year" in plain use.
_PARTS = re.compile(
    rf"(?<!\w)'[^']*'|{_SETTING}|(?<![\w.-])(?P<bare>[a-z]+(?:_[a-z0-9]+)+)\b(?!\.\w)"
    r"|(?:(?<=\b[Ss]et )|(?<=Check )|(?<=record with ))(?P<word>[a-z]+)\b(?![_ ]=|_)"
)
_ONE_CLICK = {
    ("gaps", "interpolate"): "Fill the missing hours",
    ("wrap_year", True): "Use the last 12 months",
}


class Fix(NamedTuple):
    """A setting that a message suggests, and the words for its button."""

    label: str
    key: str
    value: Any


class WordedRunner(Runner):
    """A runner that rewords its errors. `failed` gets each message as the library wrote it."""

    def __init__(
        self, show: Callable[[Any], object], failed: Callable[[str], object] = lambda text: None
    ) -> None:
        super().__init__(show)
        self._failed = failed

    def fail(self, error: Exception) -> None:
        """Stop the current work and show an error."""
        if isinstance(error, CfeError):
            self._failed(str(error))
            error.args = (reword(str(error)), *error.args[1:])
        super().fail(error)


def reword(text: str) -> str:
    """A message with the form's labels in place of keys, sections and commands."""
    for phrase, ours in _PHRASES.items():
        text = text.replace(phrase, ours)
    return _PARTS.sub(_reworded, text)


def fixes(text: str) -> list[Fix]:
    """The settings that a message suggests and that the form offers as a choice."""
    found: list[Fix] = []
    if "Set capacity_mw" in text:  # the likelier fix needs a number, so a lone button would mislead
        return found
    for setting in re.finditer(_SETTING, text):
        if (field := _FIELDS.get(setting["key"])) and field.kind == "choice":
            for value in map(_value, re.findall(_VALUE, setting["values"])):
                label = _ONE_CLICK.get((field.key, value))
                # Filling with zeros or dropping a year is rarely right, so neither gets a button.
                if label or (field.key != "gaps" and value in field.choices.values()):
                    label = label or f"{field.label}: {_choice(field, value)}"
                    found.append(Fix(label, field.key, value))
    return list(dict.fromkeys(found))


def _reworded(part: re.Match[str]) -> str:
    field = _FIELDS.get(part["key"] or part["bare"] or part["word"] or "")
    if field is None:
        return part[0]
    label = f"“{field.label.split(', ')[0]}”"
    if not part["key"]:
        return label
    values = re.sub(_VALUE, lambda v: f"“{_choice(field, _value(v[0]))}”", part["values"])
    return f"{label} to {values}"


def _value(text: str) -> Any:
    if listed := re.fullmatch(r'\{ (".*?") = \[(.*)\] \}', text):  # the form repeats the column
        text = "; ".join(f"{listed[1]} = {cell}" for cell in re.findall('"[^"]*"', listed[2]))
    return {"true": True, "false": False}.get(text, re.sub(r'[{}"]', "", text).strip())


def _choice(field: Field, value: Any) -> str:
    return next((label for label, own in field.choices.items() if own == value), str(value))
