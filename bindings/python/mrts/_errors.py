"""The library's errors. Each is also the built-in exception that Python code would expect."""

import importlib
import sys
import warnings
from collections.abc import Iterable
from typing import Any


class Error(Exception):
    """Base of every error that mrts raises."""


class InvalidInput(Error, ValueError):
    """An argument cannot be used as given."""


class NumericalError(Error, ArithmeticError):
    """The result asked for is beyond double precision, or an iteration did not converge."""


class FileError(Error, OSError):
    """A file cannot be opened, read or written."""


class FormatError(Error, ValueError):
    """A file is not a model, is damaged, or comes from a newer release."""


class OutOfMemory(Error, MemoryError):
    """The job does not fit in the memory limit."""


class DeviceError(Error, RuntimeError):
    """The GPU asked for is not usable."""


class Cancelled(Error):
    """The progress callback returned False."""


class FitWarning(UserWarning):
    """Something about a fit that its summary lists under `warnings`."""


class PredictionWarning(UserWarning):
    """Something about predictions, such as that some are held at the ceiling."""


class InputWarning(UserWarning):
    """An argument was read in a way that may not be the one meant, such as columns by position."""


def warn(messages: Iterable[str], category: type[Warning]) -> None:
    """Names the line that called the package. An empty message is none."""
    for message in filter(None, messages):
        level, frame = 2, sys._getframe(1)
        while frame.f_back and frame.f_globals.get("__package__") == __package__:
            level, frame = level + 1, frame.f_back
        warnings.warn(message, category, stacklevel=level)


def optional(package: str, purpose: str) -> Any:
    """A package that mrts does not require."""
    try:
        return importlib.import_module(package)
    except ImportError as error:
        name = package.partition(".")[0]
        raise ImportError(f"{purpose} needs {name}: pip install {name}") from error
