"""Long tables, covariates, errors, cross-validation and simulation from the command line."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

PAPER = ("--method", "ml", "-k", 12, "--mean", "zero")


def table(text):
    return pd.read_csv(io.StringIO(text))


@pytest.fixture
def stations():
    random = np.random.default_rng(1)
    frame = pd.DataFrame(random.random((150, 3)), columns=["x", "y", "height"])
    frame["error"] = random.uniform(0.05, 0.3, 150)
    frame["v"] = np.sin(4 * frame.x) - 6 * frame.height + frame.error * random.normal(size=150)
    frame[:100].to_csv("train.csv", index=False)
    frame[100:].to_csv("test.csv", index=False)
    return frame


def test_a_long_table_gives_the_fit_of_the_wide_one(mrts, reference):
    wide = reference / "fit_data_missing.csv"
    long = pd.read_csv(wide).melt(["x", "y"], var_name="day").dropna()
    long.to_csv("long.csv", index=False)
    expected = mrts.json("fit", wide, "-o", "wide.mrts", *PAPER)
    summary = mrts.json("fit", "long.csv", "--time", "day", "-o", "long.mrts", *PAPER)
    assert summary["converged"] is True
    assert summary["replicate_names"] == expected["replicate_names"]
    assert summary["aic"] == pytest.approx(expected["aic"], abs=1e-4)
    assert mrts.json("score", "long.mrts", "long.csv") == pytest.approx(
        mrts.json("score", "wide.mrts", wide), abs=1e-4
    )


def test_numeric_times_are_sorted_and_can_be_selected(mrts, stations):
    stations.assign(year=np.tile([2010, 1999, 2003], 50)).to_csv("long.csv", index=False)
    mrts("fit", "long.csv", "--time", "year", "--values", "v", "-o", "m.mrts")
    everything = table(mrts("predict", "m.mrts", "--grid", "2x2"))
    assert list(everything.time[::4]) == [1999, 2003, 2010]
    assert_allclose(
        table(mrts("predict", "m.mrts", "--grid", "2x2", "--replicates", 2003)), everything[4:8]
    )
    assert "no replicate" in mrts.error("predict", "m.mrts", "--grid", "2x2", "--replicates", 2)


def test_covariates_and_errors_are_remembered(mrts, stations):
    summary = mrts.json(
        "fit", "train.csv", "--covariates", "height", "--error-sd", "error", "-o", "m"
    )
    (height,) = summary["coefficients"]
    assert abs(height["estimate"] + 6) < 3 * height["standard_error"] < 0.5
    assert mrts.json("score", "m", "test.csv")["rmse"] < 0.25
    prediction = table(mrts("predict", "m", "--at", "test.csv"))
    assert_allclose(prediction.sd_obs**2 - prediction.sd**2, stations.error[100:] ** 2)
    assert "height" in mrts.error("predict", "m", "--grid", "3x3")
    stations[["x", "y"]].to_csv("bare.csv")
    assert 'no column "height"' in mrts.error("predict", "m", "--at", "bare.csv")


def test_cv_scores_every_value_and_follows_its_seed(mrts, reference):
    command = ("cv", reference / "fit_data_missing.csv", *PAPER, "--folds", 3)
    scores = mrts.json(*command)
    assert (scores["count"], scores["folds"]) == (2400, 3)
    assert 3**0.5 < scores["rmse"] < 2  # The noise has variance 3.
    assert mrts.json(*command, "--seed", 2)["rmse"] != scores["rmse"]
    assert mrts.json(*command, "--split", "blocks")["rmse"] > scores["rmse"]


def test_simulations_scatter_around_the_prediction(mrts, reference):
    mrts("fit", reference / "fit_data.csv", "-o", "m.mrts", *PAPER)
    where = ("m.mrts", "--grid", "3x2", "--replicates", "t2,t5")
    prediction = table(mrts("predict", *where))
    text = mrts("simulate", *where, "-n", 2000)
    draws = table(text).filter(like="sim")
    assert text == mrts("simulate", *where, "-n", 2000, "--seed", 1)
    assert_allclose((draws.mean(axis=1) - prediction["mean"]) / prediction.sd, 0, atol=0.1)
    assert_allclose(draws.std(axis=1), prediction.sd, rtol=0.07)
    assert list(table(mrts("simulate", *where, "--unconditional"))) == ["x", "y", "sim1"]
