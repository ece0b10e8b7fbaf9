import pytest

from etl.science.hazards import wind


@pytest.mark.parametrize(
    ("unit", "limits"),
    [("km/h", [119, 154, 178, 209, 252]), ("kt", [64, 83, 96, 113, 137]), ("mph", [74, 96, 111, 130, 157])],
)
def test_categories_start_at_the_published_limits(unit, limits):
    assert wind.saffir_simpson(limits, unit).tolist() == [1, 2, 3, 4, 5]
    assert wind.saffir_simpson([limit - 1 for limit in limits], unit).tolist() == [0, 1, 2, 3, 4]


def test_metres_per_second_meet_the_limits_in_kmh():
    assert wind.saffir_simpson([33, 119 / 3.6, 70], "m/s").tolist() == [0, 1, 5]


def test_insmet_classes():
    assert [wind.insmet_class(kmh) for kmh in (62, 63, 118, 119, 154, 208, 209)] == [
        "depression",
        *["tropical_storm"] * 2,
        "hurricane_low",
        *["hurricane_moderate"] * 2,
        "hurricane_great",
    ]


def test_the_papers_example_from_pressure_to_gust():
    assert wind.convert(wind.wind_from_pressure(949), "kt", "km/h") == pytest.approx(231, abs=0.5)
    assert wind.gust(231) == 288.75
    assert wind.convert(100, "mph", "m/s") == pytest.approx(44.704)


def test_bad_input_names_its_cause():
    with pytest.raises(ValueError, match="above the ambient"):
        wind.wind_from_pressure(1015)
    with pytest.raises(ValueError, match="in hPa"):
        wind.wind_from_pressure(28.5)
    with pytest.raises(ValueError, match="unknown wind unit 'bft'"):
        wind.convert(1, "bft", "kt")
    with pytest.raises(ValueError, match="zero or more"):
        wind.saffir_simpson(-3)
