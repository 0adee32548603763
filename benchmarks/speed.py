"""Times the default fit and its predictions as the data grow, beside any other build.

The fields are exponential with a range of 0.1 on the unit square, under noise of sd 0.3.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
from fields import Array, spectral_field, write
from program import BUILT, run

OZONE = Path(__file__).parents[1] / "examples/ozone.csv"
HELD_OUT = 10_000
STATIONS = 150
HOLE = 0.07  # The area of a disc in the middle.


def scattered(folder: Path, rows: int, has_hole: bool = False) -> tuple[Path, Path]:
    random = np.random.default_rng(rows)
    sites = random.random((rows + HELD_OUT, 2))
    values = spectral_field(sites, 0.5, 0.1, random) + 0.3 * random.normal(size=len(sites))
    table, names = np.column_stack([sites, values]), ["x", "y", "value"]
    known = table[:rows]
    if has_hole:
        known = known[np.pi * np.sum((known[:, :2] - 0.5) ** 2, axis=1) > HOLE]
    return write(folder / "a.csv", names, known), write(folder / "b.csv", names, table[rows:])


def split(
    folder: Path, sites: Array, values: Array, random: np.random.Generator
) -> tuple[Path, Path]:
    """A long table, from which a tenth of the values are held out at random."""
    count = len(values) // len(sites)
    times = np.repeat(np.arange(count), len(sites))
    table = np.column_stack([np.tile(sites, (count, 1)), times, values])
    held, names = random.random(len(table)) < 0.1, ["x", "y", "time", "value"]
    return write(folder / "a.csv", names, table[~held]), write(folder / "b.csv", names, table[held])


def stations(folder: Path, replicates: int) -> tuple[Path, Path]:
    """Independent replicates."""
    random = np.random.default_rng(replicates)
    sites = random.random((STATIONS, 2))
    values = np.concatenate([spectral_field(sites, 0.5, 0.1, random) for _ in range(replicates)])
    values += 0.3 * random.normal(size=len(values))
    return split(folder, sites, values, random)


def network(folder: Path, sites: int, times: int) -> tuple[Path, Path]:
    """The same with offsets, and with a share of 0.8 of each time left in the next."""
    random = np.random.default_rng(times)
    places = random.random((sites, 2))
    fields = [spectral_field(places, 0.5, 0.1, random)]
    while len(fields) < times:
        fields.append(0.8 * fields[-1] + 0.6 * spectral_field(places, 0.5, 0.1, random))
    values = (fields + 0.5 * random.normal(size=sites)).ravel()
    values += 0.3 * random.normal(size=len(values))
    return split(folder, places, values, random)


def measure(program: Path, folder: Path, case: str, grid: str) -> str:
    model, options = folder / "model", []
    if case == "ozone":
        known, unknown = OZONE, OZONE
    elif "x" in case:
        known, unknown = network(folder, *map(int, case.split("x")))
        options, grid = ["--time", "time"], "10x10"
    elif case.endswith("t"):
        known, unknown = stations(folder, int(case[:-1]))
        options, grid = ["--time", "time"], "10x10"
    else:
        known, unknown = scattered(folder, int(case.rstrip("h")), case.endswith("h"))
    fit = run("fit", known, "-o", model, *options, program=program)
    if case == "ozone":
        return f"{fit.seconds:.2f} | {fit.gibibytes:.2f} | | | |"
    score = run("score", model, unknown, "--json", program=program)
    field = run("predict", model, "--grid", grid, "-o", folder / "field.csv", program=program)
    return (
        f"{fit.seconds:.2f} | {fit.gibibytes:.2f} | {score.json['crps']:.4f} | "
        f"{score.seconds:.2f} | {field.seconds:.2f} | {field.gibibytes:.2f}"
    )


def main() -> None:
    cases = ["1000", "10000", "100000", "1000000", "1000000h"]
    cases += ["ozone", "100t", "1000t", "2000x40", "2000x400"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "cases",
        nargs="*",
        default=cases,
        help="rows, with an h for a hole; replicates with a t; SITESxTIMES; ozone",
    )
    parser.add_argument("--program", type=Path, default=BUILT, help="the mrts to measure")
    parser.add_argument("--beside", type=Path, help="another mrts, to run on the same cases")
    parser.add_argument("--grid", default="1000x1000", help="for one replicate; many get 10x10")
    arguments = parser.parse_args()
    print("| case | build | fit, s | GiB | CRPS | score, s | grid, s | GiB |\n" + "|---" * 8 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for case in arguments.cases:
            for name, program in (("this", arguments.program), ("other", arguments.beside)):
                if program:
                    cells = measure(program, Path(folder), case, arguments.grid)
                    print(f"| {case} | {name} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
