"""From the arguments of a fit to the rows, values and options that the extension takes."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _categories, _core, _options, _times
from ._arguments import Array, column_names, entries, matrix, on_host
from ._columns import (
    COUNT_SIZES,
    category_columns,
    numbered,
    read_values,
    side_by_side,
    take_row_numbers,
)
from ._errors import FitWarning, InvalidInput, warn
from ._frames import Layout
from ._rasters import Raster
from ._sites import site_axes, site_coordinates
from ._smooth import Smooth
from ._tables import Table, is_raster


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


def prepare(sites: Any, values: Any, options: Mapping[str, Any]) -> Data:
    """`options` are those that were given, and are known to be valid."""
    table = Table(sites)
    rest = dict(options)
    numbers, rest["replicate_names"] = read_values(table, values)
    rows = {"coordinates": site_coordinates(table, values, rest)}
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
    sizes = {key: on_host(rest.pop(key), key) for key in COUNT_SIZES if key in rest}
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
    _add_count_sizes(table, sizes, data)
    _options.settle(rest)
    return data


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
    if not rest.keys() & {"covariates", "categories", "smooth"}:
        return
    has_values: Any = ~np.isnan(data.values).all(axis=1)
    smooth = Smooth(table, rest.pop("smooth", False))
    covariates = rest.pop("covariates", {})
    parts = table.named_parts(covariates, "covariates")
    if parts is None:
        rows["covariates"] = matrix(table.resolve(covariates, "covariates"), "covariates")
        rest["covariate_names"] = column_names(covariates)
    else:
        _append_covariates(parts, data, has_values)
    columns = category_columns(table, rest.pop("categories", {}))
    more_parts, more_columns = smooth.beyond([*rest["covariate_names"], *columns])
    _append_covariates(more_parts, data, has_values)
    plain = rows["covariates"].shape[1] if "covariates" in rows else 0
    if columns := _sampled(columns | more_columns, data):
        rest["classes"] = _categories.find_classes(columns, has_values)
        _name_covariates(data)
        _categories.add_indicators(columns, rest["classes"], rows, has_values)
    rest["smooth"] = smooth.columns(rest["covariate_names"], plain, rest.get("classes", {}))


def _append_covariates(parts: dict[str, Any], data: Data, has_values: Any) -> None:
    if not parts:
        return
    columns = side_by_side(_sampled(parts, data))
    _require_complete(columns, list(parts), has_values)
    _name_covariates(data)
    if (earlier := data.sites.get("covariates")) is not None:
        if len(earlier) != len(columns):
            raise InvalidInput(f"covariates has {len(earlier)} rows, and smooth has {len(columns)}")
        columns = np.hstack([earlier, columns])
    data.sites["covariates"] = columns
    data.options["covariate_names"] += list(parts)


def _name_covariates(data: Data) -> None:
    """Those of a bare array, before others that have names join them."""
    if "covariates" in data.sites and not data.options["covariate_names"]:
        count = data.sites["covariates"].shape[1]
        data.options["covariate_names"] = [f"x{j + 1}" for j in range(count)]


def _add_count_sizes(table: Table, sizes: dict[str, Any], data: Data) -> None:
    for key, value in _sampled(sizes, data).items():
        data.options.setdefault("family", COUNT_SIZES[key])
        if isinstance(value, str):
            data.options[f"{key}_name"] = str(table.column(value, key).name)
        elif np.ndim(value) == 0:
            value = np.full(len(data.values), value)
        data.sites[key] = read_values(table, value, key)[0]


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
            axes = site_axes(points, options)
            if not axes.crs:
                options["crs"] = raster.crs
            parts[name] = raster.at(axes.places(points), axes.crs, times, options)
    return parts
