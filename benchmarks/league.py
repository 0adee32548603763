"""Scores and times the default fit on the league of prediction tasks, beside any other build.

MRTS_LEAGUE_DIR holds NAME_train.csv and NAME_test.csv for each task, and MRTS_DATA_DIR those of
modis. The task modis_gaps never reads a test file: it hides the training pixels under six mirrored
or shifted copies of the data's own clouds, and averages.
"""

import argparse
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from fields import Array
from program import BUILT, RefusedError, run

TIME = ("--time", "time")
AUTO = ("--transform", "auto")
HOUSE_TRAITS = (
    "log_living,log_lot,basement,bedrooms,bathrooms,floors,waterfront,view,condition,grade,built,"
    "renovated,log_living_near,sold"
)
TASKS: dict[str, tuple[str, ...]] = {
    "matern_rough": (),
    "matern_smooth": (),
    "modis": (),
    "modis_gaps": (),
    "canopy": ("--covariates", "ptc"),
    "houses": ("--covariates", "age,log_tla,log_lotsize,rooms,beds,baths"),
    "jura_copper": AUTO,
    "walker": AUTO,
    "boreholes": AUTO,
    "tie_lines": (),
    "daily_rain": (*TIME, *AUTO),
    "cod": (*TIME, *AUTO),
    "daily_tmax": TIME,
    "space_time": TIME,
    "ocean_wind": (*TIME, "--sphere"),
    "irish_wind_ahead": (*TIME, *AUTO),
    "colorado_ahead": (*TIME, "--season", "12"),
    "beijing_no2_gaps": (*TIME, "--season", "24", *AUTO),
    "king_county": ("--smooth", HOUSE_TRAITS),
    "loaloa": (
        *("--values", "infected", "--family", "binomial", "--trials", "trials"),
        *("--smooth", "elev,ndvi_max"),
    ),
    "yelloweye": (
        *("--values", "count", "--family", "poisson", "--exposure", "exposure"),
        *("--smooth", "log_depth"),
    ),
}

Split = tuple[Path, Path]  #: A table to fit, and one to score.


def cloud_gaps(source: Path, folder: Path) -> Iterator[Split]:
    pixels = np.loadtxt(source, delimiter=",", skiprows=1)
    column, row = (np.unique(pixels[:, axis], return_inverse=True)[1] for axis in (0, 1))
    clouds = np.ones((column.max() + 1, row.max() + 1), bool)
    clouds[column, row] = False
    for moved in (
        clouds[::-1],
        clouds[:, ::-1],
        clouds[::-1, ::-1],
        np.roll(clouds, -110, 1),
        np.roll(clouds, (-170, -60), (0, 1)),
        np.roll(clouds[::-1], (120, -170), (0, 1)),
    ):
        split = folder / "seen.csv", folder / "hidden.csv"
        hidden = moved[column, row]
        for path, rows in zip(split, (pixels[~hidden], pixels[hidden]), strict=True):
            np.savetxt(path, rows, "%.6f", ",", header="lon,lat,temp", comments="")
        yield split


def measure(program: Path, split: Split, options: list[str], folder: Path) -> list[float]:
    model = folder / "model"
    fit = run("fit", split[0], "-o", model, *options, program=program)
    score = run("score", model, split[1], "--json", program=program)
    scores = [score.json[name] for name in ("crps", "rmse", "coverage")]
    return [*scores, fit.seconds, score.seconds, max(fit.gibibytes, score.gibibytes)]


def splits_of(task: str, home: Path, folder: Path) -> Iterator[Split]:
    if task == "modis_gaps":
        return cloud_gaps(home / "modis_train.csv", folder)
    return iter([(home / f"{task}_train.csv", home / f"{task}_test.csv")])


def play(task: str, programs: list[Path], options: list[str], rounds: int, folder: Path) -> None:
    """Prints a row of the table for each program. They take turns, and the best round counts."""
    variable = "MRTS_DATA_DIR" if task.startswith("modis") else "MRTS_LEAGUE_DIR"
    if variable not in os.environ:
        print(f"skipped {task}: {variable} is not set", file=sys.stderr)
        return
    home = Path(os.environ[variable])
    results: dict[Path, list[Array]] = {program: [] for program in programs}
    for program in programs * rounds:
        splits = splits_of(task, home, folder)
        try:
            rows = [measure(program, split, [*TASKS[task], *options], folder) for split in splits]
            results[program].append(np.mean(rows, axis=0))
        except RefusedError as error:
            print(error, file=sys.stderr)
    for program, found in results.items():
        cells = "refused" + " |" * 5
        if found:
            cells = "{:.5g} | {:.5g} | {:.3f} | {:.2f} | {:.2f} | {:.2f}"
            cells = cells.format(*np.min(found, axis=0))
        print(f"| {task} | {'this' if program == programs[0] else 'other'} | {cells} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tasks", nargs="*", help=f"among {', '.join(TASKS)} (default: all)")
    parser.add_argument("--program", type=Path, default=BUILT, help="the mrts to measure")
    parser.add_argument("--beside", type=Path, help="another mrts, to run on the same tasks")
    parser.add_argument("--options", default="", help="more options of mrts fit")
    parser.add_argument("--rounds", type=int, default=1, help="how often to run each, for its time")
    arguments = parser.parse_args()
    if unknown := set(arguments.tasks) - set(TASKS):
        parser.error(f"there is no task {', '.join(sorted(unknown))}")
    programs = [path for path in (arguments.program, arguments.beside) if path]
    print(
        "| task | build | CRPS | RMSE | coverage | fit, s | score, s | GiB |\n" + "|---" * 8 + "|"
    )
    with tempfile.TemporaryDirectory() as folder:
        for task in arguments.tasks or TASKS:
            play(task, programs, arguments.options.split(), arguments.rounds, Path(folder))


if __name__ == "__main__":
    main()
