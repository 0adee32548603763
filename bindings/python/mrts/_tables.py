"""The points of a call, as a table of pandas, polars or GeoPandas, or as a bare array."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from . import _core
from ._arguments import column_names, columns_of
from ._errors import InputWarning, InvalidInput, warn


def geometry_of(value: Any) -> Any:
    """The GeoSeries of an object of GeoPandas, or None."""
    try:
        return value.geometry if hasattr(value, "iloc") and hasattr(value, "to_crs") else None
    except AttributeError:  # No column is its geometry.
        return None


class Table:
    """Finds columns by the library's rule. An array has none."""

    def __init__(self, source: Any) -> None:
        self.source = source
        self.geometry = geometry_of(source)
        self.index = source.index if hasattr(source, "iloc") else None
        self.names: list[str] = []
        self.columns: list[Any] = []
        if hasattr(source, "columns") and hasattr(source, "to_numpy"):
            for name, column in zip(column_names(source), columns_of(source), strict=True):
                if str(column.dtype) != "geometry":
                    self.names.append(name)
                    self.columns.append(column)

    def find(self, name: str) -> Any:
        """The column, or None."""
        place = _core.find_column(self.names, name) if name else None
        return None if place is None else self.columns[place]

    def column(self, name: str, role: str) -> Any:
        found = self.find(name)
        if found is not None:
            return found
        if not self.names:
            raise TypeError(f"{role} can be the name of a column only beside a table that has it")
        raise InvalidInput(f'there is no column "{name}" for {role}, only {", ".join(self.names)}')

    def resolve(self, value: Any, role: str) -> Any:
        """The column that `value` names, or else `value` with its rows in the table's order."""
        if isinstance(value, str):
            return self.column(value, role)
        ours = self.index
        if ours is None or not hasattr(value, "iloc") or ours.equals(value.index):
            return value
        theirs = value.index
        if len(ours) != len(theirs) or not ours.isin(theirs).all():
            return value
        if not ours.is_unique:
            message = f"{role} has the rows in another order, but the index repeats its labels"
            warn([f"{message}, so they are paired by position"], InputWarning)
            return value
        message = f"{role} has the rows in another order, and is paired with them by its index"
        warn([f"{message}; pass its to_numpy() to pair them by position"], InputWarning)
        return value.reindex(ours)

    def named_parts(self, value: Any, role: str) -> dict[str, Any] | None:
        """Columns and rasters by their names, or None if `value` is one array or table of them."""
        if is_raster(value) or isinstance(value, str):
            value = [value]
        elif is_names(value):
            value = list(value)
        if hasattr(value, "data_vars"):
            systems = [name for name, part in value.data_vars.items() if part.ndim == 0]
            value = value.set_coords(systems)
        if isinstance(value, Mapping):
            return {str(name): self._named_part(part, str(name)) for name, part in value.items()}
        if not isinstance(value, list | tuple):
            return None
        if not all(isinstance(part, str) or is_raster(part) for part in value):
            return None
        parts = [self.resolve(part, role) for part in value]
        if not all(map(column_names, parts)):
            raise InvalidInput(f'a raster has no name; give {role}={{"elevation": raster}}')
        return {column_names(part)[0]: part for part in parts}

    def _named_part(self, part: Any, name: str) -> Any:
        """A text that names no column is a class, the same in every row."""
        return (
            part if isinstance(part, str) and self.find(part) is None else self.resolve(part, name)
        )


def is_raster(value: Any) -> bool:
    """Whether it is a DataArray over a map, and not one with a row for each point."""
    if not (hasattr(value, "dims") and hasattr(value, "ndim") and value.ndim >= 2):
        return False
    return raster_axes(value) is not None or value.ndim > 2


def raster_axes(raster: Any) -> tuple[str, str] | None:
    """Its dimensions to the east and to the north, by their CF attributes or their names."""
    dims = [str(dim) for dim in raster.dims]
    marks = {"X": "x", "Y": "y", "projection_x_coordinate": "x", "projection_y_coordinate": "y"}
    marks |= {"degrees_east": "x", "degrees_north": "y", "longitude": "x", "latitude": "y"}
    marks |= {"grid_longitude": "x", "grid_latitude": "y"}

    def described(dim: str) -> str:
        said = (str(raster[dim].attrs.get(key)) for key in ("axis", "standard_name", "units"))
        return next((marks[word] for word in said if word in marks), "")

    for names in ([described(dim) for dim in dims], dims):
        for found in _core.usual_coordinates(names):
            if len(found) >= 2:
                return dims[found[0]], dims[found[1]]
    return None


def is_names(value: Any) -> bool:
    """Whether it is the name of a column, or a list of such."""
    parts = value if isinstance(value, list | tuple) or type(value).__name__ == "Index" else [value]
    return len(parts) > 0 and all(isinstance(part, str) for part in parts)


def missing(column: Any) -> Any:
    """Whether each label is None, NaN or the like."""
    if hasattr(column, "isna"):
        return np.asarray(column.isna())
    labels = np.asarray(column)
    return (
        (labels != labels) | np.equal(labels, np.array(None))
        if labels.dtype == object
        else labels != labels
    )
