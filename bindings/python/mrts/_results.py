"""What the library returns. The C++ headers describe each field under the same name."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _core, _wording
from ._arguments import Array
from ._frames import Tabular


class _Prediction(NamedTuple):
    mean: Array
    sd: Array  #: Of the field.
    sd_obs: Array  #: Of a new observation.


class Prediction(Tabular, _Prediction):
    """A row per point and a column per replicate; vectors if there is only one."""


class _Averages(NamedTuple):
    areas: list[Any]  #: Their labels: sorted, or in the order of the polygons.
    mean: Array
    sd: Array


class Averages(Tabular, _Averages):
    """A row per area and a column per replicate; vectors if there is only one."""


class _LeftOut(NamedTuple):
    mean: Array  #: Of each value, given the others.
    sd_obs: Array
    #: The residual over its sd, after any transform. NaN if it is censored. For a count it is the
    #: randomised quantile residual.
    standardised: Array


class LeftOut(Tabular, _LeftOut):
    """Shaped like the values; vectors if those have one column."""


class _EmpiricalVariogram(NamedTuple):
    direction: Array  #: NaN if all are pooled.
    distance: Array
    pairs: NDArray[np.int64]
    semivariance: Array
    fitted: Array  #: What a model expects of the same pairs; NaN without one.


class EmpiricalVariogram(Tabular, _EmpiricalVariogram):
    """An entry for each bin that holds a pair."""


def squeezed(part: Array) -> Array:
    return part[:, 0] if part.shape[1] == 1 else part


def prediction_from(parts: tuple[Array, Array, Array]) -> Prediction:
    return Prediction(*map(squeezed, parts))


@dataclass(frozen=True)
class Scores:
    count: int
    mae: float
    rmse: float
    crps: float
    interval_score: float
    coverage: float


@dataclass(frozen=True)
class Validation:
    scores: Scores
    prediction: Prediction = field(repr=False)
    folds: NDArray[np.int64] = field(repr=False)
    warnings: list[str]


@dataclass(frozen=True)
class Names:
    coordinates: list[str]
    replicates: list[str]
    covariates: list[str]
    has_dates: bool = False
    categories: dict[str, list[str]] = field(default_factory=dict)
    crs: str = ""
    unit: str = ""
    time: str = ""  #: These three are columns of the table that was fitted.
    value: str = ""
    error: str = ""
    calendar: str = "proleptic_gregorian"
    trials: str = ""  #: These two are also columns of that table.
    exposure: str = ""

    @property
    def plain_covariates(self) -> list[str]:
        """The covariates that are not those of the categories."""
        return _core.plain_covariates(self.covariates, {"classes": self.categories})


@dataclass(frozen=True)
class BasisSummary:
    solver: str
    device: str
    device_reason: str
    sites: int
    knots: int
    knots_are_subset: bool
    products: int
    residual: float
    phases: dict[str, float]
    warnings: list[str]


class Coefficient(NamedTuple):
    estimate: float
    standard_error: float


class MaternTerm(NamedTuple):
    smoothness: float
    variance: float
    range: float


class TimeTerm(NamedTuple):
    smoothness: float
    variance: float
    range: float
    duration: float


class PrincipalAxis(NamedTuple):
    direction: list[float]
    ranges: list[float]


class EffectSummary(NamedTuple):
    """A curve, season, trend, level or slope. `Model.effect` gives its values."""

    kind: str
    name: str
    covariate: int  #: The number of that of a curve or a slope; otherwise -1.
    period: float  #: Of a season, in the unit of the times.
    sd: float  #: How much it varies over the data. Near zero if it has shrunk away.
    freedom: float  #: The effective number of its coefficients.


class Candidate(NamedTuple):
    k: int
    variance: float
    minus_2_log_likelihood: float
    aic: float


@dataclass(frozen=True)
class FitSummary:
    method: str
    structure: str
    fine_scale: str
    sites: int
    replicates: int
    observations: int
    bounds: Array = field(repr=False)
    k: int
    rank: int
    mean: str
    mean_value: float
    coefficients: list[Coefficient]
    variance: float
    noise_variance: float
    matern_terms: list[MaternTerm]
    anisotropy: Array | None
    minus_2_log_likelihood: float
    aic: float
    candidates: list[Candidate] = field(repr=False)
    iterations: list[float] = field(repr=False)
    converged: bool
    device: str
    device_reason: str
    phases: dict[str, float] = field(repr=False)
    warnings: list[str]
    has_known_errors: bool = False
    principal_axes: list[PrincipalAxis] = field(default_factory=list)
    devices: dict[str, str] = field(default_factory=dict, repr=False)
    transform: str = "none"
    power: float = 1.0
    shift: float = 0.0
    censored: int = 0
    local_scale: list[float] = field(default_factory=list)
    replicate_scales: list[float] = field(default_factory=list, repr=False)
    times: list[float] = field(default_factory=list, repr=False)
    dynamics: str = "none"
    weight_duration: float = 0.0
    time_terms: list[TimeTerm] = field(default_factory=list)
    time_noise_variance: float = 0.0
    stations: int = 0
    smooths_in_time: bool = False
    widening: float = 1.0
    variogram: str = ""
    covariate_bounds: Array | None = field(default=None, repr=False)
    family: str = "normal"
    limits: list[float] = field(default_factory=list)
    effects: list[EffectSummary] = field(default_factory=list)
    interaction_sd: float = 0.0
    seasonal_scale: list[float] = field(default_factory=list)

    def __str__(self) -> str:
        return "\n".join([repr(self), *_wording.sentences(self)])
