from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arguments import Array, Floats, matrix
from ._errors import InvalidInput


class Plan:
    """Kriging from fixed sites to fixed points, from `Model.plan`; see docs/plans.md.

    >>> plan = model.plan(sites, points)
    >>> plan.apply(at_sites, out=at_points)

    It is exactly linear, on the transformed scale if there is one. Values are a vector, or a matrix
    with a column for each field. Those of float32 give float32, and all others float64.
    """

    def __init__(self, core: _core.Plan) -> None:
        self._core = core
        self._sd = core.sd()[:, 0]
        self._sd.flags.writeable = False

    def apply(self, values: ArrayLike, out: Floats | None = None) -> Floats:
        """From values at the sites to means at the points."""
        return _multiply(self._core.apply, values, self._core.points(), out)

    def apply_transpose(self, values: ArrayLike, out: Floats | None = None) -> Floats:
        """The adjoint: from values at the points to the sites."""
        return _multiply(self._core.apply_transpose, values, self._core.sites(), out)

    def gradient(self, values: ArrayLike, out: Floats | None = None) -> Floats:
        """The derivatives of the means: points × coordinates, or points × fields × coordinates."""
        given = _fields(values)
        points, dimension = self._core.points(), self._core.dimension()
        out = _room(out, (points, *given.shape[1:], dimension), given)
        if given.ndim == 1:
            self._core.gradient(_columns(given), out)
        elif out.strides[1] == dimension * out.strides[2] or out.size == 0 or dimension == 1:
            # The last two axes are then one run of columns, and this is a view.
            self._core.gradient(given, out.reshape(points, given.shape[1] * dimension))
        else:
            for field in range(given.shape[1]):
                self._core.gradient(given[:, field : field + 1], out[:, field])
        return out

    @property
    def form(self) -> str:
        """One of `sparse`, `dense` and `polynomial`, which is by far the slowest."""
        return self._core.form()

    @property
    def sd(self) -> Array:
        """Of the field's error at each point."""
        return self._sd

    @property
    def warnings(self) -> list[str]:
        """Where it falls short of exact kriging."""
        return self._core.warnings()

    def __repr__(self) -> str:
        return f"<mrts.Plan from {self._core.sites()} sites to {self._core.points()} points>"


def _multiply(
    product: Callable[[Floats, Floats], None], values: ArrayLike, rows: int, out: Floats | None
) -> Floats:
    given = _fields(values)
    out = _room(out, (rows, *given.shape[1:]), given)
    product(_columns(given), _columns(out))
    return out


def _fields(values: Any) -> Floats:
    """A vector or a matrix. An array of float32 or float64 is not copied."""
    plain = np.asarray(values)
    if plain.dtype.type is np.float32 and plain.ndim in (1, 2) and not np.ma.is_masked(values):
        return np.require(plain, np.float32, ["ALIGNED"])
    table = matrix(values, "values")
    return table[:, 0] if plain.ndim == 1 else table


def _columns(array: Floats) -> Floats:
    return array if array.ndim == 2 else array[:, np.newaxis]


def _room(out: Floats | None, shape: tuple[int, ...], values: Floats) -> Floats:
    """Where a result is to go: `out`, once it is known to be fit for that, or a new array."""
    if out is None:
        return np.empty(shape, values.dtype)
    if not isinstance(out, np.ndarray):
        raise InvalidInput(f"out is a {type(out).__name__}; give a NumPy array")
    if out.dtype != values.dtype:
        raise InvalidInput(f"out is of {out.dtype}, but these values give {values.dtype}")
    if out.shape != shape:
        raise InvalidInput(f"out has the shape {out.shape}, but the result has {shape}")
    if not out.flags.writeable:
        raise InvalidInput("out is read-only")
    if not out.flags.aligned:
        raise InvalidInput("out is not aligned in memory; give an array from numpy.empty")
    if np.shares_memory(out, values):
        raise InvalidInput("out overlaps the values; give it memory of its own")
    return out
