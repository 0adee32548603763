"""Times as users give them: numbers, dates of any library, or text."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arguments import Array
from ._errors import InvalidInput


def distinct_labels(time: Any) -> tuple[list[str], NDArray[np.intp]]:
    """Each label once, in order of first appearance, and the place of each entry among those."""
    given = np.atleast_1d(time)
    if given.ndim != 1:
        raise InvalidInput(f"time has {given.ndim} axes; give a vector")
    if given.dtype.kind == "m":
        raise InvalidInput("time has durations; give them as numbers, in any unit")
    if (given != given).any():
        raise InvalidInput("time has a missing entry; every row needs one")
    if given.dtype.kind == "M":
        given = np.datetime_as_string(given, unit="auto")
    labels, firsts, places = np.unique(given.astype(str), return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    return labels[order].tolist(), np.argsort(order)[places]


def read(time: Any, order: str) -> tuple[Array, list[str], bool]:
    """For a fit: each entry as a number and as a label, and whether they are dates."""
    labels, places = distinct_labels(time)
    if np.asarray(time).dtype.kind in "iuf":
        return np.asarray(time, np.float64), [labels[i] for i in places], False
    numbers, are_dates, doubt = _core.read_times(labels, order)
    if not numbers:
        raise InvalidInput(doubt or f'"{labels[0]}" and the rest are neither numbers nor dates')
    return np.array(numbers)[places], [labels[i] for i in places], are_dates


def read_for(model: _core.Model, time: Any, order: str) -> Array:
    """For a prediction. Numbers are taken as they are: for dates, as days since 1970."""
    if np.asarray(time).dtype.kind in "iuf":
        return np.atleast_1d(np.asarray(time, np.float64))
    labels, places = distinct_labels(time)
    return np.array(model.read_times(labels, order))[places]
