"""A model's field on a grid, and that as a Dataset of xarray."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from . import _core, _geography, _polygons, _times
from ._arguments import Array
from ._columns import COUNT_SIZES
from ._errors import InvalidInput, PredictionWarning, optional, warn
from ._geography import MapAxes
from ._grids import Grid
from ._points import Points
from ._rasters import Raster
from ._tables import Table, is_raster

#: From the usable points and the call's context to a matrix for each field.
Fields = Callable[[dict[str, Array], dict[str, Any]], dict[str, Array]]

_MEANINGS = {
    "mean": "predicted mean",
    "sd": "standard error of the field",
    "sd_obs": "standard error of a new observation",
}


def rasters_among(options: Mapping[str, Any]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for role in ("covariates", "categories"):
        given = options.get(role)
        parts = [given] if is_raster(given) else given
        if isinstance(parts, list | tuple):
            parts = {str(part.name): part for part in parts if is_raster(part)}
        if isinstance(parts, Mapping):
            parts = Table(None).named_parts(parts, role) or {}
            found |= {name: part for name, part in parts.items() if is_raster(part)}
    return found | {key: options[key] for key in COUNT_SIZES if is_raster(options.get(key))}


def layers_of(model: _core.Model, options: Mapping[str, Any]) -> tuple[Sequence[float | None], Any]:
    """The times to predict at, or None for all the replicates at once; and their labels."""
    if "time" in options:
        times = _times.read_for(model, options["time"], options.get("date_order", "auto"))
    elif any(Raster(part, name).layer_dims for name, part in rasters_among(options).items()):
        times = np.array(model.summary()["times"])
    else:
        times = np.empty(0)
    return (
        (times.tolist(), _times.shown(model, times))
        if len(times)
        else ([None], _times.shown(model))
    )


def choose_grid(model: _core.Model, shape: Any, options: dict[str, Any]) -> Grid:
    """Takes what describes it out of `options`."""
    spacing, like, bounds = (options.pop(key, None) for key in ("spacing", "like", "bounds"))
    if sum(part is not None for part in (shape, spacing, like)) > 1 or (
        like is not None and bounds is not None
    ):
        raise InvalidInput("give only one of shape, spacing and like; bounds go with the first two")
    if shape is None and spacing is None and like is None and bounds is None:
        like = next(iter(rasters_among(options).values()), None)
    return Grid.regular(model, shape, spacing, bounds) if like is None else Grid.like(model, like)


def on_grid(
    model: _core.Model, grid: Grid, options: dict[str, Any], fields: Fields
) -> tuple[dict[str, Array], Any]:
    """Each field, with the layers as its first axis; and their labels."""
    wanted: Any = np.isfinite(grid.points).all(axis=1)
    if (mask := options.pop("mask", None)) is not None:
        wanted[wanted] = _in_mask(model, mask, grid.points[wanted])
    if not wanted.any():
        raise InvalidInput("no cell is inside the mask; check its coordinate system")
    times, labels = layers_of(model, options)
    layers: dict[str, list[Array]] = {}
    for time in times:
        at = Points(
            model, grid.points[wanted], options if time is None else options | {"time": time}
        )
        if len(times) == 1:
            at.require_some()
        cells = np.flatnonzero(wanted)[at.usable]
        for name, part in fields(at.usable_sites(), at.context).items():
            whole = np.full((part.shape[1], len(wanted)), np.nan)
            whole[:, cells] = part.T
            layers.setdefault(name, []).append(whole.reshape(-1, *grid.shape))
    return {name: np.concatenate(parts) for name, parts in layers.items()}, labels


def _in_mask(model: _core.Model, mask: Any, points: Array) -> Any:
    axes, crs = MapAxes.of(model), _polygons.crs_of(mask)
    places = np.nan_to_num(_geography.reproject(axes.places(points), axes.crs, crs), nan=1e99)
    is_in_degrees = _geography.system(crs).is_geographic if crs else axes.has_longitudes
    turns = (0, -360, 360) if is_in_degrees else (0,)
    return np.any([_polygons.contains(mask, places + [turn, 0]) for turn in turns], axis=0)


def dataset(
    model: _core.Model,
    shape: Any,
    quantiles: Sequence[float],
    exceed: float | None,
    options: dict[str, Any],
) -> Any:
    xarray = optional("xarray", "a map")
    meanings = _MEANINGS | {f"q{p}": f"{p} quantile of a new observation" for p in quantiles}
    messages: list[str] = []

    def fields(sites: dict[str, Array], context: dict[str, Any]) -> dict[str, Array]:
        predictive = model.predictive(sites, context)
        messages.extend(predictive.warnings())
        parts = [*predictive.moments(context), *map(predictive.quantile, quantiles)]
        found = dict(zip([*_MEANINGS, *(f"q{p}" for p in quantiles)], parts, strict=True))
        return found if exceed is None else found | {"p_exceed": predictive.exceedance(exceed)}

    grid = choose_grid(model, shape, options)
    layers, labels = on_grid(model, grid, options, fields)
    warn(dict.fromkeys(messages), PredictionWarning)
    result = xarray.Dataset(
        {name: (["time", *grid.axes], part) for name, part in layers.items()},
        {"time": labels, **grid.axes},
    )
    if "time" not in options and len(labels) == 1:
        result = result.squeeze("time", drop=True)
    elif "time" in options and np.ndim(options["time"]) == 0:
        result = result.squeeze("time")
    unit = model.names()["unit"]
    for name, variable in result.data_vars.items():
        variable.attrs["long_name"] = meanings.get(name, f"chance that the field is above {exceed}")
        if unit and name != "p_exceed":
            variable.attrs["units"] = unit
    return _described(result, grid)


def _described(result: Any, grid: Grid) -> Any:
    """With the CF attributes by which rioxarray, GDAL and the like place it."""
    if len(grid.axes) < 2:
        return result
    north, east = list(grid.axes)[-2:]
    for dim, axis, angle, side in (
        (east, "X", "longitude", "east"),
        (north, "Y", "latitude", "north"),
    ):
        result[dim].attrs["axis"] = axis
        if grid.is_in_degrees:
            result[dim].attrs |= {"standard_name": angle, "units": f"degrees_{side}"}
        elif grid.crs:
            result[dim].attrs["standard_name"] = f"projection_{axis.lower()}_coordinate"
    if not grid.crs:
        return result
    result.attrs["crs"] = grid.crs
    try:
        mapping = _geography.system(grid.crs).to_cf()
    except ImportError:  # The code alone still tells the system.
        return result
    result = result.assign_coords(spatial_ref=((), 0, mapping))
    for variable in result.data_vars.values():
        variable.encoding["grid_mapping"] = "spatial_ref"
    return result
