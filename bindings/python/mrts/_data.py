"""From the arguments of a fit to the rows, values and options that the extension takes."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _categories, _core, _geography, _times
from ._arguments import Array, RowData, column_names, entries, matrix
from ._errors import FitWarning, InputWarning, InvalidInput, warn
from ._frames import Layout
from ._geography import MapAxes
from ._rasters import Raster
from ._tables import Table, is_names, is_raster, missing

#: The options that hold one number for each row, or for each value.
ROW_NUMBERS = sorted(RowData.__optional_keys__ - {"covariates"})


@dataclass
class Data:
    sites: dict[str, Array]
    values: Array
    options: dict[str, Any]
    table: Table
    labels: Any = None  #: Each row's time or replicate, as it was given.

    def layout(self) -> Layout:
        """For a result that is shaped like the values."""
        layers = self.options["replicate_names"] or None
        names = self.options["coordinate_names"]
        return Layout.of(self.table, self.sites["coordinates"], names, self.labels, layers)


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


def prepare(sites: Any, values: Any, options: Mapping[str, Any]) -> Data:
    """`options` are those that were given, and are known to be valid."""
    table = Table(sites)
    rest = dict(options)
    if "crs" in rest:
        rest["crs"] = _geography.crs_text(rest["crs"])
    numbers, rest["replicate_names"] = read_values(table, values)
    rows = {"coordinates": _coordinates(table, values, rest)}
    if "crs" in rest or table.geometry is not None:
        _settle_system(table, rows["coordinates"], rest)
    for key, name in [
        ("error_sd", "error"),
        ("relative_variance", "error"),
        ("time", "time"),
        ("replicate", "time"),
    ]:
        if isinstance(rest.get(key), str) and table.find(rest[key]) is not None:
            rest[f"{name}_name"] = str(table.find(rest[key]).name)
    if "time_name" in rest and numbers.shape[1] > 1:
        raise InvalidInput("a table with a column of times has one column of values")
    if "time_name" in rest and rest["replicate_names"]:
        rest["value_name"] = rest["replicate_names"][0]
    take_row_numbers(table, rest, rows)
    if "noise_covariance" in rest:
        rows["noise_covariance"] = entries(rest.pop("noise_covariance"))
    data = Data(rows, numbers, rest, table)
    if "replicate" in rest:
        replicate = table.resolve(rest.pop("replicate"), "replicate")
        labels, rows["replicate"] = numbered(replicate, "replicate")
        data.labels = np.array(replicate)
        rest["replicate_names"] = [str(label) for label in labels]
    if "groups" in rest:
        rest["groups"] = numbered(table.resolve(rest["groups"], "groups"), "groups")[1]
    _add_times(table, values, data)
    _add_covariates(table, data)
    return data


def _named_columns(values: Any, options: Mapping[str, Any]) -> list[str]:
    """Those that the call gives a role other than that of a coordinate."""
    roles = [*ROW_NUMBERS, "covariates", "categories", "time", "replicate", "groups"]
    given = [values, *(options.get(role) for role in roles)]
    lists = [
        each.values() if isinstance(each, dict) else each
        for each in given
        if isinstance(each, list | tuple | dict) or (is_names(each) and not isinstance(each, str))
    ]
    parts = [part for each in lists for part in each] + given
    return [part for part in parts if isinstance(part, str)]


def _coordinates(table: Table, values: Any, options: dict[str, Any]) -> Array:
    """Puts their names and their system into `options`."""
    coords = options.pop("coords", None)
    if coords is not None:
        coordinates, options["coordinate_names"] = read_values(
            table, coords if isinstance(coords, str) else list(coords), "coords"
        )
        return coordinates
    if table.geometry is not None:
        own = _geography.crs_text(table.geometry.crs)
        usual = "EPSG:4326" if options.get("sphere") and _geography.is_projected(own) else own
        crs = options["crs"] = options.get("crs") or usual
        coordinates = _geography.point_coordinates(table.geometry, crs)
        if coordinates.shape[1] == 3 and np.ptp(np.nan_to_num(coordinates[:, 2])) > 0:
            remedy = "to fit in three dimensions, pass get_coordinates(include_z=True)"
            warn([f"the heights of the points are not used; {remedy}"], InputWarning)
        is_in_degrees = crs and _geography.system(crs).is_geographic
        options["coordinate_names"] = ["lon", "lat"] if is_in_degrees else ["x", "y"]
        return coordinates[:, :2]
    taken = [table.find(name) for name in _named_columns(values, options)]
    taken_names = {str(column.name) for column in taken if column is not None}
    if not taken_names:
        options["coordinate_names"] = column_names(table.source)
        return matrix(table.source, "sites")
    found = _core.usual_coordinates(["" if name in taken_names else name for name in table.names])
    if not found or len(found[0]) == 1:  # A coordinate may be a covariate too.
        measured = {
            str(column.name)
            for column in map(table.find, _named_columns(values, {}))
            if column is not None
        }
        found = _core.usual_coordinates(["" if name in measured else name for name in table.names])
    if len(found) != 1:
        sets = " or ".join(str([table.names[j] for j in each]) for each in found)
        problem = (
            f"could be {sets}" if found else f"have no usual names among {', '.join(table.names)}"
        )
        raise InvalidInput(f"the coordinates {problem}; name them with coords=")
    names = options["coordinate_names"] = [table.names[j] for j in found[0]]
    return read_values(table, names)[0]


def _map_axes(coordinates: Array, options: Mapping[str, Any]) -> MapAxes:
    box = np.array([np.nanmin(coordinates, axis=0), np.nanmax(coordinates, axis=0)])
    known = {key: options[key] for key in ("coordinate_names", "crs", "sphere") if key in options}
    return MapAxes(*_core.map_axes_of_sites(box, known))


def _settle_system(table: Table, coordinates: Array, options: dict[str, Any]) -> None:
    """Columns that repeat the geometry are in its system, and degrees are in no projection."""
    if coordinates.shape[1] < 2 or not np.isfinite(coordinates).any(axis=0).all():
        return
    axes = _map_axes(coordinates, options | {"crs": ""})
    geometry = table.geometry
    if "crs" not in options and geometry is not None and _geography.are_points(geometry):
        places = _geography.point_coordinates(geometry, "")[:, :2]
        if np.allclose(axes.places(coordinates), places, rtol=1e-6, equal_nan=True):
            options["crs"] = _geography.crs_text(geometry.crs)
    if axes.has_longitudes and _geography.is_projected(options.get("crs", "")):
        raise InvalidInput(
            "crs is a map projection, but the sites are longitudes and latitudes; it is their own "
            "system, unless they are the geometry of a GeoDataFrame, which is reprojected to it"
        )


def _add_times(table: Table, values: Any, data: Data) -> None:
    rows, rest = data.sites, data.options
    order = rest.pop("date_order", "auto")
    if "time" in rest:
        time = rest.pop("time")
        if data.values.shape[1] == 1 and (table.names or not isinstance(time, str)):
            time = table.resolve(time, "time")
        times, labels, rest["has_dates"] = _times.read(time, order)
        rest |= _times.calendar_of(time)
        if data.values.shape[1] > 1:
            rest["times"] = times.tolist()
            rest["replicate_names"] = rest["replicate_names"] or labels
        else:
            rows["time"] = matrix(times, "time")
            data.labels = np.array(time)
            rest["replicate_names"] = [labels[i] for i in np.unique(times, return_index=True)[1]]
        return
    # The numbers that pandas gives to unnamed columns are no times.
    has_header = type(getattr(values, "columns", None)).__name__ != "RangeIndex"
    if has_header and "replicate" not in rows and len(rest["replicate_names"]) > 1:
        rest["times"], rest["has_dates"], doubt = _core.read_times(
            rest["replicate_names"], order, {}
        )
        if doubt and rest.get("dynamics") != "none":
            warn([f"the replicates are taken to be independent, since {doubt}"], FitWarning)


def _add_covariates(table: Table, data: Data) -> None:
    rows, rest = data.sites, data.options
    rest["covariate_names"] = []
    if "covariates" not in rest and "categories" not in rest:
        return
    has_values: Any = ~np.isnan(data.values).all(axis=1)
    if "covariates" in rest:
        covariates = rest.pop("covariates")
        parts = table.named_parts(covariates, "covariates")
        if parts is None:
            rows["covariates"] = matrix(table.resolve(covariates, "covariates"), "covariates")
            rest["covariate_names"] = column_names(covariates)
        elif parts:
            rows["covariates"] = side_by_side(_sampled(parts, data))
            rest["covariate_names"] = list(parts)
            _require_complete(rows["covariates"], list(parts), has_values)
    columns = _sampled(category_columns(table, rest.pop("categories", {})), data)
    if columns:
        rest["classes"] = _categories.find_classes(columns, has_values)
        if "covariates" in rows and not rest["covariate_names"]:
            rest["covariate_names"] = [f"x{j + 1}" for j in range(rows["covariates"].shape[1])]
        _categories.add_indicators(columns, rest["classes"], rows, has_values)


def _require_complete(covariates: Array, names: list[str], has_values: Any) -> None:
    if len(covariates) != len(has_values):
        return  # The library says so.
    for row, j in np.argwhere(np.isnan(covariates) & has_values[:, np.newaxis])[:1]:
        raise InvalidInput(
            f"{names[j]} has no data in row {row}, and every value needs its covariates; drop such "
            "rows or, for a raster, check its coordinate system"
        )


def _sampled(parts: dict[str, Any], data: Data) -> dict[str, Any]:
    """With each raster's values at the sites. Sites that have no system take that of the first."""
    points, options = data.sites["coordinates"], data.options
    times = data.sites.get("time")
    for name, part in parts.items():
        if is_raster(part):
            raster = Raster(part, name)
            axes = _map_axes(points, options)
            if not axes.crs:
                options["crs"] = raster.crs
            parts[name] = raster.at(axes.places(points), axes.crs, times, options)
    return parts
