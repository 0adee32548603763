"""Times, dynamics and forecasts, through the command line."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist

DAYS = pd.date_range("2024-01-01", periods=9)


def predict(mrts, *options):
    return pd.read_csv(io.StringIO(mrts("predict", "m", *options)))


def simulate(covariance, times, memory, noise, random):
    """Values of an autoregression, and the exact Kalman filter's mean and sd one step after."""
    n = len(covariance)
    variances, axes = np.linalg.eigh(covariance)
    root = axes * np.sqrt(variances.clip(0))
    field, mean, doubt, values = root @ random.normal(size=n), np.zeros(n), covariance, []
    for _ in range(times):
        values.append(field + noise * random.normal(size=n))
        gain = np.linalg.solve(doubt + noise**2 * np.eye(n), doubt).T
        mean = memory * (mean + gain @ (values[-1] - mean))
        doubt = memory**2 * (doubt - gain @ doubt) + (1 - memory**2) * covariance
        field = memory * field + np.sqrt(1 - memory**2) * root @ random.normal(size=n)
    return np.transpose(values), mean, np.sqrt(np.diag(doubt))


def exponential(sites):
    return np.exp(-cdist(sites, sites) / 0.25)


def nine_waves(sites):
    orders = np.array([(a, b) for a in range(3) for b in range(3)])
    waves = np.cos(np.pi * sites[:, None] * orders).prod(2) / (1 + orders.sum(1))
    return waves @ waves.T


def wide(sites, values, labels):
    return pd.DataFrame(np.c_[sites, values], columns=["x", "y", *labels])


def long(sites, values):
    table = wide(sites, values, range(values.shape[1]))
    return table.melt(["x", "y"], var_name="time").sample(frac=1, random_state=1)


@pytest.fixture
def week():
    """Writes nine days of stations, with their dates spelled in some way."""
    random = np.random.default_rng(1)
    sites = random.random((16, 2)).round(3)
    values = simulate(exponential(sites), len(DAYS), 0.95, 0.1, random)[0]

    def write(spelling="%Y-%m-%d", days=slice(0, 8), path="data.csv"):
        wide(sites, values[:, days], DAYS[days].strftime(spelling)).to_csv(path, index=False)
        return path, "--fine-scale", "exponential", "-o", "m"

    return write


# Most of the variance of the waves is in one of them, which 60 times would give only to 9% in sd.
@pytest.mark.parametrize(("covariance", "times"), [(exponential, 60), (nine_waves, 200)])
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_forecast_is_near_the_kalman_filters(mrts, optimised, covariance, times, seed):
    random = np.random.default_rng(seed)
    sites = random.random((120, 2))
    values, mean, sd = simulate(covariance(sites), times, 0.8, 0.3, random)
    long(sites, values).to_csv("data.csv", index=False)
    pd.DataFrame(sites, columns=["x", "y"]).to_csv("sites.csv", index=False)
    mrts("fit", "data.csv", "--time", "time", "-o", "m")
    ours = predict(mrts, "--at", "sites.csv", "--times", times)
    assert np.sqrt(np.mean(((ours["mean"] - mean) / sd) ** 2)) < 0.25
    assert np.sqrt(np.mean((ours.sd / sd - 1) ** 2)) < 0.12


def test_independent_replicates_get_no_dynamics(mrts, optimised):
    chosen, scores = [], []
    for seed in range(10):
        random = np.random.default_rng(seed)
        sites = random.random((100, 2))
        covariance = (exponential, nine_waves)[seed % 2](sites)
        table = long(sites, simulate(covariance, 20, 0, 0.3, random)[0])
        table[:1600].to_csv("data.csv", index=False)
        table[1600:].to_csv("test.csv", index=False)
        for dynamics in ("auto", "none"):
            options = ("--time", "time", "--dynamics", dynamics, "-o", "m")
            chosen.append(mrts.json("fit", "data.csv", *options)["dynamics"])
            scores.append(mrts.json("score", "m", "test.csv")["crps"])
    assert chosen[::2].count("none") >= 9
    assert sum(scores[::2]) < 1.005 * sum(scores[1::2])


def test_points_are_predicted_at_their_own_times_and_grids_at_given_ones(mrts, week):
    assert mrts.json("fit", *week())["dynamics"] == "autoregressive"
    fitted = predict(mrts, "--grid", "3x2")
    assert list(fitted) == ["x", "y", "time", "mean", "sd", "sd_obs"]
    labels = ["2024-01-20", "3 Jan 2024", "2024-01-08T12:00"]
    grid = predict(mrts, "--grid", "3x2", "--times", ",".join(labels))
    assert list(grid.time[::6]) == labels
    assert_allclose(grid["mean"][6:12], fitted["mean"][fitted.time == "2024-01-03"])
    assert grid.sd[:6].mean() > grid.sd[12:].mean() > grid.sd[6:12].mean()

    points = grid.sample(frac=1, random_state=1).reset_index(drop=True)
    points[["time", "y", "x"]].to_csv("points.csv", index=False)
    pd.testing.assert_frame_equal(predict(mrts, "--at", "points.csv", "--time", "time"), points)
    assert len(predict(mrts, "--at", "points.csv")) == 8 * len(points)

    mrts("predict", "m", "--grid", "3x2", "--times", ",".join(labels), "-o", "grid.nc")
    stored = xarray.load_dataset("grid.nc")
    expected = np.array(["2024-01-03", "2024-01-08T12:00", "2024-01-20"], "datetime64[ns]")
    assert (stored.time.values == expected).all()
    assert_allclose(stored["mean"][2].values.ravel(), grid["mean"][:6])


def test_draws_are_joint_over_times(mrts, week):
    mrts("fit", *week())
    options = ("--grid", "2x2", "--times", "2024-01-15,2024-01-16")
    draws = pd.read_csv(io.StringIO(mrts("simulate", "m", *options, "-n", 300))).iloc[:, 3:].values
    assert_allclose(draws.std(1), predict(mrts, *options).sd, rtol=0.2)
    assert np.corrcoef(draws[0], draws[4])[0, 1] > 0.7
    assert mrts.run("simulate", "m", *options).stderr == ""
    assert "drawn by itself" in mrts.run("simulate", "m", "--grid", "2x2").stderr


def test_a_later_day_is_scored_as_a_forecast(mrts, week):
    mrts("fit", *week())
    week(days=slice(8, 9), path="next.csv")
    truth = pd.read_csv("next.csv")
    ours = predict(mrts, "--at", "next.csv", "--times", "2024-01-09")
    rmse = np.sqrt(np.mean((ours["mean"] - truth["2024-01-09"]) ** 2))
    assert mrts.json("score", "m", "next.csv")["rmse"] == pytest.approx(rmse)


def test_dates_that_could_be_swapped_are_settled_by_the_option_that_the_message_names(mrts, week):
    mrts("fit", *week())
    expected = predict(mrts, "--grid", "2x2", "--times", "2024-01-10")["mean"]
    assert "--date-order" in mrts.error("predict", "m", "--grid", "2x2", "--times", "10/01/2024")
    arguments = week("%d/%m/%Y")
    assert "--date-order day-first" in mrts.run("fit", *arguments).stderr
    assert "without times" in mrts.error("predict", "m", "--grid", "2x2", "--times", "10/01/2024")
    mrts("fit", *arguments, "--date-order", "day-first")
    assert_allclose(predict(mrts, "--grid", "2x2", "--times", "10/01/2024")["mean"], expected)
    assert "not a date" in mrts.error("predict", "m", "--grid", "2x2", "--times", "7")


def test_other_labels_stay_independent_replicates(mrts, week):
    summary = mrts.json("fit", *week("run%d"))
    assert (summary["dynamics"], summary["times"]) == ("none", [])
    Path("points.csv").write_text("x,y,run\n0.5,0.5,run03\n")
    own = predict(mrts, "--at", "points.csv", "--time", "run")
    pd.testing.assert_frame_equal(own, predict(mrts, "--at", "points.csv", "--replicates", "run03"))


def test_values_and_the_future_can_be_held_out(mrts, week):
    options = (*week()[:3], "--folds", 2, "--split")
    assert mrts.json("cv", *options, "values")["count"] == 16 * 8
    assert mrts.json("cv", *options, "future")["count"] == 16 * 2


def test_a_series_and_a_forecast_are_drawn(mrts, week):
    mrts.needs("canvas")
    mrts("fit", *week())
    kinds = [("--kind", "series"), ("--kind", "series", "--site", "0,0"), ("--kind", "residuals")]
    pictures = set()
    for options in [*kinds, ("--replicate", "2024-01-09"), ("--replicate", "2024-01-19")]:
        mrts("plot", "m", *options, "-o", "picture.png")
        pictures.add(Path("picture.png").read_bytes())
    assert len(pictures) == 5
