"""Smooth covariates, seasons and the other effects, as options and as numbers."""

import datetime
import pickle

import mrts
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

YEAR = 365.2425
MONTHS = pd.date_range("2015-01-01", periods=48, freq="MS")


def bend(depth):
    return np.sin(depth / 15)


@pytest.fixture(scope="module")
def table():
    random = np.random.default_rng(1)
    table = pd.DataFrame(random.random((300, 4)), columns=["x", "y", "wet", "depth"])
    table["depth"] *= 100
    table["soil"] = pd.Categorical(random.choice(["clay", "loam", "sand"], 300))
    truth = np.sin(4 * table.x) + 2 * table.wet + bend(table.depth) + (table.soil == "sand")
    return table.assign(v=truth + 0.1 * random.normal(size=300))


@pytest.fixture(scope="module")
def curved(table):
    return mrts.fit(table, "v", covariates="wet", categories="soil", smooth="depth")


def test_a_curve_follows_the_truth_within_its_band(table, curved):
    effect = curved.effect("depth")
    assert_allclose(effect.at[[0, -1]], [table.depth.min(), table.depth.max()])
    truth = bend(effect.at) - bend(table.depth).mean()
    assert_allclose(effect.mean, truth, atol=0.1)
    low, high = effect.band()
    assert np.mean((low < truth) & (truth < high)) > 0.8
    assert_allclose(high - low, 2 * 1.959964 * effect.sd, rtol=1e-6)
    frame = effect.to_frame(0.5)
    assert list(frame) == ["at", "mean", "sd", "low", "high"]
    assert_allclose(frame.high - frame["mean"], 0.6744898 * effect.sd, rtol=1e-6)


def test_a_curve_at_a_place_is_what_predictions_there_differ_by(table):
    noise = 0.1 * np.random.default_rng(2).normal(size=300)
    model = mrts.fit(
        table, (4 * table.x - 1) * bend(table.depth) + noise, smooth="depth", coords=["x", "y"]
    )
    depths = [23, 70]
    for x in (0.1, 0.9):
        rows = pd.DataFrame({"y": 0.5, "x": x, "depth": depths})
        for place in ((x, 0.5), rows[:1]):
            rise = np.diff(model.effect(0, depths, place).mean)
            assert_allclose(rise, np.diff(model.predict(rows).mean), atol=1e-6)
            assert_allclose(rise, (4 * x - 1) * np.diff(bend(np.array(depths))), atol=0.4)
    assert "interactions of the smooth covariates" in str(model.summary)


def test_every_spelling_of_smooth_gives_the_same_model(table):
    sites, both = table[["x", "y"]].to_numpy(), table[["wet", "depth"]]
    expected = mrts.fit(table, "v", covariates="wet", smooth="depth").predict(table)
    for model in (
        mrts.fit(table, "v", covariates=["wet", "depth"], smooth=["Depth"]),
        mrts.fit(table, "v", covariates=table.wet.to_numpy(), smooth="depth"),
        mrts.fit(sites, table.v, covariates=both, smooth=["depth"]),
        mrts.fit(sites, table.v, covariates=both.to_numpy(), smooth=[1]),
        mrts.fit(sites, table.v, covariates=both.to_numpy(), smooth=np.array([1])),
        mrts.fit(sites, table.v, covariates=table.wet, smooth={"depth": table.depth}),
    ):
        assert [effect.covariate for effect in model.summary.effects] == [1]
        assert_allclose(model.predict(sites, covariates=both.to_numpy()), expected)
    for smooth, columns in [(True, [0, 1]), (False, []), ([], [])]:
        model = mrts.fit(sites, table.v, covariates=both, smooth=smooth)
        assert [effect.covariate for effect in model.summary.effects] == columns


def test_a_column_of_classes_makes_its_indicators_smooth(table):
    text = table.assign(soil=table.soil.astype(str))
    for model in (
        mrts.fit(table, "v", covariates="wet", smooth=["soil", "depth"]),
        mrts.fit(text, "v", covariates="wet", categories="soil", smooth=["soil", "depth"]),
    ):
        names = sorted(effect.name for effect in model.summary.effects)
        assert names == ["depth", "soil=loam", "soil=sand"]
        assert np.diff(model.effect("soil=sand", [0, 1]).mean) == pytest.approx(1, abs=0.06)
        assert np.std(model.predict(text).mean - table.v) < 0.12


def test_a_wrong_smooth_is_refused(table):
    sites = table[["x", "y"]].to_numpy()
    with pytest.raises(mrts.InvalidInput, match='smooth names "deep", and the columns are x, y'):
        mrts.fit(table, "v", smooth="deep")
    with pytest.raises(mrts.InvalidInput, match="covariate 1, and there are 1"):
        mrts.fit(sites, table.v, covariates=table.depth, smooth=[1])
    with pytest.raises(mrts.InvalidInput, match="there are none"):
        mrts.fit(sites, table.v, smooth=True)
    with pytest.raises(TypeError, match="give an array as covariates="):
        mrts.fit(sites, table.v, smooth=table.depth)
    with pytest.raises(mrts.InvalidInput, match="depth has no data in row 5"):
        mrts.fit(table.assign(depth=table.depth.mask(table.index == 5)), "v", smooth="depth")


def test_a_wrong_effect_is_refused(table, curved):
    for which in ("wet", 1, -1):
        with pytest.raises(mrts.InvalidInput, match=r"no effect.*\['depth'\]"):
            curved.effect(which)
    with pytest.raises(mrts.InvalidInput, match="at is empty"):
        curved.effect(0, [])
    with pytest.raises(mrts.InvalidInput, match="level is 95"):
        curved.effect(0).band(95)
    with pytest.raises(mrts.InvalidInput, match="no curves"):
        mrts.fit(table, "v", covariates="wet").effect(0)


def test_curves_survive_pickling_and_serve_cross_validation(table, curved):
    copy = pickle.loads(pickle.dumps(curved))
    assert_array_equal(copy.effect("depth", 40), curved.effect("depth", [40]))
    assert copy.summary.effects == curved.summary.effects
    found = mrts.cross_validate(table, "v", covariates="wet", smooth=["depth", "soil"], folds=3)
    assert found.scores.rmse < 0.15


def test_the_printed_summary_explains_a_curve(table, curved):
    (effect,) = curved.summary.effects
    assert effect.sd == pytest.approx(bend(table.depth).std(), rel=0.05)
    assert f"curve in depth: sd {effect.sd:.3g}" in str(curved.summary)
    assert "only the linear part of its curve" in str(curved.summary)


def annual(dates):
    return 5 * np.cos(2 * np.pi * (pd.DatetimeIndex(dates) - MONTHS[6]).days.to_numpy() / YEAR)


@pytest.fixture(scope="module")
def monthly():
    random = np.random.default_rng(1)
    sites = random.random((12, 2))
    return sites, sites[:, :1] + annual(MONTHS) + 0.3 * random.normal(size=(12, 48))


def periods(model):
    return [effect.period for effect in model.summary.effects if effect.kind == "season"]


def test_with_dates_the_year_is_found_and_given_at_dates(monthly):
    model = mrts.fit(*monthly, time=MONTHS)
    assert periods(model) == pytest.approx([YEAR], abs=0.01)
    assert "season with a period of 365.2" in str(model.summary)
    frame = model.effect("season").to_frame()
    assert frame["at"][0] == MONTHS[0]
    assert_allclose(frame["mean"], annual(frame["at"]), atol=0.25)
    dates = ["2030-01-15", "2030-07-15"]
    for at in (dates, pd.to_datetime(dates)):
        effect = model.effect("season", at)
        assert_array_equal(effect.at, np.array(dates, "M8[D]"))
        assert_allclose(effect.mean, annual(dates), atol=0.25)


@pytest.mark.parametrize(
    ("season", "expected"),
    [
        ("none", []),
        (YEAR, [YEAR]),
        (np.array([YEAR]), [YEAR]),
        (datetime.timedelta(days=365, hours=6), [365.25]),
        ([pd.Timedelta(hours=8766)], [365.25]),
        (np.timedelta64(1, "Y"), [YEAR]),
        (np.array([12], "m8[M]"), [YEAR]),
        (pd.to_timedelta(["365 days"]), [365]),
    ],
)
def test_periods_are_days_or_timedeltas(monthly, season, expected):
    assert periods(mrts.fit(*monthly, time=MONTHS, season=season)) == pytest.approx(expected)


def test_without_dates_periods_are_in_the_unit_of_the_times(monthly):
    sites, values = monthly
    for times in ({"time": np.arange(48)}, {}):
        model = mrts.fit(sites, values, season=12, **times)
        assert_allclose(model.effect("season 12", [0, 6]).mean, [-5, 5], atol=0.25)
        assert_allclose(model.effect("season 12").at, np.linspace(0, 12, 101))
    with pytest.raises(mrts.InvalidInput, match="needs dates"):
        mrts.fit(sites, values, time=np.arange(48), season=datetime.timedelta(days=12))
    for season in ("yearly", True, [12, "6"]):
        with pytest.raises(mrts.InvalidInput, match='season is "auto"'):
            mrts.fit(sites, values, time=np.arange(48), season=season)


def test_the_slopes_of_replicates_go_by_their_labels():
    random = np.random.default_rng(1)
    sites, height = random.random((80, 2)), random.normal(size=80)
    slopes = pd.Series(np.linspace(-2, 3, 8), list("abcdefgh"))
    values = np.outer(height, slopes) + 0.2 * random.normal(size=(80, 8))
    values += np.sin(4 * sites @ random.normal(size=(2, 8)))
    model = mrts.fit(sites, pd.DataFrame(values, columns=slopes.index), covariates={"h": height})
    effect = model.effect("slope h")
    assert list(effect.at) == list(slopes.index)
    assert_allclose(effect.mean, slopes, atol=0.1)
    assert_allclose(model.effect("slope", ["g", "b"]).mean, effect.mean[[6, 1]])
