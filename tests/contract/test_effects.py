"""Effects are found where they are, and not where they are not."""

import warnings

import mrts
import numpy as np
import pytest
from cases import SEED
from probes import rms
from scipy.signal import lfilter
from scipy.spatial.distance import cdist


def fields(sites, count, random, memory=0.0, extent=0.3):
    """Columns of unit variance, each of which keeps a share of the one before."""
    root = np.linalg.cholesky(np.exp(-cdist(sites, sites) / extent))
    innovations = root @ random.normal(size=(len(sites), count))
    innovations[:, 1:] *= np.sqrt(1 - memory**2)
    return lfilter([1], [1, -memory], innovations)


def kinds(model):
    return {effect.kind for effect in model.summary.effects}


def at_times(model, sites, times, **keywords):
    """Means and sds of observations, with a row for each site and a column for each time."""
    found = model.predict(
        np.repeat(sites, len(times), axis=0), time=np.tile(times, len(sites)), **keywords
    )
    return found.mean.reshape(len(sites), -1), found.sd_obs.reshape(len(sites), -1)


def advice(*arguments, **keywords):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mrts.FitWarning)
        return " ".join(mrts.fit(*arguments, **keywords).summary.warnings)


# ---- Time ----


def test_fields_with_a_long_memory_seldom_get_an_effect_of_time():
    """At a rate of 3% for a season, more than 5 of these come by chance once in 3,000."""
    random, found = np.random.default_rng([SEED, 20]), []
    for places, times, days in [(60, 40, 1), (15, 96, 30), (8, 800, 1)] * 10:
        sites = random.random((places, 2))
        values = fields(sites, times, random, 0.8) + 0.3 * random.normal(size=(places, times))
        dates = np.datetime64("2001-01-01") + days * np.arange(times)
        found.append(kinds(mrts.fit(sites, values, time=dates)))
    for kind in ("season", "trend", "level"):
        assert sum(kind in each for each in found) <= 5, kind


def test_each_station_has_its_own_phase_and_the_variance_its_season():
    random, times = np.random.default_rng([SEED, 21]), np.arange(252)
    sites = random.random((20, 2))
    season = 5 * np.sin(np.pi * times / 6 + random.normal(0, 0.4, (20, 1)))
    sd = np.exp(0.5 * np.cos(np.pi * times / 6))
    values = season + sd * (fields(sites, 252, random, 0.3) + 0.3 * random.normal(size=(20, 252)))
    mean, sd_obs = at_times(mrts.fit(sites, values[:, :240], season=12), sites, times[240:] + 12)
    assert rms(mean - season[:, 240:]) < 0.35  # One season for all would miss by 1.4.
    assert rms(np.log(sd_obs / (sd[240:] * np.hypot(1, 0.3)))) < 0.2  # A constant one by 0.4.


def test_summers_alone_get_a_warning_and_no_season_of_the_variance():
    days = np.arange(0, 6 * 365, 7)
    summers = days[abs(days % 365.25 - 197) < 46]
    random, widest = np.random.default_rng([SEED, 29]), []
    for _ in range(5):
        sites = random.random((20, 2))
        values = 10 * np.cos(2 * np.pi * (summers - 200) / 365.25)
        values = values + fields(sites, len(summers), random, 0.5)
        with pytest.warns(mrts.FitWarning, match="7[345]% of the cycle"):
            scale = mrts.fit(sites, values, time=summers, season=365.25).summary.seasonal_scale
        widest.append(max(scale) / min(scale) if len(scale) else 1)
    assert np.median(widest) == 1
    assert max(widest) < 5


def test_the_day_and_the_week_are_found_in_hours():
    random, hours = np.random.default_rng([SEED, 22]), np.arange(24 * 7 * 6)
    sites = random.random((6, 2))
    cycles = np.sin(np.pi * hours / 12) + 2.0 * (hours // 24 % 7 >= 5)
    values = cycles + fields(sites, len(hours), random, 0.7) / 2
    model = mrts.fit(sites, values, time=np.datetime64("2024-01-01T00") + hours)
    assert sorted(each.period for each in model.summary.effects if each.period) == [1, 7]


def test_a_trend_goes_on_into_a_forecast():
    random, times = np.random.default_rng([SEED, 23]), np.arange(100)
    sites = random.random((20, 2))
    model = mrts.fit(sites, 0.08 * times + fields(sites, 100, random, 0.5), time=times)
    assert "trend" in kinds(model)
    assert np.mean(at_times(model, sites, [125])[0]) == pytest.approx(10, abs=1)


def test_a_season_needs_no_memory():
    random, times = np.random.default_rng([SEED, 24]), np.arange(72)
    sites = random.random((20, 2))
    values = 4 * np.cos(np.pi * times / 6) + fields(sites, 72, random)
    model = mrts.fit(sites, values, season=12, dynamics="none")
    assert model.summary.dynamics == "none"
    assert rms(at_times(model, sites, [72, 75, 78])[0] - [4, 0, -4]) < 0.6


def test_a_new_survey_gets_a_level_of_its_own():
    """Each year has other sites, in a lasting pattern and much noise."""
    random, levels = np.random.default_rng([SEED, 25]), np.array([0, 2, -2, 1, -1, 3, -3, 0, 4.0])
    sites, years = random.random((900, 2)), np.repeat(np.arange(9), 100)
    values = 2 * fields(sites, 1, random)[:, 0] + levels[years] + random.normal(size=900)
    model = mrts.fit(sites[:800], values[:800], time=years[:800])
    grid = model.grid([12, 12])
    ahead = model.average(grid, time=np.full(len(grid), 8))
    assert 1.3 < ahead.sd[0] < 3.5
    means = at_times(model.condition(sites, values, time=years), grid, np.arange(9))[0].mean(axis=0)
    assert np.ptp(means - levels) < 0.8


def test_other_data_have_slopes_of_their_own():
    random = np.random.default_rng([SEED, 29])
    sites, height, slopes = random.random((50, 2)), random.normal(size=50), random.normal(size=24)
    values = fields(sites, 24, random, 0.8) + np.outer(height, slopes)
    values += 0.2 * random.normal(size=values.shape)
    model = mrts.fit(
        sites, values[:, :16], time=np.arange(16), covariates=height, dynamics="autoregressive"
    )
    model = model.condition(sites, values[:, 8:], time=np.arange(8, 24), covariates=height)
    low, high = (
        at_times(model, sites[:1], np.arange(8, 25), covariates=np.full(17, x)) for x in (0, 30)
    )
    assert rms((high[0] - low[0])[0, :-1] / 30 - slopes[8:]) < 0.15
    assert high[1][0, -1] / 30 == pytest.approx(np.std(slopes[:16]), rel=0.3)


def test_a_period_of_under_two_steps_is_refused():
    sites = np.random.default_rng(1).random((20, 2))
    with pytest.raises(mrts.InvalidInput, match="shorter than two steps"):
        mrts.fit(sites, np.ones((20, 9)), time=10.0 * np.arange(9), season=12)


# ---- Covariates ----


@pytest.fixture(scope="module")
def plots():
    random = np.random.default_rng([SEED, 26])
    sites, x = random.random((1200, 2)), random.uniform(-1, 1, (1200, 3))
    effect = np.sin(3 * x[:, 0]) + 2 * x[:, 0] * x[:, 1]
    values = effect + 0.5 * fields(sites, 1, random)[:, 0] + 0.2 * random.normal(size=1200)
    model = mrts.fit(sites[:800], values[:800], covariates=x[:800], smooth=True)
    return sites, x, values, model


def test_covariates_interact_and_an_idle_one_shrinks_away(plots):
    sites, x, values, model = plots
    found = model.predict(sites[800:], covariates=x[800:])
    assert rms(found.mean - values[800:]) < 0.31  # Without the interaction it would be 0.7.
    assert model.summary.interaction_sd == pytest.approx(2 / 3, rel=0.3)
    assert model.summary.effects[2].sd < 0.04


def test_beyond_its_range_an_effect_levels_off_and_its_sd_grows(plots):
    curve = plots[-1].effect(0, at=[0, 0.99, 1.5, 3, 1e6])
    assert np.max(np.abs(curve.mean[2:] - curve.mean[1])) < 0.5
    assert np.all(np.diff(curve.sd[1:]) > 0)
    assert curve.sd[-1] > 0.5 > 5 * curve.sd[0]


def test_a_plan_follows_the_curves(plots):
    sites, x, values, model = plots
    plan = model.plan(sites[:800], sites[800:], covariates=x[:800], point_covariates=x[800:])
    expected = model.predict(sites[800:], covariates=x[800:])
    assert rms((plan.apply(values[:800]) - expected.mean) / expected.sd) < 0.1


# ---- Limits ----


@pytest.mark.parametrize(("top", "keywords"), [(1, {}), (100, {"limits": (0, 100)})])
def test_the_logit_takes_shares_at_both_ends(top, keywords):
    random = np.random.default_rng([SEED, 27])
    sites = random.random((700, 2))
    latent = 4 * np.sin(6 * sites[:, 0]) + 0.7 * random.normal(size=700)
    shares = top * np.round(1 / (1 + np.exp(-latent)) * 20) / 20
    model = mrts.fit(sites[:400], shares[:400], transform="logit", **keywords)
    assert model.summary.censored == np.isin(shares[:400], (0, top)).sum() > 80
    predictive = model.predictive(sites[400:])
    assert (predictive.quantile(0.01).min(), predictive.quantile(0.99).max()) == (0, top)
    assert np.mean(predictive.quantile(0.5) == top) == pytest.approx(
        np.mean(shares[400:] == top), abs=0.08
    )
    assert rms(model.predict(sites[400:]).mean - shares[400:]) < 0.12 * top


# ---- Advice ----


def test_a_fit_that_would_gain_from_an_option_says_so():
    random = np.random.default_rng([SEED, 28])
    sites, x = random.random((400, 2)), random.uniform(-1, 1, 400)
    field = fields(sites, 1, random)[:, 0] + 0.3 * random.normal(size=400)
    series = fields(sites[:15], 120, random, 0.5)
    times = 0.5 * np.arange(120)
    assert "as smooth" in advice(sites, field + 2 * x**2, covariates=x)
    assert "family poisson" in advice(sites, random.poisson(np.exp(field - field.mean())))
    assert "family binomial" in advice(sites, field > field.mean())
    assert "limits 0,100" in advice(sites, np.clip(70 + 30 * (field - field.mean()), 0, 100))
    assert "season 6 " in advice(sites[:15], series + 2 * np.sin(np.pi * times / 3), time=times)
    assert "as smooth" not in advice(sites, field + 2 * x, covariates=x)
    assert "season" not in advice(sites[:15], series, time=times)
