from types import SimpleNamespace

import pytest

from itayose.core import exchange
from itayose.core.errors import Refusal
from itayose.core.folding.applying import record
from itayose.core.folding.ruling import ACCEPTED, follow, rule, rules_in
from itayose.core.rulebook.loading import rulebook_data
from itayose.core.schema.events import Founded
from itayose.core.schema.events.busts import FeeCharged
from itayose.core.schema.requests.operations import Admit

REQUEST, FEE = Admit("A", time=1), FeeCharged(1, "A", "give_up", "1")


def followed(decide):
    market = exchange.found(Founded(rulebook_data("odx"), ()))
    follow(decide, market, REQUEST)
    return market.events


def test_a_request_is_recorded_between_its_checks_and_its_consequences():
    def decide(market, request):
        assert "A" not in market.members
        yield ACCEPTED
        assert "A" in market.members
        record(market, FEE)

    assert followed(decide) == [REQUEST, FEE]
    assert followed(lambda market, request: None) == [REQUEST]


def acts_first(market, request):
    record(market, FEE)


def refuses_late(market, request):
    yield ACCEPTED
    raise Refusal("too_late", "")


@pytest.mark.parametrize(
    ("decide", "fault"),
    [
        (acts_first, "took effect before it was accepted"),
        (refuses_late, "refused as too_late after it took effect"),
        (lambda market, request: iter(()), "neither accepted nor refused"),
        (lambda market, request: iter([ACCEPTED] * 2), "accepted twice"),
    ],
)
def test_a_rule_that_keeps_another_order_is_a_fault(decide, fault):
    with pytest.raises(RuntimeError, match=fault):
        followed(decide)


def test_every_action_has_exactly_one_rule():
    @rule
    def again(market, request: Admit): ...

    with pytest.raises(TypeError, match="Admit has two rules"):
        rules_in(exchange.operations, SimpleNamespace(again=again))
    with pytest.raises(TypeError, match=r"no function marked @rule decides .*Halt"):
        rules_in(exchange.operations)
