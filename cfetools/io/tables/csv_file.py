"""Text files: their encoding and their separator."""

import codecs
import csv
import io
import re

import pyarrow as pa
import pyarrow.compute as pc

from cfetools.common import size_limits
from cfetools.common.errors import DataError
from cfetools.io.tables.cell_grid import Grid, gather, grid_of
from cfetools.io.tables.cell_kinds import kind_of

#: What `decode` calls an encoding that it had to assume.
ASSUMED_ENCODING = "Windows-1252"

_SEPARATORS = "\t;|,"
_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
)
# From the bytes that UTF-8 could not decode to the letters that Windows means by them.
_WINDOWS = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text of a file, with plain line ends, and the name of its encoding."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    head = data[:2000]
    if encoding is None and head.count(0) > len(head) / 3:
        encoding = "UTF-16-LE" if head[1::2].count(0) > head[::2].count(0) else "UTF-16-BE"
    try:
        text = data.decode(encoding or "UTF-8")
    except LookupError:
        raise DataError(f'Unknown encoding {encoding!r}. Write a name such as "cp1251".') from None
    except UnicodeError as error:
        if encoding:
            raise DataError(
                f"The file is not {encoding} text ({error}). Set encoding, or save it as UTF-8."
            ) from None
        text, encoding = data.decode("UTF-8", "surrogateescape"), ASSUMED_ENCODING
        text = re.sub("[\udc80-\udcff]+", lambda run: run[0].translate(_WINDOWS), text)
    if len(re.findall("[\x01-\x08\x0e-\x19]", text[:2000])) > 10:
        raise DataError("The file is not text, xlsx or Parquet. Save it in one of these formats.")
    text = text.removeprefix("\ufeff").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n"), encoding or "UTF-8"


def split(text: str, separator: str | None) -> tuple[Grid, str]:
    """The cells of a delimited text, and its separator."""
    if declared := re.match(r'(?i)"?sep=(.)"?\n', text):
        separator, text = separator or declared[1], text[declared.end() - 1 :]
    separator = separator or _find_separator(text)
    size_limits.check_cells(text.count(separator) + text.count("\n"))
    if '"' not in text:  # then Arrow can split it, several times faster
        lines = pc.split_pattern(pa.array([text]), "\n").flatten()
        return grid_of(pc.split_pattern(lines, separator)), separator
    # A comment is free text, in which a quote need not be closed.
    source = (line.replace('"', "'") if line[0] == "#" and line.count('"') % 2 else line
              for line in io.StringIO(text))  # fmt: skip
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True)
    try:
        grid = gather(reader)
    except csv.Error as error:
        raise DataError(
            f"The cells near line {reader.line_num} cannot be told apart ({error}). "
            "Look for a quote that is not closed."
        ) from None
    last = grid.row(len(grid) - 1)[-1]
    if text.count('"') % 2 and "\n" in last:
        raise DataError(f"Row {grid.numbers[-1]} opens a quote that is never closed. Remove it.")
    return grid, separator


def _find_separator(text: str) -> str:
    """The separator under which most cells of the last lines are numbers or times."""
    lines = text.rstrip(_SEPARATORS + " \n")[-100_000:].split("\n")[-60:]

    def tidiness(separator: str) -> float:
        rows = [next(csv.reader([x], delimiter=separator, skipinitialspace=True)) for x in lines]
        if 3 * sum(len(row) > 1 for row in rows) < sum(map(bool, rows)):
            return -1
        kinds = [kind_of(cell.strip()) for row in rows for cell in row[:30] if cell.strip()]
        return 1 - kinds.count("text") / max(1, len(kinds))

    scores = {separator: tidiness(separator) for separator in _SEPARATORS}
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] >= 0 else ","
