"""Rasters in and out, and masks."""

import http.server
import json
import os
import re
import subprocess
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray
from geodata import (
    CELL,
    COLUMNS,
    DEM,
    LAPSE,
    NORTH,
    ROOT,
    ROWS,
    TO_DEGREES,
    UTM,
    WEST,
    Valley,
    cells,
    gdal,
    read_raster,
    write_polygons,
    write_raster,
)
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image


@pytest.fixture(autouse=True)
def _with_gdal(mrts):
    mrts.needs("gdal")


@pytest.fixture
def valley(mrts):
    return Valley()


@pytest.mark.parametrize(
    "fit",
    [
        ("stations.csv", "--crs", UTM),
        ("stations.csv",),
        ("degrees.csv", "--sphere", "--coords", "lon,lat"),
        ("degrees.csv", "--coords", "lat,lon", "--crs", "EPSG:4326"),
    ],
)
def test_stations_and_a_raster_give_a_map_on_its_cells(mrts, valley, fit):
    (lapse,) = mrts.json("fit", *fit, *DEM, "-o", "m")["coefficients"]
    assert lapse["estimate"] == pytest.approx(LAPSE, rel=0.03)
    mrts(
        "predict",
        "m",
        "--like",
        "dem.tif",
        *DEM,
        "--quantiles",
        0.9,
        "-o",
        "map.tif",
        "--memory-limit",
        "400K",
    )
    info, bands = read_raster("map.tif")
    assert info["geoTransform"] == [WEST, CELL, 0, NORTH, 0, -CELL]
    assert pyproj.CRS(info["coordinateSystem"]["wkt"]).to_string() == UTM
    assert [band["description"] for band in info["bands"]] == ["mean", "sd", "sd_obs", "q0.9"]
    assert all(band["noDataValue"] == "NaN" for band in info["bands"])
    assert all((np.isnan(band) == np.isnan(valley.height)).all() for band in bands)
    assert np.nanstd(bands[0] - valley.truth) < 0.1
    table = mrts.table("predict", "m", *DEM)
    assert_allclose(table.iloc[:, :2].T, [valley.x.ravel(), valley.y.ravel()])
    assert_allclose(table[["mean", "sd", "sd_obs"]].T, bands[:3].reshape(3, -1), rtol=1e-5)
    assert not list(Path().glob("map.tif?*"))


def test_a_raster_supplies_what_a_table_would(mrts, valley):
    valley.stations.assign(height=valley.height.flat[valley.chosen]).to_csv(
        "whole.csv", index=False
    )
    mrts("fit", "whole.csv", "--covariates", "height", "-o", "table")
    mrts("fit", "stations.csv", *DEM, "-o", "m")
    expected = mrts.table("predict", "table", "--at", "whole.csv")
    assert_allclose(mrts.table("predict", "m", "--at", "stations.csv", *DEM), expected)
    assert mrts.json("score", "m", "stations.csv", *DEM) == mrts.json("score", "table", "whole.csv")
    assert "--raster height=FILE" in mrts.error("predict", "m", "--grid", "2x2")
    assert "covariates are height" in mrts.error("predict", "m", "--raster", "slope=dem.tif")


@pytest.mark.parametrize("driver", ["GPKG", "HFA", "AAIGrid", "GS7BG", "GRIB", "netCDF"])
def test_other_formats_give_the_same_heights(mrts, valley, driver):
    name = f"dem.{driver.lower()}"
    gdal("gdal_translate", "-q", "-of", driver, "dem.tif", name)
    fit = ("fit", "stations.csv", "--method", "ml", "-k", 3, "-o", "m")
    (expected,) = mrts.json(*fit, *DEM)["coefficients"]
    (lapse,) = mrts.json(*fit, "--raster", f"height={name}")["coefficients"]
    assert lapse["estimate"] == pytest.approx(expected["estimate"], rel=1e-6)


def test_a_site_without_data_is_named(mrts, valley):
    valley.stations.loc[3, ["x", "y"]] = valley.x[6, 12], valley.y[6, 12]
    valley.stations.to_csv("stations.csv", index=False)
    assert "line 5: dem.tif has no data" in mrts.error("fit", "stations.csv", *DEM, "-o", "m")
    assert mrts.json("fit", "stations.csv", *DEM, "--drop-incomplete", "-o", "m")["sites"] == 79
    means = mrts.table("predict", "m", "--at", "stations.csv", *DEM)["mean"]
    assert list(np.flatnonzero(means.isna())) == [3]


def test_a_fill_value_that_the_raster_does_not_declare(mrts, valley):
    write_raster("bare.tif", valley.height, UTM, "-a_nodata", "none")
    mrts("fit", "stations.csv", *DEM, "-o", "m")
    assert "bare.tif holds -9999" in mrts.error(
        "predict", "m", "--raster", "height=bare.tif", "-o", "t.tif"
    )
    mrts("predict", "m", "--raster", "height=bare.tif", "--na=-9999", "-o", "t.tif")
    assert_array_equal(np.isnan(read_raster("t.tif")[1][0]), np.isnan(valley.height))


def test_a_height_of_999_is_no_code_in_a_small_window(mrts, valley):
    mrts("fit", "stations.csv", *DEM, "-o", "m")
    heights = np.full((ROWS, COLUMNS), 950)
    heights[0, 0] = 999
    write_raster("dem.tif", heights)
    assert mrts.table("predict", "m", *DEM)["mean"].notna().all()


def test_systems_are_never_mixed(mrts, valley):
    gdal("gdalwarp", "-q", "-t_srs", "EPSG:4326", "dem.tif", "degrees.tif")
    other = ("--raster", "height=degrees.tif")
    assert "--crs" in mrts.error("fit", "stations.csv", *other, "-o", "m")
    assert "map projection" in mrts.error("fit", "degrees.csv", "--crs", UTM, "-o", "m")
    assert "cannot be longitude" in mrts.error("fit", "stations.csv", "--crs", "4326", "-o", "m")
    assert "no coordinate system" in mrts.error("fit", "stations.csv", "--crs", "here", "-o", "m")
    assert mrts.json("fit", "stations.csv", *DEM, "-o", "m")["crs"] == UTM
    table = mrts.table("predict", "m", *other).dropna()
    x, y = TO_DEGREES(table.lon, table.lat, direction="INVERSE")
    truth = valley.truth[((NORTH - y) // CELL).astype(int), ((x - WEST) // CELL).astype(int)]
    assert np.nanmedian(np.abs(table["mean"] - truth)) < 0.1


@pytest.mark.parametrize("coordinates", ["lon,lat", "lat,lon"])
def test_a_grid_is_north_up_in_both_formats(mrts, valley, coordinates):
    mrts.needs("netcdf")
    mrts("fit", "degrees.csv", "--coords", coordinates, "--crs", "EPSG:4258", "-o", "m")
    for name in ("map.tif", "map.nc"):
        mrts("predict", "m", "--grid", "5x7", "-o", name)
    table = mrts.table("predict", "m", "--grid", "5x7").pivot(
        index="lat", columns="lon", values="mean"
    )
    for name in ("map.tif", "NETCDF:map.nc:mean"):
        info, bands = read_raster(name)
        assert_allclose(bands[0], table[::-1], rtol=1e-6)
        west, across, _, north, _, down = info["geoTransform"]
        assert_allclose([west + across / 2, north + down / 2], [table.columns[0], table.index[-1]])
        assert pyproj.CRS(info["coordinateSystem"]["wkt"]).to_epsg() == 4258


def test_netcdf_has_the_system_the_unit_and_the_gaps(mrts, valley):
    mrts.needs("netcdf")
    mrts("fit", "stations.csv", *DEM, "-o", "m")
    mrts("predict", "m", *DEM, "-o", "map.nc")
    with xarray.open_dataset("map.nc", engine="scipy") as field:
        assert (field["mean"].units, field.x.units, field["mean"].grid_mapping) == (
            "degC",
            "m",
            "crs",
        )
        assert_allclose(field.y, valley.y[:, 0])
        assert_allclose(field["mean"], valley.truth, atol=0.4)


def test_classes_from_a_raster(mrts, valley):
    cover = np.where(valley.x > WEST + 15_000, 20, 10)
    write_raster("cover.tif", cover, UTM, "-ot", "Byte", "-a_nodata", 0)
    valley.stations["temp (°C)"] += 3 * (cover.flat[valley.chosen] == 20)
    valley.stations.to_csv("stations.csv", index=False)
    rasters = (*DEM, "--raster", "cover=cover.tif")
    mrts("fit", "stations.csv", *rasters, "--categories", "cover", "-o", "m")
    means = mrts.table("predict", "m", *rasters)["mean"]
    assert np.nanstd(means - (valley.truth + 3 * (cover == 20)).ravel()) < 0.15
    cover[0, 0] = 30
    write_raster("cover.tif", cover, UTM, "-ot", "Byte", "-a_nodata", 0)
    assert "cover.tif holds 30; the fit saw no such class" in mrts.error(
        "predict", "m", *rasters, "-o", "t.tif"
    )


def test_clouds_are_filled_in_two_commands(mrts, valley):
    field = np.sin(valley.x / 4000) + np.cos(valley.y / 3000)
    write_raster("clouds.tif", np.where(np.isnan(valley.height), np.nan, field))
    assert mrts.json("fit", "clouds.tif", "-o", "m")["observations"] == COLUMNS * ROWS - 40
    mrts("predict", "m", "--like", "clouds.tif", "-o", "filled.tif")
    info, bands = read_raster("filled.tif")
    assert_allclose(bands[0], field, atol=0.02)
    assert pyproj.CRS(info["coordinateSystem"]["wkt"]).to_string() == UTM


def test_a_packed_netcdf_variable_in_time_is_data(mrts):
    mrts.needs("netcdf")
    lon, lat = 350 + np.arange(8.0), 40 + np.arange(6.0)
    days = pd.to_datetime(["2020-02-28", "2020-03-01"])
    sst = lat[:, None] + 0.1 * lon + np.array([0, 1])[:, None, None]
    holed = sst.copy()
    holed[0, 2, 3] = np.nan
    axes = {
        "time": days,
        "lat": ("lat", lat, {"units": "degrees_north"}),
        "lon": ("lon", lon, {"units": "degrees_east"}),
    }
    dimensions = ("time", "lat", "lon")
    variables = {"sst": (dimensions, holed, {"units": "K"}), "ice": (dimensions, 0 * sst)}
    packing = {"dtype": "int16", "scale_factor": 0.01, "add_offset": 70, "_FillValue": -32768}
    xarray.Dataset(variables, axes).to_netcdf("sea.nc", engine="scipy", encoding={"sst": packing})
    assert "has the variables ice, sst" in mrts.error("fit", "sea.nc", "-o", "m")
    summary = mrts.json("fit", "sea.nc:sst", "-o", "m")
    assert (summary["observations"], summary["unit"]) == (95, "K")
    mrts("predict", "m", "--like", "sea.nc", "-o", "filled.nc")
    with xarray.open_dataset("filled.nc", engine="scipy") as field:
        assert list(field.time.values) == list(days)
        assert_allclose(field["mean"].sel(lon=lon, lat=lat), sst, atol=0.02)


@pytest.mark.parametrize("name", ["mask.geojson", "mask.shp", "mask.gpkg"])
def test_a_mask_limits_maps_draws_and_pictures(mrts, valley, name):
    polygons = {
        "a": [[cells(2, 30, 12, 30), cells(5, 9, 15, 20)]],
        "b": [[cells(25, 50, 20, 38)[::-1]]],
    }
    write_polygons("utm.geojson", polygons)
    gdal("ogr2ogr", "-t_srs", "EPSG:4326", name, "utm.geojson")
    inside = np.zeros((ROWS, COLUMNS), bool)
    inside[12:30, 2:30] = inside[20:38, 25:50] = True
    inside[15:20, 5:9] = False
    mrts("fit", "stations.csv", *DEM, "-o", "m")
    for command in ("predict", "simulate"):
        mrts(command, "m", *DEM, "--mask", name, "-o", "map.tif")
        values = read_raster("map.tif")[1][0]
        assert_array_equal(np.isfinite(values), inside)
        assert np.nanstd(values - valley.truth) < 0.2
    mrts.needs("canvas")
    inks = []
    for mask in ((), ("--mask", name)):
        mrts("plot", "m", *DEM, "--like", "dem.tif", *mask, "-o", "p.png")
        inks.append(np.mean(np.array(Image.open("p.png").convert("L"))[42:-57, 92:548] < 250))
    assert inks[1] / inks[0] == pytest.approx(inside.mean(), abs=0.04)
    scale = ("plot", "m", "--kind", "scale", "--mask", name, "-o", "p.png")
    assert "--kind field" in mrts.error(*scale, status=2)


def test_nothing_is_fetched(mrts, valley):
    requests = []

    class Handler(http.server.SimpleHTTPRequestHandler):
        def log_request(self, *_):
            requests.append(self.path)

    mrts("fit", "stations.csv", "--crs", UTM, "-o", "m")
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}"
        for name in (f"{url}/dem.tif", f"/vsicurl/{url}/dem.tif", "/vsizip/a.zip/dem.tif"):
            for option in ("--like", "--areas"):
                assert "only local files" in mrts.error("predict", "m", option, name)
        assert "no coordinate system" in mrts.error("fit", "stations.csv", "--crs", url, "-o", "n")
        gdal("gdal_translate", "-q", "-of", "VRT", "dem.tif", "dem.vrt")
        text = Path("dem.vrt").read_text().replace('"1">dem.tif', f'"0">/vsicurl/{url}/dem.tif')
        for name in ("dem.vrt", "dem.tif.msk", "dem.tif.ovr"):
            Path(name).write_text(text)
        assert "cannot read dem.vrt" in mrts.error("predict", "m", "--like", "dem.vrt")
        mrts("fit", "stations.csv", *DEM, "-o", "n")
        write_polygons("linked.geojson", {"a": [[cells(0, 9, 0, 9)]]})
        linked = json.loads(Path("linked.geojson").read_text())
        linked["crs"] = {"type": "link", "properties": {"href": f"{url}/system.wkt"}}
        Path("linked.geojson").write_text(json.dumps(linked))
        mrts.error("predict", "m", "--areas", "linked.geojson")
        assert requests == []
        # GDAL's own program does ask, so the server would have seen it.
        subprocess.run(["ogrinfo", "-so", "-al", "linked.geojson"], capture_output=True)
        server.shutdown()
    assert requests == ["/system.wkt"]


def test_a_large_map_needs_little_memory(mrts, optimised, valley):
    gdal("gdal_translate", "-q", "-outsize", 5000, 5000, "dem.tif", "large.tif")
    mrts("fit", "stations.csv", *DEM, "--fine-scale", "none", "-k", 6, "-o", "m")
    assert mrts.peak_bytes("predict", "m", "--raster", "height=large.tif", "-o", "map.tif") < 2**29
    value = gdal("gdallocationinfo", "-valonly", "-b", 1, "map.tif", 4960, 4940)
    assert float(value) == pytest.approx(valley.truth[-1, -1], abs=0.7)


def test_the_walk_in_the_manual(mrts):
    mrts.needs("canvas", "netcdf")
    os.symlink(ROOT / "examples", "examples")
    walk = re.search(r"```sh\n(.*?)```", (ROOT / "docs/maps.md").read_text(), re.S)[1]
    path = f"{mrts.path.parent}:{os.environ['PATH']}"
    subprocess.run(["bash", "-ec", walk], check=True, env={**os.environ, "PATH": path})
    (lapse,) = mrts.json("info", "valley.mrts")["coefficients"]
    assert lapse["estimate"] == pytest.approx(LAPSE, abs=3 * lapse["standard_error"])
    assert (
        read_raster("temperature.tif")[0]["size"]
        == read_raster("examples/valley/elevation.tif")[0]["size"]
    )
