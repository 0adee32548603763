"""How often the default fit finds a season, a trend, a level or a slope in fields that have none.

Each field is an exponential one in space times an autoregression, with noise and a covariate whose
effect is linear. The times are dates.
"""

import argparse
import warnings
from collections import Counter

import mrts
import numpy as np
from scipy.signal import lfilter
from scipy.spatial.distance import cdist

#: Places, times, the days between them, and the correlation from one to the next.
SETTINGS = [
    (60, 12, 365, 0.5),
    (60, 30, 1, 0.8),
    (120, 60, 1, 0.8),
    (20, 120, 30, 0.5),
    (10, 400, 1, 0.9),
    (10, 400, 1, 0.99),
    (10, 400, 1 / 24, 0.9),
]
KINDS = ("season", "trend", "level", "slope")


def kinds_found(setting: tuple[int, int, float, float], seed: int) -> set[str]:
    places, times, step, memory = setting
    random = np.random.default_rng([seed, places, times])
    sites = random.random((places, 2))
    root = np.linalg.cholesky(np.exp(-cdist(sites, sites) / random.uniform(0.1, 1)))
    innovations = root @ random.normal(size=(places, times))
    innovations[:, 1:] *= np.sqrt(1 - memory**2)
    height = random.normal(size=places)
    values = lfilter([1], [1, -memory], innovations) + 0.3 * random.normal(size=(places, times))
    dates = np.datetime64("2001-01-01T00") + np.round(24 * step * np.arange(times)).astype(int)
    model = mrts.fit(sites, values + height[:, None], time=dates, covariates=height)
    return {effect.kind for effect in model.summary.effects}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fields", type=int, default=20, help="for each setting")
    fields = parser.parse_args().fields
    warnings.simplefilter("ignore", mrts.FitWarning)
    print(f"| places | times | days apart | memory | {' | '.join(KINDS)} |\n" + "|---" * 8 + "|")
    for setting in SETTINGS:
        counts = Counter(kind for seed in range(fields) for kind in kinds_found(setting, seed))
        cells = [f"{number:.3g}" for number in setting] + [str(counts[kind]) for kind in KINDS]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
