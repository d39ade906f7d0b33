"""What FIX 4.2 asks of every message's standard header, whatever its type."""

import time

from ...core.formats.fix.wire import COMP_ID, Invalid, Tags, moment, single
from ...core.values.units import SECOND
from .routes import ROUTING_TAGS

_COMP_ID_PROBLEM, _TIME_PROBLEM = 9, 10
ENDS_SESSION = (_COMP_ID_PROBLEM, _TIME_PROBLEM)
"""The SessionRejectReasons that a Logout follows."""
_TYPES = frozenset("0123456789ABCDEFGHJKLMNPQRSTVWXYZabcdefghijklm") | {"q"}
"""Those of FIX 4.2, and the mass cancel of later versions. Any that begins with U is private."""
_OPTIONAL = frozenset(("43", "97", "122", *ROUTING_TAGS))


def fault(tags: Tags, name: str, skew: int, waiting_since: int = 0) -> Invalid | None:
    """`waiting_since` is when the server began to hold this member's messages up, if it is doing so."""
    try:
        if tags.get("49") != name or tags.get("56") != COMP_ID:
            _check_comp_ids(tags, name)
        sent = moment(tags, "52")
        if skew:
            _check_accuracy(sent // SECOND, skew, waiting_since // SECOND)
        if not _OPTIONAL.isdisjoint(tags):
            _check_optional(tags, sent)
        if tags["35"] not in _TYPES and not single(tags, "35").startswith("U"):
            raise Invalid("35", 11, "is not a message type of FIX 4.2")
    except Invalid as error:
        return error
    return None


def _check_comp_ids(tags: Tags, name: str) -> None:
    for tag, own in (("49", name), ("56", COMP_ID)):
        if single(tags, tag) != own:
            raise Invalid(tag, _COMP_ID_PROBLEM, f"must be {own} in this session")


def _check_accuracy(sent: int, skew: int, waiting_since: int) -> None:
    """In whole seconds, which is all that some engines write."""
    now = time.time_ns() // SECOND
    if not (waiting_since or now) - skew < sent < now + skew:
        way = "ahead of" if sent > now else "behind"
        raise Invalid("52", _TIME_PROBLEM, f"(SendingTime) is {abs(sent - now):,} seconds {way} UTC")


def _check_optional(tags: Tags, sent: int) -> None:
    for tag in ROUTING_TAGS:
        single(tags, tag, "")
    for flag in ("43", "97"):
        if single(tags, flag, "N") not in ("Y", "N"):
            raise Invalid(flag, 5, "must be Y or N")
    # A SequenceReset was never sent before, so engines differ on whether it has an earlier time.
    if tags.get("43") == "Y" and ("122" in tags or tags["35"] != "4"):
        precision = 1 if "." in tags["52"] else SECOND
        if moment(tags, "122") >= sent + precision:
            raise Invalid("122", _TIME_PROBLEM, "(OrigSendingTime) is after the SendingTime")
