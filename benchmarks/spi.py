"""CPU time of the drought fits, and of gamma SPI beside climate-indices and xclim where they are installed.

    python -m benchmarks.spi [--stations 356]

The peers pin their own dependencies: run it from an environment that has them, with numba and scipy.
"""

import argparse
import logging
import time
from collections.abc import Callable
from functools import partial
from importlib.metadata import PackageNotFoundError, version

import numpy as np

from etl.science.drought import gamma
from etl.science.drought.indices import INDICES, LAWS, Law

FIRST_YEAR, YEARS, REFERENCE = 1961, 63, slice(10, 50)
NETWORK_FITS = 356 * 10 * 72


def cpu_seconds(work: Callable[[np.ndarray], np.ndarray], rain: np.ndarray) -> tuple[float, np.ndarray]:
    """The best of three runs, after one that compiles and imports."""
    result, times = work(rain), []
    for _ in range(3):
        start = time.process_time()
        work(rain)
        times.append(time.process_time() - start)
    return min(times), result


def pentada_spi(rain: np.ndarray) -> np.ndarray:
    """Fit and transform monthly totals (months x stations). The peers run no tests, so neither does this."""
    seasons = np.ascontiguousarray(rain.reshape(YEARS, -1).T)
    parameters = gamma.estimate(seasons[:, REFERENCE], 30).parameters
    return INDICES["spi"].evaluate(parameters, seasons)[0].T.reshape(rain.shape)


def climate_indices_spi(rain: np.ndarray) -> np.ndarray:
    """Its fastest route: all stations in one call."""
    from climate_indices import compute, indices

    logging.disable(logging.INFO)
    law, monthly = indices.Distribution.gamma, compute.Periodicity.monthly
    return indices.spi(rain[..., None], 1, law, FIRST_YEAR, 1971, 2010, monthly, spatial_time_major=True)[
        ..., 0
    ]


def xclim_spi(rain: np.ndarray) -> np.ndarray:
    """Maximum likelihood with the location fixed at zero, as here."""
    import pandas as pd
    import xarray as xr
    from xclim.indices import standardized_precipitation_index

    months = pd.date_range(f"{FIRST_YEAR}-01-01", periods=len(rain), freq="MS")
    array = xr.DataArray(rain, {"time": months}, ("time", "station"), attrs={"units": "mm/d"})
    spi = standardized_precipitation_index(
        array, freq=None, fitkwargs={"floc": 0}, cal_start="1971-01-01", cal_end="2010-12-31"
    )
    return spi.transpose("time", "station").to_numpy()


def compare_with_peers(rain: np.ndarray) -> None:
    """Print the time a value of each program, and how far its SPI lies from ours."""
    seconds, ours = cpu_seconds(pentada_spi, rain)
    print(f"gamma SPI of {rain.size:,} values\n  pentada: {seconds / rain.size * 1e9:.0f} ns a value")
    for package, work in (("climate-indices", climate_indices_spi), ("xclim", xclim_spi)):
        try:
            name = f"{package} {version(package)}"
        except PackageNotFoundError:
            print(f"  {package}: not installed")
            continue
        theirs, values = cpu_seconds(work, rain)
        gap = np.nanmax(np.abs(values.clip(-3, 3) - ours))
        print(f"  {name}: {theirs / rain.size * 1e9:.0f} ns, {theirs / seconds:.1f} x ours; within {gap:.4f}")


def fit_and_express(law: Law, seasons: np.ndarray) -> np.ndarray:
    """What the indices stage asks of one law."""
    located = law.locate(law.fit(seasons[:, REFERENCE], 30).parameters, seasons)
    for index in INDICES.values():
        if index.law is law:
            index.express(located)
    return located


def time_laws(rain: np.ndarray) -> None:
    """Print the cost of each law with its tests and indices, scaled to 356 stations at ten scales."""
    seasons = np.ascontiguousarray(rain.reshape(YEARS, -1).T)
    for law in LAWS.values():
        each = cpu_seconds(partial(fit_and_express, law), seasons)[0] / len(seasons)
        print(
            f"{law.name}: {each * 1e6:.1f} us a fit and {YEARS} values, {each * NETWORK_FITS:.1f} s a network"
        )


def main() -> None:
    """Draw totals with the shapes that scales of 1 to 48 months have, and time them."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stations", type=int, default=356)
    stations = parser.parse_args().stations
    rng = np.random.default_rng(0)
    shape = 2.0 * np.resize([1, 2, 3, 6, 9, 12, 18, 24, 36, 48], stations)
    rain = rng.gamma(shape, 40, (12 * YEARS, stations)).round(1) + 0.1
    compare_with_peers(rain)
    time_laws(rain)


if __name__ == "__main__":
    main()
