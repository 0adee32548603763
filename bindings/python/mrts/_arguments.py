"""From what users pass to what the extension takes."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._dlpack import is_on_gpu
from ._errors import InvalidInput
from ._staging import Staging

if TYPE_CHECKING:
    from typing_extensions import Unpack
else:
    Unpack = list  # Only type checkers read it, and Python 3.10 lacks it.

__all__ = ["Unpack"]

Array = NDArray[np.float64]
Floats = NDArray[np.floating[Any]]  #: Of float32 or float64.

#: What the extension takes for a matrix that was not given.
ABSENT: Array = np.empty((0, 0))


class Context(TypedDict, total=False):
    """Where and how a call runs."""

    device: Literal["auto", "cpu", "cuda"]
    threads: int | None
    memory_limit: int | None
    gpu: int | None
    stream: int | None  #: The address of a CUDA stream.
    summation: Literal["auto", "exact", "hierarchical"]
    progress: Callable[[str, float], bool | None] | None


class BasisOptions(Context, total=False):
    solver: Literal["auto", "dense", "lanczos", "hierarchical"]
    scaling: Literal["paper", "autofrk", "demmler-reinsch"]
    max_knots: int | None
    tolerance: float
    sphere: bool


class RowData(TypedDict, total=False):
    """What is known at each site or point. Beside a table, each may be the name of its column."""

    mean: ArrayLike | Literal["constant", "zero"] | None
    covariates: Any  #: Also a list of names and named rasters, or a dict of columns and rasters.
    error_sd: ArrayLike | None
    relative_variance: ArrayLike | None
    censored: ArrayLike | None
    above: ArrayLike | None
    trials: Any  #: Of binomial counts. Also one number for all, or a raster.
    exposure: Any  #: Of Poisson counts, likewise.


class TimeOptions(TypedDict, total=False):
    time: Any  #: Numbers, dates or their labels.
    date_order: Literal["auto", "day-first", "month-first"]


class CategoryOptions(TypedDict, total=False):
    categories: Any  #: Covariates of classes, given as the others are, but with their names.


class PointOptions(RowData, TimeOptions, CategoryOptions, Context, total=False):
    pass


class EffectOptions(Context, total=False):
    date_order: Literal["auto", "day-first", "month-first"]


class PlanOptions(PointOptions, total=False):
    """All but these two describe the sites."""

    point_covariates: ArrayLike | None
    point_categories: Any


class FitOptions(RowData, TimeOptions, CategoryOptions, BasisOptions, total=False):
    coords: Sequence[str] | None  #: The columns of a table that are its coordinates.
    crs: Any  #: Text, an EPSG code, or an object of pyproj or rasterio.
    unit: str | None
    replicate: ArrayLike | None
    noise_covariance: Any
    method: Literal["auto", "ml"]
    k: int | None
    max_k: int | None
    structure: Literal["auto", "spline", "shrunk", "unstructured", "brownian"]
    fine_scale: Literal[
        "auto",
        "none",
        "exponential",
        "matern32",
        "matern52",
        "two-ranges",
        "three-ranges",
        "variogram",
    ]
    anisotropy: Literal["auto", "none", "geometric"]
    variogram: str | None
    neighbours: int | None
    noise_variance: float | None
    transform: Literal["none", "auto", "log", "sqrt", "boxcox", "logit", "softplus"]
    power: float | None
    local_variance: Literal["auto", "none"]
    dynamics: Literal["auto", "none", "autoregressive"]
    season: Any  #: "auto", "none", or periods: numbers in the unit of the times, or timedeltas.
    smooth: Any  #: Names or numbers of covariates, names of further columns, rasters, or True.
    family: Literal["normal", "binomial", "poisson"] | None
    limits: Sequence[float | None] | None  #: The least and the greatest value; None for no limit.


class VariogramOptions(PointOptions, total=False):
    coords: Sequence[str] | None
    replicate: ArrayLike | None
    cutoff: float | None  #: By default, a third of the diagonal of the sites' box.
    bins: int | None  #: By default 15.
    directions: Sequence[float] | None  #: In degrees clockwise from the second coordinate.
    tolerance: float | None  #: In degrees; by default, 90 over the number of directions.
    sphere: bool


class MapOptions(TimeOptions, CategoryOptions, Context, total=False):
    spacing: float | Sequence[float] | None
    like: Any
    bounds: Any
    mask: Any
    mean: Any  #: For a model that was supplied with one: a raster or a constant.
    covariates: Any
    trials: Any  #: For a model of counts: a raster or a constant, by default 1.
    exposure: Any


class NotNumbers(InvalidInput, TypeError):
    """NumPy raises either built-in for these."""


def on_host(value: Any, name: str) -> Any:
    """A copy of an array that is on a GPU, and anything else as it is."""
    return Staging({name: value}).on_host()[name] if is_on_gpu(value) else value


def numbers(value: Any) -> Any:
    """With NaN for what is missing, and with dates and durations in days, whatever their unit."""
    if hasattr(value, "columns") and hasattr(value, "to_numpy"):
        if hasattr(value, "isna") and all(kind == np.float64 for kind in value.dtypes):
            return value.to_numpy()
        parts = [numbers(column) for column in columns_of(value)]
        return np.column_stack(parts) if parts else np.empty((len(value), 0))
    if hasattr(value, "isna") and hasattr(value, "to_numpy"):
        if value.dtype.kind not in "mM":
            return value.to_numpy(dtype=np.float64, na_value=np.nan)
        value = value.to_numpy(dtype=f"{value.dtype.kind}8[us]")
    if not isinstance(value, np.ndarray):
        value = np.asarray(value)
    if value.dtype.kind in "mM":
        days = value - np.datetime64(0, "D") if value.dtype.kind == "M" else value
        return days / np.timedelta64(1, "D")
    return value


def columns_of(table: Any) -> list[Any]:
    """Of pandas or polars."""
    if hasattr(table, "iloc"):
        return [column for _, column in table.items()]
    return [table[name] for name in table.columns]


def matrix(value: Any, name: str) -> Array:
    """A matrix of float64, with a vector as one column. Such an array is not copied."""
    value = on_host(value, name)
    try:
        value = numbers(value)
        if np.asarray(value).dtype.kind in "OUS":
            value = np.asanyarray(value).astype(np.float64)
    except (TypeError, ValueError) as error:
        raise NotNumbers(f"{name} must be numbers ({error})") from None
    if np.iscomplexobj(value):
        raise InvalidInput(f"{name} is complex")
    if isinstance(value, np.ma.MaskedArray):
        value = np.where(np.ma.getmaskarray(value), np.nan, value.data)
    array: Array = np.require(value, np.float64, ["ALIGNED", "ENSUREARRAY"])
    if array.ndim not in (1, 2):
        raise InvalidInput(f"{name} has {array.ndim} axes; give a vector or a matrix")
    return array if array.ndim == 2 else array[:, np.newaxis]


def column_names(value: Any) -> list[str]:
    """The labels of a DataFrame or a named Series; none for anything else."""
    if hasattr(value, "columns"):
        return [str(name) for name in value.columns]
    name = getattr(value, "name", None)
    return [name] if isinstance(name, str) and name else []


def given(options: Mapping[str, Any], allowed: Any) -> dict[str, Any]:
    """The options that are not None, once all are known to be keys of the TypedDict `allowed`."""
    for key in options.keys() - allowed.__optional_keys__:
        raise TypeError(f"unexpected keyword argument {key!r}")
    plain = {  # A timedelta64 of years would lose its unit.
        key: value.item() if isinstance(value, np.generic) and key != "season" else value
        for key, value in options.items()
    }
    return {key: value for key, value in plain.items() if value is not None}


def entries(covariance: Any) -> Array:
    """A row, a column and a value for each nonzero of a SciPy sparse matrix or a dense one."""
    if hasattr(covariance, "tocoo"):
        sparse = covariance.tocoo()
        return matrix(np.column_stack([sparse.row, sparse.col, sparse.data]), "noise_covariance")
    dense = matrix(covariance, "noise_covariance")
    return np.column_stack([*np.nonzero(dense), dense[np.nonzero(dense)]])
