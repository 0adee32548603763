"""Pictures of a model, drawn with matplotlib."""

from statistics import NormalDist
from typing import Any

import numpy as np

from . import _core, _geography, _maps
from ._arguments import Array
from ._columns import COUNT_SIZES
from ._errors import InvalidInput, PredictionWarning, optional, warn
from ._geography import MapAxes
from ._grids import Grid, box_of, coordinate_names
from ._results import EmpiricalVariogram, LeftOut, Names

LINE, BAND, DOTS = "#2166ac", "#d1e5f0", "#222222"
_NORMAL_975 = NormalDist().inv_cdf(0.975)
#: What a model of counts predicts without trials or an exposure.
_RATES = {"binomial": "chance", "poisson": "rate"}


def _panels(count: int, width: float, height: float) -> tuple[Any, Any]:
    pyplot = optional("matplotlib.pyplot", "a plot")
    figure, panels = pyplot.subplots(
        1, count, figsize=(count * width, height), layout="constrained", squeeze=False
    )
    return figure, panels[0]


def field(model: _core.Model, shape: Any, options: dict[str, Any]) -> Any:
    """Of a model that has one replicate, or at one time."""
    names, summary = Names(**model.names()), model.summary()
    if np.size(options.get("time", 0)) != 1:
        raise InvalidInput("a plot is of one time")
    title = (
        f", {np.ravel(options['time'])[0]}"
        if "time" in options
        else "".join(f", {name}" for name in names.replicates)
    )
    if summary["coefficients"] and not options.keys() & {"covariates", "categories"}:
        options["covariates"] = _held_fixed(names, summary)
        title += ", covariates held fixed"
    if model.basis().dimension() == 3:
        shape, title = _slice(model, shape, options, title)
    grid = _maps.choose_grid(model, shape, options)
    rate = "" if options.keys() & COUNT_SIZES else _RATES.get(summary["family"], "")

    def fields(sites: dict[str, Array], context: dict[str, Any]) -> dict[str, Array]:
        predictive = model.predictive(sites, context)
        warn(predictive.warnings(), PredictionWarning)
        mean, sd, _ = predictive.moments(context)
        if len(grid.axes) == 1 and rate:
            top = 1 if rate == "chance" else np.inf
            low, high = (np.clip(mean + side * _NORMAL_975 * sd, 0, top) for side in (-1, 1))
            return {"mean": mean, "low": low, "high": high}
        if len(grid.axes) == 1:
            return {
                "mean": mean,
                "low": predictive.quantile(0.025),
                "high": predictive.quantile(0.975),
            }
        return {"mean": mean, "sd": sd, "opacity": _core.map_opacity(model, sites, context)}

    layers = _maps.on_grid(model, grid, options, fields)[0]
    parts = {name: part.reshape(grid.shape[-2:]) for name, part in layers.items()}
    unit = f" ({names.unit})" if names.unit else ""
    if len(grid.axes) > 1:
        of_rate = f" of the {rate}" if rate else ""
        return _two_maps(grid, parts, _sites(model, grid), of_rate + unit + title)
    figure, (panel,) = _panels(1, 8, 4)
    ((name, along),) = grid.axes.items()
    panel.fill_between(along, parts["low"], parts["high"], color=BAND)
    panel.plot(along, parts["mean"], color=LINE)
    subject = f"{rate}, and its 95% band" if rate else "mean, and 95% band of new values"
    panel.set(xlabel=name, title=subject + unit + title)
    return figure


def _held_fixed(names: Names, summary: dict[str, Any]) -> dict[str, Any]:
    """In the middle of their ranges, and in the first class."""
    ranges, count = summary["covariate_bounds"], len(summary["coefficients"])
    middles = np.zeros(count) if ranges is None else ranges.mean(axis=0)
    plain = names.plain_covariates if names.covariates else [str(j) for j in range(count)]
    return dict(zip(plain, middles, strict=False)) | {
        name: classes[0] for name, classes in names.categories.items()
    }


def _slice(
    model: _core.Model, shape: Any, options: dict[str, Any], title: str
) -> tuple[list[int], str]:
    """Through the middle of the bounds of the third coordinate."""
    axes = MapAxes.of(model)
    third = 3 - axes.east - axes.north
    box = options["bounds"] = box_of(model, options.get("bounds")).copy()
    box[:, third] = box[:, third].mean()
    sides = np.resize(150 if shape is None else shape, 3)
    sides[third] = 1
    return sides.tolist(), f"{title}, {coordinate_names(model)[third]} = {box[0, third]:.4g}"


def _sites(model: _core.Model, grid: Grid) -> Array:
    """None if the knots are only some of them, or if most are outside a slice."""
    basis, axes = model.basis(), MapAxes.of(model)
    if basis.summary()["knots_are_subset"] or basis.dimension() > 2:
        return np.empty((0, 2))
    places = _geography.reproject(axes.places(basis.knots()), axes.crs, grid.crs)
    if grid.is_in_degrees:
        places[:, 0] -= _geography.whole_turns(places[:, 0], list(grid.axes.values())[-1].mean())
    return places


def _two_maps(grid: Grid, parts: dict[str, Array], sites: Array, title: str) -> Any:
    (y_name, y), (x_name, x) = list(grid.axes.items())[-2:]
    # True to scale at the middle latitude, unless the panel would become a sliver.
    stretch = 1 / np.cos(np.radians(np.clip(y.mean(), -80, 80))) if grid.is_in_degrees else 1
    aspect = np.clip(stretch * np.ptp(y) / (np.ptp(x) or 1), 0.3, 2)
    width = 4.4 / max(aspect, 1)
    figure, panels = _panels(2, width + 1.9, width * aspect + 1)
    for panel, name, colours in zip(panels, ("mean", "sd"), ("viridis", "magma_r"), strict=True):
        mesh = panel.pcolormesh(x, y, parts[name], cmap=colours, shading="nearest", rasterized=True)
        figure.colorbar(mesh, cax=panel.inset_axes([1.03, 0, 0.04, 1]))
        if name == "mean":
            veil = np.ones((*parts[name].shape, 4))
            veil[..., 3] = 1 - np.nan_to_num(parts["opacity"], nan=1)
            panel.pcolormesh(x, y, veil, shading="nearest", rasterized=True)
        size = 9 if len(sites) < 500 else 2
        panel.set(xlim=sorted(panel.get_xlim()), ylim=sorted(panel.get_ylim()))
        panel.scatter(*sites.T, s=size, c=DOTS, edgecolors="white", linewidths=0.04 * size)
        panel.set(xlabel=x_name, ylabel=y_name, title=name + title, box_aspect=aspect)
        panel.ticklabel_format(useOffset=False, style="plain")
        panel.locator_params(nbins=5)
    return figure


def variogram(found: EmpiricalVariogram, scale: str, is_spherical: bool) -> Any:
    figure, (panel,) = _panels(1, 7, 4)
    directions = np.nan_to_num(found.direction)
    for direction in dict.fromkeys(directions):
        own = directions == direction
        sizes = 10 + 50 * found.pairs[own] / found.pairs.max()
        dots = panel.scatter(
            found.distance[own], found.semivariance[own], sizes, label=f"{direction:g}°"
        )
        panel.plot(found.distance[own], found.fitted[own], color=dots.get_facecolor()[0])
    if not np.isnan(found.direction).any():
        panel.legend(title="direction")
    panel.set(xlabel="distance, in km" if is_spherical else "distance", ylabel="semivariance")
    panel.set(title=f"data (dots) and model (line){scale}", xlim=(0, None), ylim=(0, None))
    return figure


def residuals(found: LeftOut) -> Any:
    most = 5000
    known = np.flatnonzero(~np.isnan(found.standardised.ravel()))
    if len(known) == 0:
        raise InvalidInput("no value is left to draw once the censored ones are taken out")
    errors = found.standardised.ravel()[known]
    figure, (scatter, quantiles, coverage) = _panels(3, 3.8, 3.8)
    shown = known[:: 1 + len(known) // most]
    scatter.axhspan(-_NORMAL_975, _NORMAL_975, color=BAND)
    scatter.scatter(
        found.mean.ravel()[shown],
        found.standardised.ravel()[shown],
        8 if len(shown) < 1000 else 2,
        DOTS,
    )
    scatter.set(xlabel="prediction", ylabel="residual, in sd", title="each value left out")

    count = min(len(errors), most)
    levels = (np.arange(count) + 0.5) / count
    quantiles.axline((0, 0), slope=1, color=LINE)
    quantiles.scatter(
        [NormalDist().inv_cdf(p) for p in levels],
        np.quantile(errors, levels, method="hazen"),
        8,
        DOTS,
    )
    quantiles.set(
        xlabel="normal quantile", ylabel="residual, in sd", title="against a normal distribution"
    )

    stated = np.arange(1, 20) / 20
    covered = [np.mean(abs(errors) <= NormalDist().inv_cdf((1 + p) / 2)) for p in stated]
    coverage.plot([0, 1], [0, 1], color=LINE)
    coverage.scatter(stated, covered, 14, DOTS)
    coverage.set(
        xlabel="stated coverage",
        ylabel="share of values covered",
        title=f"95% intervals cover {covered[-1]:.1%}",
    )
    return figure
