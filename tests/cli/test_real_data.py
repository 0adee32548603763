import numpy as np
import pandas as pd
from scipy.spatial.transform import Rotation


def test_canada_needs_no_flags(mrts, data):
    summary = mrts.json("fit", data / "canada_temperature.csv", "-o", "m.mrts")
    assert (summary["sites"], summary["replicates"]) == (35, 365)
    assert summary["unused_columns"] == ["station"]


def test_modis_by_the_papers_method(mrts, data):
    train = data / "modis_train.csv"
    assert mrts.peak_bytes("fit", train, "-o", "m.mrts", "--method", "ml", "-k", 500) < 2**29
    assert mrts.json("score", "m.mrts", data / "modis_test.csv")["rmse"] < 2.44


def test_modis_by_default(mrts, data):
    assert mrts.peak_bytes("fit", data / "modis_train.csv", "-o", "m.mrts") < 2**30
    scores = mrts.json("score", "m.mrts", data / "modis_test.csv")
    assert scores["interval_score"] <= 7.2
    assert 0.93 <= scores["coverage"] <= 0.97
    assert scores["rmse"] < 1.53  # That of SPDE in the competition of 2019.


def test_canada_in_cross_validation(mrts, data):
    ours = mrts.json("cv", data / "canada_temperature.csv")
    assert ours["rmse"] < mrts.json("cv", data / "canada_temperature.csv", "--method", "ml")["rmse"]
    assert (
        ours["crps"]
        <= mrts.json("cv", data / "canada_temperature.csv", "--dynamics", "none")["crps"]
    )
    assert 0.90 <= ours["coverage"] <= 0.98


def test_rotating_the_globe_leaves_the_airs_predictions_unchanged(mrts, data):
    def rotated(table):
        lon, lat = np.radians(table.lon), np.radians(table.lat)
        points = np.column_stack(
            [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
        )
        x, y, z = Rotation.from_euler("zyx", [40, 65, 20], degrees=True).apply(points).T
        return table.assign(lon=np.degrees(np.arctan2(y, x)), lat=np.degrees(np.arcsin(z)))

    def predict(table, points):
        table.to_csv("airs.csv", index=False)
        points.to_csv("points.csv", index=False)
        columns = ("--time", "day", "--values", "co2", "--error-sd", "co2_sd")
        mrts("fit", "airs.csv", "--sphere", *columns, "-o", "m.mrts")
        mrts("predict", "m.mrts", "--at", "points.csv", "-o", "p.npy")
        return np.load("p.npy")[:, 3:]

    table = pd.read_csv(data / "airs_co2.csv")
    points = pd.DataFrame({"lon": np.linspace(-180, 180, 200), "lat": np.linspace(-60, 90, 200)})
    difference = predict(rotated(table), rotated(points)) - predict(table, points)
    print("largest difference", np.abs(difference).max())
    assert np.abs(difference).max() < 1e-3  # In ppm, where the field varies by several.
