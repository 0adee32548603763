"""An average agrees with the map, and with the averages of draws.

Under a transform it is the average of what observations are expected to be, given the field.
"""

import numpy as np
from cases import CASES
from monte_carlo import MEAN_TOLERANCE, SD_TOLERANCE, assert_mean, assert_sd, centred
from probes import (
    area_names,
    area_weights,
    average,
    draws_at,
    every,
    every_probe,
    fitted,
    predict,
    probe,
    rms,
)

#: In sd of the average. The two means are one quantity, so only the solvers' residuals remain.
MAP_TOLERANCE = 0.01


def single_points(case):
    """Each of a few new points, and of a few sites, with its prediction and its own average."""
    for name in ("scattered", "sites"):
        points = probe(case, name)[:8]
        if case.in_time:  # An average is of one time.
            points = points[points.time == points.time[0]]
        yield predict(fitted(case), points), average(fitted(case), points, areas=range(len(points)))


@every()
def test_the_average_of_one_point_is_its_predicted_mean(case):
    for expected, (mean, _) in single_points(case):
        error = np.max(np.abs(mean - expected.mean) / expected.sd)
        assert error <= MAP_TOLERANCE, f"off by {error:.3f} sd"


@every([case for case in CASES if not case.is_bent])
def test_the_average_of_one_point_has_its_sd(case):
    for expected, (_, sd) in single_points(case):
        error = rms(sd / expected.sd - 1)
        assert error <= SD_TOLERANCE, f"off by {error:.3f}"


@every_probe(area_names)
def test_the_average_of_an_area_is_the_mean_of_its_map(case, name):
    points, weights = probe(case, name), area_weights(case, name)
    (mean,), (sd,) = average(fitted(case), points, weights)
    error = abs(mean - weights @ predict(fitted(case), points).mean) / sd
    assert error <= MAP_TOLERANCE, f"off by {error:.3f} sd"


@every_probe(area_names)
def test_averages_of_draws_have_the_mean_and_sd_of_the_average(case, name):
    weights = area_weights(case, name)[None]
    mean, sd = average(fitted(case), probe(case, name), weights[0])
    draws = field = draws_at(case, name, with_noise=False)
    noise_squares = 0.0
    if case.is_bent:
        draws = draws_at(case, name, with_noise=True)
        noise_squares = weights**2 @ independent_noise(draws, field) ** 2
    assert_mean(weights @ draws, mean, sd, MEAN_TOLERANCE)
    assert_sd(centred(weights @ draws) ** 2 - noise_squares, sd, SD_TOLERANCE)


def independent_noise(observations, field):
    """What is left of observations beyond their expectation, given the same seed's field.

    That expectation is not the field itself, but a smooth function of it, which a cubic follows.
    """
    return np.array(
        [
            row - np.polynomial.Polynomial.fit(own, row, 3)(own)
            for row, own in zip(observations, field, strict=True)
        ]
    )
