"""Compares the sds of a large grid with dense kriging from some 1,500 sites around each point.

The data are those of speed.py. The reference takes only the covariance from the fitted model.
"""

import argparse
import tempfile
from pathlib import Path

import mrts
import numpy as np
from fields import Array
from scipy.spatial import KDTree
from speed import scattered

# The nearest of all the sites, and then of one in so many.
THINNINGS = (1, 8, 64, 512)
NEAREST = 400


def kriging_sd(model: mrts.Model, sites: Array, point: Array) -> float:
    both = np.vstack([point, sites])
    prior = model.covariance(both, both)
    among = prior[1:, 1:] + model.summary.noise_variance * np.eye(len(sites))
    weights, to_level = np.linalg.solve(among, np.c_[prior[0, 1:], np.ones(len(sites))]).T
    variance = prior[0, 0] - weights @ prior[0, 1:] + (1 - weights.sum()) ** 2 / to_level.sum()
    return float(np.sqrt(model.summary.widening * variance))


def ratios(table: Array, probes: int) -> Array:
    sites = table[:, :2]
    model = mrts.fit(sites, table[:, 2])
    grid = model.grid((1000, 1000))
    chosen = np.random.default_rng(1).choice(len(grid), probes, replace=False)
    trees = {step: KDTree(sites[::step]) for step in THINNINGS}
    expected = []
    for point in grid[chosen]:
        near = [step * tree.query(point, min(NEAREST, tree.n))[1] for step, tree in trees.items()]
        expected.append(kriging_sd(model, sites[np.unique(np.concatenate(near))], point))
    return np.asarray(model.predict(grid).sd[chosen] / expected)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="?", type=int, default=1_000_000)
    parser.add_argument("--probes", type=int, default=500, help="points of the grid to compare")
    arguments = parser.parse_args()
    print("| hole | least ratio | mean | greatest |\n" + "|---" * 4 + "|")
    for has_hole in (False, True):
        with tempfile.TemporaryDirectory() as folder:
            known, _ = scattered(Path(folder), arguments.rows, has_hole)
            found = ratios(np.loadtxt(known, delimiter=",", skiprows=1), arguments.probes)
        print(f"| {has_hole} | {found.min():.3f} | {found.mean():.3f} | {found.max():.3f} |")


if __name__ == "__main__":
    main()
