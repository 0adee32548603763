"""No raster that is masked or cut short is read as something else."""

from pathlib import Path

import numpy as np
import pytest
from datafiles import as_read, cut, fit_plane
from geodata import CELL, COLUMNS, NORTH, ROWS, UTM, WEST, cells, gdal, write_polygons, write_raster
from numpy.testing import assert_allclose

HEIGHTS = np.random.default_rng(0).integers(260, 300, (ROWS, COLUMNS))
FORMATS = {
    "GTiff": "r.tif",
    "ENVI": "r.dat",
    "EHdr": "r.bil",
    "SAGA": "r.sdat",
    "HFA": "r.img",
    "GRIB": "r.grb2",
    "GSAG": "r.grd",
    "GSBG": "r.grd",
    "GS7BG": "r.grd",
    "AAIGrid": "r.asc",
    "GPKG": "r.gpkg",
}


@pytest.fixture(autouse=True)
def _with_heights(mrts):
    mrts.needs("gdal")
    write_raster("dem.tif", HEIGHTS, UTM, "-ot", "Float32", "-a_nodata", "none")
    fit_plane(mrts, "xy", box=(WEST, WEST + COLUMNS * CELL, NORTH - ROWS * CELL, NORTH))


@pytest.mark.parametrize("driver", FORMATS)
def test_each_format_is_a_table_until_it_is_cut_short(mrts, driver):
    name = FORMATS[driver]
    gdal("gdal_translate", "-q", "-of", driver, "dem.tif", name)
    table = as_read(mrts, name)
    assert_allclose(table.iloc[:, 2], HEIGHTS.ravel())
    assert_allclose(table.iloc[0, :2], [WEST + CELL / 2, NORTH - CELL / 2])
    for share in (0.9, 0.5):
        cut(name, share)
        assert name in mrts.error("predict", "m", "--at", name)


@pytest.mark.parametrize("kind", ["Float32", "Int16", "UInt16"])
def test_what_an_alpha_band_hides_is_a_gap(mrts, kind):
    write_polygons("part.geojson", {"a": [[cells(2, 30, 12, 30)]]})
    gdal(
        "gdalwarp", "-q", "-ot", kind, "-dstalpha", "-cutline", "part.geojson", "dem.tif", "cut.tif"
    )
    assert_allclose(as_read(mrts, "cut.tif").value, HEIGHTS[12:30, 2:30].ravel())


def write_temperatures(path):
    """GRIB's parameter 0 of category 0, in kelvins."""
    options = (
        "DISCIPLINE=0",
        "PDS_PDTN=0",
        "PDS_TEMPLATE_NUMBERS=0 0 2 0 0 0 0 0 1 0 0 0 0 1 0 0 0 0 0 255 0 0 0 0 0",
    )
    creation = [word for option in (*options, "INPUT_UNIT=K") for word in ("-co", option)]
    gdal("gdal_translate", "-q", "-of", "GRIB", *creation, "dem.tif", path)
    return Path(path).read_bytes()


def test_grib_says_that_its_kelvins_become_celsius_whatever_its_reserved_bytes(mrts):
    message = write_temperatures("t.grb2")
    assert '"GRIB_UNIT":"[C]"' in gdal("gdalinfo", "-json", "t.grb2")
    Path("ecmwf.grib").write_bytes(b"GRIB\xff\xff" + message[6:])
    assert_allclose(as_read(mrts, "ecmwf.grib").iloc[:, 2], HEIGHTS.ravel() - 273.15, atol=1e-4)
    done = mrts.run("fit", "ecmwf.grib", "--method", "ml", "-k", 3, "-o", "m")
    assert "read in °C, and not in kelvins" in done.stderr
    assert mrts.json("info", "m")["unit"] == "degC"


def test_grib_does_not_lose_its_last_message_unseen(mrts):
    message = write_temperatures("t.grb2")
    Path("two.grb2").write_bytes(2 * message + bytes(20))
    assert as_read(mrts, "two.grb2").shape[1] == 4
    Path("two.grb2").write_bytes(message + message[:60])
    assert "cut short" in mrts.error("predict", "m", "--at", "two.grb2")


def test_the_warnings_of_gdal_are_passed_on(mrts):
    tiff = bytearray(Path("dem.tif").read_bytes())
    first = int.from_bytes(tiff[4:8], "little") + 2
    tiff[first : first + 24] = tiff[first + 12 : first + 24] + tiff[first : first + 12]
    Path("unsorted.tif").write_bytes(tiff)
    messages = mrts.run("predict", "m", "--like", "unsorted.tif").stderr
    assert "warning: GDAL says of unsorted.tif" in messages
    assert "warning" not in mrts.run("predict", "m", "--like", "dem.tif").stderr
