"""Small tables on which a fit can go wrong without a sign. A _truth file has the right values."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

FAULTS = Path(__file__).parents[1] / "faults"


def predict(mrts, table, points, *options):
    table.to_csv("table.csv", index=False)
    points.to_csv("points.csv", index=False)
    summary = mrts.json("fit", "table.csv", "-o", "m", *options)
    return summary, pd.read_csv(io.StringIO(mrts("predict", "m", "--at", "points.csv")))


def read(name):
    return pd.read_csv(FAULTS / f"{name}.csv")


def test_twelve_sites_know_how_little_they_know(mrts):
    truth = read("twelve_sites_truth")
    _, prediction = predict(mrts, read("twelve_sites"), truth)
    assert 0.3 < prediction.sd.mean() < 0.6
    assert np.mean(np.abs(prediction["mean"] - truth.v) < 1.96 * prediction.sd_obs) > 0.88


def test_copied_rows_change_nothing_and_are_reported(mrts):
    table, truth = read("copied_rows"), read("copied_rows_truth")
    summary, prediction = predict(mrts, table, truth)
    clean, expected = predict(mrts, table.drop_duplicates(), truth)
    assert "3 rows repeat" in summary["warnings"][0]
    assert (summary["observations"], clean["warnings"]) == (len(table), [])
    assert_allclose(prediction, expected, atol=0.02)
    assert np.mean(np.abs(prediction["mean"] - truth.v) < 1.96 * prediction.sd) > 0.91


def test_stations_that_repeat_centimetres_apart_count_once(mrts, real_faults):
    summary = mrts.json("fit", real_faults / "near_copies.csv", "-o", "m")
    assert "rows repeat" in summary["warnings"][0]
    assert mrts.json("score", "m", real_faults / "near_copies_truth.csv")["rmse"] < 1.45


def test_a_remote_site_changes_neither_the_choices_nor_the_map(mrts):
    table = read("remote_site")
    summary, prediction = predict(mrts, table, table[:100])
    without, expected = predict(mrts, table[:-1], table[:100])
    for fit in (summary, without):
        assert fit["aic_table"][-1]["k"] == 40
    assert (summary["k"], summary["fine_scale"]) == (without["k"], without["fine_scale"])
    assert np.abs((prediction["mean"] - expected["mean"]) / expected.sd).max() < 0.2
    assert_allclose(prediction.sd, expected.sd, rtol=0.05)


@pytest.mark.parametrize("options", [(), ("--fine-scale", "none")])
def test_known_errors_scale_with_the_values(mrts, options):
    def results(factor):
        table = read("small_units")
        table[["se", "v"]] *= factor
        _, prediction = predict(mrts, table, table[:20], "--error-sd", "se", *options)
        draws = mrts("simulate", "m", "--grid", "3x3", "--unconditional", "-n", 5)
        parts = prediction[["mean", "sd", "sd_obs"]], pd.read_csv(io.StringIO(draws)).iloc[:, 2:]
        return np.concatenate([part.to_numpy().ravel() for part in parts]) / factor

    assert np.abs(results(1)).max() < 0.05
    assert_allclose(results(1), results(1e5), atol=1e-7)


def test_times_in_seconds_fit_as_times_in_days_do(mrts):
    seconds = read("unix_seconds")
    days = seconds.assign(t=(seconds.t - seconds.t.min()) / 86400)
    coordinates = ("--coords", "lon,lat,t")
    summary, prediction = predict(mrts, seconds[50:], seconds[:50], *coordinates)
    in_days, expected = predict(mrts, days[50:], days[:50], *coordinates)
    assert_allclose(prediction.iloc[:, 3:], expected.iloc[:, 3:], atol=1e-4)
    longest = summary["principal_axes"][0]
    assert longest["direction"][2] == pytest.approx(1)
    assert longest["ranges"][0] / 86400 == pytest.approx(
        in_days["principal_axes"][0]["ranges"][0], rel=0.02
    )
