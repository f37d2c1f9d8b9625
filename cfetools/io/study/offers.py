"""A table with a row for each offer, as the `[[asset]]` tables of a study."""

import difflib
import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from cfetools.common import checks, size_limits
from cfetools.common.errors import DataError
from cfetools.io import units
from cfetools.io.sources import located
from cfetools.io.study.offer_words import HEADINGS, amount_in, key_of, value_of
from cfetools.io.study.sizes import SHARE_KEYS
from cfetools.io.tables import archives, csv_file
from cfetools.io.tables.cell_grid import Grid
from cfetools.io.tables.cell_kinds import listed, position, words
from cfetools.model.plausible import WARNING

TEMPLATE = (
    "Project,Technology,MW,Price ($/MWh),File,Column,Already signed,Available,Minimum take,"
    "Group,Latitude,Longitude\r\n"
    "West Wind,Wind,200,42,wind.csv,West,,100%,25 MW,,31.9,-102.3\r\n"
    "South Solar,Solar,100,30,solar.csv,South,20%,,,,,\r\n"
    "Geothermal,Firm,20,100,,,,,,,,\r\n"
).encode("utf-8-sig")
_HEAD_ROWS, _MOST_OFFERS = 30, 2000
_EMPTY = ("", "-", "–", "—", "n/a", "na", "none")
_STEADY = re.compile(r"firm|flat|base ?load|nuclear|geothermal|biomass|biogas")


class Offers(NamedTuple):
    """The offers as tables of a study file, and what was left out."""

    assets: list[dict[str, Any]]
    notes: list[str]


def is_offer_table(data: bytes) -> bool:
    """Whether a file has a heading for the offers' names and one for their price."""
    try:
        return len(data) <= 20 * size_limits.STUDY_BYTES and bool(_headed(data, None))
    except DataError:
        return False


def read_offers(data: bytes, sheet: str | None = None) -> Offers:
    """Read an offer table. A firm offer without a file runs at its capacity."""
    size_limits.check_bytes(
        len(data), 20 * size_limits.STUDY_BYTES, "The file", "Save the offers alone."
    )
    found = _headed(data, sheet)
    if len(found) != 1:
        raise DataError(
            f"Several sheets hold offers: {listed(list(found))}. Pick one with sheet."
            if found
            else 'No row has the headings of an offer table. It needs "Project" and "Price".'
        )
    ((grid, head, separator),) = found.values()
    if len(grid) - head > _MOST_OFFERS:
        raise DataError(f"It has over {_MOST_OFFERS:,} offers. Keep those in the running.")
    headings = grid.row(head)
    rows = {int(grid.numbers[k]): grid.row(k) for k in range(head + 1, len(grid))}
    columns, notes = _columns(headings)
    cells = {
        n: {key: row[k] for key, k in columns.items() if k < len(row)} for n, row in rows.items()
    }
    cells = {
        n: {k: c for k, c in row.items() if c.casefold() not in _EMPTY} for n, row in cells.items()
    }
    commas = any(re.search(r"\d,\d{1,2}(?!\d)", c) for row in cells.values() for c in row.values())
    decimal = "," if separator == ";" and commas else "."
    percent = {key: _in_percent(key, headings[k], cells, decimal) for key, k in columns.items()}
    assets = []
    for number, row in cells.items():
        if separator and any(rows[number][len(headings) :]):
            raise DataError(
                f"Row {number} has more cells than headings. Quote any text with {separator!r}."
            )
        total = re.match(
            r"(?i)(?:grand |sub)?totals?\b|sum\b|average\b", next(iter(filter(None, rows[number])))
        )
        if total or (sum(map(bool, rows[number])) == 1 and number > max(_priced(cells), default=0)):
            text = " ".join(rows[number])[:60].strip()
            notes.append(f"Row {number} is no offer, and is left out: {text!r}.")
            continue
        asset = {}
        for key, cell in row.items():
            with located(f"Row {number}, column {headings[columns[key]]!r} holds {cell!r}"):
                asset[key] = value_of(key, cell, headings[columns[key]], decimal, percent[key])
        for key in ("name", "price"):
            if key not in asset:
                raise DataError(
                    f"Row {number} has no {headings[columns[key]]!r}. Fill it in, or delete it."
                )
        assets.append(_completed(asset, decimal))
    if not assets:
        raise DataError("It has headings but no offers. Add a row for each.")
    checks.distinct((asset["name"] for asset in assets), "offers")
    return Offers(assets, notes)


def with_offers(study: Mapping[str, Any], fetch: Callable[[str], bytes]) -> tuple[Any, list[str]]:
    """A study's contents with `[offers]` turned into assets, and notes.

    An `[[asset]]` with the name of an offer adds to its row.
    """
    if "offers" not in study:
        return study, []
    section, own = study["offers"], study.get("asset", [])
    with located("[offers]"):
        if not isinstance(section, Mapping) or "file" not in section:
            raise DataError("Write it once, in single brackets, with file below it.")
        for key, value in section.items():
            checks.name(value, checks.choice(key, ("file", "sheet"), "key"))
        if not isinstance(own, list) or not all(isinstance(table, Mapping) for table in own):
            raise DataError("Write each further asset as [[asset]], in double brackets.")
        with located(section["file"]):
            offers = read_offers(fetch(section["file"]), section.get("sheet"))
            added = {
                table.get("name"): table for table in own if isinstance(table.get("name"), str)
            }
            assets = [merged(row, added.get(row["name"], {}), study) for row in offers.assets]
            for asset in (each for each in assets if not {"file", "constant_mw"} & set(each)):
                raise DataError(
                    f"{asset['name']!r} has no profile. Name it in the columns File and Column, or "
                    "for steady output give Constant MW."
                )
    names = {asset["name"] for asset in assets}
    assets += [table for table in own if str(table.get("name")) not in names]
    rest = {key: value for key, value in study.items() if key != "offers"}
    return rest | {"asset": assets}, [f"{section['file']}: {note}" for note in offers.notes]


def merged(
    row: dict[str, Any], table: Mapping[str, Any], study: Mapping[str, Any]
) -> dict[str, Any]:
    """An offer with more keys. A hub's name becomes that column of the market's price file."""
    for key in (key for key in table if key in row and row[key] != table[key]):
        raise DataError(f"{row['name']!r} has {key} both here and in [[asset]]. Keep one.")
    asset = row | dict(table)
    if "file" in table and "constant_mw" not in table:
        asset.pop("constant_mw", None)
    market = study.get("market")
    price = market.get("price") if isinstance(market, Mapping) else None
    if isinstance(hub := asset.get("market_price"), str) and isinstance(price, Mapping):
        by_rows = (
            next(iter(price["where"]), None) if isinstance(price.get("where"), Mapping) else None
        )
        asset["market_price"] = {
            **price,
            **({"where": {**price["where"], by_rows: hub}} if by_rows else {"column": hub}),
        }
    return asset


def _priced(cells: dict[int, dict[str, str]]) -> list[int]:
    return [number for number, row in cells.items() if "price" in row]


def _headed(data: bytes, sheet: str | None) -> dict[str, tuple[Grid, int, str | None]]:
    """By sheet: each grid with the headings of an offer table, their row, and the separator."""
    grids: dict[str, tuple[Grid, str | None]] = {}
    if (kind := archives.kind_of_file(data)) in ("xlsx", "xls", "ods"):
        from cfetools.io.tables.xlsx_file import open_sheets

        sheets = open_sheets(data, kind)
        names = (
            list(sheets)
            if sheet is None
            else [list(sheets)[position(sheet, list(sheets), "sheet")]]
        )
        for name in names:
            try:
                grids[name] = sheets[name](), None
            except DataError:
                if len(names) == 1:
                    raise
    elif sheet is not None:
        raise DataError("sheet is set, but the file is not a workbook. Remove the setting.")
    else:
        grids[""] = csv_file.split(csv_file.decode(data)[0], None)
    found = {}
    for name, (grid, separator) in grids.items():
        for index in range(min(len(grid), _HEAD_ROWS)):
            row = grid.row(index)[:100]
            timed = any(
                re.search(r"\b(?:time|timestamp|hour|interval)\b(?! zone)", words(c)) for c in row
            )
            if {"name", "price"} <= set(map(key_of, row)) and not timed:
                found[name] = grid, index, separator
                break
    return found


def _columns(headings: list[str]) -> tuple[dict[str, int], list[str]]:
    """The position of each key, and notes on the columns that are not read."""
    columns: dict[str, int] = {}
    notes, unread = [], []
    for place, heading in enumerate(headings):
        if (key := key_of(heading)) in columns:
            first = headings[columns[str(key)]]
            raise DataError(f"The columns {first!r} and {heading!r} both give {key}. Rename one.")
        if key:
            columns[key] = place
        elif near := difflib.get_close_matches(words(heading), HEADINGS, 1, 0.8):
            notes.append(f"{WARNING}The column {heading!r} is not read. Is it {near[0]!r}?")
        elif heading:
            unread.append(heading)
    return columns, notes + [f"These columns are not read: {listed(unread)}."] * bool(unread)


def _in_percent(key: str, heading: str, cells: dict[int, dict[str, str]], decimal: str) -> bool:
    """Whether bare shares are percentages. A workbook stores 25% as 0.25, whatever the heading."""
    if key not in SHARE_KEYS or units.unit_in(heading) != "%":
        return False
    bare = (row[key] for row in cells.values() if re.fullmatch(r"[\d.,]*\d", row.get(key, "")))
    return any(amount_in(cell, decimal)[0] > 1 for cell in bare)


def _completed(asset: dict[str, Any], decimal: str) -> dict[str, Any]:
    if isinstance(price := asset.get("market_price"), str) and re.fullmatch(r"[-$€£\d., ]+", price):
        asset["market_price"] = amount_in(price, decimal)[0]
    for key in ("weather", "market_price"):  # "file.csv › Column"
        file, _, column = re.sub(" > ", " › ", str(asset.get(key, ""))).partition(" › ")
        if re.search(r"\.[a-z]{2,7}$", file, re.I):
            asset[key] = {"file": file} | ({"column": column} if column else {})
    steady = _STEADY.search(str(asset.get("kind", asset["name"])).casefold())
    if steady and "capacity_mw" in asset and not {"file", "constant_mw"} & set(asset):
        asset["constant_mw"] = asset["capacity_mw"]
    return asset
