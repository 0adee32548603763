from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arguments import Array, matrix
from ._errors import InvalidInput


def inside(polygon: Any, points: ArrayLike) -> NDArray[np.bool_]:
    """Whether each point is inside: for masking a grid, or finding the points of an area.

    `polygon` is GeoJSON, an object of Shapely or GeoPandas, or a matrix of corners in which a row
    of NaN comes before each hole. Both arguments must be in the same coordinates.
    """
    where = matrix(points, "points")
    flags = np.zeros(len(where), dtype=bool)
    for corners in _parts(getattr(polygon, "__geo_interface__", polygon)):
        flags[_core.rows_inside(corners, where)] = True
    return flags


def _parts(shape: Any) -> list[Array]:
    match shape:
        case {"type": "FeatureCollection", "features": members} | {"geometries": members}:
            return [part for member in members for part in _parts(member)]
        case {"type": "Feature", "geometry": geometry}:
            return _parts(geometry) if geometry else []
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
