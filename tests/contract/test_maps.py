"""Maps have no seams, and no sd is zero away from the data."""

from dataclasses import replace

import numpy as np
from cases import CASES
from probes import (
    data,
    every,
    every_probe,
    fitted,
    last_time,
    middle_time,
    points_at,
    predict,
    probe,
    spacing,
    step,
)
from scipy.spatial import KDTree

#: In sd: a step that no one can see in a map whose colours span a few sd.
SEAM_TOLERANCE = 0.05
#: Between neighbouring sites. Curvature then adds about 0.001 sd to a second difference.
STEPS_PER_SPACING = 100
#: The greatest length of a transect, in spacings: it crosses several cells of neighbours.
SPACINGS = 25
#: How many times finer the steps are in a closer look.
ZOOM = 100
#: Single precision cannot tell a point this near from the site.
AT_SITE = 3e-7
#: As a share of the values' sd. The noise is a tenth or more; no true sd is 100 times less.
LEAST_SD = 1e-3
#: In its own sd. Under the logarithm it puts the median over 100 times above the greatest value.
EXTREME_COVARIATE = 30


def transect_names(case):
    return ["first", "second", *(["between times", "ahead"] if case.in_time else [])]


def transect(case, name):
    """Evenly spaced points on a line near the middle of the region."""
    random, time = case.random(f"transect {name}"), middle_time(case)
    if name == "between times":
        time += 0.5
    if name == "ahead":
        time = last_time(case) + step(case)
    direction = random.normal(size=case.dimension)
    half, gap = min(0.4, SPACINGS * spacing(case) / 2), spacing(case) / STEPS_PER_SPACING
    along = np.arange(-half, half, gap)[:, None] * direction / np.linalg.norm(direction)
    points = points_at(case, random.uniform(0.42, 0.58, case.dimension) + along, time, random)
    # Only the place changes.
    return replace(points[np.zeros(len(points), int)], unit=points.unit)


def bends(points):
    """The second differences of the mean and of the sd, in sd: a row for each inner point.

    A jump shows whole in those beside it, and a slope not at all.
    """
    mean, sd, _ = predict(fitted(points.case), points)
    found = np.abs(np.diff([mean, sd], 2)).T / sd[1:-1, None]
    # The very point of a station has an offset of its own.
    is_site = KDTree(data(points.case).observed.unit).query(points.unit)[0] < AT_SITE
    found[np.convolve(is_site, np.ones(3), "valid") > 0] = 0
    return found


@every_probe(transect_names)
def test_a_map_has_no_seam(case, name):
    points = transect(case, name)
    coarse = bends(points)
    # A rough field has a kink at each site. That fades in a closer look, and a jump does not.
    for i in np.flatnonzero(coarse.max(axis=1) > SEAM_TOLERANCE):
        closer = np.linspace(points.unit[i], points.unit[i + 2], 2 * ZOOM + 1)
        unit = np.vstack([closer, points.unit])
        both = replace(points[np.zeros(len(unit), int)], unit=unit)
        coarse[i] = bends(both)[: len(closer) - 2].max(axis=0)
    in_mean, in_sd = coarse.max(axis=0)
    message = f"the mean jumps by {in_mean:.3f} sd, and the sd by {in_sd:.3f}"
    assert max(in_mean, in_sd) <= SEAM_TOLERANCE, message


#: Near a limit, or a chance of 0 or 1, the sd rightly vanishes.
UNBOUNDED = [case for case in CASES if not case.has("limits") and not case.has("binomial")]


def assert_uncertain(points):
    mean, sd, sd_obs = predict(fitted(points.case), points)
    assert np.isfinite([mean, sd, sd_obs]).all()
    least = np.min([sd, sd_obs]) / data(points.case).observed.values.std()
    assert least >= LEAST_SD, f"the least sd is {least:.2g} of that of the values"


@every(UNBOUNDED)
def test_no_sd_is_zero_away_from_the_data(case):
    random = case.random("away")
    margin = 0 if case.has("sphere") else 0.5
    unit = random.uniform(-margin, 1 + margin, (300, case.dimension))
    assert_uncertain(points_at(case, unit, middle_time(case), random))
    if case.in_time:
        assert_uncertain(points_at(case, unit, last_time(case) + 100 * step(case), random))


@every([case for case in UNBOUNDED if case.has("covariates")])
def test_no_sd_is_zero_at_extreme_covariates(case):
    points = probe(case, "scattered")
    assert_uncertain(replace(points, covariates=points.covariates + [EXTREME_COVARIATE, 0]))
