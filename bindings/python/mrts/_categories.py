"""Covariates of classes, from their labels to the columns that the library takes."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from . import _core
from ._arguments import ABSENT, Array, column_names, on_host
from ._errors import InvalidInput

Classes = dict[str, list[str]]


def find_classes(categories: Any, has_values: Any) -> Classes:
    """The classes in the rows that have values, in the command line's order: numbers first."""
    classes = {}
    for name, column in _columns(categories).items():
        labels = _labels(name, column, len(has_values))[has_values]
        by_key = {_key(label): str(label) for label in np.unique(labels) if label}
        classes[name] = [by_key[key] for key in sorted(by_key)]
    return classes


def add_indicators(
    categories: Any, classes: Classes, sites: dict[str, Array], needed: Any = True
) -> None:
    """Extends the covariates of `sites`. In rows that are not `needed`, any class will do."""
    if not classes:
        raise InvalidInput("the model has no categories")
    columns = _columns(categories)
    rows = len(sites["coordinates"])
    numbers = np.empty((rows, len(classes)))
    for j, (name, known) in enumerate(classes.items()):
        if name not in columns:
            raise InvalidInput(f'categories has no column "{name}"')
        labels, places = np.unique(_labels(name, columns[name], rows), return_inverse=True)
        numbers[:, j] = _class_numbers(labels, known)[places]
        for row in np.flatnonzero(np.isnan(numbers[:, j]) & needed)[:1]:
            label = labels[places[row]]
            found = f'"{label}"' if label else "missing"
            raise InvalidInput(f"{name} is {found} in row {row}; the fit has {', '.join(known)}")
    plain = sites.get("covariates", ABSENT)
    sites["covariates"] = _core.with_categories(plain, numbers, {"classes": classes})


def _class_numbers(labels: Any, known: list[str]) -> Array:
    """NaN for an unknown label. A model from the command line may have both É and é."""
    exact = {_core.label_order(label): c for c, label in enumerate(known)}
    any_case = {_key(label): c for c, label in enumerate(known)}
    return np.array(
        [exact.get(_core.label_order(label), any_case.get(_key(label), np.nan)) for label in labels]
    )


def _columns(categories: Any) -> dict[str, Any]:
    if isinstance(categories, Mapping) or hasattr(categories, "columns"):
        return {str(name): categories[name] for name in categories}
    if names := column_names(categories):
        return {names[0]: categories}
    raise TypeError("categories takes a DataFrame, a named Series, or a dict of columns")


def _labels(name: str, column: Any, rows: int) -> Any:
    """As text, which is empty where a label is missing."""
    if hasattr(column, "isna"):
        column = column.to_numpy(dtype=object, na_value=None)
    entries = np.asarray(on_host(column, name), dtype=object)
    if entries.shape != (rows,):
        raise InvalidInput(f'the category "{name}" has the shape {entries.shape} for {rows} rows')
    return np.array([_text(entry) for entry in entries], dtype=str)


def _text(entry: Any) -> str:
    if entry is None or entry != entry:
        return ""
    return str(int(entry) if isinstance(entry, float) and entry.is_integer() else entry)


def _key(label: str) -> tuple[float, str]:
    """The library's order of labels, but blind to the case of letters beyond ASCII too."""
    return _core.label_order(label.lower())
