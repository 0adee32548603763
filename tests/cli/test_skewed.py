"""Skewed values, zeros, detection limits and local variance, through the command line."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist
from scipy.stats import norm

FAULTS = Path(__file__).parents[1] / "faults"


def predict(mrts, *options):
    return pd.read_csv(io.StringIO(mrts("predict", "m", *options)))


def test_quantiles_and_chances_without_a_transform_are_normal(mrts):
    mrts("fit", FAULTS / "twelve_sites.csv", "-o", "m")
    options = ("--grid", "5x4", "--quantiles", "0.025,0.5", "--exceed", "-0.2")
    table = predict(mrts, *options)
    assert list(table)[2:] == ["mean", "sd", "sd_obs", "q0.025", "q0.5", "p_exceed"]
    assert_allclose(table["q0.025"], norm.ppf(0.025, table["mean"], table.sd_obs))
    assert_allclose(table.p_exceed, norm.sf(-0.2, table["mean"], table.sd))
    mrts("predict", "m", *options, "-o", "grid.nc")
    assert_allclose(xarray.load_dataset("grid.nc").q0_025.values.ravel(), table["q0.025"])
    assert "between 0 and 1" in mrts.error("predict", "m", "--quantiles", "95", status=2)


def test_the_summary_gives_the_widening_apart_from_the_noise(mrts):
    fit = ("fit", FAULTS / "twelve_sites.csv", "--local-variance", "none", "-o", "m")
    summary = mrts.json(*fit)
    table = predict(mrts, "--grid", "3x3")
    widening = (table.sd_obs**2 - table.sd**2) / summary["noise_variance"]
    assert_allclose(widening, summary["widening"], rtol=1e-4)
    assert f"prediction variances × {widening[0]:.4g}," in mrts(*fit)


def test_three_analytes_have_the_sd_of_their_own_fits(mrts):
    mrts("fit", FAULTS / "three_analytes.csv", "-o", "m")
    together = predict(mrts, "--grid", "20x20").groupby("time").sd.mean()
    for name in ("ph", "zinc", "cadmium"):
        mrts("fit", FAULTS / "three_analytes.csv", "--values", name, "-o", "m")
        assert together[name] == pytest.approx(predict(mrts, "--grid", "20x20").sd.mean(), rel=0.15)


def test_dry_days_are_certain_and_wet_ones_are_not(mrts):
    days = pd.read_csv(FAULTS / "wet_and_dry_days.csv").iloc[:, 2:].mean()
    for transform in ("none", "auto"):
        summary = mrts.json(
            "fit", FAULTS / "wet_and_dry_days.csv", "--transform", transform, "-o", "m"
        )
        assert len(summary["warnings"]) == (transform == "none")
        table = predict(mrts, "--grid", "9x9", "--exceed", "0", "--quantiles", "0.001")
        by_day = table.groupby("time").mean()
        assert by_day.sd_obs[days == 0].max() < 0.2
        assert 1.5 < by_day.sd_obs[days.idxmax()] < 6
    assert table[["mean", "q0.001"]].min(axis=None) >= 0
    assert by_day.p_exceed[days == 0].max() < 0.02


@pytest.mark.parametrize("transform", ["none", "auto"])
def test_values_below_a_detection_limit_leave_clean_ground_clean(mrts, transform):
    path = FAULTS / "detection_limit.csv"
    is_below = pd.read_csv(path).v.str.startswith("<")
    assert mrts.json("fit", path, "--transform", transform, "-o", "m")["censored"] == is_below.sum()
    assert predict(mrts, "--at", path)["mean"][is_below].mean() == pytest.approx(0.66, abs=0.107)
    assert mrts.json("score", "m", path)["count"] == len(is_below)
    scores = mrts.json("cv", path, "--transform", transform, "--folds", 3)
    assert scores["coverage"] > 0.85


def test_limits_may_be_spelled_in_the_usual_ways(mrts):
    text = (FAULTS / "detection_limit.csv").read_text()
    expected = mrts.json("fit", "-", "-o", "m", stdin=text)["aic"]
    european = text.replace(",", ";").replace(".", ",")
    for other in (european, *(text.replace("<", sign) for sign in ("< ", "<=", "≤"))):
        assert mrts.json("fit", "-", "-o", "m", stdin=other)["aic"] == expected
    Path("words.csv").write_text(text.replace("<1.07", "<LOD"))
    assert "with that limit" in mrts.error("fit", "words.csv", "-o", "m")
    swapped = ("--coords", "x,v", "--values", "y")
    assert "only the values" in mrts.error(
        "fit", FAULTS / "detection_limit.csv", *swapped, "-o", "m"
    )


def write_saturated(sign=">"):
    """A field whose top third is cut off, and its mirror image. Returns all that is true."""
    random = np.random.default_rng(1)
    table = pd.DataFrame(random.random((150, 2)), columns=["x", "y"])
    truth = np.sin(5 * table.x) + np.cos(4 * table.y) + 0.1 * random.normal(size=150)
    limit = truth.quantile(2 / 3)
    table.assign(v=truth.astype(object).mask(truth > limit, f"{sign}{limit}")).to_csv(
        "above.csv", index=False
    )
    table.assign(v=(-truth).astype(object).mask(truth > limit, f"<{-limit}")).to_csv(
        "below.csv", index=False
    )
    return truth, limit


@pytest.mark.parametrize("sign", [">", "> ", ">=", "≥"])
def test_values_above_a_limit_are_recovered_as_their_mirror_image_is(mrts, sign):
    truth, limit = write_saturated(sign)
    errors = []
    for name, side in [("above.csv", 1), ("below.csv", -1)]:
        assert mrts.json("fit", name, "-o", "m")["censored"] == 50
        error = side * predict(mrts, "--at", name)["mean"] - truth
        errors.append(np.sqrt(np.mean(error[truth > limit] ** 2)))
    assert errors[0] == pytest.approx(errors[1], rel=0.05)
    assert errors[0] < 0.5 * np.sqrt(np.mean((truth[truth > limit] - limit) ** 2))


def test_values_above_a_limit_are_scored_as_their_mirror_image_is(mrts):
    write_saturated()
    scores = []
    for name in ("below.csv", "above.csv"):
        mrts("fit", name, "-o", "m")
        both = [mrts.json("score", "m", name), mrts.json("cv", name, "--folds", 3)]
        scores.append([each[key] for each in both for key in ("count", "rmse", "crps")])
    assert_allclose(*scores, rtol=0.05)
    swapped = ("--coords", "x,v", "--values", "y")
    assert "only the values" in mrts.error("fit", "above.csv", *swapped, "-o", "m")
    mrts.needs("canvas")
    mrts("plot", "m", "--kind", "residuals", "--data", "above.csv", "-o", "given.png")


@pytest.mark.parametrize("blocks", [(), ("--memory-limit", "300K")])
def test_predictions_at_the_ceiling_are_counted_in_one_warning(mrts, blocks):
    path = FAULTS / "storm.csv"
    mrts("fit", path, "--covariates", "satellite", "--transform", "log", "-o", "m")
    assert mrts.run("predict", "m", "--at", path).stderr == ""
    points = FAULTS / "storm_truth.csv"
    done = mrts.run("predict", "m", "--at", points, "--quantiles", 0.5, *blocks)
    medians = pd.read_csv(io.StringIO(done.stdout))["q0.5"]
    held = np.isclose(medians, 10 * pd.read_csv(path).rain.max()).sum()
    far, ceiling = done.stderr.splitlines()
    assert '"satellite" far outside its range' in far
    assert ceiling.startswith(f"warning: {held} predictions reach the ceiling")
    assert mrts.run("score", "m", points).stderr.splitlines() == [ceiling, far]


def test_coverage_holds_in_every_fifth_as_the_sd_changes_fivefold(mrts, optimised):
    random = np.random.default_rng(1)
    covered = []
    for _ in range(4):
        sites = random.random((3500, 2))
        root = np.linalg.cholesky(np.exp(-cdist(sites, sites) / 0.1) + 0.05 * np.eye(len(sites)))
        table = pd.DataFrame(sites, columns=["x", "y"])
        table["v"] = 5**table.x * (root @ random.normal(size=len(sites)))
        table[:1500].to_csv("train.csv", index=False)
        test = table[1500:].reset_index()
        test.to_csv("test.csv", index=False)
        mrts("fit", "train.csv", "-o", "m")
        ours = predict(mrts, "--at", "test.csv")
        inside = np.abs(ours["mean"] - test.v) < 1.96 * ours.sd_obs
        covered.append(inside.groupby((5 * test.x).astype(int)).mean())
    assert_allclose(np.mean(covered, axis=0), 0.95, atol=0.03)


@pytest.mark.parametrize("kind", ["scale", "variogram", "residuals"])
def test_diagnostics_are_drawn(mrts, kind):
    mrts.needs("canvas")
    mrts("fit", FAULTS / "detection_limit.csv", "-o", "m")
    mrts("plot", "m", "--kind", kind, "-o", "own.png")
    assert Path("own.png").read_bytes().startswith(b"\x89PNG")
    if kind != "scale":
        mrts("fit", FAULTS / "three_analytes.csv", "--method", "ml", "-o", "m")
        assert "--data" in mrts.error("plot", "m", "--kind", kind, "-o", "given.png")
        mrts(
            "plot", "m", "--kind", kind, "--data", FAULTS / "three_analytes.csv", "-o", "given.png"
        )
        assert Path("given.png").read_bytes() != Path("own.png").read_bytes()
