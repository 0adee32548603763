"""95% intervals cover new values, and the true coefficients.

One field is a noisy measure, so each case has only a floor, and the cases together have the
narrow bounds. benchmarks/calibration.py measures single settings closely.
"""

from functools import cache

import numpy as np
import pytest
from cases import COEFFICIENTS, CONTINUOUS, having, unit_of
from probes import coverage, data, every, every_probe, fitted, rms

#: Of one field, whose coverage has an sd of up to 0.03 about 0.95.
LEAST_COVERAGE = 0.82
#: Of the mean over the cases: about four of its sd either side. Errors ahead are shared by sites.
POOLED_COVERAGE = {"new sites": (0.925, 0.975), "gaps": (0.915, 0.98), "ahead": (0.87, 0.995)}
#: In standard errors. Student's t with 30 degrees of freedom exceeds it once in 10,000.
GREATEST_Z = 4.5
#: The rms of 14 standard normals is outside this once in 5,000.
POOLED_Z = (0.38, 1.75)


@cache
def coverage_of(case, name):
    return coverage(fitted(case), data(case).held_out[name])


def held_out_names(case):
    return ["new sites", *(["gaps"] if case in having("stations", "weights") else [])]


@every_probe(held_out_names)
def test_intervals_cover_new_values(case, name):
    assert coverage_of(case, name) >= LEAST_COVERAGE


@pytest.mark.parametrize("name", POOLED_COVERAGE)
def test_intervals_cover_new_values_on_average(name):
    shares = [coverage_of(case, name) for case in CONTINUOUS if name in data(case).held_out]
    low, high = POOLED_COVERAGE[name]
    assert low <= np.mean(shares) <= high


def z_scores(case):
    estimates, standard_errors = np.transpose(fitted(case).summary.coefficients)
    scores = (estimates - unit_of(case) * COEFFICIENTS) / standard_errors
    return scores[1:] if case.has("smooth") else scores  # A curve has no one coefficient.


@every(having("covariates"))
def test_coefficients_are_near_the_truth(case):
    assert np.max(np.abs(z_scores(case))) <= GREATEST_Z


def test_standard_errors_are_the_size_of_the_errors():
    low, high = POOLED_Z
    assert low <= rms(np.concatenate([z_scores(case) for case in having("covariates")])) <= high
