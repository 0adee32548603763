import os
import pickle
import signal
import sys
import threading
import time
import tracemalloc
from pathlib import Path

import mrts
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal

PAPER = {"method": "ml", "k": 12, "mean": "zero"}
RANDOM = np.random.default_rng(1)


def reference(name):
    return pd.read_csv(Path(__file__).parents[1] / "reference" / f"{name}.csv")


@pytest.fixture
def data():
    table = reference("fit_data")
    return table[["x", "y"]], table.drop(columns=["x", "y"])


@pytest.mark.parametrize("d", [1, 2, 3])
def test_the_basis_matches_the_reference(d):
    table = reference(f"basis_{d}d_values").to_numpy()
    f = mrts.Basis(reference(f"basis_{d}d_knots"), 20).evaluate(table[:, :d])
    assert_allclose(abs(f[:, d + 1 :]), abs(table[:, d:]), atol=1e-6 if d == 1 else 1e-7, rtol=0)


@pytest.mark.parametrize("noise", ["plain", "vector", "sparse", "dense"])
def test_fits_match_the_reference(data, noise):
    variances = reference("fit_relative_variance").relative_variance
    options = {
        "plain": {},
        "vector": {"relative_variance": variances},
        "sparse": {"noise_covariance": scipy.sparse.diags_array(variances.to_numpy())},
        "dense": {"noise_covariance": np.diag(variances)},
    }[noise]
    case = "weighted" if options else "plain"
    model = mrts.fit(*data, **PAPER, **options)
    expected = reference(f"fit_{case}_prediction")
    prediction = model.predict(expected.iloc[:, ::-1])  # The columns are found by name.
    assert_allclose(prediction.mean, expected.iloc[:, 3:], atol=1e-7, rtol=0)
    assert_allclose(prediction.sd[:, 0], expected.sd, atol=1e-7, rtol=0)
    assert model.summary.variance == pytest.approx(
        reference("fit_summary").set_index("case").variance[case], abs=1e-7
    )


def test_gaps_may_be_nan_masked_na_or_absent_rows():
    table = reference("fit_data_missing")
    sites, values = table[["x", "y"]], table.iloc[:, 2:]
    long = table.melt(["x", "y"]).dropna()
    models = [
        mrts.fit(sites, z, **PAPER)
        for z in (values, np.ma.masked_invalid(values), values.astype("Float64"))
    ]
    models.append(mrts.fit(long[["x", "y"]], long.value, replicate=long.variable, **PAPER))
    for model in models:
        assert model.summary.minus_2_log_likelihood == pytest.approx(9620.55, abs=0.1)
    assert_allclose(
        models[3].predict(sites, replicate="t7").mean,
        models[0].predict(sites).mean[:, 6],
        atol=1e-4,
    )


def test_vectors_in_give_vectors_out():
    x = np.linspace(0, 6, 80)
    prediction = mrts.fit(x, np.sin(x) + 0.01 * RANDOM.normal(size=80)).predict([1, 2])
    assert_allclose(prediction.mean, np.sin([1, 2]), atol=0.02)


def test_arrays_are_not_copied_in_either_direction():
    basis = mrts.Basis(RANDOM.random((20, 2)), 4)
    points = RANDOM.random((200_000, 4))[::-1, ::2]
    points.flags.writeable = False
    tracemalloc.start()
    f = basis.evaluate(points)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < points.size
    assert_array_equal(f[:, 1:3], points)


def test_models_and_bases_survive_files_and_pickles(data, tmp_path):
    model = mrts.fit(*data, max_k=10)
    model.save(tmp_path / "m.mrts")
    for copy in (mrts.load(tmp_path / "m.mrts"), pickle.loads(pickle.dumps(model))):
        assert_array_equal(copy.predict(data[0]), model.predict(data[0]))
        assert copy.names.replicates[:2] == ["t1", "t2"]
    basis = pickle.loads(pickle.dumps(model.basis))
    assert_array_equal(basis.evaluate(data[0]), model.basis.evaluate(data[0]))


def test_the_parts_of_a_model_agree(data):
    sites, values = data
    model = mrts.fit(
        sites, values, basis=mrts.Basis.bisquare_layout(sites, 1), method="ml", mean="zero"
    )
    f = model.basis.evaluate(sites)
    assert_allclose(f @ model.weights, model.predict(sites).mean, atol=1e-9)
    assert_allclose(f @ model.weight_covariance @ f.T, model.covariance(sites, sites), atol=1e-9)
    one = model.select(["t3"]).predict(sites)
    assert_allclose(model.condition(sites, values.t3).predict(sites), one, atol=1e-9)
    draws = model.simulate(sites, 4000, replicate="t3", seed=5)
    assert_allclose((draws.mean(axis=1) - one.mean) / one.sd, 0, atol=0.1)


def test_covariates_and_a_supplied_mean(data):
    sites, values = data
    height = pd.DataFrame({"height": RANDOM.normal(size=150)})
    model = mrts.fit(sites, values + 4 * height.to_numpy(), covariates=height, **PAPER)
    assert model.summary.coefficients[0].estimate == pytest.approx(4, abs=0.15)
    shifted = mrts.fit(sites, values + height.to_numpy(), mean=height, method="ml", k=12)
    assert_allclose(
        shifted.predict(sites, mean=np.zeros(150)),
        mrts.fit(*data, **PAPER).predict(sites),
        atol=1e-9,
    )


def test_cross_validation_scores_its_own_predictions(data):
    result = mrts.cross_validate(*data, folds=3, **PAPER)
    assert result.scores == mrts.score(result.prediction, data[1])
    assert result.scores.rmse == pytest.approx(
        np.sqrt(np.mean((result.prediction.mean - data[1].to_numpy()) ** 2))
    )
    assert list(np.bincount(result.folds)) == [50, 50, 50]


def test_errors_are_ordinary_exceptions(data, tmp_path):
    with pytest.raises(ValueError, match="collinear"):
        mrts.Basis(np.ones((9, 2)).cumsum(axis=0), 4)
    with pytest.raises(ValueError, match="choose from auto, ml"):
        mrts.fit(*data, method="best")
    with pytest.raises(TypeError, match="maxk"):
        mrts.fit(*data, maxk=3)
    with pytest.raises(TypeError, match="k cannot be 2.5"):
        mrts.fit(*data, k=2.5)
    with pytest.raises(OSError, match="absent"):
        mrts.load(tmp_path / "absent")
    with pytest.raises(MemoryError, match="needs"):
        mrts.fit(*data, memory_limit=100)
    with pytest.raises(mrts.Cancelled):
        mrts.fit(*data, progress=lambda stage, fraction: False)
    with pytest.raises(ZeroDivisionError):
        mrts.fit(*data, progress=lambda stage, fraction: "fine scale" not in stage or 1 / 0)
    with pytest.warns(mrts.FitWarning, match="exactly"):
        mrts.fit(data[0], np.ones(150))


@pytest.fixture
def ctrl_c():
    """A job that a shell starts in the background inherits an ignored SIGINT."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_other_threads_run_during_a_call_and_ctrl_c_stops_it(ctrl_c):
    sites = RANDOM.random((60_000, 2))
    started = threading.Event()

    def interrupt():
        started.wait()
        time.sleep(0.05)
        os.kill(os.getpid(), signal.SIGINT)

    basis = mrts.Basis(sites[:3000], 50)
    thread = threading.Thread(target=interrupt)
    thread.start()
    started.set()
    with pytest.raises(KeyboardInterrupt):
        mrts.fit(sites, RANDOM.normal(size=60_000), basis=basis)
    thread.join()


def test_transforms_limits_and_distributions(data):
    sites, values = data
    logs = values.iloc[:, 0] / 4
    points = sites[:5] + 0.01
    normal = mrts.fit(sites, logs).predict(points)
    predictive = mrts.fit(sites, np.exp(logs), transform="log").predictive(points)
    assert_allclose(predictive.quantile(0.5), np.exp(normal.mean), rtol=1e-5)
    assert_allclose(
        predictive.moments().mean, np.exp(normal.mean + normal.sd_obs**2 / 2), rtol=1e-4
    )
    assert_array_equal(predictive.exceedance(1) > 0.5, normal.mean > 0)
    assert predictive.score(np.full(5, 1e3), censored=np.full(5, True)).crps == 0

    model = mrts.fit(sites, np.maximum(logs, 0), censored=logs < 0, local_variance="none")
    assert model.summary.censored == np.sum(logs < 0)
    assert_array_equal(model.local_scale(points), 1)


def test_limits_above_mirror_those_below(data):
    sites, values = data
    truth = values.iloc[:, 0]
    seen, is_cut = np.minimum(truth, 1), truth > 1
    model = mrts.fit(sites, seen, above=is_cut)
    assert model.summary.censored == is_cut.sum()
    mirror = mrts.fit(sites, -seen, censored=is_cut).predict(sites)
    assert_allclose(model.predict(sites).mean, -mirror.mean, atol=0.05 * truth.std())
    assert model.predictive(sites[:5]).score(np.full(5, -1e3), above=np.full(5, True)).crps == 0


@pytest.mark.filterwarnings("error::mrts.PredictionWarning")
@pytest.mark.parametrize("method", ["predict", "predictive", "average"])
def test_predictions_at_the_ceiling_warn_their_caller(method):
    storm = pd.read_csv(Path(__file__).parents[1] / "faults/storm.csv")
    model = mrts.fit(storm[["x", "y"]], storm.rain, covariates=storm.satellite, transform="log")
    with pytest.warns(mrts.PredictionWarning, match="^2 p") as caught:
        getattr(model, method)(storm[:3], covariates=[30, 1, 40])
    assert str(caught[0].message).startswith("2 predictions reach the ceiling")
    assert '"satellite" far outside' in str(caught[1].message)
    assert [warning.filename for warning in caught] == [__file__] * 2
    getattr(model, method)(storm, covariates=storm.satellite)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_a_file_name_need_not_be_utf8(data, tmp_path):
    model = mrts.fit(*data, **PAPER)
    path = tmp_path / os.fsdecode(b"caf\xe9.mrts")
    with pytest.raises(mrts.FileError, match=r"caf\\xe9"):
        mrts.load(path)
    model.save(path)
    assert os.listdir(os.fsencode(tmp_path)) == [b"caf\xe9.mrts"]
    assert_array_equal(mrts.load(path).weights, model.weights)
    with pytest.raises(mrts.InvalidInput, match="null character"):
        model.save(tmp_path / "a\0b")
