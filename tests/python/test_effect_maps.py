"""Curves, seasons and counts on maps, over polygons and in pictures."""

import mrts
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

gpd = pytest.importorskip("geopandas")
xr = pytest.importorskip("xarray")
shapely = pytest.importorskip("shapely")
pytest.importorskip("matplotlib").use("agg")
pyplot = pytest.importorskip("matplotlib.pyplot")

CENTRES = (np.arange(20) + 0.5) / 20
HALVES = [shapely.box(0, 0, 0.5, 1), shapely.box(0.5, 0, 1, 1)]


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


def raster(values, name):
    return xr.DataArray(values, {"y": CENTRES, "x": CENTRES}, name=name)


def cells_of(layer, table):
    return layer.sel(x=table.x.to_xarray(), y=table.y.to_xarray(), method="nearest").to_numpy()


def by_halves(field):
    return [field.where(side).mean() for side in (field.x < 0.5, field.x > 0.5)]


RANDOM = np.random.default_rng(1)
DEPTH = raster(RANDOM.uniform(-1, 1, (20, 20)), "depth")
PEOPLE = raster(RANDOM.integers(0, 30, (20, 20)) * np.arange(1, 21) ** 2 // 40, "people")
TABLE = pd.DataFrame(RANDOM.random((300, 2)), columns=["x", "y"])
TABLE["v"] = TABLE.x + 3 * cells_of(DEPTH, TABLE) ** 2 + 0.1 * RANDOM.normal(size=300)
TABLE["people"] = RANDOM.integers(5, 50, 300)
TABLE["ill"] = RANDOM.binomial(TABLE.people, 0.1 + 0.8 * TABLE.x)
TABLE["events"] = RANDOM.poisson(np.exp(2 + TABLE.x + 2 * cells_of(DEPTH, TABLE)))


@pytest.fixture(scope="module")
def curved():
    return mrts.fit(TABLE, "v", smooth=DEPTH)


@pytest.fixture(scope="module")
def binomial():
    return mrts.fit(TABLE, "ill", trials="people")


def test_a_raster_may_be_smooth(curved):
    truth = 3 * DEPTH**2 + DEPTH.x
    assert_allclose(curved.map(covariates=DEPTH)["mean"], truth, atol=0.2)
    assert_allclose(curved.average(HALVES, covariates=DEPTH).mean, by_halves(truth), atol=0.04)
    named = mrts.fit(TABLE, "v", covariates={"d": DEPTH}, smooth="d")
    assert_allclose(named.effect("d"), curved.effect("depth"))


def test_the_average_of_a_curve_is_not_the_curve_of_the_average(curved):
    fine = (np.arange(400) + 0.5) / 400
    rough = np.random.default_rng(2).uniform(-1, 1, (400, 400))
    depth = xr.DataArray(rough, {"y": fine, "x": fine}, name="depth")
    assert_allclose(curved.average(HALVES, covariates=depth).mean, [1.25, 1.75], atol=0.05)


def test_a_map_is_of_the_chance_or_of_counts_in_a_raster_of_trials(binomial):
    chance = binomial.map(like=PEOPLE)["mean"]
    assert_allclose(chance, (0.1 + 0.8 * PEOPLE.x).broadcast_like(chance), atol=0.08)
    assert_allclose(binomial.map(trials=PEOPLE)["mean"], chance * PEOPLE)
    assert_allclose(binomial.map(like=PEOPLE, trials=10)["mean"], 10 * chance)


def test_polygons_take_trials_from_their_column_or_from_a_raster(binomial):
    chance = binomial.average(HALVES)
    assert_allclose(chance.mean, [0.3, 0.7], atol=0.02)
    districts = gpd.GeoDataFrame({"people": [200, 0]}, geometry=HALVES)
    assert_allclose(binomial.average(districts)[1:], np.array(chance[1:]) * [200, 0])
    expected = by_halves(binomial.map(trials=PEOPLE)["mean"])
    assert_allclose(binomial.average(districts, trials=PEOPLE).mean, expected, rtol=0.005)
    with pytest.raises(mrts.InvalidInput, match="trials is -1 in polygon 1"):
        binomial.average(districts.assign(people=[5, -1]))
    with pytest.raises(mrts.InvalidInput, match="exposure is for the family poisson"):
        binomial.average(HALVES, exposure=2)


def test_a_supplied_mean_of_counts_is_averaged_after_the_link():
    offset = 2 + 2 * DEPTH
    given = cells_of(offset, TABLE)
    model = mrts.fit(TABLE, "events", family="poisson", transform="log", mean=given)
    expected = by_halves(model.map(like=DEPTH, mean=offset)["mean"])
    assert_allclose(model.average(HALVES, mean=offset).mean, expected, rtol=0.02)


def test_the_exposure_of_a_fit_may_be_a_raster():
    effort = np.exp(2 + 2 * DEPTH)
    model = mrts.fit(TABLE, "events", exposure=effort, transform="log")
    assert_allclose(model.predict(TABLE).mean, np.exp(TABLE.x), rtol=0.15)


def test_the_picture_of_an_effect_is_its_curve_and_its_band(curved):
    (panel,) = curved.plot_effects().axes
    effect = curved.effect("depth")
    assert panel.get_xlabel() == "depth"
    assert_allclose(panel.lines[0].get_xydata().T, effect[:2])
    heights = panel.collections[0].get_paths()[0].vertices[:, 1]
    assert_allclose(np.unique(heights), np.unique(effect.band()))


def test_a_seasonal_model_is_mapped_and_drawn_without_further_columns():
    random = np.random.default_rng(1)
    sites, days = random.random((12, 2)), np.arange(42)
    values = sites[:, :1] + 3 * np.cos(2 * np.pi * days / 7) + 0.2 * random.normal(size=(12, 42))
    model = mrts.fit(sites, values, time=np.datetime64("2024-01-01") + days)
    ahead = model.map(4, time=["2024-03-04", "2024-03-07"])["mean"].mean(["x", "y"])
    assert_allclose(ahead, 0.5 + 3 * np.cos([0, 6 * np.pi / 7]), atol=0.25)
    first = model.plot(shape=4).axes[0].collections[0].get_array()
    assert first.mean() == pytest.approx(3.5, abs=0.25)
    assert [panel.get_title() for panel in model.plot_effects("season").axes] == [
        "season of 7 days"
    ]


def test_pictures_of_counts_are_of_the_chance(binomial):
    panel = binomial.plot(shape=10).axes[0]
    assert panel.get_title().startswith("mean of the chance")
    assert_allclose(panel.collections[0].get_array(), binomial.map(10)["mean"])
    assert len(binomial.plot("residuals").axes) == 3
    line = mrts.fit(TABLE, "ill", coords="x", trials="people").plot().axes[0]
    along, ends = line.collections[0].get_paths()[0].vertices.T
    assert_allclose(ends, 0.1 + 0.8 * along, atol=0.1)
