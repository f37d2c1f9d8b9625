"""Finding the unit of a column, wherever the file states it."""

from cfetools.common.errors import DataError
from cfetools.io import units
from cfetools.io.settings import ReadSettings
from cfetools.io.tables.cell_kinds import listed
from cfetools.io.tables.number_columns import money_in
from cfetools.io.tables.table import Column, Table


def find_unit(
    table: Table, column: Column, in_cells: str | None, settings: ReadSettings
) -> tuple[str | None, list[str]]:
    """The unit, or None if it is stated nowhere, and warnings."""
    legend = units.in_legend([*table.above, *table.below], column.name)
    labels = [column.name, *column.labels]
    labels += [legend] if legend and not any(map(units.unit_in, labels)) else []
    other_unit = next(
        filter(units.is_other_quantity, labels[:1] if units.unit_in(labels[0]) else labels), None
    )
    own = None if other_unit else in_cells or next(filter(None, map(units.unit_in, labels)), None)
    if settings.unit:
        differs = own not in (None, settings.unit)
        return settings.unit, [f"The file says {own}, but unit says {settings.unit}."] * differs
    if money := money_in(column):
        raise DataError(f"It holds money, such as {money!r}. Pick a column of power or energy.")
    if multiple := next(filter(units.has_multiplier, labels), None):
        raise DataError(
            f"{multiple!r} seems to count in multiples of its unit. Multiply the values out in the "
            "file, or set unit to what a value of 1 stands for."
        )
    if other_unit:
        raise DataError(
            f"{other_unit!r} is not a unit of power or energy that can be read. "
            "Pick another column, or set unit."
        )
    if own:
        return own, []
    if units.may_be_watts(column.name):
        raise DataError('The W in its name may or may not mean watts. Set unit = "W", or another.')
    found: set[str] = set()
    for other in table.columns:
        if other.kind == "text":
            cells = other.cells.unique()[:20].to_pylist()
            if units.names_units(other.name) or all(
                units.is_unit(cell) and len(cell) > 1 for cell in cells
            ):
                found.update(filter(None, map(units.unit_in, cells)))
    if len(found) > 1:
        raise DataError(f"The rows are in {listed(sorted(found))}. Pick some with where.")
    found = found or units.units_around(table.above, column.name)
    found = found or units.units_around(table.below, column.name)
    if len(found) > 1:
        raise DataError(f"The lines beside the table mention {listed(sorted(found))}. Set unit.")
    return (found.pop() if found else None), []
