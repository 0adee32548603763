from __future__ import annotations

import operator
import os
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _averages, _core, _effect_plot, _effects, _grids, _maps, _plot, _polygons, _times
from ._arguments import (
    Array,
    Context,
    EffectOptions,
    MapOptions,
    PlanOptions,
    PointOptions,
    RowData,
    Unpack,
    VariogramOptions,
    given,
)
from ._basis import Basis
from ._diagnostics import Observed, values_for, variogram_of
from ._effects import Effect
from ._errors import InvalidInput, PredictionWarning, warn
from ._frames import laid_out
from ._plan import Plan
from ._points import Points, among_all, coordinates_for, find_replicate
from ._predictive import Predictive
from ._results import (
    Averages,
    Candidate,
    Coefficient,
    EffectSummary,
    EmpiricalVariogram,
    FitSummary,
    LeftOut,
    MaternTerm,
    Names,
    Prediction,
    PrincipalAxis,
    TimeTerm,
    squeezed,
)
from ._staging import Staging
from ._tables import Table, is_names


class Model:
    """A fitted model, from `mrts.fit` or `mrts.load`. It is immutable, and can be pickled.

    Points are an array of coordinates, or a table of pandas, polars or GeoPandas. In a table it
    finds its coordinates, covariates, classes, time and errors by name, and it reprojects any
    geometry. Keywords take the place of those columns, and a covariate may be a raster of xarray.

    A model of counts also finds its column of `trials` or `exposure`. It predicts a new count in
    so many trials or over that exposure. Without them they are 1, which gives the chance or rate.
    """

    _observed: Observed | None = None

    def __init__(self, core: _core.Model, observed: Observed | None = None) -> None:
        self._core = core
        self._observed = observed

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Model:
        """Reads a file from `save`, from C++ or from `mrts fit`."""
        return cls(_core.Model.load(_file_name(path)))

    def save(self, path: str | os.PathLike[str]) -> None:
        self._core.save(_file_name(path))

    def predict(
        self,
        points: Any,
        *,
        replicate: ArrayLike | None = None,
        **options: Unpack[PointOptions],
    ) -> Prediction:
        """The field at `points`: for every replicate, or each row's own `replicate` or `time`.

        It is NaN where a numeric covariate is, or the `trials` or the `exposure`. For points on a
        GPU, each part is a `DeviceArray` of their type.
        """
        staging = Staging({"points": points, **_with(given(options, PointOptions), replicate)})
        rest = staging.on_host()
        at = Points(self._core, rest.pop("points"), rest)
        moments, messages = self._core.predict(at.usable_sites(), at.context)
        warn(messages, PredictionWarning)
        parts = (
            staging.deliver(squeezed(among_all(part, at.usable)), "points", name)
            for name, part in zip(Prediction._fields, moments, strict=True)
        )
        return laid_out(Prediction(*parts), at.layout())

    def predictive(
        self,
        points: Any,
        *,
        replicate: ArrayLike | None = None,
        **options: Unpack[PointOptions],
    ) -> Predictive:
        """The same as whole distributions: for quantiles, chances and scores."""
        at = Points(self._core, points, _with(given(options, PointOptions), replicate))
        core = self._core.predictive(at.usable_sites(), at.context)
        warn(core.warnings(), PredictionWarning)
        return Predictive(core, at.usable, at.layout())

    def map(
        self,
        shape: int | Sequence[int] | None = None,
        *,
        quantiles: Sequence[float] = (),
        exceed: float | None = None,
        **options: Unpack[MapOptions],
    ) -> Any:
        """The field on a grid, as a Dataset of xarray with its coordinate system.

        The grid has a `shape` as in `grid`, or a `spacing`, within any `bounds`. Or it has the
        cells of the raster `like`, by default the first of the `covariates`, which are a dict of
        rasters and constants. Cells that lack one, or are outside the polygons `mask`, are NaN.

        It has `mean`, `sd` and `sd_obs`, then any `quantiles` of a new observation, and the chance
        that the field is above `exceed`. They are of every replicate, or of each `time`.
        """
        return _maps.dataset(
            self._core, shape, np.ravel(quantiles).tolist(), exceed, given(options, MapOptions)
        )

    def average(
        self,
        points: Any,
        weights: ArrayLike | None = None,
        areas: ArrayLike | None = None,
        **options: Unpack[PointOptions],
    ) -> Averages:
        """The field's average over the points, those of each label in `areas`, or each polygon.

        Polygons are of GeoPandas, Shapely or GeoJSON, and `areas` may label them. Their covariates
        are rasters or their own columns, and they take several times. What lacks a covariate is
        left out. For counts it is the average of `trials` or `exposure` times the chance or rate.
        """
        rest = given(options, PointOptions)
        if not _polygons.are_polygons(points):
            return _averages.over_points(self._core, points, weights, areas, rest)
        if weights is not None:
            raise InvalidInput("a polygon is weighted by area; leave out weights")
        return _averages.over_polygons(self._core, points, areas, rest)

    def grid(self, shape: Sequence[int], bounds: Any = None) -> Array:
        """So many points along each coordinate, with the first changing fastest.

        `bounds` is like {"x": (low, high)}, or an object of GeoPandas, or 2 × d with the least of
        each coordinate in its first row. By default they are those of the sites.
        """
        sides = [operator.index(side) for side in shape]
        return _core.regular_grid(sides, _grids.box_of(self._core, bounds, sides))

    def simulate(
        self,
        points: Any,
        draws: int = 1,
        *,
        seed: int = 1,
        conditional: bool = True,
        replicate: int | str | None = None,
        with_noise: bool = False,
        **options: Unpack[PointOptions],
    ) -> Array:
        """Random fields, a column per draw: given the data of one replicate, or unconditional.

        For counts they are expected counts, and `with_noise` whole ones.
        """
        has_times = replicate is None and bool(self._core.summary()["times"])
        at = Points(self._core, points, given(options, PointOptions), finds_time=has_times)
        which = 0 if replicate is None else find_replicate(self._core, replicate)
        at.require_some()
        sites = at.usable_sites()
        found = self._core.simulate(sites, draws, seed, conditional, which, with_noise, at.context)
        warn(self._core.extrapolation_warnings(sites), PredictionWarning)
        return among_all(found, at.usable)

    def condition(self, sites: Any, values: Any = None, **options: Unpack[PointOptions]) -> Model:
        """The same parameters, conditioned on other observations. Nothing is refitted.

        As in `fit`, `time` has an entry for each column of a wide table, or each row of a long one.
        In a table, the `values` are by default the columns that were fitted.
        """
        rest = given(options, PointOptions)
        numbers, header = values_for(self._core, Table(sites), values)
        if (values is None or is_names(values)) and len(header) > 1 and self.summary.times:
            rest.setdefault("time", header)
        times = np.empty(0)
        if "time" in rest and numbers.shape[1] > 1:
            times = _times.read_for(self._core, rest.pop("time"), rest.get("date_order", "auto"))
            if times.shape != (numbers.shape[1],):
                raise InvalidInput(
                    f"there are {times.size} times for {numbers.shape[1]} columns of values"
                )
        at = Points(self._core, sites, rest, finds_time=numbers.shape[1] == 1)
        core = self._core.condition(at.sites, numbers, times.tolist(), at.context)
        return Model(core, Observed.kept(at.sites, numbers, at.layout))

    def plan(self, sites: Any, points: Any, **options: Unpack[PlanOptions]) -> Plan:
        """What `condition` and `predict` do, for sites and points that stay while values change.

        `covariates`, `categories` and errors are those of the sites. The points have their own
        `point_covariates` and `point_categories`.
        """
        rest = given(options, PlanOptions)
        own = {
            key: rest.pop(f"point_{key}")
            for key in ("covariates", "categories")
            if f"point_{key}" in rest
        }
        rows = Points(self._core, sites, rest, finds_time=False)
        targets = Points(self._core, points, own, finds_time=False).sites
        targets = {key: targets[key] for key in ("coordinates", "covariates") if key in targets}
        result = Plan(
            self._core.plan(rows.sites, targets, rows.context), rows.context.get("stream")
        )
        warn(result.warnings, PredictionWarning)
        return result

    def select(self, replicates: Sequence[int | str]) -> Model:
        """A model that predicts only these replicates."""
        return Model(self._core.select([find_replicate(self._core, each) for each in replicates]))

    def covariance(self, a: Any, b: Any, **context: Unpack[Context]) -> Array:
        """Of the field, with a row for each point of `a` and a column for each of `b`."""
        rows, columns = (coordinates_for(self._core, Table(each)) for each in (a, b))
        return self._core.covariance(rows, columns, given(context, Context))

    def local_scale(self, points: Any, **context: Unpack[Context]) -> Array:
        """The sd of the fine scale and the noise at each point, over the typical one."""
        where = coordinates_for(self._core, Table(points))
        return self._core.local_scale(where, given(context, Context))[:, 0]

    def leave_one_out(
        self,
        sites: Any = None,
        values: Any = None,
        *,
        replicate: ArrayLike | None = None,
        **options: Unpack[PointOptions],
    ) -> LeftOut:
        """Each value as the others predict it, under the covariance that was fitted to them all.

        A model has the data of its fit, unless they were large or it has been saved or pickled.
        Otherwise give them as to `condition`.
        """
        data, rest = self._data(sites, values, _with(given(options, PointOptions), replicate))
        parts = _core.leave_one_out(self._core, data.sites, data.values, rest)
        return laid_out(LeftOut(*map(squeezed, parts)), data.layout)

    def empirical_variogram(
        self, sites: Any = None, values: Any = None, **options: Unpack[VariogramOptions]
    ) -> EmpiricalVariogram:
        """As `mrts.empirical_variogram`, but after the transform, and beside the model's own.

        The data are as in `leave_one_out`. A model of counts has none.
        """
        data, rest = self._data(sites, values, given(options, VariogramOptions))
        return variogram_of(self._core, data.sites, data.values, rest)

    def plot(
        self,
        kind: Literal["field", "variogram", "residuals"] = "field",
        data: Any = None,
        **options: Any,
    ) -> Any:
        """A Figure of matplotlib.

        The field is drawn for one `replicate`, by default the first, or one `time`, and takes the
        keywords of `map`. Its mean fades where the data say little. The other two take the `data`
        and the keywords of `empirical_variogram` and `leave_one_out`.
        """
        if kind == "variogram":
            transform = self.summary.transform
            scale = "" if transform == "none" else f", after {transform}"
            return _plot.variogram(
                self.empirical_variogram(data, **options), scale, self._core.basis().is_spherical()
            )
        if kind == "residuals":
            return _plot.residuals(self.leave_one_out(data, **options))
        if kind != "field" or data is not None:
            raise InvalidInput('kind is "field", or with any data "variogram" or "residuals"')
        shape, replicate = options.pop("shape", None), options.pop("replicate", None)
        rest = given(options, MapOptions)
        if "time" in rest:
            return _plot.field(self._core, shape, rest)
        which = 0 if replicate is None else find_replicate(self._core, replicate)
        return _plot.field(self._core.select([which]), shape, rest)

    def effect(
        self, which: int | str, at: Any = None, place: Any = None, **options: Unpack[EffectOptions]
    ) -> Effect:
        """One of `summary.effects`, by its name, its number, or a kind that no other has.

        >>> model.effect("depth").to_frame()

        It is on the scale of any transform or link. `at` has values of a curve's covariate, and
        otherwise times or replicates; by default they span the data, or one period. A curve is
        about zero on average over the data, and a slope is the whole coefficient at each time.

        Seasons and interactions may vary over space. They are averaged over it, unless `place` has
        the coordinates of one point, or is a table of one row.
        """
        return _effects.evaluate(self._core, which, at, place, given(options, EffectOptions))

    def plot_effects(
        self,
        which: int | str | Sequence[int | str] | None = None,
        place: Any = None,
        **context: Unpack[Context],
    ) -> Any:
        """A Figure of matplotlib, with a panel for each effect and its 95% band.

        `which` picks some, and `place` one point, as in `effect`.
        """
        return _effect_plot.figure(self._core, which, place, given(context, Context))

    def _data(
        self, sites: Any, values: Any, options: dict[str, Any]
    ) -> tuple[Observed, dict[str, Any]]:
        if sites is not None:
            return Observed.read(self._core, sites, values, options)
        if values is not None or options.keys() & {
            *RowData.__optional_keys__,
            "categories",
            "time",
            "replicate",
        }:
            raise InvalidInput("give the sites too, since these describe other data than the fit's")
        if self._observed is None:
            raise InvalidInput("this model does not have its data at hand; give them")
        return self._observed, options

    @property
    def basis(self) -> Basis:
        return Basis._wrap(self._core.basis())

    @property
    def weights(self) -> Array:
        return self._core.weights()

    @property
    def weight_covariance(self) -> Array:
        return self._core.weight_covariance()

    @property
    def coefficient_covariance(self) -> Array:
        return self._core.coefficient_covariance()

    @property
    def replicates(self) -> int:
        return self._core.replicates()

    @property
    def names(self) -> Names:
        return Names(**self._core.names())

    @property
    def summary(self) -> FitSummary:
        fields = self._core.summary()
        for key, kind in [
            ("coefficients", Coefficient),
            ("matern_terms", MaternTerm),
            ("candidates", Candidate),
            ("principal_axes", PrincipalAxis),
            ("time_terms", TimeTerm),
            ("effects", EffectSummary),
        ]:
            fields[key] = [kind(**row) for row in fields[key]]
        return FitSummary(**fields)

    def __getstate__(self) -> bytes:
        return self._core.to_bytes()

    def __setstate__(self, state: bytes) -> None:
        self._core = _core.Model.from_bytes(state)

    def __repr__(self) -> str:
        summary = self.summary
        choices = f"K = {summary.k}, {summary.structure}, fine scale {summary.fine_scale}"
        if summary.effects:
            choices += f"; effects {', '.join(effect.name for effect in summary.effects)}"
        kind = "values" if summary.family == "normal" else f"{summary.family} counts"
        return f"<mrts.Model of {summary.observations} {kind}: {choices}>"


def _with(options: dict[str, Any], replicate: ArrayLike | None) -> dict[str, Any]:
    return options if replicate is None else options | {"replicate": replicate}


def _file_name(path: str | os.PathLike[str]) -> bytes:
    """As the system has it, which need not be in UTF-8."""
    name = os.fsencode(path)
    if b"\0" in name:
        raise InvalidInput(f"the file name {os.fspath(path)!r} has a null character")
    return name


load = Model.load
