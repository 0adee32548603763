"""A library of device arrays in miniature, over the emulator that MRTS_CUDA_MODULE names."""

import ctypes
import os
from ctypes import POINTER, c_int, c_int32, c_int64, c_size_t, c_uint8, c_uint16, c_uint64, c_void_p
from types import SimpleNamespace

import numpy as np

cuda = ctypes.CDLL(os.environ["MRTS_CUDA_MODULE"])
cuda.emulated_allocate.argtypes = [c_size_t, c_int]
cuda.emulated_copy.argtypes = [c_void_p, c_void_p, c_size_t, c_void_p]
cuda.emulated_order.argtypes = [c_void_p, c_void_p]
cuda.emulated_allocate.restype = cuda.emulated_stream.restype = c_void_p
cuda.emulated_live_objects.restype = cuda.emulated_traffic.restype = c_int64


class Tensor(ctypes.Structure):
    """DLTensor."""

    _fields_ = [
        ("data", c_void_p),
        ("kind", c_int32),
        ("device", c_int32),
        ("ndim", c_int32),
        ("code", c_uint8),
        ("bits", c_uint8),
        ("lanes", c_uint16),
        ("shape", POINTER(c_int64)),
        ("strides", POINTER(c_int64)),
        ("offset", c_uint64),
    ]


def tensor_in(capsule):
    is_versioned = "versioned" in repr(capsule)
    signature = ctypes.PYFUNCTYPE(c_void_p, ctypes.py_object, ctypes.c_char_p)
    name = b"dltensor_versioned" if is_versioned else b"dltensor"
    start = signature(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, name)
    return Tensor.from_address(start + (32 if is_versioned else 0))


class OnGpu:
    """A copy of `array`, or of the part that `pick` takes from it.

    The copy is only queued, on a stream of its own, so a consumer that does not name its stream
    reads NaN.
    """

    def __init__(self, array, pick=lambda whole: whole, *, device=0, managed=False):
        self._whole, self._pick = np.array(array, order="C"), pick
        self._place = (13 if managed else 2, device)
        self.writable = True
        cuda.emulated_set_device(device)
        self.address = cuda.emulated_allocate(max(self._whole.nbytes, 8), managed)
        self._stream = cuda.emulated_stream()
        if self._whole.size:
            cuda.emulated_copy(self.address, *self._bytes(self._whole), self._stream)
        cuda.emulated_set_device(0)

    def __dlpack_device__(self):
        return self._place

    def __dlpack__(self, *, stream=None, max_version=None):
        cuda.emulated_set_device(self._place[1])
        cuda.emulated_order(self._stream, stream or 1)
        cuda.emulated_set_device(0)
        there = self._whole.__array_interface__ | {"data": (self.address, not self.writable)}
        capsule = self._pick(np.asarray(SimpleNamespace(__array_interface__=there))).__dlpack__(
            max_version=max_version
        )
        tensor = tensor_in(capsule)
        tensor.kind, tensor.device = self._place
        return capsule

    def __array__(self, dtype=None, copy=None):
        raise TypeError("implicit conversion to NumPy is not allowed")

    def get(self, stream=1):
        whole = np.empty_like(self._whole)
        cuda.emulated_copy(whole.ctypes.data, self.address, whole.nbytes, stream)
        return self._pick(whole)

    @staticmethod
    def _bytes(array):
        return array.ctypes.data, array.nbytes


def consume(result, **keywords):
    """Reads a contiguous array on a new stream, as another library's from_dlpack would."""
    kind, device = result.__dlpack_device__()
    cuda.emulated_set_device(device)
    stream = cuda.emulated_stream()
    capsule = result.__dlpack__(stream=stream, **keywords)
    tensor = tensor_in(capsule)
    assert (tensor.kind, tensor.device, tensor.code) == (kind, device, 2) == (2, device, 2)
    array = np.empty(tensor.shape[: tensor.ndim], f"float{tensor.bits}")
    if array.size:
        assert [step * array.itemsize for step in tensor.strides[: tensor.ndim]] == [*array.strides]
        cuda.emulated_copy(array.ctypes.data, tensor.data + tensor.offset, array.nbytes, stream)
    cuda.emulated_set_device(0)
    return array
