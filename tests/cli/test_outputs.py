"""NetCDF and pictures, read back by other people's readers."""

import io
import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray
from numpy.testing import assert_allclose
from PIL import Image


def needs_module(mrts, name):
    if not (mrts.path.parents[1] / f"lib/libmrts_{name}.so").exists():
        pytest.skip(f"this build has no {name} module")


def fit_ramp(mrts, names=("lon", "lat"), replicates=("v",), *options):
    """A field that rises towards the north alone, whichever way round its columns are."""
    random = np.random.default_rng(1)
    table = pd.DataFrame(random.uniform(10, 20, (60, len(names))), columns=list(names))
    north = table[next(name for name in names[::-1] if name in ("lat", "y", "x"))]
    for t, name in enumerate(replicates):
        table[name] = north + t + 0.01 * random.normal(size=60)
    table.to_csv("ramp.csv", index=False)
    mrts(
        "fit",
        "ramp.csv",
        "--coords",
        ",".join(names),
        "--method",
        "ml",
        "--max-k",
        8,
        "-o",
        "m",
        *options,
    )


@pytest.mark.parametrize(
    "names", [("lon", "lat"), ("lat", "lon"), ("x", "y"), ("x",), ("x", "y", "z")]
)
def test_xarray_reads_what_the_table_has(mrts, names):
    needs_module(mrts, "netcdf")
    fit_ramp(mrts, names, ("2020-02-28", "2020-03-01"))
    grid = ("--grid", "x".join("534"[: len(names)]), "--memory-limit", "2K")
    mrts("predict", "m", *grid, "-o", "field.nc")
    table = pd.read_csv(io.StringIO(mrts("predict", "m", *grid)), parse_dates=["time"])
    with xarray.open_dataset("field.nc", engine="scipy") as field:
        assert field["mean"].dims[-1] in ("lon", "x")
        at_rows = field.sel(
            {name: xarray.DataArray(table[name]) for name in (*names, "time")}, method="nearest"
        )
        assert list(field.time.dt.day) == [28, 1]
        for name in ("mean", "sd", "sd_obs"):
            assert_allclose(at_rows[name], table[name], atol=1e-12)


def test_labels_that_are_not_times_are_kept_as_text(mrts):
    needs_module(mrts, "netcdf")
    fit_ramp(mrts, ("x", "y"), ("été", "=1+1"))
    mrts("predict", "m", "--grid", "2x2", "-o", "field.nc")
    with xarray.open_dataset("field.nc", engine="scipy") as field:
        assert list(field.time_label.values) == ["été", "=1+1"]
    assert "--grid" in mrts.error("predict", "m", "--at", "ramp.csv", "-o", "field.nc", status=2)


@pytest.mark.parametrize("names", [("lon", "lat"), ("lat", "lon"), ("x", "y")])
def test_gdal_has_north_at_the_top(mrts, names):
    needs_module(mrts, "netcdf")
    if not shutil.which("gdalinfo"):
        pytest.skip("GDAL is not installed")
    fit_ramp(mrts, names)
    mrts("predict", "m", "--grid", "11x11", "--bounds", "10,20,10,20", "-o", "field.nc")
    layer = "NETCDF:field.nc:mean"
    info = json.loads(subprocess.check_output(["gdalinfo", "-json", layer]))
    assert info["geoTransform"] == pytest.approx([9.5, 1, 0, 20.5, 0, -1])
    top_left = subprocess.check_output(["gdallocationinfo", "-valonly", layer, "0", "0"])
    assert float(top_left) == pytest.approx(20, abs=0.1)


@pytest.mark.parametrize("names", [("lon", "lat"), ("lat", "lon"), ("x", "y", "z")])
def test_a_map_gets_lighter_towards_the_north(mrts, names):
    needs_module(mrts, "canvas")
    fit_ramp(mrts, names)
    mrts("plot", "m", "-o", "map.png")
    mean_panel = np.array(Image.open("map.png").convert("L"))[50:-65, 110:500]
    assert (np.diff(np.median(mean_panel, axis=1)[::40]) < 0).all()


@pytest.mark.parametrize("names", [("x",), ("x", "y"), ("x", "y", "z")])
@pytest.mark.parametrize("kind", ["field", "basis", "aic"])
def test_every_kind_of_picture_has_ink(mrts, names, kind):
    needs_module(mrts, "canvas")
    fit_ramp(mrts, names, ("<b>&amp;%s{}",))
    mrts("plot", "m", "--kind", kind, "-o", "p.png")
    pixels = np.array(Image.open("p.png").convert("RGB"), dtype=int)
    assert (
        pixels[..., 2] - pixels[..., 0] > 40
    ).sum() > 200  # Blue: a curve, or part of a palette.


def test_constant_values_can_be_drawn(mrts):
    needs_module(mrts, "canvas")
    Path("flat.csv").write_text("x,y,v\n0,0,5\n1,0,5\n0,1,5\n1,1,5\n")
    mrts("fit", "flat.csv", "-o", "m")
    mrts("plot", "m", "-o", "p.png")
    assert Image.open("p.png").size[0] > 1000


def test_a_missing_module_is_named(mrts, tmp_path):
    fit_ramp(mrts)
    (tmp_path / "alone/bin").mkdir(parents=True)
    mrts.path = Path(shutil.copy(mrts.path, tmp_path / "alone/bin"))
    assert "where Cairo is installed" in mrts.error("plot", "m", "-o", "p.png")
    assert "where NetCDF is installed" in mrts.error("predict", "m", "--grid", "2x2", "-o", "f.nc")
