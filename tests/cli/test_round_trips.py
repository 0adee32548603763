"""A random table or raster, written in a random form, reads back as it was. Each is seeded."""

import gzip
import lzma
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from datafiles import (
    EAST,
    NORTH,
    as_read,
    fit_plane,
    sampled,
    write_netcdf,
    write_points,
    write_xlsx,
)
from geodata import gdal
from numpy.testing import assert_allclose, assert_array_equal

LABELS = ["Well 7", "Zürich", 'the "old" mill', "a,b;c", "x|y", "B<2>&"]
DAYS = {"units": "hours since 2024-01-01"}


def random_table(random):
    rows = random.integers(3, 60)
    table = pd.DataFrame(
        {"lon": random.uniform(-20, 20, rows), "lat": random.uniform(30, 60, rows)}
    )
    table["site"] = random.choice(LABELS, rows)
    table["c"] = random.normal(size=rows) * 10.0 ** random.integers(-1, 3, rows)
    table["count"] = random.integers(-50, 50, rows)
    table["v"] = np.where(np.arange(rows) % 5 == 2, np.nan, random.normal(size=rows))
    return table


def assert_reads_as(mrts, name, table, *options, rtol=0):
    """The mean shows the numbers that c was read as, and --keep the other cells."""
    fit_plane(mrts, covariate=True)
    found = mrts.table("predict", "m", "--at", name, *options).sort_values("lon")
    expected = table.sort_values("lon")
    assert_allclose(found[["lon", "lat"]], expected[["lon", "lat"]], rtol=max(rtol, 1e-13))
    assert_allclose(found["mean"], expected.c, atol=1e-4)
    kept = as_read(mrts, name, *options, text=True).iloc[found.index]
    assert list(kept.site) == list(expected.site)
    numbers = kept[["count", "v"]].replace({",": ".", "^(NA)?$": "nan"}, regex=True).astype(float)
    assert_allclose(numbers, expected[["count", "v"]], rtol=rtol)


@pytest.mark.parametrize("seed", range(16))
def test_text(mrts, seed):
    random = np.random.default_rng(seed)
    table, delimiter = random_table(random), ",;\t|"[seed % 4]
    text = table[random.permutation(table.columns)].to_csv(
        sep=delimiter,
        decimal="." if delimiter == "," else random.choice([".", ","]),
        na_rep=random.choice(["", "NA"]),
        lineterminator=random.choice(["\n", "\r\n", "\r"]),
        quoting=int(random.choice([0, 1])),
        index=False,
    )
    title = random.choice(["", "# A comment\n", "Survey of the year\n\n"])
    pack = [bytes, gzip.compress, lzma.compress][seed % 3]
    encoding = random.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
    Path("t").write_bytes(pack((title + text).encode(encoding)))
    assert_reads_as(mrts, "t", table)


@pytest.mark.parametrize(
    "kind", ["<f8", ">f8", "<f4", ">f4", "<f2", "<i8", ">i4", "<i2", "u1", ">u2"]
)
def test_npy(mrts, kind):
    random = np.random.default_rng(list(kind.encode()))
    array = random.uniform(0, 90, (random.integers(1, 40), 3)).astype(kind)
    np.save("t.npy", np.asarray(array, order=random.choice(["C", "F"])))
    fit_plane(mrts, "xy")
    found = as_read(mrts, "t.npy", "--coords", "1,2")
    assert_array_equal(found.values.astype(kind), array)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    "name", ["t.geojson", "t.geojsonl", "t.shp", "t.gpkg", "t.fgb", "t.kml", "t.xlsx", "t.ods"]
)
def test_points_and_workbooks_from_gdal(mrts, name, seed):
    mrts.needs("gdal")
    if name == "t.kml" and "LIBKML" not in gdal("ogrinfo", "--formats"):
        pytest.skip("this GDAL does not read the fields of KML")
    random = np.random.default_rng([seed, *name.encode()])
    table = random_table(random)
    is_workbook = name in ("t.xlsx", "t.ods")
    fields = table if is_workbook else table.drop(columns=["lon", "lat"])
    fields = fields.astype(object).where(fields.notna(), None).to_dict("list")
    write_points("t.json", table[["lon", "lat"]].values, fields)
    system = (
        ("-t_srs", ["EPSG:3857", "EPSG:3035"][seed]) if name in ("t.shp", "t.gpkg", "t.fgb") else ()
    )
    gdal("ogr2ogr", *system, name, "t.json")
    assert_reads_as(mrts, name, table, rtol=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_sheets(mrts, seed):
    mrts.needs("gdal")
    random = np.random.default_rng(seed)
    table = random_table(random)
    shuffled = table[random.permutation(table.columns)]
    rows = [list(shuffled), *shuffled.astype(object).where(shuffled.notna(), None).values.tolist()]
    rows.insert(random.integers(2, len(rows)), [])
    margin = [None] * (seed % 2)
    above = [[], [["A title"], []], [[], [None, "A title", "and its date"]]][seed % 3]
    write_xlsx("t.xlsx", {"empty": [], "data": above + [margin + row for row in rows]})
    assert_reads_as(mrts, "t.xlsx", table)


def random_axis(random, start):
    steps = random.uniform(0.5, 1.5, random.integers(2, 9))
    return (start + np.cumsum(steps if random.random() < 0.5 else 0 * steps + 0.7))[
        :: random.choice([1, -1])
    ]


def random_format(random):
    return random.choice(
        ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4"]
    )


@pytest.mark.parametrize("seed", range(20))
def test_netcdf_grids(mrts, seed):
    mrts.needs("netcdf", "gdal")
    random = np.random.default_rng(seed)
    lon, lat = random_axis(random, 3), random_axis(random, 40)
    values = random.integers(-100, 100, (3, 1, len(lat), len(lon))) / 4
    values[1][random.random(values[1].shape) < 0.2] = np.nan
    kind, scale, offset = [("f8", 1, 0), ("f4", 1, 0), ("i2", 0.25, 7), ("i1", 0.25, 0)][seed % 4]
    packing = {"scale_factor": float(scale), "add_offset": float(offset)}
    packing[random.choice(["_FillValue", "missing_value"])] = np.array(127, kind)
    packed = np.nan_to_num((values - offset) / scale, nan=127).astype(kind)
    east, north = [(EAST, NORTH), ({"standard_name": "longitude"}, {"standard_name": "latitude"})][
        seed % 2
    ]
    order = random.permutation(4)
    variables = {
        "a": ("a", [0, 24, 30], DAYS),
        "b": ("b", [2.0], {"positive": "up"}),
        "c": ("c", lat, north),
        "d": ("d", lon, east),
        "v": (" ".join("abcd"[k] for k in order), packed.transpose(order), packing),
    }
    write_netcdf("t.nc", variables, random_format(random))

    fit_plane(mrts)
    table = as_read(mrts, "t.nc").set_index(["lat", "lon"])
    assert list(table) == ["2024-01-01", "2024-01-02", "2024-01-02T06:00:00"]
    cells = pd.MultiIndex.from_product([lat, lon])
    assert_array_equal(table.loc[cells].T, values.reshape(3, -1))
    fit_plane(mrts, covariate=True)
    x, y = (random.uniform(axis.min(), axis.max(), 30) for axis in (lon, lat))
    i, j = (np.abs(axis - at[:, None]).argmin(axis=1) for axis, at in ((lon, x), (lat, y)))
    assert_allclose(sampled(mrts, "t.nc:a=2024-01-02", x, y), values[1, 0, j, i], atol=1e-4)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("layout", ["orthogonal", "incomplete", "contiguous", "indexed", "point"])
def test_netcdf_stations(mrts, layout, seed):
    mrts.needs("netcdf")
    random = np.random.default_rng([seed, *layout.encode()])
    n, days, form = random.integers(2, 9), random.integers(2, 6), random_format(random)
    lon, lat, names = (
        random.uniform(0, 20, n),
        random.uniform(30, 60, n),
        np.array([f"S {10**i}" for i in range(n)]),
    )
    values = np.where(random.random((n, days)) < 0.7, random.normal(size=(n, days)), np.nan)
    values[-1] = 1.5
    station, day = np.nonzero(np.isfinite(values))
    expected = pd.DataFrame(
        {
            "lon": lon[station],
            "lat": lat[station],
            "name": names[station],
            "v": values[station, day],
        }
    )
    expected["time"] = [f"2024-01-0{1 + d}" for d in day]

    order = random.permutation(len(day)) if layout in ("indexed", "point") else slice(None)
    time, v, more = ("obs", 24.0 * day[order]), ("obs", values[station, day][order]), {}
    if layout == "orthogonal":
        time, v = (
            ("time", 24.0 * np.arange(days)),
            (("station time", values), ("time station", values.T))[seed % 2],
        )
    elif layout == "incomplete":
        first = np.argsort(np.isnan(values), axis=1, kind="stable")
        v = ("station obs", np.take_along_axis(values, first, 1))
        time = ("station obs", 24.0 * first + 0 * v[1])
    elif layout == "contiguous":
        more = {"size": ("station", np.bincount(station), {"sample_dimension": "obs"})}
    elif layout == "indexed":
        more = {"index": ("obs", station[order], {"instance_dimension": "station"})}
    along, which = ("obs", station[order]) if layout == "point" else ("station", slice(None))
    letters = (f"{along} letters", names[which].astype("S12").view("S1").reshape(-1, 12))
    variables = {
        "lon": (along, lon[which], EAST),
        "lat": (along, lat[which], NORTH),
        "name": (along, names[which]) if form == "NETCDF4" else letters,
        "time": (*time, DAYS),
        "v": (*v, {"coordinates": "time lat lon"}),
    }
    write_netcdf("t.nc", variables | more, form)

    fit_plane(mrts)
    found = as_read(mrts, "t.nc")
    if layout == "orthogonal":
        found = found.melt(["lon", "lat", "name"], var_name="time", value_name="v").dropna()
    found = found[expected.columns].sort_values(["name", "time"], ignore_index=True)
    pd.testing.assert_frame_equal(found, expected, check_dtype=False, rtol=1e-14)
