import io
import os
import pty
import subprocess
import zlib
from pathlib import Path

import cbor2
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

PAPER = ("--method", "ml", "-k", 12, "--mean", "zero")


def table(text):
    return pd.read_csv(io.StringIO(text))


@pytest.fixture
def model(mrts, reference):
    mrts("fit", reference / "fit_data.csv", "-o", "m.mrts", *PAPER)
    return "m.mrts"


def test_fit_reports_the_reference_likelihood(mrts, reference):
    summary = mrts.json("fit", reference / "fit_data.csv", "-o", "m.mrts", *PAPER)
    expected = pd.read_csv(reference / "fit_summary.csv").iloc[0]
    assert summary["k"] == 12
    assert summary["variance"] == pytest.approx(expected.variance, abs=1e-7)
    assert summary["aic"] == pytest.approx(expected.minus_2_log_likelihood + 158, abs=1e-7)
    assert mrts.json("info", "m.mrts")["aic"] == summary["aic"]


def test_predict_writes_replicate_after_replicate(mrts, model, reference):
    points = reference / "fit_plain_prediction.csv"
    expected = pd.read_csv(points)
    result = table(mrts("predict", model, "--at", points))
    assert list(result) == ["x", "y", "time", "mean", "sd", "sd_obs"]
    assert list(result.time[::30]) == list(expected)[3:]
    assert_allclose(result["mean"], expected.iloc[:, 3:].to_numpy().ravel("F"), atol=1e-7)
    assert_allclose(result.sd, np.tile(expected.sd, 20), atol=1e-7)

    mrts("predict", model, "--at", points, "-o", "p.npy")
    assert_allclose(np.load("p.npy")[:, 3], result["mean"], atol=1e-14)
    in_blocks = table(mrts("predict", model, "--at", points, "--memory-limit", "4K"))
    pd.testing.assert_frame_equal(in_blocks, result, atol=1e-12)


def test_a_grid_spans_the_sites_or_the_bounds(mrts, model, reference):
    sites = pd.read_csv(reference / "fit_data.csv")
    grid = table(mrts("predict", model, "--grid", "4x3"))[:12]
    assert_allclose(grid.x, np.tile(np.linspace(sites.x.min(), sites.x.max(), 4), 3))
    grid = table(mrts("predict", model, "--grid", "4x3", "--bounds", "-1,2,0,1"))[:12]
    assert_allclose(grid.y, np.repeat([0, 0.5, 1], 4))


def test_score_matches_columns_by_name(mrts, model, reference):
    held_out = pd.read_csv(reference / "fit_plain_prediction.csv")[["t7", "y", "x", "t2"]]
    held_out["t7"] += 3
    held_out["t2"] -= 4
    held_out.to_csv("held_out.csv")
    scores = mrts.json("score", model, "held_out.csv")
    assert scores["count"] == 60
    assert scores["mae"] == pytest.approx(3.5)
    assert scores["rmse"] == pytest.approx(12.5**0.5)


@pytest.mark.parametrize("d", [1, 2, 3])
def test_basis_matches_the_reference(mrts, reference, d):
    points = reference / f"basis_{d}d_values.csv"
    knots = (reference / f"basis_{d}d_knots.csv").read_text()
    f = table(mrts("basis", "-", "-k", 20, "--at", points, "--eigenvalues", "e.csv", stdin=knots))
    expected = pd.read_csv(points).iloc[:, d:]
    assert list(f) == [f"f{k}" for k in range(1, 21)]
    assert_allclose(f[list(expected)].abs(), expected.abs(), atol=1e-6)
    eigenvalues = pd.read_csv("e.csv").eigenvalue
    assert len(eigenvalues) == 19 - d
    assert eigenvalues.is_monotonic_decreasing


@pytest.mark.parametrize("layout", ["C", "F"])
def test_npy_is_read_in_either_order(mrts, reference, layout):
    knots = reference / "basis_2d_knots.csv"
    np.save("knots.npy", np.array(np.loadtxt(knots, delimiter=",", skiprows=1), order=layout))
    assert mrts("basis", "knots.npy", "-k", 6) == mrts("basis", knots, "-k", 6)


def test_a_model_file_is_plain_cbor(model):
    raw = Path(model).read_bytes()
    name, version, fields, checksum = cbor2.loads(raw)
    assert (name, version, checksum) == ("mrts model", 3, zlib.crc32(raw[:-5]))
    assert list(fields["coordinate_names"]) == ["x", "y"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a,b,v\n1,2,3\n", "--coords"),
        ("lon,lat,x,y,v\n1,2,3,4,5\n", "could be lon, lat or x, y"),
        ("x,y,z\n1,2,3\n", "no column of values"),
        ("x,y,v\n0,0,1\n1,N/A,2\n", 'line 3: column "y" is "N/A"; every row needs coordinates'),
        ("x,y,v,w\n0,0,1,1\n1,0,2,high\n0,1,2,3\n", 'line 3: column "w" is "high"'),
        ("x,y,v,w\n0,0,1,(2.5)\n", 'line 2: column "w" is "(2.5)"'),
        ("x,y,day,v\n0,0,1,1\n", "looks like a time"),
        ("x,y,v\n0,0,1\n1,1,2\n2,2,3\n3,3,1\n", "collinear"),
    ],
)
def test_a_failed_fit_says_why_and_keeps_the_old_file(mrts, text, words):
    Path("data.csv").write_text(text)
    Path("m.mrts").write_text("precious")
    assert words in mrts.error("fit", "data.csv", "-o", "m.mrts")
    assert Path("m.mrts").read_text() == "precious"
    assert sorted(os.listdir()) == ["data.csv", "m.mrts"]


def test_a_column_of_identifiers_is_pointed_out(mrts):
    Path("data.csv").write_text(
        "wmo,x,a,b\n710010,0,1,2\n710020,1,3,1\n710030,2,2,2\n710040,3,1,5\n"
    )
    assert 'column "wmo" is far larger' in mrts.run("fit", "data.csv", "-o", "m").stderr


def test_a_failure_while_writing_keeps_the_old_file(mrts, model):
    Path("out.csv").write_text("precious")
    mrts.error("predict", model, "--grid", "9x9", "--bounds", "0,1e300,0,1", "-o", "out.csv")
    assert Path("out.csv").read_text() == "precious"
    assert sorted(os.listdir()) == [model, "out.csv"]


@pytest.mark.parametrize(
    "arguments",
    [
        (),
        ("fly",),
        ("fit", "data.csv"),
        ("fit", "data.csv", "-o", "m", "-k", "many"),
        ("fit", "data.csv", "-o", "m", "-k", "5", "--max-k", "6"),
        ("predict", "m.mrts"),
        ("predict", "m.mrts", "--grid", "10"),
        ("predict", "m.mrts", "--grid", "9999999x9999999"),
        ("info", "--device", "tpu"),
    ],
)
def test_wrong_usage_exits_with_two(mrts, model, arguments):
    assert "--help" in mrts.error(*arguments, status=2)


@pytest.mark.parametrize(
    "command", ["basis", "fit", "predict", "score", "plot", "cv", "simulate", "info", "selftest"]
)
def test_help_has_an_example(mrts, command):
    assert f"Example:\n  mrts {command}" in mrts(command, "--help")


def test_progress_shows_only_on_a_terminal(mrts, model):
    arguments = ["predict", model, "--grid", "400x400", "-o", "/dev/null", "--memory-limit", "1M"]
    assert mrts.run(*arguments).stderr == ""
    terminal, stderr = pty.openpty()
    arguments[3] = "9000x9000"
    with subprocess.Popen([mrts.path, *arguments], stderr=stderr) as running:
        os.close(stderr)
        shown = os.read(terminal, 80)
        running.terminate()
    assert b"\r[" in shown
