"""One column of a file as hourly prices per MWh."""

from dataclasses import replace

from cfetools.common.errors import DataError
from cfetools.common.money import symbol
from cfetools.io import units
from cfetools.io.series.column import Reading
from cfetools.io.series.combined import choices, read_rows
from cfetools.io.series.data_file import DataFile, Document
from cfetools.io.settings import ReadSettings
from cfetools.io.tables.cell_kinds import listed
from cfetools.io.tables.number_columns import money_in

_DEAR = 2000  # per MWh: several times what any market has held for long
_ASSUMED = "No unit is stated, so the prices are read as per MWh. If they are not, set unit."


def read_prices(
    file: DataFile, settings: ReadSettings, unit: str | None, currency: str, offset: int | None
) -> Reading:
    """Read prices, which may be negative. Finer steps are averaged, and nothing is converted."""
    document = file.document(choices(settings)[0])
    labels: list[str] = []
    if document.layout.across:
        column = document.layout.across[0]
    else:
        column = document.table.column(settings.column or _only_prices(document))
        settings, labels = replace(settings, column=column.name), [column.name, *column.labels]
    money = money_in(column) or ""
    stated = next(filter(None, map(units.price_unit, [money, *labels])), None)
    if not stated and (power := next(filter(None, map(units.unit_in, labels)), None)):
        raise DataError(f"Column {labels[0]!r} is in {power}, so it holds no prices. Pick another.")
    around = [*document.table.above, *document.table.below, *_unit_cells(document)]
    stated = stated or next(filter(None, map(units.price_unit, around)), None)
    given = units.price_unit(unit) if unit else None
    if unit and not given:
        raise DataError(f'The unit of a price is such as "$/MWh" or "c/kWh", not {unit!r}.')
    factor, named = given or stated or (1.0, None)
    named = named or units.currency_in(money)
    reading = read_rows(file, settings, offset, signed=True)
    warnings = [text for text in reading.warnings if "unit says" not in text]
    # Many currencies share the dollar's sign.
    if named and symbol(named) != symbol(currency) and not (named == "USD" and currency[-1] == "D"):
        warnings.append(
            f"The prices are in {named}, but the study's currency is {currency}. Nothing is "
            "converted, so set currency, or convert the file."
        )
    series = reading.series * factor
    if 0 < series.abs().mean() < 1:
        warnings.append(f"The prices average {series.mean():.3g} per MWh. Are they per kWh?")
    if (named or currency) in ("USD", "EUR", "GBP") and series.median() > _DEAR:
        warnings.append(
            f"Half the prices are above {series.median():,.0f} per MWh. If they are in cents, or "
            'not per kWh, set unit, such as "c/kWh" or "$/MWh".'
        )
    notes = (*reading.notes, *[_ASSUMED] * (not given and not stated))
    return replace(reading, series=series, notes=notes, warnings=tuple(warnings))


def _only_prices(document: Document) -> str:
    numbers = [column.name for column in document.number_columns]
    names = [name for name in numbers if units.is_price(name)] or numbers
    if not names:
        raise DataError(f"No column holds prices; there are {listed(document.table.names)}.")
    if len(names) > 1:
        raise DataError(f"Pick the prices with column. The numbers are in {listed(names)}.")
    return names[0]


def _unit_cells(document: Document) -> list[str]:
    texts = (column for column in document.table.columns if column.kind == "text")
    return [column.cells[0].as_py() for column in texts if units.names_units(column.name)]
