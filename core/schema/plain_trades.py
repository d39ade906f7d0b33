"""A trade without terms, written straight as the bytes that `codec` would give it."""

from typing import Final

import msgspec
from librt.strings import BytesWriter, write_i64_be, write_u16_be, write_u32_be
from mypy_extensions import i64, u8, u16, u32

from . import codec
from .events import Traded

_HEAD: Final = codec.head_of(Traded)
_NIL: Final = 0xC0
_LARGEST: Final = (1 << 62) - 1
"""The most that compiled code holds in a machine word."""


def _write_number(output: BytesWriter, value: int) -> None:
    if not 0 <= value <= _LARGEST:
        output.write(msgspec.msgpack.encode(value))
        return
    number = i64(value)
    if number >= 1 << 32:
        output.append(0xCF)
        write_i64_be(output, number)
    elif number >= 1 << 16:
        output.append(0xCE)
        write_u32_be(output, u32(number))
    elif number >= 1 << 8:
        output.append(0xCD)
        write_u16_be(output, u16(number))
    else:
        if number >= 1 << 7:
            output.append(0xCC)
        output.append(u8(number))


def _write_text(output: BytesWriter, text: str) -> None:
    start: i64 = len(output)
    length: i64 = len(text)
    if length >= 32:
        output.append(0xD9)
    if length < 256:
        output.append(u8(length) if length >= 32 else u8(0xA0 + length))
        for at in range(length):
            character: i64 = ord(text[at])
            if character >= 0x80:
                break
            output.append(u8(character))
        else:
            return
    output.truncate(start)
    output.write(msgspec.msgpack.encode(text))


class EncodedTrade:
    def __init__(
        self,
        time: int,
        trade_id: int,
        symbol: str,
        price: int,
        quantity: int,
        buy_member: str,
        buy_order: str,
        sell_member: str,
        sell_order: str,
        aggressor: str,
        trade_date: int,
        period: str,
        settlement_date: int,
    ) -> None:
        output = BytesWriter()
        output.write(_HEAD)
        _write_number(output, time)
        _write_number(output, trade_id)
        _write_text(output, symbol)
        _write_number(output, price)
        _write_number(output, quantity)
        _write_text(output, buy_member)
        _write_text(output, buy_order)
        _write_text(output, sell_member)
        _write_text(output, sell_order)
        _write_text(output, aggressor)
        _write_number(output, trade_date)
        _write_text(output, period)
        _write_number(output, settlement_date)
        output.append(_NIL)
        self.time, self.trade_id, self.piece = time, trade_id, output.getvalue()
