"""The contract at the ends of the range: values far above a limit, and fields without noise."""

import mrts
import numpy as np
import pytest
from cases import SEED
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist


def test_the_ceiling_leaves_room_for_values_above_a_limit():
    random = np.random.default_rng([SEED, 1])
    sites = random.random((400, 2))
    logs = 2 * np.linalg.cholesky(np.exp(-cdist(sites, sites) / 0.2)) @ random.normal(size=400)
    limit = np.quantile(logs, 0.4)
    known, above = np.minimum(logs, limit)[:300], (logs > limit)[:300]
    by_hand = mrts.fit(sites[:300], known, above=above).predictive(sites[300:])
    ours = mrts.fit(sites[:300], np.exp(known), above=above, transform="log")
    expected = by_hand.quantile(0.9)
    assert expected.max() > limit + np.log(10)
    is_usual = expected < np.quantile(expected, 0.8)
    found = np.log(ours.predictive(sites[300:]).quantile(0.9))
    assert_allclose(found[is_usual], expected[is_usual], atol=0.05)


def test_the_average_of_a_smooth_field_without_noise_has_the_sd_of_its_draws():
    sites = np.random.default_rng([SEED, 2]).random((200, 2))
    model = mrts.fit(sites, np.sin(4 * sites[:, 0]) * np.cos(3 * sites[:, 1]))
    points = model.grid([20, 20])
    drawn = model.simulate(points, 1000).mean(axis=0).std()
    assert model.average(points).sd[0] == pytest.approx(drawn, rel=0.15)
