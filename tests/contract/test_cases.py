"""The cases hold every pair of features, and the fits really have them."""

from itertools import combinations

import numpy as np
from cases import CASES, GEOMETRIES, IMPOSSIBLE, LAYOUTS, OPTIONS
from probes import data, every, fitted


def pairs(features):
    return set(map(frozenset, combinations(features, 2)))


def test_every_pair_of_features_has_a_case_or_a_reason():
    wanted = pairs(GEOMETRIES + LAYOUTS + OPTIONS) - pairs(GEOMETRIES) - pairs(LAYOUTS)
    present = set().union(*(pairs(case.features) for case in CASES))
    assert wanted - present == set(map(frozenset, IMPOSSIBLE))


@every()
def test_the_fit_reaches_the_features_of_its_case(case):
    rows, summary = data(case).observed, fitted(case).summary
    assert summary.observations == rows.values.size
    assert summary.replicates == (len(np.unique(rows.time)) if case.in_time else case.times)
    assert (summary.dynamics == "autoregressive") == case.in_time
    assert (summary.weight_duration > 0) == case.has("weights")
    assert summary.stations == (case.places if case.has("stations") else 0)
    assert bool(summary.time_terms) == (case.has("stations") or case.has("track"))
    assert summary.transform == case.transform
    assert summary.family == case.family
    assert tuple(summary.limits) == (case.limits or ())
    assert summary.censored == rows.hidden.sum()
    kinds = {effect.kind for effect in summary.effects}
    assert ("season" in kinds, "curve" in kinds) == (case.has("season"), case.has("smooth"))
    assert "slope" in kinds or not case.has("slopes")
    assert (summary.fine_scale == "variogram") == case.has("variogram")
    assert summary.has_known_errors == case.has("errors")
    assert len(summary.coefficients) == (2 if case.has("covariates") else 0)
    # Chance may find a scale where there is none.
    assert summary.local_scale or not case.has("local")
    assert summary.replicate_scales or not case.has("sizes")
