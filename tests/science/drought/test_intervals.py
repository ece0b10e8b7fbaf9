import numpy as np
import pytest
from scipy import special, stats

from etl.science.drought.indices import INDICES
from etl.science.drought.intervals import interval


@pytest.mark.parametrize(
    ("name", "law", "dry"),
    [("spi", stats.gamma(3), 0), ("spi", stats.gamma(1), 0.15), ("spei", stats.fisk(4), 0)],
)
def test_the_interval_covers_the_true_index_nine_times_in_ten(name, law, dry):
    rng = np.random.default_rng(0)
    truth = np.array([-1.0, 0, 1.5])
    x = law.ppf((special.ndtr(truth) - dry) / (1 - dry))
    fits = INDICES[name].law.fit(law.rvs((300, 40), random_state=rng) * (rng.random((300, 40)) >= dry), 30)
    bounds = np.array(
        [interval(name, parameters, 40, x, draws=150) for parameters in fits.parameters[fits.ok]]
    )
    coverage = ((bounds[..., 0] <= truth) & (truth <= bounds[..., 1])).mean(axis=0)
    assert coverage == pytest.approx([0.9] * 3, abs=0.052)  # three standard errors


def test_only_parametric_indices_have_an_interval():
    with pytest.raises(ValueError, match="spi and spei, not for ppn"):
        interval("ppn", np.array([50.0]), 40, np.array([10.0]))
