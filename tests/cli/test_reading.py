"""Files as people have them give the clean file's result, or a message whose advice works."""

import gzip
import lzma
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

FAULTS = Path(__file__).parents[1] / "faults"


def mapped(mrts, table, *options):
    """A small map, as numbers."""
    mrts("fit", table, "-o", "m", *options)
    return mrts.table("predict", "m", "--grid", "4x3").to_numpy()


def clean(mrts, table, *options):
    table.to_csv("clean.csv", index=False)
    return mapped(mrts, "clean.csv", *options)


def advice(message, option):
    return shlex.split(re.search(rf"{option}(=('[^']*'|[^ )]+))?", message)[0])


@pytest.fixture
def small():
    return pd.read_csv(FAULTS / "units_row.csv", skiprows=[1]).set_axis(["x", "y", "v"], axis=1)


@pytest.mark.parametrize(
    "code", ["-9999", "1e31", "-999.9999", "9.96921e+36", "-99.9", "32767", "?"]
)
def test_a_code_for_no_value_is_refused_until_it_is_declared(mrts, code):
    Path("coded.csv").write_text((FAULTS / "missing_code.csv").read_text().replace("-9999", code))
    message = mrts.error("fit", "coded.csv", "-o", "m")
    assert 'coded.csv, line 9: column "v"' in message
    table = pd.read_csv(FAULTS / "missing_code.csv").query("v > -9999")
    assert_allclose(mapped(mrts, "coded.csv", *advice(message, "--na")), clean(mrts, table))


def test_the_advice_covers_every_code_and_those_already_declared(mrts, small):
    coded = small.assign(v=[-9999, 1e31, -888, *small.v[3:]])
    coded.to_csv("coded.csv", index=False)
    message = mrts.error("fit", "coded.csv", "--na=-888", "-o", "m")
    assert_allclose(mapped(mrts, "coded.csv", *advice(message, "--na")), clean(mrts, small[3:]))
    assert mrts.json("fit", "coded.csv", "--keep-codes", "-o", "m")["observations"] == 40


def test_a_measurement_that_is_all_nines_is_no_code(mrts, small):
    small.assign(v=[999, *np.linspace(100, 800, 39)]).to_csv("high.csv", index=False)
    assert mrts.json("fit", "high.csv", "-o", "m")["observations"] == 40


def test_a_fill_value_in_single_precision(mrts):
    fit = ("fit", FAULTS / "float32_fill.npy", "--coords", "1,2", "-o", "m")
    assert advice(mrts.error(*fit), "--na") == ["--na=-999.9"]
    assert mrts.json(*fit, "--na=-999.9")["observations"] == 140


@pytest.mark.parametrize("kind", ["i1", "u4", "u8", "<f2", ">f8", ">f4", ">i2", ">f2"])
def test_arrays_of_every_type(mrts, kind):
    points = np.array([0, 3, 7, 20, 100]) / (4 if "f" in kind else 1) - (0 if "u" in kind else 5)
    np.save("points.npy", points.astype(kind))
    assert_allclose(mrts.table("basis", "points.npy", "-k", 2).f2, points)


def test_geo_eas(mrts):
    table = pd.read_csv(FAULTS / "geo_eas.dat", skiprows=5, sep=" ", names=["x", "y", "v"])
    assert_allclose(mapped(mrts, FAULTS / "geo_eas.dat"), clean(mrts, table))
    names = "Identification Number\nXlocation in meter\nYlocation in meter\nCadmium    ppm\n"
    Path("long.dat").write_text("1990, 2\n4 1 1 1\n" + names + table.to_csv(sep=" ", header=False))
    assert_allclose(mapped(mrts, "long.dat"), clean(mrts, table))
    assert mrts.json("info", "m")["replicate_names"] == ["v"]
    assert mrts.json("fit", "long.dat", "-o", "m")["unit"] == "ppm"


def test_a_row_of_units(mrts, small):
    expected = clean(mrts, small)
    assert_allclose(mapped(mrts, FAULTS / "units_row.csv"), expected)
    assert mrts.json("info", "m")["unit"] == "degree_C"
    rows = small.assign(time="2020-01-01T00:00:00Z", altitude=0.0)[
        ["time", "altitude", "y", "x", "v"]
    ]
    head = "time,altitude,latitude,longitude,ice\nUTC,m,degrees_north,degrees_east,1\n"
    Path("erddap.csv").write_text(head + rows.to_csv(index=False, header=False))
    assert_allclose(mapped(mrts, "erddap.csv"), expected)


def test_times_that_would_be_pooled_are_pointed_out(mrts, small):
    small.assign(time=["2020-01-01", "2020-01-02"] * 20).to_csv("days.csv", index=False)
    assert "--time" in mrts.run("fit", "days.csv", "-o", "m").stderr


def test_thousands(mrts):
    table = pd.read_csv(FAULTS / "thousands.csv", thousands=",")
    assert_allclose(mapped(mrts, FAULTS / "thousands.csv"), clean(mrts, table))
    table["depth"] = table.depth.round()
    table.assign(depth=table.depth.map("{:,.0f}".format)).to_csv("whole.csv", index=False)
    assert "--decimal point" in mrts.error("fit", "whole.csv", "-o", "m")
    assert_allclose(mapped(mrts, "whole.csv", "--decimal", "point"), clean(mrts, table))


@pytest.mark.parametrize(
    "names",
    [
        ("SITE_LONGITUDE", "SITE_LATITUDE"),
        ("X, m", "Y, m"),
        ("decimalLongitude", "decimalLatitude"),
        ("longitude (degrees_east)", "latitude (degrees_north)"),
        ("POINT_X", "POINT_Y"),
        ("utm_easting", "utm_northing"),
    ],
)
def test_names_of_coordinates(mrts, small, names):
    named = small.set_axis([*names, "v"], axis=1)
    named[["v", names[1], names[0]]].to_csv("named.csv", index=False)
    assert_allclose(mapped(mrts, "named.csv"), clean(mrts, small))


@pytest.mark.parametrize("packer", [gzip, lzma])
def test_packed_files(mrts, small, packer):
    text = small.to_csv(index=False).encode()
    Path("packed").write_bytes(packer.compress(text[:100]) + packer.compress(text[100:]))
    assert_allclose(mapped(mrts, "packed"), clean(mrts, small))
    whole = packer.compress(text)
    Path("packed").write_bytes(whole[:-9])
    assert "cut short" in mrts.error("fit", "packed", "-o", "m")
    Path("packed").write_bytes(whole[:99] + bytes([whole[99] ^ 1]) + whole[100:])
    assert "damaged" in mrts.error("fit", "packed", "-o", "m")


@pytest.mark.parametrize("packer", [gzip, lzma])
@pytest.mark.parametrize("limit", [(), ("--memory-limit", "100M")])
def test_a_file_that_expands_without_end_is_refused(mrts, optimised, packer, limit):
    piece = packer.compress(b"1,2,3\n" * 4_000_000)
    # A terabyte, as far as its start shows.
    with open("bomb", "wb") as file:
        file.write(piece * 4)
        file.truncate(len(piece) * 40_000)
    assert "memory limit" in mrts.error("fit", "bomb", "--coords", "1,2", "-o", "m", *limit)


def test_rows_without_coordinates_go_on_request(mrts, small):
    holed = small.copy()
    holed.loc[[4, 9], "y"] = np.nan
    holed.to_csv("holed.csv", index=False)
    message = mrts.error("fit", "holed.csv", "-o", "m")
    assert 'line 6: column "y" is empty' in message
    assert_allclose(
        mapped(mrts, "holed.csv", *advice(message, "--drop-incomplete")),
        clean(mrts, holed.dropna()),
    )
    assert len(mrts.table("predict", "m", "--at", "holed.csv", "--drop-incomplete")) == 38


def test_a_replicate_whose_rows_are_all_dropped_is_gone(mrts):
    table = pd.DataFrame(np.random.default_rng(1).random((60, 3)), columns=["x", "y", "value"])
    table["visit"] = np.repeat(["first", "lost", "last"], 20)
    table.loc[table.visit == "lost", "y"] = np.nan
    table.to_csv("visits.csv", index=False)
    summary = mrts.json("fit", "visits.csv", "--time", "visit", "--drop-incomplete", "-o", "m")
    assert summary["replicate_names"] == ["first", "last"]


def test_a_depth_is_no_replicate(mrts):
    fit = ("fit", FAULTS / "depth_profiles.csv", "-o", "m")
    assert 'column "z" may be a coordinate' in mrts.error(*fit)
    summary = mrts.json(*fit, "--coords", "lon,lat,z")
    assert (summary["dimension"], summary["replicate_names"]) == (3, ["temp"])


def test_longitudes_in_either_convention(mrts):
    truth = FAULTS / "east_longitudes_truth.csv"
    mrts("fit", FAULTS / "east_longitudes.csv", "-o", "m")
    assert mrts.json("score", "m", truth)["rmse"] < 0.22
    prediction = mrts.table("predict", "m", "--at", truth)
    assert_allclose(prediction.lon, pd.read_csv(truth).lon)
    assert np.std(prediction["mean"] - pd.read_csv(truth).v) < 0.22


def test_the_default_grid_crosses_the_date_line(mrts):
    table = pd.read_csv(FAULTS / "date_line.csv")
    for shift, ends in [(0, (170, 190)), (180, (-10, 10))]:
        table.assign(lon=table.lon + shift).to_csv("t.csv", index=False)
        longitudes = mapped(mrts, "t.csv", "--sphere")[:, 0]
        assert_allclose([longitudes.min(), longitudes.max()], ends, atol=1)


def test_cross_validation_says_when_it_flatters(mrts):
    quick = ("--folds", 3, "--fine-scale", "exponential")
    (warning,) = mrts.json("cv", FAULTS / "survey_lines.csv", *quick)["warnings"]
    assert "flatter" in warning
    assert mrts.json("cv", FAULTS / "east_longitudes.csv", *quick)["warnings"] == []


@pytest.mark.parametrize("option", ["--covariates", "--categories"])
def test_cross_validation_with_a_rare_class(mrts, option):
    scores = mrts.json("cv", FAULTS / "rare_class.csv", option, "rare")
    assert scores["count"] == 40
    assert any("rare" in warning for warning in scores["warnings"])


def test_one_station_is_too_few(mrts):
    assert "too few sites" in mrts.error("cv", FAULTS / "one_station.csv", "--time", "day")


def test_the_library_names_lines_and_columns(mrts, small):
    assert 'line 7: column "se" is 0' in mrts.error(
        "fit", FAULTS / "zero_error.csv", "--error-sd", "se", "-o", "m"
    )
    table = small.assign(a=np.exp(small.x), v=np.exp(small.v))
    table.loc[2, "v"] = -1
    Path("t.csv").write_text("# A comment\n" + table.to_csv(index=False).replace("\n", "\n\n", 2))
    for command in (("fit", "t.csv", "-o", "m"), ("cv", "t.csv")):
        assert 't.csv, line 7: column "v" is -1' in mrts.error(*command, "--transform", "log")
    small.assign(y=[0, 0, 91, *small.y[3:]]).to_csv("t.csv", index=False)
    assert 'line 4: column "y" is "91"' in mrts.error("fit", "t.csv", "--sphere", "-o", "m")
    warnings = mrts.json("fit", FAULTS / "missing_code.csv", "--keep-codes", "-o", "m")["warnings"]
    assert any('line 9: column "v" (-9999' in warning for warning in warnings)


@pytest.mark.parametrize("classes", [("clay", "loam", "Sand"), (2, 10, 31)])
def test_categories_are_indicators(mrts, small, classes):
    number = np.arange(40) % 3
    table = small.assign(soil=np.array(classes)[number], v=small.v + 5 * number)
    table[::-1].to_csv("classes.csv", index=False)
    table.assign(b=1 * (number == 1), c=1 * (number == 2)).drop(columns="soil").to_csv(
        "coded.csv", index=False
    )
    mrts("fit", "coded.csv", "--covariates", "b,c", "-o", "coded")
    summary = mrts.json("fit", "classes.csv", "--categories", "soil", "-o", "m")
    assert [term["name"] for term in summary["coefficients"]] == [f"soil={c}" for c in classes[1:]]
    assert_allclose([term["estimate"] for term in summary["coefficients"]], [5, 10], atol=0.5)
    assert_allclose(
        mrts.table("predict", "m", "--at", "classes.csv")[::-1],
        mrts.table("predict", "coded", "--at", "coded.csv"),
        atol=1e-6,
    )
    assert mrts.json("score", "m", "classes.csv")["count"] == 40
    Path("new.csv").write_text(f"x,y,soil\n0,0,{classes[0]}\n0,1,7\n")
    message = mrts.error("predict", "m", "--at", "new.csv")
    assert 'line 3: column "soil" is "7"; the fit saw no such class' in message


def test_a_misspelt_class_and_day_numbers_are_pointed_out(mrts, small):
    table = small.assign(soil=["clay."] + ["clay", "sand", "Sand"] * 13, date=[45296, 45297] * 20)
    table.to_csv("t.csv", index=False)
    messages = mrts.run("fit", "t.csv", "--categories", "soil", "--time", "date", "-o", "m").stderr
    assert 'check their spelling: "clay." (line 2)\n' in messages
    assert "a spreadsheet's day numbers" in messages


@pytest.mark.parametrize(
    ("name", "columns", "how"),
    [
        ("shifted.tsv", ["x", "y", "zinc (ppm)"], {"sep": "\t"}),
        ("refused.tsv", ["x", "y", "zinc"], {"sep": "\t"}),
        (
            "comma_header.txt",
            ["lon", "lat", "temp"],
            {"sep": " ", "skiprows": 1, "names": ["id", "lat", "lon", "temp"]},
        ),
        ("dos_end.csv", ["lon", "lat", "v"], {"comment": "\x1a"}),
    ],
)
def test_a_table_is_split_as_its_author_meant(mrts, real_faults, name, columns, how):
    path = real_faults / "input" / name
    assert_allclose(mapped(mrts, path), clean(mrts, pd.read_csv(path, **how)[columns]), rtol=1e-9)


def test_a_stray_number_does_not_hide_a_code(mrts, real_faults):
    message = mrts.error("fit", real_faults / "input/code_with_neighbour.csv", "-o", "m")
    assert advice(message, "--na") == ["--na=-999"]


def test_a_column_that_tells_pooled_rows_apart_is_named(mrts):
    def messages(table, *options):
        table.to_csv("t.csv", index=False)
        return mrts.run("fit", "t.csv", "--method", "ml", "-k", 3, "-o", "m", *options).stderr

    table, time = pd.read_csv(FAULTS / "pollutants.csv"), ("--time", "time")
    said = '"parameter" tells apart the rows of each place and time'
    assert said in messages(table, *time)
    coded = table.assign(parameter=pd.factorize(table.parameter)[0])
    assert said in messages(coded, *time, "--values", "value")
    one_day = table[table.time == table.time[0]].drop(columns="time")
    assert '"parameter" tells apart the rows of each place,' in messages(one_day)
    assert "tells apart" not in messages(table, *time, "--categories", "parameter")
    for unrelated in (
        table.x.gt(50).map({True: "east", False: "west"}),
        "S" + table.index.astype(str),
    ):
        assert "tells apart" not in messages(table.assign(parameter=unrelated), *time)
