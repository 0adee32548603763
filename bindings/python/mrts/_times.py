"""Times as users give them: numbers, dates of any library, or text."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arguments import Array, matrix
from ._errors import InvalidInput
from ._tables import missing


def distinct_labels(time: Any) -> tuple[list[str], NDArray[np.intp]]:
    """Each label once, in order of first appearance, and the place of each entry among those."""
    given = np.atleast_1d(time)
    if given.ndim != 1:
        raise InvalidInput(f"time has {given.ndim} axes; give a vector")
    if given.dtype.kind == "m":
        raise InvalidInput("time has durations; give them as numbers, in any unit")
    if missing(time if hasattr(time, "isna") else given).any():
        raise InvalidInput("time has a missing entry; every row needs one")
    if given.dtype.kind == "M":
        given = np.datetime_as_string(given, unit="auto")
    labels, firsts, places = np.unique(given.astype(str), return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    return labels[order].tolist(), np.argsort(order)[places]


def calendar_of(time: Any) -> dict[str, str]:
    """The option that names it, for dates of the package cftime."""
    name = getattr(next(iter(np.atleast_1d(time)), None), "calendar", None)
    return {"calendar": name} if name in ("noleap", "all_leap", "360_day", "julian") else {}


def read(time: Any, order: str) -> tuple[Array, list[str], bool]:
    """For a fit: each entry as a number and as a label, and whether they are dates."""
    labels, places = distinct_labels(time)
    if np.asarray(time).dtype.kind in "iuf":
        times, are_dates = _core.numbers_as_times(matrix(np.atleast_1d(time), "time"))
        return times[:, 0], [labels[i] for i in places], are_dates
    numbers, are_dates, doubt = _core.read_times(labels, order, calendar_of(time))
    if not numbers:
        raise InvalidInput(doubt or f'"{labels[0]}" and the rest are neither numbers nor dates')
    return np.array(numbers)[places], [labels[i] for i in places], are_dates


def read_for(model: _core.Model, time: Any, order: str) -> Array:
    """For a prediction. For dates, a number is one like 20240131, or else days since 1970."""
    if np.asarray(time).dtype.kind in "iuf":
        return model.numbers_as_times(matrix(np.atleast_1d(time), "time")).ravel()
    labels, places = distinct_labels(time)
    return np.array(model.read_times(labels, order))[places]


def shown(model: _core.Model, times: Array | None = None) -> Any:
    """Times as a table or a map has them. Without any, those of the replicates, or their labels."""
    names = model.names()
    if times is None:
        times = np.array(model.summary()["times"])
        if len(np.unique(times)) < model.replicates():
            return np.array(names["replicates"] or range(model.replicates()))
    if not names["has_dates"]:
        return times
    if names["calendar"] == "proleptic_gregorian":
        return np.datetime64(0, "ms") + np.round(times * 86_400_000).astype("m8[ms]")
    distinct, places = np.unique(times, return_inverse=True)
    calendar = {"calendar": names["calendar"]}
    return np.array([_core.date_label(time, calendar) for time in distinct])[places]
