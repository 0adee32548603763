"""The likelihood of any variogram, and its gradient, are those of a dense calculation."""

import mrts
import numpy as np
import pytest
from cases import SEED
from dense import covariance, log_likelihood, simulate
from scipy.linalg import block_diag

FORMS = [
    (1, "? Nug + ? Exp(?)", [0.1, 1.3, 0.2]),
    (2, "? Nug + ? Mat(?, kappa=0.8)", [0.1, 1.3, 0.2]),
    (2, "? Mat(0.1, kappa=?)", [2, 1.5]),
    (2, "0.2 Nug + 1 Mat(?, kappa=?) + 0 Sph(1)", [0.3, 0.1]),
    (2, "? Gau(?, ?, ?) + ? Nug + ? Sph(0.7, 110, ?)", [0.5, 0.2, 30, 0.4, 0.05, 0.8, 0.6]),
    (2, "? Nug", [0.7]),
    (
        3,
        "0.1 Nug + 1 Exp(0.2) + ? Mat(?, ?, ?, ?, ?, ?, kappa=?)",
        [1, 0.1, 50, 20, 70, 0.5, 0.3, 6],
    ),
    (3, "0.1 Nug + 1 Sph(?, ?, 0.5)", [0.9, 20]),
]


def filled(form, numbers):
    return form.replace("?", "{}").format(*map(float, numbers))


def assert_is_dense(likelihood, form, numbers, dense):
    """`dense` takes the text of a variogram."""
    value, gradient = likelihood.at(form, numbers)
    assert value == pytest.approx(dense(filled(form, numbers)), abs=1e-6)
    assert likelihood.value(filled(form, numbers)) == pytest.approx(value, abs=1e-8)
    differences = [
        (dense(filled(form, numbers + step)) - dense(filled(form, numbers - step)))
        / (2 * step.sum())
        for step in np.diag(1e-5 * np.array(numbers))
    ]
    assert gradient == pytest.approx(differences, rel=1e-5, abs=1e-5)


@pytest.mark.parametrize(("dimension", "form", "numbers"), FORMS)
@pytest.mark.parametrize("mean", ["constant", "zero"])
def test_every_form(dimension, form, numbers, mean):
    random = np.random.default_rng([SEED, 1])
    sites, covariate = random.random((60, dimension)), random.normal(size=60)
    values = 2 + covariate + simulate("0.1 Nug + 1 Exp(0.3)", sites, random)
    likelihood = mrts.Likelihood(sites, values, covariates=covariate, mean=mean)
    trend = np.column_stack([covariate, np.ones(60)])[:, : 1 if mean == "zero" else 2]
    assert_is_dense(
        likelihood,
        form,
        numbers,
        lambda text: log_likelihood(covariance(text, sites), values, trend),
    )


@pytest.mark.parametrize("errors", ["error_sd", "relative_variance", "noise_variance"])
def test_replicates_with_many_patterns_of_gaps_and_known_errors(errors):
    random = np.random.default_rng([SEED, 2])
    sites, sizes = random.random((14, 2)), random.uniform(0.5, 2, 14)
    values = simulate("0.3 Nug + 1 Exp(0.3)", sites, random, 260)
    values[1:][random.random((13, 260)) < 0.5] = np.nan
    known = {"error_sd": sizes, "relative_variance": sizes, "noise_variance": 0.1}
    likelihood = mrts.Likelihood(sites, values, **{errors: known[errors]})

    def dense(text):
        added = {"error_sd": sizes**2, "relative_variance": float(text.split()[0]) * (sizes - 1)}
        sigma = covariance(text, sites) + np.diag(added.get(errors, np.zeros(14)))
        return sum(
            log_likelihood(sigma[np.ix_(seen, seen)], column[seen], np.ones((seen.sum(), 1)))
            for column, seen in zip(values.T, ~np.isnan(values.T), strict=True)
        )

    form, numbers = "? Nug + 1 Sph(?)", [0.3, 0.6]
    value, gradient = likelihood.at(form, numbers)
    assert value == pytest.approx(dense(filled(form, numbers)), abs=1e-4)
    slope = (dense(filled(form, [0.3001, 0.6])) - dense(filled(form, [0.2999, 0.6]))) / 2e-4
    assert gradient[0] == pytest.approx(slope, rel=1e-5, abs=1e-3)


def test_a_transform_brings_its_jacobian_and_replicates_share_their_coefficients():
    random = np.random.default_rng([SEED, 3])
    sites, covariate = random.random((30, 2)), random.normal(size=30)
    logs = simulate("0.1 Nug + 1 Exp(0.3)", sites, random, 2)
    likelihood = mrts.Likelihood(sites, np.exp(logs), covariates=covariate, transform="log")
    trend = np.column_stack([np.tile(covariate, 2), np.repeat(np.eye(2), 30, axis=0)])

    def dense(text):
        sigma = block_diag(*[covariance(text, sites)] * 2)
        return log_likelihood(sigma, logs.T.ravel(), trend) - logs.sum()

    assert_is_dense(likelihood, "? Nug + 1 Exp(?)", [0.2, 0.4], dense)


def test_more_neighbours_bring_it_nearer_on_a_larger_case():
    random = np.random.default_rng([SEED, 4])
    sites, text = random.random((1000, 2)), "0.05 Nug + 1 Mat(0.1, 40, 0.2, kappa=0.8)"
    values = simulate(text, sites, random)
    exact = log_likelihood(covariance(text, sites), values, np.ones((1000, 1)))
    for neighbours, tolerance in (None, 10), (120, 1):
        likelihood = mrts.Likelihood(sites, values, variogram=text, neighbours=neighbours)
        assert likelihood.value(text) == pytest.approx(exact, abs=tolerance)


@pytest.mark.parametrize(
    ("options", "form", "numbers", "message"),
    [
        ({}, "? Nug + ? Exp(1)", [1], "2 of ., and there are 1"),
        ({}, "1 Nug + 1 Exp(?)", [-1], "term 2.*range must be positive"),
        ({}, "1 Nug + 1 Exp(?)", [np.nan], "term 2.*not a number"),
        ({}, "1 Nug + ? Exp(1)", [0], "must be positive"),
        ({}, "1 Exp(1)", [], r"site \(0, 0\) has two values"),
        ({"noise_variance": 2}, "1 Nug + 1 Exp(1)", [], "known part"),
        ({"k": 4}, "1 Nug", [], "no basis functions"),
        ({"transform": "auto"}, "1 Nug", [], "to be named"),
        ({"censored": [1, 0, 0, 0, 0]}, "1 Nug", [], "censored"),
    ],
)
def test_what_it_cannot_do_it_refuses(options, form, numbers, message):
    sites = [[0, 0], [0, 0], [1, 0], [0, 1], [1, 1]]
    with pytest.raises(mrts.InvalidInput, match=message):
        mrts.Likelihood(sites, [1, 2, 3, 5, 4], **options).at(form, numbers)
