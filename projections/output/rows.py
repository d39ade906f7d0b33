"""What a report gives a Python program: dictionaries, or a whole table for pandas or Arrow."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from ...core.values.notation import PYTHON
from ..base.report import Report
from .dataframes import arrow_table, data_frame

if TYPE_CHECKING:
    import pandas
    import pyarrow


class Rows(Iterator[dict[str, Any]]):
    """A dictionary for each row. Read them before the journal is closed."""

    def __init__(self, _make: Callable[[], Report], _check_open: Callable[[], object]) -> None:
        self._make, self._check_open = _make, _check_open
        self._report = _make()
        self._fresh = True
        self._rows: Iterator[dict[str, Any]] | None = None

    def __next__(self) -> dict[str, Any]:
        if self._rows is None:
            self._rows = self._unread().mappings(PYTHON)
        return next(self._rows)

    def close(self) -> None:
        """Give no more rows."""
        self._rows = iter(())

    def _unread(self) -> Report:
        """A stream can be read once, so after that the report is made again, at the same position."""
        fresh, self._fresh = self._fresh, False
        return self._report if fresh or isinstance(self._report.rows, list) else self._make()

    def _whole(self) -> Report:
        if not isinstance(self._report.rows, list):
            self._check_open()
        return self._unread()

    def to_pandas(self) -> "pandas.DataFrame":
        """All the rows, even those already read. Prices are `Decimal`, and times are in Japan time."""
        return data_frame(self._whole())

    def to_arrow(self) -> "pyarrow.Table":
        """All the rows, even those already read, with the types that a Parquet file has."""
        return arrow_table(self._whole())

    def __repr__(self) -> str:
        names = ", ".join(column.name for column in self._report.columns)
        return f"<rows of {names}; use list() or .to_pandas()>"


class Record(dict[str, Any]):
    """The row of a report that has only one."""

    def __init__(self, _rows: Rows) -> None:
        super().__init__(next(_rows))
        self._report = _rows._whole()

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)

    def to_pandas(self) -> "pandas.DataFrame":
        return data_frame(self._report)

    def to_arrow(self) -> "pyarrow.Table":
        return arrow_table(self._report)
