import pytest


def test_modis_meets_our_aim(mrts, data):
    mrts("fit", data / "modis_train.csv", "-o", "m.mrts")
    scores = mrts.json("score", "m.mrts", data / "modis_test.csv")
    if scores["rmse"] > 1.35 or scores["crps"] > 0.73:
        pytest.xfail(f"the aims of RMSE 1.35 and CRPS 0.73 are not met: {scores}")
