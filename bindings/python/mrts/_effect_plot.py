"""A picture of a model's effects, drawn with matplotlib."""

from typing import Any

import numpy as np

from . import _core, _effects
from ._errors import optional
from ._plot import BAND, DOTS, LINE
from ._results import EffectSummary, Names

_MOST_COLUMNS = 3
_MOST_BARS = 60  #: More would run together, so they become a line with a band.
_MOST_LABELS = 8  #: Along one axis.


def figure(model: _core.Model, which: Any, place: Any, context: dict[str, Any]) -> Any:
    effects = _effects.effects_of(model)
    if which is None:
        which = range(len(effects))
    chosen = [_effects.find(effects, each) for each in ([which] if np.ndim(which) == 0 else which)]
    names = Names(**model.names())
    curves = [
        _effects.evaluate(model, number, _classes(names, effects[number]), place, dict(context))
        for number in chosen
    ]
    rows = max(-(-len(chosen) // _MOST_COLUMNS), 1)
    columns = max(-(-len(chosen) // rows), 1)
    result = optional("matplotlib.pyplot", "a plot").figure(
        figsize=(4.2 * columns, 3.2 * rows + 0.3), layout="constrained"
    )
    summary = model.summary()
    transform = summary["transform"]
    scale = f" ({names.unit})" if names.unit else ""
    if transform != "none":
        scale = f", on the {transform} scale"
    time = names.time or ("time" if summary["times"] else "replicate")
    for position, (number, curve) in enumerate(zip(chosen, curves, strict=True)):
        effect = effects[number]
        panel = result.add_subplot(rows, columns, position + 1)
        _draw(panel, effect, curve)
        panel.set(
            title=_title(effect, names),
            xlabel=effect.name if effect.kind == "curve" else time,
            ylabel=("coefficient" if effect.kind == "slope" else "effect") + scale,
        )
    result.suptitle("effects, with 95% bands")
    return result


def _classes(names: Names, effect: EffectSummary) -> list[int] | None:
    """The only two values of the indicator of a class."""
    indicators = range(len(names.plain_covariates), len(names.covariates))
    return [0, 1] if effect.kind == "curve" and effect.covariate in indicators else None


def _title(effect: EffectSummary, names: Names) -> str:
    if effect.kind == "season" and names.has_dates:
        return f"season of {effect.period:.5g} day{'' if effect.period == 1 else 's'}"
    return effect.name


def _draw(panel: Any, effect: EffectSummary, curve: _effects.Effect) -> None:
    is_labelled = curve.at.dtype.kind == "U"
    along = np.arange(len(curve.at)) if is_labelled else curve.at
    low, high = curve.band()
    if len(along) <= _MOST_BARS:
        panel.vlines(along, low, high, color=BAND, linewidth=4)
        panel.plot(along, curve.mean, "o", color=LINE, markersize=4)
    else:
        panel.fill_between(along, low, high, color=BAND)
        panel.plot(along, curve.mean, color=LINE)
    if effect.kind != "slope":
        panel.axhline(0, color=DOTS, linewidth=0.5)
    if is_labelled:
        step = -(-len(along) // _MOST_LABELS)
        panel.set_xticks(along[::step], curve.at[::step], rotation=30, ha="right")
    elif curve.at.dtype.kind == "M":
        dates = optional("matplotlib.dates", "a plot")
        locator = dates.AutoDateLocator(minticks=3, maxticks=_MOST_LABELS)
        panel.xaxis.set_major_locator(locator)
        panel.xaxis.set_major_formatter(
            dates.ConciseDateFormatter(locator, show_offset=effect.kind != "season")
        )
    elif len(along) == 2:
        panel.set(xticks=along, xmargin=0.5)
