from __future__ import annotations

import operator
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arguments import Array, BasisOptions, Context, Unpack, given, matrix
from ._errors import InvalidInput
from ._results import BasisSummary
from ._staging import Staging


class Basis:
    """An ordered set of functions. It is immutable, and can be pickled."""

    def __init__(self, sites: ArrayLike, k: int, **options: Unpack[BasisOptions]) -> None:
        """The first `k` multi-resolution thin-plate functions on `sites`, one site per row."""
        rest = Staging({"sites": sites, **given(options, BasisOptions)}).on_host()
        self._core = _core.Basis.thin_plate(
            matrix(rest.pop("sites"), "sites"), operator.index(k), rest
        )

    @classmethod
    def _wrap(cls, core: _core.Basis) -> Basis:
        basis = cls.__new__(cls)
        basis._core = core
        return basis

    @classmethod
    def thin_plate(cls, sites: ArrayLike, k: int, **options: Unpack[BasisOptions]) -> Basis:
        """The same as the constructor."""
        return cls(sites, k, **options)

    @classmethod
    def bisquare(cls, centres: ArrayLike, radii: ArrayLike) -> Basis:
        """The functions (1 − r²/radius²)², zero beyond the radius."""
        return cls._wrap(_core.Basis.bisquare(matrix(centres, "centres"), matrix(radii, "radii")))

    @classmethod
    def bisquare_layout(cls, sites: ArrayLike, resolutions: int) -> Basis:
        """Bisquare functions on nested grids over `sites`."""
        return cls._wrap(_core.Basis.bisquare_layout(matrix(sites, "sites"), resolutions))

    @classmethod
    def plain_thin_plate(cls, centres: ArrayLike) -> Basis:
        """1, the coordinates, and one radial function for each centre."""
        return cls._wrap(_core.Basis.plain_thin_plate(matrix(centres, "centres")))

    @classmethod
    def tabulated(cls, points: ArrayLike, values: ArrayLike) -> Basis:
        """Your own functions, with a row of `values` for every site and target in `points`."""
        return cls._wrap(_core.Basis.tabulated(matrix(points, "points"), matrix(values, "values")))

    @property
    def size(self) -> int:
        return self._core.size()

    @property
    def dimension(self) -> int:
        return self._core.dimension()

    @property
    def knots(self) -> Array:
        return self._core.knots()

    @property
    def eigenvalues(self) -> Array:
        return np.array(self._core.eigenvalues())

    @property
    def summary(self) -> BasisSummary:
        return BasisSummary(**self._core.summary())

    def leading(self, k: int) -> Basis:
        """The first `k` functions."""
        return self._wrap(self._core.leading(k))

    def evaluate(self, points: ArrayLike, **context: Unpack[Context]) -> Array:
        """A row per point and a column per function: a `DeviceArray` for points on a GPU."""
        options = given(context, Context)
        staging = Staging({"points": points, **options})
        if not staging.answers_on_gpu("points"):
            return self._core.evaluate(matrix(staging.on_host()["points"], "points"), options)
        where = staging.arrays["points"]
        if not where.shape:
            raise InvalidInput("points has 0 axes; give a vector or a matrix")
        values, room = staging.room((where.shape[0], self.size), "points")
        _core.evaluate_on_gpu(self._core, where.layout(), room.layout(), options)
        return cast(Array, values)

    def roughness(self, coefficients: ArrayLike) -> Array:
        """J(f) for the combination in each column of `coefficients`."""
        return np.array(self._core.roughness(matrix(coefficients, "coefficients")))

    def __getstate__(self) -> bytes:
        return self._core.to_bytes()

    def __setstate__(self, state: bytes) -> None:
        self._core = _core.Basis.from_bytes(state)

    def __repr__(self) -> str:
        return f"<mrts.Basis of {self.size} functions in {self.dimension} dimensions>"
