"""A series from the rows that `where` picks, added up; and which rows to pick."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cfetools.common.errors import DataError
from cfetools.io.series import to_hours
from cfetools.io.series.column import REPEAT_HINT, Reading, read_column
from cfetools.io.series.data_file import DataFile, Document
from cfetools.io.settings import ReadSettings
from cfetools.io.tables.cell_grid import distinct, mask
from cfetools.io.tables.cell_kinds import counted, listed, matches, words
from cfetools.io.times.time_columns import find_layout

_MOST_PARTS = 200
_TRIES = 12  # settings that are tried before giving advice
_QUALITY = re.compile(r"flag|quality|status|estimat|valid|read ?type|dst")
_EXPORT = re.compile(r"export|inje[ck]|einspeis|feed ?in|surplus|received|teruglever|immess|vertid")
_TARIFF = re.compile(
    r"tarif|peak|\b(?:tou|rate|[hn]t|h[pc]|[tf][1-3]|night|nacht|nuit|dal|valle)\b"
)


def choices(settings: ReadSettings) -> list[ReadSettings]:
    """The settings once for each combination of the cells that `where` lists."""
    by_column: dict[str, dict[tuple[str, str], None]] = {}
    for name, cell in settings.where:
        by_column.setdefault(name, {})[name, cell] = None
    if np.prod([len(cells) for cells in by_column.values()], dtype=float) > _MOST_PARTS:
        raise DataError(f"where lists over {_MOST_PARTS} series. Add them up in the file.")
    return [replace(settings, where=pairs) for pairs in product(*by_column.values())]


def read_rows(
    file: DataFile, settings: ReadSettings, offset: int | None = None, signed: bool = False
) -> Reading:
    """As `read_column`, with lists in `where`. Advice on `where` is tried before it is given."""
    try:
        reading = _summed(file, settings, offset, signed)
    except DataError as error:
        if REPEAT_HINT in str(error) and (better := next(_whole(file, settings, signed), None)):
            raise DataError(str(error).replace(REPEAT_HINT, better)) from None
        raise
    # One tariff register of several leaves gaps that no filling can mend.
    if settings.where and settings.gaps != "keep" and reading.series.isna().mean() > 0.1:
        name, cell = settings.where[-1]
        rest = replace(settings, where=tuple(p for p in settings.where if p[0] != name))
        if better := next(_whole(file, rest, signed, (name, cell)), None):
            raise DataError(f"The rows that where picks cover only some of the hours. {better}")
    return reading


def _lanes(file: DataFile, settings: ReadSettings) -> list[list[Document]]:
    """The picked parts in groups. Registers that take turns share one, and make one series."""
    parts = [file.document(each) for each in choices(settings)]
    lanes: list[list[Document]] = []
    for part in parts:
        times = part.layout.stamps.wall
        free = (
            ln for ln in lanes if not any(np.isin(times, d.layout.stamps.wall).any() for d in ln)
        )
        if (lane := next(free, None)) is None:
            lanes.append(lane := [])
        lane.append(part)
    return lanes


def _summed(file: DataFile, settings: ReadSettings, offset: int | None, signed: bool) -> Reading:
    lanes = _lanes(file, settings)
    first, *others = (
        read_column(_joined(ln, settings), settings, offset, signed=signed) for ln in lanes
    )
    if not others:
        return first
    if signed:
        raise DataError("where lists several series, but these cannot be added. Pick one.")
    table = pd.concat([each.series for each in (first, *others)], axis=1, sort=True)
    in_turns = table.count(axis=1).max() == 1
    total = table.sum(axis=1, min_count=1 if in_turns else table.shape[1]).rename(first.column)
    if total.isna().all():
        raise DataError("The series that where lists have no hour in common. List fewer.")
    kept = total.loc[total.first_valid_index() : total.last_valid_index()]
    warnings = [text for each in (first, *others) for text in each.warnings]
    if cut := len(total) - len(kept):
        warnings.append(f"Left out: {counted(cut, 'hour')} that not all the added series cover.")
    notes = [text for each in (first, *others) for text in each.notes]
    notes.append(f"{len(lanes)} series are added.")
    said: dict[str, Any] = {
        "notes": tuple(dict.fromkeys(notes)),
        "warnings": tuple(dict.fromkeys(warnings)),
    }
    return replace(first, series=kept, gaps=to_hours.find_gaps(kept), **said)


def _joined(parts: list[Document], settings: ReadSettings) -> Document:
    if len(parts) == 1:
        return parts[0]
    tables = [part.table for part in parts]
    rows = np.concatenate([table.rows for table in tables])
    order = np.argsort(rows, kind="stable")
    columns = tuple(
        replace(same[0], cells=pa.concat_arrays([column.cells for column in same]).take(order))
        for same in zip(*(table.columns for table in tables), strict=True)
    )
    table = replace(tables[0], columns=columns, rows=rows[order])
    return replace(parts[0], table=table, layout=find_layout(table, settings))


def _whole(
    file: DataFile, settings: ReadSettings, signed: bool, having: tuple[str, str] | None = None
) -> Iterator[str]:
    """Advice for each pick of rows that covers all the file's times and then reads."""
    try:
        document = file.document(choices(settings)[0])
    except DataError:
        return
    times = len(np.unique(document.layout.stamps.wall))
    picks = [
        pick
        for pick in _candidates(document, settings.column)
        if not having or (having[1] in pick[1] and len(pick[1]) > 1)
    ]
    for name, cells, others in picks[:_TRIES]:
        tried = replace(settings, where=(*settings.where, *((name, cell) for cell in cells)))
        try:
            lanes = _lanes(file, tried)
            walls = np.concatenate([part.layout.stamps.wall for lane in lanes for part in lane])
            if len(np.unique(walls)) < 0.99 * times or (having and len(lanes) > 1):
                continue
            _summed(file, tried, None, signed)
        except DataError:
            continue
        where = f"where = {{ {_quoted(name)} = {_quoted(cells if cells[1:] else cells[0])} }}"
        adding = "" if signed else "; a list adds them up"
        rest = f" It also holds {listed(others)}{adding}." * bool(others)
        yield f"The table holds several series. Pick as in {where}.{rest}"


def _candidates(
    document: Document, wanted: str | None
) -> Iterator[tuple[str, list[str], list[str]]]:
    """A column, some of its cells and its other cells. Columns that name a meter come first."""
    timed = {column.name for column in (*document.layout.columns, *document.layout.across)}
    rows, found = len(document.table.rows), []
    for column in document.table.columns:
        if column.name in timed or _QUALITY.search(words(column.name)):
            continue
        cells, codes = distinct(column.text())
        counts = np.bincount(codes)
        if 1 < len(cells) <= min(rows / 2, _MOST_PARTS) and counts.max() < 0.9 * rows:
            found.append((column.kind != "text", len(cells), column.name, cells, codes))
    for *_, name, cells, codes in sorted(found, key=lambda each: each[:2]):
        largest = cells[int(np.bincount(codes).argmax())]
        drawn = np.array([not _EXPORT.search(cell.casefold()) for cell in cells])
        usage = [cell for cell, is_drawn in zip(cells, drawn, strict=True) if is_drawn]
        tariffs = _TARIFF.search(words(" ".join([name, *usage])))
        in_turns = tariffs and _take_turns(document, wanted, drawn[codes])
        kin = (
            [cell for cell in cells if word in cell.split()]
            for c in cells[:4]
            for word in c.split()
        )
        groups = [[cells[0]], [largest], *(group for group in kin if len(group) > 1), cells]
        groups.sort(key=lambda group: not set(group) <= set(usage))  # what is fed in comes last
        groups = [usage, *groups] if usage and in_turns else groups
        for group in dict.fromkeys(map(tuple, groups)):
            yield name, list(group), [cell for cell in cells if cell not in group]


def _take_turns(document: Document, wanted: str | None, rows: np.ndarray) -> bool:
    """Whether hardly any two of some rows count at once, as with registers that rest at zero."""
    offered = document.value_columns
    if wanted:
        offered = [offered[at] for at in matches(wanted, [column.name for column in offered])]
    if len(offered) != 1:
        return False
    counting = mask(pc.match_substring_regex(offered[0].text(), "[1-9]"))
    times = document.layout.stamps.wall[rows & counting]
    return len(np.unique(times)) > 0.9 * len(times)


def _quoted(value: str | list[str]) -> str:
    return json.dumps(value, ensure_ascii=False)
