"""Variograms, residuals and cross-validation by groups, as numbers."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist, pdist

KRIGING = ("--variogram", "0.1 Nug + 1 Exp(0.3)")


@pytest.fixture
def holes(mrts):
    random = np.random.default_rng(1)
    table = pd.DataFrame(random.random((60, 2)).round(5), columns=["x", "y"])
    table["hole"] = np.arange(60) % 4 + 101
    table["day"] = np.where(np.arange(60) % 3 == 0, "2024-01-02", "2024-01-01")
    table["v"] = (np.sin(5 * table.x) + 0.3 * random.normal(size=60)).round(5)
    table.to_csv("holes.csv", index=False)
    return table


def test_a_variogram_counts_the_pairs_within_each_time(mrts, holes):
    days = [rows for _, rows in holes.groupby("day")]
    distances = np.concatenate([pdist(rows[["x", "y"]]) for rows in days])
    halves = np.concatenate([pdist(rows[["v"]]) ** 2 / 2 for rows in days])
    pairs = pd.DataFrame({"distance": distances, "semivariance": halves})
    pairs["fitted"] = 1.1 - np.exp(-distances / 0.3)
    bins = pairs.groupby(pd.cut(distances, [0, 0.25, 0.5]), observed=True)
    columns, limits = ("--values", "v", "--time", "day"), ("--cutoff", 0.5, "--bins", 2)

    alone = mrts.table("variogram", "holes.csv", *columns, *limits)
    assert_array_equal(alone.pairs, bins.size())
    assert_allclose(alone[["distance", "semivariance"]], bins.mean().iloc[:, :2])
    mrts("fit", "holes.csv", *columns, *KRIGING, "-o", "m")
    beside = mrts.table("check", "m", "holes.csv", "--kind", "variogram", *limits)
    assert_allclose(beside[list(pairs)], bins.mean(), rtol=1e-6)
    split = mrts.table("variogram", "holes.csv", *columns, *limits, "--directions", "0,60,120")
    assert split.direction.tolist() == [0, 0, 60, 60, 120, 120]
    assert split.pairs.sum() == alone.pairs.sum()


def test_residuals_are_those_of_ordinary_kriging_from_the_rest(mrts, holes):
    mrts("fit", "holes.csv", "--values", "v", "--time", "day", *KRIGING, "-o", "m")
    found = mrts.table("check", "m", "holes.csv")
    assert_array_equal(found[["x", "y", "time", "value"]], holes[["x", "y", "day", "v"]])
    for _, rows in holes.groupby("day"):
        n, places = len(rows), rows[["x", "y"]]
        system = np.ones((n + 1, n + 1))
        system[:n, :n], system[n, n] = np.exp(-cdist(places, places) / 0.3) + 0.1 * np.eye(n), 0
        precision = np.linalg.inv(system)[:n, :n]
        expected = precision @ rows.v / np.sqrt(np.diag(precision))
        assert_allclose(found.standardised[rows.index], expected, atol=1e-4)
    assert "--kind variogram" in mrts.error("check", "m", "holes.csv", "--bins", 3, status=2)


def test_groups_are_held_out_whole_and_are_no_replicate(mrts, holes):
    holes.drop(columns="day").to_csv("holes.csv", index=False)
    found = mrts.json("cv", "holes.csv", "--groups", "hole", *KRIGING)
    errors = []
    for hole, rows in holes.groupby("hole"):
        holes[holes.hole != hole].to_csv("rest.csv", index=False)
        rows.to_csv("at.csv", index=False)
        mrts("fit", "rest.csv", "--values", "v", *KRIGING, "-o", "m")
        errors.extend(mrts.table("predict", "m", "--at", "at.csv")["mean"] - rows.v.to_numpy())
    assert (found["folds"], found["count"]) == (4, 60)
    assert found["rmse"] == pytest.approx(np.sqrt(np.mean(np.square(errors))))
    assert "two roles" in mrts.error("cv", "holes.csv", "--groups", "x", "--values", "v")
    assert "of its own" in mrts.error("cv", "holes.csv", "--split", "groups", status=2)
