"""Tables of pandas and polars, whose columns are found by name."""

import pickle

import mrts
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

pytestmark = pytest.mark.filterwarnings("error")
QUICK = {"variogram": "0.02 Nug + 1 Exp(0.5)"}


@pytest.fixture
def farm():
    random = np.random.default_rng(1)
    farm = pd.DataFrame(random.random((90, 3)), columns=["x", "y", "wet"], index=range(100, 190))
    farm["soil"] = random.choice(["sand", "clay", "loam"], 90)
    farm["day"] = pd.Timestamp("2024-02-27") + pd.to_timedelta(np.arange(90) % 3, unit="D")
    farm["se"] = 0.05 + random.random(90) / 10
    trend = np.sin(4 * farm.x) + 2 * farm.wet + (farm.soil == "sand")
    farm["crop"] = trend + farm.se * random.normal(size=90)
    return farm


def rmse(prediction, truth):
    return np.sqrt(np.mean((prediction.mean - np.asarray(truth)) ** 2))


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_names_give_what_arrays_give(farm, library):
    kind = pytest.importorskip(library).DataFrame
    days = farm.day.to_numpy()
    terms = {"covariates": farm[["wet"]].to_numpy(), "categories": {"soil": list(farm.soil)}}
    terms |= {"time": days, "error_sd": farm.se.to_numpy()}
    places = farm[["x", "y"]].to_numpy()
    expected = mrts.fit(places, farm.crop.to_numpy(), **terms).predict(places, **terms)

    table = kind(
        {name: list(farm[name]) if name == "soil" else farm[name].to_numpy() for name in farm}
    )
    model = mrts.fit(
        table, "crop", covariates=["wet"], categories="soil", time="day", error_sd="se"
    )
    found = pickle.loads(pickle.dumps(model)).predict(table)
    assert_allclose(found, expected, atol=1e-9)

    frame = pickle.loads(pickle.dumps(found)).to_frame()
    assert isinstance(frame, kind)
    assert list(frame.columns) == ["x", "y", "time", "mean", "sd", "sd_obs"]
    assert_array_equal(frame["time"].to_numpy(), days)
    assert_array_equal(frame["sd_obs"].to_numpy(), found.sd_obs)


def test_several_replicates_make_a_long_frame_with_the_index(farm):
    farm["2024-01-02"], farm["2024-01-01"] = farm.crop, -farm.crop
    model = mrts.fit(farm, ["2024-01-02", "2024-01-01"], **QUICK)
    found = model.predict(farm[:2])
    frame = found.to_frame()
    assert frame.index.tolist() == [100, 101, 100, 101]
    assert frame.time.dt.day.tolist() == [2, 2, 1, 1]
    assert_array_equal(frame["mean"], found.mean.T.ravel())
    assert_allclose(model.condition(farm).predict(farm[:2]), found)
    assert model.condition(farm).summary.times == [19724, 19723]
    with pytest.raises(mrts.InvalidInput, match="in the model's order"):
        model.leave_one_out(farm, ["2024-01-01", "2024-01-02"])


def test_columns_match_in_any_case_and_order(faults):
    data, truth = (pd.read_csv(faults / f"{name}.csv") for name in ("frames", "frames_truth"))
    shouted = truth.rename(columns=str.upper)
    model = mrts.fit(data[["lon", "lat"]], data.u)
    assert rmse(model.predict(shouted[["LAT", "LON"]]), truth.u) < 0.18
    model = mrts.fit(data, "v", covariates=["height", "slope"])
    found = model.predict(shouted[["LAT", "LON"]], covariates=shouted[["SLOPE", "HEIGHT"]])
    assert rmse(found, truth.v) < 0.18
    assert_array_equal(model.predict(shouted).mean, found.mean)


def test_other_names_go_by_position_unless_one_contradicts_it(farm):
    model = mrts.fit(farm, "crop", **QUICK)
    with pytest.warns(mrts.InputWarning, match="a, b as the model's x, y") as caught:
        found = model.predict(farm[["x", "y"]].set_axis(["a", "b"], axis=1))
    assert caught[0].filename == __file__
    assert_array_equal(found, model.predict(farm))
    with pytest.raises(mrts.InvalidInput, match="in that order"):
        model.predict(farm[["y", "x"]].set_axis(["Y", "b"], axis=1))


def test_a_missing_number_gives_nan_and_a_missing_class_is_refused(farm):
    model = mrts.fit(farm, "crop", covariates="wet", categories="soil", **QUICK)
    whole = model.predict(farm)
    holed = farm.astype({"wet": "Float64"})
    holed.loc[101, "wet"] = pd.NA
    is_kept = farm.index != 101
    assert_allclose(model.predict(holed), np.where(is_kept, whole, np.nan))
    assert_array_equal(np.isnan(model.predictive(holed).quantile(0.9)), ~is_kept)
    assert model.predictive(holed).score(farm.crop).count == 89
    assert_array_equal(np.isnan(model.simulate(holed, 2)).any(axis=1), ~is_kept)
    assert_allclose(model.average(holed).mean, whole.mean[is_kept].mean())
    assert np.isnan(model.predict(holed.loc[[101]])).all()
    holed.loc[102, "soil"] = None
    with pytest.raises(mrts.InvalidInput, match="soil is missing in row 2"):
        model.predict(holed)
    with pytest.raises(mrts.InvalidInput, match='"wet" is not among'):
        model.predict(farm[["x", "y", "soil"]])


def test_whole_numbers_that_spell_dates_are_dates(faults):
    data, truth = (pd.read_csv(faults / f"integer_dates{end}.csv") for end in ("", "_truth"))
    model = mrts.fit(data[["x", "y"]], data.v, time=data.time)
    assert model.names.has_dates
    assert rmse(model.predict(truth, time=truth.time), truth.v) < 0.87
    assert_array_equal(model.predict(truth, time="2024-01-01"), model.predict(truth, time=20240101))


def test_a_date_is_no_time_of_a_model_in_years(farm):
    model = mrts.fit(farm.assign(year=2020 + farm.day.dt.day % 3), "crop", time="year", **QUICK)
    with pytest.raises(mrts.InvalidInput, match="not a number"):
        model.predict(farm, time="day")


def test_dates_among_covariates_are_days_whatever_their_unit(farm):
    farm["crop"] += 3 * (farm.day - farm.day.min()).dt.days + 0 * farm.wet
    model = mrts.fit(farm.astype({"day": "M8[us]"}), "crop", covariates=["day", "wet"])
    assert model.summary.coefficients[0].estimate == pytest.approx(3, abs=0.2)
    assert rmse(model.predict(farm.astype({"day": "M8[s]"})), farm.crop) < 1


def test_a_series_in_another_order_is_paired_by_its_index(farm):
    expected = mrts.fit(farm, "crop", **QUICK).predict(farm)
    with pytest.warns(mrts.InputWarning, match="paired with them by its index"):
        model = mrts.fit(farm[["x", "y"]], farm.crop.sort_values(), **QUICK)
    assert_array_equal(model.predict(farm), expected)
    twice = farm.set_index(farm.index // 2)
    with pytest.warns(mrts.InputWarning, match="paired by position"):
        mrts.fit(twice[["x", "y"]], twice.crop.sort_values(), **QUICK)


def test_points_and_covariates_in_other_units_get_a_warning(faults):
    model = mrts.fit(pd.read_csv(faults / "kilometres.csv"), "v")
    points = pd.read_csv(faults / "kilometres_points.csv")
    for call in (model.predict, model.predictive, model.simulate, model.average):
        with pytest.warns(mrts.PredictionWarning, match="far outside the sites"):
            call(points)
    model.predict(points / 1000)
    metres = pd.read_csv(faults / "metres.csv")
    model = mrts.fit(metres, "temp", covariates="height")
    with pytest.warns(mrts.PredictionWarning, match='"height" far outside'):
        model.predict(metres.assign(height=metres.height / 0.3048))


def test_bounds_may_be_given_by_coordinate(farm):
    model = mrts.fit(farm.assign(x=10 + farm.x, y=50 + farm.y), "crop", **QUICK)
    corners = [[10, 50], [11, 50], [10, 50.5], [11, 50.5]]
    assert_array_equal(model.grid((2, 2), [(10, 50), (11, 50.5)]), corners)
    assert_array_equal(model.grid((2, 2), {"Y": (50, 50.5), "x": (10, 11)}), corners)
    with pytest.warns(mrts.InputWarning, match="xmin, xmax"):
        assert_array_equal(model.grid((2, 2), [(10, 11), (50, 50.5)]), corners)


def test_the_variogram_is_that_of_all_pairs(farm):
    found = mrts.empirical_variogram(
        farm, "crop", covariates="wet", cutoff=0.6, bins=3, directions=[0, 90]
    )
    rest = farm.crop.to_numpy() - np.polyfit(farm.wet, farm.crop, 1)[0] * farm.wet.to_numpy()
    i, j = np.triu_indices(90, 1)
    east, north = (farm[["x", "y"]].to_numpy()[i] - farm[["x", "y"]].to_numpy()[j]).T
    pairs = pd.DataFrame({"distance": np.hypot(east, north), "half": (rest[i] - rest[j]) ** 2 / 2})
    bins = pairs.groupby(
        [abs(east) > abs(north), pd.cut(pairs.distance, [0, 0.2, 0.4, 0.6])], observed=True
    )
    frame = found.to_frame()
    assert frame.direction.tolist() == [0, 0, 0, 90, 90, 90]
    assert_array_equal(frame.pairs, bins.size())
    assert_allclose(frame[["distance", "semivariance"]], bins.mean())


def test_leaving_one_out_is_universal_kriging_from_the_rest(farm):
    model = mrts.fit(farm, "crop", covariates="wet", **QUICK)
    places = farm[["x", "y"]].to_numpy()
    covariance = np.exp(-np.linalg.norm(places[:, None] - places, axis=2) / 0.5) + 0.02 * np.eye(90)
    trend = np.column_stack([np.ones(90), farm.wet])
    inverse = np.linalg.inv(np.block([[covariance, trend], [trend.T, np.zeros((2, 2))]]))
    diagonal = np.diag(inverse)[:90]
    residuals = inverse[:90, :90] @ farm.crop.to_numpy() / diagonal
    expected = [farm.crop - residuals, diagonal**-0.5, residuals * diagonal**0.5]
    assert_allclose(model.leave_one_out(), expected, atol=1e-3)
    assert model.coefficient_covariance[0, 0] == pytest.approx(-inverse[-1, -1], rel=1e-3)

    with pytest.raises(mrts.InvalidInput, match="give the sites too"):
        model.leave_one_out(values=farm.wet)
    loaded = pickle.loads(pickle.dumps(model))
    with pytest.raises(mrts.InvalidInput, match="give them"):
        loaded.leave_one_out()
    backwards = loaded.leave_one_out(farm[::-1]).to_frame()
    assert_allclose(backwards["mean"].sort_index(), expected[0], atol=1e-3)
    variogram = loaded.empirical_variogram(farm, bins=40)
    assert_allclose(variogram.fitted, 1.02 - np.exp(-variogram.distance / 0.5), atol=1e-3)


@pytest.mark.parametrize("model", ["Exp", "Gau"])
def test_leaving_one_out_of_many_is_close_to_exact(model):
    random, n = np.random.default_rng(1), 1500
    places = random.random((n, 2))
    lags = np.linalg.norm(places[:, None] - places, axis=2) / 0.3
    covariance = np.exp(-(lags ** (1 if model == "Exp" else 2))) + 0.05 * np.eye(n)
    values = np.linalg.cholesky(covariance) @ random.normal(size=n)
    precision = np.linalg.inv(covariance)
    expected = precision @ values / np.diag(precision) ** 0.5
    found = mrts.fit(places, values, variogram=f"0.05 Nug + 1 {model}(0.3)").leave_one_out()
    assert np.sqrt(np.mean((found.standardised - expected) ** 2)) < 0.1


def test_cross_validation_holds_out_the_users_groups(farm):
    found = mrts.cross_validate(farm, "crop", groups="soil", **QUICK)
    assert pd.Series(found.folds, farm.index).groupby(farm.soil).nunique().tolist() == [1, 1, 1]
    sand = farm.soil == "sand"
    expected = mrts.fit(farm[~sand], "crop", **QUICK).predict(farm[sand]).mean
    assert_allclose(found.prediction.to_frame()["mean"][sand], expected, atol=1e-9)
