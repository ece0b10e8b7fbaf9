"""The reference mean, zeros included, behind percent of normal. Parameters: (mean)."""

import numpy as np

from etl.science.drought.fits import Fits
from etl.science.drought.reasons import Reason


def fit(samples: np.ndarray, min_years: int) -> Fits:
    """Average each row."""
    fits = Fits.blank(samples, min_years, width=1)
    total = np.nansum(samples, axis=1)
    fits.refuse(total <= 0, Reason.ZERO_MEAN)
    fits.parameters[fits.ok, 0] = total[fits.ok] / fits.n[fits.ok]
    return fits


def locate(parameters: np.ndarray, x: np.ndarray) -> np.ndarray:
    """The ratio of `x` to the mean."""
    return x / parameters[:, :1]
