"""Draws at many times at once, on smooth fields with little noise: the hardest for neighbours."""

from functools import cache

import mrts
import numpy as np
import pytest
from cases import SEED, Case, track
from monte_carlo import SD_TOLERANCE, assert_sd, centred
from scipy.signal import lfilter
from scipy.spatial.distance import cdist
from scipy.special import gamma, kv

DRAWS = 1500


def matern(r, smoothness):
    x = np.maximum(np.sqrt(2 * smoothness) * r, 1e-30)
    return 2 ** (1 - smoothness) / gamma(smoothness) * x**smoothness * kv(smoothness, x)


def covariance(terms, a, b):
    """Between rows of a place and a time. Each term is a smoothness, variance, range, duration."""
    distances, inverse = np.unique(cdist(a[:, :2], b[:, :2]), return_inverse=True)
    lags = np.abs(a[:, 2:] - b[:, 2])
    return sum(
        variance
        * (matern(distances / reach, smoothness) if reach else distances == 0)[inverse]
        * np.exp(-lags / duration)
        for smoothness, variance, reach, duration in terms
    )


@cache
def fitted(layout):
    """The model, its rows and some times. Those rows are more than one patch of sites holds."""
    random = np.random.default_rng([SEED, 20])
    if layout == "track":
        time, times = np.arange(1800.0), 300 + 100.0 * np.arange(12)
        rows = np.column_stack([track(Case("plane", "track", len(time)), time, random), time])
        terms = [(1.5, 1, 0.3, 300)]
    else:
        # With under 20 values each, the places share one level of noise, as dense kriging assumes.
        station, time = np.divmod(np.flatnonzero(random.random(120 * 19) > 0.2), 19)
        rows, times = np.column_stack([random.random((120, 2))[station], time]), np.arange(3.0, 21)
        terms = [(1.5, 1, 0.3, 3), (1.5, 0.5, 0.3, 1e9), (0.5, 0.05, 0, 1e9)]
    root = np.linalg.cholesky(covariance(terms, rows, rows) + 0.07**2 * np.eye(len(rows)))
    plain = {"k": 3, "anisotropy": "none", "transform": "none", "dynamics": "autoregressive"}
    values = root @ random.normal(size=len(rows))
    return mrts.fit(rows[:, :2], values, time=rows[:, 2], **plain), rows, times


@cache
def drawn(layout):
    """The points, as times × places × 3, and the draws there. The first places are a transect."""
    model, rows, times = fitted(layout)
    along = np.linspace(0.1, 0.9, 50)
    area = 0.2 + 0.5 * np.random.default_rng([SEED, 21]).random((60, 2))
    places = np.vstack([np.column_stack([along, along]), area, rows[::200, :2]])
    points = np.column_stack([np.tile(places, (len(times), 1)), np.repeat(times, len(places))])
    draws = model.simulate(points[:, :2], DRAWS, time=points[:, 2], seed=SEED)
    return points.reshape(len(times), -1, 3), draws.reshape(len(times), -1, DRAWS)


every_layout = pytest.mark.parametrize("layout", ["stations", "track"])


@every_layout
def test_draws_have_the_sd_of_predictions_and_of_averages(layout):
    model, (points, draws) = fitted(layout)[0], drawn(layout)
    some = points.reshape(-1, 3)[::3]
    sd = model.predict(some[:, :2], time=some[:, 2]).sd
    assert_sd(centred(draws.reshape(-1, DRAWS)[::3]) ** 2, sd, SD_TOLERANCE)
    sd = np.ravel([model.average(then[:, :2], time=then[0, 2]).sd for then in points])
    assert_sd(centred(draws.mean(axis=1)) ** 2, sd, SD_TOLERANCE)


@every_layout
@pytest.mark.parametrize("axis", ["time", "space"])
def test_draws_change_as_the_errors_of_dense_kriging_do(layout, axis):
    (model, rows, _), (points, draws) = fitted(layout), drawn(layout)
    terms = [(t.smoothness, t.variance, t.range, t.duration) for t in model.summary.time_terms]
    terms.append((0.5, 1e4, 1e12, 1e12))  # The constant. The slopes add next to nothing.
    transect = points[:, :50].reshape(-1, 3)
    among = covariance(terms, rows, rows) + model.summary.time_noise_variance * np.eye(len(rows))
    links = covariance(terms, rows, transect)
    errors = covariance(terms, transect, transect) - links.T @ np.linalg.solve(among, links)
    # Each error is taken over its own sd, since calibration scales them.
    step, sd = 50 if axis == "time" else 1, np.sqrt(np.diag(errors))
    expected = np.sqrt(2 - 2 * np.diag(errors, step) / (sd[step:] * sd[:-step]))
    standard = centred(draws[:, :50].reshape(-1, DRAWS))
    standard /= standard.std(axis=1, keepdims=True)
    assert_sd((standard[step:] - standard[:-step]) ** 2, expected, SD_TOLERANCE)


def test_scattered_points_in_the_same_request_change_nothing():
    model, points = fitted("track")[0], drawn("track")[0]
    scattered = np.random.default_rng([SEED, 22]).random((10_000, 3)) * [1, 1, 1800]
    rows = np.vstack([points.reshape(-1, 3), scattered])
    draws = model.simulate(rows[:, :2], 800, time=rows[:, 2], seed=SEED)[: -len(scattered)]
    sd = np.ravel([model.average(then[:, :2], time=then[0, 2]).sd for then in points])
    assert_sd(centred(draws.reshape(*points.shape[:2], -1).mean(axis=1)) ** 2, sd, SD_TOLERANCE)


def test_a_dense_network_with_offsets_is_predicted_drawn_and_averaged_alike():
    # A prediction's neighbours tell much less of the offsets than those of many points do.
    random = np.random.default_rng([SEED, 24])
    places = random.random((300, 2))
    root = np.linalg.cholesky(matern(cdist(places, places) / 0.5, 2.5) + 1e-9 * np.eye(300))
    field = lfilter([0.6], [1, -0.8], root @ random.normal(size=(300, 30)))
    field += 0.3 * random.normal(size=(300, 1))
    station, time = np.nonzero(random.random(field.shape) > 0.2)
    values = field[station, time] + 0.15 * random.normal(size=len(time))
    model = mrts.fit(places[station], values, time=time, transform="none")
    draws, (mean, sd, _) = model.simulate(places, DRAWS, time=15), model.predict(places, time=15)
    assert_sd(centred(draws) ** 2, sd, SD_TOLERANCE)
    assert np.mean(np.abs(mean - field[:, 15]) < 1.96 * sd) > 0.9
    areas = [np.argsort(np.hypot(*(places - places[0]).T))[:count] for count in (30, 100, 300)]
    expected = np.ravel([model.average(places[area], time=15).sd for area in areas])
    means = np.array([draws[area].mean(axis=0) for area in areas])
    assert_sd(centred(means) ** 2, expected, SD_TOLERANCE)
    mixed = np.vstack([places, random.random((900, 2))])
    means = model.simulate(mixed, 4 * DRAWS, time=15).mean(axis=0, keepdims=True)
    assert_sd(centred(means) ** 2, np.ravel(model.average(mixed, time=15).sd), SD_TOLERANCE)


def test_points_without_weight_hardly_change_an_average():
    model, rows, _ = fitted("stations")
    area = np.unique(rows[:, :2], axis=0)
    more = np.vstack([area, np.random.default_rng([SEED, 25]).random((2000, 2))])
    weights = np.where(np.arange(len(more)) < len(area), 1, 1e-9)
    found, expected = model.average(more, weights, time=9).sd, model.average(area, time=9).sd
    assert found == pytest.approx(expected, rel=SD_TOLERANCE)


@pytest.mark.parametrize("layout", ["clusters", "space"])
def test_draws_of_a_smooth_field_without_noise_have_the_predicted_sd(layout):
    random = np.random.default_rng([SEED, 26])
    places = random.random((400, 3 if layout == "space" else 2))
    if layout == "clusters":
        places[100:] = np.repeat(random.random((2, 2)), 150, axis=0) + 0.07 * places[100:]
    root = np.linalg.cholesky(matern(cdist(places, places) / 0.5, 2.5) + 1e-10 * np.eye(400))
    field = lfilter([0.44], [1, -0.9], root @ random.normal(size=(400, 10)))
    model = mrts.fit(places, field, time=np.arange(10), dynamics="autoregressive", transform="none")
    points = random.random((400, places.shape[1]))
    draws = model.simulate(points, 4000, time=5)
    assert_sd(centred(draws) ** 2, model.predict(points, time=5).sd, SD_TOLERANCE)


def test_times_that_differ_in_their_last_bit_can_be_drawn():
    model = fitted("stations")[0]
    times = np.repeat([1.7e18, np.nextafter(1.7e18, np.inf)], 400)
    places = np.random.default_rng([SEED, 23]).random((len(times), 2))
    draws = model.simulate(places, 200, time=times, seed=SEED)
    assert_sd(centred(draws[::8]) ** 2, model.predict(places, time=times).sd[::8], SD_TOLERANCE)
