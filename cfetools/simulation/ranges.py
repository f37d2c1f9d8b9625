"""The check on a parameter that has two limits, which may be negative."""

from numbers import Real

from cfetools.model.errors import DataError


def between(value: object, what: str, *, low: float, high: float) -> float:
    """Return a number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
        raise DataError(f"{what} must be a number from {low:g} to {high:g}, not {value!r}.")
    return float(value)
