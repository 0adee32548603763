"""Times averages over areas, beside any other build, and shows how their cost grows.

`illinois` is the ozone model's average over that state on one day, through the command line, with
MRTS_FAULTS_DIR. `blocks` are 200 blocks of 100 by 100 by 50 feet among the Babbitt drill holes,
each of 27 points, for copper under `--transform auto`, through Python, with MRTS_DATA_DIR.
A build is a folder with `bin/mrts`, and the Python package in `tests/site-packages`.
"""

import argparse
import itertools
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from program import BUILT, run

OZONE = Path(__file__).parents[1] / "examples/ozone.csv"
BLOCK = np.array([100, 100, 50])

# It runs under each build's own package.
TIME_BLOCKS = """
import sys, time, mrts, numpy
model, points = mrts.load(sys.argv[1]), numpy.load(sys.argv[2])
start = time.perf_counter()
model.average(points, areas=numpy.arange(len(points)) // 27)
print(time.perf_counter() - start)
"""

Timing = Callable[[int], float]  #: The seconds for so many times the usual work.


def illinois(build: Path, home: Path, folder: Path) -> Timing:
    program, model = build / "bin/mrts", folder / "ozone"
    run("fit", OZONE, "-o", model, program=program)

    def seconds(days: int) -> float:
        times = ",".join(f"1987-07-{day + 1:02}" for day in range(days))
        areas = home / "model/illinois.geojson"
        return run("predict", model, "--areas", areas, "--times", times, program=program).seconds

    return seconds


def blocks(build: Path, home: Path, folder: Path) -> Timing:
    table, model = home / "babbitt_assays.csv", folder / "copper"
    options = ("--coords", "x,y,z", "--values", "CU", "--transform", "auto")
    run("fit", table, *options, "-o", model, program=build / "bin/mrts")
    sites = pd.read_csv(table)[["x", "y", "z"]].to_numpy()
    within = BLOCK * np.array(list(itertools.product([-1 / 3, 0, 1 / 3], repeat=3)))

    def seconds(times: int) -> float:
        random = np.random.default_rng(1)
        centres = random.choice(sites, 200 * times)
        centres += BLOCK * random.uniform(-2, 2, centres.shape)
        np.save(folder / "points", (centres[:, None] + within).reshape(-1, 3))
        command = [sys.executable, "-c", TIME_BLOCKS, str(model), str(folder / "points.npy")]
        environment = os.environ | {"PYTHONPATH": str(build / "tests/site-packages")}
        return float(subprocess.check_output(command, env=environment))

    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=BUILT.parents[1], help="the one to measure")
    parser.add_argument("--beside", type=Path, help="another build, to run on the same cases")
    arguments = parser.parse_args()
    print("| case | seconds | ten times the work | the other build |\n" + "|---" * 4 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for case, variable in ((illinois, "MRTS_FAULTS_DIR"), (blocks, "MRTS_DATA_DIR")):
            if variable not in os.environ:
                print(f"skipped {case.__name__}: {variable} is not set", file=sys.stderr)
                continue
            places = Path(os.environ[variable]), Path(folder)
            ours = case(arguments.build, *places)
            usual, more = (min(ours(times) for _ in range(3)) for times in (1, 10))
            other = f"{case(arguments.beside, *places)(1) / usual:.0f}×" if arguments.beside else ""
            print(f"| {case.__name__} | {usual:.2f} | {more / usual:.1f}× | {other} |", flush=True)


if __name__ == "__main__":
    main()
