"""A loaded model is the saved one, bit for bit."""

from functools import cache

import mrts
import pytest
from numpy.testing import assert_array_equal
from probes import average, draw, every, fitted, map_names, predict, probe


@pytest.fixture(scope="session")
def saved(tmp_path_factory):
    @cache
    def path_of(case):
        path = tmp_path_factory.mktemp("models") / "saved.mrts"
        fitted(case).save(path)
        return path

    return path_of


@every()
def test_a_loaded_model_saves_the_same_bytes(case, saved, tmp_path):
    mrts.load(saved(case)).save(tmp_path / "again.mrts")
    is_same = (tmp_path / "again.mrts").read_bytes() == saved(case).read_bytes()
    assert is_same


@every()
def test_a_loaded_model_predicts_the_same(case, saved):
    loaded = mrts.load(saved(case))
    for name in map_names(case):
        points = probe(case, name)
        assert_array_equal(predict(loaded, points), predict(fitted(case), points), name)


@every()
def test_a_loaded_model_averages_the_same(case, saved):
    points = probe(case, "block")
    assert_array_equal(average(mrts.load(saved(case)), points), average(fitted(case), points))


@every()
def test_a_loaded_model_draws_the_same(case, saved):
    loaded, points = mrts.load(saved(case)), probe(case, map_names(case)[-1])
    for options in ({}, {"with_noise": True}, {"conditional": False}):
        expected = draw(fitted(case), points, 3, **options)
        assert_array_equal(draw(loaded, points, 3, **options), expected, str(options))
