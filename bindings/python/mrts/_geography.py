"""Coordinate systems. Only a change from one to another needs pyproj."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from . import _core
from ._arguments import Array
from ._errors import InvalidInput, optional


class MapAxes(NamedTuple):
    """As in the C++ library."""

    east: int
    north: int
    has_longitudes: bool
    crs: str

    @classmethod
    def of(cls, model: _core.Model) -> "MapAxes":
        return cls(*_core.map_axes(model))

    def places(self, points: Array) -> Array:
        """Their east and north."""
        if points.shape[1] < 2:
            raise InvalidInput("a map needs two coordinates, and the sites have only one")
        return points[:, [self.east, self.north]]


def whole_turns(longitudes: Any, middle: float) -> Any:
    """The degrees to take from each, to bring it within half a turn of the `middle`."""
    return 360 * np.round((longitudes - middle) / 360)


def crs_text(crs: Any) -> str:
    """A code if it has one, and otherwise its definition. Empty for None."""
    if crs is None or isinstance(crs, str):
        return crs or ""
    if isinstance(crs, int):
        return f"EPSG:{crs}"
    if not hasattr(crs, "to_wkt"):
        raise TypeError(f"crs cannot be {crs!r}")
    code = crs.to_epsg(100) if crs else None
    return f"EPSG:{code}" if code else str(crs.to_wkt())


@lru_cache(maxsize=16)
def system(crs: str) -> Any:
    pyproj = optional("pyproj", "the use of coordinate systems")
    try:
        return pyproj.CRS(int(crs) if crs.isdigit() else crs)
    except pyproj.exceptions.CRSError as error:
        raise InvalidInput(f'"{crs[:60]}" is no coordinate system that PROJ knows') from error


def is_projected(crs: str) -> bool:
    """False if that cannot be told: a system need be no more than a label."""
    try:
        return bool(crs and system(crs).is_projected)
    except (ImportError, InvalidInput):
        return False


def differ(one: str, other: str) -> bool:
    """Whether both systems are known, and are not the same."""
    if not one or not other or one == other:
        return False
    return not system(one).equals(system(other), ignore_axis_order=True)


@lru_cache(maxsize=16)
def _transformer(source: str, target: str) -> Any:
    pyproj = optional("pyproj", "reprojection")
    return pyproj.Transformer.from_crs(system(source), system(target), always_xy=True)


def reproject(places: Array, source: str, target: str) -> Array:
    """Rows of east and north. One that has no image becomes NaN."""
    if not differ(source, target):
        return places
    moved = np.column_stack(_transformer(source, target).transform(*places.T.copy()))
    moved[~np.isfinite(moved).all(axis=1)] = np.nan
    return moved


def are_points(geometry: Any) -> bool:
    return bool(geometry.geom_type.dropna().eq("Point").all())


def point_coordinates(geometry: Any, crs: str) -> Array:
    """East and north in `crs`, if that is known, and then any heights."""
    if not are_points(geometry):
        raise InvalidInput("the geometry must be points; take its centroid, or explode it")
    own = crs_text(geometry.crs)
    places = np.column_stack([geometry.x, geometry.y])
    if differ(own, crs) and system(own).is_geographic and (abs(places[:, 1]) > 90).any():
        raise InvalidInput("the geometry claims to be in degrees, but is not; set its true crs")
    places = reproject(places, own, crs)
    return np.column_stack([places, geometry.z]) if geometry.has_z.any() else places
