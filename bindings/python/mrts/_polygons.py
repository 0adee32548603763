"""Polygons of any library, as the matrices of corners that the extension takes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core, _geography
from ._arguments import Array, matrix
from ._errors import InvalidInput
from ._tables import Table, geometry_of


def inside(polygon: Any, points: ArrayLike) -> NDArray[np.bool_]:
    """Whether each point is inside: for masking a grid, or finding the points of an area.

    `polygon` is GeoJSON, an object of Shapely or GeoPandas, or a matrix of corners in which a row
    of NaN comes before each hole. Both arguments must be in the same coordinates, unless both are
    of GeoPandas.
    """
    geometry = Table(points).geometry
    if geometry is None:
        return contains(polygon, matrix(points, "points"))
    return contains(polygon, _geography.point_coordinates(geometry, crs_of(polygon))[:, :2])


def contains(polygon: Any, places: Array) -> NDArray[np.bool_]:
    flags = np.zeros(len(places), dtype=bool)
    flags[_core.rows_inside([part for each in features(polygon) for part in each], places)] = True
    return flags


def crs_of(polygon: Any) -> str:
    geometry = geometry_of(polygon)
    return "" if geometry is None else _geography.crs_text(geometry.crs)


def are_polygons(value: Any) -> bool:
    geometry = geometry_of(value)
    if geometry is not None:
        return bool(geometry.geom_type.str.contains("Polygon|Collection").any())
    if isinstance(value, list | tuple):
        return len(value) > 0 and hasattr(value[0], "__geo_interface__")
    return hasattr(value, "__geo_interface__") or (isinstance(value, Mapping) and "type" in value)


def features(shapes: Any) -> list[list[Array]]:
    """The parts of each."""
    if (geometry := geometry_of(shapes)) is not None:
        shapes = list(geometry)
    elif not (isinstance(shapes, list | tuple) and are_polygons(shapes)):
        shapes = getattr(shapes, "__geo_interface__", shapes)
        is_many = isinstance(shapes, Mapping) and "features" in shapes
        shapes = shapes["features"] if is_many else [shapes]
    return [_parts(getattr(shape, "__geo_interface__", shape)) for shape in shapes]


def reprojected(corners: Array, source: str, target: str) -> Array | None:
    """With more corners along long edges, which bend. None if some have no image."""
    pieces_across = 64
    ends = np.flatnonzero(np.isnan(corners[:, 0]))
    rings = []
    for first, end in zip(np.r_[0, ends[:-1] + 1], ends, strict=True):
        ring = np.vstack([corners[first:end], corners[first]])
        step = max(np.ptp(ring, axis=0).max(), np.finfo(float).eps) / pieces_across
        counts = np.r_[0, np.cumsum(1 + np.hypot(*np.diff(ring, axis=0).T) // step)]
        dense = np.column_stack([np.interp(np.arange(counts[-1]), counts, axis) for axis in ring.T])
        rings.append(_geography.reproject(dense, source, target))
    return None if any(np.isnan(ring).any() for ring in rings) else _joined(rings)


def _parts(shape: Any) -> list[Array]:
    match shape:
        case None:
            return []
        case {"type": "FeatureCollection", "features": members} | {"geometries": members}:
            return [part for member in members for part in _parts(member)]
        case {"type": "Feature", "geometry": geometry}:
            return _parts(geometry)
        case {"type": "MultiPolygon", "coordinates": polygons}:
            return [_joined(rings) for rings in polygons if rings]
        case {"type": "Polygon", "coordinates": rings}:
            return [_joined(rings)] if rings else []
        case {"type": kind}:
            raise InvalidInput(f"a {kind} has no inside; give polygons")
    return [matrix(shape, "polygon")]


def _joined(rings: Any) -> Array:
    gap = np.full((1, 2), np.nan)
    return np.vstack([part for ring in rings for part in (matrix(ring, "a ring")[:, :2], gap)])
