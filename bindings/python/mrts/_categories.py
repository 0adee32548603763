"""Covariates of classes, from their labels to the columns that the library takes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arguments import ABSENT, Array, on_host
from ._errors import InvalidInput
from ._tables import missing

Classes = dict[str, list[str]]


def find_classes(columns: Mapping[str, Any], has_values: NDArray[np.bool_]) -> Classes:
    """The classes in the rows that have values, in the command line's order: numbers first."""
    classes = {}
    for name, column in columns.items():
        labels, places = _labels(name, column, len(has_values))
        seen = sorted(labels[place] for place in np.unique(places[has_values]))
        by_key = {_core.label_order(label): label for label in seen if label}
        classes[name] = [by_key[key] for key in sorted(by_key)]
    return classes


def add_indicators(
    columns: Mapping[str, Any], classes: Classes, sites: dict[str, Array], needed: NDArray[np.bool_]
) -> None:
    """Extends the covariates of `sites`. In rows that are not `needed`, any class will do."""
    numbers = np.empty((len(needed), len(classes)))
    for j, (name, known) in enumerate(classes.items()):
        labels, places = _labels(name, columns[name], len(needed))
        numbers[:, j] = np.array(_core.match_classes(known, labels))[places]
        for row in np.flatnonzero((numbers[:, j] < 0) & needed)[:1]:
            label = labels[places[row]]
            found = f'"{label}"' if label else "missing"
            raise InvalidInput(f"{name} is {found} in row {row}; the fit has {', '.join(known)}")
    numbers[numbers < 0] = np.nan
    plain = sites.get("covariates", ABSENT)
    sites["covariates"] = _core.with_categories(plain, numbers, {"classes": classes})


def _labels(name: str, column: Any, rows: int) -> tuple[list[str], NDArray[np.intp]]:
    """Each label once, as text that is empty if it is missing, and each row's place among those."""
    column = on_host(column, name)
    is_numeric = isinstance(column, np.ndarray) and column.dtype.kind in "iuf"
    entries = column if is_numeric else np.asarray(column, dtype=object)
    if entries.shape != (rows,):
        raise InvalidInput(f'the category "{name}" has the shape {entries.shape} for {rows} rows')
    if not is_numeric:
        gaps = missing(column if hasattr(column, "isna") else entries)
        entries = np.array([_text(entry) for entry in np.where(gaps, "", entries)], dtype=str)
    distinct, places = np.unique(entries, return_inverse=True)
    return [_text(entry) for entry in distinct.tolist()], places


def _text(entry: Any) -> str:
    if entry != entry:
        return ""
    return str(int(entry) if isinstance(entry, float) and entry.is_integer() else entry)
