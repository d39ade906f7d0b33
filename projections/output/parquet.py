"""Parquet, with prices as exact decimals."""

from typing import IO

import msgspec

from ...core.errors import BadInput
from ...core.values.notation import PYTHON
from ..base.report import Report
from .paging import pages


def write_parquet(report: Report, out: IO[bytes]) -> None:
    try:
        import pyarrow as pa
        import pyarrow.parquet as pq
    except ImportError:
        raise BadInput("Parquet needs an extra: install itayose with [parquet], or write CSV.") from None
    types = {
        "count": pa.int64(),
        "id": pa.int64(),
        "flag": pa.bool_(),
        "price": pa.decimal128(38, 4),
        "time": pa.timestamp("ns", tz="+09:00"),
        "date": pa.date32(),
    }
    schema = pa.schema([(column.name, types.get(column.kind, pa.string())) for column in report.columns])
    style = {**PYTHON, "time": int, "fields": lambda fields: msgspec.json.encode(fields).decode()}
    with pq.ParquetWriter(out, schema) as writer:
        for page in pages(report.styled(style), 65_536):
            writer.write_table(pa.table(list(zip(*page, strict=True)), schema=schema))
