"""Arrays in the memory of a GPU, which come and go by DLPack."""

from __future__ import annotations

import math
import operator
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._errors import InvalidInput

# DLPack's numbers for kinds of memory, and for streams.
_CPU, _CUDA, _MANAGED = 1, 2, 13
_NO_WAIT, _LEGACY_STREAM = -1, 1

Layout = tuple[int, int, int, int, int, bool]  #: As device.cpp takes a matrix.


def is_on_gpu(value: Any) -> bool:
    """Without a usable GPU, an array that can copy itself to the host is left to do so."""
    if isinstance(value, np.ndarray) or not hasattr(value, "__dlpack_device__"):
        return False
    try:
        kind, _ = value.__dlpack_device__()
    except (BufferError, TypeError, ValueError):
        return False  # Such as a column of Arrow with gaps, which NumPy can still read.
    return kind in (_CUDA, _MANAGED) and _core.gpu_count() > 0


def stream_number(stream: int | None) -> int:
    """A cudaStream_t as DLPack numbers it, which has no 0."""
    number = _LEGACY_STREAM if stream is None else operator.index(stream)
    if number < 0:
        raise InvalidInput(f"stream is {number}; give the address of a CUDA stream")
    return number or _LEGACY_STREAM


@dataclass(frozen=True)
class Borrowed:
    """Someone's device array, which is ready for work on the stream that it was borrowed for."""

    tensor: _core.Tensor
    name: str
    gpu: int
    shape: tuple[int, ...]
    strides: tuple[int, ...]  #: In entries.

    @classmethod
    def of(cls, value: Any, name: str, stream: int) -> Borrowed:
        try:
            capsule = value.__dlpack__(stream=stream, max_version=(1, 0))
        except TypeError:  # A producer from before DLPack 1.0.
            capsule = value.__dlpack__(stream=stream)
        tensor = _core.Tensor.from_capsule(capsule)
        axes = tensor.axes()
        shape, strides = tuple(size for size, _ in axes), tuple(stride for _, stride in axes)
        return cls(tensor, name, value.__dlpack_device__()[1], shape, strides)

    @property
    def dtype(self) -> np.dtype[Any]:
        if not self.tensor.type_name():
            raise InvalidInput(f"{self.name} is on the GPU, and so must be of float32 or float64")
        return np.dtype(self.tensor.type_name())

    def layout(self) -> Layout:
        """With a vector as one column."""
        if len(self.shape) > 2:
            raise InvalidInput(f"{self.name} has {len(self.shape)} axes; give a vector or a matrix")
        rows, cols = (*self.shape, 1, 1)[:2]
        down, along = (*self.strides, 1, 1)[:2]
        return self.tensor.address(), rows, cols, down, along, self.dtype == np.float32

    def require_on(self, gpu: int) -> None:
        """Even managed memory has been made ready only for a stream of its producer's GPU."""
        if self.gpu != gpu:
            raise InvalidInput(f"{self.name} is on GPU {self.gpu}, but the call is for GPU {gpu}")

    def overlaps(self, other: Borrowed) -> bool:
        return bool(np.shares_memory(self._unreadable(), other._unreadable()))

    def _unreadable(self) -> NDArray[Any]:
        """For NumPy to reckon with the addresses. To read an entry would crash."""
        if 0 in self.shape:
            return np.empty(0)
        description = {
            "version": 3,
            "data": (self.tensor.address(), True),
            "typestr": self.dtype.str,
            "shape": self.shape,
            "strides": tuple(stride * self.dtype.itemsize for stride in self.strides),
        }
        return np.asarray(SimpleNamespace(__array_interface__=description))


class DeviceArray:
    """A result in the memory of a GPU; see docs/device-arrays.md.

    Take it without a copy by `cupy.from_dlpack`, `torch.from_dlpack` or the like, or copy it to the
    host by `numpy.asarray`.
    """

    def __init__(self, shape: tuple[int, ...], dtype: np.dtype[Any], gpu: int) -> None:
        """Room for a result, in C's order."""
        self._shape, self._dtype, self._gpu = shape, dtype, gpu
        size = max(math.prod(shape), 1) * dtype.itemsize
        self._memory = _core.Staging.create({"gpu": gpu}).allocate(size)

    @property
    def shape(self) -> tuple[int, ...]:
        return self._shape

    @property
    def dtype(self) -> np.dtype[Any]:
        return self._dtype

    def __dlpack_device__(self) -> tuple[int, int]:
        return _CUDA, self._gpu

    def __dlpack__(
        self,
        *,
        stream: int | None = None,
        max_version: tuple[int, int] | None = None,
        dl_device: tuple[int, int] | None = None,
        copy: bool | None = None,
    ) -> Any:
        if dl_device == (_CPU, 0) and copy is not False:
            return np.asarray(self).__dlpack__(max_version=max_version)
        if stream != _NO_WAIT:
            self._memory.await_writing(stream_number(stream))
        exporter = self._memory.exporter(self._shape, self._dtype == np.float32, self._gpu)
        return exporter.__dlpack__(max_version=max_version, dl_device=dl_device, copy=copy)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        if copy is False:
            raise ValueError("a DeviceArray reaches the host only as a copy")
        address = Borrowed.of(self, "the array", _LEGACY_STREAM).tensor.address()
        layout = (address, math.prod(self._shape), 1, 1, 1, self._dtype == np.float32)
        entries = _core.Staging.create({"gpu": self._gpu}).fetch(layout)
        return entries.reshape(self._shape).astype(self._dtype if dtype is None else dtype)

    def __repr__(self) -> str:
        return f"<mrts.DeviceArray of shape {self._shape} and {self._dtype} on GPU {self._gpu}>"


def note_writing(array: Any, stream: int) -> None:
    """Tells one of our own arrays what a later consumer is to wait for."""
    if isinstance(array, DeviceArray):
        array._memory.note_writing(stream)


def release_gpu_memory() -> None:
    """Gives back the handles and device memory that earlier calls have kept for later ones."""
    _core.release_gpu_memory()
