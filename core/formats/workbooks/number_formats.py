"""What an xlsx number format does to the meaning of a cell."""

import re
from typing import NamedTuple

_TOKEN = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|.', re.DOTALL)
_LONGEST = 1_000
BUILT_IN = {
    "9": "0%",
    "10": "0.00%",
    **dict.fromkeys(map(str, (14, 15, 16, 17, *range(27, 32), 34, 35, 36, *range(50, 59))), "yyyy/m/d"),
}
"""Those that matter here, by their ids. From 27 on they are the Japanese ones."""


class NumberFormat(NamedTuple):
    is_percentage: bool = False
    is_date_only: bool = False
    padding: tuple[str, ...] = ()
    """For one like `0000` or `"A"000`: the text before, between and after its zeros."""

    def padded(self, number: int) -> str:
        places = len(self.padding) - 1
        digits = f"{number:0{places}}"
        parts = [digits[: len(digits) - places + 1], *digits[len(digits) - places + 1 :], ""]
        return "".join(text + part for text, part in zip(self.padding, parts, strict=True)).strip()


def number_format(code: str) -> NumberFormat:
    tokens = _TOKEN.findall(code[:_LONGEST])
    first = tokens[: tokens.index(";")] if ";" in tokens else tokens
    signs = {token.lower() for token in first if len(token) == 1}
    is_date_only = bool(signs & {*"yd"}) and not signs & {*"hs"} and "[$-F400]" not in first
    return NumberFormat("%" in tokens, is_date_only, _padding(first) if signs <= {*"0#-/() "} else ())


def _padding(tokens: list[str]) -> tuple[str, ...]:
    texts = [""]
    for token in tokens:
        if token == "0":
            texts.append("")
        elif token[0] not in "[_*#":
            texts[-1] += token.strip('"') if token[0] == '"' else token[-1]
    return tuple(texts) if len(texts) > 2 else ()
