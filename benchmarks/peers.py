"""Times other packages on the same work as mrts, each as a black box with its default settings.

`kriging` fits and predicts beside gstat and GPBoost; it needs R's gstat and `pip install gpboost`,
and MRTS_DATA_DIR for the case `modis`. `autofrk` builds a basis, after `pip install autoFRK`.
"""

import argparse
import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from fields import Array, write
from program import run
from scipy.stats import norm
from speed import scattered

#: From a table to fit and one to predict, to the means and sds of the second one's observations.
Kriging = Callable[[Path, Path, Path], tuple[Array, Array]]


@contextmanager
def timed(label: str) -> Iterator[None]:
    start = time.perf_counter()
    yield
    print(f"{label}: {time.perf_counter() - start:.2f} s", flush=True)


def read(path: Path) -> Array:
    return np.asarray(pd.read_csv(path), np.float64)


def with_mrts(known: Path, unknown: Path, folder: Path) -> tuple[Array, Array]:
    run("fit", known, "-o", folder / "model")
    run("predict", folder / "model", "--at", unknown, "-o", folder / "found.csv")
    found = pd.read_csv(folder / "found.csv")
    return found["mean"].to_numpy(), found["sd_obs"].to_numpy()


def with_gstat(known: Path, unknown: Path, folder: Path, nearest: int) -> tuple[Array, Array]:
    script, output = Path(__file__).with_name("local_kriging.R"), folder / "found.csv"
    subprocess.run(["Rscript", script, known, unknown, str(nearest), output], check=True)
    means, variances = read(output).T
    return means, np.sqrt(variances)


def with_gpboost(known: Path, unknown: Path, _: Path) -> tuple[Array, Array]:
    import gpboost

    table = read(known)
    # Asked to estimate the mean as well, GPBoost 1.8.0 diverges on the MODIS data. There its
    # default Matérn 3/2 also predicts far worse than the exponential.
    level = table[:, 2].mean()
    model = gpboost.GPModel(gp_coords=table[:, :2], gp_approx="vecchia", cov_function="exponential")
    model.fit(y=table[:, 2] - level)
    result = model.predict(gp_coords_pred=read(unknown)[:, :2], predict_var=True)
    return level + result["mu"], np.sqrt(result["var"])


def tables(case: str, folder: Path) -> tuple[Path, Path]:
    """For a number of rows, as many others are predicted."""
    if case == "modis":
        data = Path(os.environ["MRTS_DATA_DIR"])
        return data / "modis_train.csv", data / "modis_test.csv"
    known, unknown = np.split(read(scattered(folder, 2 * int(case))[0]), 2)
    names = ["x", "y", "value"]
    return write(folder / "known.csv", names, known), write(folder / "unknown.csv", names, unknown)


def scores(observed: Array, means: Array, sds: Array) -> str:
    z = (observed - means) / sds
    crps = np.mean(sds * (z * (2 * norm.cdf(z) - 1) + 2 * norm.pdf(z) - 1 / np.sqrt(np.pi)))
    rmse = np.sqrt(np.mean((observed - means) ** 2))
    return f"{rmse:.4f} | {crps:.4f} | {np.mean(np.abs(z) < norm.ppf(0.975)):.3f}"


def against_kriging(folder: Path, cases: list[str]) -> None:
    methods: dict[str, Kriging] = {
        "mrts": with_mrts,
        "gstat, 30 nearest": partial(with_gstat, nearest=30),
        "GPBoost": with_gpboost,
    }
    print("| case | package | s | ratio | RMSE | CRPS | 95% coverage |\n" + "|---" * 7 + "|")
    for case in cases:
        known, unknown = tables(case, folder)
        times = []
        for name, method in methods.items():
            start = time.perf_counter()
            found = method(known, unknown, folder)
            times.append(time.perf_counter() - start)
            cells = f"{times[-1]:.2f} | {times[-1] / times[0]:.1f}"
            print(
                f"| {case} | {name} | {cells} | {scores(read(unknown)[:, 2], *found)} |", flush=True
            )


def against_autofrk(folder: Path) -> None:
    import autoFRK
    import torch

    random = np.random.default_rng(1)
    for m, k, points in [(2000, 200, 0), (5000, 500, 0), (5000, 100, 40_000), (10_000, 200, 0)]:
        knots = random.random((m, 2))
        at = random.random((points, 2)) if points else knots
        np.save(folder / "knots.npy", knots)
        np.save(folder / "at.npy", at)
        work = f"m = {m}, K = {k}, at {len(at)} points"
        with timed(f"mrts, {work}"):
            run(
                "basis",
                folder / "knots.npy",
                "-k",
                k,
                "--at",
                folder / "at.npy",
                "-o",
                folder / "f.npy",
            )
        with timed(f"autoFRK, {work}"):
            peer = autoFRK.MRTS(logger_level=40, dtype=torch.float64, device="cpu")
            peer.forward(torch.tensor(knots), k, torch.tensor(at) if points else None, maxknot=m)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", choices=["kriging", "autofrk"])
    parser.add_argument("cases", nargs="*", default=["100000", "modis"], help="rows, or modis")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if arguments.work == "autofrk":
            against_autofrk(Path(folder))
        else:
            against_kriging(Path(folder), arguments.cases)


if __name__ == "__main__":
    main()
