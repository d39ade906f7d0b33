"""The eventsourcing library's own conformance cases, run against our LMDB module."""

import tempfile

from eventsourcing.application import Application
from eventsourcing.domain import Aggregate
from eventsourcing.persistence import InfrastructureFactory
from eventsourcing.tests import persistence as cases
from eventsourcing.utils import Environment

from itayose.core.journal import lmdb_recorder
from itayose.core.journal.lmdb_recorder import (
    LmdbAggregateRecorder,
    LmdbFactory,
    LmdbRecorder,
    LmdbTrackingRecorder,
)


class InFolder:
    def factory_in_new_folder(self):
        folder = self.enterContext(tempfile.TemporaryDirectory())
        factory = LmdbFactory(Environment("cases", {"LMDB_PATH": folder}))
        self.addCleanup(factory.close)
        return factory


class TestAggregateRecorder(InFolder, cases.AggregateRecorderTestCase):
    def create_recorder(self):
        return self.factory_in_new_folder().aggregate_recorder()


class TestApplicationRecorder(InFolder, cases.ApplicationRecorderTestCase):
    def create_recorder(self):
        return self.factory_in_new_folder().application_recorder()

    def test_insert_subscribe(self):
        self.optional_test_insert_subscribe()


class TestTrackingRecorder(InFolder, cases.TrackingRecorderTestCase):
    def create_recorder(self):
        return self.factory_in_new_folder().tracking_recorder()


class TestProcessRecorder(InFolder, cases.ProcessRecorderTestCase):
    def create_recorder(self):
        return self.factory_in_new_folder().process_recorder()


class TestNonInterleavingIds(InFolder, cases.NonInterleavingNotificationIDsBaseCase):
    insert_num = 200

    def create_recorder(self):
        return self.factory_in_new_folder().application_recorder()


class OwnTrackingRecorder(LmdbTrackingRecorder):
    pass


class TestFactory(cases.InfrastructureFactoryTestCase):
    def setUp(self):
        self.env = Environment("TestCase")
        self.env[InfrastructureFactory.PERSISTENCE_MODULE] = lmdb_recorder.__name__
        self.env["LMDB_PATH"] = self.enterContext(tempfile.TemporaryDirectory())
        super().setUp()
        self.factory.process_recorder()

    def expected_factory_class(self):
        return LmdbFactory

    def expected_aggregate_recorder_class(self):
        return LmdbAggregateRecorder

    def expected_application_recorder_class(self):
        return LmdbRecorder

    expected_process_recorder_class = expected_application_recorder_class

    def expected_tracking_recorder_class(self):
        return LmdbTrackingRecorder

    def tracking_recorder_subclass(self):
        return OwnTrackingRecorder


def test_an_ordinary_application_can_use_the_module(tmp_path):
    settings = {"PERSISTENCE_MODULE": lmdb_recorder.__name__, "LMDB_PATH": str(tmp_path / "store")}
    first, second, thing = Application(settings), Application(settings), Aggregate()
    first.save(thing)
    assert second.repository.get(thing.id) == thing
    first.close()
    second.close()
