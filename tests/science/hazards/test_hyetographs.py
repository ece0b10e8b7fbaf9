import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

from etl.science.hazards.design import alternating_blocks, block_edges, design_storm, validity_warnings
from etl.science.hazards.hyetograph_fit import fit_hyetographs
from etl.science.hazards.hyetographs import hyetograph
from etl.science.hazards.storms import TAU, dimensionless_hyetograph

EXAMPLES = {
    "talbot": {"b": 0.5},
    "bernard": {"n": 0.4},
    "sherman": {"b": 0.4, "c": 0.9},
    "wenzel": {"b": 0.6, "n": 1.2},
    "five_parameter": {"b": 0.9, "c": 1.1, "n": 1.1, "m": 0.3},
}


def test_the_papers_tables_7_to_9(reference):
    table = pd.read_csv(reference / "hazards/expected/paper_storm_tables7-9.csv")
    for row in table.itertuples():
        shape = {"b": row.b, "c" if row.model == "sherman" else "n": row.n}
        shape |= {"c": row.c, "m": row.m} if row.model == "five_parameter" else {}
        curve = hyetograph(row.model, row.Rmax, row.r, **shape)
        got = [curve.a, *curve.idf([0.25, 0.5, 1]), *curve.intensity([row.r / 2, 1])]
        expected = [row.a, row.i_at_0p25, row.i_at_0p5, row.i_at_1, row.R_at_zeta_0p5, row.R_at_zeta_1]
        assert got == pytest.approx(expected, abs=1e-5)
        blocks = design_storm(curve.mass(block_edges(120, 5)), 80).blocks
        assert blocks.min() >= 0 and blocks.sum() == pytest.approx(80)


@pytest.mark.parametrize("model", ["sherman", "wenzel", "five_parameter"])
def test_fits_are_as_good_as_the_reference(reference, model):
    expected = pd.read_csv(reference / "hazards/expected/ref_hyetograph_fits.csv").query("model == @model")
    curves = expected.merge(pd.read_csv(reference / "hazards/expected/ref_huff_curves.csv"))
    fits = fit_hyetographs(model, dimensionless_hyetograph(curves.filter(like="tau_").to_numpy()))
    assert (np.array([fit.sse for fit in fits]) <= 1.001 * curves["sse"]).all()


@pytest.mark.parametrize("model", EXAMPLES)
def test_a_models_own_curve_is_fitted_exactly(model):
    curve = hyetograph(model, 8 if model == "bernard" else 3, 0.37, **EXAMPLES[model])
    (fit,) = fit_hyetographs(model, curve.intensity(TAU)[None])
    assert (fit.sse, fit.pearson, fit.parameters.r) == pytest.approx((0, 1, 0.37), abs=1e-4)


@pytest.mark.parametrize("model", EXAMPLES)
def test_mass_is_the_integral_of_intensity(model):
    curve = hyetograph(model, 3, 0.37, **EXAMPLES[model])
    assert curve.intensity(0.37) == pytest.approx(3)
    assert curve.mass(np.array([0, 0.37, 1])) == pytest.approx(np.array([0, 0.37, 1]) * curve.idf(1))
    for begin, end in [(0, 0.3), (0.4, 0.9)]:
        assert curve.mass(end) - curve.mass(begin) == pytest.approx(quad(curve.intensity, begin, end)[0])


def test_wrong_parameters_are_named():
    with pytest.raises(ValueError, match="takes rmax, r and b, c"):
        hyetograph("sherman", 3, 0.3, b=1, n=1)
    with pytest.raises(ValueError, match="between 0 and 1"):
        hyetograph("talbot", 3, 1, b=1)


def test_negative_blocks_become_zero_and_the_rest_sum_to_the_depth():
    storm = design_storm(np.array([0, -0.1, 0.2, 0.5, 0.8]), 10)
    assert storm.blocks.tolist() == [0, 3.333, 3.334, 3.333]
    assert (storm.negative_blocks, storm.rescaled_by) == (1, pytest.approx(1 / 0.9))


def test_alternating_blocks_nest_the_idf_depths():
    assert design_storm(alternating_blocks(np.cumsum([10, 6, 4, 2, 1])), 23).blocks.tolist() == [
        1,
        4,
        10,
        6,
        2,
    ]


def test_limits_of_the_method():
    assert validity_warnings(60, 60) == []
    assert [text.split(" of ")[0] for text in validity_warnings(300, 30)] == [
        "a duration",
        "a mean intensity",
    ]
    with pytest.raises(ValueError, match="not a whole number of 7-min blocks"):
        block_edges(60, 7)
