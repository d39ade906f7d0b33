import io

import numpy as np
import pandas as pd
import pytest

from itayose import projections
from itayose.core import BadInput, Journal

CSV = """time,action,symbol,reference_price,lot,member,order_id,side,quantity,price,flags,date,amount
2026-06-01T09:00:00.000000001,list,7203,2500,100,,,,,,,,
2026-06-01T09:01:00.000000000,order,7203,,,A,1,sell,300,2500.1,large,,
2026-06-01T09:02:00.123456789,order,7203,,,B,2,buy,100,2501,,,
2026-06-01T09:03:00.000000000,cancel,,,,A,1,,,,,,
2026-06-01T09:04:00.000000000,ex_rights,7203,,,,,,,,,2026-06-03,12.5
"""


def run(source, **options):
    journal = Journal.in_memory("japannext", open_membership=True)
    return journal, journal.run(source, **options)


def frame(**options):
    return pd.read_csv(io.StringIO(CSV), **options)


def dated():
    return frame(parse_dates=["time", "date"])


FORMS = {
    "as read": frame,
    "as text": lambda: frame(dtype=str),
    "with blanks": lambda: frame(dtype=str, keep_default_na=False),
    "with timestamps": dated,
    "nullable": lambda: dated().convert_dtypes(),
    "arrow": lambda: frame(dtype_backend="pyarrow"),
    "in UTC": lambda: dated().assign(
        time=lambda f: f["time"].dt.tz_localize("Asia/Tokyo").dt.tz_convert("UTC")
    ),
    "indexed by time": lambda: dated().set_index("time"),
    "indexed by a time that it keeps": lambda: dated().set_index("time", drop=False),
    "indexed twice": lambda: dated().set_index("time").set_index("action", drop=False, append=True),
    "narrow and categorical": lambda: frame().astype({"price": np.float32, "side": "category"}),
    "in Japanese": lambda: frame().rename(columns={"time": "時刻", "quantity": "数量"}),
    "numpy objects": lambda: frame().astype(object).map(lambda c: np.int64(c) if c in (100, 300) else c),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_dataframe_gives_the_digest_of_its_file(form, tmp_path):
    (tmp_path / "day.csv").write_text(CSV)
    (ours, counts), (true, _) = run(FORMS[form]()), run(tmp_path / "day.csv")
    assert (ours.digest, counts) == (
        true.digest,
        {"requests": 5, "already_booked": 0, "trades": 1, "refused": {}},
    )


def test_a_cell_run_twice_books_nothing_twice_and_the_journal_goes_on():
    journal, _ = run(frame())
    assert journal.run(dated())["already_booked"] == 5
    assert (
        journal.submit({"time": "2026-06-01T10:00", "action": "advance"})[-1]["position"] == journal.position
    )
    assert len(list(projections.tape(journal))) == projections.verify(journal)["trades"] == 1
    assert projections.replay(journal)["digest"] == journal.digest


@pytest.mark.parametrize(
    ("change", "why"),
    [
        ({"price": 0.1 + 0.2}, "row 2: price: .* more than 4 decimals"),
        ({"order_id": 2.0**60}, "too large for a float"),
        ({"price": np.inf}, "too large for a float"),
        ({"colour": "red"}, "no column 'colour'"),
    ],
)
def test_a_bad_cell_is_named_and_nothing_is_booked(change, why):
    journal, wrong = Journal.in_memory("japannext", open_membership=True), frame()
    for name, value in change.items():
        wrong.loc[1, name] = value
    with pytest.raises(BadInput, match=why):
        journal.run(wrong)
    assert journal.position == 1
