"""One Excel workbook of a whole run."""
