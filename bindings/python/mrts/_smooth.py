"""The option `smooth`, from names, numbers and rasters to columns of the covariates."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from . import _core
from ._arguments import column_names
from ._categories import Classes
from ._errors import InvalidInput
from ._tables import Table, is_raster


class Smooth:
    """What the option lists. Whatever is not yet a covariate or a category becomes one."""

    def __init__(self, table: Table, smooth: Any) -> None:
        self._table = table
        self._is_all = smooth is True
        self._numbers: list[int] = []
        self._parts: dict[str, Any] = {}  #: None for what was only named.
        if isinstance(smooth, Mapping):
            self._parts = table.named_parts(smooth, "smooth") or {}
        elif not isinstance(smooth, bool):
            is_list = isinstance(smooth, list | tuple) or np.ndim(smooth) == 1
            for entry in smooth if is_list else [smooth]:
                self._add(entry)

    def _add(self, entry: Any) -> None:
        if isinstance(entry, str):
            self._parts[entry] = None
        elif isinstance(entry, int | np.integer) and not isinstance(entry, bool):
            self._numbers.append(int(entry))
        elif is_raster(entry):
            self._parts |= self._table.named_parts(entry, "smooth") or {}
        else:
            raise TypeError(
                "smooth takes True, or names or numbers of columns, or rasters; give an array as "
                "covariates=, with smooth=True"
            )

    def beyond(self, known: list[str]) -> tuple[dict[str, Any], dict[str, Any]]:
        """The numeric columns and rasters, and the columns of classes, that are not `known`."""
        numeric: dict[str, Any] = {}
        classes: dict[str, Any] = {}
        for name, part in self._parts.items():
            if _core.find_column(known, name) is not None:
                if part is not None:
                    raise InvalidInput(
                        f'"{name}" is a covariate already; give smooth only its name'
                    )
                continue
            if part is None:
                part = self._table.find(name)
                if part is None:
                    choices = ", ".join(dict.fromkeys(known + self._table.names))
                    problem = f"the columns are {choices}" if choices else "no column has a name"
                    raise InvalidInput(f'smooth names "{name}", and {problem}')
                name = column_names(part)[0]
            (classes if _holds_classes(part) else numeric)[name] = part
        return numeric, classes

    def columns(self, names: list[str], plain: int, classes: Classes) -> list[int]:
        """Among `plain` covariates, with any `names`, and then the indicators of the classes."""
        groups = [[j] for j in range(plain)]
        count = plain
        for labels in classes.values():
            groups.append(list(range(count, count + len(labels) - 1)))
            count += len(labels) - 1
        if self._is_all:
            if count == 0:
                raise InvalidInput("smooth=True is of all the covariates, and there are none")
            return list(range(count))
        places = (_core.find_column([*names, *classes], name) for name in self._parts)
        named = [j for place in places if place is not None for j in groups[place]]
        return list(dict.fromkeys(self._numbers + named))


def _holds_classes(column: Any) -> bool:
    """By its type. Text may be numbers with a flaw, so it has to be declared in `categories`."""
    return str(getattr(column, "dtype", "")).lower().startswith(("categor", "enum"))
