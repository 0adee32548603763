"""The options of a fit that Python spells more freely than the library does."""

import datetime
from typing import Any

import numpy as np

from ._errors import InvalidInput


def settle(options: dict[str, Any]) -> None:
    """Rewrites `season` and `limits` as lists of numbers, once the times have been read."""
    season = options.pop("season", "auto")
    if not (isinstance(season, str) and season == "auto"):
        options["season"] = _periods(season, options.get("has_dates", False))
    if "limits" in options:
        options["limits"] = _limits(options["limits"])


def _periods(season: Any, has_dates: bool) -> list[float]:
    if isinstance(season, str) and season == "none":
        return []
    periods = []
    for period in season if np.ndim(season) == 1 else [season]:
        if isinstance(period, datetime.timedelta | np.timedelta64):
            if not has_dates:
                raise InvalidInput(
                    "a timedelta as season needs dates; give a number in the unit of the times"
                )
            periods.append(_days(period))
        elif _is_number(period):
            periods.append(float(period))
        else:
            raise InvalidInput(
                f'season is "auto", "none", or periods as numbers or timedeltas, not {season!r}'
            )
    return periods


def _days(period: datetime.timedelta | np.timedelta64) -> float:
    if isinstance(period, datetime.timedelta):
        return period / datetime.timedelta(days=1)
    # NumPy divides years and months only after this cast, which gives them their mean lengths.
    return float(period.astype("m8[us]") / np.timedelta64(1, "D"))


def _limits(limits: Any) -> list[float]:
    if np.shape(limits) != (2,) or not all(end is None or _is_number(end) for end in limits):
        raise InvalidInput(f"limits is a pair such as (0, 100) or (0, None), not {limits!r}")
    low, high = limits
    return [-np.inf if low is None else float(low), np.inf if high is None else float(high)]


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | np.integer | np.floating) and not isinstance(value, bool)
