"""Arguments that are columns, or the names of such, as numbers and labels."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ._arguments import Array, RowData, column_names, matrix
from ._errors import InvalidInput
from ._tables import Table, is_names, missing

#: The options that hold one number for each row, or for each value.
ROW_NUMBERS = sorted(RowData.__optional_keys__ - {"covariates"})

#: The options that give the sizes of counts, with the family of each.
COUNT_SIZES = {"trials": "binomial", "exposure": "poisson"}


def read_values(table: Table, values: Any, role: str = "values") -> tuple[Array, list[str]]:
    """With the names of their columns, if they have any."""
    if not is_names(values):
        values = table.resolve(values, role)
        return matrix(values, role), column_names(values)
    names = [values] if isinstance(values, str) else values
    columns = [table.column(name, role) for name in names]
    return side_by_side({str(column.name): column for column in columns}), [
        str(column.name) for column in columns
    ]


def side_by_side(columns: Mapping[str, Any]) -> Array:
    parts = [matrix(column, f'"{name}"') for name, column in columns.items()]
    if len({part.shape for part in parts}) > 1 or parts[0].shape[1] > 1:
        raise InvalidInput(
            f"each of {', '.join(columns)} must be one column, with a row for each point"
        )
    return np.hstack(parts)


def take_row_numbers(table: Table, options: dict[str, Any], sites: dict[str, Array]) -> None:
    """Moves them out of `options`."""
    for key in ROW_NUMBERS:
        value = options.get(key)
        if value is None or (
            key == "mean" and isinstance(value, str) and value in ("constant", "zero")
        ):
            continue
        if key == "mean" and isinstance(value, str) and table.find(value) is None:
            continue  # The library lists the choices.
        del options[key]
        sites[key] = read_values(table, value, key)[0]


def category_columns(table: Table, categories: Any) -> dict[str, Any]:
    parts = table.named_parts(categories, "categories")
    if parts is not None:
        return parts
    categories = table.resolve(categories, "categories")
    if hasattr(categories, "columns"):
        own = Table(categories)
        return dict(zip(own.names, own.columns, strict=True))
    if names := column_names(categories):
        return {names[0]: categories}
    raise TypeError("categories takes names of columns, a table, a named Series, or a dict")


def numbered(labels: Any, role: str) -> tuple[Any, Array]:
    """The distinct ones in order, and each row's place among them."""
    if missing(labels).any():
        raise InvalidInput(f"{role} has a missing label; every row needs one")
    distinct, places = np.unique(np.asarray(labels), return_inverse=True)
    return distinct, matrix(places, role)
