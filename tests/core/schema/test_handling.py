"""What each action says of itself is held against what it does in its scenes."""

import re

import pytest

from itayose import projections
from itayose.core.folding.table import FoldTable, joined
from itayose.core.schema.events import Traded
from itayose.core.schema.events.busts import Busted
from itayose.core.schema.handling import checked, numbered_fields
from itayose.core.schema.requests.base import Action, Handling
from itayose.core.schema.requests.operations import Advance
from itayose.core.schema.vocabulary import ACTIONS
from itayose.core.values.fields import CaseNumber
from itayose.projections.page.scope import scope_of

from support.scenes import every_scene
from support.venue import Venue

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
HANDLED = {tag: kind for tag, kind in ACTIONS.items() if issubclass(kind, Action)}


def test_an_action_must_say_how_it_is_handled():
    class Silent(Advance, frozen=True):
        pass

    class Vague(Action, frozen=True):
        handling = Handling(if_lost="repeated", told="nobody")
        symbol: str = ""

    with pytest.raises(TypeError, match="Silent needs a `handling`"):
        checked(Silent)
    with pytest.raises(TypeError, match="must say what it is `about`"):
        checked(Vague)


def test_an_action_has_a_fold_or_says_that_it_needs_none():
    with pytest.raises(TypeError, match="has no fold"):
        joined()
    with pytest.raises(TypeError, match="Advance has two folds"):
        joined(FoldTable({Advance: print}))


@pytest.mark.parametrize("kind", HANDLED.values())
def test_a_field_named_for_trades_or_a_case_has_their_type(kind):
    named = {name for name in kind.__struct_fields__ if re.search(r"(^|_)(trade|case)s?(_ids?)?$", name)}
    assert named <= numbered_fields(kind).keys(), "or `whatif` would not renumber it"


@pytest.mark.parametrize("kind", [kind for kind in HANDLED.values() if kind.handling.if_lost == "repeated"])
def test_what_is_repeated_after_a_loss_names_no_order_or_case(kind):
    assert not {"order_id", "orders"} & {*kind.__struct_fields__}
    assert CaseNumber not in numbered_fields(kind).values()


@pytest.mark.parametrize("scene", [each for each in every_scene() if each.action in HANDLED], ids=str)
def test_an_action_does_as_its_handling_says(scene):
    venue, (before, request, _) = Venue(scene.venue, open_membership=False), scene.requests()
    journal, handling = venue.journal, HANDLED[scene.action].handling
    journal.submit(*before, {"time": request["time"], "action": "admit", "member": "OUT"}, allow_gap=True)
    at = journal.position + 1
    journal.submit(request)
    history = journal._current()
    asked, *outcome = (event for _, event in history.log.events(at - 1, journal.position))
    assert type(asked) is HANDLED[scene.action]

    def hears(member):
        before, after = (list(projections.notices(journal, member, as_of=each)) for each in (at - 1, at))
        return before != after

    told = "everyone" if hears("OUT") else "member" if any(map(hears, "ABC")) else "nobody"
    assert handling.told == told

    if any(isinstance(each, Busted) or (isinstance(each, Traded) and not each.on_book) for each in outcome):
        assert handling.if_lost == "by_outcome", "repeating it would make its trades or busts twice"

    symbols = history.exchange_at(journal.position).market.listings
    pages = [at in scope_of(history, symbol, None, None).positions for symbol in symbols]
    if handling.about == "venue" and not getattr(asked, "symbol", ""):
        assert all(pages)
    elif handling.about != "outcome" and symbols:
        assert any(pages)
    venue.check_replay()
