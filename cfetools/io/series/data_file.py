"""A file parsed into its table and the time of each row, before any values are read."""

from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from functools import cached_property

from cfetools.common import size_limits
from cfetools.common.errors import DataError
from cfetools.io import units
from cfetools.io.layouts import green_button, month_by_hour, nem12, pvgis
from cfetools.io.settings import ReadSettings
from cfetools.io.sources import located
from cfetools.io.tables import archives, csv_file
from cfetools.io.tables.cell_grid import Grid
from cfetools.io.tables.cell_kinds import listed, matches, position, role_of
from cfetools.io.tables.joined import join
from cfetools.io.tables.number_columns import money_in
from cfetools.io.tables.table import Column, Table, find_table
from cfetools.io.times.time_columns import Layout, find_layout

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", " ": "spaces"}


@dataclass(frozen=True)
class Document:
    """A table with its time layout, and the format that it came in."""

    format: str
    table: Table
    layout: Layout
    sheet: str | None = None
    picked_by: tuple[str, ...] = ()  # the columns that `where` names

    @property
    def number_columns(self) -> list[Column]:
        """The columns of numbers that neither give the time nor pick the rows."""
        taken = {*self.picked_by, *(column.name for column in self.layout.columns)}
        return [c for c in self.table.columns if c.kind == "number" and c.name not in taken]

    @cached_property
    def value_columns(self) -> list[Column]:
        """The columns that may hold readings. A table with one row a day has none."""
        return [] if self.layout.across else [c for c in self.number_columns if not _is_helper(c)]


@dataclass(frozen=True)
class _Found:
    """A table before any rows are picked and before its times are read."""

    format: str
    table: Table
    sheet: str | None = None


class DataFile:
    """The bytes of a file, parsed once for each way of reading that is asked for.

    Several files, by name, are read as one table, as the members of a zip archive are.
    """

    def __init__(self, data: bytes | Mapping[str, bytes]) -> None:
        self._data = data
        self._opened: dict[ReadSettings, list[Document]] = {}

    def documents(self, settings: ReadSettings) -> list[Document]:
        """The file's table; for a workbook, that of each sheet which holds one."""
        key = replace(
            settings, column=None, timezone=None, unit=None, decimal=None, missing=(),
            daylight_saving=None, hour_25=None, negative=None, gaps="refuse",
        )  # fmt: skip
        if key not in self._opened:
            self._opened[key] = _open(self._data, key)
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
    if units.is_other_quantity(column.name) or money_in(column):
        return True
    if role_of(column.name) in ("year", "month", "day", "day of year", "hour", "period"):
        return True
    if column.name in ("column 1", "index"):
        return column.name == "index" or column.text()[:3].to_pylist() in (list("012"), list("123"))
    return False


def _open(data: bytes | Mapping[str, bytes], settings: ReadSettings) -> list[Document]:
    files, packing, others = _unpacked(data if isinstance(data, Mapping) else {"": data})
    if not files:
        raise DataError("No file is given. Name at least one.")
    found: dict[str, list[_Found]] = {}
    cells = 0
    for name, content in files.items():
        with _within(name):
            # A row that `where` asks for need not be in every file.
            own = settings if len(files) == 1 else replace(settings, where=())
            found[name] = _tables(content, own)
            cells += sum(len(one.table.rows) * len(one.table.columns) for one in found[name])
            size_limits.check_cells(cells)
    documents = []
    for first in next(iter(found.values())):
        table = join({name: _beside(first, name, tables) for name, tables in found.items()})
        if others:
            table = replace(table, notes=(*table.notes, f"Not read: {listed(others)}."))
        alone = len(files) == 1
        with _within(next(iter(files)) * alone), _within_sheet(first.sheet if alone else None):
            document = _document(_Found(first.format + packing, table, first.sheet), settings)
        if not alone and not document.layout.columns:
            raise DataError("The files have no times, so their order is unknown. Add the dates.")
        documents.append(document)
    return documents


def _within(name: str) -> AbstractContextManager[None]:
    return located(name) if name else nullcontext()


def _within_sheet(name: str | None) -> AbstractContextManager[None]:
    return _within("" if name is None else f"Sheet {name!r}")


def _unpacked(files: Mapping[str, bytes]) -> tuple[dict[str, bytes], str, list[str]]:
    """The files with archives opened, their packing in words, and the members left unread."""
    plain: dict[str, bytes] = {}
    packing, others, room = "", [], size_limits.FILE_BYTES
    for name, data in files.items():
        with _within(name):
            kind, members = archives.kind_of_file(data), {name: data}
            if kind == "gzip":
                members = {name: archives.gunzip(data, room)}
            elif kind == "zip":
                inside, documents = archives.unzip(data, room)
                members = {f"{name}/{n}" if name else n: inner for n, inner in inside.items()}
                others += documents
            if kind in ("zip", "gzip"):
                packing, room = f", packed with {kind}", room - sum(map(len, members.values()))
        plain |= members
    return plain, packing, others


def _beside(first: _Found, name: str, tables: list[_Found]) -> Table:
    """The table of a file that goes with a table of the first file."""
    same = tables if len(tables) == 1 else [one for one in tables if one.sheet == first.sheet]
    if not same:
        sheets = listed([str(one.sheet) for one in tables])
        raise DataError(f"{name}: Several sheets hold readings: {sheets}. Pick one with sheet.")
    return same[0].table


def _tables(data: bytes, settings: ReadSettings) -> list[_Found]:
    kind = archives.kind_of_file(data)
    if kind in ("zip", "gzip"):
        raise DataError("It is an archive within an archive. Unpack the outer one first.")
    if kind in ("xlsx", "xls", "ods"):
        return list(_sheets(data, kind, settings))
    if settings.sheet is not None:
        raise DataError("sheet is set, but the file is not an xlsx workbook. Remove the setting.")
    if kind == "Parquet":
        from cfetools.io.tables.parquet_file import (
            parquet_table,  # slow to import, and seldom needed
        )

        return [_Found(kind, parquet_table(data))]
    content, encoding = csv_file.decode(data, settings.encoding)
    if green_button.is_xml(content):
        return [_Found("Green Button XML", green_button.green_button_table(content))]
    grid, separator = csv_file.split(content, settings.separator)
    named, table = _table_in(grid, settings.header_row, separator)
    if encoding == csv_file.ASSUMED_ENCODING and not "".join(table.names).isascii():
        note = f"The text is read as {encoding}. If names look wrong, set encoding."
        table = replace(table, notes=(*table.notes, note))
    between = _SEPARATORS.get(separator, repr(separator))
    return [_Found(f"{named}{encoding} text, separated by {between}", table)]


def _table_in(grid: Grid, header_row: int | None, separator: str | None) -> tuple[str, Table]:
    """The table in a grid, after the words that name its layout, if it has a name."""
    if nem12.is_nem12(grid):
        return "NEM12 in ", nem12.nem12_table(grid)
    if typical := month_by_hour.month_by_hour_table(grid, header_row):
        return "12×24 table in ", replace(typical, separator=separator)
    table = find_table(grid, header_row, separator)
    return ("PVGIS in ", pvgis.pvgis_table(table)) if pvgis.is_pvgis(table) else ("", table)


def _sheets(data: bytes, kind: str, settings: ReadSettings) -> Iterator[_Found]:
    from cfetools.io.tables.xlsx_file import open_sheets

    sheets = open_sheets(data, kind)
    names = list(sheets)
    if settings.sheet is not None:
        names = [names[position(settings.sheet, names, "sheet")]]
    found, failures = [], []
    for name in names:
        size = 0
        try:
            with _within_sheet(name):
                grid = sheets[name]()
                size = len(grid.cells)
                named, table = _table_in(grid, settings.header_row, None)
                one = _Found(f"{named}{kind} workbook", table, name)
                if len(names) > 1:
                    _document(one, settings)  # a sheet without times holds no readings
                found.append((size, one))
        except DataError as error:
            failures.append((size, error))
    if not found and not failures:
        raise DataError("The workbook has no sheets. Export it again.")
    size, failure = max(failures, key=lambda pair: pair[0], default=(0, None))
    # A sheet that fails is taken for notes, unless it is large enough to be the data.
    if failure and (not found or 2 * size > max(size for size, _ in found) > 0):
        raise DataError(f"{failure} To read another sheet, set sheet." if found else str(failure))
    yield from (one for _, one in found)


def _document(found: _Found, settings: ReadSettings) -> Document:
    table = found.table
    for name, cell in settings.where:
        table = table.where(name, cell)
    picked_by = tuple(table.column(name).name for name, _ in settings.where)
    return Document(found.format, table, find_layout(table, settings), found.sheet, picked_by)
