"""Spatial prediction with multi-resolution thin-plate spline bases.

>>> model = mrts.fit(frame, "zinc", covariates=["dist"])
>>> model.predict(points).to_frame()

The scikit-learn estimators are in `mrts.sklearn`.
"""

from importlib.metadata import version

from ._basis import Basis
from ._dlpack import DeviceArray, release_gpu_memory
from ._effects import Effect
from ._errors import (
    Cancelled,
    DeviceError,
    Error,
    FileError,
    FitWarning,
    FormatError,
    InputWarning,
    InvalidInput,
    NumericalError,
    OutOfMemory,
    PredictionWarning,
)
from ._fitting import cross_validate, empirical_variogram, fit, score
from ._likelihood import Likelihood
from ._model import Model, load
from ._plan import Plan
from ._polygons import inside
from ._predictive import Predictive
from ._results import (
    Averages,
    BasisSummary,
    EffectSummary,
    EmpiricalVariogram,
    FitSummary,
    LeftOut,
    Names,
    Prediction,
    Scores,
    Validation,
)

__version__ = version("mrts")
__all__ = [
    "Averages",
    "Basis",
    "BasisSummary",
    "Cancelled",
    "DeviceArray",
    "DeviceError",
    "Effect",
    "EffectSummary",
    "EmpiricalVariogram",
    "Error",
    "FileError",
    "FitSummary",
    "FitWarning",
    "FormatError",
    "InputWarning",
    "InvalidInput",
    "LeftOut",
    "Likelihood",
    "Model",
    "Names",
    "NumericalError",
    "OutOfMemory",
    "Plan",
    "Prediction",
    "PredictionWarning",
    "Predictive",
    "Scores",
    "Validation",
    "cross_validate",
    "empirical_variogram",
    "fit",
    "inside",
    "load",
    "release_gpu_memory",
    "score",
]
