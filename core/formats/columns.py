"""The names that people give to columns."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import lru_cache

from ..values import spelling
from ..values.reading import is_blank, suggest
from .sources import Problem, Source

IGNORED = "(ignored)"
"""In place of the field of a column that the user asked to pass over."""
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
_LOOSER = {
    "time": "注文日時 注文時間 発注日時 発注時刻 受付日時 受付時刻 取引日時 取引時刻 処理日時 タイムスタンプ",
    "action": "操作区分 操作種別 処理種別 処理内容",
    "symbol": "証券コード 銘柄cd",
    "side": "売買別 売買種別 売り買い 売/買",
    "quantity": "枚数 口数 約定枚数 約定口数",
    "member": "取引参加者コード 参加者id 会員id",
    "clearing_member": "清算参加者 清算参加者コード",
    "order_id": "注文no 注文no.",
    "reference_price": "基準値",
    "lot": "単元株数",
    "capacity": "自己委託 自己・委託 委託自己区分 自己・委託区分",
    "account": "口座番号",
    "expire_date": "有効期限",
    "trade_id": "約定no.",
    "trade_date": "約定年月日",
    "settlement_date": "受渡年月日 決済年月日",
}
"""Where other columns are passed over, these count only if no other column could be the field."""
_UNIT = re.compile(r"[(\[](?:円|株|枚|口|jpy|jst|日本時間)[)\]]$")


def _by_word(aliases: Mapping[str, str], known: Collection[str]) -> dict[str, str]:
    return {word: name for name, words in aliases.items() if name in known for word in words.split()}


def _squeezed(name: object) -> str:
    return _squeezed_text(str(name)[:200])


@lru_cache(maxsize=1024)
def _squeezed_text(name: str) -> str:
    return re.sub(r"[\s_-]+", "", unicodedata.normalize("NFKC", name)).lower()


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
        self._lookup |= _by_word(_JAPANESE, known) | _by_word(aliases or {}, known)
        self._looser = self._lookup | _by_word(_LOOSER, known)

    def of(self, name: object) -> str | None:
        return self._lookup.get(_squeezed(name))

    def _loosely(self, name: object) -> str | None:
        return self.of(name) or self._looser.get(_UNIT.sub("", _squeezed(name)))

    def of_each(self, cells: Iterable[object], ignored: Collection[str] = ()) -> list[str]:
        """The field of each column, `IGNORED`, or "" for one that is not known."""
        passed = {_squeezed(name) for name in ignored} - {""}
        pairs = [
            (IGNORED, IGNORED) if _squeezed(cell) in passed else (self.of(cell), self._loosely(cell))
            for cell in cells
        ]
        loose = [name for _, name in pairs]
        return [
            exact or (name if name and (self.strict or loose.count(name) == 1) else "")
            for exact, name in pairs
        ]

    def unknown(self, cell: object) -> str:
        near = suggest(_squeezed(cell), self.known)
        if not near.startswith("did you mean"):
            near = "`itayose ACTION --help` lists the fields."
        shown = spelling.quoted(cell)
        return f"there is no column {shown}; {near} To pass over it, give --ignore-column {shown}"

    def is_header(self, cells: Sequence[object]) -> bool:
        named = [name for cell in cells if (name := self._loosely(cell))]
        return (len(named) >= 2 and any(name in self.required for name in named)) or len(named) >= 3

    def header(self, source: Source, row: int, cells: Sequence[object]) -> list[str]:
        """As `of_each`, but raises for a column that is unknown, missing or there twice."""
        names = self.of_each(cells, source.ignored)
        unknown = [cell for cell, name in zip(cells, names, strict=True) if not name and not is_blank(cell)]
        faults = [self.unknown(cell) for cell in unknown[:20] if self.strict]
        faults += [f"the column {name} comes twice" for name in self.known if names.count(name) > 1]
        faults += [f"the column {name} is missing" for name in self.required if name not in names]
        if faults:
            raise Problem(source.name, row, f"\n{source.name}, row {row}: ".join(faults[:20]))
        return names
