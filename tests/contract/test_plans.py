"""Plans against dense kriging, and the arrays that they take."""

import threading
import time
import tracemalloc

import dense
import mrts
import numpy as np
import pandas as pd
import pytest
from cases import SEED
from numpy.testing import assert_allclose, assert_array_equal
from probes import rms

VARIOGRAM = "0.05 Nug + 1 Mat(0.15, kappa=1.5)"
PRODUCTS = ["apply", "apply_transpose", "gradient"]


class Case:
    def __init__(self, count, on_lines=False):
        self.random = np.random.default_rng([SEED, count])
        self.sites, self.points = self.random.random((count, 2)), self.random.random((150, 2))
        if on_lines:
            self.sites[:, 1] = np.floor(9 * self.sites[:, 1]) / 8
        self.values = dense.simulate(VARIOGRAM, self.sites, self.random, 3)
        self.model = mrts.fit(self.sites, self.values[:, 0], variogram=VARIOGRAM)
        self.plan = self.model.plan(self.sites, self.points)

    def expected(self):
        """The mean, the sd and the gradient for the first field."""
        steps = 1e-5 * np.array([[0, 0], [1, 0], [0, 1], [-1, 0], [0, -1]])
        around = np.concatenate(self.points + steps[:, np.newaxis])
        found = dense.ordinary_kriging(VARIOGRAM, self.sites, self.values[:, 0], around)
        means, sds = np.reshape(found, (2, len(steps), -1))
        return means[0], sds[0], (means[1:3] - means[3:]).T / 2e-5


@pytest.fixture(scope="module")
def few():
    """As many sites as points, so that every product takes the same values."""
    return Case(150)


def test_on_few_sites_a_plan_is_ordinary_kriging(few):
    mean, sd, gradient = few.expected()
    assert_allclose(few.plan.apply(few.values[:, 0]), mean, atol=1e-9, strict=True)
    assert_allclose(few.plan.sd, sd, rtol=1e-7, strict=True)
    assert_allclose(few.plan.gradient(few.values[:, 0]), gradient, atol=1e-5, strict=True)
    assert few.plan.warnings == []
    assert repr(few.plan) == "<mrts.Plan from 150 sites to 150 points>"


@pytest.mark.parametrize("on_lines", [False, True])
def test_on_many_sites_it_follows_dense_kriging_and_has_an_adjoint(on_lines):
    case = Case(2200, on_lines)
    mean, sd, gradient = case.expected()
    x, y = case.values[:, 0], case.random.normal(size=150)
    forward = case.plan.apply(x)
    assert rms((forward - mean) / sd) < 0.03
    assert_allclose(case.plan.sd, sd, rtol=0.05)
    assert rms(case.plan.gradient(x) - gradient) < 0.02 * rms(gradient)
    size = np.linalg.norm(forward) * np.linalg.norm(y)
    assert abs(forward @ y - x @ case.plan.apply_transpose(y)) < 1e-12 * size


@pytest.mark.parametrize("trial", range(3))
def test_beside_a_faint_term_of_long_range_the_basis_is_weighed_exactly(trial):
    random = np.random.default_rng([SEED, trial])
    sites, points = random.random((2100, 2)), random.random((150, 2))
    values = 2 * np.cos(sites @ random.normal(0, 2.5, (2, 4))).sum(axis=1)
    values += random.normal(0, 0.1, len(sites))
    model = mrts.fit(sites, values, variogram="0.01 Nug + 0.03 Exp(3)", k=26)
    among = model.covariance(sites, sites) + 0.01 * np.eye(len(sites))
    of_ones, of_values = np.linalg.solve(among, np.c_[np.ones(len(sites)), values]).T
    level = of_values.sum() / of_ones.sum()
    expected = level + model.covariance(points, sites) @ (of_values - level * of_ones)
    plan = model.plan(sites, points)
    assert rms((plan.apply(values) - expected) / plan.sd) < 0.03
    assert_allclose(plan.apply(np.ones(len(sites))), 1, atol=1e-10)


def test_a_few_points_in_a_hole_are_kriged_as_well_as_the_rest(few):
    random = np.random.default_rng(SEED)
    sites, points = random.random((3000, 2)), random.random((4000, 2))
    sites, points = (each[np.hypot(*(each - 0.5).T) > 0.2] for each in (sites, points))
    in_hole = random.uniform(0.4, 0.6, (10, 2))
    text = "0.001 Nug + 1 Mat(0.1, kappa=1.5)"
    values = dense.simulate(text, sites, random, 1)[:, 0]
    plan = mrts.fit(sites, values, variogram=text).plan(sites, np.vstack([in_hole, points]))
    mean, sd = dense.ordinary_kriging(text, sites, values, in_hole)
    assert rms((plan.apply(values)[:10] - mean) / sd) < 0.06


def test_many_points_do_not_get_a_weight_for_every_site(few):
    sites, points = few.random.random((2000, 2)), few.random.random((20_000, 2))
    model = mrts.fit(few.sites, few.values[:, 0], variogram="0.01 Nug + 1 Exp(0.1)")
    assert model.plan(sites, points[:10]).form == "dense"
    assert model.plan(sites, points, memory_limit=200_000_000).form == "sparse"


def test_a_remote_point_leaves_the_gradient_at_the_others_alone(few):
    model = mrts.fit(few.sites, few.values[:, 0], fine_scale="none")
    found = [
        model.plan(few.sites, points).gradient(few.values[:, 0])[:150]
        for points in (few.points, np.vstack([few.points, [1e5, 1e5]]))
    ]
    assert_allclose(*found, atol=1e-5)


def test_covariates_categories_and_errors_give_universal_kriging(few):
    frame = pd.DataFrame(few.random.normal(size=(300, 2)), columns=["height", "rain"])
    soil = few.random.choice(["clay", "sand"], 300)
    errors = few.random.uniform(0.1, 0.5, 150)
    text = "1 Exp(0.3)"
    known = {"covariates": frame[:150], "categories": {"soil": soil[:150]}, "error_sd": errors}
    plan = mrts.fit(few.sites, few.values[:, 0], variogram=text, **known).plan(
        few.sites,
        few.points,
        point_covariates=frame[150:][["rain", "height"]],
        point_categories={"soil": soil[150:]},
        threads=1,
        **known,
    )
    here, there = np.split(np.column_stack([np.ones(300), frame, soil == "sand"]), 2)
    sigma = dense.covariance(text, few.sites) + np.diag(errors**2)
    links = np.vstack([dense.covariance(text, few.sites, few.points), there.T])
    weights = np.linalg.solve(np.block([[sigma, here], [here.T, np.zeros((4, 4))]]), links)
    assert_allclose(plan.apply_transpose(np.eye(150)), weights[:150], atol=1e-8)


def test_under_a_transform_it_works_on_that_scale(few):
    model = mrts.fit(few.sites, np.exp(few.values[:, 0]), variogram=VARIOGRAM, transform="log")
    mean, sd, _ = few.expected()
    plan = model.plan(few.sites, few.points)
    assert_allclose(plan.apply(few.values[:, 0]), mean, atol=1e-9)
    assert_allclose(plan.sd, sd, rtol=1e-7)


@pytest.mark.parametrize("name", PRODUCTS)
@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_each_column_is_a_field_whatever_the_layout(few, name, kind):
    product = getattr(few.plan, name)
    expected = np.stack([product(column) for column in few.values.T], axis=1)
    values = few.values.astype(kind)
    backwards = np.empty([2 * side for side in expected.shape], kind)
    backwards = backwards[(slice(None, None, -2),) * expected.ndim]
    for given in (values, np.asfortranarray(values), values[::-1].copy()[::-1]):
        for out in (None, np.empty(expected.shape, kind, "F"), backwards):
            if out is not None:
                out[:] = np.nan
            result = product(given, out=out)
            assert out is None or result is out
            assert result.dtype == kind
            assert_allclose(result, expected, atol=1e4 * np.finfo(kind).eps)
    assert product(values[:, :1]).shape == expected[:, :1].shape
    assert product(values[:, :0]).shape == expected[:, :0].shape


def test_other_numbers_become_doubles(few):
    expected = few.plan.apply(np.arange(150.0))
    for values in (range(150), pd.Series(range(150), dtype="Int64"), np.arange(150, dtype=">f8")):
        assert_array_equal(few.plan.apply(values), expected, strict=True)


@pytest.mark.parametrize("name", PRODUCTS)
@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_no_array_is_copied(few, name, kind):
    product = getattr(few.plan, name)
    values = np.ones((150, 400), kind)[:, ::2]
    out = product(values)
    tracemalloc.start()
    product(values, out)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < values.nbytes / 10


@pytest.mark.parametrize("name", PRODUCTS)
def test_an_unfit_out_is_refused(few, name):
    product = getattr(few.plan, name)
    good = product(few.values)
    locked = good.copy()
    locked.flags.writeable = False
    for out, words in [
        (good.astype(np.float32), "out is of float32, but these values give float64"),
        (good[1:], r"out has the shape \(149, 3"),
        (locked, "read-only"),
        (good.tolist(), "give a NumPy array"),
    ]:
        with pytest.raises(mrts.InvalidInput, match=words):
            product(few.values, out)
    with pytest.raises(mrts.InvalidInput, match="overlaps"):
        product(good.reshape(150, -1)[::-1, :3], good)


def test_columns_of_one_array_do_not_overlap(few):
    state = few.values.copy()
    few.plan.apply(state[:, 0], out=state[:, 1])
    assert_array_equal(state[:, 1], few.plan.apply(few.values[:, 0]))


def test_what_it_cannot_do_is_refused_with_the_reason(few):
    gappy = np.ma.masked_array(np.ones(150, np.float32), np.arange(150) == 7)
    for values, words in [
        (gappy, r"row 7 of field 0, counting from 0, is nan"),
        (np.ones(9), "has 150 sites"),
    ]:
        with pytest.raises(mrts.InvalidInput, match=words):
            few.plan.apply(values)
    with pytest.raises(mrts.InvalidInput, match="3 axes"):
        few.plan.apply(np.ones((150, 2, 2), np.float32))
    with pytest.raises(mrts.InvalidInput, match="censored"):
        few.model.plan(few.sites, few.points, censored=np.ones(150))
    with pytest.raises(TypeError, match="point_errors"):
        few.model.plan(few.sites, few.points, point_errors=1)
    with pytest.raises(ValueError, match="read-only"):
        few.plan.sd[0] = 0


def test_other_threads_run_during_a_product(few):
    """One of them sees the first field's means before the last field's are written."""
    values = np.broadcast_to(1.0, (150, 40_000))
    out = np.zeros(values.shape, order="F")
    worker = threading.Thread(target=few.plan.apply, args=(values, out))
    worker.start()
    while worker.is_alive() and out[0, 0] == 0:
        time.sleep(0)
    was_unfinished = out[0, -1] == 0
    worker.join()
    assert was_unfinished
    assert_allclose(out, 1)


def test_it_warns_where_it_falls_short_of_exact_kriging(few):
    sites = few.random.random((2500, 2))
    crossed = "0.01 Nug + 1 Exp(1, 0, 0.02) + 1 Exp(1, 90, 0.02)"
    model = mrts.fit(few.sites, few.values[:, 0], variogram=crossed)
    with pytest.warns(mrts.PredictionWarning, match="exact kriging") as caught:
        plan = model.plan(sites, few.points)
    assert plan.warnings == [str(caught[0].message)]


def test_it_warns_of_a_model_that_knows_only_its_own_patterns(few):
    model = mrts.fit(few.sites, few.values[:, 0], method="ml")
    with pytest.warns(mrts.PredictionWarning, match="only the patterns"):
        model.plan(few.sites, few.points)
