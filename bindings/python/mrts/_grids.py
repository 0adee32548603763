"""The cells of a map."""

from __future__ import annotations

import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _core, _geography
from ._arguments import Array, matrix
from ._errors import InputWarning, InvalidInput, warn
from ._geography import MapAxes
from ._rasters import Raster
from ._tables import geometry_of

_USUAL_SIDE = (500, 200, 40)  #: Cells along the longest side, by the number of coordinates.


def coordinate_names(model: _core.Model) -> list[str]:
    return model.names()["coordinates"] or list("xyz"[: model.basis().dimension()])


def box_of(model: _core.Model, bounds: Any, shape: Sequence[int] | None = None) -> Array:
    """2 × d, from any of the forms that `Model.grid` lists."""
    extent = model.extent()
    if bounds is None:
        return extent
    axes, names = MapAxes.of(model), coordinate_names(model)
    if (geometry := geometry_of(bounds)) is not None:
        axes.places(extent)
        extent[:, [axes.east, axes.north]] = _box_around(
            geometry, axes, extent[:, axes.east].mean()
        )
        return extent
    if isinstance(bounds, Mapping):
        for name, ends in bounds.items():
            if (c := _core.find_column(names, name)) is None:
                raise InvalidInput(f'bounds names "{name}", and the model has {", ".join(names)}')
            extent[:, c] = ends
            if c == axes.east and axes.has_longitudes and extent[0, c] > 0 > extent[1, c]:
                extent[1, c] += 360
        return extent
    box = matrix(bounds, "bounds")
    if box.shape == (4, 1) and len(names) == 2:  # As total_bounds gives them.
        box = box.reshape(2, 2)[:, [axes.east, axes.north]]
    if box.shape == (len(names), 2) and (len(names) != 2 or _is_by_coordinate(box, extent, shape)):
        return box.T
    if box.shape != extent.shape:
        raise InvalidInput(
            f'bounds must be 2 × {len(names)}, or like {{"{names[0]}": (low, high)}}'
        )
    return box


def _box_around(geometry: Any, axes: MapAxes, middle: float) -> Array:
    """East and north, with any longitudes numbered around the `middle` of the sites."""
    crs = _geography.crs_text(geometry.crs)
    is_moved = _geography.differ(crs, axes.crs)
    if is_moved:
        geometry = geometry.set_crs(None, allow_override=True)
        geometry = geometry.segmentize(
            np.ptp(geometry.total_bounds.reshape(2, 2), axis=0).max() / 64 or 1
        )
    corners = _geography.reproject(geometry.get_coordinates().to_numpy(copy=True), crs, axes.crs)
    if axes.has_longitudes:
        east = corners[:, 0]
        # A polygon that is given in degrees is as wide as its numbers say.
        is_whole = not is_moved and (geometry.explode().bounds.eval("maxx - minx") > 180).any()
        east -= _geography.whole_turns(east.mean() if is_whole else east, middle)
    return np.array([np.nanmin(corners, axis=0), np.nanmax(corners, axis=0)])


def _is_by_coordinate(box: Array, extent: Array, shape: Sequence[int] | None) -> bool:
    """Whether a 2 × 2 box makes sense only as [(xmin, xmax), (ymin, ymax)]."""

    def is_sensible(corners: Array) -> bool:
        low, high = np.sort(corners, axis=0)
        margin = np.ptp(extent, axis=0)
        is_flat = (low == high) & (np.array(shape if shape and len(shape) == 2 else 2) > 1)
        return bool(((low >= extent[0] - margin) & (high <= extent[1] + margin) & ~is_flat).all())

    rises = (box[:, 0] < box[:, 1]).all()
    if not (rises and is_sensible(box.T)) or (is_sensible(box) and (box[0] <= box[1]).any()):
        return False
    message = "reading bounds as [(xmin, xmax), (ymin, ymax)]; it is [(xmin, ymin), (xmax, ymax)]"
    warn(
        [f"{message} wherever that lies near the sites, so a dict by coordinate is safer"],
        InputWarning,
    )
    return True


@dataclass
class Grid:
    """Its `axes` run from the slowest to the fastest, which are north and east."""

    axes: dict[str, Array]
    crs: str
    points: Array  #: In the model's coordinates, with NaN for a cell that has no place there.
    is_in_degrees: bool

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes.values()))

    @classmethod
    def regular(cls, model: _core.Model, shape: Any, spacing: Any, bounds: Any) -> Grid:
        d = model.basis().dimension()
        if shape is not None:
            shape = [operator.index(side) for side in np.atleast_1d(shape)]
            shape = shape * d if len(shape) == 1 else shape
        box = box_of(model, bounds, shape)
        if shape is None:
            box, shape = _spaced(box, spacing, is_exact=bounds is not None or spacing is None)
        points = _core.regular_grid(shape, box)
        axes, names = MapAxes.of(model), coordinate_names(model)
        order = [c for c in range(d) if c not in axes[:2]] + [
            c for c in (axes.north, axes.east) if c < d
        ]
        cube = points.reshape([*shape, d], order="F")
        along = {names[c]: np.moveaxis(cube[..., c], c, -1).reshape(-1, shape[c])[0] for c in order}
        return cls(along, axes.crs, cube.transpose([*order, d]).reshape(-1, d), axes.has_longitudes)

    @classmethod
    def like(cls, model: _core.Model, array: Any) -> Grid:
        if hasattr(array, "data_vars"):
            array = array.set_coords([name for name in array.data_vars if array[name].ndim == 0])
            array = max(array.data_vars.values(), key=lambda part: part.ndim)
        if not hasattr(array, "dims"):
            raise TypeError("like takes a raster of xarray; rioxarray opens a GeoTIFF as one")
        if model.basis().dimension() != 2:
            raise InvalidInput("a map like a raster needs a model with two coordinates")
        raster, axes = Raster(array, "like"), MapAxes.of(model)
        east, north = np.meshgrid(raster.centres(raster.east), raster.centres(raster.north))
        places = _geography.reproject(
            np.column_stack([east.ravel(), north.ravel()]), raster.crs, axes.crs
        )
        crs = raster.crs or axes.crs
        is_in_degrees = (
            bool(_geography.system(crs).is_geographic)
            if _geography.differ(crs, axes.crs)
            else axes.has_longitudes
        )
        along = {raster.north: north[:, 0], raster.east: east[0]}
        return cls(along, crs, axes.places(places), is_in_degrees)


def _spaced(box: Array, spacing: Any, is_exact: bool) -> tuple[Array, list[int]]:
    """From the least corner of a box that `is_exact`, or else at whole multiples around it."""
    sizes = np.ptp(box, axis=0)
    if spacing is None:
        side = _USUAL_SIDE[len(sizes) - 1]
        return box, np.clip(np.round(side * sizes / (sizes.max() or 1)), side // 4, side).astype(
            int
        ).tolist()
    steps = np.atleast_1d(np.asarray(spacing, float))
    if len(steps) not in (1, len(sizes)) or not ((steps > 0) & np.isfinite(steps)).all():
        raise InvalidInput("spacing must be one positive number, or one for each coordinate")
    low, high = np.sort(box, axis=0)
    if not is_exact:
        low, high = np.floor(low / steps) * steps, np.ceil(high / steps) * steps
    counts = np.floor((high - low) / steps + 1e-9)
    return np.array([low, low + counts * steps]), [int(min(count, 2**40)) + 1 for count in counts]
