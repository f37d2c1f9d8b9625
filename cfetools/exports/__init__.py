"""Results as files: JSON, CSV, an Excel workbook and an HTML report. No widget library is used."""
