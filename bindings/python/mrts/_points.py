"""From the points of a call to the rows that a model takes, and from its results back to them."""

import contextlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _categories, _core, _geography, _times
from ._arguments import Array, column_names, matrix, on_host
from ._columns import COUNT_SIZES, category_columns, read_values, side_by_side, take_row_numbers
from ._errors import InputWarning, InvalidInput, warn
from ._frames import Layout
from ._geography import MapAxes
from ._rasters import Raster
from ._results import Names
from ._tables import Table, is_names, is_raster


def coordinates_for(model: _core.Model, table: Table, role: str = "points") -> Array:
    """In the model's order and system."""
    axes = MapAxes.of(model)
    if table.geometry is not None and _uses_geometry(model, table):
        points = _from_geometry(model, table, axes)
    elif table.names:
        columns, warning = _core.match_coordinates(model, table.names)
        warn([warning], InputWarning)
        points = np.hstack([matrix(table.columns[j], f'"{table.names[j]}"') for j in columns])
    else:
        points = matrix(table.source, role)
    return _core.wrapped_longitudes(model, points) if axes.has_longitudes else points


def _uses_geometry(model: _core.Model, table: Table) -> bool:
    """Columns may be left from before a reprojection, so they count only if systems cannot tell."""
    names = model.names()["coordinates"]
    if not names or any(table.find(name) is None for name in names):
        return True
    return bool(
        model.names()["crs"] and table.geometry.crs and _geography.are_points(table.geometry)
    )


def _from_geometry(model: _core.Model, table: Table, axes: MapAxes) -> Array:
    found = _geography.point_coordinates(table.geometry, axes.crs)
    points = np.empty((len(found), model.basis().dimension()))
    axes.places(points)
    points[:, [axes.east, axes.north]] = found[:, :2]
    if points.shape[1] == 3:
        third = 3 - axes.east - axes.north
        name = (model.names()["coordinates"] or "xyz")[third]
        has_heights = found.shape[1] == 3 and (name == "z" or table.find(name) is None)
        points[:, third] = (
            found[:, 2]
            if has_heights
            else matrix(table.column(name, "the third coordinate"), name)[:, 0]
        )
    return points


def find_replicate(model: _core.Model, replicate: Any) -> int:
    """By its label or, if no label is a number, by its position from 0."""
    labels: list[str] = model.names()["replicates"]
    if str(replicate) in labels:
        return labels.index(str(replicate))
    if isinstance(replicate, float) and replicate.is_integer():  # As from a device array.
        return find_replicate(model, int(replicate))
    if isinstance(replicate, int | np.integer) and not any(map(str.isdigit, labels)):
        return int(replicate)
    if (alike := _core.match_classes(labels, [str(replicate)])[0]) >= 0:
        return alike
    times = model.summary()["times"]
    if times and model.names()["has_dates"] and not isinstance(replicate, int | float | np.number):
        with contextlib.suppress(ValueError):
            return int(times.index(_times.read_for(model, replicate, "auto")[0]))
    raise InvalidInput(f"the model has no replicate {replicate}")


class Points:
    """What is given in the `options` comes first, and the rest is sought among the points' columns.

    `sites` has every row. Those that are `usable` have all their covariates, and any trials
    or exposure.
    """

    def __init__(
        self,
        model: _core.Model,
        points: Any,
        options: Mapping[str, Any],
        *,
        finds_time: bool = True,
    ) -> None:
        self._model = model
        self._names = Names(**model.names())
        self.table = Table(points)
        self.context = dict(options)
        self.sites = {"coordinates": coordinates_for(model, self.table)}
        self.usable: NDArray[np.bool_] = np.ones(len(self.sites["coordinates"]), dtype=bool)
        if self.table.geometry is not None:
            self.usable &= ~np.isnan(self.sites["coordinates"]).any(axis=1)
        self._order = self.context.pop("date_order", "auto")
        self._find_errors()
        self._add_times(finds_time)
        mean = self.context.get("mean")
        if is_raster(mean) or isinstance(mean, int | float):
            self.context["mean"] = self._at_points("mean", mean)
        self._add_count_sizes()
        take_row_numbers(self.table, self.context, self.sites)
        self._add_covariates()

    def require_some(self) -> None:
        if len(self.usable) > 0 and not self.usable.any():
            sizes = "".join(f" or its {key}" for key in COUNT_SIZES if key in self.sites)
            raise InvalidInput(
                f"every point lacks a covariate{sizes}; "
                "check the system and the extent of any raster"
            )

    def usable_sites(self) -> dict[str, Array]:
        if self.usable.all():
            return self.sites
        rows = len(self.usable)
        some = {
            key: part[self.usable] if len(part) == rows else part
            for key, part in self.sites.items()
        }
        return some | {"given_rows": matrix(np.flatnonzero(self.usable), "rows")}

    def layout(self) -> Layout:
        """For a result that has a row for each point."""
        times = None
        if "time" in self.sites:
            times = _times.shown(self._model, self.sites["time"][:, 0].copy())
        elif "replicate" in self.sites:
            times = _times.shown(self._model).take(
                self.sites["replicate"][:, 0].astype(int), mode="clip"
            )
        layers = (
            _times.shown(self._model) if times is None and self._model.replicates() > 1 else None
        )
        return Layout.of(
            self.table, self.sites["coordinates"], self._names.coordinates, times, layers
        )

    def _find_errors(self) -> None:
        column = self.table.find(self._names.error)
        if column is None or self.context.keys() & {"error_sd", "relative_variance"}:
            return
        errors = matrix(column, self._names.error)
        if (errors > 0).all():
            is_known = self._model.summary()["has_known_errors"]
            self.sites["error_sd" if is_known else "relative_variance"] = errors
        else:
            warn(
                [f'"{column.name}" is not all positive, so sd_obs has the usual error'],
                InputWarning,
            )

    def _add_times(self, finds_time: bool) -> None:
        given = {key: self.context.pop(key) for key in ("time", "replicate") if key in self.context}
        if not given and finds_time and (column := self.table.find(self._names.time)) is not None:
            given = {"time" if self._model.summary()["times"] else "replicate": column}
        rows = len(self.usable)
        for key, value in given.items():
            is_label = isinstance(value, str) and (
                value in self._names.replicates or self.table.find(value) is None
            )
            value = value if is_label else self.table.resolve(value, key)
            if key == "time":
                numbers = _times.read_for(self._model, value, self._order)
            else:
                labels, places = np.unique(np.atleast_1d(value), return_inverse=True)
                numbers = np.array([find_replicate(self._model, label) for label in labels])[places]
            self.sites[key] = matrix(
                np.repeat(numbers, rows) if len(numbers) == 1 else numbers, key
            )

    def _add_count_sizes(self) -> None:
        for key in COUNT_SIZES:
            value = on_host(self.context.pop(key, None), key)
            if value is None:
                value = self.table.find(getattr(self._names, key))
            if value is None:
                continue
            if not is_names(value):
                value = self._at_points(key, value)
            sizes = self.sites[key] = read_values(self.table, value, key)[0]
            if len(sizes) == len(self.usable):
                self.usable &= ~np.isnan(sizes).all(axis=1)

    def _add_covariates(self) -> None:
        names = self._names
        covariates = self.context.pop("covariates", {})
        has_categories = "categories" in self.context
        if has_categories and not names.categories:
            raise InvalidInput("the model has no categories")
        parts = self.table.named_parts(covariates, "covariates")
        classes = category_columns(self.table, self.context.pop("categories", {}))
        if parts is None:
            covariates = self.table.resolve(covariates, "covariates")
            self.sites["covariates"] = self._given_together(covariates, has_categories)
        elif parts and not names.covariates:
            self.sites["covariates"] = side_by_side(
                {name: self._at_points(name, part) for name, part in parts.items()}
            )
        elif names.plain_covariates:
            self.sites["covariates"] = side_by_side(
                self._each(names.plain_covariates, parts, "covariates")
            )
        plain = self.sites.get("covariates")
        if plain is not None and len(plain) == len(self.usable):
            self.usable &= ~np.isnan(plain).any(axis=1)
        if names.categories and (
            plain is None or plain.shape[1] != len(names.covariates) or has_categories
        ):
            sources = (parts or {}) | classes
            columns = self._each(list(names.categories), sources, "categories")
            _categories.add_indicators(columns, names.categories, self.sites, self.usable)

    def _given_together(self, covariates: Any, has_categories: bool) -> Array:
        """A table or an array, which may hold the indicators of the classes too."""
        names, own = self._names, Table(covariates)
        present = own.names or column_names(covariates)
        if not present:
            return matrix(covariates, "covariates")
        has_indicators = not has_categories and (
            set(names.covariates) <= set(present)
            or (
                len(present) == len(names.covariates)
                and any(self.table.find(name) is None for name in names.categories)
            )
        )
        wanted = names.covariates if has_indicators else names.plain_covariates
        columns, warning = _core.match_covariates(wanted, present)
        warn([warning], InputWarning)
        if not own.names:
            return matrix(covariates, "covariates")
        return np.hstack([matrix(own.columns[j], f'"{present[j]}"') for j in columns])

    def _each(self, wanted: list[str], parts: Mapping[str, Any], role: str) -> dict[str, Any]:
        found = {}
        for name in wanted:
            place = _core.find_column(list(parts), name)
            part = self.table.find(name) if place is None else list(parts.values())[place]
            if part is None:
                part = self._coordinate_called(name)
            if part is None:
                raise InvalidInput(
                    f'the model has {role}, and "{name}" is not among those given; add a column of '
                    f'that name, or give {role}={{"{name}": raster}}'
                )
            if place is None and (spare := self._spare(parts)):
                message = f'the model has no covariate "{spare[0]}"'
                warn([f'{message}, so "{name}" is taken from the table'], InputWarning)
            found[name] = self._at_points(name, part)
        return found

    def _coordinate_called(self, name: str) -> Any:
        """If the fit had it as a covariate too, and not just a column of the same name."""
        names, summary = self._names, self._model.summary()
        if (
            name not in set(names.coordinates) & set(names.covariates)
            or summary["covariate_bounds"] is None
        ):
            return None
        c, j = names.coordinates.index(name), names.covariates.index(name)
        is_same = np.allclose(summary["bounds"][:, c], summary["covariate_bounds"][:, j])
        return self.sites["coordinates"][:, c] if is_same else None

    def _spare(self, parts: Mapping[str, Any]) -> list[str]:
        known = [*self._names.covariates, *self._names.categories]
        return [name for name in parts if _core.find_column(known, name) is None]

    def _at_points(self, name: str, part: Any) -> Any:
        if not is_raster(part):
            return np.repeat(part, len(self.usable)) if np.ndim(part) == 0 else part
        axes = MapAxes.of(self._model)
        places, times = axes.places(self.sites["coordinates"]), self.sites.get("time")
        found = Raster(part, name).at(places, axes.crs, times, vars(self._names))
        self.usable &= ~np.isnan(found)
        return found


def among_all(result: Array, usable: NDArray[np.bool_]) -> Array:
    """With NaN in the rows that were left out."""
    if usable.all():
        return result
    whole = np.full((len(usable), result.shape[1]), np.nan)
    whole[usable] = result
    return whole
