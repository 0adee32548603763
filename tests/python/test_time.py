import pickle

import mrts
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

DAYS = pd.date_range("2024-01-01", periods=8)
RANDOM = np.random.default_rng(1)
SITES = RANDOM.random((15, 2))
VALUES = np.cumsum(np.sin(4 * SITES @ RANDOM.normal(size=(2, 8))), axis=1)
VALUES += 0.1 * RANDOM.normal(size=VALUES.shape)


@pytest.fixture(scope="module")
def expected():
    """The forecast for January 10, from plain numbers."""
    return mrts.fit(SITES, VALUES, time=np.arange(8)).predict(SITES, time=9)


@pytest.mark.parametrize("labels", [DAYS, DAYS.strftime("%d %b %Y"), DAYS.date])
def test_headers_that_are_dates_are_times(expected, labels):
    model = pickle.loads(pickle.dumps(mrts.fit(SITES, pd.DataFrame(VALUES, columns=labels))))
    assert model.summary.dynamics == "autoregressive"
    assert model.summary.time_terms[0].duration > 1
    for time in ("2024-01-10", np.datetime64("2024-01-10"), pd.Timestamp("2024-01-10T01:00+01")):
        assert_allclose(model.predict(SITES, time=time), expected, atol=1e-6)


def test_a_long_table_has_a_time_for_each_row(expected):
    rows = RANDOM.permutation(VALUES.size)
    sites, values, time = SITES[rows // 8], VALUES.ravel()[rows], pd.Series(DAYS[rows % 8])
    model = mrts.fit(sites, values, time=time)
    assert model.names.replicates == list(DAYS.strftime("%Y-%m-%d"))
    assert_allclose(model.predict(SITES, time=["2024-01-10"] * 15), expected, atol=1e-6)
    assert model.simulate(SITES, 3, time="2024-01-10").shape == (15, 3)
    assert mrts.cross_validate(sites, values, time=time, split="future").scores.count == 30
    with pytest.raises(mrts.InvalidInput, match="missing"):
        mrts.fit(sites, values, time=time.mask(rows == 3))


def test_other_labels_stay_independent_and_doubtful_dates_say_so(expected):
    assert mrts.fit(SITES, pd.DataFrame(VALUES)).summary.times == []
    table = pd.DataFrame(VALUES, columns=DAYS.strftime("%m/%d/%Y"))
    with pytest.warns(mrts.FitWarning, match="date_order"):
        assert mrts.fit(SITES, table).summary.dynamics == "none"
    model = mrts.fit(SITES, table, date_order="month-first")
    assert_allclose(model.predict(SITES, time="01/10/2024"), expected, atol=1e-6)


@pytest.mark.parametrize("order", [np.arange(8), np.array([3, 0, 7, 1, 2, 6, 5, 4])])
def test_a_wide_table_with_times_conditions_as_its_long_form_does(order):
    height = np.cos(9 * SITES[:, 0])
    model = mrts.fit(SITES, VALUES, time=DAYS, covariates=height)
    other = np.minimum(VALUES + 1, 4)
    other[2, 3] = np.nan
    i, t = np.nonzero(~np.isnan(other))
    long = model.condition(
        SITES[i], other[i, t], time=DAYS[t], covariates=height[i], above=other[i, t] == 4
    )
    table = other[:, order]
    wide = model.condition(SITES, table, time=DAYS[order], covariates=height, above=table == 4)
    at = {"points": SITES, "covariates": height}
    assert_allclose(wide.predict(**at).mean, long.predict(**at).mean[:, order], atol=1e-3)
    ahead = {**at, "time": "2024-01-10"}
    assert_allclose(wide.predict(**ahead), long.predict(**ahead), atol=1e-3)
    with pytest.raises(mrts.InvalidInput, match="7 times for 8 columns"):
        model.condition(SITES, other, time=DAYS[1:], covariates=height)
