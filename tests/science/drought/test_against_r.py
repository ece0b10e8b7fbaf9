"""The laws against the original R program. Tolerances allow for its optimiser stopping early."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtri

from etl.science.drought import goodness
from etl.science.drought.fits import TEST_NAMES
from etl.science.drought.indices import INDICES, LAWS

SEASON = ["station", "scale", "pentad"]


def read(reference, name):
    frame = pd.read_csv(reference / "drought" / "expected" / f"{name}.csv.gz", dtype={"station": str})
    if "period_end" in frame:
        end = pd.to_datetime(frame["period_end"]).dt
        frame = frame.assign(year=end.year, pentad=6 * end.month - 6 + np.minimum((end.day + 4) // 5, 6))
    return frame


@pytest.fixture(scope="module")
def expected(reference):
    tables = {name: read(reference, name) for name in ("windows", "fits", "values")}
    tables["windows"]["balance"] = tables["windows"].eval("prcp - pet")
    return tables


def seasons(expected, law):
    return expected["windows"].pivot(index=SEASON, columns="year", values=law.input)


@pytest.mark.parametrize("name", ["spi", "spei", "ppn"])
def test_values(expected, name):
    index = INDICES[name]
    x = seasons(expected, index.law)
    fits = index.law.fit(x.loc[:, 1971:2010].to_numpy(), 30)
    ours = pd.DataFrame(index.evaluate(fits.parameters, x.to_numpy())[0], x.index, x.columns).stack()
    theirs = expected["values"].query("index == @name").set_index([*SEASON, "year"])["value"].dropna()
    assert len(theirs) > 20_000
    np.testing.assert_allclose(ours.loc[theirs.index], theirs, atol=0.01, rtol=0)


@pytest.mark.parametrize(
    ("name", "columns"), [("spi", ["shape", "scale_par"]), ("spei", ["location", "scale_par", "shape"])]
)
def test_goodness_of_fit_from_rs_parameters(expected, name, columns):
    law = INDICES[name].law
    theirs = expected["fits"].query("index == @name and status == 'ok'").set_index(SEASON)
    samples = seasons(expected, law).loc[theirs.index, 1971:2010]
    ordered = np.sort(samples.where(samples != 0).to_numpy(), axis=1)
    parameters = np.c_[theirs[columns], np.zeros((len(theirs), 2))]
    ours = goodness.statistics(law.locate(parameters, ordered), theirs["ties"].to_numpy(bool))
    np.testing.assert_allclose(ours, theirs[list(TEST_NAMES)], atol=1e-4, rtol=0)


def test_logspline(reference):
    points = read(reference, "logspline_unbounded")
    points["position"] = points.groupby("sample").cumcount()
    x, cdf = (points.pivot(index="sample", columns="position", values=c).to_numpy() for c in ("x", "cdf"))
    law = LAWS["logspline"]
    distance = np.abs(ndtri(law.locate(law.fit(x, 30).parameters, x)) - ndtri(cdf))
    assert distance[~np.isnan(x)].max() < 0.002
