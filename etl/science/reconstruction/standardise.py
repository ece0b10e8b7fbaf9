"""The paper's standardisation: raw estimates times the ratio of observed to estimated rain around that date.

As in reddPrec 2.0.3, the window's calendar days are pooled over all the years learned from.
"""

import numpy as np

from etl.science.reconstruction import intervals
from etl.science.reconstruction.intervals import Estimates

_MIN_PAIRS = 5
_LABELS = 12 * 31

MODEL = np.dtype(
    [
        ("sums", "<f8", (3, _LABELS)),  # observed rain, estimated rain and days, by calendar day
        ("largest", "<f8"),
        ("interval", "<f8", (3, intervals.CLASSES)),
    ]
)


def learn(original: np.ndarray, passed: np.ndarray, raw: np.ndarray, dates: np.ndarray) -> np.ndarray:
    """A station's model. Ratios come from the observations that ``passed`` the check.

    Intervals come from all of them: the check removes the very values that the estimate misses.
    """
    model = np.zeros(1, MODEL)
    paired = passed & (original + raw > 0)
    label = _labels(dates[paired])
    model["sums"] = [np.bincount(label, values, _LABELS) for values in (original[paired], raw[paired], None)]
    model["largest"] = np.max(original, where=passed & np.isfinite(original), initial=0)
    model["interval"] = intervals.learn(np.sqrt(original), np.sqrt(raw), 1.0)
    return model


def estimate(
    model: np.ndarray, raw: np.ndarray, error: np.ndarray, dates: np.ndarray, window: int
) -> Estimates:
    """Standardise over consecutive ``dates``, with an odd ``window`` of days.

    The raw estimate stands where fewer than five pairs are pooled, and where the result would exceed the
    station's largest observation (the paper's cap).
    """
    if window < 1 or window % 2 == 0:
        raise ValueError(f"the window must be an odd number of days, not {window}")
    station, reach = model[0], window // 2
    around = station["sums"][:, _labels(np.arange(dates[0] - reach, dates[-1] + reach + 1))]
    pooled = np.zeros((3, len(dates)))
    for shift in range(window):
        pooled += around[:, shift : shift + len(dates)]
    observed, estimated, pairs = pooled
    scaled = raw * (observed + 0.1) / (estimated + 0.1)
    final = np.where((pairs >= _MIN_PAIRS) & (scaled <= station["largest"]), scaled, raw)
    return intervals.assemble(
        raw, final, intervals.rain_bounds(station["interval"], np.sqrt(raw), 1.0), error
    )


def _labels(dates: np.ndarray) -> np.ndarray:
    month = dates.astype("M8[M]")
    return month.astype(int) % 12 * 31 + (dates - month).astype(int)
