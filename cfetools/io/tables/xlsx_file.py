"""The sheets of an xlsx workbook, as grids of text."""

import io
import re
import zipfile
import zlib
from datetime import timedelta

from python_calamine import CalamineError, CalamineWorkbook

from cfetools.common import size_limits
from cfetools.common.errors import DataError
from cfetools.io.tables.cell_grid import Grid, gather

_FILLED_CELL = re.compile(rb"""[<:]c [^<>]*?\br=["']([A-Z]{1,3})(\d{1,10})["'][^<>]*(?<!/)>""")
_DAMAGED = "The workbook cannot be opened ({}). Save it again as xlsx or CSV."


def open_workbook(data: bytes) -> CalamineWorkbook:
    """A workbook whose unpacked size and extent are within the limits."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if "xl/workbook.xml" not in archive.namelist():
                raise DataError(
                    "The file is a zip archive, but not an xlsx workbook. "
                    "Unpack it, or save it as xlsx or CSV."
                )
            size_limits.check_bytes(
                sum(part.file_size for part in archive.infolist()),
                size_limits.UNPACKED_BYTES,
                "Unpacked, the workbook",
                "Save the sheet that is needed as CSV.",
            )
            for part in archive.infolist():
                _check_extent(archive, part)
        return CalamineWorkbook.from_filelike(io.BytesIO(data))
    except DataError:
        raise
    except (
        zipfile.BadZipFile, zlib.error, CalamineError, EOFError, RuntimeError, ValueError, OSError
    ) as error:  # fmt: skip
        raise DataError(_DAMAGED.format(error)) from error


def sheet_grid(workbook: CalamineWorkbook, name: str) -> Grid:
    """The cells of one sheet."""
    try:
        rows = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
    except CalamineError as error:
        raise DataError(_DAMAGED.format(error)) from error
    return gather([_text(cell) for cell in row] for row in rows)


def _check_extent(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> None:
    """A sheet is held as a full rectangle, so one far cell in a small file can fill the memory."""
    height = width = 0
    with archive.open(part) as stream:
        tail = b""
        while block := stream.read(1 << 20):
            if cells := _FILLED_CELL.findall(tail + block):
                columns, rows = zip(*cells, strict=True)
                height = max(height, *map(int, set(rows)))
                width = max(width, *map(_column_number, set(columns)))
                size_limits.check_cells(height * width)
            tail = block[-200:]


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _text(cell: object) -> str:
    if isinstance(cell, float):
        if cell.is_integer():
            return str(int(cell))
        # An exponent marks the point as a decimal point, whatever the text cells beside it use.
        return repr(cell) if "e" in repr(cell) else f"{cell!r}e0"
    if isinstance(cell, timedelta):
        return "{}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    return str(cell)
