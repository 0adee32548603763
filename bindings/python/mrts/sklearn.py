"""scikit-learn estimators. X has one, two or three coordinates, and any smooth covariates."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import (
    BaseEstimator,
    ClassNamePrefixFeaturesOutMixin,
    RegressorMixin,
    TransformerMixin,
)
from sklearn.metrics import r2_score
from sklearn.utils.validation import check_is_fitted, validate_data

from ._arguments import Array
from ._basis import Basis
from ._errors import InvalidInput
from ._fitting import fit

__all__ = ["MrtsRegressor", "MrtsTransformer"]


class MrtsTransformer(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """Turns coordinates into the values of the first `k` thin-plate functions.

    Without `k`, it takes 100, or one for each distinct site if those are fewer. The default scaling
    gives every feature a mean square of 1, which suits a neural network.
    """

    def __init__(
        self,
        k: int | None = None,
        *,
        scaling: str = "autofrk",
        max_knots: int | None = None,
        sphere: bool = False,
        threads: int | None = None,
    ) -> None:
        self.k = k
        self.scaling = scaling
        self.max_knots = max_knots
        self.sphere = sphere
        self.threads = threads

    def fit(self, X: ArrayLike, y: Any = None) -> MrtsTransformer:
        sites = validate_data(self, X, dtype=np.float64, ensure_min_samples=2)
        options = self.get_params()
        k = options.pop("k")
        if k is None:
            k = min(100, len(np.unique(sites, axis=0)), self.max_knots or len(sites))
        self.basis_ = Basis(sites, k, **options)
        self._n_features_out = self.basis_.size
        return self

    def transform(self, X: ArrayLike) -> Array:
        check_is_fitted(self)
        return self.basis_.evaluate(
            validate_data(self, X, dtype=np.float64, reset=False), threads=self.threads
        )


class MrtsRegressor(RegressorMixin, BaseEstimator):
    """`mrts.fit` as a regressor, with the same options. Columns of y are replicates.

    `transform` is `transform_y` here, since scikit-learn would take the former for a method.
    `smooth` has the numbers or the names of the columns of X that are smooth covariates, and the
    others are the coordinates. `trials` and `exposure` go to `fit`, `predict` and `score`.
    """

    def __init__(
        self,
        *,
        method: str = "auto",
        k: int | None = None,
        max_k: int | None = None,
        structure: str = "auto",
        fine_scale: str = "auto",
        anisotropy: str = "auto",
        variogram: str | None = None,
        noise_variance: float | None = None,
        transform_y: str = "none",
        local_variance: str = "auto",
        season: Any = "auto",
        smooth: Sequence[int | str] | None = None,
        family: str | None = None,
        limits: Sequence[float | None] | None = None,
        sphere: bool = False,
        threads: int | None = None,
    ) -> None:
        self.method = method
        self.k = k
        self.max_k = max_k
        self.structure = structure
        self.fine_scale = fine_scale
        self.anisotropy = anisotropy
        self.variogram = variogram
        self.noise_variance = noise_variance
        self.transform_y = transform_y
        self.local_variance = local_variance
        self.season = season
        self.smooth = smooth
        self.family = family
        self.limits = limits
        self.sphere = sphere
        self.threads = threads

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        trials: ArrayLike | None = None,
        exposure: ArrayLike | None = None,
    ) -> MrtsRegressor:
        features, values = validate_data(
            self, X, y, dtype=np.float64, multi_output=True, y_numeric=True, ensure_min_samples=2
        )
        options = self.get_params()
        options["transform"] = options.pop("transform_y")
        sites, options["smooth"] = self._split(features)
        self.model_ = fit(sites, values, trials=trials, exposure=exposure, **options)
        return self

    def predict(
        self,
        X: ArrayLike,
        return_std: bool = False,
        trials: ArrayLike | None = None,
        exposure: ArrayLike | None = None,
    ) -> Array | tuple[Array, Array]:
        """The mean and, with `return_std`, the standard deviation of a new observation."""
        check_is_fitted(self)
        points, covariates = self._split(validate_data(self, X, dtype=np.float64, reset=False))
        prediction = self.model_.predict(
            points, covariates=covariates, trials=trials, exposure=exposure, threads=self.threads
        )
        return (prediction.mean, prediction.sd_obs) if return_std else prediction.mean

    def score(
        self,
        X: ArrayLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        trials: ArrayLike | None = None,
        exposure: ArrayLike | None = None,
    ) -> float:
        """R² of the predictions."""
        mean = self.predict(X, trials=trials, exposure=exposure)
        return float(r2_score(y, mean, sample_weight=sample_weight))

    def _split(self, features: Array) -> tuple[Array, dict[str, Array] | None]:
        """Into the coordinates, and any covariates by their names."""
        if self.smooth is None:
            return features, None
        count = features.shape[1]
        names = list(getattr(self, "feature_names_in_", [f"x{j}" for j in range(count)]))
        chosen = []
        for entry in np.atleast_1d(np.array(self.smooth, dtype=object)):
            if isinstance(entry, bool | np.bool_) or entry not in [*names, *range(count)]:
                raise InvalidInput(f"smooth has {entry!r}; give numbers or names among {names}")
            chosen.append(names.index(entry) if isinstance(entry, str) else int(entry))
        return np.delete(features, chosen, axis=1), {names[j]: features[:, j] for j in chosen}

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags
