"""Parquet, with prices as exact decimals."""

from typing import IO

from ..base.report import Report
from .dataframes import arrow_batches, arrow_schema


def write_parquet(report: Report, out: IO[bytes]) -> None:
    schema = arrow_schema(report)
    from pyarrow.parquet import ParquetWriter

    with ParquetWriter(out, schema) as writer:
        for batch in arrow_batches(report, schema):
            writer.write_batch(batch)
