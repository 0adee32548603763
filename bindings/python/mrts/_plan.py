from __future__ import annotations

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arguments import Array, Floats, matrix
from ._dlpack import Borrowed, DeviceArray, Layout, is_on_gpu, note_writing, stream_number
from ._errors import InvalidInput

_OVERLAP = "out overlaps the values; give it memory of its own"


class Plan:
    """Kriging from fixed sites to fixed points, from `Model.plan`; see docs/plans.md.

    >>> plan = model.plan(sites, points)
    >>> plan.apply(at_sites, out=at_points)

    It is exactly linear, on the transformed scale if there is one. Values are a vector, or a matrix
    with a column for each field. Those of float32 give float32, and all others float64.

    Values on a GPU give a `DeviceArray`, or go to an `out` there. The work is then only queued, on
    `stream` or else on that of `Model.plan`; see docs/device-arrays.md.
    """

    def __init__(self, core: _core.Plan, stream: int | None = None) -> None:
        self._core = core
        self._stream = stream
        self._sd = core.sd()[:, 0]
        self._sd.flags.writeable = False

    def apply(self, values: ArrayLike, out: Any = None, *, stream: int | None = None) -> Floats:
        """From values at the sites to means at the points."""
        if is_on_gpu(values):
            return self._queue(_core.apply_on_gpu, values, (self._core.points(),), out, stream)
        return _multiply(self._core.apply, values, self._core.points(), out)

    def apply_transpose(
        self, values: ArrayLike, out: Any = None, *, stream: int | None = None
    ) -> Floats:
        """The adjoint: from values at the points to the sites."""
        if is_on_gpu(values):
            return self._queue(
                _core.apply_transpose_on_gpu, values, (self._core.sites(),), out, stream
            )
        return _multiply(self._core.apply_transpose, values, self._core.sites(), out)

    def gradient(self, values: ArrayLike, out: Any = None, *, stream: int | None = None) -> Floats:
        """The derivatives of the means: points × coordinates, or points × fields × coordinates."""
        points, dimension = self._core.points(), self._core.dimension()
        if is_on_gpu(values):
            return self._queue(_core.gradient_on_gpu, values, (points, dimension), out, stream)
        return self._gradient_on_host(_fields(values), points, dimension, out)

    def _gradient_on_host(
        self, given: Floats, points: int, dimension: int, out: Floats | None
    ) -> Floats:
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

    def _queue(
        self,
        product: Callable[[_core.Plan, Layout, Layout, int], None],
        values: Any,
        shape: tuple[int, ...],
        out: Any,
        stream: int | None,
    ) -> Floats:
        """`shape` is that of one field's result."""
        stream = stream_number(self._stream if stream is None else stream)
        given = Borrowed.of(values, "values", stream)
        if len(given.shape) not in (1, 2):
            raise InvalidInput(f"values has {len(given.shape)} axes; give a vector or a matrix")
        shape = (shape[0], *given.shape[1:], *shape[1:])
        if out is None:
            out = DeviceArray(shape, given.dtype, given.gpu)
        for some, room in _runs(given, _room_on_gpu(out, shape, given, stream)):
            product(self._core, some, room, stream)
        note_writing(out, stream)
        return cast(Floats, out)

    @property
    def device(self) -> str:
        """`cuda` once its matrices are on a GPU, and until then `cpu`."""
        return self._core.device()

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
    _check_room(out, shape, values.dtype, out.flags.writeable)
    if not out.flags.aligned:
        raise InvalidInput("out is not aligned in memory; give an array from numpy.empty")
    if np.shares_memory(out, values):
        raise InvalidInput(_OVERLAP)
    return out


def _room_on_gpu(out: Any, shape: tuple[int, ...], values: Borrowed, stream: int) -> Borrowed:
    if not is_on_gpu(out):
        raise InvalidInput("out is on the host, but the values are on the GPU")
    room = Borrowed.of(out, "out", stream)
    room.require_on(values.gpu)
    _check_room(room, shape, values.dtype, room.tensor.is_writable)
    if room.overlaps(values):
        raise InvalidInput(_OVERLAP)
    return room


def _check_room(
    out: Floats | Borrowed, shape: tuple[int, ...], dtype: np.dtype[Any], is_writable: bool
) -> None:
    if out.dtype != dtype:
        raise InvalidInput(f"out is of {out.dtype}, but these values give {dtype}")
    if out.shape != shape:
        raise InvalidInput(f"out has the shape {out.shape}, but the result has {shape}")
    if not is_writable:
        raise InvalidInput("out is read-only")


def _runs(values: Borrowed, out: Borrowed) -> list[tuple[Layout, Layout]]:
    """Pairs of matrices. The gradients of several fields are one only if their columns run on."""
    if len(out.shape) < 3:
        return [(values.layout(), out.layout())]
    start, sites, fields, down, along, is_single = values.layout()
    (points, _, axes), (by_point, by_field, by_axis) = out.shape, out.strides
    target, size = out.tensor.address(), out.dtype.itemsize
    if by_field == axes * by_axis or fields == 0:
        return [(values.layout(), (target, points, fields * axes, by_point, by_axis, is_single))]
    return [
        (
            (start + field * along * size, sites, 1, down, along, is_single),
            (target + field * by_field * size, points, axes, by_point, by_axis, is_single),
        )
        for field in range(fields)
    ]
