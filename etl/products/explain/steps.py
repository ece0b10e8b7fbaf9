"""The steps from a window and a fit to an index value, written so that a reader can repeat them."""

from collections.abc import Iterator
from statistics import NormalDist

from etl.products.explain.answers import Explanation, Row
from etl.science.drought.indices import DECILE, INDICES, STANDARD


def steps(explanation: Explanation) -> list[str]:
    """One line a step; none for a value that is missing."""
    index, fit = explanation.index, explanation.fit
    if index["value"] is None:
        return []
    if fit["law"] == "mean":
        ratio = f"{index['prcp']:g} / {fit['parameters']['mean']:.6g}"
        return [f"{index['index_name']} = 100 x {ratio} = {index['value']:g}"]
    return [] if index["percentile"] is None else [*_probability(explanation), *_value(index)]


def _probability(explanation: Explanation) -> Iterator[str]:
    window, law, known = explanation.window, explanation.fit["law"], explanation.fit["parameters"]
    rain, p = window["prcp"], explanation.index["percentile"] / 100
    x = rain
    if INDICES[explanation.index["index_name"]].law.input == "balance":
        x = rain - window["pet"]
        yield f"x = rain - PET = {rain:g} - {window['pet']:g} = {x:.6g} mm"
    if law == "glogistic":
        yield "y = -ln(1 - shape (x - location) / scale) / shape"
        yield f"p = 1 / (1 + exp(-y)) = {p:.6f}"
    elif "p0" not in known:
        yield f"p = the {law} distribution function at {x:g} mm = {p:.6f}"
    elif rain == 0:
        yield f"no rain fell, so p = p_at_zero = {p:.6f}"
    else:
        wet = (p - known["p0"]) / (1 - known["p0"])
        yield f"G = the {law} distribution function at {rain:g} mm = {wet:.6f}"
        yield f"p = p0 + (1 - p0) G = {known['p0']:.6g} + {1 - known['p0']:.6g} x {wet:.6f} = {p:.6f}"


def _value(index: Row) -> Iterator[str]:
    name, p = index["index_name"], index["percentile"] / 100
    form = INDICES[name].form
    if form is DECILE:
        yield f"decile = 10 p, rounded up = {index['value']:g}"
    elif form is not STANDARD:
        yield f"{name} = {index['value']:g}"
    elif index["clipped"]:
        unclipped = f" = {NormalDist().inv_cdf(p):.2f}" if 0 < p < 1 else ""
        yield f"the standard normal quantile of p{unclipped} lies beyond {form.limit:g} from 0"
        yield f"{name} is capped at {index['value']:g}"
    else:
        yield f"{name} = the standard normal quantile of p = {index['value']:g}"
