"""Quick versions of the paper's studies, against an independent recomputation in NumPy."""

import io

import pandas as pd
import pytest
from conftest import Program


@pytest.fixture
def study(tmp_path):
    program = Program("mrts-paper", tmp_path)
    return lambda *arguments: pd.read_csv(
        io.StringIO(program(*arguments)), index_col=0, dtype={"method": str}
    )


def test_ise_2d_matches_the_recomputation(study, optimised):
    table = study("ise-2d")
    tps = [0.03675, 0.00417, 0.00108, 0.00039, 0.00017, 0.00009]
    proposed = [0.0151, 0.00196, 0.00046, 0.00015, 0.00007, 0.00004]
    assert list(table.index) == [12, 28, 52, 84, 124, 172]
    assert list(table.tps) == pytest.approx(tps, rel=0.05, abs=1e-5)
    assert list(table.proposed) == pytest.approx(proposed, rel=0.05, abs=1e-5)


def test_simulation_is_within_sampling_error_of_the_recomputation(study):
    table = study("simulation", "--runs", 8)
    for method, expected in {"true": 0.060, "proposed": 0.200, "bisquare5": 0.188}.items():
        assert abs(table.mspe[method] - expected) < 3 * table.se[method] < 0.2 * expected + 0.02


def test_example_1_is_exact_with_the_true_functions(study):
    table = study("ise-1d", "--runs", 100)
    radius = table.loc["radius"].set_index("parameter").ise
    assert radius[0.5] < 1e-9 < radius.drop(0.5).min()
    assert table.ise["proposed"] < min(table.ise["bisquare1"], table.ise["bisquare2"])


def test_the_deformed_covariance_is_approached_as_k_grows(study):
    table = study("deformed", "--runs", 100)
    errors = ((table["true"] - table.approximation) ** 2).groupby("k").mean()
    assert errors[8] > 2 * errors[15] > 4 * errors[30]


def test_canada_is_near_the_paper(study, data):
    table = study("canada", "--runs", 20)
    assert list(table.loc["proposed"]) == pytest.approx([10.0, 4.7], rel=0.15)
    assert (table.loc["exponential"] > 3 * table.loc["proposed"]).all()
