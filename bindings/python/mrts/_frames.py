"""Results as tables, of the kind that their points came in."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from ._arguments import Array
from ._errors import optional
from ._tables import Table


@dataclass(frozen=True)
class Layout:
    """What the rows and the columns of a result stand for."""

    leading: dict[str, Any] = field(default_factory=dict)  #: Columns with an entry for each row.
    layers: Any = None  #: The time of each column, if there are several.
    index: Any = None
    geometry: Any = None
    is_polars: bool = False

    @classmethod
    def of(cls, table: Table, points: Array, names: list[str], times: Any, layers: Any) -> Layout:
        leading = dict(zip(names or "xyz", points.T.copy(), strict=False))
        leading = {} if table.geometry is not None else leading
        if times is not None:
            leading["time"] = times
        geometry = None if table.geometry is None else table.geometry.values.copy()
        is_polars = type(table.source).__module__.startswith("polars")
        return cls(leading, layers, table.index, geometry, is_polars)

    def frame(self, results: Mapping[str, Any]) -> Any:
        """A row for each row and column of the results, one column after another."""
        parts = {name: np.asarray(part) for name, part in results.items()}
        first = next(iter(parts.values()))
        count = first.shape[1] if first.ndim == 2 else 1
        rows = np.tile(np.arange(len(first)), count)
        columns = {name: np.asarray(part)[rows] for name, part in self.leading.items()}
        if count > 1:
            layers = np.arange(count) if self.layers is None else self.layers
            columns["time"] = np.repeat(layers, len(first))
        columns |= {name: part.ravel(order="F") for name, part in parts.items()}
        if self.is_polars:
            return optional("polars", "to_frame").DataFrame(columns)
        index = None if self.index is None else self.index[rows]
        frame = optional("pandas", "to_frame").DataFrame(columns, index=index)
        if self.geometry is None:
            return frame
        return optional("geopandas", "to_frame").GeoDataFrame(frame, geometry=self.geometry[rows])


class Tabular:
    """For a named tuple of results. It stays a tuple of just those."""

    _layout = Layout()

    def to_frame(self) -> Any:
        """A table of pandas, or of polars or GeoPandas if the points were.

        It has their coordinates or their geometry, then any time, and then the results.
        """
        results = self._asdict()  # type: ignore[attr-defined]
        return self._layout.frame({name: part for name, part in results.items() if name != "areas"})


_Result = TypeVar("_Result", bound=Tabular)


def laid_out(result: _Result, layout: Layout) -> _Result:
    result._layout = layout
    return result
