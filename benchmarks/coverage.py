"""How often the default fit's 95% intervals cover, over many small simulated fields.

Each cell has the coverage of new observations at new sites, of the field there, and of the field at
the fitted sites; and last the RMSE over that of kriging with the true covariance.
"""

import argparse
import io
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from fields import Array, exact_field, matern, write
from program import BUILT, run
from scipy.spatial.distance import cdist

FIELDS = {"rough": (0.5, 0.2), "smooth": (2.5, 0.3)}  #: Smoothness and range.
NEW_SITES = 100
IDLE = [f"idle{j}" for j in range(20)]


def trial(options: argparse.Namespace, n: int, kind: str, trouble: str, draw: int) -> Array:
    random = np.random.default_rng([options.seed, n, draw])
    sites = random.random((n + NEW_SITES, 2))
    field = exact_field(sites, *FIELDS[kind], random)
    values = field + options.noise * random.normal(size=len(field))
    idle = IDLE if trouble == "covariates" else []
    table = np.column_stack([sites, random.normal(size=(len(field), len(idle))), values])
    rows = [*range(n), *range(3 if trouble == "copies" else 0)]
    with tempfile.TemporaryDirectory() as name:
        model, names = Path(name) / "model", ["x", "y", *idle, "value"]
        mrts = partial(run, program=options.program)
        covariates = ["--covariates", ",".join(idle)] if idle else []
        known = write(Path(name) / "known.csv", names, table[rows])
        mrts("fit", known, "-o", model, "--threads", 1, *covariates)
        points = write(Path(name) / "points.csv", names, table)
        output = mrts("predict", model, "--at", points, "--threads", 1).output
    mean, sd, sd_obs = np.loadtxt(io.StringIO(output), delimiter=",", skiprows=1).T[-3:]
    covariance = matern(cdist(sites, sites[:n]), *FIELDS[kind])
    noise = options.noise**2 * np.eye(n)
    best = covariance @ np.linalg.solve(covariance[:n] + noise, values[:n])
    covers = np.abs(field - mean) < 1.96 * sd
    scores = (
        (np.abs(values - mean) < 1.96 * sd_obs)[n:],
        covers[n:],
        covers[:n],
        (values - mean)[n:] ** 2,
        (values - best)[n:] ** 2,
    )
    return np.array([np.mean(score) for score in scores])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", type=int, default=[8, 12, 19, 20, 50, 200])
    parser.add_argument("--program", type=Path, default=BUILT, help="the mrts to measure")
    parser.add_argument("--fields", type=int, default=100, help="how many for each cell")
    parser.add_argument("--noise", type=float, default=0.3, help="its sd; the fields have 1")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--troubles", nargs="+", default=["none", "copies", "covariates"])
    options = parser.parse_args()
    print("| trouble | n |", " | ".join(FIELDS), "|\n" + "|---" * (2 + len(FIELDS)) + "|")
    with ProcessPoolExecutor() as pool:
        for trouble in options.troubles:
            for n in options.sizes:
                if trouble == "covariates" and n <= len(IDLE):
                    continue
                cells = []
                for kind in FIELDS:
                    each = partial(trial, options, n, kind, trouble)
                    *shares, ours, best = np.mean(list(pool.map(each, range(options.fields))), 0)
                    cells.append(" ".join(f"{x:.3f}" for x in [*shares, np.sqrt(ours / best)]))
                print(f"| {trouble} | {n} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
