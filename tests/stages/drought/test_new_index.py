"""An index with a law of its own takes one module and one declaration."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import special

from etl.language import Text
from etl.science.drought.fits import Fits
from etl.science.drought.indices import INDICES, LAWS, STANDARD, Index, Law
from tests.records import QUICK, network


def fit(samples, min_years):
    fits = Fits.blank(samples, min_years, width=2)
    usable = samples[fits.ok]
    fits.parameters[fits.ok] = np.column_stack([np.nanmean(usable, axis=1), np.nanstd(usable, axis=1)])
    return fits


def locate(parameters, x):
    return special.ndtr((x - parameters[:, :1]) / parameters[:, 1:])


ZSI = Index(
    "zsi",
    Law("normal", lambda: SimpleNamespace(fit=fit, locate=locate), "prcp", ("mean", "sd")),
    STANDARD,
    Text("ZSI"),
    Text("Z-score"),
)


def test_a_new_index_reaches_views_functions_and_commands_and_leaves_them_again(new_site, monkeypatch):
    site = new_site(QUICK.replace("[1, 3]", "[3]"))
    with monkeypatch.context() as declared:
        declared.setitem(INDICES, "zsi", ZSI)
        declared.setitem(LAWS, "normal", ZSI.law)  # as importing the declaration would
        site.run(network(1, 1990, 2011)[1][["station_id", "date", "prcp"]])

        june = "index_name = 'zsi' AND pentad = 36"
        rows = site.frame(
            f"SELECT * FROM indices WHERE {june} AND period_end BETWEEN '1991-01-01' AND '2011-01-01'"
        )
        mean, sd = rows["prcp"].mean(), rows["prcp"].std(ddof=0)
        assert site.one(f"SELECT parameters FROM fits WHERE {june}") == pytest.approx(
            {"mean": mean, "sd": sd}
        )
        np.testing.assert_allclose(rows["value"], ((rows["prcp"] - mean) / sd).clip(-3, 3), atol=1e-4)
        assert rows["category"].str.endswith("drought").tolist() == (rows["value"] <= -0.5).tolist()
        assert site.one("SELECT max(extreme) FROM events('SYN001', 'zsi')") <= -0.5
        assert site.one("SELECT title FROM drought_catalogue WHERE index_name = 'zsi'") == "Z-score"
        assert site.cli("drought", "state").table["index_name"].tolist() == [
            name for name, index in INDICES.items() if not index.optional
        ]
        assert "the normal distribution function" in site.cli("explain", "SYN001", "zsi", 3, "2000-06-30").out
    site.run()
    assert site.rows("SELECT FROM indices WHERE index_name = 'zsi'") == []
    assert site.rows("SELECT FROM store.fit WHERE law = 'normal'") == []
