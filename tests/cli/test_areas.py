"""Averages over polygons."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import pytest
from geodata import COLUMNS, DEM, ROOT, ROWS, UTM, Valley, cells, ring, write_polygons
from numpy.testing import assert_allclose


@pytest.fixture(autouse=True)
def _with_gdal(mrts):
    mrts.needs("gdal")


@pytest.fixture
def valley(mrts):
    return Valley()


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


def test_an_average_does_not_depend_on_the_projection_of_its_polygon(mrts):
    random = np.random.default_rng(1)
    lon, lat = random.uniform(0, 30, 80), random.uniform(15, 75, 80)
    pd.DataFrame({"lon": lon, "lat": lat, "v": lat + random.normal(0, 0.01, 80)}).to_csv("t.csv")
    mrts("fit", "t.csv", "-o", "m")
    south, north = np.radians([20, 70])
    moment = north * np.sin(north) + np.cos(north) - south * np.sin(south) - np.cos(south)
    expected = np.degrees(moment / (np.sin(north) - np.sin(south)))
    for crs in ("EPSG:4326", "EPSG:3857"):
        project = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform
        corners = [list(project(*corner)) for corner in ring(5, 25, 20, 70)]
        write_polygons("box.geojson", {"box": [[corners]]}, crs)
        found = mrts.table("predict", "m", "--areas", "box.geojson")["mean"]
        assert_allclose(found, expected, atol=0.02)


def test_each_time_of_an_area_and_a_picture_has_its_own_band(mrts):
    mrts.needs("netcdf", "canvas")
    satellite = ("--raster", f"sat={ROOT / 'tests/faults/satellite.nc'}")
    mrts("fit", ROOT / "tests/faults/gauges.csv", "--time", "time", *satellite, "-o", "m")
    grid = mrts.table("predict", "m", *satellite)
    box = (10.2, 11.0, 46.2, 46.8)
    inside = grid[grid.lon.between(*box[:2]) & grid.lat.between(*box[2:])]
    write_polygons("box.geojson", {"box": [[ring(*box)]]}, None)
    found = mrts.table("predict", "m", *satellite, "--areas", "box.geojson").set_index("time")
    assert_allclose(found["mean"], inside.groupby("time")["mean"].mean()[found.index], rtol=0.01)
    mrts("plot", "m", *satellite, "--replicate", "2024-06-02", "-o", "day.png")
