"""A worded table of numbers, which the report and the workbook both show."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple


class Column(NamedTuple):
    """A heading with its unit, and how cells are shown: `digits` is None for text."""

    key: str
    heading: str
    digits: int | None = None
    percent: bool = False
    summed: bool = False


class Row(NamedTuple):
    """Cells by their column's key. A subtotal or total adds up the `span` rows above it."""

    cells: Mapping[str, Any]
    style: str = ""
    span: int = 0


@dataclass(frozen=True)
class Table:
    """A title, rows, and a note on how to read them."""

    title: str
    columns: Sequence[Column]
    rows: Sequence[Row]
    note: str = ""

    @property
    def shown(self) -> list[Column]:
        """The columns that hold anything."""
        return [c for c in self.columns if any(r.cells.get(c.key) is not None for r in self.rows)]


def sums(rows: Sequence[Row], keys: Sequence[str]) -> dict[str, float | None]:
    """Each key's sum over the rows that are not sums themselves; None if a part is unknown."""
    parts = {key: [row.cells.get(key) for row in rows if not row.span] for key in keys}
    return {
        key: None if None in each else sum(filter(None, each), 0.0) for key, each in parts.items()
    }
