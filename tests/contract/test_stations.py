"""A station is recognised however its coordinates are written, and after condition and select."""

import re

import mrts
import numpy as np
import pytest
from cases import SEED, Case, simulate
from monte_carlo import SD_TOLERANCE, assert_sd, centred
from numpy.testing import assert_allclose
from probes import rms
from scipy.signal import lfilter
from scipy.spatial.distance import cdist

STATIONS, TIMES = 30, 30
#: In a unit square, where stations are about 0.1 apart.
WOBBLE = 1e-4


class Network:
    """A long table of stations with offsets and memory, of which 15% are gaps."""

    def __init__(self, number, reach=0.25):
        self.random = random = np.random.default_rng([SEED, number])
        places = random.random((STATIONS, 2))
        root = np.linalg.cholesky(np.exp(-cdist(places, places) / reach))
        field = root @ random.normal(size=(STATIONS, TIMES))
        for t in range(1, TIMES):
            field[:, t] = 0.8 * field[:, t - 1] + 0.6 * field[:, t]
        field += 0.8 * random.normal(size=(STATIONS, 1)) + 0.3 * random.normal(size=field.shape)
        station, self.time = np.divmod(np.arange(field.size), TIMES)
        self.sites, self.values = places[station], field.ravel()
        self.seen = random.random(field.size) > 0.15

    def wobbling(self):
        return self.sites + WOBBLE * self.random.normal(size=self.sites.shape)

    def given(self, fit, sites, time, **options):
        return fit(sites[self.seen], self.values[self.seen], time=time[self.seen], **options)

    def error_in_gaps(self, model, sites, time):
        gaps = ~self.seen
        return rms(model.predict(sites[gaps], time=time[gaps]).mean - self.values[gaps])


@pytest.mark.parametrize("sphere", [False, True])
def test_rounded_coordinates_give_the_same_answers(sphere):
    data = Network(1)
    sites = 10 * data.sites + [-95, 35]
    model = data.given(mrts.fit, sites, data.time, sphere=sphere)
    expected = model.predict(sites, time=data.time)
    for written in (sites.astype(np.float32), sites + [360, 0] - [0 if sphere else 360, 0]):
        found = model.predict(written, time=data.time)
        assert_allclose([found.mean, found.sd_obs], [expected.mean, expected.sd_obs], atol=1e-9)


@pytest.mark.parametrize("number", range(4))
def test_steady_stations_are_known_again_in_data_that_wobble(number):
    data = Network(number)
    model, sites = data.given(mrts.fit, data.sites, data.time), data.wobbling()
    error = data.error_in_gaps(data.given(model.condition, sites, data.time), sites, data.time)
    assert error <= 1.1 * data.error_in_gaps(model, data.sites, data.time)


def test_stations_that_wobble_are_found_though_each_has_its_own_clock():
    data = Network(5)
    time = data.time + data.random.uniform(-0.02, 0.02, len(data.time))
    assert data.given(mrts.fit, data.wobbling(), time).summary.stations >= STATIONS - 3


@pytest.mark.parametrize("number", range(6, 10))
def test_the_mean_at_a_new_place_does_not_jump_in_time(number):
    data = Network(number)
    data.values *= 1 + 2 * (data.time % 5 == 0)
    model, points = data.given(mrts.fit, data.sites, data.time), data.random.random((20, 2))
    for time in (0, 5, TIMES - 1):
        before, then, after = (model.predict(points, time=time + e) for e in (-1e-9, 0, 1e-9))
        assert np.max(np.abs([before.mean, after.mean] - then.mean) / then.sd) < 0.005


def test_a_selection_predicts_the_other_times_as_the_whole_does():
    data = Network(6)
    data.values *= 1 + 2 * (data.time % 5 == 0)
    model = data.given(mrts.fit, data.sites, data.time)
    assert model.summary.replicate_scales
    points = np.vstack([data.sites[::TIMES], data.random.random((20, 2))])
    for time in (5, 5.5, 7, 40):
        expected, found = (m.predict(points, time=time) for m in (model, model.select([7, 3])))
        assert_allclose([found.mean, found.sd], [expected.mean, expected.sd], atol=1e-9)


def test_new_places_use_the_field_in_time_if_the_replicates_have_no_variogram(monkeypatch):
    # On about one such field in twenty, a learned M takes the place of any Matérn term.
    monkeypatch.setattr("cases.SEED", 7)
    data = simulate(Case("line", "stations", 40, 30, ("log", "errors")))
    rows, new = data.observed, data.held_out["new sites"]
    model, in_time = (
        mrts.fit(rows.coordinates, rows.values, transform="log", dynamics=how, **rows.keywords)
        for how in ("auto", "autoregressive")
    )
    assert not model.summary.matern_terms
    assert_allclose(*(m.predict(new.coordinates, **new.keywords) for m in (model, in_time)))


def test_copied_rows_are_merged_by_condition_as_by_the_fit():
    data = Network(5)
    rows = np.r_[np.flatnonzero(data.seen), np.flatnonzero(data.seen)[::7]]
    table = data.sites[rows], data.values[rows]
    with pytest.warns(mrts.FitWarning, match="rows repeat others"):
        model = mrts.fit(*table, time=data.time[rows])
    expected = model.predict(data.sites, time=data.time)
    found = model.condition(*table, time=data.time[rows]).predict(data.sites, time=data.time)
    assert rms((found.mean - expected.mean) / expected.sd_obs) < 0.01
    assert_allclose(found.sd, expected.sd, rtol=0.01)


def fit_with_heights(data):
    height = np.repeat(data.random.normal(size=STATIONS), TIMES)
    return mrts.fit(data.sites, data.values + 2 * height, time=data.time, covariates=height), height


@pytest.mark.parametrize("number", range(3))
def test_own_data_give_the_same_noise_levels_beside_a_covariate(number):
    data = Network(number)
    height = np.repeat(data.random.normal(size=STATIONS), TIMES)
    noise = np.repeat(np.exp(data.random.normal(size=STATIONS)), TIMES)
    data.values += height + 0.3 * noise * data.random.normal(size=len(noise))
    own = {"covariates": height[data.seen]}
    model = data.given(mrts.fit, data.sites, data.time, transform="none", **own)
    expected, found = (
        each.predict(data.sites, time=data.time, covariates=height)
        for each in (model, data.given(model.condition, data.sites, data.time, **own))
    )
    noises = expected.sd_obs**2 - expected.sd**2
    assert model.summary.stations > STATIONS / 2
    assert noises.max() > 4 * noises.min()
    assert_allclose([found.sd, found.sd_obs], [expected.sd, expected.sd_obs], rtol=1e-3)


def slope_and_its_error(model, **when):
    # So far beyond the fitted heights, the coefficient's error is nearly all there is.
    far = 1e4
    mean, sd, _ = model.predict(np.full((2, 2), 0.5), covariates=np.array([0, far]), **when)
    return (mean[1] - mean[0]) / far, sd[1] / far


@pytest.mark.parametrize("number", range(6, 9))
def test_a_map_is_as_unsure_of_a_coefficient_as_the_summary(number):
    model, _ = fit_with_heights(Network(number))
    estimate, standard_error = model.summary.coefficients[0]
    for time in (3, 3.5, TIMES + 2):
        slope, error = slope_and_its_error(model, time=time)
        assert abs(slope - estimate) < 2 * standard_error
        assert error == pytest.approx(standard_error, rel=0.25)  # Calibration may rescale it.


def test_without_times_the_coefficient_reported_is_the_one_that_predicts():
    data = Network(6)
    model, height = fit_with_heights(data)
    first = data.time == 0
    alone = model.condition(data.sites[first], data.values[first], covariates=height[first])
    assert_allclose(alone.summary.coefficients[0][0], slope_and_its_error(alone)[0], rtol=1e-9)
    assert alone.summary.coefficients[0][1] >= model.summary.coefficients[0][1]


@pytest.mark.parametrize("share_seen", [1, 0.6])
def test_a_noisy_covariate_is_reported_and_does_not_spoil_new_places(share_seen):
    data = Network(9)
    height = np.repeat(3 * data.random.normal(size=STATIONS), TIMES)
    measured = height + 0.6 * data.random.normal(size=len(height))
    data.values += height
    data.seen = data.random.random(len(height)) < share_seen
    with pytest.warns(mrts.FitWarning, match="one effect between places"):
        ours = data.given(mrts.fit, data.sites, data.time, covariates=measured[data.seen])
    plain = data.given(
        mrts.fit, data.sites, data.time, covariates=measured[data.seen], dynamics="none"
    )
    new = {"covariates": 3 * data.random.normal(size=50), "time": 4}
    points = data.random.random((50, 2))
    assert_allclose(*(model.predict(points, **new).mean for model in (ours, plain)), atol=0.01)


def test_a_coefficient_has_the_error_of_least_squares_under_the_true_covariance():
    ratios = []
    for data in map(Network, range(6, 10)):
        model, height = fit_with_heights(data)
        distances, lags = cdist(data.sites, data.sites), np.abs(data.time[:, None] - data.time)
        covariance = np.exp(-distances / 0.25) * 0.8**lags + 0.8**2 * (distances == 0)
        covariance += 0.3**2 * np.eye(len(height))
        design = np.column_stack([height, np.ones(len(height))])
        variance = np.linalg.inv(design.T @ np.linalg.solve(covariance, design))[0, 0]
        ratios.append(model.summary.coefficients[0][1] / np.sqrt(variance))
    # The stations' own variance is estimated from 30 of them, and then widened.
    assert 0.75 < np.mean(ratios) < 1.5


def growing(data):
    """Without the offsets, and with a size for each time, which is only modelled one by one."""
    data.values -= np.repeat(data.values.reshape(STATIONS, TIMES).mean(axis=1), TIMES)
    data.values *= np.exp(np.linspace(-3, 3, TIMES))[data.time]
    return data


def test_times_that_are_fitted_one_by_one_are_averaged_and_drawn_so_too():
    data = growing(Network(8))
    ours, plain = (
        data.given(mrts.fit, data.sites, data.time, dynamics=how) for how in ("auto", "none")
    )
    assert (ours.summary.dynamics, ours.summary.smooths_in_time) == ("autoregressive", False)
    points = data.random.random((100, 2))
    for when in ({}, {"time": 4}):
        assert_allclose(*(model.average(points, **when).sd for model in (ours, plain)), rtol=1e-6)
    assert_allclose(*(model.simulate(points, 3, time=4) for model in (ours, plain)), atol=1e-6)


@pytest.mark.parametrize("kind", ["steady", "wobbling", "one by one"])
def test_draws_at_many_times_agree_with_the_averages_and_have_memory(kind):
    one_by_one = kind == "one by one"
    data = growing(Network(12, reach=0.08)) if one_by_one else Network(12)
    sites = data.wobbling() if kind == "wobbling" else data.sites
    model = data.given(mrts.fit, sites, data.time, transform="none")
    assert model.summary.smooths_in_time != one_by_one
    area, times = 0.3 + (0.6 if one_by_one else 0.25) * data.random.random((150, 2)), range(8, 24)
    points, when = np.tile(area, (len(times), 1)), np.repeat(times, len(area))
    draws = model.simulate(points, 2000, time=when, seed=SEED)
    assert_sd(centred(draws) ** 2, model.predict(points, time=when).sd, SD_TOLERANCE)
    draws = draws.reshape(len(times), len(area), -1)
    expected = np.ravel([model.average(area, time=time).sd for time in times])
    assert_sd(centred(draws.mean(axis=1)) ** 2, expected, SD_TOLERANCE)
    assert np.mean([np.corrcoef(draws[7:9, i])[0, 1] for i in range(len(area))]) > 0.5


@pytest.mark.parametrize("corner", [0, 1], ids=["inside", "outside"])
def test_draws_of_times_predicted_one_by_one_remember_as_those_beside_them_do(corner):
    data = growing(Network(12, reach=0.08))
    model = data.given(mrts.fit, data.sites, data.time, transform="none")
    assert not model.summary.smooths_in_time
    area, times = corner + 0.5 * data.random.random((100, 2)), [8, 9, 8 + 1e-6, 9 + 1e-6]
    draws = model.simulate(np.tile(area, (4, 1)), 2000, time=np.repeat(times, 100), seed=SEED)
    correlations = np.corrcoef(draws.reshape(4, 100, -1).mean(axis=1))
    assert correlations[0, 2] > 0.9
    assert correlations[0, 1] == pytest.approx(correlations[2, 3], abs=0.1)


def tilting_planes(random):
    """80 places, and their noisy values at 50 times that grow in size."""
    places = random.random((80, 2))
    slopes = lfilter([0.6], [1, -0.8], random.normal(size=(3, 50)))
    values = np.column_stack([np.ones(80), places]) @ slopes + 0.3 * random.normal(size=(80, 50))
    return places, 0.1 * np.exp(np.linspace(-1, 1, 50)) * values


@pytest.mark.parametrize("transform", ["none", "log"])
def test_draws_of_times_predicted_one_by_one_have_their_sd_on_a_very_smooth_field(transform):
    random = np.random.default_rng([SEED, 14])
    places, values = tilting_planes(random)
    values = np.exp(values) if transform == "log" else values
    model = mrts.fit(places, values, time=np.arange(50), transform=transform, structure="spline")
    assert (model.summary.dynamics, model.summary.smooths_in_time) == ("autoregressive", False)
    for area in (places, random.random((600, 2))):
        points, when = np.tile(area, (2, 1)), np.repeat([10, 11], len(area))
        draws = model.simulate(points, 2000, time=when, seed=SEED)
        assert_sd(centred(draws) ** 2, model.predict(points, time=when).sd, SD_TOLERANCE)
        expected = np.ravel([model.average(area, time=time).sd for time in (10, 11)])
        means = draws.reshape(2, len(area), -1).mean(axis=1)
        assert_sd(centred(means) ** 2, expected, SD_TOLERANCE)


def test_times_predicted_one_by_one_share_the_error_of_a_coefficient():
    random = np.random.default_rng([SEED, 15])
    plain = {"time": np.arange(50), "transform": "none", "structure": "spline"}
    # Most such data are predicted one by one.
    models = (
        mrts.fit(*tilting_planes(random), covariates=random.random(80), **plain) for _ in range(10)
    )
    model = next(m for m in models if m.summary.time_terms and not m.summary.smooths_in_time)
    draws = model.simulate(np.full((2, 2), 0.5), 500, time=[3, 20], covariates=np.full(2, 1e6))
    assert np.corrcoef(draws)[0, 1] > 0.98


def test_unconditional_draws_at_many_times_change_as_the_terms_say():
    data = Network(13)
    model = data.given(mrts.fit, data.sites, data.time, transform="none")
    places, times = data.random.random((40, 2)), np.array([0, 1, 2, 5, 12, 40])
    points, when = np.tile(places, (len(times), 1)), np.repeat(times, len(places))
    draws = model.simulate(points, 2000, time=when, seed=SEED, conditional=False)
    changes = draws[len(places) :] - np.tile(draws[: len(places)], (len(times) - 1, 1))
    lags = when[len(places) :]
    terms = model.summary.time_terms
    variogram = sum(term.variance * -np.expm1(-lags / term.duration) for term in terms)
    assert_sd(changes**2, np.sqrt(2 * variogram), SD_TOLERANCE)


def test_a_warning_about_the_coefficients_in_time_is_passed_on():
    # The field follows a smooth quantity, of which the covariate is a noisy measurement.
    random, places, times = np.random.default_rng([SEED, 10]), 6000, 3
    quantity = lfilter([1], [1, -0.99], random.normal(size=(places, times)), axis=0)
    quantity = np.cumsum(quantity * [1, 0.5, 0.5], axis=1).ravel()
    place, time = np.divmod(np.arange(places * times), times)
    measured = quantity + 2 * random.normal(size=len(quantity))
    with pytest.warns(mrts.FitWarning) as caught:
        mrts.fit(place, quantity, time=time, covariates=measured)
    assert any(re.match("in time, .* widely spaced", str(each.message)) for each in caught)


def test_draws_in_the_gaps_of_irregular_records_have_the_predicted_sd():
    data = Network(11)
    data.seen = data.random.random(len(data.seen)) > 0.5  # Too few for a station.
    time = np.cumsum(data.random.exponential(size=TIMES))[data.time]
    model = data.given(mrts.fit, data.sites, time)
    for row in np.flatnonzero(~data.seen)[::10]:
        site, when = data.sites[[row]], time[[row]]
        drawn = model.simulate(site, 20_000, time=when).std()  # Its standard error is 0.5%.
        assert drawn == pytest.approx(model.predict(site, time=when).sd[0], rel=0.025)


def test_independent_times_share_the_error_of_a_coefficient():
    data = Network(7)
    height = data.random.normal(size=len(data.values))
    model = mrts.fit(data.sites, data.values, time=data.time, covariates=height, dynamics="none")
    # So far beyond the fitted heights, that error is nearly all there is.
    where, heights = np.full((3, 2), 0.5), np.full(3, 1e4)
    draws = model.simulate(where, draws=200, time=[0, 1, TIMES + 5], covariates=heights)
    assert np.corrcoef(draws).min() > 0.99
