import pytest

from support.fix import Member, Server


@pytest.fixture
def founded(itayose):
    """Makes a journal with X listed at 1,000."""

    def found(venue="japannext", date="2012-06-21"):
        assert itayose("init", "--venue", venue, "--open-membership").code == 0
        assert itayose("list", "X", 1000, "--lot", 100, "--time", f"{date}T07:00").code == 0

    return found


@pytest.fixture
def member(itayose):
    made = []

    def make(name, *options):
        made.append(Member(name, itayose("credential", "add", name, *options).out.strip()))
        return made[-1]

    yield make
    for each in made:
        each.drop()


@pytest.fixture
def serve(itayose):
    """Starts servers. When the test ends, what they journaled must replay."""
    started = []

    def start(*arguments, **options):
        started.append(Server(*arguments, **options))
        return started[-1]

    yield start
    for each in started:
        each.kill()
    assert itayose("replay").code == 0


@pytest.fixture
def live(founded, member, serve):
    """A Japannext morning with A and B logged on."""
    founded()
    a, b, server = member("A"), member("B"), serve()
    assert a.log_on(server)[35] == b.log_on(server)[35] == "A"
    return server, a, b
