"""Averages of a model's field over sets of points, and over polygons."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from . import _core, _geography, _polygons, _times
from ._arguments import Array, matrix, on_host
from ._columns import COUNT_SIZES, numbered
from ._errors import InvalidInput, PredictionWarning, warn
from ._frames import Layout, laid_out
from ._geography import MapAxes
from ._maps import layers_of
from ._points import Points
from ._results import Averages, Names, squeezed
from ._tables import Table

_POINTS_AT_ONCE = 1_000_000
#: Of a supplied mean, under a link. Merging within such a span loses 0.1% of a rate.
_MEAN_SPAN = 0.15


def over_points(
    model: _core.Model, points: Any, weights: Any, areas: Any, options: Mapping[str, Any]
) -> Averages:
    at = Points(model, points, options)
    at.require_some()
    rows = len(at.usable)
    areas = (
        np.zeros(rows, int) if areas is None else at.table.resolve(on_host(areas, "areas"), "areas")
    )
    labels, places = numbered(areas, "areas")
    numbers: Any = places[:, 0].astype(int)
    shares = (
        np.ones((rows, 1))
        if weights is None
        else matrix(at.table.resolve(weights, "weights"), "weights")
    )
    present: Any = np.arange(len(labels))
    if not at.usable.all() and len(numbers) == len(shares) == rows:
        present, numbers = np.unique(numbers[at.usable], return_inverse=True)
        shares = shares[at.usable]
    mean, sd, messages = model.average(
        at.usable_sites(), shares, matrix(numbers, "areas"), at.context
    )
    warn(messages, PredictionWarning)
    whole = np.full((2, len(labels), mean.shape[1]), np.nan)
    whole[:, present] = mean, sd
    layout = Layout({"area": labels}, _times.shown(model), is_polars=at.layout().is_polars)
    return _result(labels.tolist(), whole, layout)


def over_polygons(
    model: _core.Model, polygons: Any, areas: Any, options: Mapping[str, Any]
) -> Averages:
    table = Table(polygons)
    features = _polygons.features(polygons)
    if areas is None:
        areas = range(len(features)) if table.index is None else table.index
    labels = np.asarray(table.resolve(areas, "areas"), dtype=object).tolist()
    if len(labels) != len(features):
        raise InvalidInput(f"areas has {len(labels)} labels for {len(features)} polygons")
    times, layers = layers_of(model, options)
    averager = _Averager(model, table, _polygons.crs_of(polygons), options)
    whole = np.concatenate([averager.average(features, each) for each in times], axis=2)
    if np.isnan(whole).all():
        raise InvalidInput("no polygon has a point with data; check their coordinate system")
    warn(dict.fromkeys(averager.warnings), PredictionWarning)
    geometry = None if table.geometry is None else table.geometry.values.copy()
    return _result(labels, whole, Layout({"area": labels}, layers, table.index, geometry))


def _result(labels: list[Any], whole: Array, layout: Layout) -> Averages:
    empty = [str(labels[a]) for a in np.flatnonzero(np.isnan(whole[0]).all(axis=1))]
    if empty:
        listed = ", ".join(empty[:10]) + (", …" if len(empty) > 10 else "")
        warn([f"these areas have no point with data, and no average: {listed}"], PredictionWarning)
    return laid_out(Averages(labels, squeezed(whole[0]), squeezed(whole[1])), layout)


class _Averager:
    """Each call of the library indexes the sites again, so it is given many areas."""

    def __init__(
        self, model: _core.Model, table: Table, crs: str, options: Mapping[str, Any]
    ) -> None:
        self._model, self._table, self._crs, self._options = model, table, crs, options
        self._axes = MapAxes.of(model)
        self._names = Names(**model.names())
        self._family = model.summary()["family"]
        self._context: dict[str, Any] = {}
        self.warnings: list[str] = []

    def average(self, features: list[list[Array]], time: float | None) -> Array:
        """The means and the sds, with a row per feature."""
        columns = self._model.replicates() if time is None else 1
        whole = np.full((2, len(features), columns), np.nan)
        batch: dict[int, dict[str, Array]] = {}
        size = 0
        for number, parts in enumerate(features):
            merged = self._points(number, parts, time)
            if merged is not None:
                batch[number] = merged
                size += len(merged["weights"]) * columns
            if batch and (size > _POINTS_AT_ONCE or number == len(features) - 1):
                whole[:, list(batch)] = self._average(list(batch.values()), time)
                batch, size = {}, 0
        return whole

    def _points(
        self, number: int, parts: list[Array], time: float | None
    ) -> dict[str, Array] | None:
        is_moved = _geography.differ(self._crs, self._axes.crs)
        if is_moved:
            moved = [_polygons.reprojected(part, self._crs, self._axes.crs) for part in parts]
            parts = [part for part in moved if part is not None]
            if len(parts) < len(moved):
                return None
        cells, weights, bins = _core.area_cells(self._model, parts, is_moved)
        at = Points(self._model, cells, self._options_for(number, time))
        if not at.usable.any():
            return None
        self._context = at.context
        sites, weights, bins = at.usable_sites(), weights[at.usable], bins[at.usable]
        # The average of size × rate is the average size, times the rate's average weighted by size.
        sizes = self._take_sizes(number, sites)
        size = np.average(sizes, weights=weights)
        if size > 0:
            weights = weights * sizes
        strata = np.zeros(len(weights))
        if "mean" in sites and self._family != "normal":
            strata = np.floor(sites["mean"][:, 0] / _MEAN_SPAN)
        has_weight = weights[:, 0] > 0
        merged = [
            self._merged(sites, weights, bins, has_weight & (strata == stratum))
            for stratum in np.unique(strata[has_weight])
        ]
        rows = {key: np.vstack([each[key] for each in merged]) for key in merged[0]}
        return rows | {"size": np.full((1, 1), size)}

    def _take_sizes(self, number: int, sites: dict[str, Array]) -> Array:
        """The trials or the exposure of each cell, which are otherwise 1."""
        sizes = np.ones((len(sites["coordinates"]), 1))
        for key in sites.keys() & COUNT_SIZES:
            sizes = sites.pop(key)
            if COUNT_SIZES[key] != self._family:
                raise InvalidInput(
                    f"{key} is for the family {COUNT_SIZES[key]}, not {self._family}"
                )
            for bad in sizes[(sizes < 0) | np.isinf(sizes)][:1]:
                raise InvalidInput(
                    f"{key} is {bad:g} in polygon {number}; it must be finite and not negative"
                )
        return sizes

    def _merged(
        self, sites: dict[str, Array], weights: Array, bins: Array, cells: Any
    ) -> dict[str, Array]:
        some = {key: part[cells] for key, part in sites.items()}
        points, covariates, merged = _core.merge_cells(
            self._model, some, weights[cells], bins[cells]
        )
        rows = {"coordinates": points, "covariates": covariates, "weights": merged}
        if "mean" in some:  # Only its average matters.
            rows["mean"] = np.full_like(merged, np.average(some["mean"], weights=weights[cells]))
        return rows

    def _options_for(self, number: int, time: float | None) -> dict[str, Any]:
        """A covariate that is a column of the polygons is the same all over each."""
        options = {key: value for key, value in self._options.items() if key != "time"}
        given = {
            role: self._table.named_parts(options.get(role, {}), role)
            for role in ("covariates", "categories")
        }
        if None in given.values():
            raise InvalidInput("over polygons, covariates are rasters or columns, given by name")
        parts = (given["covariates"] or {}) | (given["categories"] or {})
        for name in [*self._names.plain_covariates, *self._names.categories]:
            if _core.find_column(list(parts), name) is None and self._table.find(name) is not None:
                parts[name] = self._table.find(name)
        options.pop("categories", None)
        for key in COUNT_SIZES:
            if (column := self._table.find(getattr(self._names, key))) is not None:
                options.setdefault(key, column)
        for key in options.keys() & {"mean", *COUNT_SIZES}:
            value = self._table.resolve(options[key], key)
            options[key] = float(matrix(value, key)[number, 0]) if np.ndim(value) == 1 else value
        options["covariates"] = {
            name: np.asarray(part)[number] if np.ndim(part) == 1 else part
            for name, part in parts.items()
        }
        return options if time is None else options | {"time": time}

    def _average(self, merged: list[dict[str, Array]], time: float | None) -> Array:
        sites = {
            key: np.vstack([each[key] for each in merged])
            for key in merged[0]
            if merged[0][key].size
        }
        numbers = np.repeat(np.arange(len(merged)), [len(each["weights"]) for each in merged])
        weights, sizes = sites.pop("weights"), sites.pop("size")
        if time is not None:
            sites["time"] = np.full((len(weights), 1), time)
        mean, sd, messages = self._model.average(
            sites, weights, matrix(numbers, "areas"), self._context
        )
        self.warnings += messages
        return np.array([mean * sizes, sd * sizes])
