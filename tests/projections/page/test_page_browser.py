"""The incident page in real Chromium. Any console message, script error or request fails the test."""

import shutil
from pathlib import Path

import pytest

from itayose.core import Journal
from itayose.core.values.spelling import MAX_QUANTITY
from itayose.projections.page import scope

from support.pages import VENUES, at, journal_of, order, page_of, plain, positions_in, random_requests, slip

MARKUP = '</script><!--<img src=x onerror="document.title=1"><b>$data&amp;'


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not found:
        pytest.skip("there is no chromium on PATH")
    with playwright.sync_playwright() as driver:
        flags = ["--disable-background-networking", "--disable-component-update"]
        launched = driver.chromium.launch(executable_path=found, args=flags)
        tab, trouble = launched.new_page(offline=True), []
        tab.on("console", lambda message: trouble.append(message.text))
        tab.on("pageerror", lambda error: trouble.append(error.stack))
        tab.on("request", lambda request: request.is_navigation_request() or trouble.append(request.url))
        yield tab, trouble
        launched.close()


@pytest.fixture
def show(browser):
    """Opens a journal's page."""
    tab, trouble = browser
    trouble.clear()

    def open_page(journal, width=1280, **options):
        data = page_of(journal, **options)
        tab.emulate_media(media="screen")
        tab.set_viewport_size({"width": width, "height": 900})
        tab.goto(Path("page.html").resolve().as_uri())
        assert tab.evaluate("'ready' in document.body.dataset"), trouble
        return tab, data

    yield open_page
    assert trouble == []


def cells(tab, rows):
    read = "rows => [...document.querySelectorAll(rows)].map(row => [...row.cells].map(c => c.textContent))"
    return tab.evaluate(read, rows)


def go(tab, position):
    tab.fill("#position", str(position))
    tab.press("#position", "Enter")


def ladder(tab):
    """As `board` lists it."""
    rungs = [[plain(cell) for cell in row] for row in cells(tab, "#ladder .rung")]
    market, limits = [r for r in rungs if r[2] == "market"], [r for r in rungs if r[2] != "market"]
    buys = [("buy", r[2], r[3], r[4]) for r in market + limits]
    sells = [("sell", r[2], r[1], r[0]) for r in market + limits[::-1]]
    return [(side, None if p == "market" else p, int(q), int(n)) for side, p, q, n in buys + sells if n]


def current(tab):
    return cells(tab, "#nearby .current")[0][2]


@pytest.mark.parametrize("venue", VENUES)
def test_the_ladder_equals_the_board_as_of_the_same_position(show, itayose, venue):
    with journal_of(venue, random_requests(venue, 3, 300), "journal") as journal:
        tab, data = show(journal)
    tab.check("#all-levels")
    first, last, seen = positions_in(data)[1] + 20, data["position"], 0
    for tenths in (7, 2, 9, 5):  # Backwards as well as forwards.
        position = first + (last - first) * tenths // 10
        go(tab, position)
        board = itayose("board", data["symbol"], "--as-of", position, "--format", "jsonl").rows
        assert ladder(tab) == [(row["side"], row["price"], row["quantity"], row["orders"]) for row in board]
        seen += len(board)
    assert seen


def test_keys_the_slider_and_the_tables_step_through_the_events(show):
    tab, data = show(journal_of("ose-cash", slip()))
    assert current(tab) == "Order: sell 400 at 990 (erroneous)"
    assert tab.text_content("#moment") == "2026-06-01 09:30:00.123456789"
    assert ladder(tab) == [("buy", "1002", 10, 1), ("buy", "990", 500, 1), ("sell", "990", 400, 1)]
    for key, event in [
        ("ArrowRight", "Trade 2: 10 at 1,002 (later busted)"),
        (".", "Trade 3: 390 at 990 (later busted)"),
        ("]", "Trading halted"),
        (",", "Trade 3: 390 at 990 (later busted)"),
        ("ArrowLeft", "Trade 2: 10 at 1,002 (later busted)"),
        ("[", "Order: sell 400 at 990 (erroneous)"),
        ("Shift+ArrowLeft", "As things stood before the range"),
    ]:
        tab.keyboard.press(key)
        assert current(tab) == event
    tab.locator("#slider").fill(str(data["steps"]["what"].index("Trading halted")))
    assert (tab.text_content("#phase"), ladder(tab)) == ("Halted", [("buy", "990", 110, 1)])
    tab.press("#slider", "ArrowRight")
    assert current(tab) == "Bust ordered"
    tab.click("#trades tbody tr")
    assert current(tab) == "Trade 1: 20 at 1,002 (auction)"
    go(tab, 9999)
    assert current(tab) == "Trade 1: 20 at 1,002 (auction)" and tab.is_visible("#position:invalid")


def painted(tab, chart, colour):
    """How many of a chart's pixels have a colour of the style sheet's."""
    count = """([chart, name]) => {
        const canvas = document.querySelector(`${chart} canvas`), { width, height } = canvas;
        const copy = new OffscreenCanvas(width, height).getContext("2d");
        copy.drawImage(canvas, 0, 0);
        const { data } = copy.getImageData(0, 0, width, height), wanted = parseInt(colour(name).slice(1), 16);
        let found = 0;
        for (let at = 0; at < data.length; at += 4) {
            found += (data[at] << 16 | data[at + 1] << 8 | data[at + 2]) === wanted;
        }
        return found;
    }"""
    return tab.evaluate(count, [chart, colour])


def test_the_charts_mark_limits_phases_halts_and_busts(show):
    tab, _ = show(journal_of("ose-cash", slip()))
    tab.check("#fit-limits")
    for colour in ("price", "limit", "collecting", "closed", "halted", "bust"):
        assert painted(tab, "#price-chart", colour) > 20, colour
    assert painted(tab, "#volume-chart", "bust") > 20
    assert painted(tab, "#auction-chart", "buy") > 20 and painted(tab, "#auction-chart", "sell") > 20
    assert cells(tab, "#auction-table .current") == [["1,002", "20", "30", "20", "10"]]
    assert ["2026-06-04", "SELLER", "X", "-400", "0", "400", "396,120", "0", "-396,120"] in cells(
        tab, ".bust tr"
    )


def test_dragging_zooms_and_clicking_moves_to_that_moment(show):
    tab, _ = show(journal_of("ose-cash", slip()))
    box, whole = tab.locator("#price-chart .plot").bounding_box(), painted(tab, "#price-chart", "halted")
    tab.mouse.move(box["x"] + box["width"] * 0.1, box["y"] + 50)
    tab.mouse.down()
    tab.mouse.move(box["x"] + box["width"] * 0.45, box["y"] + 50, steps=3)
    tab.mouse.up()
    assert painted(tab, "#price-chart", "halted") > 2 * whole and "erroneous" in current(tab)
    tab.click("#unzoom")
    assert tab.is_disabled("#unzoom")
    tab.check("#by-event")
    tab.mouse.click(box["x"] + 2, box["y"] + 50)
    assert current(tab) == "As things stood before the range"


def drawn(tab, action):
    """What the charts write during an action, as {text: [x, y]}."""
    tab.evaluate("""() => {
        window.written = {};
        CanvasRenderingContext2D.prototype.fillText = function (text, x, y) {
            (written[this.canvas.parentElement.id] ??= {})[text] = [x, y];
        };
    }""")
    action()
    return tab.evaluate("written")


def colour_at(tab, chart, x, y):
    read = """([id, x, y]) => {
        const copy = new OffscreenCanvas(1, 1).getContext("2d");
        copy.drawImage(byId(id).firstChild, -Math.floor(x), -Math.floor(y));
        return [...copy.getImageData(0, 0, 1, 1).data];
    }"""
    return "#{:02x}{:02x}{:02x}".format(*tab.evaluate(read, [chart, x, y]))


def test_a_trade_is_drawn_where_the_axes_say_its_time_and_price_are(show):
    requests = [
        at("08:00", "list", symbol="X", reference_price=1000, lot=100),
        order("10:00", "A", "b", "buy", 500, 1100),
        order("10:00", "B", "s", "sell", 500, 1100),
        at("12:00", "bust", trade_id=1, ground="system_fault", reason="slip"),
    ]
    tab, _ = show(journal_of("japannext", requests))
    written = drawn(tab, lambda: tab.evaluate("byId('by-event').onchange({ target: {} })"))
    x, red = written["volume-chart"]["10:00"][0], tab.evaluate("colour('bust')")
    assert colour_at(tab, "price-chart", x + 1, written["price-chart"]["1,100"][1] - 2) == red
    assert colour_at(tab, "volume-chart", x, written["volume-chart"]["500"][1] + 2) == red
    assert colour_at(tab, "volume-chart", x, written["volume-chart"]["500"][1] - 3) != red


def test_a_line_of_more_prices_than_pixels_keeps_its_spikes_and_its_gaps(show):
    tab, _ = show(journal_of("ose-cash", slip()))
    stroked = """() => {
        const chart = new Chart(document.body.appendChild(element("div")), 100, () => {});
        const places = Array.from({ length: 100000 }, (_, at) => at);
        const values = places.map((at) => ({ 20000: 90, 20001: 10 }[at] ?? (at >> 12 === 12 ? null : 50)));
        chart.frame([0, 0, 0, 0], [0, 100000], [0, 100]);
        const path = chart.stairs(places, values, 1);
        chart.pen.lineWidth = 3;
        return [[20000, 88], [20000, 12], [99000, 50], [21000, 88], [51000, 50]]
            .map(([x, y]) => chart.pen.isPointInStroke(path, chart.x(x), chart.y(y)));
    }"""
    assert tab.evaluate(stroked) == [True, True, True, False, False]


def test_a_drag_may_end_off_the_chart_and_a_double_click_zooms_out(show):
    tab, _ = show(journal_of("ose-cash", slip()))
    box = tab.locator("#price-chart .plot").bounding_box()
    for _ in range(6):  # Past the narrowest view.
        tab.mouse.move(box["x"] + 6, box["y"] + 50)
        tab.mouse.down()
        tab.mouse.move(box["x"] - 40, box["y"] - 90)
        tab.mouse.up()
    assert tab.is_enabled("#unzoom")
    tab.dblclick("#price-chart .plot")
    assert tab.is_disabled("#unzoom")


def test_markup_in_a_reason_a_member_or_a_symbol_stays_text(show):
    tab, _ = show(journal_of("ose-cash", slip(MARKUP, seller="<i>S</i>", symbol="<u>X")))
    assert MARKUP in tab.text_content(".facts") and MARKUP in tab.text_content("#chronology")
    assert "<i>S</i>:the-slip" in tab.text_content("#trades")
    assert tab.text_content("#symbol") == "<u>X" and tab.title().startswith("Incident report: <u>X")
    assert tab.locator("img, b, u, table i").count() == 0


def test_a_level_too_large_for_a_float_is_exact(show):
    count = 2**53 // MAX_QUANTITY + 2
    orders = [order("08:30", "A", str(n), "buy", MAX_QUANTITY - 1, "99.9999") for n in range(count | 1)]
    listing = at("07:00", "list", symbol="X", reference_price=100, lot=1, tick="0.0001")
    tab, _ = show(journal_of("ose-cash", [listing, *orders]), since=len(orders))
    assert ladder(tab) == [("buy", "99.9999", (MAX_QUANTITY - 1) * len(orders), len(orders))]


def many_trades():
    sells = [order("09:10", "B", f"s{n}", "sell", 1, 1000) for n in range(60)]
    deep = [order("09:05", "A", f"b{n}", "buy", 100, 1000 - n) for n in range(30)]
    return journal_of(
        "ose-cash", [at("07:00", "list", symbol="X", reference_price=1000, lot=1), *deep, *sells]
    )


def test_what_a_screen_leaves_out_is_counted_and_a_page_away(show):
    tab, _ = show(many_trades())
    assert cells(tab, "#ladder .beyond") == [["", "", "14 lower", "1,400", "14"]]
    assert len(cells(tab, "#trades tbody tr")) == 25
    tab.click("#trades >> text=Last")
    assert [row[0] for row in cells(tab, "#trades tbody tr")] == [str(n) for n in range(51, 61)]


def test_print_has_every_row_no_controls_and_nothing_past_the_margin(show):
    tab, data = show(many_trades())
    tab.emulate_media(media="print")
    tab.wait_for_selector("#trades tbody tr:nth-child(60)")
    assert not tab.is_visible("#slider") and tab.text_content("#digest") == data["digest"]
    assert tab.evaluate("document.body.scrollWidth") == 700
    assert tab.locator("#price-chart canvas").bounding_box()["width"] == 700


def test_a_narrow_window_does_not_scroll_sideways(show):
    tab, _ = show(journal_of("ose-cash", slip()), width=360)
    assert tab.evaluate("document.documentElement.scrollWidth") <= 360
    assert tab.locator("#price-chart canvas").bounding_box()["width"] > 300
    written = drawn(tab, lambda: tab.evaluate("byId('by-event').onchange({ target: {} })"))
    assert sum(":" in text for text in written["volume-chart"]) > 1


def test_a_warning_is_shown_above_the_figures(show, monkeypatch):
    monkeypatch.setattr(scope, "MOST_STEPS", 10)
    tab, _ = show(journal_of("ose-cash", slip()), public=True)
    assert "too big" in tab.text_content("#warnings") and tab.is_visible("#edition")
    assert tab.locator("#warnings").bounding_box()["y"] < tab.locator("#totals").bounding_box()["y"]


def test_a_journal_with_nothing_or_only_a_listing_has_a_page(show):
    journal = Journal.in_memory("odx")
    assert show(journal)[0].text_content("#symbol") == "No symbol is listed"
    journal.submit(at("07:00", "list", symbol="X", reference_price=1000))
    tab, _ = show(journal)
    assert (tab.text_content("#book-note"), tab.text_content("#trades")) == (
        "The book is empty.",
        "No trade in this range.",
    )
