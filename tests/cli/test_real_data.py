def test_canada_needs_no_flags(mrts, data):
    summary = mrts.json("fit", data / "canada_temperature.csv", "-o", "m.mrts")
    assert (summary["sites"], summary["replicates"]) == (35, 365)
    assert summary["unused_columns"] == ["station"]


def test_modis_by_the_papers_method(mrts, data):
    train = data / "modis_train.csv"
    assert mrts.peak_bytes("fit", train, "-o", "m.mrts", "--method", "ml", "-k", 500) < 2**29
    assert mrts.json("score", "m.mrts", data / "modis_test.csv")["rmse"] < 2.44
