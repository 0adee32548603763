"""What --at does with a table of points: its other columns, and its grid."""

import csv
import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray
from datafiles import fit_plane
from geodata import read_raster
from numpy.testing import assert_allclose


def fit_days(mrts):
    random = np.random.default_rng(0)
    days = ["2024-01-01", "2024-01-02", "2024-01-03"]
    table = pd.DataFrame(random.uniform(0, 9, (30, 5)), columns=["x", "y", *days])
    table[days] = table[days] / 9 + table[["x"]].values + np.arange(3) * table[["y"]].values
    table.to_csv("days.csv", index=False)
    mrts("fit", "days.csv", "-o", "m")


@pytest.mark.parametrize("command", ["predict", "simulate"])
def test_kept_columns_are_as_they_were_spelled(mrts, command):
    fit_days(mrts)
    Path("p.csv").write_text(
        'id;x;note;y;time;depth\n007;1,5;"a; ""b""\nc";2;NA;1,50\n'
        "008;;lost;2;;3\n009;3;=A1;4;-;<0,5\n"
    )
    run = (command, "m", "--at", "p.csv", "--drop-incomplete", "--memory-limit", "20M")
    plain, kept = (list(csv.reader(io.StringIO(mrts(*run, *flag)))) for flag in ((), ("--keep",)))
    own = [["007", 'a; "b"\nc', "NA", "1,50"], ["009", "=A1", "-", "<0,5"]]
    header = ["id", "note", "input_time", "depth"]
    assert kept == [left + right for left, right in zip(plain, [header, *own * 3], strict=True)]
    assert "CSV" in mrts.error(*run, "--keep", "-o", "p.npy", status=2)
    assert "--at" in mrts.error(command, "m", "--grid", "2x2", "--keep", status=2)


def test_kept_columns_stay_with_their_rows_in_a_long_file(mrts):
    fit_plane(mrts, "xy")
    table = pd.DataFrame(
        {"name": [f"p{i}" for i in range(20_000)], "x": np.arange(20_000) / 1e3, "y": 40}
    )
    table.to_csv("p.csv", index=False)
    kept = mrts.table("predict", "m", "--at", "p.csv", "--keep", "--memory-limit", "400K")
    pd.testing.assert_frame_equal(kept[table.columns], table)


def holed_grid(x, y):
    """Shuffled, without a third of its cells or its fourth column."""
    table = pd.MultiIndex.from_product([x, y], names=["x", "y"]).to_frame(index=False)
    return table[table.x != x[3]].sample(frac=0.66, random_state=1)


@pytest.mark.parametrize("command", ["predict", "simulate"])
@pytest.mark.parametrize("names", ["xy", "yx"])
def test_points_on_a_grid_give_a_map_with_gaps(mrts, command, names):
    mrts.needs("gdal", "netcdf")
    fit_plane(mrts, "xy", "--coords", ",".join(names))
    x, y = np.round(1 + np.arange(40) / 3, 3), np.round(35 + np.arange(9) / 7, 3)
    holed_grid(x, y).to_csv("p.csv", index=False)
    table = mrts.table("predict", "m", "--at", "p.csv").pivot(index="y", columns="x")
    mean, sd = (table[name].reindex(index=y, columns=x) for name in ("mean", "sd"))
    tolerance = 1e-6 if command == "predict" else 6 * sd.max().max() + 1e-6
    for name in ("map.tif", "map.nc"):
        mrts(command, "m", "--at", "p.csv", "-o", name)
    info, bands = read_raster("map.tif")
    assert_allclose(info["geoTransform"], [1 - 1 / 6, 1 / 3, 0, 35 + 8.5 / 7, 0, -1 / 7], atol=1e-3)
    assert_allclose(bands[0], mean[::-1], atol=tolerance)
    field = xarray.load_dataset("map.nc")["mean" if command == "predict" else "sim1"]
    assert_allclose(field, mean, atol=tolerance)
    assert_allclose(field.x, x, atol=1e-3)


def test_points_with_their_own_times_give_a_layer_for_each(mrts):
    mrts.needs("netcdf")
    fit_days(mrts)
    grid = holed_grid(np.arange(6.0), np.arange(5.0))
    points = pd.concat([grid.assign(day="2024-01-03"), grid[5:].assign(day="2024-01-01")])
    points.to_csv("p.csv", index=False)
    at = ("m", "--at", "p.csv")
    assert "--time" in mrts.error("predict", *at, "-o", "map.nc")
    table = mrts.table("predict", *at, "--time", "day").astype({"time": "datetime64[ns]"})
    expected = table.set_index(["time", "y", "x"]).sort_index()
    mrts("predict", *at, "--time", "day", "-o", "map.nc")
    mrts("simulate", *at, "--time", "day", "-o", "draw.nc")
    field, draw = (
        xarray.load_dataset(name).to_dataframe().dropna() for name in ("map.nc", "draw.nc")
    )
    assert list(field.index) == list(draw.index) == list(expected.index)
    assert_allclose(field, expected, rtol=1e-9)
    assert ((draw.sim1 - field["mean"]) / field.sd).abs().max() < 5


def test_scattered_points_are_no_grid_and_uneven_ones_no_geotiff(mrts):
    mrts.needs("gdal", "netcdf")
    fit_plane(mrts, "xy")
    pd.read_csv("plane.csv").round(1).to_csv("p.csv", index=False)
    assert "lie on a grid" in mrts.error("predict", "m", "--at", "p.csv", "-o", "map.nc", status=2)
    y = 40 + np.sqrt(np.arange(7))
    holed_grid(np.arange(12.0), y).to_csv("p.csv", index=False)
    assert "write NetCDF" in mrts.error("predict", "m", "--at", "p.csv", "-o", "map.tif")
    mrts("predict", "m", "--at", "p.csv", "-o", "map.nc")
    assert_allclose(xarray.load_dataset("map.nc").y, y)


def test_times_may_be_ranges(mrts):
    fit_days(mrts)
    listed = "2024-01-02,2024-01-04,2024-01-06,2023-12-31"
    for command in ("predict", "simulate"):
        run = (command, "m", "--grid", "2x2", "--times")
        assert mrts(*run, "2024-01-02..2024-01-07..2,2023-12-31") == mrts(*run, listed)
