"""Model files of every format version still open, and predict what docs/model-file.md promises."""

import io
from pathlib import Path

import pandas as pd
import pytest

FOLDER = Path(__file__).parents[1] / "compatibility"
MODELS = sorted(FOLDER.glob("format-*/*.mrts"))


def test_there_are_files_of_every_version(mrts):
    versions = range(1, mrts.json("info")["model_format"] + 1)
    assert {model.parent.name for model in MODELS} == {f"format-{n}" for n in versions}


@pytest.mark.parametrize("model", MODELS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_predictions_are_unchanged(mrts, model):
    predicted = pd.read_csv(io.StringIO(mrts("predict", model, "--at", FOLDER / "points.csv")))
    stored = pd.read_csv(model.with_suffix(".csv"))
    if model.parent.name == f"format-{mrts.json('info')['model_format']}" or (
        mrts.json("info", model)["method"] == "ml"
    ):
        pd.testing.assert_frame_equal(predicted, stored, rtol=0, atol=1e-9)
    else:
        assert_within_a_tenth_of_an_sd(predicted, stored)


@pytest.mark.parametrize("name", ["selection", "track", "one_by_one"])
def test_predictions_at_given_times_are_unchanged(mrts, name):
    model = FOLDER / f"format-2/in-time/{name}.mrts"
    stored = pd.read_csv(model.with_suffix(".csv"))
    stored[["x", "y", "time"]].to_csv("points.csv", index=False)
    predicted = mrts.table("predict", model, "--at", "points.csv", "--time", "time")
    assert_within_a_tenth_of_an_sd(predicted, stored)


def assert_within_a_tenth_of_an_sd(predicted, stored):
    answers = ["mean", "sd", "sd_obs"]
    pd.testing.assert_frame_equal(predicted.drop(columns=answers), stored.drop(columns=answers))
    changes = (predicted[answers] - stored[answers]).div(stored["sd"], axis=0)
    assert (changes**2).mean().max() ** 0.5 <= 0.1
