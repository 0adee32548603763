"""Times other packages on the same work as mrts, each as a black box with its default settings.

Usage: python benchmarks/peers.py gpboost|autofrk, after `pip install gpboost autoFRK`.
The first needs MRTS_DATA_DIR.
"""

import os
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from program import run


@contextmanager
def timed(label: str) -> Iterator[None]:
    start = time.perf_counter()
    yield
    print(f"{label}: {time.perf_counter() - start:.2f} s", flush=True)


def against_gpboost(folder: Path) -> None:
    import gpboost

    files = [Path(os.environ["MRTS_DATA_DIR"]) / f"modis_{part}.csv" for part in ("train", "test")]
    with timed("mrts, fit and predict"):
        run("fit", files[0], "-o", folder / "model")
        scores = run("score", folder / "model", files[1], "--json").json
    print(scores)

    train, test = (np.loadtxt(file, delimiter=",", skiprows=1) for file in files)
    # Asked to estimate the mean as well, GPBoost 1.8.0 diverges on these data.
    mean = train[:, 2].mean()
    for covariance in ("matern", "exponential"):
        with timed(f"GPBoost, {covariance}, fit and predict"):
            model = gpboost.GPModel(
                gp_coords=train[:, :2], gp_approx="vecchia", cov_function=covariance
            )
            model.fit(y=train[:, 2] - mean)
            result = model.predict(gp_coords_pred=test[:, :2], predict_var=True)
        errors = np.abs(mean + result["mu"] - test[:, 2])
        coverage = np.mean(errors < 1.96 * np.sqrt(result["var"]))
        print("rmse", np.sqrt(np.mean(errors**2)), "coverage", coverage)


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


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        {"gpboost": against_gpboost, "autofrk": against_autofrk}[sys.argv[1]](Path(name))
