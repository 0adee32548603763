"""Columns, times and units that could be taken for something else."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose


@pytest.fixture
def inputs(real_faults):
    return real_faults / "input"


def test_degrees_and_minutes_are_read_as_coordinates(mrts, inputs):
    table = pd.read_csv(inputs / "minutes.csv")
    parts = [table[name].str.extract(r"(\d+)°(\d+)'").astype(float) for name in table.columns[:2]]
    expected = np.column_stack([part[0] + part[1] / 60 for part in parts])
    mrts("fit", inputs / "minutes.csv", "-o", "m")
    table.iloc[:, :2].to_csv("alone.csv", index=False, encoding="cp1252")
    assert_allclose(mrts.table("predict", "m", "--at", "alone.csv").iloc[:, :2], expected)

    table[["LONG_DD", "LAT_DD"]] = expected + 1
    table.to_csv("both.csv", index=False)
    found = mrts.json("fit", "both.csv", "-o", "m")
    assert (found["replicates"], found["unused_columns"]) == (1, ["Longitude", "Latitude"])
    Path("swapped.csv").write_text("lon,lat\n46°58'N,8°41'E\n")
    assert "46°58'N" in mrts.error("predict", "m", "--at", "swapped.csv", "--coords", "lon,lat")


@pytest.mark.parametrize(("name", "rmse"), [("day_of_year", 0.87), ("zone_names", 0.4)])
def test_days_of_the_year_and_zone_names_are_dates(mrts, inputs, name, rmse):
    fitted = mrts.json("fit", inputs / f"{name}.csv", "--time", "time", "-o", "m")
    assert fitted["dynamics"] == "autoregressive"
    assert np.ptp(fitted["times"]) < 100
    assert mrts.json("score", "m", inputs / f"{name}_truth.csv")["rmse"] < rmse


def test_columns_match_by_synonym_and_otherwise_by_position(mrts, inputs):
    options = ("--values", "u", "--coords", "lat,lon")
    mrts("fit", inputs / "frames.csv", *options, "-o", "m")
    points = pd.read_csv(inputs / "frames_truth.csv")

    def predict(columns, names, **how):
        points[columns].set_axis(names, axis=1).to_csv("at.csv", index=False)
        return mrts.run("predict", "m", "--at", "at.csv", **how)

    right = predict(["lat", "lon"], ["lat", "lon"])
    synonyms = predict(["lon", "lat"], ["LONGITUDE", "Latitude"])
    assert (synonyms.stdout, synonyms.stderr) == (right.stdout, "")
    others = predict(["lat", "lon"], ["a", "b"])
    assert others.stdout == right.stdout
    assert "warning: at.csv: reading the columns a, b as the model's lat, lon" in others.stderr
    assert "cannot be told" in predict(["lat", "lon"], ["ID", "b"], status=1).stderr
    for names in (["LON", "b"], ["x", "y"]):
        assert "in that order" in predict(["lon", "lat"], names, status=1).stderr


def test_degrees_are_not_read_as_the_metres_of_a_projection(mrts, inputs):
    mrts.needs("gdal")
    mrts("fit", inputs / "kilometres.csv", "--crs", "EPSG:32632", "-o", "m")
    assert "map projection" in mrts.error("predict", "m", "--at", inputs / "frames.csv")


@pytest.mark.parametrize("command", ["predict", "simulate"])
def test_points_in_other_units_get_a_warning(mrts, inputs, command):
    mrts("fit", inputs / "kilometres.csv", "-o", "m")
    far = mrts.run(command, "m", "--at", inputs / "kilometres_points.csv").stderr
    assert "points are far outside the sites" in far
    assert mrts.run(command, "m", "--at", inputs / "kilometres.csv").stderr == ""


def test_a_raster_in_other_units_gets_a_warning(mrts, inputs):
    mrts.needs("gdal")
    mrts("fit", inputs / "metres.csv", "--covariates", "height", "-o", "m")
    done = mrts.run("predict", "m", "--raster", f"height={inputs / 'feet.asc'}")
    assert '"height" far outside its range' in done.stderr


def test_directions_get_a_warning_whose_remedy_works(mrts, real_faults):
    data, truth = (pd.read_csv(real_faults / f"model/wind{end}.csv") for end in ("", "_truth"))
    assert "look like angles" in mrts.run("fit", real_faults / "model/wind.csv", "-o", "m").stderr
    parts = []
    for function in (np.sin, np.cos):
        data.assign(wind_direction=function(np.radians(data.wind_direction))).to_csv("part.csv")
        assert "angles" not in mrts.run("fit", "part.csv", "-o", "m").stderr
        parts.append(
            mrts.table("predict", "m", "--at", real_faults / "model/wind_truth.csv")["mean"]
        )
    errors = (np.degrees(np.arctan2(*parts)) - truth.wind_direction + 180) % 360 - 180
    assert np.sqrt(np.mean(errors**2)) < 8


@pytest.mark.parametrize("spelling", ["{0} {1} 0 {2}", "{3:.6f}{2}", "{2} {0}° {1}'"])
@pytest.mark.parametrize("delimiter", ",;")
def test_angles_do_not_mislead_the_choice_of_a_delimiter(mrts, spelling, delimiter):
    parts = np.random.default_rng(1).integers(1, 60, (30, 2, 2))
    degrees = parts[..., 0] + parts[..., 1] / 60
    lines = [delimiter.join(["lon", "lat", "v"])]
    for row, angles in zip(parts, degrees, strict=True):
        cells = [spelling.format(*row[c], "ES"[c], angles[c]) for c in (0, 1)]
        lines.append(delimiter.join([*cells, str(row.sum())]))
    Path("t.csv").write_text("\n".join(lines))
    mrts("fit", "t.csv", "--method", "ml", "-k", 4, "-o", "m")
    assert_allclose(
        mrts.table("predict", "m", "--at", "t.csv").iloc[:, :2], degrees * [1, -1], atol=1e-6
    )
