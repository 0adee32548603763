import numpy as np
import pandas as pd
import pytest
from mrts.sklearn import MrtsRegressor, MrtsTransformer
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

# These checks fit to more than three features, which cannot be coordinates.
BOTH = [
    "check_dtype_object",
    "check_estimators_dtypes",
    "check_n_features_in_after_fitting",
    "check_positive_only_tag_during_fit",
]
NEED_MORE_FEATURES = {
    MrtsTransformer: BOTH,
    MrtsRegressor: [
        *BOTH,
        "check_regressor_data_not_an_array",
        "check_regressor_multioutput",
        "check_regressors_int",
        "check_regressors_no_decision_function",
        "check_regressors_train",
    ],
}


def error_chain(error):
    while error is not None:
        yield str(error)
        error = error.__cause__ or error.__context__


@pytest.mark.filterwarnings("ignore::mrts.FitWarning")
@parametrize_with_checks([MrtsTransformer(), MrtsRegressor()])
def test_scikit_learns_checks(estimator, check):
    if check.func.__name__ not in NEED_MORE_FEATURES[type(estimator)]:
        check(estimator)
        return
    with pytest.raises((ValueError, AssertionError)) as failure:
        check(estimator)
    assert any("1, 2 or 3 coordinates" in message for message in error_chain(failure.value))
    pytest.skip("needs more than three features")


@pytest.fixture
def field():
    random = np.random.default_rng(1)
    sites = random.random((400, 2))
    return sites, np.sin(5 * sites[:, 0]) * sites[:, 1] + 0.05 * random.normal(size=400)


def test_the_transformer_feeds_a_pipeline(field):
    pipeline = make_pipeline(MrtsTransformer(40), LinearRegression())
    assert cross_val_score(pipeline, *field).min() > 0.97
    assert np.mean(MrtsTransformer(40).fit_transform(field[0]) ** 2, axis=0) == pytest.approx(1)


def test_the_regressor_gives_honest_errors(field):
    sites, values = field
    mean, std = MrtsRegressor().fit(sites[:200], values[:200]).predict(sites[200:], return_std=True)
    assert np.std((values[200:] - mean) / std) == pytest.approx(1, abs=0.2)


def test_the_regressor_takes_smooth_columns_by_number_or_name(field):
    sites, values = field
    depth = np.random.default_rng(2).uniform(-1, 1, 400)
    table = pd.DataFrame({"depth": depth, "x": sites[:, 0], "y": sites[:, 1]})
    values = values + depth**2
    by_name = cross_val_score(MrtsRegressor(smooth=["depth"]), table, values, cv=2)
    assert by_name.min() > 0.97
    by_number = cross_val_score(MrtsRegressor(smooth=[0]), table.to_numpy(), values, cv=2)
    assert by_number == pytest.approx(by_name)
    with pytest.raises(ValueError, match="smooth has 3"):
        MrtsRegressor(smooth=[3]).fit(table, values)


def test_the_regressor_takes_counts_limits_and_seasons(field):
    sites, values = field
    random = np.random.default_rng(2)
    chance, trials = 0.2 + 0.6 * sites[:, 0], random.integers(5, 50, 400)
    counts = random.binomial(trials, chance)
    binomial = MrtsRegressor().fit(sites, counts, trials=trials)
    assert binomial.predict(sites) == pytest.approx(chance, abs=0.06)
    assert binomial.score(sites, counts, trials=trials) > 0.85
    bounded = MrtsRegressor(limits=(0, None)).fit(sites, np.maximum(values, 0))
    assert bounded.predict(sites).min() >= 0
    waves = np.sin(np.arange(24) * np.pi / 2) + 0.1 * random.normal(size=(10, 24))
    seasonal = MrtsRegressor(season=4).fit(sites[:10], waves)
    assert seasonal.model_.effect("season", [1, 3]).mean == pytest.approx([1, -1], abs=0.1)
