"""Where the contracts are checked, and the calls of mrts at those points."""

import os
import warnings
from dataclasses import replace
from functools import cache

import mrts
import numpy as np
import pytest
from cases import CASES, NOISE_SD, TRACK_DURATION, Points, count_sizes, simulate

#: With 2,000 the Monte Carlo error of a mean is 0.022 sd, and that of a normal sd 1.6%.
DRAWS = int(os.environ.get("MRTS_DRAWS", "2000"))
#: Of a table of replicates, the one that is checked: not the first, which a slip would also give.
REPLICATE = 2

data = cache(simulate)


@cache
def fitted(case):
    rows = data(case).observed
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mrts.FitWarning)
        return mrts.fit(
            rows.coordinates,
            rows.values,
            sphere=case.has("sphere"),
            variogram=case.variogram,
            transform=case.transform,
            family=case.family,
            limits=case.limits,
            season=case.period or "auto",
            smooth=[0] if case.has("smooth") else None,
            **rows.keywords,
        )


def every(cases=CASES):
    return pytest.mark.parametrize("case", cases, ids=str)


def every_probe(names):
    """Each case with each of `names(case)`."""
    pairs = [(case, name) for case in CASES for name in names(case)]
    return pytest.mark.parametrize(("case", "name"), pairs, ids=str)


def rms(x):
    return np.sqrt(np.mean(np.square(x)))


# ---- The calls, for one replicate ----


def column(part):
    return part[:, REPLICATE] if part.ndim == 2 else part


def predict(model, points):
    return mrts.Prediction(*map(column, model.predict(points.coordinates, **points.keywords)))


def average(model, points, weights=None, areas=None):
    """The mean and the sd of each area."""
    result = model.average(points.coordinates, weights, areas, **points.keywords)
    return column(result.mean), column(result.sd)


def draw(model, points, count, **options):
    replicate = REPLICATE if points.case.has("replicates") else None
    return model.simulate(
        points.coordinates, count, replicate=replicate, **options, **points.keywords
    )


def condition(model, rows):
    return model.condition(rows.coordinates, rows.values, **rows.keywords)


def coverage(model, rows):
    """The share of the values inside their 95% intervals."""
    predictive = model.predictive(rows.coordinates, **rows.keywords)
    low, high = predictive.quantile(0.025), predictive.quantile(0.975)
    return np.mean((low <= rows.values) & (rows.values <= high))


def draws_at(case, name, *, with_noise):
    """A row for each point of a probe. The seed is the same with and without noise."""
    seed = int(case.random(f"draws {name}").integers(1, 2**31))
    return draw(fitted(case), probe(case, name), DRAWS, seed=seed, with_noise=with_noise)


# ---- The points ----


def step(case):
    """A lag over which the field changes somewhat."""
    return TRACK_DURATION / 5 if case.has("track") else 1.0


def middle_time(case):
    """An observed time, or None."""
    return np.floor(np.median(data(case).observed.time)) if case.in_time else None


def last_time(case):
    return data(case).observed.time.max()


def spacing(case):
    """About the distance between neighbouring sites; on a track, those of one duration."""
    return (TRACK_DURATION if case.has("track") else case.places) ** (-1 / case.dimension)


def points_at(case, unit, time, random):
    """With covariates, known errors and the sizes of counts, where the case has them."""
    count = len(unit)
    # Under a logarithm an error has no size until there is a value, so the usual one is taken.
    has_errors = case.has("errors") and not case.has("log")
    return Points(
        case,
        unit,
        None if time is None else np.full(count, time, float),
        random.normal(size=(count, 2)) if case.has("covariates") else None,
        NOISE_SD * random.uniform(0.6, 1.4, count) if has_errors else None,
        sizes=count_sizes(case, count, random),
    )


def lattice(case, count, width, random):
    """About `count` points that fill a cube."""
    side = np.linspace(0, width, round(count ** (1 / case.dimension)))
    cube = np.stack(np.meshgrid(*[side] * case.dimension), axis=-1).reshape(-1, case.dimension)
    return cube + random.uniform(0.05, 0.95 - width, case.dimension)


def sites(case, count, random):
    """Observed rows without their values: those nearest the middle time, if there are times."""
    rows = data(case).observed
    order = random.permutation(len(rows))
    if case.in_time:
        order = order[np.argsort(np.abs(rows.time[order] - middle_time(case)), kind="stable")]
    return replace(rows[order[:count]], values=None, censored=None)


def map_names(case):
    in_time = ["new time", "several times"] if case.in_time else []
    return ["scattered", "patch", "sites", *in_time]


def area_names(case):
    return ["block", "region", *(["region ahead"] if case.in_time else [])]


@cache
def probe(case, name):
    """Far beyond a limit nothing varies, so under limits it has only the points that do."""
    points = any_points(case, name)
    if not case.has("limits"):
        return points
    sd = predict(fitted(case), points).sd
    return points[sd >= np.quantile(sd, 0.9) / 3]


def any_points(case, name):
    random, now = case.random(name), middle_time(case)

    def scattered(count):
        return random.random((count, case.dimension))

    def sites_and_others(count):
        return np.vstack([sites(case, count, random).unit, scattered(count)])

    match name:
        case "scattered":
            return points_at(case, scattered(60), now, random)
        case "patch":  # So dense that the points tell more of each other than the data do.
            return points_at(case, lattice(case, 64, spacing(case), random), now, random)
        case "sites":
            return sites(case, 30, random)
        case "new time":
            return points_at(case, sites_and_others(20), last_time(case) + step(case), random)
        case "several times":  # Observed, between, observed, and twice ahead.
            unit, lag, last = sites_and_others(7), step(case), last_time(case)
            times = [now, now + 0.5, now + lag, last + lag, last + 3 * lag]
            return points_at(case, np.tile(unit, (5, 1)), np.repeat(times, len(unit)), random)
        case "block":
            return points_at(case, lattice(case, 27, spacing(case) / 2, random), now, random)
        case "region":
            return points_at(case, lattice(case, 220, 0.6, random), now, random)
        case "region ahead":
            time = last_time(case) + step(case)
            return points_at(case, lattice(case, 220, 0.6, random), time, random)
    raise KeyError(name)


def area_weights(case, name):
    """Unequal, and with a sum of 1."""
    weights = case.random(f"weights {name}").uniform(0.5, 1.5, len(probe(case, name)))
    return weights / weights.sum()
