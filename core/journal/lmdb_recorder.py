"""An LMDB persistence module for the eventsourcing library.

Set `PERSISTENCE_MODULE` to this module and `LMDB_PATH` to a folder.
"""

import struct
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice, takewhile
from pathlib import Path
from threading import Event
from typing import Any, TypeVar
from uuid import UUID

from eventsourcing.persistence import (
    AggregateRecorder,
    ApplicationRecorder,
    DataError,
    InfrastructureFactory,
    IntegrityError,
    Notification,
    ProcessRecorder,
    ProgrammingError,
    StoredEvent,
    Subscription,
    Tracking,
    TrackingRecorder,
)
from eventsourcing.utils import Environment, EnvType, resolve_topic, strtobool

from .lmdb_environment import LmdbEnvironment

R = TypeVar("R", bound="LmdbTrackingRecorder")
_NUMBER = struct.Struct(">Q")
_RECORD = struct.Struct(">Q?HH")
_TRACKED = struct.Struct(">QI")
_LAST = 2**64 - 1
_POLL_SECONDS = 0.02


def _stream(originator_id: UUID | str) -> bytes:
    return str(originator_id).encode() + b"\0"


def _pack(event: StoredEvent) -> bytes:
    name, topic = str(event.originator_id).encode(), event.topic.encode()
    is_uuid = isinstance(event.originator_id, UUID)
    return _RECORD.pack(event.originator_version, is_uuid, len(name), len(topic)) + name + topic + event.state


def _unpack(key: bytes, record: bytes) -> Notification:
    try:
        version, is_uuid, name_length, topic_length = _RECORD.unpack_from(record)
        topic_at = _RECORD.size + name_length
        state_at = topic_at + topic_length
        name, topic = record[_RECORD.size : topic_at].decode(), record[topic_at:state_at].decode()
        return Notification(
            UUID(name) if is_uuid else name, version, topic, record[state_at:], _NUMBER.unpack(key)[0]
        )
    except (struct.error, ValueError) as error:
        raise DataError(f"a record is missing or malformed ({error})") from None


class LmdbTrackingRecorder(TrackingRecorder):
    """LMDB has no checksums, so each tracking record carries its own."""

    def __init__(self, environment: LmdbEnvironment, name: str, create: bool = True) -> None:
        self._environment = environment
        self._tables = self._table_names(name)
        self._tracking = self._tables[0]
        environment.run(self._tables, lambda _: None, create=create)

    def _table_names(self, name: str) -> tuple[str, ...]:
        return (f"{name}.tracking",)

    def insert_tracking(self, tracking: Tracking) -> None:
        self._environment.run(self._tables, lambda txn: self._track(txn, tracking), write=True)

    def _track(self, txn: Any, tracking: Tracking) -> None:
        key, number = tracking.application_name.encode(), tracking.notification_id
        if number <= (self._tracked(txn, key) or -1):
            raise IntegrityError(f"{tracking} is not beyond what is already tracked")
        value = _TRACKED.pack(number, zlib.crc32(key + _NUMBER.pack(number)))
        txn.put(key, value, db=self._environment.table(self._tracking))

    def max_tracking_id(self, application_name: str) -> int | None:
        return self._environment.run(self._tables, lambda txn: self._tracked(txn, application_name.encode()))

    def _tracked(self, txn: Any, key: bytes) -> int | None:
        table = self._environment.table(self._tracking)
        value = txn.get(key, db=table)
        # To trust that a key is absent, every other record must be whole and accounted for.
        records = dict(txn.cursor(table)) if value is None else {key: value}
        if value is None and len(records) != txn.stat(table)["entries"]:
            raise DataError("a tracking record is missing")
        for name, stored in records.items():
            if len(stored) != _TRACKED.size or _TRACKED.unpack(stored)[1] != zlib.crc32(name + stored[:8]):
                raise DataError("a tracking record fails its checksum")
        return int(_TRACKED.unpack(records[key])[0]) if key in records else None


class LmdbAggregateRecorder(LmdbTrackingRecorder, AggregateRecorder):
    """Events by a running id, with an index by originator and version."""

    def _table_names(self, name: str) -> tuple[str, ...]:
        return f"{name}.tracking", f"{name}.events", f"{name}.versions"

    def _events_and_versions(self) -> tuple[Any, Any]:
        return self._environment.table(self._tables[1]), self._environment.table(self._tables[2])

    def insert_events(self, stored_events: Sequence[StoredEvent], **kwargs: Any) -> Sequence[int] | None:
        self._insert(stored_events, kwargs.get("tracking"))
        return None

    def _insert(self, stored_events: Sequence[StoredEvent], tracking: Tracking | None) -> list[int]:
        def insert(txn: Any) -> list[int]:
            events, versions = self._events_and_versions()
            first = (self._max_id(txn) or 0) + 1
            for number, event in enumerate(stored_events, first):
                key = _stream(event.originator_id) + _NUMBER.pack(event.originator_version)
                if not txn.put(key, _NUMBER.pack(number), db=versions, overwrite=False):
                    raise IntegrityError(f"version {event.originator_version} is already recorded")
                if not txn.put(_NUMBER.pack(number), _pack(event), db=events, append=True):
                    raise DataError("the records are out of order")
            if tracking:
                self._track(txn, tracking)
            return list(range(first, first + len(stored_events)))

        return self._environment.run(self._tables, insert, write=True)

    def select_events(
        self,
        originator_id: UUID | str,
        *,
        gt: int | None = None,
        lte: int | None = None,
        desc: bool = False,
        limit: int | None = None,
    ) -> Sequence[StoredEvent]:
        stream = _stream(originator_id)
        low = stream + _NUMBER.pack(0 if gt is None else gt + 1)
        high = stream + _NUMBER.pack(_LAST if lte is None else lte)

        def select(txn: Any) -> list[StoredEvent]:
            events, versions = self._events_and_versions()
            rows = islice(_between(txn.cursor(versions), low, high, desc), limit)
            found = [_unpack(key, txn.get(key, b"", db=events) if key else b"") for _, key in rows]
            return [StoredEvent(n.originator_id, n.originator_version, n.topic, n.state) for n in found]

        return self._environment.run(self._tables, select)

    def _max_id(self, txn: Any) -> int | None:
        cursor = txn.cursor(self._events_and_versions()[0])
        return int.from_bytes(cursor.key()[:8], "big") if cursor.last() else None


class LmdbRecorder(LmdbAggregateRecorder, ProcessRecorder):
    """The application and process recorder, to which the running ids are notifications."""

    def insert_events(self, stored_events: Sequence[StoredEvent], **kwargs: Any) -> Sequence[int]:
        return self._insert(stored_events, kwargs.get("tracking"))

    def select_notifications(
        self,
        start: int | None,
        limit: int,
        stop: int | None = None,
        topics: Sequence[str] = (),
        *,
        inclusive_of_start: bool = True,
    ) -> Sequence[Notification]:
        low = _NUMBER.pack(0 if start is None else start + (not inclusive_of_start))
        high = _NUMBER.pack(_LAST if stop is None else stop)

        def select(txn: Any) -> list[Notification]:
            rows = _between(txn.cursor(self._events_and_versions()[0]), low, high, desc=False)
            found = (_unpack(key, record) for key, record in rows)
            return list(islice((each for each in found if not topics or each.topic in topics), limit))

        return self._environment.run(self._tables, select)

    def max_notification_id(self) -> int | None:
        return self._environment.run(self._tables, self._max_id)

    def subscribe(
        self, gt: int | None = None, topics: Sequence[str] = ()
    ) -> Subscription[ApplicationRecorder]:
        return LmdbSubscription(self, gt, topics)


def _between(cursor: Any, low: bytes, high: bytes, desc: bool) -> Iterator[tuple[bytes, bytes]]:
    if desc:
        found = cursor.prev() if cursor.set_range(high + b"\0") else cursor.last()
    else:
        found = cursor.set_range(low)
    rows = (cursor.iterprev() if desc else cursor.iternext()) if found else iter(())
    return takewhile(lambda row: low <= row[0] <= high, rows)


class LmdbSubscription(Subscription[ApplicationRecorder]):
    """LMDB tells no one of a commit, and the writer may be another process, so this polls."""

    def __init__(self, recorder: ApplicationRecorder, gt: int | None, topics: Sequence[str]) -> None:
        super().__init__(recorder, gt, topics)
        self._stopped = Event()
        self._fetched: Iterator[Notification] = iter(())

    def stop(self) -> None:
        super().stop()
        self._stopped.set()

    def __next__(self) -> Notification:
        while not self._stopped.is_set():
            with suppress(StopIteration):
                return next(self._fetched)
            after = self._last_notification_id or 0
            page = self._recorder.select_notifications(after + 1, 200, topics=self._topics)
            if page:
                self._fetched, self._last_notification_id = iter(page), page[-1].id
            else:
                self._stopped.wait(_POLL_SECONDS)
        raise StopIteration


class LmdbFactory(InfrastructureFactory[LmdbTrackingRecorder]):
    """Reads `LMDB_PATH`, and the switches `CREATE_TABLE`, `LMDB_WRITE` and `LMDB_LOCK` (all on)."""

    def __init__(self, env: Environment | EnvType | None) -> None:
        super().__init__(env)
        path = self.env.get("LMDB_PATH")
        if not path:
            raise OSError("LMDB_PATH is not set")
        self._name = self.env.name.lower() or "default"
        self._environment: LmdbEnvironment | None = LmdbEnvironment.acquire(
            Path(path), self._is_on("LMDB_WRITE"), self._is_on("CREATE_TABLE"), self._is_on("LMDB_LOCK")
        )

    def _is_on(self, key: str) -> bool:
        return bool(strtobool(self.env.get(key) or "yes"))

    def _make(self, kind: type[R], name: str) -> R:
        if self._environment is None:
            raise ProgrammingError("this factory is closed")
        return kind(self._environment, name, self._is_on("CREATE_TABLE"))

    def aggregate_recorder(self, purpose: str = "events") -> LmdbAggregateRecorder:
        return self._make(
            LmdbAggregateRecorder, self._name if purpose == "events" else f"{self._name}.{purpose}"
        )

    def application_recorder(self) -> LmdbRecorder:
        return self._make(LmdbRecorder, self._name)

    def process_recorder(self) -> LmdbRecorder:
        return self._make(LmdbRecorder, self._name)

    def tracking_recorder(
        self, tracking_recorder_class: type[LmdbTrackingRecorder] | None = None
    ) -> LmdbTrackingRecorder:
        topic = self.env.get(self.TRACKING_RECORDER_TOPIC)
        kind = tracking_recorder_class or (resolve_topic(topic) if topic else LmdbTrackingRecorder)
        return self._make(kind, self._name)

    def close(self) -> None:
        if self._environment is not None:
            self._environment.release()
            self._environment = None
