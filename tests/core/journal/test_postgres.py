"""The journal on a real PostgreSQL server, which these tests start on loopback."""

import signal
import subprocess
import time
from pathlib import Path

import pytest

from itayose.core import Journal, Unavailable

from support import fix
from support.commands import ITAYOSE, ROOT, process, write_requests
from support.docs import run_blocks
from support.journals import book, busy_day, frames_of, head, overwrite
from support.postgres import PASSWORD

psycopg = pytest.importorskip("psycopg", reason="the postgres extra is not installed")


@pytest.fixture
def day():
    requests = busy_day(2400)
    book("journal", write_requests("morning.jsonl", requests[:1200]))
    write_requests("afternoon.jsonl", requests[1200:])
    return requests


def test_a_url_works_wherever_a_folder_does_with_the_same_digests(itayose, url, day):
    assert itayose("status", "-j", url).code == 4
    assert itayose("init", "-j", url, "--venue", "japannext", "--open-membership").code == 0
    assert itayose("init", "-j", url, "--venue", "odx").code == 2
    for words in (
        "run morning.jsonl afternoon.jsonl",
        "run morning.jsonl",
        "bust 3 --reason x",
        "replay",
        "checkpoint",
        "rebuild",
        "tape --all",
        "settlement",
        "board S0 --as-of 900",
        "export",
    ):
        there, here = itayose(*words.split(), "-j", url), itayose(*words.split())
        assert (there.code, there.out.splitlines()[-1]) == (
            0,
            here.out.splitlines()[-1],
        ) or "morning" in words
    assert head(url) == head("journal")


def test_a_mirror_goes_there_and_back_and_serves_as_evidence(itayose, url, day):
    assert itayose("mirror", url).code == 0
    book("journal", "afternoon.jsonl")
    assert itayose("mirror", url).code == itayose("mirror", "back", "-j", url).code == 0
    assert head("back") == head(url) == head("journal")
    overwrite("journal", frames_of("journal")[2])
    assert itayose("reconstruct", "--into", "new", "--copy", url).code == 0
    assert head("new") == head(url)


def test_a_mirror_that_has_diverged_is_refused(itayose, url, day):
    itayose("mirror", url)
    itayose("halt", "-j", url)
    book("journal", "afternoon.jsonl")
    before = head(url)
    assert itayose("mirror", url).code == process("mirror", url, "--follow").code == 3
    assert head(url) == before


def wait_for(url):
    for _ in range(300):
        try:
            if head(url) == head("journal"):
                return
        except Unavailable:
            pass
        time.sleep(0.1)
    raise AssertionError("the mirror did not catch up")


def test_a_following_mirror_outlasts_a_restart_of_the_server(itayose, server, url, day):
    with subprocess.Popen(
        [ITAYOSE, "mirror", url, "--follow"], stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    ) as mirror:
        try:
            wait_for(url)
            server.stop()
            book("journal", "afternoon.jsonl")
            server.start()
            wait_for(url)
            assert itayose("halt", "-j", url).code == 4, "the mirror is the copy's one writer"
        finally:
            mirror.send_signal(signal.SIGTERM)
        assert PASSWORD.encode() not in mirror.stdout.read()
        assert mirror.wait() == 0


def test_of_two_writers_one_is_refused_even_if_the_lock_is_lost(itayose, url, day):
    itayose("mirror", url)
    with Journal.open(url, write=True) as first:
        assert "another writer" in itayose("halt", "-j", url).err
        with psycopg.connect(url) as connection:
            connection.execute(
                "SELECT pg_terminate_backend(pid, 5000) FROM pg_locks WHERE locktype = 'advisory'"
            )
        assert itayose("halt", "-j", url).code == 0
        with pytest.raises(Unavailable, match="another writer"):
            first.submit(day[1200])
    assert itayose("verify", "-j", url).code == 0


def test_a_changed_row_is_damage(itayose, url, day):
    itayose("mirror", url)
    with psycopg.connect(url) as connection:
        connection.execute(
            "UPDATE itayose_frames SET state = set_bit(state, 3000, 1 - "
            "get_bit(state, 3000)) WHERE originator_version = 2"
        )
    done = itayose("verify", "-j", url)
    assert done.code == itayose("tape", "-j", url).code == 3
    assert "events 2 to 1,024" in done.err and PASSWORD not in done.err


@pytest.mark.parametrize(
    "mangle",
    [
        lambda url: url,
        lambda url: url + "_missing",
        lambda url: url.replace("sesame", "sesame!"),
        lambda url: url.replace("-42", "@42"),
        lambda url: url.replace("-42", "/42"),
        lambda url: url.replace("-42", "%zz"),
        lambda url: url.replace(f":{PASSWORD}", "") + f"?password={PASSWORD}&nonsense=1",
        lambda url: url.replace("postgresql", "postgress"),
        lambda url: f"host=127.0.0.1 password={PASSWORD} dbname=venue",
    ],
)
def test_a_password_never_reaches_output_or_errors(url, day, mangle):
    for words in (["status", "-j"], ["mirror"], ["tape", "extra"], ["run"], ["export", "-o"], ["board"]):
        done = process(*words, mangle(url))
        assert done.out + done.err and "sesame" not in done.out + done.err and "Traceback" not in done.err
    assert not [path for path in Path().rglob("*") if "sesame" in str(path)]


def test_a_server_is_found_by_its_database_however_the_url_is_spelt(itayose, server, url, day, monkeypatch):
    other = server.new_database()
    for each in (url, other):
        itayose("mirror", each)
    monkeypatch.setenv("PGPASSWORD", PASSWORD)
    bare = f"postgresql://desk@127.0.0.1:{server.port}"
    spelt = [f"{bare}?password={PASSWORD}&dbname={each.rpartition('/')[2]}" for each in (url, other)]
    serving = fix.Server("-j", spelt[0], "--state", "state")
    try:
        assert itayose("halt", "-j", spelt[1]).code == 0
        assert itayose("halt", "S0", "-j", f"{bare}/{url.rpartition('/')[2]}").code == 0
    finally:
        serving.kill()
    phases = [itayose("status", "-j", each, "--format", "jsonl").rows[0]["phase"] for each in (url, other)]
    assert phases == ["continuous", "halted"]


def test_an_idle_server_stops_once_it_has_lost_its_lock(itayose, url, day):
    itayose("mirror", url)
    serving = fix.Server("-j", url, "--state", "state")
    try:
        with psycopg.connect(url) as connection:
            connection.execute("SELECT pg_terminate_backend(pid) FROM pg_locks WHERE locktype = 'advisory'")
        code, log = serving.stop(None)
    finally:
        serving.kill()
    assert code == 4 and "another writer may hold it" in log


def test_the_failover_runbook(url):
    assert run_blocks(ROOT / "docs/postgresql.md", {"MIRROR": url}) >= 6
