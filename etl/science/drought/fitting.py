"""A law fitted to a station's samples, with all that is stored beside it: tests, interval and fallback."""

from dataclasses import dataclass

import numpy as np

from etl.science.drought import empirical, intervals, significance
from etl.science.drought.fits import Fits
from etl.science.drought.indices import Law
from etl.science.drought.reasons import Reason
from etl.science.drought.samples import Basis, Samples

_FEW_YEARS = 20  # below this, three parameters are more than a sample can tell
_UNFIT = (Reason.REJECTED, Reason.FIT_FAILED)


@dataclass
class Assessed:
    """Fits, one a row. Each array is NaN where it does not apply."""

    fits: Fits
    p_estimated: np.ndarray
    """The p-values of the three tests, allowing for estimated parameters."""
    interval: np.ndarray
    """The columns of `intervals.TERMS`."""
    fallback: np.ndarray
    """The parameters of the empirical law."""


def assess(law: Law, samples: Samples, scale: np.ndarray, *, fall_back: bool) -> Assessed:
    """Fit `law` to a row of samples, whose windows are `scale` months long."""
    fewest = int(samples.n_needed.min())  # a sample that needs more has more
    fits, method = law.fit(samples.values, fewest), np.full(len(scale), law.name, object)
    few = (samples.basis != Basis.OWN) & (fewest <= fits.n) & (fits.n < _FEW_YEARS)
    if law.name == "glogistic" and few.any():
        for name, values in vars(law.fit(samples.values[few], fewest, by_moments=True)).items():
            getattr(fits, name)[few] = values
        method[few] = "glogistic_moments"

    p_estimated = np.full((len(scale), 3), np.nan)
    for name in set(method):
        p_estimated[method == name] = significance.p_values(name, fits, scale)[method == name]

    unfit = np.isin(fits.status, _UNFIT) & fall_back & law.gives_probability
    fallback = np.empty((len(scale), 0))
    if unfit.any():
        points = empirical.estimate(samples.values[unfit], from_zero=law.input != "balance")
        fallback = np.full((len(scale), points.shape[1]), np.nan)
        fallback[unfit], method[unfit] = points, "empirical"

    years = intervals.effective_years(fits.n, samples.n_own, samples.correlation)
    interval = np.full((len(scale), len(intervals.TERMS)), np.nan)
    for name in set(method):
        rows = (method == name) & (fits.ok | unfit)
        interval[rows] = intervals.terms(name, fits.parameters[rows], years[rows], scale[rows])
    return Assessed(fits, p_estimated, interval, fallback)


def locate(law: Law, parameters: np.ndarray, fallback: np.ndarray, x: np.ndarray) -> np.ndarray:
    """`Law.locate`, with the empirical law for the rows that have its parameters."""
    located = law.locate(parameters, x)
    if (rows := ~np.isnan(fallback).all(axis=1)).any():
        located[rows] = empirical.locate(fallback[rows], x[rows])
    return located
