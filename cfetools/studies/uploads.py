"""Files that a user uploaded, and how each is read. No path is ever opened."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from cfetools.common import size_limits
from cfetools.common.errors import DataError
from cfetools.common.money import DEFAULT_CURRENCY
from cfetools.io import units
from cfetools.io.series.column import Reading
from cfetools.io.series.data_file import DataFile, Document
from cfetools.io.series.inspection import Inspection, inspect_file
from cfetools.io.series.prices import read_prices
from cfetools.io.settings import ReadSettings
from cfetools.io.sources import located

#: The names that a saved study keeps for itself.
STUDY_NAME, FORM_NAME, RUNS_NAME = "study.toml", "workbench.json", "runs.json"
#: Joins the files of a series that has several. No file's name holds it.
AND = " | "


class Source(NamedTuple):
    """Where a series is, in the keys of a study file."""

    file: str
    sheet: str | None = None
    column: str | None = None

    def __str__(self) -> str:
        return " › ".join(part for part in self if part)

    @property
    def keys(self) -> dict[str, Any]:
        """The keys that are set."""
        keys = {key: value for key, value in self._asdict().items() if value is not None}
        return keys | ({"file": self.file.split(AND)} if AND in self.file else {})


@dataclass(frozen=True, eq=False)
class FileView:
    """A file as it is read with some settings: one table per sheet, and what could not be read.

    `others` are its columns of numbers that are not power or energy, such as an emission factor.
    """

    name: str
    settings: Mapping[str, Any]
    tables: tuple[Inspection, ...]
    problems: tuple[str, ...]
    others: tuple[Source, ...]

    @property
    def readings(self) -> dict[Source, tuple[Inspection, Reading]]:
        """Each series in the file, with the table that it is in."""
        return {
            Source(self.name, table.sheet, column): (table, reading)
            for table in self.tables
            for column, reading in table.readings.items()
        }


@dataclass(eq=False)
class Uploads:
    """Data files by name. Adding one never replaces another."""

    files: dict[str, bytes] = field(default_factory=dict)
    _views: dict[str, tuple[bytes, FileView]] = field(default_factory=dict)

    def add(self, name: str, data: bytes | memoryview) -> str:
        """Keep a file, and return its name here: a numbered one if the name is taken."""
        plain = PurePosixPath(plain_name(name))
        with located(plain.name):
            if not len(data):
                raise DataError("The file is empty. Export it again.")
            fix = "Save only the rows and columns that are needed."
            size_limits.check_bytes(len(data), size_limits.FILE_BYTES, "The file", fix)
            # Names that differ only in letter case are one file on Windows and macOS.
            taken = {
                known.casefold(): known for known in (*self.files, STUDY_NAME, FORM_NAME, RUNS_NAME)
            }
            for number in count(1):
                name = plain.name if number == 1 else f"{plain.stem} ({number}){plain.suffix}"
                if name.casefold() not in taken:
                    break
                if self.files.get(taken[name.casefold()]) == bytes(data):
                    return taken[name.casefold()]
            total = len(data) + sum(map(len, self.files.values()))
            size_limits.check_bytes(
                total, size_limits.TOTAL_BYTES, "With it, the upload", "Remove another file."
            )
        self.files[name] = bytes(data)
        return name

    def remove(self, name: str) -> None:
        """Forget a file."""
        self.files.pop(name, None)
        self._views.pop(name, None)

    def view(self, name: str, data: bytes, settings: Mapping[str, Any]) -> FileView:
        """Read every sheet of a file, unless that was last done with the same settings."""
        known = self._views.get(name)
        if known is None or known[0] is not data or known[1].settings != settings:
            known = self._views[name] = (data, _read(name, data, settings))
        return known[1]


def plain_name(name: str) -> str:
    """A file's name without folders or characters that a file system would refuse."""
    last = re.split(r"[/\\]", unicodedata.normalize("NFC", name))[-1]
    return re.sub(r'[\x00-\x1f<>:"|?*]', "_", last).strip(" .") or "file"


def free_name(wanted: str, taken: Iterable[str]) -> str:
    """`wanted`, with a number after it if it is taken."""
    used = set(taken)
    return next(n for k in count(1) if (n := wanted if k == 1 else f"{wanted} {k}") not in used)


def _read(name: str, data: bytes, settings: Mapping[str, Any]) -> FileView:
    tables: list[Inspection] = []
    problems: dict[str | None, str] = {}  # by sheet; None is the first

    @contextmanager
    def noting(sheet: str | None) -> Iterator[None]:
        try:
            yield
        except DataError as error:
            problems[sheet] = str(error)
        except Exception as error:  # one bad file must not block the others
            problems[sheet] = f"{name} cannot be read: {type(error).__name__}: {error}"

    def attempt(**more: str) -> None:
        with noting(more.get("sheet")):
            tables.append(inspect_file(name, files={name: data}, **{**settings, **more}))

    attempt()
    for sheet in tables[0].sheets if tables else ():
        if sheet != tables[0].sheet:
            attempt(sheet=sheet)
    others: list[Source] = []
    if problems or any(units.is_other_quantity(c) for table in tables for c in table.columns):
        with suppress(Exception):  # it is among the problems already
            file = DataFile(data)
            for place, document in enumerate(file.documents(ReadSettings.of(settings))):
                numbers = [c.name for c in document.table.columns if c.kind == "number"]
                kept = filter(units.is_other_quantity, numbers)
                others += [Source(name, document.sheet, column) for column in kept]
                failed = document.sheet if tables or place else None
                if failed in problems and (prices := _only_prices(document, numbers)):
                    # It failed as power, so it is judged as what it is.
                    del problems[failed]
                    own = {**settings, "sheet": document.sheet, "column": prices[0]}
                    own["unit"] = "MW"  # as in a study, so that the numbers are left as they are
                    with noting(failed), located(name):
                        read_prices(file, ReadSettings.of(own), None, DEFAULT_CURRENCY, None)
    return FileView(name, dict(settings), tuple(tables), tuple(problems.values()), tuple(others))


def _only_prices(document: Document, numbers: list[str]) -> list[str]:
    """The columns of prices among a table's `numbers`, unless it may hold power too."""
    with suppress(DataError):
        timed = {column.name for column in document.layout.columns}
        numbers = [name for name in numbers if name not in timed]
    if all(map(units.is_other_quantity, numbers)):
        return list(filter(units.is_price, numbers))
    return []
