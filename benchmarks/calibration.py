"""How often 95% intervals cover on data that are hard to calibrate, against the targets.

Each figure is a mean over fresh fields: the coverage of new observations at new sites, and for
settings in time the RMSE there over that of a fit without dynamics. For `coefficient` it is the
coverage of the true coefficient of a covariate of stations. The exit status is 1 on any miss.
"""

import argparse
import sys
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple

import mrts
import numpy as np
from fields import Array, exact_field, matern
from numpy.random import Generator
from scipy.spatial.distance import cdist

NEW_SITES = 300
COVERAGE = (0.90, 0.98)
#: Dynamics must cost next to nothing at new sites, where they have little to add.
GREATEST_RATIO = 1.02


class Outcome(NamedTuple):
    coverage: float
    ratio: float | None = None


@dataclass(frozen=True)
class Setting:
    trial: Callable[[Generator], Outcome]
    coverage: tuple[float, float] = COVERAGE


def series(sites: Array, length: float, times: int, memory: float, random: Generator) -> Array:
    """An exponential field of unit variance that follows an autoregression: a column per time."""
    factor = np.linalg.cholesky(matern(cdist(sites, sites), 0.5, length))
    field: Array = factor @ random.normal(size=(len(sites), times))
    for t in range(1, times):
        field[:, t] = memory * field[:, t - 1] + np.sqrt(1 - memory**2) * field[:, t]
    return field


def covered(predictive: mrts.Predictive, values: Array) -> float:
    low, high = predictive.quantile(0.025), predictive.quantile(0.975)
    return float(np.mean((low <= values) & (values <= high)))


def in_time(sites: Array, values: Array, wobble: float, random: Generator) -> Outcome:
    """Fits all but the last NEW_SITES rows of a wide table, and predicts each at one time."""
    stations, times = len(sites) - NEW_SITES, values.shape[1]
    time, station = np.divmod(np.arange(stations * times), stations)
    where = sites[station] + wobble * random.normal(size=(len(station), 2))
    when = random.integers(0, times, NEW_SITES)
    truth = values[stations + np.arange(NEW_SITES), when]

    def predictive(dynamics: Literal["auto", "none"]) -> mrts.Predictive:
        model = mrts.fit(where, values[station, time], time=time, dynamics=dynamics)
        return model.predictive(sites[stations:], time=when)

    ours, independent = predictive("auto"), predictive("none")
    return Outcome(covered(ours, truth), ours.score(truth).rmse / independent.score(truth).rmse)


def lasting(changes: float, random: Generator) -> Outcome:
    """Heads in 60 wells at 24 times: a pattern, and changes whose sd is this share of its sd."""
    sites = random.random((60 + NEW_SITES, 2))
    pattern = exact_field(sites, 0.5, 0.3, random)[:, None]
    heads = 100 + 20 * (pattern + changes * series(sites, 0.3, 24, 0.8, random))
    return in_time(sites, heads + 0.01 * random.normal(size=heads.shape), 0, random)


def wobbling(wobble: float, random: Generator) -> Outcome:
    """40 stations with offsets of their own at 30 times, whose coordinates err by this sd."""
    sites = random.random((40 + NEW_SITES, 2))
    values = 1.5 * random.normal(size=(len(sites), 1)) + series(sites, 0.3, 30, 0.8, random)
    return in_time(sites, values + 0.2 * random.normal(size=values.shape), wobble, random)


def lognormal(sd: float, length: float, random: Generator) -> tuple[Array, Array]:
    """300 sites and then the new ones, and their values with errors of 30%."""
    sites = random.random((300 + NEW_SITES, 2))
    field = 0.5 + sd * exact_field(sites, 0.5, length, random)
    return sites, np.exp(field + 0.3 * random.normal(size=len(sites)))


def censored(share: float, random: Generator) -> Outcome:
    """This share of the values are below one detection limit."""
    sites, values = lognormal(1, 0.25, random)
    known = values[:-NEW_SITES]
    limit = np.quantile(known, share)
    model = mrts.fit(
        sites[:-NEW_SITES], np.maximum(known, limit), censored=known < limit, transform="log"
    )
    return Outcome(covered(model.predictive(sites[-NEW_SITES:]), values[-NEW_SITES:]))


def proportional(random: Generator) -> Outcome:
    """Each error is stated as 30% of the measured value, and the fit chooses the transform."""
    sites, values = lognormal(0.8, 0.2, random)
    known, new = values[:-NEW_SITES], values[-NEW_SITES:]
    model = mrts.fit(sites[:-NEW_SITES], known, error_sd=0.3 * known, transform="auto")
    return Outcome(covered(model.predictive(sites[-NEW_SITES:], error_sd=0.3 * new), new))


def coefficient(random: Generator) -> Outcome:
    """40 stations at 30 times, each with a height and an offset that it does not explain."""
    stations, times, slope = 40, 30, 2.0
    sites, height = random.random((stations, 2)), random.normal(size=stations)
    level = slope * height + 0.5 * random.normal(size=stations)
    values = level[:, None] + series(sites, 0.3, times, 0.7, random)
    values += 0.2 * random.normal(size=values.shape)
    model = mrts.fit(sites, values, time=np.arange(times), covariates=height)
    estimate, standard_error = model.summary.coefficients[0]
    return Outcome(float(abs(estimate - slope) <= 1.96 * standard_error))


SETTINGS = {
    **{f"lasting-{n}": Setting(partial(lasting, n / 100)) for n in (0, 3, 10, 30)},
    **{
        f"wobble-{sd}": Setting(partial(wobbling, float(sd)))
        for sd in ("1e-5", "1e-4", "1e-3", "3e-3")
    },
    **{f"censored-{n}": Setting(partial(censored, n / 100)) for n in (60, 70, 80)},
    "censored-90": Setting(partial(censored, 0.9), (0.83, 1)),
    "proportional": Setting(proportional),
    "coefficient": Setting(coefficient, (0.91, 1)),
}


def measure(name: str, count: int, seed: int) -> bool:
    """Prints a row of the table, and returns whether its targets are met."""
    setting = SETTINGS[name]
    outcomes = [setting.trial(np.random.default_rng([seed, draw])) for draw in range(count)]
    coverage = np.mean([outcome.coverage for outcome in outcomes])
    ratios = [outcome.ratio for outcome in outcomes if outcome.ratio is not None]
    low, high = setting.coverage
    is_met = bool(low <= coverage <= high and (not ratios or np.mean(ratios) <= GREATEST_RATIO))
    cells = [
        name,
        str(count),
        f"{coverage:.3f}",
        f"{low:.2f} to {high:.2f}" if high < 1 else f"at least {low:.2f}",
        f"{np.mean(ratios):.3f}" if ratios else "",
        f"at most {GREATEST_RATIO}" if ratios else "",
        "met" if is_met else "MISSED",
    ]
    print("|", " | ".join(cells), "|", flush=True)
    return is_met


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    listed = f"any of {', '.join(SETTINGS)}, or a first word such as wobble; by default all"
    parser.add_argument("settings", nargs="*", help=listed)
    parser.add_argument("--fields", type=int, default=20, help="how many for each setting")
    parser.add_argument("--fits", type=int, default=400, help="how many for the coefficient")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    if min(options.fields, options.fits) < 1:
        parser.error("--fields and --fits must be at least 1")
    names = [] if options.settings else list(SETTINGS)
    for word in options.settings:
        matches = [name for name in SETTINGS if word in (name, name.split("-")[0])]
        if not matches:
            parser.error(f"there is no setting {word}; give {listed}")
        names += matches
    warnings.simplefilter("ignore", mrts.FitWarning)
    print("| setting | fields | coverage | target | RMSE ratio | target | |\n" + "|---" * 7 + "|")
    results = [
        measure(name, options.fits if name == "coefficient" else options.fields, options.seed)
        for name in names
    ]
    sys.exit(0 if all(results) else 1)


if __name__ == "__main__":
    main()
