"""NetCDF and pictures, read back by other people's readers."""

import io
import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray
from numpy.testing import assert_allclose
from PIL import Image


def fit_ramp(mrts, names=("lon", "lat"), replicates=("v",), *options):
    """A field that rises towards the north alone, whichever way round its columns are."""
    random = np.random.default_rng(1)
    table = pd.DataFrame(random.uniform(10, 20, (60, len(names))), columns=list(names))
    north = table[next(name for name in names[::-1] if name in ("lat", "y", "x"))]
    for t, name in enumerate(replicates):
        table[name] = north + t + 0.01 * random.normal(size=60)
    table.to_csv("ramp.csv", index=False)
    mrts(
        "fit",
        "ramp.csv",
        "--coords",
        ",".join(names),
        "--method",
        "ml",
        "--max-k",
        8,
        "-o",
        "m",
        *options,
    )


@pytest.mark.parametrize(
    "names", [("lon", "lat"), ("lat", "lon"), ("x", "y"), ("x",), ("x", "y", "z")]
)
def test_xarray_reads_what_the_table_has(mrts, names):
    mrts.needs("netcdf")
    fit_ramp(mrts, names, ("2020-02-28", "2020-03-01"))
    grid = ("--grid", "x".join("534"[: len(names)]), "--memory-limit", "2K")
    mrts("predict", "m", *grid, "-o", "field.nc")
    table = pd.read_csv(io.StringIO(mrts("predict", "m", *grid)), parse_dates=["time"])
    with xarray.open_dataset("field.nc", engine="scipy") as field:
        assert field["mean"].dims[-1] in ("lon", "x")
        at_rows = field.sel(
            {name: xarray.DataArray(table[name]) for name in (*names, "time")}, method="nearest"
        )
        assert list(field.time.dt.day) == [28, 1]
        for name in ("mean", "sd", "sd_obs"):
            assert_allclose(at_rows[name], table[name], atol=1e-12)


def test_labels_that_are_not_times_are_kept_as_text(mrts):
    mrts.needs("netcdf")
    fit_ramp(mrts, ("x", "y"), ("été", "=1+1"))
    mrts("predict", "m", "--grid", "2x2", "-o", "field.nc")
    with xarray.open_dataset("field.nc", engine="scipy") as field:
        assert list(field.time_label.values) == ["été", "=1+1"]
    assert "--grid" in mrts.error("predict", "m", "--at", "ramp.csv", "-o", "field.nc", status=2)


@pytest.mark.parametrize("names", [("lon", "lat"), ("lat", "lon"), ("x", "y")])
def test_gdal_has_north_at_the_top(mrts, names):
    mrts.needs("netcdf")
    if not shutil.which("gdalinfo"):
        pytest.skip("GDAL is not installed")
    fit_ramp(mrts, names)
    mrts("predict", "m", "--grid", "11x11", "--bounds", "10,20,10,20", "-o", "field.nc")
    layer = "NETCDF:field.nc:mean"
    info = json.loads(subprocess.check_output(["gdalinfo", "-json", layer]))
    assert info["geoTransform"] == pytest.approx([9.5, 1, 0, 20.5, 0, -1])
    top_left = subprocess.check_output(["gdallocationinfo", "-valonly", layer, "0", "0"])
    assert float(top_left) == pytest.approx(20, abs=0.1)


@pytest.mark.parametrize("names", [("lon", "lat"), ("lat", "lon"), ("x", "y", "z")])
def test_a_map_gets_lighter_towards_the_north(mrts, names):
    mrts.needs("canvas")
    fit_ramp(mrts, names)
    mrts("plot", "m", "-o", "map.png")
    mean_panel = np.array(Image.open("map.png").convert("L"))[50:-65, 110:500]
    assert (np.diff(np.median(mean_panel, axis=1)[::40]) < 0).all()


@pytest.mark.parametrize("names", [("x",), ("x", "y"), ("x", "y", "z")])
@pytest.mark.parametrize("kind", ["field", "basis", "aic"])
def test_every_kind_of_picture_has_ink(mrts, names, kind):
    mrts.needs("canvas")
    fit_ramp(mrts, names, ("<b>&amp;%s{}",))
    mrts("plot", "m", "--kind", kind, "-o", "p.png")
    pixels = np.array(Image.open("p.png").convert("RGB"), dtype=int)
    assert (
        pixels[..., 2] - pixels[..., 0] > 40
    ).sum() > 200  # Blue: a curve, or part of a palette.


def test_constant_values_can_be_drawn(mrts):
    mrts.needs("canvas")
    Path("flat.csv").write_text("x,y,v\n0,0,5\n1,0,5\n0,1,5\n1,1,5\n")
    mrts("fit", "flat.csv", "-o", "m")
    mrts("plot", "m", "-o", "p.png")
    assert Image.open("p.png").size[0] > 1000


def test_a_missing_module_is_named(mrts, tmp_path):
    fit_ramp(mrts)
    (tmp_path / "alone/bin").mkdir(parents=True)
    mrts.path = Path(shutil.copy(mrts.path, tmp_path / "alone/bin"))
    assert "where Cairo is installed" in mrts.error("plot", "m", "-o", "p.png")
    assert "where NetCDF is installed" in mrts.error("predict", "m", "--grid", "2x2", "-o", "f.nc")
    assert "where GDAL is installed" in mrts.error("predict", "m", "--grid", "2x2", "-o", "f.tif")
    assert "where GDAL is installed" in mrts.error("predict", "m", "--like", "dem.tif")
    assert "where GDAL is installed" in mrts.error(
        "fit", "ramp.csv", "--crs", "EPSG:4326", "-o", "n"
    )
    assert not list(Path().glob("f.*"))


@pytest.mark.parametrize(
    "names", [("lon", "lat", "depth"), ("lat", "lon", "depth"), ("depth", "lat", "lon")]
)
def test_three_axes_keep_their_meaning(mrts, names):
    mrts.needs("netcdf")
    fit_ramp(mrts, names)
    mrts("predict", "m", "--grid", "3x4x5", "-o", "field.nc")
    with xarray.open_dataset("field.nc", engine="scipy") as field:
        assert field["mean"].dims == ("depth", "lat", "lon")
        assert [field[name].size for name in names] == [3, 4, 5]
        assert (field.lon.units, field.lon.axis) == ("degrees_east", "X")
        assert (field.lat.units, field.lat.axis) == ("degrees_north", "Y")
        assert (field.depth.positive, field.depth.axis) == ("down", "Z")
        assert_allclose(field["mean"].mean(["lon", "depth"]), field.lat, atol=0.1)


def test_times_of_day_in_any_order_make_an_axis_and_false_dates_do_not(mrts):
    mrts.needs("netcdf")
    times = ("2020-03-01T06:00", "2020-02-28T18:30", "2020-02-29T00:00")
    fit_ramp(mrts, ("lon", "lat"), times)
    mrts("predict", "m", "--grid", "3x3", "-o", "field.nc")
    with xarray.open_dataset("field.nc", engine="scipy") as field:
        assert list(field.time.dt.round("s").values) == sorted(pd.to_datetime(times))
        assert_allclose((field["mean"] - field.lat).mean(["lon", "lat"]), [1, 2, 0], atol=0.1)
    fit_ramp(mrts, ("lon", "lat"), ("2020-02-28", "2020-02-30"))
    mrts("predict", "m", "--grid", "3x3", "-o", "field.nc")
    with xarray.open_dataset("field.nc", engine="scipy") as field:
        assert list(field.time_label.values) == ["2020-02-28", "2020-02-30"]


CF_LAYOUTS = {
    "dates": (("lon", "lat"), ("2020-02-28", "2020-03-01"), None),
    "labels": (("lat", "lon"), ("été", "hiver"), "EPSG:4326"),
    "years": (("lon", "lat"), ("1990", "1991"), None),
    "depth": (("lat", "lon", "depth (m)"), ("v (°C)",), None),
    "plane": (("x", "y"), ("v",), None),
    "line": (("x",), ("v",), None),
    "space": (("x", "y", "z"), ("v",), None),
    "transverse_mercator": (("x", "y"), ("v",), "EPSG:32633"),
    "lambert_conformal_conic": (("x", "y"), ("v",), "EPSG:2263"),
    "albers_conical_equal_area": (("x", "y"), ("v",), "EPSG:5070"),
    "lambert_azimuthal_equal_area": (("x", "y"), ("v",), "EPSG:3035"),
    "polar_stereographic": (("x", "y"), ("v",), "EPSG:3031"),
}


def test_every_layout_follows_the_cf_conventions(mrts, optimised):
    mrts.needs("netcdf", "gdal")
    checker = Path(sys.executable).with_name("compliance-checker")
    if not checker.exists():
        pytest.skip("the CF checker is not installed")
    for layout, (names, replicates, crs) in CF_LAYOUTS.items():
        fit_ramp(mrts, names, replicates, *(("--crs", crs) if crs else ()))
        grid = "x".join("534"[: len(names)])
        mrts(
            "predict", "m", "--grid", grid, "--quantiles", 0.1, "--exceed", 15, "-o", f"{layout}.nc"
        )
    # Replicates that are not dates keep the dimension "time". CF gives names no meaning, but one of
    # the checker's rules takes that one for a date.
    undated = ["labels", "years"]
    for layouts, options in [
        (CF_LAYOUTS.keys() - undated, ()),
        (undated, ("--skip-checks", "check_spatiotemporal_dims_have_coordinate_vars")),
    ]:
        command = [checker, "--test=cf:1.8", *options, *(f"{layout}.nc" for layout in layouts)]
        done = subprocess.run(command, capture_output=True, text=True)
        assert done.stdout.count("All tests passed") == len(layouts), done.stdout

    for layout, (names, _, crs) in CF_LAYOUTS.items():
        if crs and names == ("x", "y"):
            with xarray.open_dataset(f"{layout}.nc", engine="scipy") as field:
                attributes = dict(field.crs.attrs)
            assert pyproj.CRS(attributes.pop("crs_wkt")).equals(crs)
            expected = pyproj.CRS(crs).to_cf()
            assert attributes.pop("grid_mapping_name") == layout
            for name in attributes.keys() & expected.keys() - {"false_easting", "false_northing"}:
                assert attributes[name] == pytest.approx(expected[name]), name
