"""Checks on single values, shared by the data classes and the functions that take options."""

import difflib
import math
from collections import Counter
from collections.abc import Iterable
from functools import partial
from numbers import Integral, Real

from cfetools.common.errors import DataError


def signed(value: object, what: str) -> float:
    """Return a finite number."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise DataError(f"{what} must be a number, not {value!r}.")
    result = float(value)
    if not math.isfinite(result):
        raise DataError(f"{what} must be a finite number, not {result}.")
    return result


def number(value: object, what: str, *, positive: bool = False) -> float:
    """Return a finite number that is at least zero, or above zero if `positive`."""
    result = signed(value, what)
    if result < 0 or (positive and result == 0):
        raise DataError(f"{what} must be {'above 0' if positive else '0 or more'}, not {result:g}.")
    return result


def fraction(value: object, what: str, *, positive: bool = False) -> float:
    """Return a number from 0 to 1, and catch a percentage given in its place."""
    result = number(value, what, positive=positive)
    if result > 1:
        hint = f" For {result:g}%, write {result / 100:g}." if result <= 100 else ""
        raise DataError(f"{what} must be a fraction from 0 to 1, not {result:g}.{hint}")
    return result


positive = partial(number, positive=True)
positive_fraction = partial(fraction, positive=True)


def between(value: object, what: str, *, low: float, high: float) -> float:
    """Return a number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
        raise DataError(f"{what} must be a number from {low:g} to {high:g}, not {value!r}.")
    return float(value)


def flag(value: object, what: str) -> bool:
    """Return true or false."""
    if not isinstance(value, bool):
        raise DataError(f"{what} must be true or false, without quotes, not {value!r}.")
    return value


def in_order(values: object, low: str, high: str, where: str) -> None:
    """Refuse an attribute `low` that is above the attribute `high`."""
    if (least := getattr(values, low)) > (most := getattr(values, high)):
        raise DataError(
            f"{where}{low} {least:g} is above {high} {most:g}. Lower the first or raise the second."
        )


def whole_number(value: object, what: str, *, least: int = 1) -> int:
    """Return an integer that is at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise DataError(f"{what} must be a whole number, {least} or more, not {value!r}.")
    return int(value)


def name(value: object, what: str) -> str:
    """Return text that is not blank."""
    if not isinstance(value, str) or not value.strip():
        raise DataError(f"{what} needs a name in text, not {value!r}.")
    return value


def distinct(names: Iterable[str], what: str) -> None:
    """Refuse a name that is used twice."""
    for repeated, count in Counter(names).items():
        if count > 1:
            raise DataError(f"{count} {what} are named {repeated!r}. Give each its own name.")


def choice(value: object, choices: Iterable[str], what: str) -> str:
    """Return `value` if it is one of `choices`."""
    options = list(choices)
    if not isinstance(value, str) or value not in options:
        raise DataError(f"Unknown {what} {value!r}. {suggest(value, options)}")
    return value


def suggest(value: object, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest of `choices` and lists them."""
    options = list(choices)
    folded = {option.casefold(): option for option in options}
    near = difflib.get_close_matches(str(value).casefold(), folded, n=1)
    listed = ", ".join(map(repr, options[:12])) + (", …" if len(options) > 12 else "")
    return (f"Did you mean {folded[near[0]]!r}? " if near else "") + f"The choices are {listed}."
