"""Rasters and polygons. GDAL's own programs make the inputs and read the results."""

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
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

ROOT = Path(__file__).parents[2]
UTM = "EPSG:32633"
WEST, NORTH, CELL, COLUMNS, ROWS = 400_000, 5_200_000, 500, 60, 40
TO_DEGREES = pyproj.Transformer.from_crs(UTM, "EPSG:4326", always_xy=True).transform
LAPSE = -0.0065


@pytest.fixture(autouse=True)
def _with_gdal(mrts):
    mrts.needs("gdal")


def gdal(*command):
    return subprocess.check_output(list(map(str, command)), text=True)


def write_raster(path, values, crs=UTM, *options):
    head = f"ncols {COLUMNS}\nnrows {ROWS}\nxllcorner {WEST}\nyllcorner {NORTH - ROWS * CELL}\n"
    head += f"cellsize {CELL}\nNODATA_value -9999"
    np.savetxt("grid.asc", np.nan_to_num(values, nan=-9999), "%.4f", header=head, comments="")
    gdal("gdal_translate", "-q", *(("-a_srs", crs) if crs else ()), *options, "grid.asc", path)


def read_raster(path):
    info = json.loads(gdal("gdalinfo", "-json", path))
    gdal(
        "gdal_translate",
        "-q",
        "-of",
        "ENVI",
        "-co",
        "INTERLEAVE=BSQ",
        "-ot",
        "Float64",
        path,
        "raw",
    )
    return info, np.fromfile("raw").reshape(-1, *info["size"][::-1])


def write_polygons(path, polygons, crs=UTM):
    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": {"type": "MultiPolygon", "coordinates": parts},
        }
        for name, parts in polygons.items()
    ]
    system = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    Path(path).write_text(json.dumps({"type": "FeatureCollection", "features": features, **system}))


def ring(west, east, south, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def cells(first_column, end_column, first_row, end_row):
    return ring(
        WEST + first_column * CELL,
        WEST + end_column * CELL,
        NORTH - end_row * CELL,
        NORTH - first_row * CELL,
    )


class Valley:
    """Stations on an elevation raster that has a lake without data."""

    def __init__(self):
        random = np.random.default_rng(1)
        row, column = np.mgrid[:ROWS, :COLUMNS]
        self.x, self.y = WEST + CELL * (column + 0.5), NORTH - CELL * (row + 0.5)
        self.height = np.round(1500 + 600 * np.sin(column / 3) * np.cos(row / 4) + 10 * row)
        self.truth = 20 + LAPSE * self.height + np.sin(column / 15) + row / 30
        self.height[5:9, 10:20] = self.truth[5:9, 10:20] = np.nan
        write_raster("dem.tif", self.height, UTM, "-ot", "Int16")
        self.chosen = random.choice(np.flatnonzero(np.isfinite(self.height)), 80, replace=False)
        self.stations = pd.DataFrame(
            {
                "x": self.x.flat[self.chosen] + random.uniform(-200, 200, 80),
                "y": self.y.flat[self.chosen] + random.uniform(-200, 200, 80),
                "temp (°C)": self.truth.flat[self.chosen] + 0.1 * random.normal(size=80),
            }
        )
        self.stations.to_csv("stations.csv", index=False)
        lon, lat = TO_DEGREES(self.stations.x, self.stations.y)
        self.stations.assign(x=lon, y=lat).set_axis(["lon", "lat", "temp"], axis=1)[
            ["lat", "lon", "temp"]
        ].to_csv("degrees.csv", index=False)


@pytest.fixture
def valley(mrts):
    return Valley()


DEM = ("--raster", "height=dem.tif")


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


def test_areas_take_their_covariates_from_rasters(mrts, valley):
    polygons = {
        "shore": [[cells(5, 25, 2, 12)], [cells(40, 44, 30, 33)]],
        "lake": [[cells(11, 15, 6, 8)]],
    }
    write_polygons("areas.geojson", polygons)
    mrts("fit", "stations.csv", *DEM, "-o", "m")
    means = mrts.table("predict", "m", *DEM)["mean"].to_numpy().reshape(ROWS, COLUMNS)
    expected = np.nanmean(np.concatenate([means[2:12, 5:25].flat, means[30:33, 40:44].flat]))
    for grid, tolerance in [(("--like", "dem.tif"), 1e-9), ((), 0.02)]:
        table = mrts.table("predict", "m", *DEM, *grid, "--areas", "areas.geojson")
        assert_allclose(table["mean"], [expected, np.nan], atol=tolerance)


def test_an_area_of_mixed_classes_has_the_mean_of_its_map(mrts):
    land = ROOT / "tests/faults/land"
    raster = ("--raster", f"land={land}.tif")
    options = ("--crs", UTM, "--categories", "land", "--transform", "log")
    mrts("fit", f"{land}.csv", *raster, *options, "-o", "m")
    expected = mrts.table("predict", "m", *raster)["mean"].mean()
    found = mrts.table("predict", "m", *raster, "--areas", f"{land}.geojson")
    assert_allclose(found["mean"], expected, rtol=0.005)


@pytest.mark.parametrize(
    ("transform", "inverse"),
    [
        ("log", np.exp),
        ("sqrt", lambda z: 1e-4 * (z + 4) ** 2),
        ("logit", lambda z: 1 / (1 + np.exp(3 - z))),
    ],
)
def test_an_area_over_a_rough_covariate_has_the_mean_of_its_map(mrts, transform, inverse):
    random = np.random.default_rng(1)
    rough = random.uniform(-3, 3, (300, 300))
    head = "ncols 300\nnrows 300\nxllcorner 0\nyllcorner 0\ncellsize 1"
    np.savetxt("rough.asc", rough, "%.4f", header=head, comments="")
    i, j = random.integers(300, size=(2, 60))
    values = inverse(rough[i, j] + 0.1 * random.normal(size=60))
    pd.DataFrame({"x": j + 0.5, "y": 299.5 - i, "v": values}).to_csv("d.csv", index=False)
    raster = ("--raster", "rough=rough.asc")
    mrts("fit", "d.csv", *raster, "--transform", transform, "-o", "m")
    write_polygons("all.geojson", {"all": [[ring(0, 300, 0, 300)]]}, None)
    expected = mrts.table("predict", "m", *raster)["mean"].mean()
    found = mrts.table("predict", "m", *raster, "--areas", "all.geojson")
    assert_allclose(found["mean"], expected, rtol=0.003)


def write_globe(west):
    """Longitudes that start at `west`."""
    random = np.random.default_rng(1)
    lon, lat = random.uniform([-180, -85], [180, 85], (150, 2)).T
    values = 10 * np.cos(np.radians(lon)) * np.cos(np.radians(lat)) + lat / 10
    values += 0.1 * random.normal(size=150)
    table = pd.DataFrame({"lon": (lon - west) % 360 + west, "lat": lat, "v": values})
    table.to_csv("d.csv", index=False)


@pytest.mark.parametrize("geometry", [("--sphere",), ()])
@pytest.mark.parametrize("west", [-180, 0])
@pytest.mark.parametrize("box", [(-17, 40, -10, 30), (163, 220, -10, 30), (-170, 170, 0, 20)])
def test_an_area_has_the_mean_of_its_map_however_longitudes_run(mrts, geometry, west, box):
    write_globe(west)
    mrts("fit", "d.csv", *geometry, "-o", "m")
    write_polygons("area.geojson", {"a": [[ring(*box)]]}, None)
    grid = ("--grid", "360x60", f"--bounds={west + 0.5},{west + 359.5},-19.5,39.5")
    table = mrts.table("predict", "m", *grid)
    table = table[((table.lon - box[0]) % 360 < box[1] - box[0]) & table.lat.between(*box[2:])]
    expected = np.average(table["mean"], weights=np.cos(np.radians(table.lat)))
    for cells_given, tolerance in [(grid, 1e-9), ((), 0.01)]:
        found = mrts.table("predict", "m", *cells_given, "--areas", "area.geojson")
        assert_allclose(found["mean"], expected, atol=tolerance)


def test_an_area_around_a_pole_has_all_its_cells(mrts):
    write_globe(0)
    mrts("fit", "d.csv", "--sphere", "-o", "m")
    write_polygons("cap.geojson", {"a": [[ring(-2e6, 2e6, -2e6, 2e6)]]}, "EPSG:3995")
    grid = ("--grid", "120x30", "--bounds=1.5,358.5,60.5,89.5")
    table = mrts.table("predict", "m", *grid)
    to_cap = pyproj.Transformer.from_crs("EPSG:4326", "EPSG:3995", always_xy=True).transform
    table = table[np.abs(to_cap(table.lon, table.lat)).max(axis=0) < 2e6]
    expected = np.average(table["mean"], weights=np.cos(np.radians(table.lat)))
    assert_allclose(mrts.table("predict", "m", *grid, "--areas", "cap.geojson")["mean"], expected)


def test_maps_areas_and_pictures_warn_of_the_ceiling(mrts):
    storm = ROOT / "tests/faults/storm.csv"
    mrts("fit", storm, "--covariates", "satellite", "--transform", "log", "-o", "m")
    head = "ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 50\n"
    Path("satellite.asc").write_text(head + "1 2\n1 30\n")
    raster = ("--raster", "satellite=satellite.asc")
    assert "1 predictions reach" in mrts.run("predict", "m", *raster, "-o", "map.tif").stderr
    write_polygons("all.geojson", {"all": [[ring(0, 100, 0, 100)]]}, None)
    areas = ("--like", "satellite.asc", "--areas", "all.geojson")
    assert "1 predictions reach" in mrts.run("predict", "m", *raster, *areas).stderr
    mrts.needs("canvas")
    assert "reach the ceiling" in mrts.run("plot", "m", *raster, "-o", "map.png").stderr


def test_areas_on_the_globe_shrink_towards_the_pole(mrts):
    lon, lat = np.random.default_rng(1).uniform([200, 0], [260, 80], (50, 2)).T
    pd.DataFrame({"lon": lon, "lat": lat, "a": lat, "b": 2 * lat}).to_csv("d.csv", index=False)
    mrts("fit", "d.csv", "--method", "ml", "-k", 3, "-o", "m")
    write_polygons("areas.geojson", {"north": [[ring(-150, -110, 0, 60)]]}, None)
    table = mrts.table("predict", "m", "--areas", "areas.geojson")
    latitudes = np.linspace(0, 60, 10_001)
    mean = np.average(latitudes, weights=np.cos(np.radians(latitudes)))
    assert list(table.time) == ["a", "b"]
    assert_allclose(table["mean"], [mean, 2 * mean], rtol=1e-3)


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
