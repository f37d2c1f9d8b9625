"""A file parsed into its table and the time of each row, before any values are read."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from cfetools.common.errors import DataError
from cfetools.io import units
from cfetools.io.settings import ReadSettings
from cfetools.io.sources import located
from cfetools.io.tables import csv_file
from cfetools.io.tables.cell_kinds import listed, matches, position, role_of
from cfetools.io.tables.table import Column, Table, find_table
from cfetools.io.times.time_columns import Layout, find_layout

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs"}


@dataclass(frozen=True)
class Document:
    """A table with its time layout, and the format that it came in."""

    format: str
    table: Table
    layout: Layout
    sheet: str | None = None

    @property
    def value_columns(self) -> list[Column]:
        """The columns that may hold readings. A table with one row a day has none."""
        timed = {column.name for column in self.layout.columns}
        return [
            column
            for column in ([] if self.layout.across else self.table.columns)
            if column.kind == "number" and column.name not in timed and not _is_helper(column)
        ]


class DataFile:
    """The bytes of a file, parsed once for each way of reading that is asked for."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._opened: dict[ReadSettings, list[Document]] = {}

    def documents(self, settings: ReadSettings) -> list[Document]:
        """The file's table; for a workbook, that of each sheet which holds one."""
        key = replace(
            settings, column=None, timezone=None, unit=None, decimal=None, missing=(),
            daylight_saving=None, hour_25=None, negative=None, gaps="refuse",
        )  # fmt: skip
        if key not in self._opened:
            self._opened[key] = list(_open(self._data, key))
        return self._opened[key]

    def document(self, settings: ReadSettings) -> Document:
        """The one table that `settings` can mean."""
        found = self.documents(settings)
        if len(found) > 1 and settings.column:
            found = [d for d in found if matches(settings.column, d.table.names)] or found
        if len(found) > 1:
            sheets = listed([str(document.sheet) for document in found])
            raise DataError(f"Several sheets hold readings: {sheets}. Pick one with sheet.")
        return found[0]


def _is_helper(column: Column) -> bool:
    """Whether a column repeats a part of the time, numbers the rows or holds no power."""
    if units.is_other_quantity(column.name):
        return True
    if role_of(column.name) in ("year", "month", "day", "day of year", "hour", "period"):
        return True
    if column.name in ("column 1", "index"):
        return column.name == "index" or column.text()[:3].to_pylist() in (list("012"), list("123"))
    return False


def _open(data: bytes, settings: ReadSettings) -> Iterator[Document]:
    if data.startswith(b"PK\x03\x04"):
        yield from _sheets(data, settings)
    elif settings.sheet is not None:
        raise DataError("sheet is set, but the file is not an xlsx workbook. Remove the setting.")
    elif data.startswith(b"PAR1"):
        from cfetools.io.tables.parquet_file import (
            parquet_table,  # slow to import, and seldom needed
        )

        yield _document("Parquet", parquet_table(data), settings)
    elif data.startswith(b"\xd0\xcf\x11\xe0"):
        raise DataError("The workbook is in the old xls format or has a password. Save it as xlsx.")
    elif data.startswith(b"\x1f\x8b"):
        raise DataError("The file is packed with gzip. Unpack it first.")
    else:
        content, encoding = csv_file.decode(data, settings.encoding)
        grid, separator = csv_file.split(content, settings.separator)
        table = find_table(grid, settings.header_row, separator)
        if encoding == csv_file.ASSUMED_ENCODING and not "".join(table.names).isascii():
            note = f"The text is read as {encoding}. If names look wrong, set encoding."
            table = replace(table, notes=(*table.notes, note))
        between = _SEPARATORS.get(separator, repr(separator))
        yield _document(f"{encoding} text, separated by {between}", table, settings)


def _sheets(data: bytes, settings: ReadSettings) -> Iterator[Document]:
    from cfetools.io.tables.xlsx_file import open_workbook, sheet_grid

    workbook = open_workbook(data)
    names = workbook.sheet_names
    if settings.sheet is not None:
        names = [names[position(settings.sheet, names, "sheet")]]
    found, failures = [], []
    for name in names:
        size = 0
        try:
            with located(f"Sheet {name!r}"):
                grid = sheet_grid(workbook, name)
                size = len(grid.cells)
                table = find_table(grid, settings.header_row, None)
                found.append((size, _document("xlsx workbook", table, settings, name)))
        except DataError as error:
            failures.append((size, error))
    if not found and not failures:
        raise DataError("The workbook has no sheets. Export it again.")
    size, failure = max(failures, key=lambda pair: pair[0], default=(0, None))
    # A sheet that fails is taken for notes, unless it is large enough to be the data.
    if failure and (not found or 2 * size > max(size for size, _ in found) > 0):
        raise DataError(f"{failure} To read another sheet, set sheet." if found else str(failure))
    yield from (document for _, document in found)


def _document(
    form: str, table: Table, settings: ReadSettings, sheet: str | None = None
) -> Document:
    for name, cell in settings.where:
        table = table.where(name, cell)
    return Document(form, table, find_layout(table, settings), sheet)
