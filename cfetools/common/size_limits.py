"""How large an input may be. Each limit is checked before the memory that it guards is taken."""

from cfetools.common.errors import DataError

FILE_BYTES = 250_000_000
STUDY_BYTES = 1_000_000
UNPACKED_BYTES = 500_000_000
CELLS = 40_000_000
COLUMNS = 16_384
YEARS = 200
SCENARIO_BYTES = 4_000_000_000
HEADER_BYTES = 50_000_000


def check_bytes(size: int, limit: int, what: str, fix: str) -> None:
    """Refuse a size in bytes above its limit."""
    if size > limit:
        raise DataError(
            f"{what} is {size / 1e6:,.1f} MB, above the limit of {limit / 1e6:,.0f} MB. {fix}"
        )


def check_scenarios(size: int, fix: str) -> None:
    """Refuse scenarios that would take more memory than the limit, in bytes."""
    check_bytes(size, SCENARIO_BYTES, "The memory that the scenarios need", fix)


def check_cells(cells: int, columns: int = 0) -> None:
    """Refuse a table with too many cells or columns."""
    for count, limit, what in ((cells, CELLS, "cells"), (columns, COLUMNS, "columns")):
        if count > limit:
            raise DataError(
                f"The table spans {count:,} {what}, above the limit of {limit:,}. "
                "Save only the rows and columns that are needed."
            )
