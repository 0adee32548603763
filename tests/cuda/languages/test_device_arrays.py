"""Device arrays by DLPack. What the same calls give for NumPy's arrays is what is expected."""

import gc
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import mrts
import numpy as np
import pytest
from emulated_cuda import OnGpu, consume, cuda
from numpy.testing import assert_allclose, assert_array_equal

RANDOM = np.random.default_rng(1)
SITES, POINTS = (RANDOM.random((rows, 2), np.float32).astype(float) for rows in (60, 41))
VALUES = (np.sin(4 * SITES) + 0.1 * RANDOM.normal(size=(60, 2))).astype(np.float32).astype(float)
OPTIONS = {"k": 6, "fine_scale": "exponential"}
TOLERANCE = {np.float64: 1e-8, np.float32: 1e-5}


@pytest.fixture(scope="module")
def model():
    return mrts.fit(SITES, VALUES, device="cpu", **OPTIONS)


def strided(array, dtype=np.float64):
    """Backwards, transposed, and with gaps."""
    whole = np.zeros((*array.shape[:0:-1], 2 * len(array)), dtype)
    whole.T[::-2] = array
    return OnGpu(whole, lambda whole: whole.T[::-2])


@pytest.mark.parametrize("dtype", TOLERANCE)
def test_a_prediction_stays_on_the_gpu_in_the_type_of_the_points(model, dtype):
    found = mrts.fit(strided(SITES, dtype), OnGpu(VALUES.astype(dtype)), device="cpu", **OPTIONS)
    parts = found.predict(strided(POINTS, dtype), device="cuda")
    for part, expected in zip(parts, model.predict(POINTS), strict=True):
        assert (type(part), part.shape, part.dtype) == (mrts.DeviceArray, (41, 2), dtype)
        assert_allclose(consume(part), expected, atol=TOLERANCE[dtype])
        assert_array_equal(consume(part, max_version=(1, 0)), np.asarray(part))
        assert_array_equal(np.from_dlpack(part, device="cpu"), np.asarray(part))
    assert isinstance(found.predict(POINTS).mean, np.ndarray)


def test_areas_and_categories_may_be_on_the_gpu(model):
    areas = np.arange(len(POINTS)) % 3.0
    expected = model.average(POINTS, areas=areas)
    assert_array_equal(model.average(POINTS, areas=OnGpu(areas)).mean, expected.mean)
    kinds = np.arange(len(SITES)) % 2.0
    fits = [mrts.fit(SITES, VALUES, categories={"a": a}, **OPTIONS) for a in (kinds, OnGpu(kinds))]
    assert fits[0].summary.aic == fits[1].summary.aic


def test_an_array_that_numpy_reads_gives_numpy_arrays_unless_it_comes_with_a_stream(model):
    class LikeJax(OnGpu):
        def __getitem__(self, rows):
            return self._whole[rows]

    points = LikeJax(POINTS.astype(np.float32))
    assert_array_equal(model.predict(points).mean[3], model.predict(POINTS).mean[3])
    assert model.basis.evaluate(points)[3, 1] == model.basis.evaluate(POINTS)[3, 1]
    assert isinstance(model.predict(points, stream=1).mean, mrts.DeviceArray)


def test_each_argument_may_be_on_either_side():
    rows = {
        "covariates": SITES[:, :1] ** 2,
        "error_sd": 0.1 + SITES[:, 1] / 8,
        "mean": SITES[:, 0],
        "replicate": np.arange(60.0) % 2,
    }
    limits = {"censored": 1.0 * (VALUES[:, 0] < -0.5), "above": 1.0 * (VALUES[:, 0] > 1)}
    there = {name: OnGpu(part) for name, part in (rows | limits).items()}
    expected = mrts.fit(SITES, VALUES[:, 0], device="cpu", **rows, **limits, **OPTIONS)
    found = mrts.fit(SITES, OnGpu(VALUES[:, 0]), device="cpu", **there, **OPTIONS)
    wanted = expected.predict(SITES, device="cpu", **rows)
    result = found.predict(OnGpu(SITES), device="cpu", **{name: there[name] for name in rows})
    assert result.mean.shape == (60,)
    assert_array_equal([consume(part) for part in result], wanted)


@pytest.mark.parametrize("key", ["trials", "exposure"])
def test_the_sizes_of_counts_may_be_on_the_gpu(key):
    sizes = 5.0 + np.arange(60) % 7
    counts = np.floor(sizes * SITES[:, 0])
    options = {"device": "cpu", **OPTIONS}
    expected = mrts.fit(SITES, counts, **{key: sizes}, **options)
    found = mrts.fit(OnGpu(SITES), OnGpu(counts), **{key: OnGpu(sizes)}, **options)
    here, there = ({key: part, "device": "cpu"} for part in (sizes, strided(sizes, np.float32)))
    result = found.predict(OnGpu(SITES), **there)
    assert_array_equal([consume(part) for part in result], expected.predict(SITES, **here))
    assert_array_equal(found.simulate(SITES, 2, **there), expected.simulate(SITES, 2, **here))


def test_smooth_covariates_may_be_on_the_gpu():
    depth = np.arange(60.0) % 11
    values = VALUES[:, 0] + np.sin(depth / 2)
    options = {"smooth": True, "device": "cpu", **OPTIONS}
    expected = mrts.fit(SITES, values, covariates=depth, **options).effect(0, depth, SITES[0])
    found = mrts.fit(OnGpu(SITES), OnGpu(values), covariates=OnGpu(depth), **options)
    assert_array_equal(found.effect(0, OnGpu(depth), OnGpu(SITES[0])), expected)


def test_other_functions_copy_their_arguments_to_the_host(model):
    assert_array_equal(
        model.simulate(OnGpu(POINTS), 2, device="cpu"), model.simulate(POINTS, 2, device="cpu")
    )


@pytest.mark.parametrize("dtype", TOLERANCE)
def test_the_basis(dtype):
    basis = mrts.Basis(OnGpu(SITES.astype(dtype)), 9)
    values = basis.evaluate(strided(POINTS, dtype), stream=cuda.emulated_stream())
    assert values.dtype == dtype
    assert_allclose(consume(values), mrts.Basis(SITES, 9).evaluate(POINTS), atol=TOLERANCE[dtype])


def test_empty_arrays(model):
    none = OnGpu(np.empty((0, 2)))
    assert consume(model.basis.evaluate(none)).shape == (0, 6)
    assert np.asarray(model.predict(none).sd).shape == (0, 2)
    assert model.plan(SITES, POINTS).gradient(OnGpu(np.empty((60, 0)))).shape == (41, 0, 2)


@pytest.mark.parametrize("dtype", TOLERANCE)
@pytest.mark.parametrize("fields", [0, slice(None)])
@pytest.mark.parametrize("name", ["apply", "apply_transpose", "gradient"])
def test_a_plan_gives_a_new_array_or_fills_out(model, name, fields, dtype):
    plan = model.plan(SITES, POINTS)
    product = getattr(plan, name)
    given = (POINTS if name == "apply_transpose" else VALUES)[:, fields]
    expected = product(given)
    assert plan.device == "cpu"
    assert_allclose(consume(product(strided(given, dtype))), expected, atol=TOLERANCE[dtype])
    assert plan.device == "cuda"
    out = strided(0 * expected, dtype)
    assert product(OnGpu(given.astype(dtype)), out=out) is out
    assert_allclose(out.get(), expected, atol=TOLERANCE[dtype])


def test_a_plan_with_out_only_queues_work_on_its_stream(model):
    own, other = cuda.emulated_stream(), cuda.emulated_stream()
    plan = model.plan(SITES, POINTS, stream=own)
    reused = plan.apply(OnGpu(VALUES))
    for factor, stream, keywords in [(2, own, {}), (3, other, {"stream": other})]:
        given, out = OnGpu(factor * VALUES), OnGpu(np.zeros((41, 2)))
        before = cuda.emulated_traffic()
        plan.apply(given, out=out, **keywords)
        assert cuda.emulated_traffic() == before
        assert_allclose(out.get(stream), factor * plan.apply(VALUES), atol=1e-9)
        plan.apply(given, out=reused, **keywords)
        assert_allclose(consume(reused), factor * plan.apply(VALUES), atol=1e-9)


def test_a_plan_refuses_an_unfit_out(model):
    plan = model.plan(SITES, SITES)
    given, frozen = OnGpu(VALUES), OnGpu(VALUES)
    frozen.writable = False
    shifted = OnGpu(VALUES, lambda whole: whole[::-1])
    shifted.address = given.address
    for out, words in [
        (np.zeros((60, 2)), "out is on the host"),
        (OnGpu(VALUES[:, 0]), "out has the shape"),
        (OnGpu(VALUES.astype(np.float32)), "out is of float32"),
        (frozen, "read-only"),
        (shifted, "overlaps"),
        (OnGpu(VALUES, device=1), "on GPU 1"),
    ]:
        with pytest.raises(mrts.InvalidInput, match=words):
            plan.apply(given, out=out)
    with pytest.raises(mrts.InvalidInput, match="give a NumPy array"):
        plan.apply(VALUES, out=given)
    assert_allclose(consume(plan.apply(frozen)), plan.apply(VALUES), atol=1e-9)


def test_arrays_imply_their_gpu_and_must_agree_on_it(model):
    there = OnGpu(SITES, device=1)
    found = mrts.fit(there, VALUES, method="ml", k=5, device="cuda")
    assert "emulation 1" in found.summary.device_reason
    mean = model.predict(there).mean
    assert mean.__dlpack_device__() == (2, 1)
    assert_allclose(consume(mean), model.predict(SITES).mean, atol=1e-8)
    with pytest.raises(mrts.InvalidInput, match="values is on GPU 0, but the call is for GPU 1"):
        mrts.fit(there, OnGpu(VALUES))
    with pytest.raises(mrts.InvalidInput, match="points is on GPU 1"):
        model.basis.evaluate(there, gpu=0)
    managed = OnGpu(POINTS, device=1, managed=True)
    values = model.basis.evaluate(managed, stream=0)
    assert values.__dlpack_device__() == (2, 1)
    assert_allclose(consume(values), model.basis.evaluate(POINTS), atol=1e-9)
    with pytest.raises(mrts.InvalidInput, match="points is on GPU 1"):
        model.predict(managed, gpu=0)


def test_wrong_kinds_and_types_are_named(model):
    liar = OnGpu(POINTS)
    disguised = POINTS.__array_interface__ | {"data": (liar.address, True)}
    with pytest.raises(mrts.InvalidInput, match="points is in the memory of GPU 0"):
        model.basis.evaluate(np.asarray(SimpleNamespace(__array_interface__=disguised)))
    liar.address = POINTS.ctypes.data
    with pytest.raises(mrts.InvalidInput, match="points is in host memory"):
        model.predict(liar)
    with pytest.raises(mrts.InvalidInput, match="sites is on the GPU, and so must be of float32"):
        mrts.Basis(OnGpu(np.arange(9)), 3)
    with pytest.raises(mrts.InvalidInput, match="points has 3 axes"):
        model.predict(OnGpu(np.ones((2, 2, 2))))
    with pytest.raises(mrts.InvalidInput, match="stream is -1"):
        model.predict(OnGpu(POINTS), stream=-1)


def test_older_and_more_lenient_producers(model):
    class Old(OnGpu):
        def __dlpack__(self, stream=None):
            return super().__dlpack__(stream=stream)

        def __array__(self, dtype=None, copy=None):
            return self.get()

    expected = model.predict(POINTS, replicate=np.arange(41) % 2, device="cpu").mean
    for dtype in (int, np.float32):
        replicate = Old(np.arange(41, dtype=dtype) % 2)
        found = model.predict(Old(POINTS), replicate=replicate, device="cpu").mean
        assert_array_equal(consume(found), expected)


def test_a_result_lives_as_long_as_its_consumer_and_the_rest_is_released(model):
    points = OnGpu(POINTS)
    gc.collect()
    mrts.release_gpu_memory()
    before = cuda.emulated_live_objects()
    capsule = model.basis.evaluate(points).__dlpack__()
    mrts.release_gpu_memory()
    assert cuda.emulated_live_objects() > before
    del capsule
    assert cuda.emulated_live_objects() == before


def run(program):
    subprocess.run([sys.executable, "-c", program], cwd=Path(__file__).parent, check=True)


def test_a_result_may_outlive_a_reset_of_its_device():
    run("""
import mrts, numpy as np
from emulated_cuda import OnGpu, cuda
values = mrts.Basis(np.arange(9.0), 3).evaluate(OnGpu(np.arange(4.0)))
cuda.emulated_reset()
other = OnGpu(np.arange(4.0))
del values
""")


def test_the_checks_load_no_driver_but_notice_one_that_comes_later(monkeypatch):
    monkeypatch.setenv("LD_LIBRARY_PATH", str(Path(os.environ["MRTS_CUDA_MODULE"]).parent))
    run("""
import mrts, numpy as np, pytest, types
basis = mrts.Basis(np.arange(9.0), 3)
basis.evaluate(np.arange(4.0))
mrts.release_gpu_memory()
assert "libcuda.so" not in open("/proc/self/maps").read()
from emulated_cuda import OnGpu
there = np.ones(4).__array_interface__ | {"data": (OnGpu(np.ones(4)).address, True)}
with pytest.raises(mrts.InvalidInput, match="in the memory of GPU 0"):
    basis.evaluate(np.asarray(types.SimpleNamespace(__array_interface__=there)))
""")
