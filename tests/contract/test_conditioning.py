"""`condition` changes nothing on the model's own data, and obeys any others."""

from dataclasses import replace
from functools import cache

import numpy as np
from cases import CONTINUOUS, having, unit_of
from probes import (
    condition,
    coverage,
    data,
    every,
    fitted,
    map_names,
    predict,
    probe,
    rms,
)

#: In sd, as an rms over the points: what EP and the solvers may leave when they start afresh.
MEAN_TOLERANCE = 0.03
#: As a share, for the same reason.
SD_TOLERANCE = 0.02
#: In sd of the field. Under the logarithm it is a factor of 400, far above any old ceiling.
SHIFT = 20
#: In the same unit. Noise and smoothing explain 0.3 to 0.6, and a clipped value misses by about 7.
SHIFTED_MISS = 1.5
#: As a share. A size that is estimated afresh from 50 values is this uncertain; they span 5 to 1.
SIZE_TOLERANCE = 0.15
#: Of one field, under parameters from another: about four sd below 0.95.
LEAST_COVERAGE = 0.80
#: Of the mean over all cases, which has an sd of about 0.006.
POOLED_COVERAGE = (0.92, 0.98)


@cache
def on_own_data(case):
    return condition(fitted(case), data(case).observed)


@cache
def on_other_data(case):
    return condition(fitted(case), data(case, 1).observed)


def counts(summary):
    names = ("sites", "replicates", "observations", "censored", "stations")
    return {name: getattr(summary, name) for name in names}


def assert_same_predictions(case, model, expected_model):
    for name in map_names(case):
        found, expected = (predict(each, probe(case, name)) for each in (model, expected_model))
        error = rms((found.mean - expected.mean) / expected.sd)
        assert error <= MEAN_TOLERANCE, f"{name}: the mean is off by {error:.3f} sd"
        error = max(rms(found.sd / expected.sd - 1), rms(found.sd_obs / expected.sd_obs - 1))
        assert error <= SD_TOLERANCE, f"{name}: the sd is off by {error:.3f}"


@every()
def test_own_data_change_no_prediction(case):
    assert_same_predictions(case, on_own_data(case), fitted(case))


@every()
def test_own_data_change_no_count(case):
    found, expected = on_own_data(case).summary, fitted(case).summary
    assert counts(found) == counts(expected)
    assert len(found.replicate_scales) == len(expected.replicate_scales)
    assert (found.times, found.dynamics) == (expected.times, expected.dynamics)


@every([case for case in having("stations", "weights") if not case.options])
def test_a_wide_table_with_times_is_the_same_as_a_long_one(case):
    rows = data(case).observed
    places, place = np.unique(rows.coordinates, axis=0, return_inverse=True)
    wide = np.full((case.places, case.times), np.nan)
    wide[place.ravel(), rows.time.astype(int)] = rows.values
    model = fitted(case).condition(places, wide, time=np.arange(case.times))
    assert_same_predictions(case, model, on_own_data(case))


@every()
def test_the_summary_counts_the_other_data(case):
    rows = data(case, 1).observed
    columns = rows.values.size // len(rows)
    assert counts(on_other_data(case).summary) == {
        "sites": len(rows),
        "replicates": len(np.unique(rows.time)) if case.in_time else columns,
        "observations": rows.values.size,
        "censored": rows.hidden.sum(),
        "stations": len(np.unique(rows.unit, axis=0)) if case.has("stations") else 0,
    }


@cache
def coverage_of_other_field(case):
    return coverage(on_other_data(case), data(case, 1).held_out["new sites"])


@every()
def test_intervals_cover_the_other_field(case):
    assert coverage_of_other_field(case) >= LEAST_COVERAGE


def test_intervals_cover_the_other_fields_on_average():
    low, high = POOLED_COVERAGE
    assert low <= np.mean([coverage_of_other_field(case) for case in CONTINUOUS]) <= high


@every(CONTINUOUS)
def test_values_beyond_the_old_range_are_followed(case):
    rows = data(case).observed
    if case.has("log"):
        factor = np.exp(SHIFT * unit_of(case))
        error_sd = factor * rows.error_sd if case.has("errors") else None
        rows = replace(rows, values=factor * rows.values, error_sd=error_sd)
    else:
        rows = replace(rows, values=rows.values + SHIFT)
    model = condition(fitted(case), rows)
    rows = rows[:: 1 + len(rows) // 200]
    median = model.predictive(rows.coordinates, **rows.keywords).quantile(0.5)
    misses = np.log(median / rows.values) if case.has("log") else median - rows.values
    miss = rms(misses[~rows.censored] if case.has("censored") else misses) / unit_of(case)
    assert miss <= SHIFTED_MISS, f"the data are missed by {miss:.2f} of the field's sd"


@every([case for case in having("sizes") if not case.has("season")])
def test_the_sizes_of_replicates_follow_their_data(case):
    """In the reverse order, which leaves the law in time alone, each replicate keeps its sd."""

    def backwards(rows):
        if case.in_time:
            return replace(rows, time=case.times - 1 - rows.time)
        censored = None if rows.censored is None else rows.censored[:, ::-1]
        return replace(rows, values=rows.values[:, ::-1], censored=censored)

    def sd_obs(model, rows):
        return model.predict(rows.coordinates, **rows.keywords).sd_obs

    points = data(case).held_out["new sites"]
    found = sd_obs(condition(fitted(case), backwards(data(case).observed)), backwards(points))
    error = rms((found if case.in_time else found[:, ::-1]) / sd_obs(fitted(case), points) - 1)
    assert error <= SIZE_TOLERANCE, f"the sd is off by {error:.3f}"
