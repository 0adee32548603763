"""Curves, seasons, levels and slopes: fitted, and shown as text, tables and pictures."""

import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from geodata import DEM, UTM, Valley, cells, read_raster, write_polygons
from numpy.testing import assert_allclose
from pictures import LINE, trace

pytestmark = pytest.mark.usefixtures("optimised")

YEAR = 365.2425


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


def bump(depth):
    return 2 * np.sin((depth - 1000) / 160)


def write_survey(rows=300):
    """The value curves in depth, is linear in salt and soil, and ignores the column idle."""
    random = np.random.default_rng(1)
    x, y, idle, salt = random.uniform(0, 1, (4, rows))
    depth = random.uniform(1000, 2000, rows)
    soil = random.choice(["clay", "loam", "sand"], rows)
    truth = 10 + 0.5 * np.sin(3 * x + 2 * y) + bump(depth) + 3 * salt + 1.5 * (soil == "sand")
    table = pd.DataFrame({"x": x, "y": y, "depth": depth, "idle": idle, "salt": salt, "soil": soil})
    table["v"] = truth + 0.2 * random.normal(size=rows)
    table.to_csv("survey.csv", index=False)
    return table, truth


def fit_survey(mrts):
    columns = ("--covariates", "salt", "--categories", "soil", "--smooth", "depth,idle")
    return mrts("fit", "survey.csv", *columns, "-o", "m")


def season(x, dates):
    days = (pd.DatetimeIndex(dates) - pd.Timestamp("1970-01-01")).days.to_numpy()
    return (4 + 4 * x) * np.cos(2 * np.pi * days / YEAR)


def fit_months(mrts):
    """Four years at 16 stations, with a season that is twice as strong in the east."""
    random = np.random.default_rng(2)
    places = pd.DataFrame(random.uniform(0, 1, (16, 2)), columns=["x", "y"])
    dates = pd.DataFrame({"date": pd.date_range("2020-01-01", periods=48, freq="MS")})
    table = places.merge(dates, how="cross")
    table["v"] = 10 + table.y + season(table.x, table.date) + 0.3 * random.normal(size=len(table))
    table.to_csv("months.csv", index=False)
    return mrts("fit", "months.csv", "--time", "date", "-o", "m")


def fit_slopes(mrts):
    """A wide table, each of whose replicates has its own coefficient of h."""
    random = np.random.default_rng(3)
    table = pd.DataFrame(random.uniform(0, 1, (60, 3)), columns=["x", "y", "h"])
    slopes = pd.Series(random.normal(0, 3, 10), list("abcdefgijk"))
    for name, slope in slopes.items():
        field = np.sin(4 * table.x + random.uniform(0, 6))
        table[name] = field + slope * table.h + 0.1 * random.normal(size=60)
    table.to_csv("slopes.csv", index=False)
    return slopes, mrts("fit", "slopes.csv", "--covariates", "h", "-o", "m")


def test_the_summary_tells_curves_from_coefficients(mrts):
    table, truth = write_survey()
    text = fit_survey(mrts)
    assert float(re.search(r"(\S+) × salt", text)[1]) == pytest.approx(3, abs=0.15)
    assert "× depth" not in text
    assert "× idle" not in text
    sd, freedom = re.search(r"depth: a curve; sd (\S+), (\S+) effective", text).groups()
    assert float(sd) == pytest.approx(bump(table.depth).std(), rel=0.1)
    assert 3 < float(freedom) < 20
    assert "idle: has shrunk away" in text
    constant = np.mean(truth - 3 * table.salt - 1.5 * (table.soil == "sand"))
    assert float(re.search(r"mean +(\S+), plus", text)[1]) == pytest.approx(constant, abs=0.4)
    assert re.search(r"mean .*variance ", text, re.S)[0] in mrts("info", "m")
    summary = mrts.json("info", "m")
    names = [row["name"] for row in summary["coefficients"]]
    assert [names[row["covariate"]] for row in summary["effects"]] == ["depth", "idle"]


def test_a_curve_is_written_with_its_band(mrts):
    table, _ = write_survey()
    fit_survey(mrts)
    effects = mrts.table("effects", "m")
    assert list(effects) == ["effect", "at", "mean", "sd", "lower", "upper"]
    assert list(effects.effect.unique()) == ["depth", "idle"]
    depth = effects[effects.effect == "depth"]
    assert_allclose(depth["at"].iloc[[0, -1]], [table.depth.min(), table.depth.max()])
    truth = bump(depth["at"]) - bump(table.depth).mean()
    assert rms(depth["mean"] - truth) < 0.08
    assert truth.between(depth.lower, depth.upper).mean() > 0.8
    assert_allclose(effects.upper, effects["mean"] + 1.959964 * effects.sd, atol=1e-6)
    assert_allclose(effects.lower, effects["mean"] - 1.959964 * effects.sd, atol=1e-6)

    some = mrts.table("effects", "m", "--effect", "Depth", "--at", "1250,1750,-4000")
    assert list(some["at"]) == [1250, 1750, -4000]
    assert some["mean"][0] - some["mean"][1] == pytest.approx(bump(1250) - bump(1750), abs=0.2)
    assert abs(some["mean"][2]) < 3
    assert some.sd[2] > 10 * some.sd[0]
    mrts("effects", "m", "--effect", "idle", "--effect", "depth", "--at", "1250", "-o", "e.npy")
    assert_allclose(np.load("e.npy")[:, :2], [[2, 1250], [1, 1250]])
    assert_allclose(np.load("e.npy")[1, 2:], some.iloc[0, 2:].astype(float))


def test_each_class_of_a_smooth_category_is_an_effect(mrts):
    write_survey()
    columns = ("--covariates", "salt,depth", "--categories", "soil", "--smooth", "soil,depth")
    summary = mrts.json("fit", "survey.csv", "--values", "v", *columns, "-o", "m")
    assert [row["covariate"] for row in summary["effects"]] == [1, 2, 3]
    sand = mrts.table("effects", "m", "--effect", summary["effects"][2]["name"])
    assert list(sand["at"]) == [0, 1]
    assert sand["mean"][1] - sand["mean"][0] == pytest.approx(1.5, abs=0.15)


def test_checks_and_draws_follow_the_curve(mrts):
    table, truth = write_survey()
    fit_survey(mrts)
    assert rms(mrts.table("check", "m", "survey.csv")["mean"] - truth) < 0.12
    assert rms(mrts.table("simulate", "m", "--at", "survey.csv").sim1 - truth) < 0.15
    others = ("--values", "v", "--covariates", "salt", "--categories", "soil", "--smooth", "depth")
    assert mrts.json("cv", "survey.csv", *others, "--folds", 2)["rmse"] < 0.3
    # The curve has a variance of 2, and the noise of 0.04.
    assert mrts.table("variogram", "survey.csv", *others).semivariance[:5].max() < 0.12


def test_a_raster_may_be_smooth(mrts):
    mrts.needs("gdal")
    valley = Valley()
    bend = ((valley.height - 1700) / 400) ** 2
    truth = valley.truth + bend
    valley.stations["temp (°C)"] += bend.flat[valley.chosen]
    valley.stations.to_csv("stations.csv", index=False)
    mrts("fit", "stations.csv", *DEM, "--smooth", "height", "--crs", UTM, "-o", "m")
    mrts("predict", "m", *DEM, "-o", "map.tif")
    errors = read_raster("map.tif")[1][0] - truth
    assert rms(errors[np.isfinite(truth)]) < 0.25
    write_polygons("area.geojson", {"a": [[cells(20, 40, 10, 30)]]})
    average = mrts.table("predict", "m", *DEM, "--areas", "area.geojson")["mean"][0]
    assert average == pytest.approx(truth[10:30, 20:40].mean(), abs=0.1)


def test_a_season_is_found_and_written_by_date(mrts):
    assert "repeats every 365.2425 days" in fit_months(mrts)
    usual = mrts.table("effects", "m", "--effect", "season")
    assert usual["at"].iloc[[0, -1]].tolist() == ["2020-01-01", "2020-12-31"]
    assert rms(usual["mean"] - season(pd.read_csv("months.csv").x.mean(), usual["at"])) < 0.3
    for x in (0.2, 0.8):
        at = ("--at", "2025-01-01..2025-12-01", "--place", f"{x},0.5")
        own = mrts.table("effects", "m", "--effect", "season", *at)
        assert own["at"].tolist() == [f"2025-{month:02}-01" for month in range(1, 13)]
        assert rms(own["mean"] - season(x, own["at"])) < 0.3
    mixed = mrts.table("effects", "m", "--effect", "season", "--at", "2025-01-01,2025-01-01T06:00")
    assert mixed["at"].tolist() == ["2025-01-01T00:00:00", "2025-01-01T06:00:00"]
    none = mrts.json("fit", "months.csv", "--time", "date", "--season", "none", "-o", "plain")
    assert "season" not in [row["kind"] for row in none["effects"]]


def test_a_grid_of_forecasts_has_the_season(mrts):
    mrts.needs("netcdf")
    fit_months(mrts)
    mrts("predict", "m", "--grid", "5x4", "--times", "2025-01-01,2025-07-01", "-o", "map.nc")
    with xr.open_dataset("map.nc") as grid:
        cells = grid["mean"].to_dataframe().reset_index()
    assert rms(cells["mean"] - (10 + cells.y + season(cells.x, cells.time))) < 0.4


def write_cycles(names):
    random = np.random.default_rng(4)
    table = pd.DataFrame(random.uniform(0, 1, (15, 2)), columns=["x", "y"])
    for t, name in enumerate(names):
        table[name] = table.x + 3 * np.sin(2 * np.pi * t / 6) + 0.2 * random.normal(size=15)
    table.to_csv("cycles.csv", index=False)


def test_replicates_without_times_are_one_unit_apart(mrts):
    write_cycles([f"{letter}v" for letter in "abcdefghijklmnopqr"])
    done = mrts.run("fit", "cycles.csv", "--season", "6", "-o", "m")
    assert "at the times 0, 1, 2" in done.stderr
    assert "repeats every 6;" in done.stdout
    ahead = mrts.table("predict", "m", "--at", "cycles.csv", "--times", "18..23")
    assert rms(ahead["mean"] - ahead.x - 3 * np.sin(2 * np.pi * ahead.time / 6)) < 0.2
    assert mrts.json("cv", "cycles.csv", "--season", "6", "--split", "future")["rmse"] < 0.3


def test_dates_in_doubt_are_not_numbered_for_a_season(mrts):
    write_cycles([f"{day:02}/{month:02}/2024" for month in (1, 2) for day in (1, 2, 3)])
    assert "--season needs the times" in mrts.error("fit", "cycles.csv", "--season", "3", "-o", "m")


def test_the_slopes_of_replicates_go_by_their_names(mrts):
    slopes, text = fit_slopes(mrts)
    assert "slope h: each replicate's own" in text
    found = mrts.table("effects", "m")
    assert list(found["at"]) == list(slopes.index)
    assert_allclose(found["mean"], slopes, atol=0.25)
    some = mrts.table("effects", "m", "--at", "k,b")
    assert_allclose(some["mean"], slopes[["k", "b"]], atol=0.25)
    mrts("effects", "m", "--at", "k,b", "-o", "e.npy")
    assert list(np.load("e.npy")[:, 1]) == [10, 2]


def test_pictures_have_the_shapes_of_the_effects(mrts):
    mrts.needs("canvas")
    write_survey()
    fit_survey(mrts)
    mrts("plot", "m", "--kind", "effects", "--effect", "depth", "-o", "p.png")
    across, up = trace("p.png", LINE)
    assert np.corrcoef(up, bump(1000 + 1000 * across))[0, 1] > 0.99
    for kind in ("field", "residuals", "variogram", "effects"):
        mrts("plot", "m", "--kind", kind, "-o", "p.png")

    fit_months(mrts)
    mrts("plot", "m", "--kind", "effects", "--effect", "season", "--place", "1,1", "-o", "p.png")
    across, up = trace("p.png", LINE)
    assert np.corrcoef(up, np.cos(2 * np.pi * across))[0, 1] > 0.99
    mrts("plot", "m", "--kind", "series", "-o", "p.png")
    across, up = trace("p.png", LINE)
    months = 52 * across  # The 48 that were fitted, and 5 more.
    ahead = months > 47
    assert np.corrcoef(up[ahead], np.cos(2 * np.pi * months[ahead] / 12))[0, 1] > 0.95


def test_mistakes_are_explained(mrts):
    write_survey(100)
    fit = ("fit", "survey.csv", "--values", "v", "-o", "m")
    assert 'no column "deep" for --smooth' in mrts.error(*fit, "--smooth", "deep")
    assert "give it to --categories" in mrts.error(*fit, "--smooth", "soil")
    assert "or auto or none" in mrts.error(*fit, "--season", "yearly", status=2)
    mrts(*fit, "--covariates", "depth")
    assert "fit with --smooth or --season" in mrts.error("effects", "m")
    mrts(*fit, "--smooth", "depth")
    assert 'no effect "salt"; it has depth' in mrts.error("effects", "m", "--effect", "salt")
    assert "--at takes numbers" in mrts.error("effects", "m", "--at", "deep", status=2)
    assert "2 coordinates" in mrts.error("effects", "m", "--place", "1", status=2)
    assert "--kind effects" in mrts.error("plot", "m", "--effect", "depth", "-o", "p.png", status=2)


def test_the_canadian_stations_take_one_command(mrts, data):
    path = data / "canada_temperature.csv"
    assert "repeats every 365;" in mrts("fit", path, "--sphere", "--season", "365", "-o", "m")
    table = pd.read_csv(path)
    fitted = mrts.table("predict", "m", "--at", path, "--replicates", "jul15")
    assert rms(fitted["mean"] - table.jul15) < 0.5
    assert len(mrts.table("predict", "m", "--grid", "6x5", "--replicates", "jan15")) == 30
    mrts.needs("canvas")
    for kind in ("field", "series", "effects"):
        mrts("plot", "m", "--kind", kind, "-o", "p.png")


def test_the_next_canadian_summer_is_like_the_last(mrts, data):
    path = data / "canada_temperature.csv"
    mrts("fit", path, "--sphere", "--season", "365", "-o", "m")
    # Each station's own mean and three harmonics would miss by 0.43 degrees.
    ahead = mrts.table("predict", "m", "--at", path, "--times", 365 + 195)
    assert rms(ahead["mean"] - pd.read_csv(path).jul15) < 2


def test_the_index_of_cod_falls_as_the_tows_do(mrts, data):
    options = ("--time", "year", "--values", "density", "--smooth", "ld", "--transform", "auto")
    mrts("fit", data / "cod_index.csv", *options, "-o", "m")
    grid = mrts.table("predict", "m", "--at", data / "cod_index_grid.csv", "--times", "2004,2007")
    index = grid.groupby("time")["mean"].mean()
    assert index[2007] < 0.45 * index[2004]


def test_each_day_has_its_own_lapse_rate(mrts, real_faults):
    mrts(
        "fit",
        real_faults / "model/lapse.csv",
        "--time",
        "time",
        "--covariates",
        "height",
        "-o",
        "m",
    )
    assert mrts.json("score", "m", real_faults / "model/lapse_truth.csv")["rmse"] < 0.45
