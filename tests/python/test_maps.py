"""Categories, grids and polygons, and models that pass to and from the package's own command."""

import io
import subprocess
import sys
from pathlib import Path

import mrts
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal


def command(*arguments):
    program = Path(sys.executable).with_name("mrts")
    return subprocess.run([program, *arguments], check=True, capture_output=True, text=True).stdout


@pytest.fixture
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    random = np.random.default_rng(1)
    table = pd.DataFrame(random.random((120, 3)).round(6), columns=["x", "y", "wetness"])
    table["soil"] = random.choice(["sand", "clay", "loam"], 120)
    trend = np.sin(4 * table.x) + 2 * table.wetness + 5 * (table.soil == "sand")
    table["crop"] = (trend + 0.1 * random.normal(size=120)).round(6)
    table.to_csv("table.csv", index=False)
    return table


def test_categories_pass_both_ways_between_python_and_the_command(table):
    terms = {"covariates": table[["wetness"]], "categories": table[["soil"]]}
    model = mrts.fit(table[["x", "y"]], table.crop, **terms, crs="EPSG:32633", unit="t")
    assert model.names.categories == {"soil": ["clay", "loam", "sand"]}
    assert_allclose([row.estimate for row in model.summary.coefficients], [2, 0, 5], atol=0.1)
    expected = model.predict(table, **terms).mean

    command("fit", "table.csv", "--covariates", "wetness", "--categories", "soil", "-o", "theirs")
    assert_allclose(mrts.load("theirs").predict(table, **terms).mean, expected, atol=1e-6)
    model.save("ours")
    assert (mrts.load("ours").names.crs, mrts.load("ours").names.unit) == ("EPSG:32633", "t")
    printed = pd.read_csv(io.StringIO(command("predict", "ours", "--at", "table.csv")))
    assert_allclose(printed["mean"], expected, atol=1e-5)


def test_python_and_the_command_tell_classes_apart_alike(table):
    table["soil"] = np.resize(
        ["10", "1e1", "1_0", "\N{MINUS SIGN}2", "9", "é", "B", "b"], len(table)
    )
    table.to_csv("table.csv", index=False)
    options = ("--values", "crop", "--categories", "soil", "--method", "ml", "-k", "5")
    command("fit", "table.csv", *options, "-o", "theirs")
    ours = mrts.fit(table[["x", "y"]], table.crop, categories=table.soil, k=5, method="ml")
    for model in (ours, mrts.load("theirs")):
        classes = [label.replace("1e1", "10").lower() for label in model.names.categories["soil"]]
        assert classes == ["\N{MINUS SIGN}2", "9", "10", "1_0", "b", "é"]
        assert model.names.plain_covariates == []


def test_python_and_the_command_merge_cases_beyond_ascii(table):
    table["soil"] = table.soil.map({"sand": "É", "clay": "é", "loam": "b"})
    table.to_csv("table.csv", index=False)
    command("fit", "table.csv", "--values", "crop", "--categories", "soil", "-o", "theirs")
    for model in (mrts.fit(table, "crop", categories="soil"), mrts.load("theirs")):
        assert [label.lower() for label in model.names.categories["soil"]] == ["b", "é"]


@pytest.mark.parametrize(("label", "words"), [("peat", '"peat" in row 0'), (None, "missing")])
def test_an_unknown_class_is_refused(table, label, words):
    model = mrts.fit(table[["x", "y"]], table.crop, categories=table.soil, k=5, method="ml")
    with pytest.raises(mrts.InvalidInput, match=words):
        model.predict(table[:1], categories={"soil": [label]})


def test_an_area_average_is_that_of_its_points(table):
    model = mrts.fit(table[["x", "y"]], table.crop, k=10, method="ml")
    grid = model.grid((30, 20), [[0.01, 0.02], [1, 1]])
    east, north = np.meshgrid(np.linspace(0.01, 1, 30), np.linspace(0.02, 1, 20))
    assert_allclose(grid, np.column_stack([east.ravel(), north.ravel()]))

    outline = [[0, 0], [0.9, 0], [0, 0.9], [0, 0]]
    hole = [[0.1, 0.1], [0.3, 0.1], [0.3, 0.3], [0.1, 0.3]]
    flags = mrts.inside({"type": "Polygon", "coordinates": [outline, hole]}, grid)
    assert_array_equal(flags, (grid.sum(axis=1) < 0.9) & ~(abs(grid - 0.2) < 0.1).all(axis=1))

    found = model.average(grid, areas=np.where(flags, "in", "out"))
    mean = model.predict(grid).mean
    assert found.areas == ["in", "out"]
    assert_allclose(found.mean, [mean[flags].mean(), mean[~flags].mean()])
    assert_allclose(model.average(grid, weights=flags).sd, found.sd[:1])
