"""With a given variogram, every answer is that of gstat's global kriging."""

import csv
from pathlib import Path

import mrts
import numpy as np
import pytest

REFERENCE = Path(__file__).parent.parent / "reference"
TOLERANCE = 1e-6  #: In standard deviations.
KNOWN_MEAN = 21
BLOCK_STEP = 8


def rows(name):
    with open(REFERENCE / f"gstat_{name}.csv", newline="") as file:
        return list(csv.DictReader(file))


def numbers(table, *columns):
    return np.array([[float(row[column]) for column in columns] for row in table])


def located(table, case):
    """The coordinates, and what else the case knows of these rows."""
    known = {
        "ordinary": {},
        "simple": {"mean": np.full(len(table), KNOWN_MEAN)},
        "universal": {"covariates": numbers(table, "height")},
    }
    return numbers(table, *"xyz"[: int(case["dimension"])]), known[case["kind"]]


def answer(model, case):
    side = int(case["side"])
    if side == 0:
        points, known = located(rows("points"), case)
        prediction = model.predict(points, **known)
        return prediction.mean, prediction.sd_obs
    along = BLOCK_STEP * (np.arange(side) - (side - 1) / 2)
    offsets = np.array([(x, y) for x in along for y in along])
    centres, known = located([row for row in rows("points") for _ in offsets], case)
    blocks = np.arange(len(centres)) // len(offsets)
    points = centres + np.tile(offsets, (blocks[-1] + 1, 1))
    averages = model.average(points, areas=blocks, **known)
    return averages.mean, averages.sd


@pytest.mark.parametrize("case", rows("cases"), ids=lambda case: case["name"])
def test_means_and_sds_are_gstats(case, tmp_path):
    table = rows("sites")[: int(case["rows"])]
    sites, known = located(table, case)
    values = numbers(table, "value")[:, 0]
    model = mrts.fit(sites, values, variogram=case["variogram"], **known)
    assert model.summary.variogram == case["variogram"]
    assert (model.summary.k, model.summary.widening) == (1, 1)

    model.save(tmp_path / "model.mrts")
    models = [model, mrts.load(tmp_path / "model.mrts")]
    if case["kind"] != "universal":  # Conditioning keeps the coefficients.
        other = mrts.fit(
            sites[:9],
            values[:9] + 50,
            variogram=case["variogram"],
            **{name: part[:9] for name, part in known.items()},
        )
        models.append(other.condition(sites, values, **known))
    expected = numbers(
        [row for row in rows("answers") if row["name"] == case["name"]], "mean", "variance"
    )
    sd = np.sqrt(expected[:, 1])
    for each in models:
        found_mean, found_sd = answer(each, case)
        assert np.max(np.abs(found_mean - expected[:, 0]) / sd) < TOLERANCE
        assert np.max(np.abs(found_sd / sd - 1)) < TOLERANCE
