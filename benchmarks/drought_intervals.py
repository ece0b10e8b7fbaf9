"""How often the 90% interval of SPI and SPEI holds the true value, on 40-year samples from known laws.

python -m benchmarks.drought_intervals [--samples 1000] [--draws 400]
"""

import argparse

import numpy as np
from scipy import special, stats

from etl.science.drought.indices import INDICES
from etl.science.drought.intervals import interval

YEARS = 40
TRUE_VALUES = np.array([-2, -1.5, -1, 0, 1, 2])
CASES = [  # description, index, law, share of rainless years
    ("gamma, shape 20", "spi", stats.gamma(20), 0),
    ("gamma, shape 2", "spi", stats.gamma(2), 0),
    ("gamma, shape 0.8, 15% zeros", "spi", stats.gamma(0.8), 0.15),
    ("generalised logistic, shape -0.1", "spei", stats.fisk(1 / 0.1), 0),
    ("generalised logistic, shape -0.35", "spei", stats.fisk(1 / 0.35), 0),
    ("generalised logistic, shape -0.55", "spei", stats.fisk(1 / 0.55), 0),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=1000)
    parser.add_argument("--draws", type=int, default=400)
    options = parser.parse_args()
    rng, size = np.random.default_rng(1), (options.samples, YEARS)
    print("coverage (mean width) at a true index of", *TRUE_VALUES)
    for description, index, law, dry in CASES:
        x = law.ppf(np.maximum(special.ndtr(TRUE_VALUES) - dry, 0) / (1 - dry))
        truth = np.where(x > 0, TRUE_VALUES, special.ndtri(dry / 2))
        fits = INDICES[index].law.fit(law.rvs(size, random_state=rng) * (rng.random(size) >= dry), YEARS)
        bounds = np.array([interval(index, one, YEARS, x, options.draws) for one in fits.parameters[fits.ok]])
        lower, upper = bounds[..., 0], bounds[..., 1]
        coverage, width = ((lower <= truth) & (truth <= upper)).mean(axis=0), (upper - lower).mean(axis=0)
        print(f"{description:35}", *(f"{c:.0%} ({w:.2f})" for c, w in zip(coverage, width, strict=True)))


if __name__ == "__main__":
    main()
