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
    """What is known at each site or point."""

    mean: ArrayLike | Literal["constant", "zero"] | None
    covariates: ArrayLike | None
    error_sd: ArrayLike | None
    relative_variance: ArrayLike | None
    censored: ArrayLike | None
    above: ArrayLike | None


class TimeOptions(TypedDict, total=False):
    time: Any  #: Numbers, dates or their labels.
    date_order: Literal["auto", "day-first", "month-first"]


class CategoryOptions(TypedDict, total=False):
    categories: Any  #: Covariates of classes: a DataFrame, a named Series, or columns by name.


class PointOptions(RowData, TimeOptions, CategoryOptions, Context, total=False):
    pass


class PlanOptions(PointOptions, total=False):
    """All but these two describe the sites."""

    point_covariates: ArrayLike | None
    point_categories: Any


class FitOptions(RowData, TimeOptions, CategoryOptions, BasisOptions, total=False):
    crs: str | None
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
    transform: Literal["none", "auto", "log", "sqrt", "boxcox", "logit"]
    power: float | None
    local_variance: Literal["auto", "none"]
    dynamics: Literal["auto", "none", "autoregressive"]


def on_host(value: Any, name: str) -> Any:
    """A copy of an array that is on a GPU, and anything else as it is."""
    return Staging({name: value}).on_host()[name] if is_on_gpu(value) else value


def matrix(value: Any, name: str) -> Array:
    """A matrix of float64, with a vector as one column. Such an array is not copied."""
    value = on_host(value, name)
    if hasattr(value, "to_numpy") and hasattr(value, "isna"):
        value = value.to_numpy(dtype=np.float64, na_value=np.nan)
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
    return [value.name] if isinstance(getattr(value, "name", None), str) else []


def named_matrix(value: Any, name: str, wanted: Sequence[str]) -> Array:
    """Takes the `wanted` columns of a DataFrame that has them, wherever they stand."""
    present = column_names(value)
    if wanted and hasattr(value, "columns") and set(wanted) <= set(present):
        value = value.iloc[:, [present.index(column) for column in wanted]]
    return matrix(value, name)


def given(options: Mapping[str, Any], allowed: Any) -> dict[str, Any]:
    """The options that are not None, once all are known to be keys of the TypedDict `allowed`."""
    for key in options.keys() - allowed.__optional_keys__:
        raise TypeError(f"unexpected keyword argument {key!r}")
    plain = {
        key: value.item() if isinstance(value, np.generic) else value
        for key, value in options.items()
    }
    return {key: value for key, value in plain.items() if value is not None}


def take_sites(
    coordinates: Array, options: dict[str, Any], covariates: Sequence[str] = ()
) -> dict[str, Array]:
    """Moves what describes the rows out of `options`."""
    sites = {"coordinates": coordinates}
    for key in RowData.__optional_keys__:
        if key in options and not isinstance(options[key], str):
            sites[key] = named_matrix(
                options.pop(key), key, covariates if key == "covariates" else ()
            )
        elif key in options and key != "mean":
            raise TypeError(f"{key} takes the numbers themselves, not the name of a column")
    if "noise_covariance" in options:
        sites["noise_covariance"] = _entries(options.pop("noise_covariance"))
    return sites


def _entries(covariance: Any) -> Array:
    """A row, a column and a value for each nonzero of a SciPy sparse matrix or a dense one."""
    if hasattr(covariance, "tocoo"):
        sparse = covariance.tocoo()
        return matrix(np.column_stack([sparse.row, sparse.col, sparse.data]), "noise_covariance")
    dense = matrix(covariance, "noise_covariance")
    return np.column_stack([*np.nonzero(dense), dense[np.nonzero(dense)]])
