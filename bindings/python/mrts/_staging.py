"""The device arrays of one call, on their way to the host and back."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._dlpack import Borrowed, DeviceArray, is_on_gpu, stream_number
from ._errors import InvalidInput


class Staging:
    """Borrows and checks the arguments that are on a GPU, which then becomes the call's."""

    def __init__(self, arguments: Mapping[str, Any]) -> None:
        self._arguments = dict(arguments)
        self._stream = stream_number(arguments.get("stream"))
        self.arrays: dict[str, Borrowed] = {}
        for name, value in arguments.items():
            if is_on_gpu(value):
                self._borrow(name, value)
        if not self.arrays:
            return
        if arguments.get("gpu", -1) == -1:
            self._arguments["gpu"] = next(iter(self.arrays.values())).gpu
        self._gpu = self._arguments["gpu"]
        self._core = _core.Staging.create({"gpu": self._gpu, "stream": self._stream})
        for name, array in self.arrays.items():
            array.require_on(self._gpu)
            self._core.check(array.layout(), name)

    def on_host(self) -> dict[str, Any]:
        """All the arguments, with copies in place of those arrays, and with their `gpu`."""
        return self._arguments | {
            name: self._core.fetch(array.layout()).reshape(array.shape)
            for name, array in self.arrays.items()
        }

    def answers_on_gpu(self, like: str) -> bool:
        """Whether results go where that argument is. One that NumPy can read needs a `stream`."""
        return like in self.arrays and (
            self._arguments.get("stream") is not None or not _numpy_reads(self._arguments[like])
        )

    def room(self, shape: tuple[int, ...], like: str) -> tuple[DeviceArray, Borrowed]:
        """For a result with the type of the argument `like`."""
        result = DeviceArray(shape, self.arrays[like].dtype, self._gpu)
        return result, Borrowed.of(result, "the result", self._stream)

    def deliver(self, result: NDArray[np.float64], like: str, name: str) -> Any:
        """A vector or a matrix, in the same kind of memory as the argument `like`."""
        if not self.answers_on_gpu(like):
            return result
        array, room = self.room(result.shape, like)
        columns = result if result.ndim == 2 else result[:, np.newaxis]
        self._core.deliver(columns, room.layout(), name)
        return array

    def _borrow(self, name: str, value: Any) -> None:
        array = Borrowed.of(value, name, self._stream)
        try:
            array.layout()
        except InvalidInput as refusal:
            try:  # Some libraries let NumPy copy an array of any type.
                self._arguments[name] = np.asarray(value)
            except (TypeError, ValueError):
                raise refusal from None
        else:
            self.arrays[name] = array


def _numpy_reads(array: Any) -> bool:
    try:
        np.asarray(array[:0])
    except (IndexError, RuntimeError, TypeError, ValueError):
        return False
    return True
