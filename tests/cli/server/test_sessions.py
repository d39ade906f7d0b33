import datetime
import signal
import ssl
import stat
from pathlib import Path

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from itayose.cli.admin import control

from support.commands import process
from support.fix import CLOCK, Member, encode, order, show


def test_a_refused_logon_reveals_and_disturbs_nothing(live):
    server, a, b = live
    for stranger in (Member("A", b.password), Member("A", None), Member("NOBODY", a.password)):
        assert show([stranger.log_on(server, reset=True)], "35 34 58") == [
            "5 1 the CompID or the password is wrong"
        ]
        assert stranger.until_closed() == []
    assert Member("A", a.password).log_on(server, reset=True)[58] == "A is already logged on"
    assert show(a.buy("a1", 100, 990), "34 150") == ["2 0"]
    a.log_out()
    assert "expecting 5 but received 1" in Member("A", a.password).log_on(server)[58]
    assert a.log_on(server, more={554: "wrong", 34: 99}) is None
    assert a.log_on(server, more={554: None, 95: len(a.password), 96: a.password})[35] == "A"


def test_passwords_are_hashed_private_and_take_effect_at_once(live, member, itayose):
    server, a, b = live
    for path in Path("journal").rglob("*"):
        assert path.is_dir() or a.password.encode() not in path.read_bytes()
    socket = control.socket_path("journal")
    for path in (*Path("journal/fix").iterdir(), Path("journal/fix"), socket, socket.parent):
        assert stat.S_IMODE(path.stat().st_mode) == (0o700 if path.is_dir() else 0o600)
    assert itayose("credential", "remove", "B").code == 0
    assert show(b.until_closed(), "35") == ["5"]
    assert b.log_on(server, reset=True)[35] == "5"
    renewed = member("A")
    assert show(a.until_closed(), "35") == ["5"]
    assert (a.log_on(server, reset=True)[35], renewed.log_on(server, reset=True)[35]) == ("5", "A")


def test_credentials_are_listed_and_a_drop_copy_never_becomes_a_trader_by_accident(founded, itayose):
    assert itayose("credential", "add", "A").code == 4
    founded()
    for arguments in (["A"], ["RISK", "--drop-copy", "B", "--drop-copy", "A"], ["RISK"]):
        assert len(itayose("credential", "add", *arguments).out.split()) == 1
    assert itayose("credential", "add", "A", "--drop-copy", "B").code == 2
    assert itayose("credential", "remove", "Z").code == 2
    rows = itayose("credential", "list", "--format", "jsonl").rows
    assert [tuple(row.values())[:3] for row in rows] == [("A", "trading", "A"), ("RISK", "drop_copy", "A B")]


def test_garbage_closes_only_its_own_connection(live, itayose):
    server, a, b = live
    unannounced = encode("D", "A", 2, order("z1", 1, 100, 990))
    for garbage in (b"GET / HTTP/1.1\r\n\r\n", b"8=FIX.4.2\x019=999999\x01", unannounced):
        stranger = Member("A", None).connect(server)
        stranger.socket.sendall(garbage)
        assert stranger.until_closed() == []
    b.socket.sendall(b.encode("D", order("b1", 1, 100, 990)) + b"8=FIX.4.2\x019=8193\x01")
    assert show(b.until_closed(), "35 11") == ["8 b1", "5 -"]
    assert show(a.buy("a1", 100, 990), "150") == ["0"]
    assert [row["order_id"] for row in itayose("orders", "--format", "jsonl").rows] == ["b1", "a1"]


def test_connections_that_never_log_on_cannot_keep_a_member_out(founded, member, serve):
    founded()
    limits = "from itayose.cli.server import connection as c; c.MOST_STRANGERS, c.LOGON_SECONDS = 2, 1.5"
    a, server = member("A"), serve(prelude=limits)
    idle = [Member("Z", None).connect(server) for _ in range(2)]
    assert a.log_on(server)[35] == "A"
    assert [each.until_closed() for each in idle] == [[], []]
    assert show(a.buy("a1", 100, 990), "150") == ["0"]
    log = server.stop(signal.SIGKILL)[1]
    assert log.count("too many connections") == log.count("no Logon came") == 1


def test_messages_are_acted_on_in_sequence_and_once(live):
    _, a, _ = live
    first, second = (a.encode("D", order(name, 1, 100, 990, {43: "Y"})) for name in ("a1", "a2"))
    a.socket.sendall(second)
    assert show([a.read()], "35 7 16") == ["2 2 0"]
    a.socket.sendall(first + second)
    assert show(a.news(), "11 150") == ["a1 0", "a2 0"]
    a.send("4", {123: "Y", 36: 20})
    a.sequence = 20
    assert show(a.ask("4", {123: "Y", 36: 5}), "35 371") == ["3 36"]
    a.send("D", order("a3", 1, 100, 990, {34: 3}))
    assert show(a.until_closed(), "58") == ["MsgSeqNum too low, expecting 22 but received 3"]


def test_a_silent_member_is_tested_and_then_logged_out(founded, member, serve):
    founded()
    a = member("A")
    a.log_on(serve(), more={108: 1})
    kinds = show(a.until_closed(), "35")
    assert {*kinds[:-1]} == {"0", "1"} and kinds[-1] == "5"


def test_a_flood_waits_its_turn_and_none_of_it_is_lost(founded, member, serve, itayose):
    founded()
    a, b, server = member("A"), member("B"), serve("--max-rate", 100)
    a.log_on(server), b.log_on(server)
    a.socket.sendall(b"".join(a.encode("D", order(f"a{n}", 1, 100, 990)) for n in range(200)))
    b.buy("b1", 100, 990)
    assert show(a.news(), "11") == [f"a{n}" for n in range(200)]
    assert itayose("orders", "--format", "jsonl").rows[-1]["member"] == "A"


def test_a_member_that_the_rate_limit_holds_up_is_not_taken_for_silent(founded, member, serve):
    founded()
    a = member("A")
    a.log_on(serve("--max-rate", 8), more={108: 1})
    a.socket.sendall(a.encode("V", {262: "q", 263: 0, 55: "X"}) + a.encode("D", order("a1", 1, 100, 990)))
    assert next(each[35] for each in iter(a.read, None) if each[35] in "58") == "8"


def test_a_member_that_does_not_read_is_dropped_and_misses_nothing(founded, member, serve):
    founded()
    a, b, server = member("A"), member("B"), serve("--max-backlog", 1)
    a.log_on(server), b.log_on(server)
    a.send("D", order("a1", 1, 100, 1000))
    with pytest.raises(ConnectionError):
        for _ in range(20_000):
            a.send("1", {112: "x" * 8000})
    assert show(b.sell("b1", 100, 1000), "150") == ["0", "2"]
    a.log_on(server, reset=True)
    assert show(a.news(), "11 150") == ["a1 0", "a1 2"]
    assert "A: it reads too slowly" in server.stop(signal.SIGKILL)[1]


def test_a_whole_book_expiring_is_not_a_backlog(founded, member, serve, itayose):
    founded()
    rows = "".join(f"{CLOCK},order,A,a{n},X,buy,100,990\n" for n in range(2100))
    Path("book.csv").write_text("time,action,member,order_id,symbol,side,quantity,price\n" + rows)
    itayose("run", "book.csv")
    a = member("A")
    a.log_on(serve())
    itayose("halt", "X")
    assert show(a.news(), "34 35 150") == ["2 B -", *(f"{n + 3} 8 C" for n in range(2100))]


def test_stopping_logs_members_out_and_frees_the_journal(live, itayose):
    server, a, b = live
    assert server.first_line == f"listening on 127.0.0.1:{server.port}\n"
    assert itayose("serve", "--port", 0, "--clock", CLOCK).code == 4
    itayose("init", "-j", "other", "--venue", "odx")
    assert process("serve", "-j", "other", "--port", server.port).code == 2
    server.process.send_signal(signal.SIGINT)
    for each in (a, b):
        assert each.read()[58] == "the server is stopping"
        each.send("5")
    assert server.stop(None)[0] == 0
    assert not control.socket_path("journal").exists()


def self_signed(path):
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.datetime.now(datetime.UTC)
    name, day = x509.Name.from_rfc4514_string(f"CN={path}"), datetime.timedelta(days=1)
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    builder = builder.add_extension(x509.SubjectAlternativeName([x509.DNSName("localhost")]), False)
    pem = serialization.Encoding.PEM
    secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    Path(path).write_bytes(builder.sign(key, hashes.SHA256()).public_bytes(pem) + secret)
    return path


def test_under_tls_only_a_certified_member_gets_in(founded, member, serve):
    founded()
    a = member("A")
    server = serve("--tls-cert", self_signed("venue.pem"), "--tls-client-ca", self_signed("a.pem"))
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    tls.load_verify_locations("venue.pem")
    for attempt in (None, tls):
        try:
            answer = a.log_on(server, reset=True, tls=attempt)
        except OSError:
            answer = None
        assert answer is None
    tls.load_cert_chain("a.pem")
    a.log_on(server, reset=True, tls=tls)
    assert show(a.buy("a1", 100, 990), "150") == ["0"]
    a.log_out()
