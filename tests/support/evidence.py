"""A member's notices, or the tape, as back offices save them."""

import csv
import json
from datetime import datetime, timedelta
from pathlib import Path

JAPANESE = {
    "約定日時": "time",
    "約定番号": "trade_id",
    "銘柄コード": "symbol",
    "約定単価": "price",
    "約定数量": "quantity",
}


def save_csv(path, rows, encoding="utf-8", header=("time", "member", "trade_id", "symbol", "side")):
    with open(path, "w", encoding=encoding, newline="") as file:
        writer = csv.DictWriter(file, rows[0] if rows else [*header, "price", "quantity"])
        writer.writeheader()
        writer.writerows(rows)
    return str(path)


def save_json_lines(path, rows):
    Path(path).write_text("".join(json.dumps(row) + "\n" for row in rows))
    return str(path)


def shifted(row, hours, form="%Y-%m-%d %H:%M:%S"):
    return row | {"time": (datetime.fromisoformat(row["time"]) + timedelta(hours=hours)).strftime(form)}


def in_utc(rows):
    return [shifted(row, -9) for row in rows]


def to_the_minute(rows):
    return [shifted(row, 0, "%Y/%m/%d %H:%M") for row in rows]


def confirmations(rows):
    """In Japanese, with no member and no busts."""
    return [
        {"売買区分": {"buy": "買", "sell": "売"}[row["side"]]}
        | {heading: row[column] for heading, column in JAPANESE.items()}
        for row in rows
        if row["notice"] == "trade"
    ]


def with_status(rows):
    busted = {row["trade_id"] for row in rows if row["notice"] == "bust"}
    kept = ("time", "member", "trade_id", "symbol", "side", "price", "quantity")
    return [
        {name: row[name] for name in kept} | {"status": "busted" if row["trade_id"] in busted else "live"}
        for row in rows
        if row["notice"] == "trade"
    ]


def fix_message(body, separator="\x01", version="4.2"):
    """`body` has `|` between its fields."""
    wire = body.replace("|", "\x01")
    whole = f"8=FIX.{version}\x019={len(wire.encode())}\x01{wire}"
    return f"{whole}10={sum(whole.encode()) % 256:03}\x01".replace("\x01", separator)


def execution_report(row, more=""):
    stamp = shifted(row, -9, "%Y%m%d-%H:%M:%S.%f")["time"][:-3]
    name = f"{row['trade_id']}{row['side'][0].upper()}"
    execution = (
        f"17=X{name}|20=1|19=T{name}|58={row['text']}" if row["notice"] == "bust" else f"17=T{name}|20=0"
    )
    terms = f"55={row['symbol']}|54={1 + (row['side'] == 'sell')}|31={row['price']}|32={row['quantity']}"
    return (
        f"35=8|56={row['member']}|37={row['order_id'] or 'NONE'}|{execution}|150=2|{terms}|60={stamp}|{more}"
    )


def save_fix_log(path, rows, separator="\x01", prefix=""):
    bodies = [
        "35=0|49=ITAYOSE|",
        *(execution_report(row) for row in rows if row["notice"] in ("trade", "bust")),
    ]
    Path(path).write_text("".join(f"{prefix}{fix_message(body, separator)}\n" for body in bodies))
    return str(path)
