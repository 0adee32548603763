"""Counts: the posterior against Hamiltonian Monte Carlo, and predictions against SciPy's laws."""

import mrts
import numpy as np
import pytest
from cases import SEED
from numpy.testing import assert_allclose
from scipy import stats
from scipy.spatial.distance import cdist
from scipy.special import expit, logit

SILL, RANGE, NUGGET = 1.0, 0.3, 0.1
VARIOGRAM = f"{NUGGET} Nug + {SILL} Exp({RANGE})"
#: In posterior sd, and as a share of it, at the worst point.
MEAN_TOLERANCE, SD_TOLERANCE = 0.05, 0.05
#: The family, the trials or the exposure, and the level of the field.
PROBLEMS = [
    ("binomial", 1, 0.0),
    ("binomial", 1, -1.5),
    ("binomial", 20, -2.0),
    ("poisson", 0.3, 0.0),
    ("poisson", 1, 1.0),
    ("poisson", 200, 0.0),
]


def covariance(a, b):
    return SILL * np.exp(-cdist(a, b) / RANGE)


def sizes_keyword(family, sizes):
    return {"trials" if family == "binomial" else "exposure": sizes}


def survey(family, size, level, count, random):
    sites = random.random((count, 2))
    whole = covariance(sites, sites) + NUGGET * np.eye(count)
    latent = level + np.linalg.cholesky(whole) @ random.normal(size=count)
    if family == "binomial":
        return sites, random.binomial(size, expit(latent)).astype(float)
    return sites, random.poisson(size * np.exp(latent)).astype(float)


def field_of(predictive, family):
    """The mean and the sd on the scale of the link, from two chances of exceedance."""
    inverse = expit if family == "binomial" else np.exp
    levels = np.linspace(-6, 6, 121)
    scores = stats.norm.ppf([np.ravel(predictive.exceedance(inverse(level))) for level in levels])
    first = np.argmax(scores < 0, axis=0)
    below, above = (np.take_along_axis(scores, (first + i)[None], 0)[0] for i in (-1, 0))
    sd = (levels[1] - levels[0]) / (below - above)
    return levels[first] + sd * above, sd


def sample_latent(family, size, counts, precision, random):
    """Rows of draws of the field plus its nugget at the sites: 200 chains of 250 steps."""

    def log_density(x):
        total = size * (np.logaddexp(0, x) if family == "binomial" else np.exp(x))
        return np.sum(counts * x - total - x * (x @ precision) / 2, axis=-1)

    def expected(x):
        return size * (expit(x) if family == "binomial" else np.exp(x))

    def gradient(x):
        return counts - expected(x) - x @ precision

    mode = (logit if family == "binomial" else np.log)((counts + 0.5) / (size + 1))
    for _ in range(30):
        curvature = precision + np.diag(
            expected(mode) * (expit(-mode) if family == "binomial" else 1)
        )
        mode += np.linalg.solve(curvature, gradient(mode))
    root = np.linalg.cholesky(np.linalg.inv(curvature))
    x, draws = mode + random.normal(size=(200, len(mode))) @ root.T, []
    for _ in range(280):
        momenta, step = random.normal(size=x.shape), random.uniform(0.2, 0.4)
        moved, ends = x, momenta
        for _ in range(5):
            ends = ends + step / 2 * gradient(moved) @ root
            moved = moved + step * ends @ root.T
            ends = ends + step / 2 * gradient(moved) @ root
        gain = log_density(moved) - log_density(x) + np.sum(momenta**2 - ends**2, axis=1) / 2
        x = np.where((np.log(random.random(len(x))) < gain)[:, None], moved, x)
        draws.append(x)
    return np.vstack(draws[30:])


@pytest.mark.parametrize("mean", ["zero", "constant"])
@pytest.mark.parametrize(("family", "size", "level"), PROBLEMS)
def test_the_posterior_is_that_of_a_long_chain(family, size, level, mean):
    random = np.random.default_rng([SEED, 3])
    sites, counts = survey(family, size, level, 60, random)
    points = np.vstack([sites[:20], random.uniform(-0.2, 1.2, (20, 2))])
    of_level = 1e4 if mean == "constant" else 0
    precision = np.linalg.inv(covariance(sites, sites) + NUGGET * np.eye(len(sites)) + of_level)
    across = covariance(points, sites) + of_level
    means = sample_latent(family, size, counts, precision, random) @ precision @ across.T
    left = SILL + of_level - np.sum(across @ precision * across, axis=1)
    expected_sd = np.sqrt(left + means.var(axis=0))

    sizes = sizes_keyword(family, np.full(len(sites), float(size)))
    model = mrts.fit(sites, counts, family=family, variogram=VARIOGRAM, mean=mean, **sizes)
    found, sd = field_of(model.predictive(points), family)
    assert np.max(np.abs(found - means.mean(axis=0)) / expected_sd) < MEAN_TOLERANCE
    assert np.max(np.abs(sd / expected_sd - 1)) < SD_TOLERANCE


@pytest.mark.parametrize(
    ("family", "size"),
    [("binomial", 1), ("binomial", 30), ("binomial", 900), ("poisson", 0.1), ("poisson", 300)],
)
def test_a_new_count_is_a_mixture_over_the_field_and_the_nugget(family, size):
    random = np.random.default_rng([SEED, 4])
    sites, counts = survey(family, 10, 0.0, 60, random)
    model = mrts.fit(
        sites, counts, family=family, variogram=VARIOGRAM, **sizes_keyword(family, np.full(60, 10))
    )
    point = np.array([[0.5, 0.5]])
    (mean,), (sd,) = field_of(model.predictive(point), family)
    nodes = np.linspace(-7, 7, 1401)
    weights = stats.norm.pdf(nodes) / stats.norm.pdf(nodes).sum()
    latent = mean + np.sqrt(sd**2 + NUGGET) * nodes
    whole = np.arange(size + 1 if family == "binomial" else 60 * size + 30)[:, None]
    if family == "binomial":
        cdf = stats.binom.cdf(whole, size, expit(latent)) @ weights
    else:
        cdf = stats.poisson.cdf(whole, size * np.exp(latent)) @ weights
    whole, chances = whole.ravel(), np.diff(cdf, prepend=0)

    predictive = model.predictive(point, **sizes_keyword(family, [size]))
    expected = chances @ whole
    found = model.predict(point, **sizes_keyword(family, [size]))
    assert_allclose(found.mean, expected, rtol=1e-4)
    assert_allclose(found.sd_obs, np.sqrt(chances @ (whole - expected) ** 2), rtol=1e-3)
    for probability in (0.01, 0.3, 0.5, 0.975):
        assert predictive.quantile(probability) == np.searchsorted(cdf, probability)
    for observed in (0, np.searchsorted(cdf, 0.6), whole[-1]):
        crps = np.sum((cdf - (whole >= observed)) ** 2)
        assert predictive.score([float(observed)]).crps == pytest.approx(crps, rel=1e-3)

    draws = model.simulate(point, 20000, with_noise=True, **sizes_keyword(family, [size]))[0]
    assert np.all(draws == np.round(draws))
    # Dvoretzky, Kiefer and Wolfowitz bound the chance of more by 2 exp(−9).
    assert np.max(np.abs(np.searchsorted(np.sort(draws), whole, "right") / 20000 - cdf)) < 0.015


@pytest.mark.parametrize("link", ["log", "softplus"])
def test_the_data_choose_the_link(link):
    random = np.random.default_rng([SEED, 5])
    sites = random.random((800, 2))
    field = np.linalg.cholesky(covariance(sites, sites)) @ random.normal(size=800)
    latent = (field - field.mean()) / field.std() + 0.4 * random.normal(size=800)
    rates = np.exp(2 + latent) if link == "log" else np.logaddexp(0, 5 + 3 * latent) ** 2
    assert mrts.fit(sites, random.poisson(rates), family="poisson").summary.transform == link


@pytest.mark.parametrize("nugget", [0, 0.3])
def test_the_nugget_is_the_overdispersion(nugget):
    random = np.random.default_rng([SEED, 6])
    sites = random.random((1000, 2))
    latent = np.sin(5 * sites[:, 0]) * np.cos(4 * sites[:, 1]) + nugget**0.5 * random.normal(
        size=1000
    )
    counts = random.poisson(8 * np.exp(latent))
    found = mrts.fit(sites, counts, family="poisson", transform="log").summary.noise_variance
    assert found == pytest.approx(nugget, abs=0.02, rel=0.25)
