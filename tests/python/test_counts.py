"""Binomial and Poisson counts, and values within limits."""

import pickle

import mrts
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

pytestmark = pytest.mark.filterwarnings("error::mrts.InputWarning")


def chance(table):
    return 1 / (1 + np.exp(0.5 - 1.5 * np.sin(5 * table.x) * np.cos(3 * table.y)))


def rate(table):
    return np.exp(np.sin(5 * table.x) - 1)


@pytest.fixture(scope="module")
def table():
    random = np.random.default_rng(1)
    table = pd.DataFrame(random.random((300, 2)), columns=["x", "y"])
    table["tested"] = random.integers(5, 30, 300)
    table["hours"] = random.uniform(5, 30, 300)
    table["ill"] = random.binomial(table.tested, chance(table))
    table["birds"] = random.poisson(table.hours * rate(table))
    return table


@pytest.fixture(scope="module")
def binomial(table):
    return mrts.fit(table, "ill", trials="tested")


@pytest.fixture(scope="module")
def poisson(table):
    return mrts.fit(table, "birds", exposure="hours", transform="log")


@pytest.fixture(params=["binomial", "poisson"])
def case(request):
    """The model, its keyword, its columns of sizes and of counts, and the true chance or rate."""
    return request.getfixturevalue(request.param), *{
        "binomial": ("trials", "tested", "ill", chance),
        "poisson": ("exposure", "hours", "birds", rate),
    }[request.param]


def test_sizes_imply_the_family_and_without_them_the_rate_is_predicted(table, case):
    model, key, column, _, truth = case
    assert model.summary.family == {"trials": "binomial", "exposure": "poisson"}[key]
    assert getattr(model.names, key) == column
    mean, sd, _ = model.predict(table[["x", "y"]])
    assert np.mean(abs(mean - truth(table))) < 0.04
    assert np.mean(abs(mean - truth(table)) < 2 * sd) > 0.85


def test_the_link_that_the_data_choose_gives_the_rate(table):
    model = pickle.loads(pickle.dumps(mrts.fit(table, "birds", exposure="hours")))
    assert np.mean(abs(model.predict(table[["x", "y"]]).mean - rate(table))) < 0.04


def test_a_remembered_column_is_used_unless_a_keyword_replaces_it(table, case):
    model, key, column, _, _ = case
    each = model.predict(table[["x", "y"]]).mean
    for same in (model, pickle.loads(pickle.dumps(model))):
        assert_allclose(same.predict(table).mean, table[column] * each)
    assert_allclose(model.predict(table, **{key: 7}).mean, 7 * each)
    assert_allclose(model.predict(table.assign(n=3), **{key: "n"}).mean, 3 * each)
    assert_allclose(model.average(table).mean, np.mean(table[column] * each))
    assert_allclose(model.average(table, **{key: 1}).mean, each.mean())


def test_arrays_and_scalars_fit_as_columns_do(table, binomial):
    sites = table[["x", "y"]].to_numpy()
    model = mrts.fit(sites, table.ill.to_numpy(), trials=table.tested.to_numpy())
    assert model.names.trials == ""
    assert_allclose(model.predict(sites, trials=table.tested), binomial.predict(table))
    alike = [mrts.fit(sites, table.ill, trials=trials) for trials in (40, np.full(300, 40))]
    assert_array_equal(*(each.predict(sites) for each in alike))


def test_presences_need_only_the_family(table):
    present = np.random.default_rng(2).random(300) < chance(table)
    mean, _, sd_obs = mrts.fit(table[["x", "y"]], present, family="binomial").predict(table)
    assert np.corrcoef(mean, chance(table))[0, 1] > 0.7
    assert_allclose(sd_obs, np.sqrt(mean * (1 - mean)))


def test_a_wide_table_has_trials_for_each_column(table):
    more = np.random.default_rng(2).binomial(50, chance(table))
    wide = table.assign(again=more, fifty=50)
    model = mrts.fit(wide, ["ill", "again"], trials=["tested", "fifty"])
    found = model.predict(wide, trials=["tested", "fifty"]).mean
    assert_allclose(found.mean(axis=0), [wide.ill.mean(), more.mean()], rtol=0.02)


def test_draws_are_counts_with_the_predicted_distribution(table, case):
    model, points = case[0], table[:6]
    draws = model.simulate(points, 4000, with_noise=True)
    mean, _, sd_obs = model.predict(points)
    assert_array_equal(draws, np.round(draws))
    assert_allclose((draws.mean(axis=1) - mean) / sd_obs, 0, atol=0.06)
    assert_allclose(draws.std(axis=1), sd_obs, rtol=0.06)
    assert_allclose(model.predictive(points).quantile(0.9), np.quantile(draws, 0.9, axis=1), atol=1)


def test_checks_and_conditioning_use_the_sizes(table, case):
    model, key, column, values, truth = case
    ideal = np.sqrt(np.mean((table[values] - table[column] * truth(table)) ** 2))
    link = model.summary.transform
    scores = mrts.cross_validate(table, values, folds=3, transform=link, **{key: column}).scores
    assert scores.rmse == pytest.approx(ideal, rel=0.15)
    assert scores.coverage > 0.92
    left = model.leave_one_out()
    assert np.sqrt(np.mean((left.mean - table[values]) ** 2)) == pytest.approx(ideal, rel=0.1)
    assert_allclose(pickle.loads(pickle.dumps(model)).leave_one_out(table), left)
    fewer = model.condition(table, **{key: 2 * table[column]})
    assert fewer.average(table).mean == pytest.approx(table[values].mean() / 2, rel=0.05)


def test_a_point_without_its_size_has_no_prediction(table, poisson):
    points = table[:4].assign(hours=[1, np.nan, 0, 2])
    assert_array_equal(np.isnan(poisson.predict(points).mean), [False, True, False, False])
    with pytest.raises(mrts.InvalidInput, match=r"exposure\(3, 0\) is -2"):
        poisson.predict(points.assign(hours=[1, np.nan, 0, -2]))


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("ill", -1, "data row 18 is -1"),
        ("ill", 2.5, "data row 18 is 2.5"),
        ("ill", 99, "data row 18 is 99, which is more successes"),
        ("tested", 7.5, "trials of data row 18 is 7.5"),
        ("tested", np.nan, "trials of data row 18 is nan"),
    ],
)
def test_a_bad_count_is_named_by_its_row(table, column, value, message):
    bad = table.assign(**{column: table[column].astype(float).mask(table.index == 17, value)})
    for call in (mrts.fit, mrts.cross_validate):
        with pytest.raises(mrts.InvalidInput, match=message):
            call(bad, "ill", trials="tested")


def test_what_does_not_go_with_counts_is_refused(table, poisson):
    with pytest.raises(mrts.InvalidInput, match="trials go with the family binomial"):
        mrts.fit(table, "ill", trials="tested", family="poisson")
    with pytest.raises(mrts.InvalidInput, match='no column "effort" for exposure'):
        mrts.fit(table, "birds", exposure="effort")
    with pytest.raises(mrts.InvalidInput, match="no empirical variogram"):
        poisson.empirical_variogram()
    with pytest.raises(mrts.InvalidInput, match="no trials or exposure"):
        mrts.empirical_variogram(table, "birds", exposure="hours")


def test_the_printed_summary_names_the_family(binomial):
    assert "Binomial counts, with the logit link" in str(binomial.summary)
    assert "300 binomial counts" in repr(binomial)


@pytest.fixture(scope="module")
def cover(table):
    noise = 10 * np.random.default_rng(3).normal(size=300)
    return table.assign(cover=np.clip(50 + 80 * np.sin(5 * table.x) + noise, 0, 100))


def test_limits_hold_predictions_and_draws(cover):
    model = mrts.fit(cover, "cover", limits=(0, 100))
    assert model.summary.censored == cover.cover.isin([0, 100]).sum()
    assert "No value or prediction is below 0 or above 100." in str(model.summary)
    draws = model.simulate(cover, 20, with_noise=True)
    assert (draws.min(), draws.max()) == (0, 100)
    assert_allclose(model.leave_one_out(cover).mean, model.leave_one_out().mean)


@pytest.mark.parametrize("limits", [(0, None), [0, np.inf], np.array([0, np.inf])])
def test_a_limit_may_be_left_open(cover, limits):
    model = mrts.fit(cover, "cover", limits=limits)
    assert model.summary.limits == [0, np.inf]
    assert str(model.summary).endswith("is below 0.")
    assert model.predictive(cover).quantile(0.99).max() > 100


@pytest.mark.parametrize(
    "limits", [100, (0, 50, 100), "0,100", ("0", "100"), (100, 0), (0, np.nan)]
)
def test_limits_are_a_rising_pair(cover, limits):
    with pytest.raises(mrts.InvalidInput, match="limits (is a pair|are two numbers)"):
        mrts.fit(cover, "cover", limits=limits)
