"""A table of a study file, as controls."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import ipywidgets as widgets

from cfetools.apps.widgets.page import Notes
from cfetools.charts.chart import Priced
from cfetools.common.errors import DataError
from cfetools.common.money import in_currency
from cfetools.studies.uploads import AND, Source

#: What `Field.kind` may be, besides "choice" and "source": how to show a value and to read it.
_TEXT_KINDS: dict[str, tuple[Callable[[Any], str], Callable[[str], Any]]] = {
    "text": (str, str),
    "number": (lambda value: f"{value:.15g}", lambda text: _number(text)),
    "percent": (lambda value: _percent_text(value), lambda text: _fraction(text)),
    "list": (lambda value: _joined(value), lambda text: _items(text)),
    "pairs": (
        lambda value: _joined(
            [f"{n} = {c}" for n, v in value.items() for c in (v if isinstance(v, list) else [v])]
        ),
        lambda text: _pairs(text),
    ),
}


class Field(NamedTuple):
    """A key of a study file and its control. Left empty, it is not written.

    Attributes
    ----------
    key
        With dots for a key in a table, as in "battery.hours". A "source" has the key "file",
        and sets the sheet and the column beside it too.
    hint
        What the empty control shows.
    choices
        For a "choice", each label's value. For any other kind, words that it takes as well.
    """

    key: str
    label: str
    kind: str = "number"
    hint: str = ""
    choices: Mapping[str, Any] = {}
    required: bool = False


class Form(Priced, widgets.VBox):
    """A row of fields, and more that open on request. Keys without a field are kept as given."""

    def __init__(
        self,
        fields: Sequence[Field],
        more: Mapping[str, Sequence[Field]],
        values: Mapping[str, Any],
        changed: Callable[[], object],
        *buttons: widgets.Widget,
        opener: str = "More options",
    ) -> None:
        self.controls: dict[str, widgets.Widget] = {}
        self._fields: list[Field] = []
        self._given, self._more, self._changed = _flat(values), more, changed
        self._sources: list[Source] = []
        self._others: list[Source] = []
        self.opener = widgets.ToggleButton(description=opener)
        self.opener.observe(self._toggle, "value")
        tools = widgets.HBox([*[self.opener] * bool(more), *buttons]).add_class("cfe-tools")
        self._rest = widgets.VBox().add_class("cfe-more")
        self._rest.layout.display = "none"
        self._folded = Notes()
        super().__init__([self._row(fields, tools), self._folded, self._rest])
        self.add_class("cfe-form")
        self._shown = len(fields)
        self._show_folded()

    @property
    def value(self) -> dict[str, Any]:
        """The table. A control that cannot be read raises DataError."""
        return _nested(self._entered(strict=True))

    @property
    def draft(self) -> dict[str, Any]:
        """The table with whatever cannot be read left as typed. A new form takes it back."""
        flat = self._entered(strict=False)
        try:
            return _nested(flat)
        except DataError:
            return flat

    def _entered(self, strict: bool) -> dict[str, Any]:
        flat: dict[str, Any] = {}
        for field in self._fields:
            shown = self.controls[field.key].value
            try:
                value = _read(field._replace(label=self._label(field)), shown)
            except DataError:
                if strict:
                    raise
                value = shown.strip() or None
            if isinstance(value, Source):
                flat |= {_beside(field.key, key): part for key, part in value.keys.items()}
            elif value is not None:
                flat[field.key] = value
        return flat | {key: value for key, value in self._given.items() if key not in flat}

    def offer(self, sources: Iterable[Source], others: Iterable[Source] = ()) -> None:
        """Set the columns to choose from. One that is chosen stays, even if it is gone.

        `others` are not power or energy, so only fields such as "weather.file" offer them.
        """
        self._sources, self._others = list(sources), list(others)
        for field in self._fields:
            if field.kind == "source":
                control = self.controls[field.key]
                chosen = control.value
                if list(control.options) == self._options(field, chosen):
                    continue
                control.unobserve(self._notify, "value")
                control.options = self._options(field, chosen)
                control.value = chosen
                control.observe(self._notify, "value")

    def set_currency(self, currency: str) -> None:
        """Label the fields of money in this currency."""
        if currency != self.currency:
            super().set_currency(currency)
            for field in self._fields:
                self.controls[field.key].description = self._label(field)
            self._show_folded()

    def _label(self, field: Field) -> str:
        return in_currency(field.label, self.currency)

    def _full_label(self, field: Field) -> str:
        """A label for use away from its group: "Battery hours", where the field says "Hours"."""
        label, table = self._label(field), field.key.rpartition(".")[0]
        if not table.isalpha() or table in label.casefold():
            return label
        return f"{table.title()} {label[0].lower()}{label[1:]}"

    def _toggle(self, _: object) -> None:
        # Built when first opened: all at once, a dozen assets would take seconds to appear.
        if not self._rest.children:
            rows = [
                [widgets.Label(title).add_class("cfe-group"), self._row(fields)]
                for title, fields in self._more.items()
            ]
            self._rest.children = [part for row in rows for part in row]
        self._rest.layout.display = None if self.opener.value else "none"
        self._show_folded()

    def _show_folded(self) -> None:
        """List what is set but out of sight."""
        texts = {}
        if not self.opener.value:
            for field in self._fields[self._shown :]:
                control = self.controls[field.key]
                if control.value != "":
                    texts[self._full_label(field)] = getattr(control, "label", control.value)
        known = {field.key: field for group in self._more.values() for field in group}
        given = dict(self._given)
        for key in [key for key in given if key in known and known[key].kind == "source"]:
            given[key] = _take_source(key, given)
        for key, value in given.items():
            field = known.get(key, Field(key, key, "text"))
            texts[self._full_label(field)] = _text(field, value)
        line = " · ".join(f"{label}: {text}" for label, text in texts.items())
        self._folded.show([line] * bool(line))

    def _row(self, fields: Sequence[Field], *last: widgets.Widget) -> widgets.Box:
        return widgets.Box([*map(self._control, fields), *last]).add_class("cfe-row")

    def _control(self, field: Field) -> widgets.Widget:
        if field.kind == "source":
            chosen = _take_source(field.key, self._given)
            control = widgets.Dropdown(options=self._options(field, chosen), value=chosen)
        elif field.kind == "choice":
            chosen = self._given.pop(field.key, "")
            options = {field.hint: "", **field.choices}
            if chosen not in options.values():
                options[str(chosen)] = chosen
            control = widgets.Dropdown(options=list(options.items()), value=chosen)
        else:
            given = self._given.pop(field.key, None)
            word = next((word for word, value in field.choices.items() if value == given), None)
            text = word or ("" if given is None else _text(field, given))
            control = widgets.Text(text, placeholder=field.hint, continuous_update=False)
        control.description = self._label(field)
        control.add_class(f"cfe-input-{field.kind}")
        control.observe(self._notify, "value")
        self._fields.append(field)
        self.controls[field.key] = control
        return control

    def _options(self, field: Field, chosen: Source | str) -> list[tuple[str, Source | str]]:
        others = self._others if "." in field.key else []
        sources = dict.fromkeys([*self._sources, *others, *[chosen] * bool(chosen)])
        return [(field.hint, ""), *((str(source), source) for source in sources)]

    def _notify(self, _: object) -> None:
        self._changed()


def button(label: str, act: Callable[[], object], fail: Callable[[Exception], object]) -> Any:
    """A button whose errors go to `fail`. Under Voila they would otherwise be lost."""

    def clicked(_: object) -> None:
        try:
            act()
        except Exception as error:
            fail(error)

    made = widgets.Button(description=label)
    made.on_click(clicked)
    return made


def _take_source(file_key: str, flat: dict[str, Any]) -> Source | str:
    """Take a file, its sheet and its column out of a table. Without a file, that is ""."""
    if file_key not in flat:  # an offer may name its column alone, which must wait for its file
        return ""
    file, *rest = (flat.pop(_beside(file_key, key), None) for key in Source._fields)
    file = AND.join(file) if isinstance(file, list) else file
    return Source(file, *(part if part is None else str(part) for part in rest)) if file else ""


def _text(field: Field, value: Any) -> str:
    if field.kind not in _TEXT_KINDS or isinstance(value, str):
        return next((word for word, own in field.choices.items() if own == value), str(value))
    return _TEXT_KINDS[field.kind][0](value)


def _read(field: Field, shown: Any) -> Any:
    text = shown.strip() if isinstance(shown, str) else None
    if text == "":
        if field.required:
            raise DataError(f"“{field.label}” is empty. Fill it in.")
        return None
    if text is None or field.kind not in _TEXT_KINDS:
        return shown
    if text.casefold() in field.choices:
        return field.choices[text.casefold()]
    try:
        return _TEXT_KINDS[field.kind][1](text)
    except ValueError as error:
        raise DataError(f"“{field.label}” holds {text!r}. {error}") from None


def _number(text: str) -> int | float:
    try:
        if math.isfinite(value := float(text)):
            return int(text) if text.isdecimal() else value
    except ValueError:
        pass
    raise ValueError("Write a number such as 1250.5, without commas or units.")


def _fraction(text: str) -> float | str:
    if text.casefold().endswith("mw"):  # the study works out the share
        return text
    if not 0 <= (value := _number(text.removesuffix("%"))) <= 100:
        raise ValueError("Write a percentage from 0 to 100.")
    if 0 < value < 1 and not text.endswith("%"):  # a study file would mean a fraction by this
        raise ValueError(f"Write {100 * value:g} for {100 * value:g}%, or {text}% if you mean it.")
    return round(value / 100, 14)


def _percent_text(value: Any) -> str:
    return f"{100 * value:.12g}" + "%" * (0 < value < 0.01)


def _joined(value: Any) -> str:
    return "; ".join(map(str, value)) if isinstance(value, list) else str(value)


def _items(text: str) -> list[str]:
    return [item.strip() for item in text.split(";") if item.strip()]


def _pairs(text: str) -> dict[str, Any]:
    pairs = [item.partition("=") for item in _items(text)]
    if not all(sign for _, sign, _ in pairs):
        raise ValueError("Write a column and a cell, as in Meter = A.")
    lists = {
        n.strip(): [c.strip() for m, _, c in pairs if m.strip() == n.strip()] for n, *_ in pairs
    }
    return {name: cells if cells[1:] else cells[0] for name, cells in lists.items()}


def _beside(file_key: str, key: str) -> str:
    return file_key.removesuffix("file") + key


def _under(table: str, key: str) -> str:
    return f"{table}.{key}" if table else key


def _flat(table: Mapping[str, Any], name: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in table.items():
        nested = isinstance(value, Mapping) and key.rpartition(".")[2] != "where"
        flat |= _flat(value, _under(name, key)) if nested else {_under(name, key): value}
    return flat


def _nested(flat: Mapping[str, Any]) -> dict[str, Any]:
    top: dict[str, Any] = {}
    for path, value in flat.items():
        *tables, key = path.split(".")
        place = top
        for table in tables:
            place = place.setdefault(table, {})
            if not isinstance(place, dict):
                raise DataError(
                    f"{table} is given as a number, so leave its column and unit empty."
                )
        place[key] = value
    return top
