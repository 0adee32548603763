from numpy.typing import ArrayLike

from . import _core
from ._arguments import ABSENT, Array, Context, Unpack, given, matrix
from ._results import Prediction, Scores, prediction_from, squeezed


class Predictive:
    """The whole distributions at some points, on the data's scale, from `Model.predictive`."""

    def __init__(self, core: _core.Predictive) -> None:
        self._core = core

    @property
    def warnings(self) -> list[str]:
        """What `Model.predictive` warned of, such as that some reached the ceiling."""
        return self._core.warnings()

    def moments(self, **context: Unpack[Context]) -> Prediction:
        """What `Model.predict` returns."""
        return prediction_from(self._core.moments(given(context, Context)))

    def quantile(self, probability: float) -> Array:
        """The value that a new observation stays below with this probability."""
        return squeezed(self._core.quantile(probability))

    def exceedance(self, level: float) -> Array:
        """The chance that the field is above `level`."""
        return squeezed(self._core.exceedance(level))

    def score(
        self, observed: ArrayLike, censored: ArrayLike | None = None, above: ArrayLike | None = None
    ) -> Scores:
        """Against values of the same shape, some of which may be only limits.

        The truth is below the value where `censored` is true, and above it where `above` is.
        """
        under = ABSENT if censored is None else matrix(censored, "censored")
        over = ABSENT if above is None else matrix(above, "above")
        return Scores(**self._core.score(matrix(observed, "observed"), under, over))
