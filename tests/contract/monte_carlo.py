"""Comparisons of draws with stated moments, beyond the draws' own error."""

import numpy as np

#: A right answer fails a comparison with a chance below exp(−10): the suite makes about 500.
LOG_ODDS = 10
#: In sd, as an rms over the points or areas. It moves a 95% interval's coverage by under 0.001.
MEAN_TOLERANCE = 0.05
#: As a share, and likewise an rms. It moves that coverage by about 0.01.
SD_TOLERANCE = 0.05


def assert_within(errors, influence, tolerance, what):
    """Fails if the rms of `errors` is more than a true rms of `tolerance` and chance can explain.

    Chance adds to each error the mean of its row of `influence`, which has a column for each draw.
    Those means are correlated, on a dense patch almost perfectly, so they do not average out. With
    S their covariance over the number of rows, the mean square of the errors is a noncentral
    quadratic form, whose tail Laurent and Massart's inequality bounds from S's eigenvalues.
    """
    rows, draws = influence.shape
    spectrum = np.linalg.eigvalsh(np.atleast_2d(np.cov(influence))) / (draws * rows)
    largest = spectrum[-1]
    deviation = np.sqrt(LOG_ODDS * (np.sum(spectrum**2) + 2 * tolerance**2 * largest))
    limit = np.sqrt(tolerance**2 + spectrum.sum() + 2 * deviation + 2 * LOG_ODDS * largest)
    found = np.sqrt(np.mean(errors**2))
    assert found <= limit, f"{what}: off by {found:.3f}; {tolerance} and chance allow {limit:.3f}"


def assert_mean(draws, mean, sd, tolerance):
    """The tolerance is in units of `sd`."""
    standard = (draws - mean[:, None]) / sd[:, None]
    assert_within(standard.mean(axis=1), standard, tolerance, "mean of draws, in sd")


def assert_sd(squares, sd, tolerance):
    """`squares` has the variance as the mean of each row. The tolerance is a share of `sd`."""
    ratio = np.sqrt(np.maximum(squares.mean(axis=1), 0)) / sd
    # The delta method, about the stated sd or the found one, whichever is greater.
    influence = squares / (2 * sd**2 * np.maximum(ratio, 1))[:, None]
    what = f"sd of draws ({np.median(ratio):.2f} of the stated one)"
    assert_within(ratio - 1, influence, tolerance, what)


def centred(draws):
    return draws - draws.mean(axis=1, keepdims=True)
