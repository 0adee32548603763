"""Times the fit of counts, beside that of normal values of the same field."""

import argparse
import time
import warnings
from typing import Any

import mrts
import numpy as np
from fields import Array
from scipy.special import expit


def exponential_field(sites: Array, random: np.random.Generator) -> Array:
    """Of unit variance and a range of a tenth, as a sum of random waves."""
    waves = 600
    frequencies = 10 * random.normal(size=(2, waves)) / np.abs(random.normal(size=waves))
    phases = random.uniform(0, 2 * np.pi, waves)
    blocks = np.array_split(sites, 1 + len(sites) // 2000)
    sums = [np.cos(block @ frequencies + phases).sum(axis=1) for block in blocks]
    return np.concatenate(sums) * float(np.sqrt(2 / waves))


def seconds(sites: Array, values: Array, options: dict[str, Any]) -> float:
    start = time.perf_counter()
    mrts.fit(sites, values, **options)
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=100_000)
    parser.add_argument("--rounds", type=int, default=3, help="of which the median counts")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", mrts.FitWarning)
    random = np.random.default_rng(1)
    sites = random.random((arguments.rows, 2))
    latent = exponential_field(sites, random) + 0.3 * random.normal(size=len(sites))
    cases: dict[str, tuple[Any, dict[str, Any]]] = {
        "normal": (latent, {}),
        "Poisson, median rate 3": (random.poisson(3 * np.exp(latent)), {"family": "poisson"}),
        "Poisson, median rate 0.3": (random.poisson(0.3 * np.exp(latent)), {"family": "poisson"}),
        "binomial, 20 trials": (random.binomial(20, expit(latent)), {"trials": 20}),
        "binomial, 1 trial": (random.binomial(1, expit(latent)), {"family": "binomial"}),
    }
    rounds = [[seconds(sites, *case) for case in cases.values()] for _ in range(arguments.rounds)]
    medians = np.median(rounds, axis=0)
    print("| values | seconds | ratio |\n|---|---|---|")
    for name, median in zip(cases, medians, strict=True):
        print(f"| {name} | {median:.2f} | {median / medians[0]:.1f} |")


if __name__ == "__main__":
    main()
