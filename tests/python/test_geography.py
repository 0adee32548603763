"""Geometry of GeoPandas, rasters of xarray, and pictures."""

import runpy
from pathlib import Path

import mrts
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

gpd = pytest.importorskip("geopandas")
xr = pytest.importorskip("xarray")
rioxarray = pytest.importorskip("rioxarray")
shapely = pytest.importorskip("shapely")
pytest.importorskip("matplotlib").use("agg")

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
EXAMPLES = Path(__file__).parents[2] / "examples"
UTM = "EPSG:32633"
KRIGING = {"variogram": "0.01 Nug + 1 Exp(1)"}


def height(lon, lat):
    return np.round(3 * lon) + np.round(2 * lat) ** 2 / 100


@pytest.fixture
def stations():
    random = np.random.default_rng(2)
    lon, lat = 13 + 2 * random.random(80), 46 + 2 * random.random(80)
    value = np.sin(2 * lon) + lat + 0.5 * height(lon, lat) + 0.05 * random.normal(size=80)
    points = gpd.points_from_xy(lon, lat)
    return gpd.GeoDataFrame({"v": value, "height": height(lon, lat)}, geometry=points, crs=4326)


@pytest.fixture
def terrain():
    """Its cells are the steps of `height`."""
    lon, lat = np.arange(36, 49) / 3, np.arange(99, 89, -1) / 2
    return xr.DataArray(height(lon, lat[:, None]), {"lat": lat, "lon": lon}, name="height")


def plain(stations):
    return pd.DataFrame({"lon": stations.geometry.x, "lat": stations.geometry.y}).join(
        stations[["v", "height"]]
    )


def test_points_are_reprojected_even_for_a_model_without_a_system(stations):
    table = plain(stations)
    expected = mrts.fit(table, "v", **KRIGING).predict(table)
    moved = stations.to_crs(UTM)
    for model in (
        mrts.fit(stations, "v", **KRIGING),
        mrts.fit(stations.geometry.force_3d(7), stations.v, **KRIGING),
        mrts.fit(table[["lat", "lon"]], table.v, **KRIGING),
        mrts.fit(table[["lon", "lat"]].to_numpy(), table.v, crs=stations.crs, **KRIGING),
        mrts.fit(moved, "v", crs="EPSG:4326", **KRIGING),
    ):
        assert_allclose(model.predict(moved), expected, atol=1e-6)
    frame = model.predict(moved[5:]).to_frame()
    assert frame.geometry.equals(moved.geometry[5:])
    assert frame.crs == UTM


def test_longitudes_may_be_numbered_either_way(stations):
    west = stations.set_geometry(stations.translate(-110))
    model = mrts.fit(plain(west).assign(lon=lambda table: table.lon + 360), "v", **KRIGING)
    assert_allclose(model.predict(west), mrts.fit(west, "v", **KRIGING).predict(west), atol=1e-9)


def test_heights_are_a_coordinate_only_if_that_is_asked_for(stations):
    raised = stations.set_geometry(stations.force_3d(stations.height / 10))
    with pytest.warns(mrts.InputWarning, match="heights of the points are not used"):
        assert mrts.fit(raised, "v", **KRIGING).names.coordinates == ["lon", "lat"]
    places = raised.get_coordinates(include_z=True)
    model = mrts.fit(places, raised.v, crs=raised.crs, **KRIGING)
    assert_allclose(model.predict(raised.to_crs(UTM).assign(z=0)), model.predict(places), atol=1e-6)


def test_geometry_that_is_not_points_is_refused(stations):
    with pytest.raises(mrts.InvalidInput, match="must be points"):
        mrts.fit(stations.set_geometry(stations.to_crs(UTM).buffer(1)), "v")


def test_a_raster_is_read_however_it_is_laid_out(stations, terrain):
    expected = mrts.fit(stations, "v", covariates="height", **KRIGING)
    packed = (100 * terrain).round().astype("i2").assign_attrs(scale_factor=0.01, _FillValue=-1)
    marked = terrain.rename(lon="i", lat="j")
    marked.i.attrs["units"], marked.j.attrs["units"] = "degrees_east", "degrees_north"
    bare = stations.drop(columns="height")
    for raster in (
        terrain,
        terrain.T.sortby("lat"),
        terrain.expand_dims(band=[1]),
        marked.T,
        packed,
    ):
        model = mrts.fit(bare.to_crs(UTM), "v", covariates={"height": raster}, crs=4326, **KRIGING)
        assert_allclose(
            model.predict(bare, covariates=[raster.rename("height")]),
            expected.predict(stations),
            atol=0.01 if raster is packed else 1e-6,
        )
    packed[4, 6] = -1
    found = expected.predict([[14, 47.5], [16.2, 47], [16.1, 47]], covariates={"height": packed})
    assert np.isnan(found.mean).tolist() == [True, True, False]


def test_a_point_on_an_edge_has_the_cell_to_its_south_and_east(stations, terrain):
    model = mrts.fit(stations, "v", covariates="height", **KRIGING)
    corner = [[14.5, 46.25]]
    expected = model.predict(corner, covariates=[height(14.6, 46.1)])
    for raster in (terrain, terrain.sortby("lat"), terrain.isel(lon=slice(None, None, -1))):
        assert_allclose(model.predict(corner, covariates=raster), expected)
    with pytest.warns(mrts.InputWarning, match='no covariate "hight"'):
        model.predict(stations, covariates={"hight": terrain})


@pytest.mark.parametrize("packing", [{}, {"dtype": "i2", "scale_factor": 0.01}])
def test_cells_outside_the_valid_range_have_no_data(stations, terrain, packing):
    model = mrts.fit(stations, "v", covariates="height", **KRIGING)
    raster = terrain.assign_attrs(valid_max=np.int16(13_000) if packing else 130.0)
    raster.encoding = packing
    assert_array_equal(model.map(covariates=raster)["mean"].isnull(), terrain > 130)


def test_a_map_has_the_predictions_at_its_cells(stations):
    model = mrts.fit(plain(stations)[["lat", "lon"]], stations.v, unit="mm", **KRIGING)
    found = model.map(shape=(4, 5), quantiles=[0.9], exceed=110)
    assert dict(found.sizes) == {"lat": 4, "lon": 5}
    assert list(found) == ["mean", "sd", "sd_obs", "q0.9", "p_exceed"]
    assert (found.rio.crs, found["sd"].units) == ("EPSG:4326", "mm")
    cells = found.to_dataframe().reset_index()
    assert_allclose(cells[["mean", "sd", "sd_obs"]].T, model.predict(cells))
    assert_allclose(cells["q0.9"], cells["mean"] + 1.2815516 * cells.sd_obs)
    assert_allclose(model.map(spacing=0.5).lon, [13, 13.5, 14, 14.5, 15])


def test_a_map_takes_a_raster_in_another_system_and_a_mask(stations, terrain, tmp_path):
    model = mrts.fit(stations, "v", covariates="height", **KRIGING)
    raster = (
        terrain.rio.write_crs(4326).rio.set_spatial_dims("lon", "lat").rio.reproject(UTM, nodata=-9)
    )
    mask = gpd.GeoSeries([shapely.box(13, 46, 14.4, 49.9)], crs=4326).segmentize(0.01).to_crs(3857)
    model.map(covariates={"height": raster}, mask=mask).rio.to_raster(tmp_path / "map.tif")
    found = rioxarray.open_rasterio(tmp_path / "map.tif")
    assert found.rio.crs == UTM
    assert_allclose(found.rio.transform(), raster.rio.transform())

    cells = raster.to_dataframe("height").reset_index()
    cells = gpd.GeoDataFrame(cells, geometry=gpd.points_from_xy(cells.x, cells.y), crs=UTM)
    cells.loc[(cells.height == -9) | ~cells.to_crs(3857).within(mask[0]), "height"] = np.nan
    assert 0.1 < cells.height.isna().mean() < 0.9
    assert_allclose(found[0].values.ravel(), model.predict(cells).mean)


def test_rasters_may_hold_classes_and_vary_in_time(stations, terrain):
    days = pd.date_range("2024-06-01", periods=3)
    rain = xr.concat([terrain * k % 5 for k in (1, 2, 3)], pd.Index(days, name="time"))
    land = (terrain // 3 % 2).where(terrain.lon < 15.1)
    table = pd.concat(
        [stations.assign(day=day, k=k + 1) for k, day in enumerate(days)], ignore_index=True
    )
    table["rain"], table["land"] = table.height * table.k % 5, table.height // 3 % 2
    table["v"] += 2 * table.rain + table.land - 0.5 * table.height
    expected = mrts.fit(table, "v", time="day", covariates="rain", categories="land", **KRIGING)
    terms = {"covariates": {"rain": rain}, "categories": {"land": land}}
    model = mrts.fit(table[["v", "day", "geometry"]], "v", time="day", **terms, **KRIGING)
    assert_allclose(model.summary.coefficients, expected.summary.coefficients)

    found = model.map(**terms)
    assert_array_equal(found.time, days)
    assert_array_equal(found["mean"].isnull(), land.isnull().broadcast_like(rain))
    cell = {"lon": 14.0, "lat": 47.0}
    point = pd.DataFrame(
        [cell | {"day": days[1], "rain": rain[1].sel(cell).item(), "land": land.sel(cell).item()}]
    )
    assert_allclose(found["mean"][1].sel(cell), expected.predict(point).mean[0])
    assert_allclose(model.map(time="2024-06-02", **terms)["mean"], found["mean"][1])
    for other in (
        rain.assign_coords(time=days + pd.Timedelta(hours=12)),
        rain.convert_calendar("noleap"),
    ):
        again = mrts.fit(
            table, "v", time="day", covariates={"rain": other}, categories="land", **KRIGING
        )
        assert_allclose(again.summary.coefficients, expected.summary.coefficients)
    with pytest.raises(mrts.InvalidInput, match="no layer at the time"):
        model.map(time="2024-06-04", **terms)


def test_a_polygon_has_the_average_of_its_map_in_any_projection(stations, terrain):
    model = mrts.fit(
        stations, "v", covariates="height", transform="log", variogram="? Nug + ? Exp(1)"
    )
    shapes = [
        shapely.box(13.2, 46.2, 14.7, 47.8),
        shapely.Point(14, 47).buffer(0.4),
        shapely.box(20, 40, 21, 41),
    ]
    areas = gpd.GeoDataFrame({"name": ["c", "a", "b"]}, geometry=shapes, crs=4326)
    expected = []
    for shape in shapes[:2]:
        mean = model.map(spacing=0.008, mask=shape, covariates=terrain)["mean"]
        expected.append(mean.weighted(np.cos(np.radians(mean.lat))).mean().item())
    for polygons in (areas, areas.set_geometry(areas.segmentize(0.05)).to_crs(3857)):
        with pytest.warns(mrts.PredictionWarning, match="no average: b"):
            found = model.average(polygons, areas="name", covariates=terrain)
        assert found.areas == ["c", "a", "b"]
        assert_allclose(found.mean, [*expected, np.nan], atol=0.03)
        assert found.to_frame().geometry.equals(polygons.geometry)
    assert_allclose(model.average(shapes[1], covariates=terrain).sd, found.sd[1], rtol=0.02)


def test_pictures_show_the_model(stations):
    model = mrts.fit(stations, "v", variogram="0.01 Nug + 1 Sph(0.8)")
    grid = {"shape": 9, "bounds": {"lon": (13, 16.5)}}
    panel = model.plot(**grid).axes[0]
    assert_allclose(panel.get_xlim(), (13, 16.5), atol=0.25)
    mean, veil = panel.collections[:2]
    assert_allclose(mean.get_array(), model.map(**grid)["mean"])
    assert (veil.get_array()[:, -1, 3] == 0.75).all()
    assert veil.get_array()[..., 3].min() == 0
    dots = model.plot("variogram").axes[0].collections[0].get_offsets()
    assert_allclose(dots[:, 1], model.empirical_variogram().semivariance)
    dots = model.plot("residuals").axes[0].collections[0].get_offsets()
    assert_allclose(dots[:, 1], model.leave_one_out().standardised)


@pytest.mark.parametrize("dimension", [1, 3])
def test_a_line_and_a_volume_can_be_mapped_and_drawn(dimension):
    sites = np.random.default_rng(3).random((60, dimension))
    model = mrts.fit(sites, sites @ [1, 2, 3][:dimension], covariates=sites[:, 0] ** 2, **KRIGING)
    found = model.map([4, 5, 6][:dimension], covariates={"any": 0.3})
    assert found["mean"].dims == ("z", "y", "x")[-dimension:]
    cells = found.to_dataframe().reset_index()
    points = cells[["x", "y", "z"][:dimension]]
    assert_allclose(cells["mean"], model.predict(points, covariates=np.full(len(cells), 0.3)).mean)
    assert "held fixed" in model.plot().axes[0].get_title()


def test_the_example_makes_a_geotiff_and_a_picture_in_ten_lines(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("examples").symlink_to(EXAMPLES)
    script = EXAMPLES / "valley/map.py"
    assert len([line for line in script.read_text().splitlines()[1:] if line]) <= 10
    runpy.run_path(script)
    assert Path("valley.png").read_bytes().startswith(b"\x89PNG")
    found, ground = (
        rioxarray.open_rasterio(path, masked=True)
        for path in ("temperature.tif", EXAMPLES / "valley/elevation.tif")
    )
    assert (found.rio.crs, found.rio.transform()) == (ground.rio.crs, ground.rio.transform())
    known = ground[0].notnull().values
    assert_array_equal(found[0].notnull(), known)
    slope = np.polyfit(ground[0].values[known], found[0].values[known], 1)[0]
    assert slope == pytest.approx(-0.0065, abs=0.001)


def test_bounds_may_lie_across_the_date_line(stations):
    lon = (stations.geometry.x - 14) * 10 + 180
    pacific = stations.set_geometry(
        gpd.points_from_xy((lon + 180) % 360 - 180, stations.geometry.y, crs=4326)
    )
    model = mrts.fit(pacific, "v", sphere=True, variogram="0.01 Nug + 1 Exp(100)")
    box = gpd.GeoSeries([shapely.box(175, 46, 185, 47)], crs=4326).segmentize(1).to_crs(3832)
    for bounds, ends in (
        (pacific, (lon.min(), lon.max())),
        (box, (175, 185)),
        ({"lon": (175, -175)}, (175, 185)),
    ):
        assert_allclose(model.map(2, bounds=bounds).lon, ends)


def test_columns_that_repeat_the_geometry_keep_its_system(stations):
    moved = stations.to_crs(UTM)
    moved = moved.assign(X=moved.geometry.x, Y=moved.geometry.y, a=0.5 * moved.geometry.x)
    assert mrts.fit(moved, "v", coords=["Y", "X"], k=5, method="ml").names.crs == UTM
    assert mrts.fit(moved, "v", coords=["a", "Y"], k=5, method="ml").names.crs == ""
    with pytest.raises(mrts.InvalidInput, match="is a map projection"):
        mrts.fit(plain(stations), "v", crs=UTM)


def test_a_supplied_mean_and_a_coordinate_reach_maps_and_areas(stations, terrain):
    area = shapely.box(13.5, 46.25, 14.5, 47.25)
    model = mrts.fit(stations, "v", mean="height", **KRIGING)
    with_it, without = (model.map(like=terrain, mean=mean)["mean"] for mean in (terrain, 0))
    assert_allclose(with_it - without, terrain)
    weights = np.cos(np.radians([47, 46.5]))
    expected = np.average(height(14, np.array([47, 46.5])), weights=weights)
    assert_allclose(
        model.average(area, mean=terrain).mean - model.average(area, mean=0).mean,
        expected,
        atol=0.02,
    )

    table = plain(stations)
    model = mrts.fit(table, "v", covariates=table.columns[[1, 3]], **KRIGING)
    cells = model.map(3, covariates={"height": 130}).to_dataframe().reset_index()
    assert_allclose(
        cells["mean"],
        model.predict(cells[["lon", "lat"]], covariates=cells[["lat"]].assign(height=130)).mean,
    )


def test_a_raster_of_one_date_warns_at_another(stations, terrain):
    table = pd.concat([stations.assign(day="2024-06-01"), stations.assign(day="2024-06-02")])
    model = mrts.fit(table, "v", time="day", covariates="height", **KRIGING)
    dated = terrain.expand_dims(time=pd.to_datetime(["2024-06-01"]))
    model.select([pd.Timestamp("2024-06-01")]).map(covariates=dated, time="2024-06-01")
    with pytest.warns(mrts.InputWarning, match="serves for other times"):
        model.map(covariates=dated, time="2024-06-02")


@pytest.mark.parametrize("lon", [[0, 1, 358, 359], [358, 359, 0, 1]])
def test_a_region_across_the_prime_meridian_is_joined_up(stations, lon):
    model = mrts.fit(
        stations.set_geometry(stations.translate(-14)), "v", covariates="height", **KRIGING
    )
    raster = xr.DataArray(
        np.tile(np.array(lon) % 10 + 128.0, (2, 1)), {"lat": [46, 48], "lon": lon}
    )
    points = [[-1.1, 47], [0.9, 47], [2, 47]]
    found = model.predict(points, covariates={"height": raster})
    assert_allclose(found, model.predict(points, covariates=[137, 129, np.nan]))


def test_projected_points_can_be_fitted_on_the_sphere_and_empty_ones_give_nan(stations):
    options = {"sphere": True, "variogram": "0.01 Nug + 1 Exp(100)"}
    expected = mrts.fit(stations, "v", **options).predict(stations).mean
    model = mrts.fit(stations.to_crs(UTM), "v", **options)
    stations.loc[1, "geometry"], expected[1] = None, np.nan
    assert_allclose(model.predict(stations).mean, expected)
