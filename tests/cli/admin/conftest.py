import shlex
import shutil

import pytest

from support.commands import process


@pytest.fixture(scope="module")
def drill(tmp_path_factory):
    folder = tmp_path_factory.mktemp("drill") / "journal"
    assert process("demo", "--drill", folder).code == 0
    return folder


@pytest.fixture
def desk(itayose, drill):
    """Runs a command line on a copy of the drill."""
    shutil.copytree(drill, "journal")
    return lambda line: itayose(*shlex.split(line))
