"""Times the reading of each kind of file at two sizes, one ten times the other.

Each figure is the mean CPU time of some runs of `mrts predict` with a trivial model, less that for
a file of a hundred rows, which is the time to load the libraries. It fails if ten times the
features or cells cost more than twelve times as much. It needs GDAL's programs.
"""

import argparse
import math
import resource
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import fmean

import numpy as np
import pandas as pd
import xarray
from program import run

MOST_RATIO = 12
EAST, NORTH = {"units": "degrees_east"}, {"units": "degrees_north"}

Writer = Callable[[Path, int], tuple[object, ...]]  # Writes so many rows, and gives the options.


def points(rows: int) -> pd.DataFrame:
    numbers = np.random.default_rng(0).uniform(10, 20, (rows, 4)).round(5)
    return pd.DataFrame(numbers, columns=["lon", "lat", "c", "v"])


def features(suffix: str, folder: Path, rows: int) -> tuple[object, ...]:
    table, path = folder / "t.csv", folder / f"t.{suffix}"
    points(rows).assign(name=[f"site {i}" for i in range(rows)]).to_csv(table, index=False)
    if suffix != "csv":
        options = ["-oo", "AUTODETECT_TYPE=YES"]
        if suffix != "xlsx":
            options += ["-oo", "X_POSSIBLE_NAMES=lon", "-oo", "Y_POSSIBLE_NAMES=lat"]
            options += ["-oo", "KEEP_GEOM_COLUMNS=NO", "-a_srs", "EPSG:4326"]
        subprocess.run(["ogr2ogr", *options, path, table], check=True)
    return "--at", path


def ragged_stations(folder: Path, rows: int) -> tuple[object, ...]:
    sites = points(rows // 10)
    variables = {
        "lon": ("station", sites.lon, EAST),
        "lat": ("station", sites.lat, NORTH),
        "size": ("station", np.full(len(sites), 10), {"sample_dimension": "obs"}),
        "time": ("obs", np.arange(rows) % 10, {"units": "days since 2024-01-01"}),
        "c": ("obs", points(rows).c),
    }
    xarray.Dataset(variables).to_netcdf(folder / "t.nc")
    return "--at", folder / "t.nc"


def grid(form: str, option: str, folder: Path, cells: int) -> tuple[object, ...]:
    side = math.isqrt(cells)
    axis, path = np.linspace(10, 20, side), folder / "t.nc"
    axes: dict[str, object] = {"lon": ("lon", axis, EAST), "lat": ("lat", axis, NORTH)}
    dimensions = ("lat", "lon")
    if form == "uneven":
        axes["lat"] = ("lat", np.geomspace(10, 20, side), NORTH)
    if form == "curvilinear":
        lon, lat = np.meshgrid(axis, axis)
        dimensions = ("j", "i")
        axes = {"lon": (dimensions, lon + lat / 10, EAST), "lat": (dimensions, lat, NORTH)}
    values = np.random.default_rng(0).uniform(10, 20, (side, side)).astype("f4")
    xarray.Dataset({"c": (dimensions, values)}, axes).to_netcdf(
        path, encoding={"c": {"zlib": True}}
    )
    if form == "tif":
        command = ["gdal_translate", "-q", "-co", "COMPRESS=DEFLATE", "-a_srs", "EPSG:4326"]
        subprocess.run([*command, path, folder / "t.tif"], check=True)
        path = folder / "t.tif"
        (folder / "t.tif.aux.xml").write_text(
            '<PAMDataset><PAMRasterBand band="1"><Description>c</Description></PAMRasterBand>'
            "</PAMDataset>"
        )
    return option, f"c={path}" if option == "--raster" else path


# Enough that the smaller file takes about as long as loading the libraries.
FEATURES, CELLS = 60_000, 400_000
KINDS: dict[str, tuple[int, Writer]] = {
    "CSV": (3 * FEATURES, partial(features, "csv")),
    "Shapefile": (FEATURES, partial(features, "shp")),
    "GeoPackage": (FEATURES, partial(features, "gpkg")),
    "FlatGeobuf": (FEATURES, partial(features, "fgb")),
    "GeoJSON": (FEATURES // 2, partial(features, "geojson")),
    "Excel": (FEATURES // 2, partial(features, "xlsx")),
    "NetCDF ragged stations": (CELLS // 2, ragged_stations),
    "NetCDF as a table": (CELLS, partial(grid, "even", "--at")),
    "GeoTIFF as a table": (CELLS, partial(grid, "tif", "--at")),
    "GeoTIFF as a covariate": (CELLS, partial(grid, "tif", "--raster")),
    "Uneven NetCDF as a covariate": (CELLS, partial(grid, "uneven", "--raster")),
    "Curvilinear NetCDF as a covariate": (CELLS // 2, partial(grid, "curvilinear", "--raster")),
}


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def costs(model: Path, write: Writer, size: int, rounds: int) -> tuple[float, float]:
    """Of the small file and the large. Their runs alternate, so both meet the same other load."""
    with tempfile.TemporaryDirectory() as folder:
        options, times = [], defaultdict(list)
        for rows in (100, size, 10 * size):
            Path(folder, str(rows)).mkdir()
            options.append(write(Path(folder, str(rows)), rows))
        for which in rounds * [0, 1, 0, 1, 2, 1, 0, 1, 0]:
            start = cpu_seconds()
            run("predict", model, *options[which], "--threads", 1, "-o", Path(folder, "out.npy"))
            times[which].append(cpu_seconds() - start)
    loading, small, large = (fmean(times[which]) for which in range(3))
    return small - loading, large - loading


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", default=list(KINDS))
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        table, model = Path(folder, "t.csv"), Path(folder, "m")
        points(30).to_csv(table, index=False)
        run("fit", table, "--covariates", "c", "--method", "ml", "-k", 3, "-o", model)
        print("| file | rows | seconds | ten times as many | ratio |\n|---|---|---|---|---|")
        for kind in arguments.kinds:
            size, write = KINDS[kind]
            small, large = costs(model, write, size, arguments.rounds)
            ratios.append(large / small)
            print(
                f"| {kind} | {size:,} | {small:.2f} | {large:.2f} | {ratios[-1]:.1f} |", flush=True
            )
    return int(max(ratios) > MOST_RATIO)


if __name__ == "__main__":
    sys.exit(main())
