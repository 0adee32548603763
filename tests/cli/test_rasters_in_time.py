"""A raster with a band for each time is a covariate that varies in time."""

import numpy as np
import pandas as pd
import pytest
import xarray
from datafiles import FAULTS, write_netcdf
from geodata import gdal
from numpy.testing import assert_allclose

SAT = ("--raster", f"sat={FAULTS}/satellite.nc")
GAUGES = (FAULTS / "gauges.csv", "--time", "time")
DAYS = list(pd.date_range("2024-06-01", periods=8).strftime("%F"))


@pytest.fixture(autouse=True)
def _with_modules(mrts):
    mrts.needs("netcdf", "gdal")


@pytest.fixture
def satellite():
    return xarray.load_dataset(FAULTS / "satellite.nc").v


def with_sat(table, satellite):
    at = {"lon": table.lon, "lat": table.lat, "time": pd.to_datetime(table.time)}
    at = {name: xarray.DataArray(values.values) for name, values in at.items()}
    return table.assign(sat=satellite.sel(at, method="nearest").values.astype(float))


@pytest.fixture
def gauges(mrts, satellite):
    """With the covariate as a column, in whole.csv. The model m has it from the raster."""
    table = pd.read_csv(GAUGES[0])
    with_sat(table, satellite).to_csv("whole.csv", index=False)
    mrts("fit", *GAUGES, *SAT, "-o", "m")
    return table


def slope(summary):
    return summary["coefficients"][0]["estimate"]


def test_each_row_takes_the_band_of_its_day(mrts, gauges):
    column = ("whole.csv", "--time", "time", "--covariates", "sat")
    assert slope(mrts.json("info", "m")) == pytest.approx(1.2, abs=0.05)
    assert slope(mrts.json("info", "m")) == pytest.approx(
        slope(mrts.json("fit", *column, "-o", "n"))
    )
    assert mrts.json("score", "m", GAUGES[0], *SAT) == mrts.json("score", "m", "whole.csv")
    folds = ("--folds", 2, "--dynamics", "none")
    assert mrts.json("cv", *GAUGES, *SAT, *folds)["rmse"] == pytest.approx(
        mrts.json("cv", *column, *folds)["rmse"]
    )
    for command in ("predict", "simulate"):
        own = (command, "m", "--time", "time", "--at")
        assert mrts(*own, GAUGES[0], *SAT) == mrts(*own, "whole.csv")


def test_a_wide_table_is_made_long(mrts, gauges):
    wide = gauges.pivot_table(index=["lon", "lat"], columns="time", values="rain")
    wide.to_csv("wide.csv")
    wide.stack().dropna().rename("rain").to_csv("long.csv")
    expected = slope(mrts.json("fit", "long.csv", "--time", "time", *SAT, "-o", "long"))
    assert slope(mrts.json("fit", "wide.csv", *SAT, "-o", "wide")) == pytest.approx(
        expected, rel=1e-3
    )
    scores = [mrts.json("score", "long", name, *SAT)["rmse"] for name in ("wide.csv", "long.csv")]
    assert scores[0] == pytest.approx(scores[1])


@pytest.mark.parametrize(
    "times", [(), ("--times", "2024-06-03..2024-06-05"), ("--replicates", "2024-06-07,2024-06-02")]
)
@pytest.mark.parametrize("where", [(), ("--at", "places.csv")])
def test_each_layer_takes_its_own_band_and_its_clouds(mrts, gauges, satellite, times, where):
    satellite[0] = satellite[2, :9] = satellite[6, 5:] = np.nan
    satellite.to_netcdf("clouds.nc")
    gauges[["lon", "lat"]].drop_duplicates().to_csv("places.csv", index=False)
    options = ("m", "--raster", "sat=clouds.nc", *times, *where)
    table = with_sat(mrts.table("predict", *options, "--memory-limit", "20K"), satellite)
    assert (
        list(table.time.unique())
        == {0: DAYS, 22: DAYS[2:5], 21: [DAYS[6], DAYS[1]]}[len("".join(times[1:]))]
    )
    assert list(table["mean"].isna()) == list(table.sat.isna())
    table.dropna().to_csv("each.csv", index=False)
    expected = mrts.table("predict", "m", "--at", "each.csv", "--time", "time")
    assert_allclose(table.dropna()[["mean", "sd"]], expected[["mean", "sd"]], rtol=1e-6)
    errors = (mrts.table("simulate", *options).sim1 - table["mean"]) / table.sd
    assert list(errors.isna()) == list(table.sat.isna())
    assert errors.abs().max() < 5


def test_a_table_gives_some_covariates_and_a_raster_the_classes_of_each_day(
    mrts, gauges, satellite
):
    classes = (satellite > satellite.median()).astype("i2") * 10
    classes.to_netcdf("wet.nc")
    table = (
        with_sat(gauges, classes)
        .rename(columns={"sat": "wet"})
        .assign(h=lambda t: np.sin(40 * t.lon))
    )
    table.to_csv("whole.csv", index=False)
    mrts(
        "fit", "whole.csv", "--time", "time", "--covariates", "h", "--categories", "wet", "-o", "m"
    )
    day = table.query("time == '2024-06-04'")
    day.to_csv("day.csv", index=False)
    day.drop(columns="wet").to_csv("places.csv", index=False)
    predict = ("predict", "m", "--times", "2024-06-04", "--at")
    assert mrts(*predict, "places.csv", "--raster", "wet=wet.nc") == mrts(*predict, "day.csv")


def test_a_time_without_a_band_is_named(mrts, gauges, satellite):
    message = mrts.error("predict", "m", *SAT, "--times", "2024-06-08,2024-06-09")
    assert "no band for 2024-06-09; its 8 bands are from 2024-06-01 to 2024-06-08" in message
    satellite.drop_isel(time=3).to_netcdf("gap.nc")
    fit = ("fit", *GAUGES, "--raster", "sat=gap.nc", "-o", "n")
    assert "no band for 2024-06-04" in mrts.error(*fit)
    assert mrts.json(*fit, "--drop-incomplete")["replicates"] == 7
    gauges.drop(columns="time").to_csv("timeless.csv", index=False)
    assert "have no times" in mrts.error("fit", "timeless.csv", *SAT, "-o", "n")
    gauges.assign(time=gauges.time.str[-1]).to_csv("numbered.csv", index=False)
    assert "the same kind" in mrts.error("fit", "numbered.csv", "--time", "time", *SAT, "-o", "n")


@pytest.mark.parametrize("form", ["noon", "periods", "noleap", "backwards", "GeoTIFF"])
def test_other_ways_to_date_the_bands(mrts, gauges, satellite, form):
    name, days, values, more = "s.nc", np.arange(8.0), satellite.values, {}
    attributes = {"units": "days since 2024-06-01"}
    if form == "noon":
        days += 0.5
    elif form == "periods":
        more = {"ends": ("time two", np.c_[days - 0.75, days + 0.25])}
        days, attributes["bounds"] = days - 0.25, "ends"
    elif form == "noleap":
        days, attributes = days + 151, {"units": "days since 2024-01-01", "calendar": "noleap"}
    elif form == "backwards":
        days, values = days[::-1], values[::-1]
    axes = {axis: (axis, satellite[axis].values, satellite[axis].attrs) for axis in ("lat", "lon")}
    write_netcdf(
        name, {**axes, **more, "time": ("time", days, attributes), "v": ("time lat lon", values)}
    )
    if form == "GeoTIFF":
        name = "s.tif"
        gdal("gdal_translate", "-q", "-a_srs", "EPSG:4326", "s.nc", name)
        assert "choose it, as in s.tif:1" in mrts.error("predict", "m", "--raster", "sat=s.tif")
        bands = "".join(
            f'<PAMRasterBand band="{b}"><Description>{day}</Description></PAMRasterBand>'
            for b, day in enumerate(DAYS, 1)
        )
        (mrts.folder / "s.tif.aux.xml").write_text(f"<PAMDataset>{bands}</PAMDataset>")
    assert mrts.json("score", "m", GAUGES[0], "--raster", f"sat={name}") == mrts.json(
        "score", "m", "whole.csv"
    )


def test_a_day_takes_the_total_that_is_stamped_with_its_end(mrts, gauges, satellite):
    starts = np.arange(8.0)
    clock = {"units": "days since 2024-06-01", "bounds": "time_bnds"}
    totals = satellite.to_dataset().assign_coords(time=("time", starts + 1, clock))
    totals["time_bnds"] = (("time", "nv"), np.column_stack([starts, starts + 1]))
    totals.to_netcdf("totals.nc")
    found = mrts.json("fit", *GAUGES, "--raster", "sat=totals.nc", "-o", "n")
    assert slope(found) == pytest.approx(1.2, abs=0.05)


def test_a_file_of_one_day_warns_at_another(mrts, gauges, satellite):
    satellite[2:3].to_netcdf("day.nc")
    day = ("--raster", "sat=day.nc")
    assert mrts.run("predict", "m", *day, "--times", DAYS[2]).stderr == ""
    for command in (
        ("predict", "m", "--times", DAYS[4]),
        ("fit", *GAUGES, "-o", "n"),
        ("score", "m", GAUGES[0]),
    ):
        assert f"is of {DAYS[2]} alone" in mrts.run(*command, *day).stderr
