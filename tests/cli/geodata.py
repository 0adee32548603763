"""Rasters and polygons for tests. GDAL's own programs write and read them."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj

ROOT = Path(__file__).parents[2]
UTM = "EPSG:32633"
WEST, NORTH, CELL, COLUMNS, ROWS = 400_000, 5_200_000, 500, 60, 40
TO_DEGREES = pyproj.Transformer.from_crs(UTM, "EPSG:4326", always_xy=True).transform
LAPSE = -0.0065


def gdal(*command):
    return subprocess.check_output(list(map(str, command)), text=True)


def write_raster(path, values, crs=UTM, *options):
    head = f"ncols {COLUMNS}\nnrows {ROWS}\nxllcorner {WEST}\nyllcorner {NORTH - ROWS * CELL}\n"
    head += f"cellsize {CELL}\nNODATA_value -9999"
    np.savetxt("grid.asc", np.nan_to_num(values, nan=-9999), "%.4f", header=head, comments="")
    gdal("gdal_translate", "-q", *(("-a_srs", crs) if crs else ()), *options, "grid.asc", path)


def read_raster(path):
    info = json.loads(gdal("gdalinfo", "-json", path))
    gdal(
        "gdal_translate",
        "-q",
        "-of",
        "ENVI",
        "-co",
        "INTERLEAVE=BSQ",
        "-ot",
        "Float64",
        path,
        "raw",
    )
    return info, np.fromfile("raw").reshape(-1, *info["size"][::-1])


def write_polygons(path, polygons, crs=UTM):
    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": {"type": "MultiPolygon", "coordinates": parts},
        }
        for name, parts in polygons.items()
    ]
    system = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    Path(path).write_text(json.dumps({"type": "FeatureCollection", "features": features, **system}))


def ring(west, east, south, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def cells(first_column, end_column, first_row, end_row):
    return ring(
        WEST + first_column * CELL,
        WEST + end_column * CELL,
        NORTH - end_row * CELL,
        NORTH - first_row * CELL,
    )


class Valley:
    """Stations on an elevation raster that has a lake without data."""

    def __init__(self):
        random = np.random.default_rng(1)
        row, column = np.mgrid[:ROWS, :COLUMNS]
        self.x, self.y = WEST + CELL * (column + 0.5), NORTH - CELL * (row + 0.5)
        self.height = np.round(1500 + 600 * np.sin(column / 3) * np.cos(row / 4) + 10 * row)
        self.truth = 20 + LAPSE * self.height + np.sin(column / 15) + row / 30
        self.height[5:9, 10:20] = self.truth[5:9, 10:20] = np.nan
        write_raster("dem.tif", self.height, UTM, "-ot", "Int16")
        self.chosen = random.choice(np.flatnonzero(np.isfinite(self.height)), 80, replace=False)
        self.stations = pd.DataFrame(
            {
                "x": self.x.flat[self.chosen] + random.uniform(-200, 200, 80),
                "y": self.y.flat[self.chosen] + random.uniform(-200, 200, 80),
                "temp (°C)": self.truth.flat[self.chosen] + 0.1 * random.normal(size=80),
            }
        )
        self.stations.to_csv("stations.csv", index=False)
        lon, lat = TO_DEGREES(self.stations.x, self.stations.y)
        self.stations.assign(x=lon, y=lat).set_axis(["lon", "lat", "temp"], axis=1)[
            ["lat", "lon", "temp"]
        ].to_csv("degrees.csv", index=False)


DEM = ("--raster", "height=dem.tif")
