"""What a summary says of families, limits and effects, in plain words."""

from __future__ import annotations

from collections.abc import Iterator
from math import isfinite
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._results import EffectSummary, FitSummary


def sentences(summary: FitSummary) -> Iterator[str]:
    """None for normal values with no limits and no effects."""
    if summary.family != "normal":
        family = "Binomial" if summary.family == "binomial" else "Poisson"
        yield (
            f"{family} counts, with the {summary.transform} link. "
            "The nugget is their overdispersion."
        )
    sides = zip(("below", "above"), summary.limits, strict=False)
    if ends := [f"{side} {end:g}" for side, end in sides if isfinite(end)]:
        yield f"No value or prediction is {' or '.join(ends)}."
    if summary.effects:
        scale = "" if summary.transform == "none" else f", on the {summary.transform} scale"
        yield f"Effects, and how much each varies over the data{scale}:"
    for effect in summary.effects:
        yield f"  {_described(effect)}: sd {effect.sd:.3g}, {effect.freedom:.1f} degrees of freedom"
    if summary.interaction_sd > 0:
        yield (
            "  interactions of the smooth covariates, with each other and with place: "
            f"sd {summary.interaction_sd:.3g}"
        )
    if any(effect.kind == "curve" for effect in summary.effects):
        yield "The coefficient of a smooth covariate is only the linear part of its curve."
    if summary.seasonal_scale:
        least, greatest = summary.seasonal_scale
        yield (
            f"Over the seasons, the sd of a forecast is from {least:.3g} to {greatest:.3g} times "
            "its usual size."
        )


def _described(effect: EffectSummary) -> str:
    return {
        "curve": f"curve in {effect.name}",
        "season": f"season with a period of {effect.period:.7g}",
        "trend": "linear trend in time",
        "level": "each time's own level",
        "slope": f"each time's or replicate's own slope on {effect.name.removeprefix('slope ')}",
    }[effect.kind]
