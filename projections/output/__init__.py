"""A report as a table, CSV, JSON Lines, Parquet, a workbook or a data frame."""
