"""Features in combination, on simulated tables whose truth is known."""

from pathlib import Path

import pytest

FAULTS = Path(__file__).parents[1] / "faults"

pytestmark = pytest.mark.usefixtures("optimised")


def scores(mrts, name, test, *options):
    mrts("fit", FAULTS / f"{name}.csv", "-o", "m", *options)
    return mrts.json("score", "m", FAULTS / f"{test}_test.csv")


@pytest.mark.parametrize("name", ["wells", "gps"])
def test_dynamics_lose_nothing_at_new_sites(mrts, name):
    ours = scores(mrts, name, name, "--time", "t")
    plain = scores(mrts, name, name, "--time", "t", "--dynamics", "none")
    assert 0.9 <= ours["coverage"] <= 0.98
    assert ours["rmse"] <= 1.02 * plain["rmse"]


def test_stations_that_wobble_are_as_good_as_steady_ones(mrts):
    steady = scores(mrts, "gps_exact", "gps", "--time", "t")
    assert scores(mrts, "gps", "gps", "--time", "t")["rmse"] <= 1.02 * steady["rmse"]


def test_a_coefficient_counts_each_station_about_once(mrts):
    table = FAULTS / "station_covariate.csv"
    summary = mrts.json("fit", table, "--time", "t", "--covariates", "height", "-o", "m")
    assert summary["coefficients"][0]["standard_error"] == pytest.approx(0.09, rel=0.25)


def test_intervals_cover_where_most_values_are_censored(mrts):
    assert scores(mrts, "censored80", "censored", "--transform", "log")["coverage"] >= 0.9


def test_proportional_errors_leave_the_choice_of_transform_alone(mrts):
    found = scores(mrts, "cv30", "cv30", "--error-sd", "se", "--transform", "auto")
    assert mrts.json("info", "m")["transform"] == "log"
    assert found["coverage"] >= 0.9
