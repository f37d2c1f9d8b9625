"""The options of ``inspect`` and ``solve``. The library checks their values."""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from cfetools.common.terms import Term, terms_of
from cfetools.model.target import Target


def _pair(text: str) -> tuple[str, str]:
    column, sign, cell = text.partition("=")
    if not sign:
        raise argparse.ArgumentTypeError(f"write a column and a cell, as in Meter=A, not {text!r}")
    return column, cell


def _separator(text: str) -> str:
    return "\t" if text in ("tab", "\\t") else text


#: By setting: the name of its value, its help, and what else argparse needs.
READ_OPTIONS: dict[str, tuple[str, str, dict[str, Any]]] = {
    "column": ("NAME", "only this column", {}),
    "timezone": ("ZONE", "of times that state none, such as Europe/Berlin or UTC", {}),
    "unit": ("UNIT", "W, kW, MW, GW, Wh, kWh, MWh, GWh, cf or %%", {}),
    "sheet": ("NAME", "of a workbook", {}),
    "where": (
        "COLUMN=CELL",
        "only such rows; the series of several cells of one column are added",
        {"type": _pair, "action": "append"},
    ),
    "encoding": ("NAME", "such as cp1251", {}),
    "separator": ("MARK", "one character, or tab", {"type": _separator}),
    "decimal": ("MARK", "a point or a comma", {}),
    "header_row": ("N", "the row of the names, from 1; 0 for none", {"type": int}),
    "time": ("NAME", "the time column; repeat for a date and an hour", {"action": "append"}),
    "date_order": ("ORDER", "dmy, mdy or ymd", {}),
    "stamps": ("SIDE", "whether times mark the start or the end", {}),
    "hour_25": ("WHICH", "last or repeated", {}),
    "step_minutes": ("N", "the length of a numbered period", {"type": int}),
    "first_year": ("YEAR", "of a file without years", {"type": int}),
    "missing": ("CODE", "stands for no reading; may be repeated", {"action": "append"}),
    "negative": ("RULE", "zero or flip", {}),
}


def add_inspect_options(inspect: argparse.ArgumentParser) -> None:
    """The file, and an option for each field of `ReadSettings`."""
    inspect.add_argument("file", metavar="FILE", help="a table, a workbook or a meter export")
    group = inspect.add_argument_group("settings", "Each is also a key of a series in a study.")
    for name, (value, text, more) in READ_OPTIONS.items():
        group.add_argument(f"--{name.replace('_', '-')}", metavar=value, help=text, **more)
    group.add_argument(
        "--daylight-saving",
        action=argparse.BooleanOptionalAction,
        help="whether the file's clock follows it",
    )


def add_solve_options(solve: argparse.ArgumentParser) -> None:
    """The study, changes to its targets, and what to print and write."""
    solve.add_argument("study", type=Path, metavar="STUDY", help="a study file in TOML")

    # Left out unless given, since "--guarantee none" gives None.
    add = solve.add_argument_group(
        "target", "These replace the study's, for every load.", argument_default=argparse.SUPPRESS
    ).add_argument
    for key, term in terms_of(Target).items():
        unit = {"%": "FRACTION", "text": "WORD"}.get(term.unit, "NUMBER")
        text = term.help + (f" ({', '.join(term.words)})" if term.words else "")
        add(f"--{key.replace('_', '-')}", type=partial(_value, term), metavar=unit, help=text)

    add = solve.add_argument_group("question").add_argument
    add("--load", metavar="NAME", help="serve this load alone")
    add("--allocation", default="joint", metavar="WAY", help="joint (default), sequential or split")
    add("--best-score", action="store_true", help="find the best score, not the least cost")
    add("--budget", type=float, metavar="COST", help="find the best score for this much a MWh")

    add = solve.add_argument_group("search").add_argument
    add("--method", default="certified", metavar="M", help="certified (default), slsqp or gaussian")
    add("--gap", type=float, default=1e-4, help="the relative gap to prove (1e-4)")
    add("--time-limit", type=float, metavar="S", help="seconds to search, and again to check")

    add = solve.add_argument_group("output").add_argument
    add(
        "--check",
        action=argparse.BooleanOptionalAction,
        help="try the result on other weather; by default, as far as that is quick",
    )
    _add_output(add)


def add_score_options(score: argparse.ArgumentParser) -> None:
    """The study, and what to print and write."""
    score.add_argument("study", type=Path, metavar="STUDY", help="a study file in TOML")
    score.add_argument("--load", metavar="NAME", help="give all that is signed to this load")
    _add_output(score.add_argument)


def _add_output(add: Callable[..., object]) -> None:
    add("--json", action="store_true", help="print JSON and nothing else")
    add(
        "--out",
        action="append",
        default=[],
        metavar="FILE",
        help="also write a .html, .xlsx, .csv or .json file; may be repeated",
    )


def _value(term: Term, text: str) -> Any:
    if text.lower() in term.words or term.unit == "text":
        return term.words.get(text.lower(), text)
    try:
        value = float(text.removesuffix("%") if term.unit == "%" else text)
        return value / 100 if term.unit == "%" and (value > 1 or text.endswith("%")) else value
    except ValueError:
        wanted = ["a fraction such as 0.95 or 95%" if term.unit == "%" else "a number", *term.words]
        raise argparse.ArgumentTypeError(f"write {', or '.join(wanted)}, not {text!r}") from None
