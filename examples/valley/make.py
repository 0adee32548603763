"""Simulates the files of this folder. It needs gdal_translate."""

import json
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pyproj

WEST, NORTH, CELL, COLUMNS, ROWS = 400_000, 5_200_000, 250, 120, 80
STATIONS = 100
CRS = "EPSG:32633"
LAPSE_RATE = -0.0065

folder = Path(__file__).parent
random = np.random.default_rng(1)
row, column = np.mgrid[:ROWS, :COLUMNS] + 0.5
to_degrees = pyproj.Transformer.from_crs(CRS, "EPSG:4326", always_xy=True).transform


def waves(length: float) -> np.ndarray:
    """A smooth field of variance 1."""
    across, down = random.normal(size=(2, 30, 1, 1)) / length
    phases = random.uniform(0, 2 * np.pi, (30, 1, 1))
    return np.asarray(np.cos(across * column + down * row + phases).sum(axis=0) / np.sqrt(15))


def in_degrees(across: float, down: float) -> list[float]:
    return [round(x, 5) for x in to_degrees(WEST + CELL * across, NORTH - CELL * down)]


from_river = np.abs(row - 40 - 12 * np.sin(column / 18))
elevation = np.round(600 + from_river * (32 + 6 * waves(5) + 5 * waves(1.5)))
temperature = 21 + LAPSE_RATE * elevation + 0.7 * waves(25)

with tempfile.NamedTemporaryFile("w", suffix=".asc") as grid:
    header = f"ncols {COLUMNS}\nnrows {ROWS}\nxllcorner {WEST}\nyllcorner {NORTH - ROWS * CELL}\n"
    np.savetxt(grid.name, elevation, "%d", header=f"{header}cellsize {CELL}", comments="")
    options = f"-q -ot Int16 -a_srs {CRS} -co COMPRESS=DEFLATE -co PREDICTOR=2".split()
    subprocess.run(["gdal_translate", *options, grid.name, folder / "elevation.tif"], check=True)

lines = ["station,lon,lat,temperature", ",degrees_east,degrees_north,degC"]
for number, cell in enumerate(random.choice(elevation.size, STATIONS, replace=False), 1):
    lon, lat = in_degrees(column.flat[cell], row.flat[cell])
    lines.append(f"S{number},{lon},{lat},{temperature.flat[cell] + 0.2 * random.normal():.1f}")
(folder / "stations.csv").write_text("\n".join(lines) + "\n")

districts = {
    "Upper": [(5, 20), (30, 4), (62, 8), (55, 72), (12, 76), (5, 20)],
    "Lower": [(62, 8), (110, 5), (116, 50), (90, 74), (55, 72), (62, 8)],
}
features = [
    {
        "type": "Feature",
        "properties": {"name": name},
        "geometry": {"type": "Polygon", "coordinates": [[in_degrees(*at) for at in corners]]},
    }
    for name, corners in districts.items()
]
(folder / "districts.geojson").write_text(
    json.dumps({"type": "FeatureCollection", "features": features}) + "\n"
)
