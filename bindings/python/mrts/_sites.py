"""The coordinates of a fit, with their names and their system."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from . import _core, _geography
from ._arguments import Array, column_names, matrix
from ._columns import ROW_NUMBERS, read_values
from ._errors import InputWarning, InvalidInput, warn
from ._geography import MapAxes
from ._tables import Table, is_names


def site_coordinates(table: Table, values: Any, options: dict[str, Any]) -> Array:
    """Puts their names and their system into `options`."""
    if "crs" in options:
        options["crs"] = _geography.crs_text(options["crs"])
    coordinates = _coordinates(table, values, options)
    if "crs" in options or table.geometry is not None:
        _settle_system(table, coordinates, options)
    return coordinates


def _named_columns(values: Any, options: Mapping[str, Any]) -> list[str]:
    """Those that the call gives a role other than that of a coordinate."""
    roles = [*ROW_NUMBERS, "covariates", "categories", "smooth", "time", "replicate", "groups"]
    given = [values, *(options.get(role) for role in roles)]
    lists = [
        each.values() if isinstance(each, dict) else each
        for each in given
        if isinstance(each, list | tuple | dict) or (is_names(each) and not isinstance(each, str))
    ]
    parts = [part for each in lists for part in each] + given
    return [part for part in parts if isinstance(part, str)]


def _coordinates(table: Table, values: Any, options: dict[str, Any]) -> Array:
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


def site_axes(coordinates: Array, options: Mapping[str, Any]) -> MapAxes:
    box = np.array([np.nanmin(coordinates, axis=0), np.nanmax(coordinates, axis=0)])
    known = {key: options[key] for key in ("coordinate_names", "crs", "sphere") if key in options}
    return MapAxes(*_core.map_axes_of_sites(box, known))


def _settle_system(table: Table, coordinates: Array, options: dict[str, Any]) -> None:
    """Columns that repeat the geometry are in its system, and degrees are in no projection."""
    if coordinates.shape[1] < 2 or not np.isfinite(coordinates).any(axis=0).all():
        return
    axes = site_axes(coordinates, options | {"crs": ""})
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
