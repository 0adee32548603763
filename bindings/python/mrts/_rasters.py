"""Rasters as xarray has them. A point takes the value of the cell that it is in."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from . import _core, _times
from ._arguments import Array
from ._errors import InputWarning, InvalidInput, optional, warn
from ._geography import crs_text, reproject, system, whole_turns
from ._tables import raster_axes


def _match(labels: Any, times: Array, kind: Mapping[str, Any]) -> Any:
    """For each of the `times`, its place among a raster's, or -1."""
    own, _, are_dates = _times.read(labels, "auto")
    of_own = {"has_dates": are_dates, **_times.calendar_of(labels)}
    of_times = {key: kind[key] for key in ("has_dates", "calendar") if key in kind}
    return np.array(_core.match_layers(own[:, None], of_own, times, of_times))


class Raster:
    """A DataArray with an east and a north, which may be uneven, and at most one more dimension."""

    def __init__(self, array: Any, name: str) -> None:
        axes = raster_axes(array)
        if axes is None or not all(axis in array.coords for axis in axes):
            raise InvalidInput(
                f"{name} has the dimensions {', '.join(map(str, array.dims))}; a raster needs "
                "coordinates along two such as x and y, or lon and lat"
            )
        self.name = name
        self.east, self.north = axes
        self.array = array
        self.crs = self._find_crs()
        if self.crs and self._is_in_degrees():
            self._join_longitudes()

    @property
    def layer_dims(self) -> list[str]:
        sizes = self.array.sizes
        return [dim for dim in sizes if dim not in (self.east, self.north) and sizes[dim] > 1]

    def centres(self, dim: str) -> Array:
        """Of the cells along a dimension, in the unit of the system."""
        axis = self.array[dim]
        is_in_km = axis.attrs.get("units") in ("km", "kilometres", "kilometers")
        factor = (
            1000 / system(self.crs).axis_info[0].unit_conversion_factor
            if is_in_km and self.crs
            else 1
        )
        return np.asarray(axis.values, np.float64) * factor

    def at(self, places: Array, crs: str, times: Array | None, kind: Mapping[str, Any]) -> Array:
        """NaN outside it, and where it has no data. `kind` says whether the `times` are dates."""
        east, north = reproject(places, crs, self.crs).T
        if self.crs and self._is_in_degrees():
            middle = self.centres(self.east)[[0, -1]].mean()
            east = east - whole_turns(east, middle)
        cells = {
            self.east: self._cells(self.east, east),
            self.north: self._cells(self.north, north),
        }
        for dim in self.layer_dims:
            cells[dim] = self._layers(dim, times, kind)
        self._warn_of_other_dates(times, kind)
        found = np.full(len(places), np.nan)
        inside = (cells[self.east] >= 0) & (cells[self.north] >= 0)
        if inside.any():
            cells = {dim: own[inside] for dim, own in cells.items()}
            window = {dim: slice(own.min(), own.max() + 1) for dim, own in cells.items()}
            part = self.array.isel({dim: window.get(dim, 0) for dim in self.array.dims})
            found[inside] = part.values[tuple(cells[dim] - window[dim].start for dim in part.dims)]
        return self._unpacked(found)

    def _is_in_degrees(self) -> bool:
        return self.crs == "EPSG:4326" or bool(system(self.crs).is_geographic)

    def _join_longitudes(self) -> None:
        """A region across the ends of the longitudes is often cut out as 0…19 and 340…359."""
        axis = self.array[self.east]
        for west in (-180, 0):
            renumbered = (axis.values - west) % 360 + west
            steps = np.diff(np.sort(axis.values))
            if (
                len(steps)
                and steps.max() > 2 * (360 - np.ptp(axis.values)) > 0
                and np.ptp(renumbered) < np.ptp(axis.values)
            ):
                joined = self.array.assign_coords({self.east: (self.east, renumbered, axis.attrs)})
                self.array = joined.sortby(self.east)
                return

    def _find_crs(self) -> str:
        array = self.array
        named = array.attrs.get("grid_mapping") or array.encoding.get("grid_mapping")
        for name in (named, "spatial_ref", "crs"):
            described = array.coords[name].attrs if name in array.coords else {}
            if text := described.get("crs_wkt") or described.get("spatial_ref"):
                return crs_text(system(text))
            if "grid_mapping_name" in described:
                return crs_text(optional("pyproj", "a grid mapping").CRS.from_cf(described))
        if named and named not in array.coords:
            raise InvalidInput(
                f'{self.name} has lost its coordinate system, "{named}"; open its file with '
                'decode_coords="all"'
            )
        if isinstance(array.attrs.get("crs"), str):
            return str(array.attrs["crs"])
        if array[self.east].attrs.get("units") == "degrees_east":
            return "EPSG:4326"
        box = np.array(
            [[array[dim].min(), array[dim].max()] for dim in (self.east, self.north)], float
        )
        return _core.map_axes_of_sites(box.T, {"coordinate_names": [self.east, self.north]})[3]

    def _cells(self, dim: str, positions: Array) -> Any:
        """-1 beyond the ends. A point on an edge is in the cell to its east or its south."""
        centres = self.centres(dim)
        steps = np.diff(centres)
        if len(steps) == 0 or not ((steps > 0).all() or (steps < 0).all()):
            raise InvalidInput(
                f"{self.name} needs two cells or more along {dim}, in order; sortby it"
            )
        edges = np.r_[
            centres[0] - steps[0] / 2, centres[1:] - steps / 2, centres[-1] + steps[-1] / 2
        ]
        sign, rounding = 1 if dim == self.east else -1, 1e-7 * abs(steps).min()
        rising = np.sort(sign * edges)
        cells = np.searchsorted(rising[:-1], sign * positions + rounding, side="right") - 1
        is_inside = (cells >= 0) & (sign * positions <= rising[-1] + rounding)
        return np.where(is_inside, cells if sign * steps[0] > 0 else len(steps) - cells, -1)

    def _layers(self, dim: str, times: Array | None, kind: Mapping[str, Any]) -> Any:
        is_time = self.array[dim].dtype.kind in "MO" or dim.lower() in ("time", "t", "year", "day")
        if len(self.layer_dims) > 1 or not is_time or dim not in self.array.coords:
            others = ", ".join(self.layer_dims)
            raise InvalidInput(f"{self.name} has several layers along {others}; select one")
        if times is None:
            raise InvalidInput(
                f"{self.name} varies in time, so each row needs a time, as in a long table"
            )
        labels = self.array[dim].values
        layers = _match(labels, times, kind)
        for row in np.flatnonzero(layers < 0)[:1]:
            raise InvalidInput(
                f"{self.name} has no layer at the time of row {row}; its own are from "
                f"{labels.min()} to {labels.max()}"
            )
        return layers

    def _warn_of_other_dates(self, times: Array | None, kind: Mapping[str, Any]) -> None:
        for dim, size in self.array.sizes.items():
            labels = self.array[dim].values
            is_dated = labels.dtype.kind == "M" or hasattr(labels[0], "calendar")
            if (
                size == 1
                and is_dated
                and times is not None
                and kind.get("has_dates")
                and (_match(labels, times, kind) < 0).any()
            ):
                message = f"{self.name} is of {labels[0]} alone, and serves for other times too"
                warn([f"{message}; squeeze it if that is meant"], InputWarning)

    def _valid_range(self) -> Array:
        """In the units of the array. That of a packed variable is of the numbers in its file."""
        attributes, encoding = self.array.attrs, self.array.encoding
        given = [attributes.get(f"valid_{end}") for end in ("min", "max")]
        given = list(attributes.get("valid_range", given))
        ends = np.array(
            [(-np.inf, np.inf)[i] if end is None else end for i, end in enumerate(given)], float
        )
        if np.dtype(encoding.get("dtype", float)).kind in "iu" and any(
            isinstance(end, int | np.integer) for end in given
        ):
            ends = (ends + [-0.5, 0.5]) * encoding.get("scale_factor", 1) + encoding.get(
                "add_offset", 0
            )
        return np.sort(ends.astype(np.float32) if self.array.dtype == np.float32 else ends)

    def _unpacked(self, stored: Array) -> Array:
        """A file that was opened without masking still has its codes and its scale."""
        attributes = self.array.attrs
        for key in ("_FillValue", "missing_value", "nodata"):
            codes = np.atleast_1d(attributes.get(key) if attributes.get(key) is not None else [])
            if self.array.dtype == np.float32:
                codes = codes.astype(np.float32)
            stored[np.isin(stored, codes)] = np.nan
        low, high = self._valid_range()
        stored[np.isinf(stored) | (stored < low) | (stored > high)] = np.nan
        return stored * float(attributes.get("scale_factor", 1)) + float(
            attributes.get("add_offset", 0)
        )
