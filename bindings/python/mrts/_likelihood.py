from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arguments import Array, Context, FitOptions, Unpack, given
from ._data import prepare


class Likelihood:
    """The restricted log likelihood of some data under any variogram; see docs/variograms.md.

    >>> likelihood = mrts.Likelihood(sites, values)
    >>> value, gradient = likelihood.at("? Nug + ? Mat(?, kappa=0.8)", [0.1, 1, 30])

    The arguments are those of `fit`. The order of the rows and their neighbours are found once.
    """

    def __init__(self, sites: ArrayLike, values: ArrayLike, **options: Unpack[FitOptions]) -> None:
        data = prepare(sites, values, given(options, FitOptions))
        self._core = _core.Likelihood.create(data.sites, data.values, data.options)

    def at(
        self, variogram: str, numbers: ArrayLike = (), **options: Unpack[Context]
    ) -> tuple[float, Array]:
        """The value where each ? takes the next of the `numbers`, and the gradient by those."""
        value, gradient = self._core.at(variogram, _listed(numbers), given(options, Context))
        return value, np.array(gradient)

    def value(self, variogram: str, numbers: ArrayLike = (), **options: Unpack[Context]) -> float:
        """The same without the gradient, which is quicker."""
        return self._core.value(variogram, _listed(numbers), given(options, Context))


def _listed(numbers: ArrayLike) -> list[float]:
    return [float(number) for number in np.ravel(numbers)]
