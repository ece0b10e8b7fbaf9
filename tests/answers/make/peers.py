"""Answers from other Python packages. Run it in an environment of their own, after drought.R."""

from importlib.metadata import version
from lzma import open as open_xz
from pathlib import Path

import lmoments3.distr
import numpy as np
import pandas as pd
import pyet
import pyhomogeneity
import pymannkendall
from climate_indices import eto
from xclim import indices

DATA = Path(__file__).parents[1] / "data"
LATITUDE = -38


def read(name):
    return pd.read_csv(DATA / f"{name}.csv.xz", comment="#")


def write(table, name, *packages):
    with open_xz(DATA / f"{name}.csv.xz", "wt") as file:
        print("#", ", ".join(f"{package} {version(package)}" for package in packages), file=file)
        table.to_csv(file, index=False, float_format="%.12g")


def series_statistics(name, values):
    plain, corrected = pymannkendall.original_test(values), pymannkendall.hamed_rao_modification_test(values)
    change = pyhomogeneity.pettitt_test(values, sim=None)
    tail = -values if name.endswith("_min") else values
    gev = lmoments3.distr.gev.lmom_fit(tail) if name.endswith(("_max", "_min")) else {}
    return {
        "series": name,
        "mk_s": plain.s,
        "mk_z": plain.z,
        "hamed_rao_factor": corrected.var_s / plain.var_s,
        "hamed_rao_z": corrected.z,
        "hamed_rao_p": corrected.p,
        "pettitt_k": change.U,
        "pettitt_position": change.cp,
        **gev,
    }


def monthly_hargreaves(window):
    days = pd.date_range(window.period_start, window.period_end)
    tmax, tmin = pd.Series(window.tmax, days), pd.Series(window.tmin, days)
    mean = (tmax + tmin) / 2
    # pyet divides by a latent heat that follows the temperature, where FAO-56 multiplies by 0.408.
    return (pyet.hargreaves(mean, tmax, tmin, np.radians(LATITUDE)) * pyet.calc_lambda(mean) * 0.408).sum()


def pet_methods(daily):
    """Ten years of generated monthly weather at 400 m, with wind at 10 m, and its PET by each method."""
    days = daily.set_index(pd.to_datetime(daily["date"])).loc["1981":"1990"]
    months = days[["tmax", "tmin"]].resample("ME").mean().round(1)
    draw, length = np.random.default_rng(1).uniform, months.index.day
    months["tmed"] = (months["tmax"] + months["tmin"]) / 2 - 8  # so that some months freeze
    months["td"] = months["tmin"] - draw(0, 5, 120)
    months = months.assign(hr=draw(35, 85, 120), helio=draw(3, 9, 120) * length, vmed=draw(1, 6, 120)).round(
        2
    )
    each = months.reindex(days.index, method="bfill")
    mean, latitude = (each["tmax"] + each["tmin"]) / 2, np.radians(LATITUDE)
    given = {"tmax": each["tmax"], "tmin": each["tmin"], "elevation": 400, "lat": latitude}
    wind, sun = each["vmed"] * 0.748, each["helio"] / days.index.days_in_month
    from_range = 0.16 * np.sqrt(each["tmax"] - each["tmin"]) * pyet.extraterrestrial_r(days.index, latitude)
    by_day = {
        "penman_monteith": pyet.pm_fao56(mean, wind, n=sun, rh=each["hr"], **given),
        "penman_monteith_td": pyet.pm_fao56(mean, wind, n=sun, ea=pyet.calc_e0(each["td"]), **given),
        "penman_monteith_bare": pyet.pm_fao56(
            mean, 2.0, rs=from_range, ea=pyet.calc_e0(each["tmin"]), **given
        ),
    }
    answers = pd.DataFrame(by_day).resample("ME").sum()
    answers["thornthwaite"] = eto.eto_thornthwaite(months["tmed"].to_numpy(copy=True), LATITUDE, 1981)
    dated = months.assign(year=months.index.year, month=months.index.month, period_end=months.index.date)
    return dated.join(answers.round(4))


def yearly_indices(daily):
    days = daily.assign(time=pd.to_datetime(daily["date"]), tm=(daily["tmax"] + daily["tmin"]).round(1) / 2)
    days = days.set_index("time").to_xarray()
    tx, tn, tm = (days[name].assign_attrs(units="degC") for name in ("tmax", "tmin", "tm"))
    rain = days["prcp"].assign_attrs(units="mm/d")
    yearly = {
        "fd": indices.frost_days(tn),
        "id": indices.ice_days(tx),
        "su": indices.tx_days_above(tx, "25 degC"),
        "tr": indices.tn_days_above(tn, "20 degC"),
        "dc40": indices.tx_days_above(tx, "40 degC", op=">="),
        "txge30": indices.tx_days_above(tx, "30 degC", op=">="),
        "txge35": indices.tx_days_above(tx, "35 degC", op=">="),
        "tnlt2": indices.tn_days_below(tn, "2 degC"),
        "tnltm2": indices.tn_days_below(tn, "-2 degC"),
        "tmge5": indices.tg_days_above(tm, "5 degC", op=">="),
        "tmge10": indices.tg_days_above(tm, "10 degC", op=">="),
        "tmlt5": indices.tg_days_below(tm, "5 degC"),
        "tmlt10": indices.tg_days_below(tm, "10 degC"),
        "txx": indices.tx_max(tx),
        "txn": indices.tx_min(tx),
        "tnx": indices.tn_max(tn),
        "tnn": indices.tn_min(tn),
        "txm": indices.tx_mean(tx),
        "tnm": indices.tn_mean(tn),
        "tmm": indices.tg_mean(tm),
        "dtr": indices.daily_temperature_range(tn, tx),
        "hddheat18": indices.heating_degree_days(tm, "18 degC"),
        "cddcold18": indices.cooling_degree_days(tm, "18 degC"),
        "gddgrow10": indices.growing_degree_days(tm, "10 degC"),
        "rx1day": indices.max_1day_precipitation_amount(rain),
        "rx5day_ending": indices.max_n_day_precipitation_amount(rain, 5),
        "sdii": indices.daily_pr_intensity(rain),
        "prcptot": indices.prcptot(rain, "1 mm/d"),
        **{f"r{mm}mm": indices.wetdays(rain, f"{mm} mm/d") for mm in (1, 10, 20, 25, 30)},
        "cdd_within_year": indices.maximum_consecutive_dry_days(rain),
        "cwd_within_year": indices.maximum_consecutive_wet_days(rain, "0.95 mm/d"),
    }
    years = {"station_id": "south", "year": np.unique(days["time"].dt.year), "month": 0}
    return pd.DataFrame(years | {name: index.to_numpy().round(6) for name, index in yearly.items()})


if __name__ == "__main__":
    rows = [
        series_statistics(name, one.to_numpy())
        for name, one in read("input_series").groupby("series")["value"]
    ]
    write(pd.DataFrame(rows), "peer_series", "pymannkendall", "pyhomogeneity", "lmoments3")
    months = read("drought_indices").query("scale == 1")
    pet = [round(monthly_hargreaves(window), 5) for window in months.itertuples()]
    write(months[["scale", "period_end"]].assign(pet=pet), "peer_pet", "pyet")
    south = read("input_daily").query("station_id == 'south'")
    write(pet_methods(south), "peer_pet_methods", "pyet", "climate-indices")
    write(yearly_indices(south), "peer_climate_indices", "xclim")
