"""Compares kriging with a given variogram on many sites with the same by dense matrices.

The sites are scattered around a hole. At 20,000 of them the reference takes 4 GiB.
"""

import argparse

import mrts
import numpy as np
from fields import Array, matern, spectral_field
from scipy.linalg import cho_factor, cho_solve
from scipy.spatial.distance import cdist

RANGE = 0.1
NUGGET = 0.05


def covariances(a: Array, b: Array, smoothness: float) -> Array:
    result: Array = cdist(a, b)
    for block in np.array_split(result, 40):
        block[:] = matern(block, smoothness, RANGE)
    return result


def compare(count: int, smoothness: float) -> str:
    random = np.random.default_rng(count)
    sites, points = random.random((2 * count, 2)), random.random((1000, 2))
    sites = sites[np.hypot(*(sites - 0.4).T) > 0.1][:count]
    values = spectral_field(sites, smoothness, RANGE, random)
    values += random.normal(0, NUGGET**0.5, count)

    among, links = covariances(sites, sites, smoothness), covariances(sites, points, smoothness)
    among[np.diag_indices(count)] += NUGGET
    factor = cho_factor(among.T, overwrite_a=True, check_finite=False)
    solved = cho_solve(factor, np.c_[np.ones(count), links], check_finite=False)
    to_level, weights = solved[:, 0], solved[:, 1:]
    rest = 1 - weights.sum(axis=0)
    mean = values @ weights + rest * (values @ to_level) / to_level.sum()
    sd = np.sqrt(1 - np.sum(weights * links, axis=0) + rest**2 / to_level.sum())

    variogram = f"{NUGGET} Nug + 1 Mat({RANGE / (2 * smoothness) ** 0.5}, kappa={smoothness})"
    model = mrts.fit(sites, values, variogram=variogram)
    found = model.predict(points)
    means = found.mean, model.plan(sites, points).apply(values)
    cells = [f"{np.sqrt(np.mean(((each - mean) / sd) ** 2)):.4f}" for each in means]
    return " | ".join([*cells, f"{np.abs(found.sd / sd - 1).max():.1%}"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sites", nargs="*", type=int, default=[20_000, 20_001])
    print(
        "| sites | smoothness | mean, rms in sds | a plan's | sd, at worst |\n" + "|---" * 5 + "|"
    )
    for count in parser.parse_args().sites:
        for smoothness in (0.5, 1.5):
            print(f"| {count} | {smoothness} | {compare(count, smoothness)} |", flush=True)


if __name__ == "__main__":
    main()
