"""The values of a model's curves, seasons, trend, levels and slopes."""

import operator
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from . import _core, _times
from ._arguments import ABSENT, Array, matrix, on_host
from ._errors import InvalidInput, optional
from ._points import coordinates_for, find_replicate
from ._results import EffectSummary
from ._tables import Table


class Effect(NamedTuple):
    """An effect at some values, on the scale of any transform or link, from `Model.effect`."""

    at: Any  #: Values of the covariate, for a curve; otherwise times, or labels of replicates.
    mean: Array
    sd: Array  #: Of the error of that mean.

    def band(self, level: float = 0.95) -> tuple[Array, Array]:
        """The lower and the upper ends of an interval with this coverage at each value."""
        if not 0 < level < 1:
            raise InvalidInput(f"level is {level}; it must be between 0 and 1")
        reach = NormalDist().inv_cdf((1 + level) / 2) * self.sd
        return self.mean - reach, self.mean + reach

    def to_frame(self, level: float = 0.95) -> Any:
        """A table of pandas with `at`, `mean` and `sd`, and the band as `low` and `high`."""
        low, high = self.band(level)
        return optional("pandas", "to_frame").DataFrame(self._asdict() | {"low": low, "high": high})


def effects_of(model: _core.Model) -> list[EffectSummary]:
    effects = [EffectSummary(**row) for row in model.summary()["effects"]]
    if not effects:
        raise InvalidInput(
            "the model has no curves, seasons or other such effects; see smooth= and season="
        )
    return effects


def find(effects: list[EffectSummary], which: int | str) -> int:
    """By its number, by its name, or by its kind if no other is of that kind."""
    names = [effect.name for effect in effects]
    if not isinstance(which, str):
        if not 0 <= operator.index(which) < len(effects):
            raise InvalidInput(
                f"there is no effect {which}; the model has {names}, numbered from 0"
            )
        return int(which)
    if (number := _core.find_column(names, which)) is not None:
        return number
    alike = [j for j, effect in enumerate(effects) if effect.kind == which]
    if len(alike) == 1:
        return alike[0]
    problem = "several effects of the kind" if alike else "no effect"
    raise InvalidInput(f'the model has {problem} "{which}"; name one of {names}')


def evaluate(
    model: _core.Model, which: int | str, at: Any, place: Any, options: dict[str, Any]
) -> Effect:
    effects = effects_of(model)
    number = find(effects, which)
    is_curve = effects[number].kind == "curve"
    order = options.pop("date_order", "auto")
    values = ABSENT if at is None else _read_at(model, on_host(at, "at"), is_curve, order)
    where = ABSENT if place is None else _read_place(model, on_host(place, "place"))
    used, mean, sd = (
        part[:, 0] for part in _core.effect_curve(model, number, values, where, options)
    )
    return Effect(used if is_curve else _shown(model, used), mean, sd)


def _read_at(model: _core.Model, at: Any, is_curve: bool, order: str) -> Array:
    if np.size(at) == 0:
        raise InvalidInput("at is empty; leave it out for values that span the data")
    if is_curve:
        return matrix(np.atleast_1d(at) if np.ndim(at) == 0 else at, "at")
    if model.summary()["times"]:
        return matrix(_times.read_for(model, at, order), "at")
    return matrix([find_replicate(model, label) for label in np.atleast_1d(at)], "at")


def _read_place(model: _core.Model, place: Any) -> Array:
    table = Table(place)
    is_bare = not table.names and table.geometry is None
    return coordinates_for(model, Table(np.atleast_2d(place)) if is_bare else table, "place")


def _shown(model: _core.Model, used: Array) -> Any:
    if model.summary()["times"]:
        return _times.shown(model, used)
    return _times.shown(model)[used.astype(int)]
