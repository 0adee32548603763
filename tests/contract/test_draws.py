"""Draws have the mean and the sd of `predict`."""

from monte_carlo import MEAN_TOLERANCE, SD_TOLERANCE, assert_mean, assert_sd, centred
from probes import draws_at, every_probe, fitted, map_names, predict, probe


@every_probe(map_names)
def test_draws_of_the_field_have_its_mean_and_sd(case, name):
    mean, sd, _ = predict(fitted(case), probe(case, name))
    draws = draws_at(case, name, with_noise=False)
    if not case.is_bent:  # There `mean` is that of observations, and the field's is lower.
        assert_mean(draws, mean, sd, MEAN_TOLERANCE)
    assert_sd(centred(draws) ** 2, sd, SD_TOLERANCE)


@every_probe(map_names)
def test_draws_with_noise_have_the_mean_and_sd_of_observations(case, name):
    mean, _, sd_obs = predict(fitted(case), probe(case, name))
    draws = draws_at(case, name, with_noise=True)
    assert_mean(draws, mean, sd_obs, MEAN_TOLERANCE)
    assert_sd(centred(draws) ** 2, sd_obs, SD_TOLERANCE)
