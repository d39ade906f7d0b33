"""What itayose says and does when PostgreSQL is locked, silent, cut off or failed over."""

import contextlib
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from itayose.core import Journal, Unavailable

from support import fix, postgres
from support.commands import write_requests
from support.journals import head
from support.postgres import sql, wait_until

psycopg = pytest.importorskip("psycopg", reason="the postgres extra is not installed")
LISTING = {"time": "2012-06-21T08:00", "action": "list", "symbol": "X", "reference_price": 500, "lot": 100}
HALT = {"time": "2012-06-21T09:00", "action": "halt", "symbol": "X"}
IMPATIENT = "?options=-c%20statement_timeout%3D1000%20-c%20lock_timeout%3D100"
AWAITING_STANDBY = "SELECT pid FROM pg_stat_activity WHERE wait_event = 'SyncRep'"
AWAITING_WAL = "SELECT pid FROM pg_stat_activity WHERE wait_event = 'RecoveryRetrieveRetryInterval'"


def found(url):
    with Journal.create(url, "japannext", open_membership=True) as journal:
        journal.submit(LISTING)
    wait_until(lambda: not sql(url, "SELECT count(*) FROM pg_locks WHERE locktype = 'advisory'"))
    return url


@pytest.fixture
def venue_url(url):
    return found(url)


@pytest.fixture
def proxy(server):
    with contextlib.closing(postgres.Proxy(server)) as made:
        yield made


@pytest.fixture
def hasty(monkeypatch):
    monkeypatch.setattr("itayose.core.journal.postgres._FIND_OUT_SECONDS", 0.2)


def halts(url):
    with Journal.open(url) as journal:
        return sum(event["event"] == "halt" for event in journal.events(2))


@pytest.mark.parametrize("fault", ["reply", "silence"])
def test_a_commit_whose_reply_is_lost_is_found_and_the_writer_carries_on(venue_url, proxy, fault):
    with Journal.open(proxy.url(venue_url) + IMPATIENT, write=True) as journal:
        proxy.fault = fault
        journal.submit(HALT)
        with pytest.raises(Unavailable, match="another writer"):
            Journal.open(venue_url, write=True)
        journal.submit(HALT | {"action": "resume"})
        assert (proxy.spoilt, halts(venue_url), head(venue_url)[1]) == (1, 1, journal.digest)


@pytest.mark.parametrize("fault", ["request", "half_open"])
def test_a_commit_that_never_arrived_is_said_to_be_unwritten(itayose, venue_url, proxy, fault):
    proxy.fault = fault
    done = itayose("run", write_requests("halt.jsonl", [HALT]), "-j", proxy.url(venue_url))
    assert (done.code, halts(venue_url)) == (4, 0) and "could not be written" in done.err
    assert itayose("run", "halt.jsonl", "-j", venue_url).code == 0 and halts(venue_url) == 1


@pytest.mark.parametrize(("fault", "written"), [("reply", 1), ("request", 0)])
def test_a_commit_that_cannot_be_looked_up_is_said_to_be_unknown(
    itayose, venue_url, proxy, hasty, fault, written
):
    before = head(venue_url)[0]
    proxy.fault, proxy.stays_down = fault, True
    done = itayose("run", write_requests("halt.jsonl", [HALT]), "-j", proxy.url(venue_url))
    assert (done.code, halts(venue_url)) == (4, written)
    assert "not known whether" in done.err and f"shows {before} events if" in done.err
    assert "othing was written" not in done.err and postgres.PASSWORD not in done.err
    assert itayose("run", "halt.jsonl", "-j", venue_url).code == 0 and halts(venue_url) == 1


def test_analyze_does_not_hold_up_a_writer(itayose, venue_url):
    with psycopg.connect(venue_url) as other:
        other.execute("ANALYZE itayose_frames, itayose_tracking")  # Its locks last until the block ends.
        assert itayose("run", write_requests("halt.jsonl", [HALT]), "-j", venue_url + IMPATIENT).code == 0


@pytest.mark.parametrize(("mode", "command"), [("SHARE", "halt"), ("ACCESS EXCLUSIVE", "tape")])
def test_a_locked_table_is_given_up_on_and_named(itayose, venue_url, mode, command):
    with psycopg.connect(venue_url) as other:
        other.execute(f"LOCK itayose_frames IN {mode} MODE")
        done = itayose(command, "-j", venue_url + IMPATIENT)
    assert (done.code, halts(venue_url)) == (4, 0) and "lock_timeout" in done.err


@pytest.mark.parametrize(
    ("before", "pinned"), [("off", "on"), ("local", "on"), ("on", "on"), ("remote_apply", "remote_apply")]
)
def test_a_session_has_its_limits_and_stays_durable_through_a_reload(server, before, pinned):
    from itayose.core.journal.postgres_session import Session

    server.configure("synchronous_commit", before)
    with contextlib.closing(Session({"conninfo": server.url("postgres")})) as session:
        server.configure("synchronous_commit", "off")
        names = ["synchronous_commit", "lock_timeout", "statement_timeout", "tcp_keepalives_idle"]
        shown = [session.row(f"SHOW {name}")[name] for name in names]
        with session.connection() as connection:
            assert connection.info.get_parameters()["keepalives_idle"] == "5"
    server.configure("synchronous_commit", "on")
    assert shown == [pinned, "5s", "20s", "5"]


def test_a_reader_outlasts_its_connection(venue_url):
    with Journal.open(venue_url) as journal:
        before = journal.position
        ours = "pg_stat_activity WHERE application_name = 'itayose'"
        assert sql(venue_url, f"SELECT count(pg_terminate_backend(pid, 5000)) FROM {ours}")
        assert journal.position == before


@pytest.fixture
def pair():
    """A primary of its own, its synchronous standby, and the URL of a journal on the primary."""
    with postgres.running() as primary, postgres.running(primary) as standby:
        url = primary.url("postgres")
        primary.configure("synchronous_standby_names", "*")
        wait_until(lambda: sql(url, "SELECT sync_state FROM pg_stat_replication") == "sync")
        yield primary, standby, found(url)


def test_a_commit_that_the_standby_lacks_is_never_acknowledged(itayose, pair, hasty):
    _, standby, venue_url = pair
    with Journal.open(venue_url + IMPATIENT, write=True) as journal, ThreadPoolExecutor() as pool:
        standby.stop()
        submitted = pool.submit(journal.submit, HALT)
        wait_until(lambda: sql(venue_url, f"SELECT pg_cancel_backend(pid) FROM ({AWAITING_STANDBY}) AS s"))
        with pytest.raises(Unavailable, match="not known whether"):
            submitted.result()
    done = itayose("resume", "-j", venue_url + IMPATIENT)
    assert done.code == 4 and "synchronous standby" in done.err
    standby.start()
    wait_until(lambda: not sql(venue_url, "SELECT count(*) FROM pg_locks WHERE locktype = 'advisory'"))
    assert itayose("resume", "X", "-j", venue_url).code == 0 and halts(venue_url) == 1


def test_every_acknowledged_order_is_on_the_standby_before_and_after_promotion(itayose, pair):
    server, standby, venue_url = pair
    password = itayose("credential", "add", "A", "-j", venue_url, "--state", "state").out.strip()
    member, reports = fix.Member("A", password), []
    serving = fix.Server("-j", venue_url, "--state", "state")

    def send_until_cut_off():
        with contextlib.suppress(OSError):
            for number in range(100_000):
                member.send("D", fix.order(f"o{number}", 1 + number % 2, 100, 500))
                room.acquire(timeout=0.05)

    room, sender = threading.Semaphore(20), threading.Thread(target=send_until_cut_off)
    killer = threading.Thread(target=server.stop)
    try:
        member.log_on(serving)
        sender.start()
        for message in iter(member.read, None):
            room.release()
            reports += [message] * (message[35] == "8")
            if len(reports) >= 300 and not killer.ident:
                killer.start()
        assert serving.stop(None)[0] == 4
    finally:
        serving.kill()
        member.drop()
    sender.join()
    killer.join()
    promoted = standby.url("postgres")
    wait_until(lambda: sql(promoted, AWAITING_WAL))
    assert itayose("backup", "journal", "-j", promoted).code == itayose("verify", "-j", promoted).code == 0
    for words in ("tape", "orders", "rejects", "prices", "settlement", "board X", "log", "replay"):
        assert itayose(*words.split(), "-j", promoted)[:2] == (0, itayose(*words.split()).out), words
    assert "is a standby" in itayose("halt", "-j", promoted).err
    standby.promote()
    rows = itayose("orders", "-j", promoted, "--format", "jsonl").rows
    acknowledged = {message[11] for message in reports if message[150] != "8"}
    filled = {message[11] for message in reports if message[150] == "2"}
    assert len(acknowledged) > 100, reports[0].get(58)
    assert acknowledged <= {row["order_id"] for row in rows}
    assert filled and filled <= {row["order_id"] for row in rows if row["filled"]}
    serving = fix.Server("-j", promoted, "--state", "state", clock="2012-06-21T10:00:00")
    try:
        member.log_on(serving, reset=True)
        assert ("after", "0") in [(each.get(11), each.get(150)) for each in member.buy("after", 100, 499)]
    finally:
        serving.kill()
        member.drop()
