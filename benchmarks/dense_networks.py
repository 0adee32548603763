"""How far the sd at the stations of a dense network exceeds the error, for want of neighbours.

Each network has 40 times and 20% gaps. Its field has a range of half the region and a variance of
1; the stations' offsets have an sd of 0.3, and the noise one of 0.15.
"""

import argparse

import mrts
import numpy as np
from fields import matern
from numpy.random import Generator
from scipy.spatial.distance import cdist

TIMES, MEMORY = 40, 0.8


def trial(stations: int, smoothness: float, random: Generator) -> tuple[float, float]:
    """The rms of the field's sd over that of its error, and the coverage of the values in gaps."""
    places = random.random((stations, 2))
    covariance = matern(cdist(places, places), smoothness, 0.5) + 1e-9 * np.eye(stations)
    field = np.linalg.cholesky(covariance) @ random.normal(size=(stations, TIMES))
    for t in range(1, TIMES):
        field[:, t] = MEMORY * field[:, t - 1] + np.sqrt(1 - MEMORY**2) * field[:, t]
    field += 0.3 * random.normal(size=(stations, 1))
    values = field + 0.15 * random.normal(size=field.shape)
    is_gap = random.random(field.shape) < 0.2
    model = mrts.fit(places, np.where(is_gap, np.nan, values), time=np.arange(TIMES))
    mean, sd, sd_obs = model.predict(places)
    covered = np.abs(mean - values) < 1.96 * sd_obs
    return float(np.linalg.norm(sd) / np.linalg.norm(mean - field)), float(covered[is_gap].mean())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fields", type=int, default=3, help="how many for each setting")
    fields = parser.parse_args().fields
    print("| stations | smoothness | sd over error | coverage in gaps |\n" + "|---" * 4 + "|")
    for stations, smoothness in ((50, 0.5), (200, 0.5), (50, 1.5), (200, 1.5), (500, 2.5)):
        trials = [trial(stations, smoothness, np.random.default_rng(n)) for n in range(fields)]
        ratio, coverage = np.mean(trials, axis=0)
        print(f"| {stations} | {smoothness} | {ratio:.2f} | {coverage:.3f} |", flush=True)


if __name__ == "__main__":
    main()
