from support.fix import show


def test_members_get_news_of_a_measure_and_of_others_busts_but_never_a_note(live, itayose):
    _, a, b = live
    a.sell("a1", 100, 1000)
    itayose("admit", "C")
    itayose("order", "C", "c1", "X", "buy", 100, 1000)
    a.news()
    assert itayose("bust", 1, "--reason", "keyed wrongly", "--note", "confidential").code == 0
    assert itayose("set-limits", "X", "--up", 500, "--note", "confidential").code == 0
    limits = "B X: the upper limit is 500 above the reference price from now"
    assert show(a.news(), "35 58") == ["8 keyed wrongly", limits]
    assert show(b.news(), "35 58") == [
        "B X: trade 1 busted on the venue's own review (erroneous order): keyed wrongly",
        limits,
    ]
    assert b"confidential" not in a.captured + b.captured
