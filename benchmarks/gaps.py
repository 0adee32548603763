"""Scores the default fit on gaps cut from the MODIS training pixels, never reading the test file.

The gaps are the data's own clouds, mirrored or shifted. Usage, with MRTS_DATA_DIR set:
python benchmarks/gaps.py [OPTIONS OF mrts fit]
"""

import json
import os
import sys
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from peers import mrts

SCORES = ("mae", "rmse", "crps", "interval_score", "coverage")


def held_out(pixels: NDArray[np.float64]) -> list[NDArray[np.bool_]]:
    """For each of six moved copies of the clouds, which pixels it covers."""
    column, row = (np.unique(pixels[:, axis], return_inverse=True)[1] for axis in (0, 1))
    clouds = np.ones((column.max() + 1, row.max() + 1), bool)
    clouds[column, row] = False
    moved = [
        clouds[::-1],
        clouds[:, ::-1],
        clouds[::-1, ::-1],
        np.roll(clouds, -110, 1),
        np.roll(clouds, (-170, -60), (0, 1)),
        np.roll(clouds[::-1], (120, -170), (0, 1)),
    ]
    return [mask[column, row] for mask in moved]


def main(folder: Path) -> None:
    source = Path(os.environ["MRTS_DATA_DIR"]) / "modis_train.csv"
    pixels = np.loadtxt(source, delimiter=",", skiprows=1)
    table = []
    print(*SCORES)
    for hidden in held_out(pixels):
        for name, rows in (("seen.csv", pixels[~hidden]), ("hidden.csv", pixels[hidden])):
            np.savetxt(folder / name, rows, "%.6f", ",", header="lon,lat,temp", comments="")
        mrts("fit", folder / "seen.csv", "-o", folder / "model", *sys.argv[1:])
        scores = json.loads(mrts("score", folder / "model", folder / "hidden.csv", "--json"))
        table.append([scores[name] for name in SCORES])
        print(np.round(table[-1], 3), flush=True)
    print(np.mean(table, axis=0).round(3), "on average")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
