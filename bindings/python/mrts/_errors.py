"""The library's errors. Each is also the built-in exception that Python code would expect."""

import warnings
from collections.abc import Iterable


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


def warn(messages: Iterable[str], category: type[Warning]) -> None:
    """For a public function, whose caller is named."""
    for message in messages:
        warnings.warn(message, category, stacklevel=3)
