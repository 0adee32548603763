import pytest


@pytest.mark.xfail(strict=True, raises=AssertionError, reason="the aims on modis are not met")
def test_modis_meets_our_aim(mrts, data):
    mrts("fit", data / "modis_train.csv", "-o", "m.mrts")
    scores = mrts.json("score", "m.mrts", data / "modis_test.csv")
    if scores["rmse"] > 1.02 * 1.386 or scores["crps"] > 1.02 * 0.7309:
        pytest.fail(f"over 2% worse than the released scores: {scores}")
    assert scores["rmse"] <= 1.35
    assert scores["crps"] <= 0.73
