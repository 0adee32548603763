from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _categories, _core, _times
from ._arguments import Array, FitOptions, Unpack, column_names, given, matrix, take_sites
from ._basis import Basis
from ._errors import FitWarning, InvalidInput, warn
from ._model import Model
from ._results import Prediction, Scores, Validation, prediction_from
from ._staging import Staging


def fit(
    sites: ArrayLike,
    values: ArrayLike,
    *,
    basis: Basis | None = None,
    **options: Unpack[FitOptions],
) -> Model:
    """Fits a model to `values`: a row per site and a column per replicate, with NaN for a gap.

    For a long table, pass one column of values and each row's `time`, or its label as `replicate`.
    A wide one has a `time` for each column, by default its header. The other keywords are the C++
    options of the same names; see docs/python.md.
    """
    staged = Staging({"sites": sites, "values": values, **given(options, FitOptions)}).on_host()
    sites, values = staged.pop("sites"), staged.pop("values")
    rows, rest = prepare(sites, values, staged)
    model = Model(_core.fit(basis._core if basis else None, rows, matrix(values, "values"), rest))
    warn(model.basis.summary.warnings + model.summary.warnings, FitWarning)
    return model


def cross_validate(
    sites: ArrayLike,
    values: ArrayLike,
    *,
    folds: int = 10,
    split: Literal["random", "blocks", "values", "future"] = "random",
    seed: int = 1,
    **options: Unpack[FitOptions],
) -> Validation:
    """Cross-validation of `fit` with the same options: by site, by value, or of forecasts."""
    rows, rest = prepare(sites, values, options)
    rest |= {"folds": folds, "split": split, "seed": seed}
    scores, prediction, assigned, messages = _core.cross_validate(
        rows, matrix(values, "values"), rest
    )
    warn(messages, FitWarning)
    return Validation(Scores(**scores), prediction_from(prediction), np.array(assigned), messages)


def score(prediction: Prediction, observed: ArrayLike) -> Scores:
    """Compares a prediction with values of the same shape, leaving out those that are NaN.

    It is taken to be normal. Under a transform, use `Model.predictive(points).score(observed)`.
    """
    mean, sd_obs = matrix(prediction.mean, "mean"), matrix(prediction.sd_obs, "sd_obs")
    return Scores(**_core.score(mean, sd_obs, matrix(observed, "observed")))


def prepare(
    sites: ArrayLike, values: ArrayLike, options: Mapping[str, Any]
) -> tuple[dict[str, Array], dict[str, Any]]:
    rest = given(options, FitOptions)
    rest["coordinate_names"] = column_names(sites)
    rest["replicate_names"] = column_names(values)
    rest["covariate_names"] = column_names(rest.get("covariates"))
    rows = take_sites(matrix(sites, "sites"), rest)
    if "categories" in rest:
        categories = rest.pop("categories")
        has_values = ~np.isnan(matrix(values, "values")).all(axis=1)
        rest["classes"] = _categories.find_classes(categories, has_values)
        if "covariates" in rows and not rest["covariate_names"]:
            rest["covariate_names"] = [f"x{j + 1}" for j in range(rows["covariates"].shape[1])]
        _categories.add_indicators(categories, rest["classes"], rows, has_values)
    if "replicate" in rest:
        labels, numbers = np.unique(np.asarray(rest.pop("replicate")), return_inverse=True)
        if (labels != labels).any():
            raise InvalidInput("replicate has a missing label; every row needs one")
        rows["replicate"] = matrix(numbers, "replicate")
        rest["replicate_names"] = [str(label) for label in labels]
    _add_times(values, rows, rest)
    return rows, rest


def _add_times(values: Any, rows: dict[str, Array], rest: dict[str, Any]) -> None:
    order = rest.pop("date_order", "auto")
    if "time" in rest:
        times, labels, rest["has_dates"] = _times.read(rest.pop("time"), order)
        if matrix(values, "values").shape[1] > 1:
            rest["times"] = times.tolist()
            rest["replicate_names"] = rest["replicate_names"] or labels
        else:
            rows["time"] = matrix(times, "time")
            rest["replicate_names"] = [labels[i] for i in np.unique(times, return_index=True)[1]]
        return
    # The numbers that pandas gives to unnamed columns are no times.
    has_header = type(getattr(values, "columns", None)).__name__ != "RangeIndex"
    if has_header and "replicate" not in rows and len(rest["replicate_names"]) > 1:
        rest["times"], rest["has_dates"], doubt = _core.read_times(rest["replicate_names"], order)
        if doubt and rest.get("dynamics") != "none":
            message = f"the replicates are taken to be independent, since {doubt}"
            warnings.warn(message, FitWarning, stacklevel=4)
