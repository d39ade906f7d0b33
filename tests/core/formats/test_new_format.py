import json
from types import SimpleNamespace

from itayose.core.formats import requests
from itayose.core.formats.mappings import read_request
from itayose.core.formats.request_files.base import one_by_one


def test_a_format_that_is_not_even_text_needs_only_its_line_in_the_table(tmp_path, monkeypatch):
    def read(source):
        records = source.binary().read()[4:].rstrip(b"\xff").split(b"\0")
        yield one_by_one(enumerate(records, 1), lambda record: read_request(json.loads(record)))

    new = SimpleNamespace(recognises=lambda source: source.start.startswith(b"PAR1"), read=read)
    monkeypatch.setattr(requests, "FORMATS", (new, *requests.FORMATS))
    rows = [{"time": "2026-06-01T09:00", "action": "admit", "member": member} for member in "AB"]
    path = tmp_path / "day"
    path.write_bytes(b"PAR1" + b"\0".join(json.dumps(row).encode() for row in rows) + b"\xff" * 5_000_000)
    (batch,) = requests.read_requests([str(path)], False)
    assert [request.member for request in batch.requests] == ["A", "B"]
