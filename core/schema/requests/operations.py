"""Running a venue: members, listings, prices, measures and the schedule."""

from typing import Any, Literal

from ...values.fields import (
    Amount,
    Clock,
    Code,
    Count,
    Day,
    MonthDay,
    Percent,
    Price,
    Ratio,
    RulebookData,
    TradeId,
    Word,
)
from .base import Action, Handling, Usage, need, need_one, need_positive


class Advance(Action, frozen=True, tag="advance"):
    """Move the clock, and let whatever is due happen."""

    usage = Usage("time", "--time 2026-06-01T15:10:00", topic="orders")
    handling = Handling(if_lost="by_outcome", told="nobody", about="outcome", changes_state=False)


class Admit(Action, frozen=True, tag="admit"):
    """Admit a member, change who clears for it, or end its suspension."""

    usage = Usage("member", "D --clearing-member A")
    handling = Handling(if_lost="repeated", told="nobody", about="outcome")

    member: Code
    clearing_member: Code = ""
    category: Word = ""
    jnet_flat_fee: bool = False


class Suspend(Action, frozen=True, tag="suspend"):
    """Suspend a member and cancel its open orders."""

    usage = Usage("member", "B --reason 'failed to settle'")
    handling = Handling(if_lost="repeated", told="nobody", about="outcome")

    member: Code


class List(Action, frozen=True, tag="list"):
    """List a share, fund, bond, future, option or strategy."""

    usage = Usage("symbol reference_price", "6758 3100 --lot 100")
    handling = Handling(if_lost="repeated", told="nobody")

    symbol: Code
    reference_price: Price | None = None
    lot: Count | None = None
    listed_quantity: Count | None = None
    kind: Word = ""
    tick: Price | None = None
    price_limit: Price | None = None
    new_listing: bool = False
    when_issued_until: Day | None = None
    coupon_rate: Percent = 0
    coupon_dates: tuple[MonthDay, ...] = ()
    underlying: Code = ""
    product: Word = ""
    multiplier: Count | None = None
    expiry: Day | None = None
    strike: Price | None = None
    limit_base: Price | None = None
    limit_widths: tuple[Amount, ...] = ()
    lead: bool = False
    legs: tuple[Code, ...] = ()
    issue_date: Day | None = None
    conversion_price: Price | None = None
    issue_price: Price | None = None
    first_day: Day | None = None

    @staticmethod
    def tidy(values: dict[str, Any]) -> None:
        if not values.keys() & {"underlying", "legs"}:
            need(values, "reference_price")
        if "legs" not in values:
            need_positive(values, "reference_price")
        need_positive(values, "lot", "listed_quantity", "tick", "price_limit")
        need_positive(values, "multiplier", "strike", "limit_base")
        need_positive(values, "conversion_price", "issue_price")
        if "issue_price" in values:
            need(values, "conversion_price", because="the two give the conversion ratio")
        if values.get("coupon_rate"):
            need(values, "coupon_dates", because="the bond has a coupon")
        values["coupon_dates"] = tuple(sorted(set(values.get("coupon_dates", ()))))


class Delist(Action, frozen=True, tag="delist"):
    """Delist a symbol on a date, or move or withdraw that. It last trades on the business day before."""

    usage = Usage("symbol date", "7203 2026-06-26")
    handling = Handling(if_lost="repeated", told="everyone")

    symbol: Code
    date: Day | None = None
    withdraw: bool = False

    @staticmethod
    def tidy(values: dict[str, Any]) -> None:
        if not values.get("withdraw"):
            need(values, "date")


class SetConversion(Action, frozen=True, tag="set_conversion"):
    """Change a convertible bond's conversion price, from now on."""

    usage = Usage("symbol price", "7203 1250")
    handling = Handling(if_lost="repeated", told="everyone")

    symbol: Code
    price: Price

    @staticmethod
    def tidy(values: dict[str, Any]) -> None:
        need_positive(values, "price")


class SetReference(Action, frozen=True, tag="set_reference"):
    """Give a symbol's next reference price, already adjusted for any rights."""

    usage = Usage("symbol price", "7203 2520")
    handling = Handling(if_lost="repeated", told="nobody")

    symbol: Code
    price: Price

    @staticmethod
    def tidy(values: dict[str, Any]) -> None:
        need_positive(values, "price")


class ExRights(Action, frozen=True, tag="ex_rights"):
    """Take a dividend or other right off the reference price on its ex-date.

    Give `date` or `record_date`. With `withdraw`, take back the one that was entered with the same
    amount and date.
    """

    usage = Usage("symbol", "7203 --date 2026-06-29 --amount 45")
    handling = Handling(if_lost="repeated", told="nobody", changes_state=False)

    symbol: Code
    amount: Amount
    date: Day | None = None
    record_date: Day | None = None
    withdraw: bool = False

    @staticmethod
    def tidy(values: dict[str, Any]) -> None:
        need_one(values, "date", "record_date")


class Split(Action, frozen=True, tag="split"):
    """Split or consolidate a symbol. The ratio is new shares for each old one: 2, or 1/5.

    Give one of `date`, `record_date` and `effective_date`. With `withdraw`, take back the one that was
    entered with the same ratio and date.
    """

    usage = Usage("symbol ratio", "7203 5 --record-date 2026-06-30")
    handling = Handling(if_lost="repeated", told="nobody", changes_state=False)

    symbol: Code
    ratio: Ratio
    date: Day | None = None
    record_date: Day | None = None
    effective_date: Day | None = None
    withdraw: bool = False

    @staticmethod
    def tidy(values: dict[str, Any]) -> None:
        need_one(values, "date", "record_date", "effective_date")


HaltGround = Literal[
    "disclosure",
    "holder_identification",
    "redemption_draw",
    "abnormal_trading",
    "system_fault",
    "investor_protection",
    "possible_bust",
]


class Halt(Action, frozen=True, tag="halt"):
    """Halt a symbol, or with none the whole market."""

    usage = Usage("symbol", "7203 --ground disclosure", topic="measures")
    handling = Handling(if_lost="repeated", told="everyone", about="venue")

    symbol: Code = ""
    ground: HaltGround | None = None


class Resume(Action, frozen=True, tag="resume"):
    """End the halt of a symbol, or with none that of the whole market."""

    usage = Usage("symbol", "7203", topic="measures")
    handling = Handling(if_lost="repeated", told="everyone", about="venue")

    symbol: Code = ""


class ConfirmDisclosure(Action, frozen=True, tag="confirm_disclosure"):
    """Record that the news behind a halt is out. Trading resumes after the rulebook's wait."""

    usage = Usage("symbol", "7203", topic="measures")
    handling = Handling(if_lost="repeated", told="nobody", changes_state=False)

    symbol: Code


class Alert(Action, frozen=True, tag="alert"):
    """Publish an alert to investors about a symbol. The reason is its text."""

    usage = Usage("symbol", "7203 --reason 'a press report is unconfirmed'", topic="measures")
    handling = Handling(if_lost="repeated", told="everyone", changes_state=False)

    symbol: Code

    @staticmethod
    def tidy(values: dict[str, Any]) -> None:
        need(values, "reason")


Ban = Literal["market_orders", "house_buying", "stop_orders", "best_price_orders", "downtick_shorts"]


class Restrict(Action, frozen=True, tag="restrict"):
    """Ban one kind of order in a symbol, such as market orders or members' buying for themselves."""

    usage = Usage("symbol measure", "7203 market_orders --until 2026-06-05", topic="measures")
    handling = Handling(if_lost="repeated", told="everyone")

    symbol: Code
    measure: Ban
    date: Day | None = None
    until: Day | None = None


class SetLimits(Action, frozen=True, tag="set_limits"):
    """Widen or narrow a symbol's daily limits. Give `down`, `up` or both."""

    usage = Usage("symbol", "7203 --up 1000", topic="measures")
    handling = Handling(if_lost="repeated", told="everyone")

    symbol: Code
    down: Price | None = None
    up: Price | None = None
    date: Day | None = None
    until: Day | None = None

    @staticmethod
    def tidy(values: dict[str, Any]) -> None:
        if not values.keys() & {"down", "up"}:
            raise ValueError("give down, up or both")
        need_positive(values, "down", "up")


class Lift(Action, frozen=True, tag="lift"):
    """End a ban, or put the limits back to the rulebook's."""

    usage = Usage("symbol measure", "7203 limits", topic="measures")
    handling = Handling(if_lost="repeated", told="everyone")

    symbol: Code
    measure: Literal[Ban, "limits"]


class NameProvider(Action, frozen=True, tag="name_provider"):
    """Name a member as a symbol's liquidity provider or market maker, or revoke that."""

    usage = Usage("symbol member", "7203 A")
    handling = Handling(if_lost="repeated", told="nobody")

    symbol: Code
    member: Code
    revoke: bool = False


class Renotify(Action, frozen=True, tag="renotify"):
    """Tell a member again of its trades and busts, from a trade id on."""

    usage = Usage("member", "A --from-trade 1")
    handling = Handling(if_lost="by_outcome", told="member", about="outcome", changes_state=False)

    member: Code
    from_trade: TradeId = 0


class DeclareDay(Action, frozen=True, tag="declare_day"):
    """Declare a business day closed or a half day, or make a closed day a business day."""

    usage = Usage("date kind", "2026-06-03 closed", topic="measures")
    handling = Handling(if_lost="repeated", told="everyone", about="venue")

    date: Day
    kind: Literal["closed", "half", "open"]


class SetSession(Action, frozen=True, tag="set_session"):
    """Move one day's session, or add a session that day."""

    usage = Usage("date session", "2026-06-02 afternoon --close 14:00", topic="measures")
    handling = Handling(if_lost="repeated", told="everyone", about="venue")

    date: Day
    session: Word
    like: Word = ""
    accept: Clock | None = None
    open: Clock | None = None
    preclose: Clock | None = None
    close: Clock | None = None


class DropSession(Action, frozen=True, tag="drop_session"):
    """Drop one day's session before it starts."""

    usage = Usage("date session", "2026-06-02 morning", topic="measures")
    handling = Handling(if_lost="repeated", told="everyone", about="venue")

    date: Day
    session: Word


class ChangeRulebook(Action, frozen=True, tag="change_rulebook"):
    """Put another rulebook, a preset or a TOML file, in force from a trading day."""

    usage = Usage("rulebook", "tokyo-aim --date 2026-07-01", topic="measures")
    handling = Handling(if_lost="repeated", told="everyone", about="venue")

    date: Day
    rulebook: RulebookData
