"""A rulebook that does not hang together is refused, and the message names its key."""

import re
from pathlib import Path

import msgspec
import pytest

from itayose.core import Journal
from itayose.core.errors import BadInput
from itayose.core.rulebook import model
from itayose.core.rulebook.loading import MAX_BYTES, presets, rulebook_data, rulebook_text

from support.commands import ROOT
from support.venue import why


def changed(name, path, value):
    """A preset with the key at a dotted path set, or with None taken out."""
    rules = place = rulebook_data(name)
    *parents, last = (int(part) if part.isdigit() else part for part in path.split("."))
    for part in parents:
        place = place[part]
    if value is None:
        del place[last]
    else:
        place[last] = value
    return rules


@pytest.mark.parametrize(
    ("name", "path", "value", "key"),
    [
        ("odx", "tiks", [[0, 1]], "'tiks'"),
        ("odx", "ticks", None, "ticks"),
        ("odx", "ticks", [[1, 1]], "ticks"),
        ("odx", "ticks", [[0, 0]], "ticks"),
        ("odx", "ticks", [[0, 1], [1002, 5]], "ticks[2]"),
        ("odx", "limits", [[0, 30], [200, 50], [100, 80]], "limits[3]"),
        ("odx", "limits", None, "limits"),
        ("odx", "default_kind", "share", "default_kind"),
        ("odx", "kinds.token.lot", 0, "kinds.token.lot"),
        ("odx", "kinds.bond.ticks", [[0, "0.00001"]], "kinds.bond.ticks"),
        ("odx", "allocation", "lottery", "allocation"),
        ("odx", "withholding_percent", 101, "withholding_percent"),
        ("odx", "orders.tifs", [], "orders.tifs"),
        ("odx", "orders.tifs", ["gtd"], "orders.tifs"),
        ("odx", "orders.market", True, "orders.market"),
        ("odx", "sessions", [], "sessions"),
        ("odx", "sessions.1.name", "first", "sessions"),
        ("odx", "sessions.0.close", "25:00", "sessions[1].close"),
        ("odx", "sessions.1.accept", "11:00", "sessions[2].accept"),
        ("odx", "sessions.1.close", "10:30", "sessions[2].close"),
        ("odx", "sessions.0.closing_auction", False, "sessions[1]"),
        ("odx", "sessions.0.opening_auction", True, "sessions[1]"),
        ("odx", "sessions.0.no_cancel_minutes", 91, "sessions[1]"),
        ("odx", "sessions.0.no_cancel_minutes", 1445, "sessions[1]"),
        ("odx", "sessions.0.settlement_days", 31, "sessions[1]"),
        ("japannext", "sessions.0.no_cancel_minutes", 5, "sessions[1]"),
        ("japannext", "sessions.0.half_day_close", "08:00", "sessions[1].half_day_close"),
        ("japannext", "allocation", "member", "orders.icebergs"),
        ("japannext", "orders.max_value", None, "orders.max_large_value"),
        ("japannext", "orders.small_lots.lot", 0, "orders.small_lots.lot"),
        ("ose-cash", "sessions.0.opening_auction", False, "sessions[1]"),
        ("ose-cash", "orders.tifs", ["day", "fok"], "orders.tifs"),
        ("ose-cash", "special_quotes.renew_minutes", 0, "special_quotes.renew_minutes"),
        ("ose-cash", "special_quotes.steps", [], "special_quotes.steps"),
        ("ose-cash", "busts.resume_minutes", 10**12, "busts.resume_minutes"),
        ("ose-cash", "fees.default_category", "other", "fees.default_category"),
        ("ose-cash", "fees.due_day", 31, "fees.due_day"),
        ("ose-cash", "jnet.tick", 0, "jnet.tick"),
        ("ose-cash", "jnet.basket_names", [10, 2], "jnet.basket_names"),
        ("ose-cash", "fees.trading", [[0, "2/10000"], [9, "1/10000"], [5, "1/10000"]], "fees.trading[3]"),
        ("ose-cash", "fees.access", [[1000, 70_000]], "fees.access"),
        ("ose-cash", "fees.base.Cash", 1, "fees.base.Cash"),
        ("ose-cash", "offers.sizes", [], "offers.sizes"),
        ("ose-cash", "offers.sizes.1.minimums", [], "offers.sizes[2].minimums"),
        ("ose-cash", "kinds.ETF", {}, "kinds.ETF"),
        ("ose-cash", "kinds.share.multiplier", 100, "kinds.share.multiplier"),
        ("ose-derivatives", "allocation", "size", "derivatives"),
        ("ose-derivatives", "derivatives.trade_pause_minutes", 10**9, "derivatives.trade_pause_minutes"),
        ("ose-derivatives", "derivatives.base_days", 10**9, "derivatives.base_days"),
        ("ose-derivatives", "derivatives.base_months", [13], "derivatives.base_months"),
        ("ose-derivatives", "kinds.stock_option.delivery_days", 11, "kinds.stock_option.delivery_days"),
        ("ose-derivatives", "kinds.option.strikes.each_side", 10**9, "kinds.option.strikes.each_side"),
    ],
)
def test_a_bad_rulebook_names_its_key(name, path, value, key):
    with pytest.raises(ValueError, match=rf"^{re.escape(key)}(\[\d+\])*: "):
        rulebook_data(changed(name, path, value))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"name = ", "mine.toml: "),
        ("題".encode("cp932"), "not UTF-8"),
        (b"#" * (MAX_BYTES + 1), "past the limit"),
    ],
    ids=["not TOML", "not UTF-8", "too long"],
)
def test_a_file_that_cannot_be_read_says_why(content, cause):
    Path("mine.toml").write_bytes(content)
    with pytest.raises(BadInput, match=cause):
        Journal.in_memory("mine.toml")


def test_a_misspelt_preset_suggests_the_right_one():
    with pytest.raises(BadInput, match="japannext"):
        Journal.in_memory("japanext")


@pytest.mark.parametrize("name", presets())
def test_a_copy_of_a_preset_founds_the_same_journal(name):
    Path("copy.toml").write_text("# Ours\n" + rulebook_text(name), encoding="utf-8")
    assert Journal.in_memory("copy.toml").digest == Journal.in_memory(name).digest


def manual():
    return (ROOT / "docs/rulebooks.md").read_text(encoding="utf-8")


def test_the_manuals_own_venue_opens_with_an_auction_and_then_trades_continuously(venue):
    Path("mine.toml").write_text(re.search(r"```toml\n(.*?)```", manual(), re.S)[1], encoding="utf-8")
    market = venue("mine.toml").list(800)
    market.sell("08:30", "A", "a", 30, 790)
    market.buy("08:31", "B", "b", 10, 810)
    assert why(market.buy("09:01", "C", "c", 30, "market", tif="ioc")) is None
    assert market.rows("tape", "kind price quantity") == ["auction 790 10", "continuous 790 20"]


def test_the_manual_has_every_key():
    sections = [
        each for each in vars(model).values() if isinstance(each, type) and issubclass(each, model.Section)
    ]
    keys = {field.name for section in sections for field in msgspec.structs.fields(section)}
    assert keys - set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", manual())))) == set()


def test_an_ioc_waits_for_one_auction_under_special_quotes_too(venue):
    text = re.sub(r"(?m)^tifs = .*", 'tifs = ["day", "ioc"]', rulebook_text("odx"))
    Path("own.toml").write_text(text + "[special_quotes]\nsteps = [[0, 50]]\nrenew_minutes = 3\n")
    day = venue("own.toml").list(1000)
    day.buy("10:01", "A", "a", 1, 1000, tif="ioc")
    day.until("11:30")
    assert day.rows("orders", "status") == ["cancelled"]
