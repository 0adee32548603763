import numpy as np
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
