"""Tables from files of points and from workbooks."""

import json
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from datafiles import FAULTS, as_read, cut, fit_plane, write_points, write_xlsx
from geodata import TO_DEGREES, UTM, cells, gdal, write_polygons
from numpy.testing import assert_allclose

RANDOM = np.random.default_rng(2)
X, Y = RANDOM.uniform(400e3, 430e3, 40), RANDOM.uniform(5180e3, 5200e3, 40)
LON, LAT = TO_DEGREES(X, Y)
V = np.round(np.sin(X / 9000) + Y / 1e4 - 517 + 0.1 * RANDOM.normal(size=40), 3)
QUICK = ("--method", "ml", "-k", 5)


@pytest.fixture(autouse=True)
def _with_gdal(mrts):
    mrts.needs("gdal")


def mapped(mrts, table, *options):
    mrts("fit", table, "-o", "m", *options)
    return mrts.table("predict", "m", "--grid", "4x3")


def as_from_csv(mrts, columns, *options):
    pd.DataFrame(columns).to_csv("clean.csv", index=False)
    return mapped(mrts, "clean.csv", *options)


def test_geojson_is_in_wgs_84(mrts):
    features = json.loads((FAULTS / "points.geojson").read_text())["features"]
    lon, lat = np.transpose([feature["geometry"]["coordinates"] for feature in features])
    v = [feature["properties"]["v"] for feature in features]
    expected = as_from_csv(mrts, {"lon": lon, "lat": lat, "v": v})
    pd.testing.assert_frame_equal(mapped(mrts, FAULTS / "points.geojson"), expected)
    assert mrts.json("info", "m")["crs"] == "EPSG:4326"


@pytest.mark.parametrize("name", ["p.shp", "p.gpkg", "p.fgb"])
def test_the_geometry_places_a_point_whatever_its_fields_say(mrts, name):
    fields = {"X": LON, "Y": LAT, "lon": LON, "lat": LAT, "zinc": V, "empty": [None] * 40}
    write_points("p.json", zip(X, Y, strict=True), fields, UTM)
    gdal("ogr2ogr", name, "p.json")
    expected = as_from_csv(mrts, {"x": X, "y": Y, "v": V}, *QUICK)
    pd.testing.assert_frame_equal(mapped(mrts, name, *QUICK), expected)
    assert mrts.json("info", "m")["crs"] == UTM
    by_fields = mrts.json("fit", name, "--coords", "lon,lat", *QUICK, "-o", "m")
    assert (by_fields["replicates"], by_fields.get("crs", "")) == (1, "")


def test_points_are_brought_into_the_system_of_the_model(mrts):
    write_points("degrees.geojson", zip(LON, LAT, strict=True), {"v": V})
    write_points("utm.geojson", zip(X, Y, strict=True), {"v": V}, UTM)
    expected = as_from_csv(mrts, {"x": X, "y": Y, "v": V}, "--crs", UTM, *QUICK)
    at = mrts.table("predict", "m", "--at", "clean.csv")
    assert_allclose(mrts.table("predict", "m", "--at", "degrees.geojson"), at, rtol=1e-6)
    assert_allclose(as_read(mrts, "degrees.geojson")[["lon", "lat"]].T, [LON, LAT])
    scores = [mrts.json("score", "m", name)["rmse"] for name in ("degrees.geojson", "clean.csv")]
    assert scores[0] == pytest.approx(scores[1], rel=1e-6)
    assert_allclose(mapped(mrts, "degrees.geojson", "--crs", UTM, *QUICK), expected, rtol=1e-6)

    as_from_csv(mrts, {"lat": LAT, "lon": LON, "v": V}, "--coords", "lat,lon", *QUICK)
    assert_allclose(as_read(mrts, "utm.geojson")[["lat", "lon"]].T, [LAT, LON], rtol=1e-10)
    as_from_csv(mrts, {"x": X, "y": Y, "v": V}, *QUICK)
    assert "--crs" in mrts.error("predict", "m", "--at", "degrees.geojson")


def test_geojson_in_metres_is_not_taken_for_degrees(mrts):
    write_points("p.geojson", zip(X, Y, strict=True), {"v": V})
    done = mrts.run("fit", "p.geojson", "--crs", UTM, *QUICK, "-o", "m")
    assert "claims to be in longitude and latitude" in done.stderr
    assert_allclose(as_read(mrts, "p.geojson")[["x", "y"]].T, [X, Y])


def test_geojson_with_text_around_it_is_named_as_such(mrts):
    Path("p.geojson").write_text("// My wells\n" + (FAULTS / "points.geojson").read_text())
    assert "p.geojson is not GeoJSON" in mrts.error("fit", "p.geojson", "-o", "m")


def test_z_is_a_value_a_coordinate_or_a_covariate_as_asked(mrts):
    write_points("bare.geojson", zip(X, Y, V, strict=True), {}, UTM)
    expected = as_from_csv(mrts, {"x": X, "y": Y, "v": V}, *QUICK)
    pd.testing.assert_frame_equal(mapped(mrts, "bare.geojson", *QUICK), expected)
    z = np.arange(40.0) ** 2
    write_points("p.geojson", zip(X, Y, z, strict=True), {"v": V + 2 * z}, UTM)
    assert '"z" may be a coordinate or a covariate' in mrts.error("fit", "p.geojson", "-o", "m")
    (slope,) = mrts.json("fit", "p.geojson", "--covariates", "z", "-o", "m")["coefficients"]
    assert slope["estimate"] == pytest.approx(2, abs=0.01)
    mrts("fit", "p.geojson", "--coords", "x,y,z", *QUICK, "-o", "m")
    write_points("degrees.geojson", zip(LON, LAT, z, strict=True), {})
    assert_allclose(as_read(mrts, "degrees.geojson")[["x", "y", "z"]].T, [X, Y, z])


def test_nulls_limits_and_codes_are_those_of_a_table(mrts):
    values = [None, "<0.5", "NA", "-9999", *map(str, V[4:] + 1)]
    write_points("p.geojson", [*zip(X, Y, strict=True), None], {"v": [*values, "1"]}, UTM)
    assert "p.geojson, feature 41" in mrts.error("fit", "p.geojson", "-o", "m")
    message = mrts.error("fit", "p.geojson", "--drop-incomplete", "-o", "m")
    assert 'feature 4: column "v" is "-9999"' in message
    options = ("--na=-9999", "--drop-incomplete")
    expected = as_from_csv(mrts, {"x": X, "y": Y, "v": values}, *options)
    pd.testing.assert_frame_equal(mapped(mrts, "p.geojson", *options), expected)
    assert mrts.json("info", "m")["censored"] == 1


@pytest.mark.parametrize("name", ["p.gpkg", "p.fgb"])
def test_dates_keep_their_time_and_zone(mrts, name):
    times = ["2024-01-31T18:30:00Z", "2024-02-01T00:00:00Z", "2024-02-01T06:00:00.250Z"]
    write_points("p.json", zip(LON[:3], LAT[:3], strict=True), {"at": times})
    gdal("ogr2ogr", name, "p.json")
    fit_plane(mrts)
    assert sorted(as_read(mrts, name)["at"]) == times


def test_a_file_of_several_layers_needs_one_named(mrts):
    write_points("p.json", zip(X, Y, strict=True), {"v": V}, UTM)
    write_polygons("a.json", {"a": [[cells(0, 9, 0, 9)]]})
    gdal("ogr2ogr", "both.gpkg", "p.json", "-nln", "wells")
    gdal("ogr2ogr", "-update", "both.gpkg", "a.json", "-nln", "fields")
    assert "has the layers" in mrts.error("fit", "both.gpkg", "-o", "m")
    assert "feature 1 is a Multi Polygon" in mrts.error("fit", "both.gpkg:fields", "-o", "m")
    assert mrts.json("fit", "both.gpkg:wells", *QUICK, "-o", "m")["sites"] == 40


@pytest.mark.parametrize("share", [0.3, 0.7, 0.97])
@pytest.mark.parametrize(
    "part",
    [
        "p.shp",
        "p.dbf",
        "p.shx",
        "p.gpkg",
        "p.fgb",
        "p.geojson",
        "p.geojsonl",
        "p.kml",
        "p.xlsx",
        "p.ods",
    ],
)
def test_a_file_that_is_cut_short_is_refused(mrts, part, share):
    name = "p.shp" if part in ("p.dbf", "p.shx") else part
    places = np.random.default_rng(0).uniform(10, 11, (2000, 2))
    write_points("p.json", places, {"lon": places[:, 0], "lat": places[:, 1], "v": places[:, 0]})
    gdal("ogr2ogr", name, "p.json")
    fit_plane(mrts)
    assert len(as_read(mrts, name)) == 2000
    cut(part, share)
    assert name in mrts.error("predict", "m", "--at", name)


def test_flatgeobuf_cut_between_features_is_refused(mrts):
    sizes = []
    for count in (39, 40):
        write_points("p.json", zip(X[:count], Y[:count], strict=True), {"v": V}, UTM)
        gdal(
            "ogr2ogr",
            "-overwrite",
            "-lco",
            "SPATIAL_INDEX=NO",
            f"{count}.fgb",
            "p.json",
            "-nln",
            "p",
        )
        sizes.append(Path(f"{count}.fgb").stat().st_size)
    Path("p.fgb").write_bytes(Path("40.fgb").read_bytes()[: sizes[0]])
    assert "39 of its 40 features" in mrts.error("fit", "p.fgb", "-o", "m")


@pytest.mark.parametrize("name", ["w.xlsx", "w.ods"])
def test_a_sheet_is_read_as_its_text_would_be(mrts, name):
    values = ["<0,5", None, "n/a", *(V[3:] + 1)]
    rows = [["Survey of 2024"], [], ["well", "x", "y", "zinc"], [None, "m", "m", "ppm"]]
    rows += [[f'W "{i}"', X[i], Y[i], values[i]] for i in range(40)]
    write_xlsx("w.xlsx", {"data": rows, "Sheet2": []})
    if name == "w.ods":
        convert = ("--config", "OGR_XLSX_HEADERS", "DISABLE", "w.ods", "w.xlsx", "data")
        gdal("ogr2ogr", *convert)
    expected = as_from_csv(mrts, {"x": X, "y": Y, "v": ["<0.5", *values[1:]]})
    assert_allclose(mapped(mrts, name), expected, rtol=1e-6)
    assert mrts.json("info", "m")["unit"] == "ppm"
    assert as_read(mrts, name).well[1] == 'W "1"'


def test_a_fault_in_a_sheet_has_its_row(mrts):
    rows = [["Title"], [], ["x", "y", "v"], *map(list, zip(X, Y, V, strict=True))]
    write_xlsx(
        "w.xlsx", {"good": rows, "bad": [*rows, [], [1, 2, "ND"]], "sums": [*rows, ["Total", 1, 2]]}
    )
    assert "has the layers good, bad, sums" in mrts.error("fit", "w.xlsx", "-o", "m")
    assert 'w.xlsx:bad, row 45: column "v" is "ND"' in mrts.error("fit", "w.xlsx:bad", "-o", "m")
    assert "row 44: this row holds totals" in mrts.error("fit", "w.xlsx:sums", "-o", "m")


def test_the_dates_of_a_workbook_keep_their_hours(mrts):
    times = [datetime(2024, 1, 31), datetime(2024, 2, 1, 6, 30), datetime(2024, 2, 2)]
    sheets = {"s": [["x", "y", "date"], *([i, 2, time] for i, time in enumerate(times))]}
    write_xlsx("w.xlsx", sheets)
    write_xlsx("mac.xlsx", sheets, 'date1904="1"')
    fit_plane(mrts, "xy")
    assert [pd.Timestamp(text) for text in as_read(mrts, "w.xlsx").date] == times
    assert "1904" in mrts.error("predict", "m", "--at", "mac.xlsx")
    if "XLS " not in gdal("ogrinfo", "--formats"):
        pytest.skip("this GDAL does not read .xls")
    old = as_read(mrts, FAULTS / "wells.xls", text=True)
    assert [pd.Timestamp(text) for text in old.date] == times
    assert (list(old.y.astype(float)), list(old.v)) == ([2, 4e-7, 6], ["<0.5", "1.5", ""])


def test_a_basis_is_evaluated_at_points_in_another_system(mrts):
    sites = Path(__file__).parents[1] / "faults/points.geojson"
    gdal("ogr2ogr", "-t_srs", "EPSG:32632", "-dim", "XYZ", "moved.gpkg", sites)
    expected = mrts.table("basis", sites, "-k", 8)
    assert_allclose(mrts.table("basis", sites, "-k", 8, "--at", "moved.gpkg"), expected, atol=1e-6)


@pytest.mark.parametrize("dates", [14, "yyyy-mm-dd", "d\\-mmm", "[$-409]m/d/yy;@"])
def test_a_workbook_keeps_the_times_of_day_that_its_format_hides(mrts, dates):
    moments = [datetime(2024, 1, 1, hour) for hour in (0, 6, 18)]
    rows = [[*RANDOM.random(3).tolist(), moments[i % 3]] for i in range(30)]
    write_xlsx("t.xlsx", {"data": [["x", "y", "v", "time"], *rows]}, dates=dates)
    found = mrts.json("fit", "t.xlsx", "--time", "time", "--method", "ml", "-k", 3, "-o", "m")
    assert found["times"] == [19723, 19723.25, 19723.75]
