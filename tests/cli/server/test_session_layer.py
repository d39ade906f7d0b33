"""The session protocol of FIX 4.2: headers, gaps, resets and routing."""

import signal

import pytest

from support.fix import encode, order, show, stamp

HASTY = "from itayose.cli.server import gap, session; gap.PATIENCE_SECONDS = session.LOGOUT_SECONDS = 0.2"


def bid(name, more=None):
    return order(name, 1, 100, 990, more)


def framed(body, version=b"FIX.4.2"):
    whole = b"8=%b\x019=%d\x01%b" % (version, len(body), body)
    return whole + b"10=%03d\x01" % (sum(whole) % 256)


def body_of(message):
    return message[message.index(b"35=") : -7]


@pytest.fixture
def a(founded, member, serve):
    founded()
    made = member("A")
    made.server = serve()
    made.log_on(made.server)
    return made


def booked(itayose):
    return [row["order_id"] for row in itayose("orders", "--format", "jsonl").rows]


def test_a_garbled_message_is_ignored_and_its_gap_is_filled(a, itayose):
    spoilers = (
        lambda whole: whole.replace(b"38=100", b"38=900"),
        lambda whole: b"8=FIX.4.2\x019=30\x01" + whole[whole.index(b"35=") :],
        lambda whole: whole[3:],
        lambda whole: whole[:20] + bytes(len(whole) - 20),
        lambda whole: framed(body_of(whole).replace(b"35=D\x0149=A", b"49=A\x0135=D")),
    )
    for count, spoil in enumerate(spoilers):
        lost = a.sequence
        a.socket.sendall(spoil(a.encode("D", bid(f"lost{count}"))) + a.encode("D", bid(f"next{count}")))
        assert show([a.read()], "35 7 16") == [f"2 {lost} 0"]
        a.socket.sendall(encode("D", "A", lost, bid(f"lost{count}", {43: "Y"})))
        assert show(a.news(), "11 38") == [f"lost{count} 100", f"next{count} 100"]
    assert len(booked(itayose)) == 10
    assert a.server.stop(signal.SIGKILL)[1].count("A: ignored garbled input") == 5


def test_a_fault_in_one_message_is_rejected_and_uses_up_its_number(a, itayose):
    cases = (
        ("D", bid("a1", {52: None}), "52 1"),
        ("D", bid("a1", {52: "20121399-09:00:00"}), "52 6"),
        ("D", bid("a1", {56: None}), "56 1"),
        ("D", bid("a1", {49: ""}), "49 4"),
        ("D", bid("a1", {115: ""}), "115 4"),
        ("D", bid("a1", {43: "Y", 122: None}), "122 1"),
        ("D", bid("a1", {97: "yes"}), "97 5"),
        ("D", bid("a1", {38: "+100"}), "38 6"),
        ("D", bid("a1", {44: "1,000"}), "44 6"),
        ("D", [*bid("a1").items(), (38, 200)], "38 -"),
        ("1", {}, "112 1"),
        ("2", {7: 3, 16: 2}, "16 5"),
        ("*", {}, "35 11"),
    )
    for kind, tags, expected in cases:
        number = a.sequence
        assert show(a.ask(kind, tags), "35 45 372 371 373") == [f"3 {number} {kind} {expected}"]
    a.socket.sendall(framed(body_of(a.encode("D", bid("a1"))) + b"stray\x01"))
    assert show(a.news(), "35 372 371 373") == ["3 D - 0"]
    assert show(a.ask("E") + a.ask("U7"), "35 380") == ["j 3", "j 3"]
    assert booked(itayose) == []


def test_a_wrong_time_or_comp_id_ends_the_session_and_that_order_is_never_asked_for(a, itayose):
    for more, expected in (
        ({52: stamp(-125)}, "52 10"),
        ({52: stamp(180)}, "52 10"),
        ({43: "Y", 122: stamp(90)}, "122 10"),
        ({49: "B"}, "49 9"),
        ({56: "OTHER"}, "56 9"),
    ):
        a.send("D", bid("a1", more))
        assert show(a.until_closed(), "35 371 373") == [f"3 {expected}", "5 - -"]
        assert a.log_on(a.server)[35] == "A" and a.news() == []
    assert booked(itayose) == []
    assert show(a.buy("a1", 100, 990, {52: stamp(-60) + "456"}), "150") == ["0"]
    a.socket.sendall(framed(body_of(a.encode("0")), b"FIX.4.4"))
    assert show(a.until_closed(), "58") == ["the BeginString must be FIX.4.2, not FIX.4.4"]
    assert "seconds behind UTC" in a.log_on(a.server, reset=True, more={52: stamp(-125)})[58]


def test_a_message_that_the_server_held_up_is_not_late(founded, member, serve):
    founded()
    a = member("A")
    a.log_on(serve("--max-rate", 10, "--max-skew", 3))
    a.socket.sendall(b"".join(a.encode("D", bid(f"a{n}")) for n in range(48)))
    assert show(a.news(), "150") == ["0"] * 48
    a.news()
    a.send("0", {52: stamp(-4)})
    assert show(a.until_closed(), "35 373") == ["3 10", "5 -"]


def test_a_duplicate_is_dropped_and_a_resent_session_message_only_uses_up_its_number(a):
    a.buy("a1", 100, 990)
    a.socket.sendall(encode("D", "A", 2, bid("a1", {43: "Y"})))
    assert a.ask("2", {43: "Y", 7: 1, 16: 0}) + a.ask("5", {43: "Y"}) == []
    a.socket.sendall(encode("D", "A", 2, bid("a1", {43: "Y", 122: None})))
    assert show(a.news(), "35 45 371") == ["3 2 122"]


def test_a_resend_request_during_our_gap_is_answered_and_the_gap_is_asked_for_once(a):
    a.buy("a1", 100, 990)
    a.sequence += 1
    a.send("0")
    assert show([a.read()], "35 7") == ["2 4"]
    a.send("2", {7: 2, 16: 2})
    assert show([a.read()], "34 11 43") == ["2 a1 Y"]
    a.socket.sendall(encode("4", "A", 4, {43: "Y", 122: None, 123: "Y", 36: 5}))
    assert a.news() == []


def test_a_logout_during_our_gap_waits_for_the_resend(a):
    lost = a.encode("D", bid("a1", {43: "Y"}))
    a.send("0")
    a.send("5")
    assert a.read()[35] == "2"
    a.socket.sendall(lost + encode("4", "A", 3, {43: "Y", 123: "Y", 36: 5}))
    assert show(a.until_closed(), "35 11") == ["8 a1", "5 -"]
    assert a.log_on(a.server)[35] == "A" and a.news() == []


def test_a_gap_that_is_never_filled_holds_up_neither_a_logout_nor_the_session(founded, member, serve):
    founded()
    a, server = member("A"), serve(prelude=HASTY)
    a.log_on(server)
    a.sequence += 1
    a.send("D", bid("a1"))
    told = a.until_closed()
    assert show(told, "35 7") == ["2 2"] * 3 + ["5 -"] and "never came" in told[-1][58]
    a.log_on(server)
    a.send("5")
    assert show(a.until_closed()[-2:], "35 58") == ["2 -", "5 -"]


def test_a_logon_with_a_reset_renumbers_a_live_session(a):
    a.buy("a1", 100, 990)
    a.ask("0", {369: 3})
    a.sequence = 1
    assert show(a.ask("A", {98: 0, 108: 30, 141: "Y"}), "35 34 141") == ["A 1 Y"]
    assert show(a.ask("F", {11: "a2", 41: "a1"}), "34 150") == ["3 4"]
    a.send("A", {98: 0, 108: 30})
    assert show(a.until_closed(), "35") == ["5"]


def test_answers_and_all_of_an_orders_reports_go_back_the_way_that_it_came(live, serve, itayose):
    server, a, b = live
    route = "128 129 145 57 115"
    assert show(a.buy("a1", 100, 990, {115: "HUB", 116: "S", 144: "L", 50: "T"}), route) == ["HUB S L T -"]
    assert show(a.buy("a2", 100, 989, {115: "TWO"}) + a.buy("a3", 100, 988), "128") == ["TWO", "-"]
    assert show(a.buy("a1", 100, 990, {115: "DUP"}) + a.ask("E", {128: "X"}), "128 115") == ["DUP -", "- X"]
    assert show(a.buy("a4", 100, 990, {115: "HUB", 116: ""}), "35 128 129") == ["3 HUB -"]
    server.kill()
    server = serve()
    a.log_on(server), b.log_on(server)
    b.sell("b1", 300, 988)
    assert show(a.news(), "11 128 57") == ["a1 HUB T", "a2 TWO -", "a3 - -"]
    itayose("advance", "--time", "2012-06-22T09:00")
    a.news()
    assert show(a.buy("a1", 100, 990), "150 128") == ["0 -"]


def test_after_our_logout_nothing_new_is_sent_or_taken_as_read(a, serve):
    a.server.process.send_signal(signal.SIGTERM)
    assert a.read()[35] == "5"
    a.send("D", bid("crossed"))
    a.send("5")
    assert a.until_closed() == [] and a.server.stop(None)[0] == 0
    a.log_on(serve(), reset=True)
    assert show(a.news(), "11 150 97") == ["crossed 0 -"]
