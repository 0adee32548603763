"""NetCDF is read by the CF conventions."""

import http.server
import re
import shlex
import shutil
import threading
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray
from datafiles import EAST, FAULTS, NORTH, as_read, fit_plane, sampled, write_netcdf
from geodata import read_raster
from numpy.testing import assert_allclose, assert_array_equal

QUICK = ("--method", "ml", "-k", 4)
AXES = {"lat": ("lat", [40.0, 41.0], NORTH), "lon": ("lon", [1.0, 2.0, 3.0], EAST)}
DAYS = {"units": "days since 2024-01-01"}


@pytest.fixture(autouse=True)
def _with_netcdf(mrts):
    mrts.needs("netcdf", "gdal")


def stored(name):
    return xarray.load_dataset(FAULTS / name, decode_times=False)


def test_uneven_latitudes_keep_their_places(mrts):
    name, latitudes = FAULTS / "mercator.nc", stored("mercator.nc").lat.values
    fit_plane(mrts)
    table = as_read(mrts, name)
    assert_allclose(table.v, table.lat, atol=1e-5)
    mrts("predict", "m", "--like", name, "-o", "map.nc")
    assert_array_equal(xarray.load_dataset("map.nc").lat, latitudes)
    assert "write NetCDF" in mrts.error("predict", "m", "--like", name, "-o", "map.tif")
    fit_plane(mrts, covariate=True)
    north = np.array([30.05, 37, 45, 52.2, 59])
    nearest = latitudes[np.abs(latitudes - north[:, None]).argmin(axis=1)]
    assert_allclose(sampled(mrts, name, 10, north), nearest, atol=1e-4)
    assert_allclose(
        mrts.table("predict", "m", "--raster", f"c={name}").eval("mean - lat"), 0, atol=1e-4
    )


def test_bounds_give_the_edges_of_cells(mrts):
    axes = {**AXES, "lat": ("lat", [40.0, 41.0], {**NORTH, "bounds": "edges"})}
    edges = ("lat ends", [[39.9, 40.1], [40.1, 43]])
    write_netcdf("b.nc", {**axes, "edges": edges, "v": ("lat lon", [[1.0] * 3, [2.0] * 3])})
    fit_plane(mrts, covariate=True)
    found = sampled(mrts, "b.nc", 2, [39.8, 40.05, 40.2, 42.9, 43.1])
    assert_allclose(found, [np.nan, 1, 2, 2, np.nan], atol=1e-4)


def test_the_axes_go_by_their_attributes_and_not_their_order(mrts):
    sst = stored("lonlat.nc").sst
    fit_plane(mrts, box=(170, 190, 46, 60))
    table = as_read(mrts, f"{FAULTS}/lonlat.nc:sst").set_index(["lon", "lat"])
    assert_allclose(table["2000-01-03"], sst[2].to_series()[table.index], rtol=1e-6)
    fit_plane(mrts, box=(170, 190, 46, 60), covariate=True)
    for part in ("sst,time=2000-01-03", "3"):
        found = sampled(mrts, f"{FAULTS}/lonlat.nc:{part}", [172, -172], [48, 58])
        assert_allclose(
            found, [sst[2].sel(lon=172, lat=48), sst[2].sel(lon=188, lat=58)], atol=1e-4
        )


def test_longitudes_may_cross_the_date_line(mrts):
    lon = ("lon", [179.0, -180, -179], EAST)
    write_netcdf("d.nc", {**AXES, "lon": lon, "v": ("lat lon", [[1.0, 2, 3]] * 2)})
    fit_plane(mrts, box=(170, 190, 30, 60), covariate=True)
    assert_allclose(sampled(mrts, "d.nc", [179, 180, -179, 178], 40), [1, 2, 3, np.nan], atol=1e-4)


def test_missing_value_is_a_gap_beside_another_fill_value(mrts):
    with netCDF4.Dataset(FAULTS / "missing_value.nc") as file:
        expected = file["v"][:].compressed()
    fit_plane(mrts)
    assert_array_equal(as_read(mrts, FAULTS / "missing_value.nc").v, expected)
    assert -888 not in expected


N = np.nan
F4, I1, I2 = np.float32, np.int8, np.int16


@pytest.mark.parametrize(
    ("kind", "values", "attributes", "expected"),
    [
        (F4, [1, 2, 3, 4, 5, 6], {"valid_min": F4(2)}, [N, 2, 3, 4, 5, 6]),
        (F4, [1, 2, 3, 4, 5, 6], {"valid_max": F4(5)}, [1, 2, 3, 4, 5, N]),
        (F4, [1, 2, 3, 4, 5, 6], {"missing_value": F4([2, 4])}, [1, N, 3, N, 5, 6]),
        (F4, [1, 0.1, 3, 4, 5, 6], {"missing_value": 0.1}, [1, N, 3, 4, 5, 6]),
        (F4, [1, 2, 3, 4, 5, 6], {"missing_value": "3"}, [1, 2, N, 4, 5, 6]),
        (F4, [1, 2, 3, 4, 5, 9.969209968386869e36], {}, [1, 2, 3, 4, 5, N]),
        (I2, [1, 2, 3, 4, 5, -32767], {}, [1, 2, 3, 4, 5, N]),
        (I1, [1, 2, 3, 4, 5, -127], {}, [1, 2, 3, 4, 5, -127]),
        (
            I1,
            [1, 2, -128, -56, -2, -1],
            {"_Unsigned": "true", "_FillValue": I1(-1)},
            [1, 2, 128, 200, 254, N],
        ),
        (I1, [1, 2, -128, -56, -2, -1], {"valid_range": I2([0, 250])}, [1, 2, 128, 200, N, N]),
        (
            I2,
            [0, 1, 2, -3, -2, -1],
            {"_Unsigned": "true", "valid_range": I2([1, -3])},
            [N, 1, 2, 65533, N, N],
        ),
        (
            I2,
            [1, 2, 3, 4, 5, 6],
            {"scale_factor": 0.5, "add_offset": 10.0, "valid_range": I2([2, 5])},
            [N, 11, 11.5, 12, 12.5, N],
        ),
        (
            I2,
            [1, 2, 3, 4, 5, 6],
            {"scale_factor": 0.5, "add_offset": 10.0, "valid_range": [11.0, 12.0]},
            [N, 11, 11.5, 12, N, N],
        ),
    ],
)
def test_packed_and_missing_values(mrts, kind, values, attributes, expected):
    write_netcdf(
        "p.nc", {**AXES, "v": ("lat lon", np.array(values, kind).reshape(2, 3), attributes)}
    )
    fit_plane(mrts, covariate=True)
    assert_allclose(mrts.table("predict", "m", "--raster", "c=p.nc")["mean"], expected, atol=1e-3)


def test_a_file_that_has_lost_its_end_is_refused(mrts):
    assert "2691 of its 3364 bytes" in mrts.error("fit", f"{FAULTS}/cut.nc:sst", "-o", "m")
    assert (
        mrts.json("fit", f"{FAULTS}/whole.nc:sst", *QUICK, "-o", "m")["observations"] == 8 * 8 * 11
    )
    assert "cut short" in mrts.error("predict", "m", "--like", FAULTS / "cut.nc")


@pytest.mark.parametrize("unlimited", [None, "time"])
@pytest.mark.parametrize("has_times", [False, True])
@pytest.mark.parametrize(
    "form", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4"]
)
def test_every_format_is_refused_if_one_value_is_lost(mrts, form, has_times, unlimited):
    # Records of six bytes are padded only if they have a second variable.
    times = {"time": ("time", [0.0, 1], DAYS)} if has_times else {}
    values = ("time lat lon", np.arange(12, dtype=I1).reshape(2, 2, 3))
    write_netcdf("w.nc", {**AXES, **times, "v": values}, form, unlimited, title="odd")
    fit_plane(mrts)
    assert_array_equal(as_read(mrts, "w.nc").iloc[:, 2:].T, values[1].reshape(2, 6))
    whole = Path("w.nc").read_bytes()
    for size in (whole.rindex(bytes([9, 10, 11])) + 2, 40):
        Path("w.nc").write_bytes(whole[:size])
        assert "cut short" in mrts.error("predict", "m", "--at", "w.nc")


@pytest.mark.parametrize(
    ("name", "first", "calendar"),
    [("year_one.nc", "2017-02-11", "proleptic_gregorian"), ("noleap.nc", "2020-01-01", "noleap")],
)
def test_dates_follow_the_calendar(mrts, name, first, calendar):
    mrts("fit", FAULTS / name, "-o", "m")
    times = mrts.table("predict", "m", "--grid", "1x1").time
    assert list(times) == list(pd.date_range(first, periods=6).strftime("%F"))
    mrts(
        "predict", "m", "--like", FAULTS / name, "--times", "2020-02-28..2020-03-01", "-o", "map.nc"
    )
    with netCDF4.Dataset("map.nc") as file:
        time = file["time"]
        dates = netCDF4.num2date(time[:], time.units, time.calendar)
    assert dates[0].calendar == calendar
    assert [date.day for date in dates] == ([28, 1] if calendar == "noleap" else [28, 29, 1])


def test_february_has_thirty_days_in_some_models(mrts):
    time = ("time", [58.0, 59, 60], {**DAYS, "calendar": "360_day"})
    values = np.random.default_rng(0).normal(size=(3, 2, 3))
    write_netcdf("c.nc", {**AXES, "time": time, "v": ("time lat lon", values)})
    mrts("fit", "c.nc", *QUICK, "-o", "m")
    assert list(mrts.table("predict", "m", "--grid", "1x1").time) == [
        "2024-02-29",
        "2024-02-30",
        "2024-03-01",
    ]
    assert mrts.json("score", "m", "c.nc")["count"] == 18


def test_depths_are_chosen_or_are_a_coordinate(mrts):
    name, v = FAULTS / "depths.nc", stored("depths.nc").v
    message = mrts.error("fit", name, "-o", "m")
    chosen, coordinates = re.search(r"as in (\S+), or fit with (--coords \S+)", message).groups()
    summary = mrts.json("fit", name, *shlex.split(coordinates), "-o", "m")
    assert (summary["sites"], summary["replicates"]) == (72, 3)
    assert mrts.json("score", "m", name)["count"] == 216
    assert mrts.json("fit", chosen, "-o", "m")["observations"] == 108
    fit_plane(mrts)
    assert_allclose(
        as_read(mrts, f"{name}:depth=1000")["2024-01-02"], v[1, 1].values.ravel(), rtol=1e-6
    )
    assert "only 0, 1000" in mrts.error("predict", "m", "--at", f"{name}:depth=5")
    assert "more than one depth" in mrts.error("predict", "m", "--at", name)
    fit_plane(mrts, covariate=True)
    assert f"{name}:v,depth=0" in mrts.error("predict", "m", "--raster", f"c={name}")


def test_the_members_of_an_ensemble_are_not_pooled_with_its_times(mrts):
    values = np.arange(24.0).reshape(2, 2, 2, 3)
    write_netcdf(
        "e.nc", {**AXES, "time": ("time", [0, 1], DAYS), "v": ("member time lat lon", values)}
    )
    fit_plane(mrts)
    assert "e.nc:v,member=1" in mrts.error("predict", "m", "--at", "e.nc")
    assert_array_equal(as_read(mrts, "e.nc:member=2").iloc[:, 2:].T, values[1].reshape(2, 6))


def test_a_rotated_pole_is_turned_back(mrts):
    name = FAULTS / "rotated_pole.nc"
    fit_plane(mrts)
    table = as_read(mrts, name)
    assert_allclose(table.v, table.lat, atol=1e-4)
    fit_plane(mrts, covariate=True)
    assert_allclose(sampled(mrts, name, [0, 10, 20], [40, 50, 60]), [40, 50, 60], atol=0.7)
    mrts("predict", "m", "--raster", f"c={name}", "-o", "map.nc")
    field, given = xarray.load_dataset("map.nc"), stored("rotated_pole.nc")
    xarray.testing.assert_allclose(field["mean"], given.v.astype(float), atol=1e-3)
    assert (field.rlon.standard_name, field.crs.grid_north_pole_longitude) == (
        "grid_longitude",
        -162,
    )
    again = sampled(mrts, "map.nc:mean", [0, 10, 20], [40, 50, 60])
    assert_allclose(again, sampled(mrts, name, [0, 10, 20], [40, 50, 60]), atol=1e-3)
    assert "write NetCDF" in mrts.error("predict", "m", "--raster", f"c={name}", "-o", "map.tif")
    del given.v.attrs["grid_mapping"]
    given.drop_vars("rotated_pole").to_netcdf("bare.nc")
    assert "rotated pole" in mrts.error("fit", "bare.nc", "-o", "m")


def test_a_curvilinear_grid_has_a_place_for_each_cell(mrts):
    j, i = np.mgrid[:8, :9]

    def place(i, j):
        return 5 + 0.5 * i - 0.2 * j, 40 + 0.1 * i + 0.4 * j + 0.005 * i**2

    lon, lat = place(i, j)
    cells = {"nav_lon": ("j i", lon, EAST), "nav_lat": ("j i", lat, NORTH)}
    write_netcdf("c.nc", {**cells, "v": ("j i", 10.0 * j + i, {"coordinates": "nav_lon nav_lat"})})
    fit_plane(mrts)
    assert_allclose(as_read(mrts, "c.nc").T, [lon.ravel(), lat.ravel(), (10 * j + i).ravel()])
    fit_plane(mrts, covariate=True)
    at = place(np.array([3.2, -0.4, 8.4, -0.6, 4, 40]), np.array([4.9, 0, 7.3, 3, 7.6, 3]))
    assert_allclose(sampled(mrts, "c.nc", *at), [53, 0, 78, N, N, N], atol=1e-3)
    mrts("predict", "m", "--raster", "c=c.nc", "-o", "map.nc")
    field = xarray.load_dataset("map.nc")["mean"]
    assert field.dims == ("j", "i")
    assert_allclose([field, field.nav_lon, field.nav_lat], [10 * j + i, lon, lat], atol=1e-3)


ORIGIN = {"latitude_of_projection_origin": 48.0, "longitude_of_projection_origin": 10.0}
CONE = {"latitude_of_projection_origin": 48.0, "longitude_of_central_meridian": 10.0}
MAPPINGS = {
    "albers_conical_equal_area": {**CONE, "standard_parallel": [40.0, 55.0]},
    "azimuthal_equidistant": ORIGIN,
    "lambert_azimuthal_equal_area": ORIGIN,
    "lambert_conformal_conic": {**CONE, "standard_parallel": [40.0, 55.0]},
    "lambert_cylindrical_equal_area": {
        "longitude_of_central_meridian": 10.0,
        "standard_parallel": 30.0,
    },
    "mercator": {"longitude_of_projection_origin": 10.0, "standard_parallel": 30.0},
    "orthographic": ORIGIN,
    "polar_stereographic": {
        "straight_vertical_longitude_from_pole": -45.0,
        "latitude_of_projection_origin": 90.0,
        "standard_parallel": 70.0,
    },
    "sinusoidal": {"longitude_of_projection_origin": 10.0},
    "stereographic": {**ORIGIN, "scale_factor_at_projection_origin": 0.99},
    "transverse_mercator": {**CONE, "scale_factor_at_central_meridian": 0.9996},
    "geostationary": {
        "longitude_of_projection_origin": 5.0,
        "perspective_point_height": 35786023.0,
        "sweep_angle_axis": "x",
    },
}


@pytest.mark.parametrize("name", MAPPINGS)
@pytest.mark.parametrize("unit", ["m", "km", "km beside text"])
def test_grid_mappings_place_cells_as_pyproj_does(mrts, name, unit):
    earth = {"semi_major_axis": 6378137.0, "inverse_flattening": 298.257223563}
    mapping = {"grid_mapping_name": name, **earth, **MAPPINGS[name], "false_easting": 2000.0}
    system = pyproj.CRS.from_cf(mapping)
    project = pyproj.Transformer.from_crs("EPSG:4326", system, always_xy=True).transform
    x, y = np.add(project(12, 50), [[0, 0], [9e4, 7e4]]).T
    size, unit, *text = (1 if unit == "m" else 1000), *unit.split()
    mapping["false_easting"] /= size
    if name == "geostationary" and unit == "m":
        size, unit = mapping["perspective_point_height"], "rad"
    if text:
        mapping["crs_wkt"] = system.to_wkt()
    axes = {
        axis: (
            axis,
            values / size,
            {"standard_name": f"projection_{axis}_coordinate", "units": unit},
        )
        for axis, values in (("x", x), ("y", y))
    }
    v = ("y x", np.eye(2), {"grid_mapping": "crs"})
    write_netcdf("g.nc", {**axes, "crs": ("", 0, mapping), "v": v})
    fit_plane(mrts)
    expected = project(np.tile(x, 2), np.repeat(y, 2), direction="INVERSE")
    assert_allclose(as_read(mrts, "g.nc")[["lon", "lat"]].T, expected, atol=1e-6)


@pytest.mark.parametrize("north", [[40.05, 40.15, 40.25], [40.25, 40.15, 40.05]])
def test_a_map_has_the_axes_of_the_file_that_it_is_like(mrts, north):
    axes = {"latitude": ("latitude", F4(north), NORTH), "X": ("X", F4([3.1, 2.1]), EAST)}
    write_netcdf("like.nc", {**axes, "c": ("latitude X", np.arange(6.0).reshape(3, 2))})
    fit_plane(mrts, covariate=True)
    for name in ("map.nc", "map.tif"):
        mrts("predict", "m", "--raster", "c=like.nc", "-o", name)
    given = xarray.load_dataset("like.nc").c
    field, _ = xarray.align(xarray.load_dataset("map.nc")["mean"], given, join="exact")
    assert field.dims == given.dims
    assert_allclose(field, given, atol=1e-4)
    assert_allclose(
        read_raster("map.tif")[1][0],
        given.sortby("latitude", ascending=False).sortby("X"),
        atol=1e-4,
    )


def test_a_series_of_stations_is_a_wide_table(mrts):
    given = stored("stations.nc")
    days = pd.date_range("2024-01-01", periods=6).strftime("%F")
    table = pd.DataFrame(
        {"lon": given.lon, "lat": given.lat}
        | dict(zip(days, given.v.values.T.astype(float), strict=True))
    )
    table.to_csv("stations.csv", index=False)
    maps = []
    for source in (
        ["stations.csv"],
        [FAULTS / "stations.nc"],
        [FAULTS / "stations.nc", "--time", "time"],
    ):
        summary = mrts.json("fit", *source, "-o", "m")
        assert (summary["observations"], summary["replicates"]) == (240, 6)
        maps.append(mrts.table("predict", "m", "--grid", "3x2"))
        pd.testing.assert_frame_equal(maps[-1], maps[0], rtol=1e-4)
    assert mrts.json("score", "m", FAULTS / "stations.nc")["count"] == 240
    assert "not on a grid" in mrts.error("predict", "m", "--like", FAULTS / "stations.nc")


def test_ragged_stations_have_their_times_and_covariates(mrts):
    random = np.random.default_rng(0)
    counts, height = random.integers(2, 5, 30), random.uniform(0, 2000, 30)
    v = -0.0065 * np.repeat(height, counts) + 0.1 * random.normal(size=counts.sum())
    variables = {
        "lon": ("station", random.uniform(5, 6, 30), EAST),
        "lat": ("station", random.uniform(45, 46, 30), NORTH),
        "alt": ("station", height, {"positive": "up", "units": "m"}),
        "row_size": ("station", counts, {"sample_dimension": "obs"}),
        "time": ("obs", np.concatenate([np.arange(n) for n in counts]), DAYS),
        "v": ("obs", v, {"coordinates": "time lat lon alt"}),
    }
    write_netcdf("r.nc", variables, featureType="timeSeries")
    summary = mrts.json("fit", "r.nc", "--covariates", "alt", "-o", "m")
    assert (summary["observations"], summary["replicates"]) == (counts.sum(), 4)
    assert summary["coefficients"][0]["estimate"] == pytest.approx(-0.0065, rel=0.02)
    counts[-1] += 1
    write_netcdf("r.nc", variables)
    assert "row_size goes beyond the dimension obs" in mrts.error("fit", "r.nc", "-o", "m")


def test_axes_without_attributes_are_guessed_aloud_or_refused(mrts):
    v = ("a b", np.arange(6.0).reshape(2, 3))
    write_netcdf("bare.nc", {"v": v})
    assert "does not say where" in mrts.error("fit", "bare.nc", "-o", "m")
    write_netcdf("plain.nc", {"a": ("a", [40.0, 41]), "b": ("b", [1.0, 2, 3]), "v": v})
    assert (
        "taking b for east and a for north" in mrts.run("fit", "plain.nc", *QUICK, "-o", "m").stderr
    )
    assert list(as_read(mrts, "plain.nc").iloc[-1]) == [3, 41, 5]


def test_a_variable_may_be_in_a_group(mrts):
    write_netcdf(
        "g.nc",
        {**AXES, "a/v": ("lat lon", np.eye(2, 3)), "b/v": ("lat lon", 2 * np.eye(2, 3))},
        "NETCDF4",
    )
    fit_plane(mrts)
    assert "has the variables a/v, b/v" in mrts.error("predict", "m", "--at", "g.nc")
    assert list(as_read(mrts, "g.nc:/b/v").v) == [2, 0, 0, 0, 2, 0]


def test_a_local_file_whose_name_is_an_address_is_not_fetched(mrts):
    requests = []

    class Handler(http.server.SimpleHTTPRequestHandler):
        def log_request(self, *_):
            requests.append(self.path)

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        name = f"http://127.0.0.1:{server.server_port}/s.nc"
        assert name in mrts.error("fit", name, "-o", "m")
        Path(name).parent.mkdir(parents=True)
        shutil.copy(FAULTS / "stations.nc", name)
        message = mrts.error("fit", name, "-o", "m")
        server.shutdown()
    assert "only local files" in message
    assert requests == []


def test_stations_need_no_gdal_and_other_files_name_what_they_need(mrts, tmp_path):
    for part in ("bin", "lib"):
        (tmp_path / "alone" / part).mkdir(parents=True)
    module = mrts.path.parents[1] / "lib/libmrts_netcdf.so"
    mrts.path = Path(shutil.copy(mrts.path, tmp_path / "alone/bin"))
    fit = ("fit", FAULTS / "stations.nc", *QUICK, "-o", "m")
    assert "where NetCDF is installed" in mrts.error(*fit)
    shutil.copy(module, tmp_path / "alone/lib")
    assert mrts.json(*fit)["observations"] == 240
    assert "where GDAL is installed" in mrts.error("fit", FAULTS / "wells.xls", "-o", "m")


@pytest.mark.parametrize("longitudes", [[0, 1, 2, 357, 358, 359], [357, 358, 359, 0, 1, 2]])
def test_a_region_across_the_prime_meridian_is_joined_up(mrts, longitudes):
    east = (np.array(longitudes) + 180.0) % 360 - 180
    axes = AXES | {"lon": ("lon", np.array(longitudes, float), EAST)}
    xarray.Dataset({"v": (("lat", "lon"), [east, east + 10])}, axes).to_netcdf("split.nc")
    fit_plane(mrts, covariate=True)
    found = sampled(mrts, "split.nc", np.array([-2.2, 1.9, 30, -30]), 41)
    assert_allclose(found, [8, 12, np.nan, np.nan], atol=1e-4)
    mrts("predict", "m", "--raster", "c=split.nc", "-o", "map.tif")
    assert read_raster("map.tif")[0]["geoTransform"][:2] == [-3.5, 1]


def test_any_other_gap_in_an_axis_gets_a_warning(mrts):
    axes = AXES | {"lon": ("lon", [1.0, 2, 3, 20, 21], EAST)}
    xarray.Dataset({"v": (("lat", "lon"), np.ones((2, 5)))}, axes).to_netcdf("gap.nc")
    fit_plane(mrts, covariate=True)
    assert "lon has a gap" in mrts.run("predict", "m", "--raster", "c=gap.nc").stderr


def test_a_third_axis_of_length_is_never_pooled(mrts):
    axes = AXES | {"deptht": ("deptht", [10.0, 100.0], {"units": "m"})}
    values = np.arange(12.0).reshape(2, 2, 3)
    xarray.Dataset({"v": (("deptht", "lat", "lon"), values)}, axes).to_netcdf("deep.nc")
    assert "more than one deptht" in mrts.error("fit", "deep.nc", "-o", "m")


def test_a_time_can_be_chosen_by_number_where_the_places_repeat_it(mrts):
    time, north, east = np.meshgrid([0.0, 1], [40.0, 41, 42], [1.0, 2, 3], indexing="ij")
    dims = ("Time", "j", "i")
    places = {
        "XLONG": (dims, east, EAST),
        "XLAT": (dims, north, NORTH),
        "XTIME": ("Time", [0.0, 1], DAYS),
    }
    xarray.Dataset({"T2": (dims, east + 10 * time)}, places).to_netcdf("run.nc")
    fit_plane(mrts, covariate=True)
    assert_allclose(sampled(mrts, "run.nc:T2,2", np.array([1.1, 2.9]), 41), [11, 13], atol=1e-4)
