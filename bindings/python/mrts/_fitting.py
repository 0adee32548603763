from __future__ import annotations

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arguments import FitOptions, Unpack, VariogramOptions, given, matrix
from ._basis import Basis
from ._data import prepare
from ._diagnostics import Observed, variogram_of
from ._errors import FitWarning, InvalidInput, warn
from ._frames import laid_out
from ._model import Model
from ._results import EmpiricalVariogram, Prediction, Scores, Validation, prediction_from
from ._staging import Staging


def fit(
    sites: Any,
    values: Any,
    *,
    basis: Basis | None = None,
    **options: Unpack[FitOptions],
) -> Model:
    """Fits a model to `values`: a row per site and a column per replicate, with NaN for a gap.

    >>> mrts.fit(frame, "zinc", covariates=["dist"], transform="log")

    `sites` is an array of coordinates, or a table of pandas, polars or GeoPandas. Beside a table,
    `values` and all else that describes the rows may be names of its columns, and a covariate may
    be a raster of xarray. The coordinates are then its points, reprojected to any `crs`, or the
    columns that are named as usual or by `coords`.

    For a long table, pass one column of values and each row's `time`, or its label as `replicate`.
    A wide one has a `time` for each column, by default its header.

    `smooth` lists covariates whose effects may curve and interact, by name or number, or is True
    for all. A column or a raster that it lists need not be in `covariates`. `season` is "auto",
    "none", or periods in the unit of the times, which for dates are days or timedeltas.

    `trials` makes the values binomial counts, and `exposure` Poisson ones; each is a column or one
    number, and is 1 if only the `family` is given. `limits` is the least and the greatest that a
    value can be, with None for no limit.

    The other keywords are the C++ options of the same names; see docs/python.md.
    """
    staged = Staging({"sites": sites, "values": values, **given(options, FitOptions)}).on_host()
    data = prepare(staged.pop("sites"), staged.pop("values"), staged)
    core = _core.fit(basis._core if basis else None, data.sites, data.values, data.options)
    model = Model(core, Observed.kept(data.sites, data.values, data.layout))
    warn(model.basis.summary.warnings + model.summary.warnings, FitWarning)
    return model


def cross_validate(
    sites: Any,
    values: Any,
    *,
    folds: int = 10,
    split: Literal["random", "blocks", "values", "future", "groups"] = "random",
    seed: int = 1,
    groups: Any = None,
    **options: Unpack[FitOptions],
) -> Validation:
    """Cross-validation of `fit` with the same options: by site, by value, or of forecasts.

    With `groups`, which has a label for each row or names their column, each is held out whole.
    """
    how = {"folds": folds, "split": split, "seed": seed} | (
        {} if groups is None else {"groups": groups}
    )
    data = prepare(sites, values, given(options, FitOptions) | how)
    scores, moments, assigned, messages = _core.cross_validate(
        data.sites, data.values, data.options
    )
    warn(messages, FitWarning)
    prediction = laid_out(prediction_from(moments), data.layout())
    return Validation(Scores(**scores), prediction, np.array(assigned), messages)


def empirical_variogram(
    sites: Any, values: Any, **options: Unpack[VariogramOptions]
) -> EmpiricalVariogram:
    """Half the mean squared difference between values, by distance and any `directions`.

    The data are given as to `fit`. The least-squares effect of any covariates is taken away, and a
    pair is of one replicate or time. The defaults are gstat's.
    """
    data = prepare(sites, values, given(options, VariogramOptions) | {"dynamics": "none"})
    if "family" in data.options:
        raise InvalidInput("an empirical variogram takes no trials or exposure")
    return variogram_of(None, data.sites, data.values, data.options)


def score(prediction: Prediction, observed: ArrayLike) -> Scores:
    """Compares a prediction with values of the same shape, leaving out those that are NaN.

    It is taken to be normal. Under a transform or limits, and for counts, use
    `Model.predictive(points).score(observed)`.
    """
    mean, sd_obs = matrix(prediction.mean, "mean"), matrix(prediction.sd_obs, "sd_obs")
    return Scores(**_core.score(mean, sd_obs, matrix(observed, "observed")))
