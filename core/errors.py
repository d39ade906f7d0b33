"""What can go wrong, each with the exit code the command line gives it."""


class ItayoseError(Exception):
    """The base of every error that itayose raises on purpose."""

    exit_code = 2


class BadInput(ItayoseError):
    """A request, file or option cannot be read. Nothing was written."""

    exit_code = 2


class Damaged(ItayoseError):
    """The journal is not whole, or two histories that should agree do not."""

    exit_code = 3


class Unavailable(ItayoseError):
    """There is no journal, another writer holds it, or it cannot be written."""

    exit_code = 4


class NoJournal(Unavailable):
    pass


class Refusal(Exception):
    """The rules refuse a request. This is a result, which the journal records.

    Only `reason` is journaled. `detail` gives the numbers, and may be reworded in any release.
    """

    def __init__(self, reason: str, detail: str) -> None:
        super().__init__(reason, detail)
        self.reason = reason
        self.detail = detail
