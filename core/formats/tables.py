"""Finding the header and the rows of a CSV file or a workbook."""

import csv
import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

from ..schema.vocabulary import ACTIONS
from ..values import spelling
from ..values.notation import is_blank, suggest
from .sources import Problem, Source

_TITLE_ROWS = 30
_SPLIT_NUMBER = re.compile(r"(?<![^,])[¥\\-]?\d{1,3},\d{3}(?:\.\d+)?円?(?![^,])")
_CUT_SHORT = "the file ends in the middle of this row; if it is whole, end the line"
_DATA_WORDS = {*ACTIONS, "buy", "sell"}
_JAPANESE = {
    "time": "時刻 日時 時間 注文時刻 約定時刻",
    "action": "操作 種別 処理 処理区分 アクション 動作",
    "symbol": "銘柄コード 銘柄",
    "side": "売買 売買区分",
    "quantity": "数量 株数 注文数量 約定数量",
    "price": "価格 値段 単価 注文価格 約定価格 約定値段",
    "member": "参加者 参加者コード 取引参加者 会員 会員コード",
    "order_id": "注文番号 注文id",
    "reference_price": "基準価格 基準値段",
    "lot": "売買単位",
    "listed_quantity": "上場株式数",
    "tif": "執行条件",
    "capacity": "自己委託区分",
    "display": "表示数量",
    "account": "口座",
    "reason": "理由",
    "operator": "担当者",
    "trade_id": "約定番号",
    "trade_date": "約定日",
    "settlement_date": "決済日 受渡日",
}
_ALIASES = {word: name for name, words in _JAPANESE.items() for word in words.split()}
Rows = list[tuple[int, list[Any]]]


def _squeezed(name: object) -> str:
    return re.sub(r"[\s_-]+", "", unicodedata.normalize("NFKC", str(name)[:200])).lower()


class Names:
    """Column names in any case, width or spacing, or in Japanese."""

    def __init__(
        self,
        known: Collection[str],
        required: Sequence[str],
        strict: bool = True,
        aliases: Mapping[str, str] | None = None,
    ) -> None:
        """`aliases` gives further names for a column, separated by spaces."""
        self.known, self.required, self.strict = known, required, strict
        self._lookup = {_squeezed(name): name for name in known}
        self._lookup |= {word: name for word, name in _ALIASES.items() if name in known}
        self._lookup |= {word: name for name, words in (aliases or {}).items() for word in words.split()}

    def of(self, name: object) -> str | None:
        return self._lookup.get(_squeezed(name))

    def is_header(self, cells: Sequence[object]) -> bool:
        named = [name for cell in cells if (name := self.of(cell))]
        return (len(named) >= 2 and any(name in self.required for name in named)) or len(named) >= 3

    def header(self, source: Source, row: int, cells: Sequence[object]) -> list[str]:
        """The field of each column, or "" for one without a name."""
        names = [self.of(cell) or "" for cell in cells]
        faults = [
            f"there is no column {spelling.quoted(cell)}; {suggest(_squeezed(cell), self.known)}"
            for cell, name in zip(cells, names, strict=True)
            if self.strict and not name and not is_blank(cell)
        ]
        faults += [f"the column {name} comes twice" for name in self.known if names.count(name) > 1]
        faults += [f"the column {name} is missing" for name in self.required if name not in names]
        if faults:
            raise Problem(source.name, row, f"\n{source.name}, row {row}: ".join(faults[:20]))
        return names


class Table(NamedTuple):
    names: list[str]
    runs: Iterator[Rows]
    """The rows under the header, each with its number in the file."""
    delimiter: str = ""

    def check_width(self, cells: Sequence[object]) -> None:
        """An empty cell too many is harmless, unless a number's own comma may have pushed it there."""
        if len(cells) > len(self.names):
            split = self.delimiter == "," and _SPLIT_NUMBER.search(",".join(map(str, cells)))
            if split or not all(map(is_blank, cells[len(self.names) :])):
                number = f"; if {split[0]} is one number, quote it" if split else ""
                raise ValueError(f"it has more cells than the header{number}")

    def fields(self, cells: Sequence[object]) -> dict[str, object]:
        """Raises `ValueError` for a value that stands under no name."""
        for at, cell in enumerate(cells):
            if not is_blank(cell) and (at >= len(self.names) or not self.names[at]):
                raise ValueError(
                    f"{spelling.quoted(cell)} in column {at + 1} has no "
                    "heading; quote a cell that holds a comma"
                )
        self.check_width(cells)
        return {name: cell for name, cell in zip(self.names, cells, strict=False) if name}


def _reading(read: Callable[[object], object], cell: object) -> object:
    try:
        return read(cell)
    except ValueError:
        return None


def _looks_like_data(cells: Iterable[object]) -> bool:
    """A title may hold a time too, but does not start with it, or hold an action or a side."""
    filled = [cell for cell in cells if not is_blank(cell)]
    times = [_reading(spelling.time, cell) for cell in filled]
    if len(filled) < 3 or not any(times):
        return False
    return bool(times[0]) or any(_reading(spelling.word, cell) in _DATA_WORDS for cell in filled)


def find_header(
    source: Source, names: Names, rows: Iterable[tuple[int, Sequence[object]]]
) -> tuple[int, list[str]] | None:
    """A title may stand above the header, but a request may not: it would be lost in silence."""
    above = None
    for row, cells in islice(((n, c) for n, c in rows if not all(map(is_blank, c))), _TITLE_ROWS):
        if names.is_header(cells):
            if above:
                raise Problem(
                    source.name, above, f"this looks like data, but the header is below it, in row {row}"
                )
            return row, names.header(source, row, cells)
        above = above or (row if _looks_like_data(cells) else None)
    return None


def no_header(source: Source, names: Names) -> Problem:
    return Problem(source.name, 1, f"no header found; it needs the columns {' and '.join(names.required)}")


def read_csv(source: Source, names: Names) -> Table:
    chunks = ((rows.start, text) for rows, text in source.chunks())
    _, text = next(chunks, (1, ""))
    lines = text.split("\n")
    for delimiter in ",\t;|":
        candidates = ((row, _cells(line, delimiter)) for row, line in enumerate(lines, 1))
        if found := find_header(source, names, candidates):
            row, header = found
            body = chain([(row + 1, "\n".join(lines[row:]))], chunks)
            return Table(header, _runs(source, body, delimiter, len(header)), delimiter)
    raise no_header(source, names)


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def _runs(source: Source, chunks: Iterator[tuple[int, str]], delimiter: str, width: int) -> Iterator[Rows]:
    """Split lines directly until a quote appears, and from there on let `csv` do it."""
    for first, text in chunks:
        if '"' in text:
            yield from _quoted_runs(source, chain([(first, text)], chunks), first, delimiter, width)
            return
        rows = [(row, line.split(delimiter)) for row, line in enumerate(text.split("\n"), first) if line]
        if rows and not text.endswith("\n") and _is_short(rows[-1][1], width):
            raise Problem(source.name, rows[-1][0], _CUT_SHORT)
        yield rows


def _is_short(cells: list[str], width: int) -> bool:
    return len(cells) < width and bool("".join(cells).strip(" \x1a"))


def _quoted_runs(
    source: Source, chunks: Iterator[tuple[int, str]], first: int, delimiter: str, width: int
) -> Iterator[Rows]:
    unended = False

    def lines() -> Iterator[str]:
        nonlocal unended
        for _, text in chunks:
            *ended, rest = text.split("\n")
            yield from (line + "\n" for line in ended)
            if rest:
                unended = True
                yield rest + "\n"

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows: Rows = []
    row = first
    try:
        for cells in reader:
            if unended and _is_short(cells, width):
                yield rows
                raise Problem(source.name, row, _CUT_SHORT)
            rows.append((row, cells))
            row = first + reader.line_num
            if len(rows) == 256:
                yield rows
                rows = []
    except csv.Error as error:
        yield rows
        raise Problem(source.name, row, f"a quoted cell is broken or too long ({error})") from None
    yield rows


def read_table(source: Source, names: Names) -> Table:
    return read_workbook(source, names) if source.is_workbook else read_csv(source, names)


def read_workbook(source: Source, names: Names) -> Table:
    from .workbooks import sheets

    tables = []
    for title, rows in sheets(source):
        if found := find_header(source, names, rows):
            body = [(row, cells) for row, cells in rows if row > found[0]]
            tables.append(
                (title, Table(found[1], iter([body[at : at + 256] for at in range(0, len(body), 256)])))
            )
        elif row := next((row for row, cells in rows[:_TITLE_ROWS] if _looks_like_data(cells)), None):
            raise Problem(source.name, row, f"this looks like data, but the sheet {title} has no header")
    if len(tables) > 1:
        titles = " and ".join(title for title, _ in tables)
        raise Problem(
            source.name, None, f"the sheets {titles} each hold a table; save them as separate files"
        )
    if not tables:
        raise no_header(source, names)
    return tables[0][1]
