"""The observations by which a model is checked."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _core
from ._arguments import Array
from ._columns import read_values
from ._errors import FitWarning, InputWarning, InvalidInput, warn
from ._frames import Layout
from ._points import Points
from ._results import EmpiricalVariogram
from ._tables import Table

_MOST_KEPT = 4_000_000  #: Numbers, which take 32 MB.


@dataclass(frozen=True)
class Observed:
    sites: dict[str, Array]
    values: Array
    layout: Layout

    @classmethod
    def kept(
        cls, sites: dict[str, Array], values: Array, layout: Callable[[], Layout]
    ) -> Observed | None:
        """A copy for a model to keep, unless it would be large."""
        if values.size + sum(part.size for part in sites.values()) > _MOST_KEPT:
            return None
        return cls({key: part.copy() for key, part in sites.items()}, values.copy(), layout())

    @classmethod
    def read(
        cls, model: _core.Model, sites: Any, values: Any, options: Mapping[str, Any]
    ) -> tuple[Observed, dict[str, Any]]:
        """With the options that do not describe them."""
        numbers, header = values_for(model, Table(sites), values)
        own = model.names()["replicates"]
        if header != own and sorted(header) == sorted(set(own)):
            raise InvalidInput(f"give the columns of values in the model's order: {', '.join(own)}")
        at = Points(model, sites, options, finds_time=numbers.shape[1] == 1)
        summary = model.summary()
        ends = summary["limits"] or {"none": [], "logit": [0, 1]}.get(summary["transform"], [0])
        at_ends = np.count_nonzero(np.isin(numbers, ends))
        if summary["censored"] > at_ends and not at.sites.keys() & {"censored", "above"}:
            warn(
                ["some fitted values were limits; mark them again with censored= or above="],
                InputWarning,
            )
        return cls(at.sites, numbers, at.layout()), at.context


def values_for(model: _core.Model, table: Table, values: Any) -> tuple[Array, list[str]]:
    """By default, the columns of the table that are named as the fitted ones were."""
    if values is None:
        names = model.names()
        values = names["value"] or names["replicates"]
        if not values or not table.names:
            raise InvalidInput("give the values too")
    return read_values(table, values)


def variogram_of(
    model: _core.Model | None, sites: dict[str, Array], values: Array, options: dict[str, Any]
) -> EmpiricalVariogram:
    if "directions" in options:
        options = options | {"directions": np.ravel(options["directions"]).astype(float).tolist()}
    columns, messages = _core.empirical_variogram(model, sites, values, options)
    warn(messages, FitWarning)
    return EmpiricalVariogram._make(map(np.array, columns))
