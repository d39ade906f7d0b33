"""The types of fields in requests, events and rulebooks. The note on each names its notation.

A second note says what a request refers to by a number that the journal gave out.
"""

from typing import Annotated, Any, Literal

Time = Annotated[int, "time"]
Day = Annotated[int, "date"]
Clock = Annotated[int, "clock"]
Price = Annotated[int, "price"]
ComputedPrice = Annotated[int, "computed_price"]
OrderPrice = Annotated[int | Literal["market", "best"], "order_price"]
Amount = Annotated[int, "amount"]
Percent = Annotated[int, "amount"]
Count = Annotated[int, "count"]
TradeId = Annotated[int, "count", "trade"]
CaseNumber = Annotated[int, "count", "case"]
Code = Annotated[str, "code"]
Word = Annotated[str, "word"]
Text = Annotated[str, "text"]
Ratio = Annotated[str, "ratio"]
MonthDay = Annotated[str, "month_day"]
RulebookData = Annotated[dict[str, Any], "rulebook"]

Money = Annotated[str, "money"]
"""An amount in 1/10,000 yen, as digits: a sum of trades can outgrow MessagePack's 64 bits."""

Side = Literal["buy", "sell", "short", "short_exempt"]
Direction = Literal["buy", "sell"]
Capacity = Literal["agency", "house"]
