"""A variogram that is given, in whole or in part; and the one that every summary prints."""

import re

import mrts
import numpy as np
import pytest
from cases import SEED
from dense import covariance, log_likelihood, ordinary_kriging, simulate, terms_of
from probes import rms
from scipy.optimize import minimize


def stream(purpose):
    return np.random.default_rng([SEED, purpose])


def likelihood_of(text, sites, values):
    return log_likelihood(covariance(text, sites), values, np.ones((len(sites), 1)))


@pytest.mark.parametrize(
    ("dimension", "truth", "form"),
    [
        (1, "0.1 Nug + 1 Gau(0.05)", "? Nug + ? Gau(?)"),
        (2, "0.1 Nug + 1 Sph(0.3)", "? Nug + ? Sph(?)"),
        (2, "1 Mat(0.05, kappa=1.3)", "? Mat(?, kappa=?)"),
        (2, "0.05 Nug + 1 Mat(0.1, 40, 0.4, kappa=1.3)", "? Nug + ? Mat(?, 40, 0.4, kappa=1.3)"),
        (2, "0.05 Nug + 1 Exp(0.3, 125, 0.2)", "0.05 Nug + 1 Exp(0.3, ?, ?)"),
        (
            2,
            "0.02 Nug + 0.5 Sph(0.2, 10, 0.3) + 1 Gau(0.3)",
            "0.02 Nug + ? Sph(?, ?, ?) + ? Gau(?)",
        ),
        (3, "0.05 Nug + 1 Exp(0.8, 60, 25, 40, 0.4, 0.1)", "0.05 Nug + ? Exp(?, ?, ?, ?, ?, ?)"),
        (
            3,
            "0.05 Nug + 1 Exp(0.8, 60, 25, 40, 0.4, 0.1)",
            "0.05 Nug + 1 Exp(0.8, ?, ?, 40, 0.4, ?)",
        ),
    ],
)
def test_estimates_fit_as_well_as_the_truth_and_given_numbers_stay(dimension, truth, form):
    random = stream(5)
    sites = random.random((700, dimension))
    values = 10 + simulate(truth, sites, random)
    summary = mrts.fit(sites, values, variogram=form).summary
    assert re.fullmatch(re.escape(form).replace(r"\?", "[0-9.e+-]+"), summary.variogram)
    assert summary.converged
    assert summary.widening > 1
    # The approximation and the priors may cost a little of the exact likelihood.
    assert likelihood_of(summary.variogram, sites, values) > likelihood_of(truth, sites, values) - 2


def test_estimates_are_near_the_exact_optimum():
    random = stream(6)
    sites = random.random((500, 2))
    values = simulate("0.1 Nug + 1 Exp(0.1)", sites, random)
    best = minimize(
        lambda logs: -likelihood_of("{} Nug + {} Exp({})".format(*np.exp(logs)), sites, values),
        np.log([0.1, 1, 0.1]),
    )
    found = mrts.fit(sites, values, variogram="? Nug + ? Exp(?)").summary.variogram
    assert likelihood_of(found, sites, values) > -best.fun - 1


@pytest.mark.parametrize(
    "text", ["0.05 Nug + 0.4 Exp(0.05, 20, 0.25) + 0.6 Sph(0.5, 130, 0.6)", "0.2 Nug + 1 Gau(0.1)"]
)
def test_many_sites_give_nearly_dense_kriging(text):
    random = stream(7)
    sites, points = random.random((4500, 2)), random.random((400, 2))
    sites = sites[np.linalg.norm(sites - 0.4, axis=1) > 0.15]
    values = simulate(text, sites, random)
    mean, sd = ordinary_kriging(text, sites, values, points)
    prediction = mrts.fit(sites, values, variogram=text).predict(points)
    assert rms((prediction.mean - mean) / sd) < 0.03
    assert rms(prediction.sd / sd - 1) < 0.05


@pytest.mark.parametrize(
    ("text", "count"),
    [("1 Gau(0.2)", 900), ("1 Gau(0.1)", 2000), ("1 Mat(0.3, kappa=5)", 400), ("? Gau(?)", 400)],
)
def test_a_smooth_variogram_needs_no_nugget(text, count):
    random = stream(count)
    sites, points = random.random((count, 2)), random.uniform(0.1, 0.9, (200, 2))
    values, truth = (np.sin(9 * at[:, 0]) * np.cos(7 * at[:, 1]) for at in (sites, points))
    model = mrts.fit(sites, values, variogram=text)
    assert np.abs(model.predict(points).mean - truth).max() < 1e-3
    assert np.abs(model.plan(sites, points).apply(values) - truth).max() < 1e-3


def test_beside_a_given_sill_the_range_may_be_far_beyond_the_sites():
    random = stream(31)
    sites = random.random((600, 2))
    values = simulate("0.02 Nug + 300 Exp(300)", sites, random)
    found = mrts.fit(sites, values, variogram="? Nug + 300 Exp(?)").summary.variogram
    assert 150 < float(re.search(r"Exp\((.*)\)", found)[1]) < 600


@pytest.mark.parametrize("twice", [[[180, 10], [-180, 10]], [[0, 90], [50, 90]]])
def test_a_site_on_the_sphere_is_one_however_it_is_written(twice):
    options = {"variogram": "1 Exp(3000)", "sphere": True}
    model = mrts.fit([[0, 0], [5, 5]], [1, 2], **options)
    for attempt in (
        lambda: mrts.fit(twice, [1, 9], **options),
        lambda: model.condition(twice, [1, 9]),
        lambda: model.plan(twice, twice),
    ):
        with pytest.raises(mrts.InvalidInput, match="has two values"):
            attempt()


@pytest.mark.parametrize(
    ("dimension", "truth"),
    [
        (1, "0.1 Nug + 1 Mat(0.05, kappa=2.5)"),
        (2, "0.1 Nug + 1 Exp(0.3, 70, 0.2)"),
        (3, "0.05 Nug + 1 Exp(0.8, 250, 25, 40, 0.1, 0.4)"),
    ],
)
def test_the_summary_of_a_default_fit_has_its_terms(dimension, truth):
    random = stream(8)
    sites = random.random((800, dimension))
    summary = mrts.fit(sites, simulate(truth, sites, random)).summary
    stretch = np.eye(dimension) if summary.anisotropy is None else summary.anisotropy
    located = sites[:30] @ stretch.T
    expected = summary.variance * np.eye(30)
    for term in summary.matern_terms:
        extent = term.range / np.sqrt(2 * term.smoothness)
        expected += covariance(
            f"{term.variance} Mat({extent}, kappa={term.smoothness})", located, located
        )
    assert covariance(summary.variogram, sites[:30]) == pytest.approx(expected, abs=1e-5)


def test_a_default_fit_gives_each_term_its_own_anisotropy_if_they_differ():
    random = stream(9)
    truth = "0.01 Nug + 0.3 Exp(0.5, 90, 0.03) + 1 Mat(0.06, 0, 0.7, kappa=2.5)"
    sites, points = random.random((2500, 2)), random.random((300, 2))
    values = simulate(truth, sites, random)
    model = mrts.fit(sites, values)
    ratios = [ellipse[1] for *_, ellipse, _ in terms_of(model.summary.variogram) if ellipse]
    assert min(ratios) < 0.06 < 0.4 < max(ratios)
    mean, sd = ordinary_kriging(truth, sites, values, points)
    assert rms((model.predict(points).mean - mean) / sd) < 0.15


def test_ranges_on_the_sphere_are_kilometres_of_the_chord():
    model = mrts.fit([[0, 0], [20, 10], [40, 0]], [1, 2, 4], sphere=True, variogram="2 Exp(6371)")
    assert model.covariance([[0, 0]], [[60, 0]])[0, 0] == pytest.approx(2 / np.e)


@pytest.mark.parametrize(
    ("typed", "written"),
    [
        ("1e+2nug+2E-1 SPH( 1.5e+1 )", "100 Nug + 0.2 Sph(15)"),
        ("1 Nug(0) + 1 Mat(3)", "1 Nug + 1 Mat(3, kappa=0.5)"),
        (" 2 Gau(1234.5678, -20, 1)+ 1 Nug() ", "2 Gau(1234.5678, -20, 1) + 1 Nug"),
    ],
)
def test_spellings(typed, written):
    assert mrts.fit([[0, 0], [1, 2]], [1, 1], variogram=typed).summary.variogram == written


@pytest.mark.parametrize(
    ("term", "message"),
    [
        ("", "it is empty"),
        ("Sph(3)", "sill comes first"),
        ("1 Pow(1.5)", "one of Nug, Exp"),
        ("-1 Exp(3)", "sill is negative"),
        ("1,5 Exp(3)", "not a number"),
        ("1 Exp", "needs a range"),
        ("1 Exp(0)", "range must be positive"),
        ("1 Exp(inf)", "not a number"),
        ("1 Exp(3", "not closed"),
        ("1 Exp(3) 1 Sph(4)", r"put \+ between"),
        ("1 Exp(3, 40)", "none, two or five"),
        ("1 Exp(3, 40, 2)", "at most 1"),
        ("1 Exp(3, 400, 0.5)", "in degrees"),
        ("1 Exp(3, 40, 0, 0, 0.5, 0.5)", "need three coordinates"),
        ("1 Exp(3, kappa=1)", "only Mat"),
        ("1 Mat(3, nu=1)", "only kappa"),
        ("1 Mat(3, kappa=0)", "kappa must be"),
        ("0 Exp(?)", "nothing to estimate"),
        ("1 Nug", "nugget already"),
    ],
)
def test_an_error_points_at_the_term(term, message):
    with pytest.raises(mrts.InvalidInput, match=f'term 2 .*"{re.escape(term)}": .*{message}'):
        mrts.fit([[0, 0], [1, 2], [2, 1]], [1, 2, 3], variogram=f"0.1 Nug + {term}")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sphere": True, "variogram": "1 Nug + 1 Exp(3, 40, 0.5)"}, "term 2.*on the sphere"),
        ({"variogram": "0 Nug"}, "every sill"),
        ({"variogram": "1 Exp(3)"}, r"site \(1, 2\) has two values"),
        ({"noise_variance": 0}, "has two values"),
        ({"method": "ml"}, "method ml"),
        ({"fine_scale": "matern32"}, "leave out fine_scale"),
        ({"structure": "unstructured"}, "structure unstructured"),
        ({"dynamics": "autoregressive"}, "space alone"),
        ({"noise_variance": 2}, "known part"),
        ({"transform": "auto"}, "name the transform"),
    ],
)
def test_what_does_not_go_with_a_variogram_is_refused(options, message):
    with pytest.raises(mrts.InvalidInput, match=message):
        mrts.fit(
            [[0, 0], [1, 2], [1, 2]], [1, 2, 3], **({"variogram": "1 Nug + 1 Exp(3)"} | options)
        )
