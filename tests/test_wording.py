from etl.wording import counted, tallied


def test_a_noun_agrees_with_its_count():
    assert [counted(count, "day") for count in (0, 1, 2871)] == ["0 days", "1 day", "2,871 days"]
    assert [counted(count, "alias", "aliases") for count in (1, 2)] == ["1 alias", "2 aliases"]


def test_a_counters_label_agrees_with_its_count():
    labels = ("stations", "series", "files loaded", "failed")
    assert [tallied(1, label) for label in labels] == ["1 station", "1 series", "1 file loaded", "1 failed"]
    assert tallied(2, "files loaded") == "2 files loaded"
