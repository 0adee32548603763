"""Times a plan against `condition` and `predict`, and checks it against them and dense kriging.

The fields are Matérn with a range of 0.1 on the unit square, under noise of sd 0.3, and the models
are default fits. A build is a folder with the Python package in `tests/site-packages`.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import timeit
from collections.abc import Callable
from pathlib import Path

import mrts
import numpy as np
from fields import Array, matern, spectral_field
from scipy.linalg import cho_factor, cho_solve
from scipy.spatial.distance import cdist

NOISE = 0.3
RANGE = 0.1
LINES = 40
DENSE_SITES = 10_000

# It runs under the other build's own package.
TIME_CONDITION = """
import sys, timeit, mrts, numpy
sites, first, later, points = numpy.load(sys.argv[1]).values()
model = mrts.fit(sites, first)
print(min(timeit.repeat(lambda: model.condition(sites, later).predict(points), number=1, repeat=3)))
"""


def sites_of(layout: str, count: int, random: np.random.Generator) -> Array:
    sites = random.random((count, 2))
    if layout == "lines":
        sites[:, 1] = (np.floor(LINES * sites[:, 1]) + 0.5) / LINES
    return sites


def observed(sites: Array, smoothness: float, random: np.random.Generator) -> Array:
    return spectral_field(sites, smoothness, RANGE, random) + NOISE * random.normal(size=len(sites))


def seconds(work: Callable[[], object], rounds: int = 5) -> float:
    return min(timeit.repeat(work, number=1, repeat=rounds))


def seconds_in(build: Path, *arrays: Array) -> float:
    with tempfile.NamedTemporaryFile(suffix=".npz") as file:
        np.savez(file.name, *arrays)
        environment = {**os.environ, "PYTHONPATH": str(build / "tests/site-packages")}
        command = [sys.executable, "-W", "ignore", "-c", TIME_CONDITION, file.name]
        return float(subprocess.check_output(command, env=environment))


def speed(layout: str, smoothness: float, count: int, beside: Path | None) -> str:
    random = np.random.default_rng(count)
    sites, points = sites_of(layout, count, random), random.random((count, 2))
    first, later = observed(sites, smoothness, random), observed(sites, smoothness, random)
    model = mrts.fit(sites, first)
    plan = model.plan(sites, points)
    means, eight = plan.apply(later), np.tile(later[:, None], 8)
    at_points = random.normal(size=count)
    back, many, slopes = plan.apply_transpose(at_points), plan.apply(eight), plan.gradient(later)
    times = [
        seconds(lambda: model.plan(sites, points), 1),
        seconds(lambda: plan.apply(later, out=means)),
        seconds(lambda: plan.apply(eight, out=many)),
        seconds(lambda: plan.apply_transpose(at_points, out=back)),
        seconds(lambda: plan.gradient(later, out=slopes)),
        seconds(lambda: model.condition(sites, later).predict(points), 3),
        seconds_in(beside, sites, first, later, points) if beside else np.nan,
    ]
    expected = model.condition(sites, later).predict(points)
    off = np.sqrt(np.mean(((means - expected.mean) / expected.sd) ** 2))
    adjoint = abs(means @ at_points - later @ back)
    adjoint /= np.linalg.norm(means) * np.linalg.norm(at_points)
    cells = [plan.form, *(f"{1000 * each:.1f}" for each in times)]
    return " | ".join([*cells, f"{times[-1] / times[1]:.0f}", f"{off:.4f}", f"{adjoint:.0e}"])


def gradient_error(layout: str, smoothness: float) -> float:
    """Against central differences of dense ordinary kriging, as a share of their norm."""
    random = np.random.default_rng(DENSE_SITES)
    sites, points = sites_of(layout, DENSE_SITES, random), random.random((2000, 2))
    values = observed(sites, smoothness, random)
    covariance = matern(cdist(sites, sites), smoothness, RANGE) + NOISE**2 * np.eye(len(sites))
    of_ones, of_values = cho_solve(cho_factor(covariance), np.c_[np.ones(len(sites)), values]).T
    weights = of_values - of_ones * of_values.sum() / of_ones.sum()

    def means(at: Array) -> Array:
        return np.asarray(matern(cdist(at, sites), smoothness, RANGE) @ weights)

    step = 1e-7
    expected = np.column_stack([means(points + h) - means(points - h) for h in step * np.eye(2)])
    expected /= 2 * step
    variogram = f"{NOISE**2} Nug + 1 Mat({RANGE / (2 * smoothness) ** 0.5}, kappa={smoothness})"
    found = mrts.fit(sites, values, variogram=variogram).plan(sites, points).gradient(values)
    return float(np.linalg.norm(found - expected) / np.linalg.norm(expected))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sites", nargs="?", type=int, default=100_000, help="and as many points")
    parser.add_argument("--beside", type=Path, help="another build, for `condition` and `predict`")
    arguments = parser.parse_args()
    print(
        "| sites | smoothness | form | plan, ms | apply | 8 fields | transpose | gradient "
        "| condition and predict | the other's | ratio | rms difference, sd | adjoint "
        "| gradient's error |"
    )
    print("|---" * 14 + "|")
    for layout in ("scattered", "lines"):
        for smoothness in (0.5, 1.5):
            cells = speed(layout, smoothness, arguments.sites, arguments.beside)
            error = gradient_error(layout, smoothness)
            print(f"| {layout} | {smoothness} | {cells} | {error:.2%} |", flush=True)


if __name__ == "__main__":
    main()
