from __future__ import annotations

import operator
import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _categories, _core, _times
from ._arguments import (
    ABSENT,
    Array,
    Context,
    PlanOptions,
    PointOptions,
    Unpack,
    given,
    matrix,
    named_matrix,
    on_host,
    take_sites,
)
from ._basis import Basis
from ._errors import InvalidInput, PredictionWarning, warn
from ._plan import Plan
from ._predictive import Predictive
from ._results import (
    Averages,
    Candidate,
    Coefficient,
    FitSummary,
    MaternTerm,
    Names,
    Prediction,
    PrincipalAxis,
    TimeTerm,
    prediction_from,
    squeezed,
)
from ._staging import Staging


class Model:
    """A fitted model, from `mrts.fit` or `mrts.load`. It is immutable, and can be pickled.

    Where it was fitted to a DataFrame, a DataFrame of points is read by the same column names.
    """

    def __init__(self, core: _core.Model) -> None:
        self._core = core

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Model:
        """Reads a file from `save`, from C++ or from `mrts fit`."""
        return cls(_core.Model.load(_file_name(path)))

    def save(self, path: str | os.PathLike[str]) -> None:
        self._core.save(_file_name(path))

    def predict(
        self,
        points: ArrayLike,
        *,
        replicate: ArrayLike | None = None,
        **options: Unpack[PointOptions],
    ) -> Prediction:
        """The field at `points`: for every replicate, or each row's own `replicate` or `time`.

        For points on a GPU, each part is a `DeviceArray` of their type.
        """
        staging = Staging(
            {"points": points, "replicate": replicate, **given(options, PointOptions)}
        )
        rest = staging.on_host()
        points, replicate = rest.pop("points"), rest.pop("replicate")
        moments, messages = self._core.predict(*self._sites(points, rest, replicate))
        warn(messages, PredictionWarning)
        parts = prediction_from(moments)._asdict()
        return Prediction(*(staging.deliver(part, "points", name) for name, part in parts.items()))

    def predictive(
        self,
        points: ArrayLike,
        *,
        replicate: ArrayLike | None = None,
        **options: Unpack[PointOptions],
    ) -> Predictive:
        """The same as whole distributions: for quantiles, chances and scores."""
        result = Predictive(self._core.predictive(*self._sites(points, options, replicate)))
        warn(result.warnings, PredictionWarning)
        return result

    def average(
        self,
        points: ArrayLike,
        weights: ArrayLike | None = None,
        areas: ArrayLike | None = None,
        **options: Unpack[PointOptions],
    ) -> Averages:
        """The field's average over the points, or over those of each label in `areas`."""
        sites, context = self._sites(points, options)
        areas = on_host(areas, "areas")
        labels, numbers = np.unique(0 if areas is None else areas, return_inverse=True)
        mean, sd, messages = self._core.average(
            sites,
            ABSENT if weights is None else matrix(weights, "weights"),
            ABSENT if areas is None else matrix(numbers, "areas"),
            context,
        )
        warn(messages, PredictionWarning)
        return Averages(labels.tolist(), squeezed(mean), squeezed(sd))

    def grid(self, shape: Sequence[int], bounds: ArrayLike | None = None) -> Array:
        """So many points along each coordinate, with the first changing fastest.

        `bounds` is 2 × d, the least and the greatest of each; by default, those of the sites.
        """
        box = self._core.extent() if bounds is None else matrix(bounds, "bounds")
        return _core.regular_grid([operator.index(side) for side in shape], box)

    def simulate(
        self,
        points: ArrayLike,
        draws: int = 1,
        *,
        seed: int = 1,
        conditional: bool = True,
        replicate: int | str | None = None,
        with_noise: bool = False,
        **options: Unpack[PointOptions],
    ) -> Array:
        """Random fields, a column per draw: given the data of one replicate, or unconditional."""
        sites, context = self._sites(points, options)
        which = 0 if replicate is None else self._find(replicate)
        return self._core.simulate(sites, draws, seed, conditional, which, with_noise, context)

    def condition(
        self, sites: ArrayLike, values: ArrayLike, **options: Unpack[PointOptions]
    ) -> Model:
        """The same parameters, conditioned on other observations. Nothing is refitted.

        As in `fit`, `time` has an entry for each column of a wide table, or each row of a long one.
        """
        table = matrix(values, "values")
        time = options.get("time")
        if time is None or table.shape[1] == 1:
            rows, context = self._sites(sites, options)
            return Model(self._core.condition(rows, table, [], context))
        rows, context = self._sites(sites, {**options, "time": None})
        times = _times.read_for(self._core, time, options.get("date_order") or "auto")
        if times.shape != (table.shape[1],):
            raise InvalidInput(
                f"there are {times.size} times for {table.shape[1]} columns of values"
            )
        return Model(self._core.condition(rows, table, times.tolist(), context))

    def plan(self, sites: ArrayLike, points: ArrayLike, **options: Unpack[PlanOptions]) -> Plan:
        """What `condition` and `predict` do, for sites and points that stay while values change.

        `covariates`, `categories` and errors are those of the sites. The points have their own
        `point_covariates` and `point_categories`.
        """
        rest = given(options, PlanOptions)
        of_points = {key: rest.pop(f"point_{key}", None) for key in ("covariates", "categories")}
        rows, context = self._sites(sites, rest)
        core = self._core.plan(rows, self._sites(points, of_points)[0], context)
        result = Plan(core, context.get("stream"))
        warn(result.warnings, PredictionWarning)
        return result

    def select(self, replicates: Sequence[int | str]) -> Model:
        """A model that predicts only these replicates."""
        return Model(self._core.select([self._find(replicate) for replicate in replicates]))

    def covariance(self, a: ArrayLike, b: ArrayLike, **context: Unpack[Context]) -> Array:
        """Of the field, with a row for each point of `a` and a column for each of `b`."""
        names = self.names.coordinates
        return self._core.covariance(
            named_matrix(a, "a", names), named_matrix(b, "b", names), given(context, Context)
        )

    def local_scale(self, points: ArrayLike, **context: Unpack[Context]) -> Array:
        """The sd of the fine scale and the noise at each point, over the typical one."""
        where = named_matrix(points, "points", self.names.coordinates)
        return self._core.local_scale(where, given(context, Context))[:, 0]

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
        ]:
            fields[key] = [kind(**row) for row in fields[key]]
        return FitSummary(**fields)

    def _sites(
        self, points: ArrayLike, options: Mapping[str, Any], replicate: ArrayLike | None = None
    ) -> tuple[dict[str, Array], dict[str, Any]]:
        names = self.names
        rest = given(options, PointOptions)
        categories = rest.pop("categories", None)
        wanted = names.covariates if categories is None else names.plain_covariates
        sites = take_sites(named_matrix(points, "points", names.coordinates), rest, wanted)
        if categories is not None:
            _categories.add_indicators(categories, names.categories, sites)
        order = rest.pop("date_order", "auto")
        if "time" in rest:
            times = _times.read_for(self._core, rest.pop("time"), order)
            rows = len(sites["coordinates"])
            sites["time"] = matrix(np.repeat(times, rows) if len(times) == 1 else times, "time")
        if replicate is not None:
            labels, positions = np.unique(
                np.broadcast_to(replicate, len(sites["coordinates"])), return_inverse=True
            )
            sites["replicate"] = matrix(
                np.array([self._find(label) for label in labels])[positions], "replicate"
            )
        return sites, rest

    def _find(self, replicate: Any) -> int:
        """A replicate by its label or, if no label is a number, by its position from 0."""
        labels = self.names.replicates
        if str(replicate) in labels:
            return labels.index(str(replicate))
        if isinstance(replicate, float) and replicate.is_integer():  # As from a device array.
            return self._find(int(replicate))
        if isinstance(replicate, int | np.integer) and not any(map(str.isdigit, labels)):
            return operator.index(replicate)
        raise InvalidInput(f"the model has no replicate {replicate}")

    def __getstate__(self) -> bytes:
        return self._core.to_bytes()

    def __setstate__(self, state: bytes) -> None:
        self._core = _core.Model.from_bytes(state)

    def __repr__(self) -> str:
        summary = self.summary
        choices = f"K = {summary.k}, {summary.structure}, fine scale {summary.fine_scale}"
        return f"<mrts.Model of {summary.observations} values: {choices}>"


def _file_name(path: str | os.PathLike[str]) -> bytes:
    """As the system has it, which need not be in UTF-8."""
    name = os.fsencode(path)
    if b"\0" in name:
        raise InvalidInput(f"the file name {os.fspath(path)!r} has a null character")
    return name


load = Model.load
