"""Binomial and Poisson counts, and values between limits."""

import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from geodata import ring, write_polygons
from numpy.testing import assert_allclose
from pictures import LINE, ink, trace
from scipy import ndimage
from scipy.special import expit

pytestmark = pytest.mark.usefixtures("optimised")

EACH_FAMILY = pytest.mark.parametrize("option", ["--trials", "--exposure"])


def rate(option, table):
    field = 1.5 * np.sin(4 * table.x) + table.y - 1
    return expit(field) if option == "--trials" else np.exp(field)


def draw(option, random, sizes, rates):
    return random.binomial(sizes, rates) if option == "--trials" else random.poisson(sizes * rates)


def write_counts(option, path="counts.csv", rows=200, seed=1):
    random = np.random.default_rng(seed)
    table = pd.DataFrame(random.uniform(0, 1, (rows, 2)), columns=["x", "y"])
    table["n"] = random.integers(10, 80, rows)
    table["found"] = draw(option, random, table.n, rate(option, table))
    table.to_csv(path, index=False)
    return table


def relative_error(found, truth):
    return np.mean(np.abs(found - truth)) / np.mean(truth)


@EACH_FAMILY
def test_predictions_are_counts_where_the_table_has_the_column(mrts, option):
    write_counts(option)
    text = mrts("fit", "counts.csv", option, "n", "-o", "m")
    family = "binomial, out of the trials" if option == "--trials" else "poisson, over the exposure"
    assert f"{family} in n" in text
    assert re.search(r"\nlink +(log|softplus with shift \d)", text)
    assert mrts.json("info", "m")[option[2:]] == "n"

    new = write_counts(option, "new.csv", seed=2)
    counts = mrts.table("predict", "m", "--at", "new.csv", "--quantiles", "0.025,0.975", "--keep")
    assert relative_error(counts["mean"], new.n * rate(option, new)) < 0.08
    assert list(counts.n) == list(new.n)
    assert (counts["q0.975"] % 1 == 0).all()
    assert new.found.between(counts["q0.025"], counts["q0.975"]).mean() > 0.92
    assert mrts.json("score", "m", "new.csv")["rmse"] == pytest.approx(
        np.sqrt(np.mean((counts["mean"] - new.found) ** 2))
    )
    draws = mrts.table("simulate", "m", "--at", "new.csv", "--with-noise").sim1
    assert (draws % 1 == 0).all()
    assert draws.sum() == pytest.approx(new.found.sum(), rel=0.1)

    new[["x", "y"]].to_csv("places.csv", index=False)
    assert 'places.csv has no column "n"' in mrts.run("predict", "m", "--at", "places.csv").stderr
    assert_allclose(
        mrts.table("predict", "m", "--at", "places.csv")["mean"] * new.n, counts["mean"]
    )
    field = mrts.table("simulate", "m", "--at", "places.csv").sim1
    assert relative_error(field, rate(option, new)) < 0.15


@EACH_FAMILY
def test_maps_and_areas_are_of_the_chance_or_the_rate(mrts, option):
    mrts.needs("gdal", "netcdf", "canvas")
    write_counts(option)
    mrts("fit", "counts.csv", option, "n", "-o", "m")
    mrts("predict", "m", "--grid", "20x20", "--bounds", "0.1,0.9,0.1,0.9", "-o", "map.nc")
    with xr.open_dataset("map.nc") as grid:
        cells = grid["mean"].to_dataframe().reset_index()
    assert relative_error(cells["mean"], rate(option, cells)) < 0.08
    write_polygons("area.geojson", {"a": [[ring(0.1, 0.9, 0.1, 0.9)]]}, crs=None)
    average = mrts.table("predict", "m", "--areas", "area.geojson")["mean"][0]
    assert average == pytest.approx(rate(option, cells).mean(), rel=0.06)
    for kind in ("field", "residuals"):
        mrts("plot", "m", "--kind", kind, "-o", "p.png")
    assert "no empirical variogram" in mrts.error("plot", "m", "--kind", "variogram", "-o", "p.png")


@EACH_FAMILY
def test_checks_are_on_the_scale_of_the_counts(mrts, option):
    table = write_counts(option)
    expected = table.n * rate(option, table)
    mrts("fit", "counts.csv", option, "n", "-o", "m")
    left_out = mrts.table("check", "m", "counts.csv")
    assert relative_error(left_out["mean"], expected) < 0.08
    assert left_out.standardised.std() == pytest.approx(1, abs=0.2)
    best = np.sqrt(np.mean((table.found - expected) ** 2))
    assert best < mrts.json("cv", "counts.csv", option, "n", "--folds", 3)["rmse"] < 1.3 * best
    table[["x", "y"]].assign(v=table.found / table.n).to_csv("shares.csv", index=False)
    assert_allclose(
        mrts.table("variogram", "counts.csv", option, "n"), mrts.table("variogram", "shares.csv")
    )


def test_the_replicates_of_a_wide_table_share_their_trials(mrts):
    table = write_counts("--trials", rows=100)
    table["again"] = draw("--trials", np.random.default_rng(5), table.n, rate("--trials", table))
    table.loc[3, ["n", "found", "again"]] = np.nan
    table.loc[4, ["n", "found", "again"]] = 0, np.nan, np.nan
    table.to_csv("counts.csv", index=False)
    summary = mrts.json("fit", "counts.csv", "--trials", "n", "-o", "m")
    assert summary["replicate_names"] == ["found", "again"]
    assert mrts.json("score", "m", "counts.csv")["count"] == 196
    kept = table.dropna()
    expected = np.tile(kept.n * rate("--trials", kept), 2)
    assert relative_error(mrts.table("check", "m", "counts.csv")["mean"], expected) < 0.12


def test_counts_have_seasons_and_curves(mrts):
    random = np.random.default_rng(3)
    places = pd.DataFrame(random.uniform(0, 1, (20, 2)), columns=["x", "y"])
    table = places.merge(pd.DataFrame({"t": range(30)}), how="cross")
    table["wet"], table["effort"] = random.uniform(0, 1, 600), random.uniform(5, 20, 600)
    truth = table.effort * np.exp(
        table.x + np.sin(np.pi * table.t / 3) - 4 * (table.wet - 0.5) ** 2
    )
    table["caught"] = random.poisson(truth)
    past = table.t < 24
    table[past].to_csv("past.csv", index=False)
    table[~past].to_csv("future.csv", index=False)
    options = ("--time", "t", "--exposure", "effort", "--season", "6", "--smooth", "wet")
    mrts("fit", "past.csv", *options, "-o", "m")
    ahead = mrts.table("predict", "m", "--at", "future.csv", "--time", "t")["mean"].to_numpy()
    assert relative_error(ahead, truth[~past]) < 0.1
    assert mrts.json("score", "m", "future.csv")["mae"] == pytest.approx(
        np.mean(np.abs(ahead - table.caught[~past]))
    )
    mrts.needs("canvas")
    mrts("plot", "m", "--kind", "series", "--site", f"{table.x[0]},{table.y[0]}", "-o", "p.png")
    across, up = trace("p.png", LINE)
    rates = (truth / table.effort)[:24]  # The picture goes on for three more times.
    assert np.corrcoef(np.interp(np.arange(24) / 26, across, up), rates)[0, 1] > 0.97


def test_presence_needs_no_trials(mrts):
    table = write_counts("--trials", rows=500).drop(columns="n")
    table["found"] = np.random.default_rng(4).binomial(1, rate("--trials", table))
    table.to_csv("seen.csv", index=False)
    mrts("fit", "seen.csv", "--family", "binomial", "-o", "m")
    chance = mrts.table("predict", "m", "--at", "seen.csv")["mean"]
    assert relative_error(chance, rate("--trials", table)) < 0.2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--trials", "n", "--exposure", "n"), "not both"),
        (
            ("--trials", "n", "--family", "poisson"),
            "--trials goes with --family binomial, not poisson",
        ),
        (
            ("--trials", "n", "--family", "normal"),
            "--trials goes with --family binomial, not normal",
        ),
        (("--exposure", "n", "--family", "binomial"), "--exposure goes with --family poisson"),
        (("--limits", "0,all"), "--limits takes numbers"),
    ],
)
def test_contrary_options_are_wrong_usage(mrts, options, message):
    assert message in mrts.error("fit", "unread.csv", *options, "-o", "m", status=2)


@pytest.mark.parametrize(
    ("option", "column", "cell", "reason"),
    [
        ("--trials", "found", "-1", "not negative"),
        ("--trials", "found", "2.5", "whole"),
        ("--trials", "found", "81", "more successes"),
        ("--trials", "n", "90.5", "whole"),
        ("--trials", "n", "NA", "--drop-incomplete"),
        ("--exposure", "n", "-2", "an exposure is"),
        ("--exposure", "n", "some", "some"),
    ],
)
def test_a_bad_cell_is_named_by_every_command(mrts, option, column, cell, reason):
    table = write_counts(option, rows=40).astype(object)
    mrts("fit", "counts.csv", option, "n", "-o", "m")
    table.loc[7, column] = cell
    table.to_csv("bad.csv", index=False)
    commands = [
        ("fit", "-o", "other", option, "n"),
        ("cv", option, "n"),
        ("variogram", option, "n"),
    ]
    commands += [("score", "m"), ("check", "m")]
    commands += [("predict", "m", "--at"), ("simulate", "m", "--at")] if column == "n" else []
    for command in commands:
        message = mrts.error(*command, "bad.csv")
        assert re.search(rf'bad.csv, line 9: (column )?"?{column}"? is', message), command
        assert reason in message, command


def test_rows_without_their_trials_can_be_dropped(mrts):
    table = write_counts("--trials", rows=40)
    table.loc[7, "n"] = np.nan
    table.to_csv("gap.csv", index=False)
    drop = "--drop-incomplete"
    assert mrts.json("fit", "gap.csv", "--trials", "n", drop, "-o", "m")["observations"] == 39
    assert mrts.json("score", "m", "gap.csv", drop)["count"] == 39
    kept = mrts.table("predict", "m", "--at", "gap.csv", drop, "--keep")
    assert list(kept.n) == list(table.n.dropna())
    table.drop(columns="n").to_csv("bare.csv", index=False)
    assert "give the trials" in mrts.error("score", "m", "bare.csv")


def write_cover():
    random = np.random.default_rng(6)
    table = pd.DataFrame(random.uniform(0, 1, (200, 2)), columns=["x", "y"])
    table["cover"] = np.clip(50 + 70 * np.sin(6 * table.x) + 5 * random.normal(size=200), 0, 100)
    table.to_csv("cover.csv", index=False)
    return table


def test_limits_hold_in_every_output(mrts):
    table = write_cover()
    text = mrts("fit", "cover.csv", "--limits", "0,100", "-o", "m")
    assert re.search(r"limits +from 0 to 100\n", text)
    assert f"{table.cover.isin([0, 100]).sum()} values are at a limit" in text
    grid = mrts.table("predict", "m", "--grid", "15x15", "--quantiles", "0.01,0.99")
    assert relative_error(grid["mean"], np.clip(50 + 70 * np.sin(6 * grid.x), 0, 100)) < 0.05
    assert (grid["q0.01"].min(), grid["q0.99"].max()) == (0, 100)
    draws = mrts.table("simulate", "m", "--grid", "15x15", "--with-noise").sim1
    assert (draws.min(), draws.max()) == (0, 100)
    mrts.needs("canvas")
    for kind in ("field", "residuals", "variogram"):
        mrts("plot", "m", "--kind", kind, "-o", "p.png")


def test_a_series_shows_the_values_at_a_limit(mrts):
    mrts.needs("canvas")
    random = np.random.default_rng(7)
    places = pd.DataFrame(random.uniform(0, 1, (15, 2)), columns=["x", "y"])
    table = places.merge(pd.DataFrame({"t": range(18)}), how="cross")
    cycle = 90 * np.cos(np.pi * table.t / 3)
    table["cover"] = np.clip(50 + 5 * table.x + cycle + 2 * random.normal(size=270), 0, 100)
    table.to_csv("cover.csv", index=False)
    mrts("fit", "cover.csv", "--time", "t", "--season", "6", "--limits", "0,100", "-o", "m")
    mrts("plot", "m", "--kind", "series", "-o", "p.png")
    inside_frame = ink("p.png", (0, 0, 0))[43:-58, 93:-33]
    assert ndimage.label(inside_frame)[1] == 18


def test_a_limit_may_be_infinite_and_no_value_beyond_one(mrts):
    table = write_cover()
    fit = ("fit", "cover.csv", "-o", "m", "--limits")
    assert re.search(r"limits +at most 100\n", mrts(*fit, "-inf,100"))
    assert mrts.json("info", "m")["limits"] == [None, 100]
    line = 2 + np.flatnonzero(table.cover > 90)[0]
    assert f'cover.csv, line {line}: column "cover"' in mrts.error(*fit, "0,90")
