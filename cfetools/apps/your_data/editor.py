"""The loads or the assets of a study, one row each."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import ipywidgets as widgets

from cfetools.apps.your_data.form import Field, Form, button
from cfetools.common.errors import DataError
from cfetools.io.sources import located
from cfetools.studies.uploads import Source, free_name


class Entries(widgets.VBox):
    """A form for each load, or for each asset. `forms` holds them in order."""

    children: Sequence[Form]

    def __init__(
        self,
        noun: str,
        fields: Sequence[Field],
        more: Mapping[str, Sequence[Field]],
        changed: Callable[[], object],
        fail: Callable[[Exception], object],
    ) -> None:
        super().__init__()
        self.add_class("cfe-entries").add_class(f"cfe-{noun}-entries")
        self._noun, self._changed, self._fail = noun, changed, fail
        self._form = partial(Form, fields, more)
        self._sources: list[Source] = []
        self._others: list[Source] = []

    @property
    def forms(self) -> list[Form]:
        """The rows."""
        return list(self.children)

    @property
    def value(self) -> list[dict[str, Any]]:
        """The tables, as a study file holds them."""
        if not self.forms:
            raise DataError(f"There is no {self._noun} yet. Pick a column of a file, and add it.")
        tables = []
        for form in self.forms:
            with located(f"{self._noun.title()} {form.controls['name'].value!r}"):
                tables.append(form.value)
        return tables

    def add(self, table: Mapping[str, Any]) -> Form:
        """Add a row. A name that is taken gets a number."""
        name = free_name(table["name"], (form.controls["name"].value for form in self.forms))
        remove = button("Remove", lambda: self.remove(form), self._fail)
        form = self._form({**table, "name": name}, self._changed, remove)
        form.offer(self._sources, self._others)
        self.children = [*self.forms, form]
        self._changed()
        return form

    def remove(self, *forms: Form) -> None:
        """Take rows away."""
        self.children = [form for form in self.forms if form not in forms]
        self._changed()

    def offer(self, sources: Iterable[Source], others: Iterable[Source] = ()) -> None:
        """Set the columns that each row can choose from, as in `Form.offer`."""
        self._sources, self._others = list(sources), list(others)
        for form in self.forms:
            form.offer(self._sources, self._others)
