import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arguments import ABSENT, Array, Context, Unpack, given, matrix
from ._frames import Layout, laid_out
from ._points import among_all
from ._results import Prediction, Scores, squeezed


class Predictive:
    """The whole distributions at some points, on the data's scale, from `Model.predictive`."""

    def __init__(self, core: _core.Predictive, usable: NDArray[np.bool_], layout: Layout) -> None:
        self._core, self._usable, self._layout = core, usable, layout

    @property
    def warnings(self) -> list[str]:
        """What `Model.predictive` warned of, such as that some reached the ceiling."""
        return self._core.warnings()

    def moments(self, **context: Unpack[Context]) -> Prediction:
        """What `Model.predict` returns."""
        parts = self._core.moments(given(context, Context))
        return laid_out(Prediction(*map(self._shaped, parts)), self._layout)

    def quantile(self, probability: float) -> Array:
        """The value that a new observation stays below with this probability."""
        return self._shaped(self._core.quantile(probability))

    def exceedance(self, level: float) -> Array:
        """The chance that the field is above `level`."""
        return self._shaped(self._core.exceedance(level))

    def score(
        self, observed: ArrayLike, censored: ArrayLike | None = None, above: ArrayLike | None = None
    ) -> Scores:
        """Against values of the same shape, some of which may be only limits.

        The truth is below the value where `censored` is true, and above it where `above` is.
        """
        parts = {"observed": observed, "censored": censored, "above": above}
        return Scores(**self._core.score(*(self._used(part, name) for name, part in parts.items())))

    def _shaped(self, result: Array) -> Array:
        return squeezed(among_all(result, self._usable))

    def _used(self, part: ArrayLike | None, name: str) -> Array:
        whole = ABSENT if part is None else matrix(part, name)
        return whole[self._usable] if len(whole) == len(self._usable) else whole
