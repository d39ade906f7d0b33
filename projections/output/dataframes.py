"""A report as a table for Arrow or pandas. Prices stay exact decimals, and times keep their nanoseconds."""

from collections.abc import Iterator, Sequence
from datetime import timedelta, timezone
from importlib import import_module
from typing import Any

import msgspec

from ...core.errors import BadInput
from ...core.values.notation import PYTHON
from ...core.values.units import DAY
from ..base.report import Report
from .paging import pages


def _optional(package: str, extra: str) -> Any:
    try:
        return import_module(package)
    except ImportError:
        raise BadInput(f"this needs {package}: install itayose with its [{extra}] extra.") from None


def arrow_schema(report: Report) -> Any:
    pa = _optional("pyarrow", "parquet")
    types = {
        "count": pa.int64(),
        "id": pa.int64(),
        "flag": pa.bool_(),
        "price": pa.decimal128(38, 4),
        "time": pa.timestamp("ns", tz="+09:00"),
        "date": pa.date32(),
    }
    return pa.schema([(column.name, types.get(column.kind, pa.string())) for column in report.columns])


def arrow_batches(report: Report, schema: Any) -> Iterator[Any]:
    pa = _optional("pyarrow", "parquet")
    style = {"price": PYTHON["price"], "fields": lambda fields: msgspec.json.encode(fields).decode()}
    for page in pages(report.styled(style), 65_536):
        yield pa.record_batch(list(zip(*page, strict=True)), schema=schema)


def arrow_table(report: Report) -> Any:
    schema = arrow_schema(report)
    return _optional("pyarrow", "parquet").Table.from_batches(list(arrow_batches(report, schema)), schema)


def _series(pd: Any, kind: str, cells: Sequence[Any]) -> Any:
    """Each type can hold a missing value as it is. Left to itself, pandas would turn to floats."""
    if kind in ("time", "date"):
        instants = [pd.NaT.value if cell is None else cell for cell in cells]
        series = pd.Series(instants, dtype="int64").astype("datetime64[ns]")
        japan = timezone(timedelta(hours=9))
        return series.dt.tz_localize("UTC").dt.tz_convert(japan) if kind == "time" else series
    types = {"count": "Int64", "id": "Int64", "flag": "boolean", "text": "string"}
    return pd.Series(cells, dtype=types.get(kind, object))


def data_frame(report: Report) -> Any:
    pd = _optional("pandas", "pandas")
    rows = list(report.styled({"price": PYTHON["price"], "date": lambda day: day * DAY}))
    return pd.DataFrame(
        {
            column.name: _series(pd, column.kind, [row[at] for row in rows])
            for at, column in enumerate(report.columns)
        }
    )
