"""How curves are told apart: colour for one setting, dashes or markers for another.

Colour never stands alone, so that a figure reads in greyscale too. The legend then needs an entry
for each value of a setting, and not for each curve.
"""

from typing import Any

from matplotlib.lines import Line2D

from ncsimo.designs.methods import METHODS
from ncsimo.plot import legend, style
from ncsimo.plot.grouping import Curve
from ncsimo.plot.phrases import joined, phrase
from ncsimo.plot.style import COLORS, DASHES, GUIDE_COLOR, MARKERS, Look
from ncsimo.simulation.task import ENGINES

_METHOD_LABELS = [method.label for method in METHODS.values()]
_MOST_DASHES = 4  # more are hard to tell apart
_FILLS = ("none", "left", "bottom")


def encode(curves: list[Curve], earlier: int = 0) -> tuple[list[Look], list[Line2D]]:
    """Each curve's look, and the legend's keys: none if it is shorter to name each curve.

    Beside `earlier` curves, whose legend names each, only new looks are used and there are no keys.
    """
    second = None if earlier else _second_setting(curves)
    families = [_values(curve, without=second) for curve in curves]
    seconds = [curve.settings[second] if second else "" for curve in curves]
    colors = _numbered(families, earlier)
    variants = {value: number for number, value in enumerate(dict.fromkeys(seconds))}
    by_dashes = len(variants) <= _MOST_DASHES
    kinds = _in_order({curve.estimator for curve in curves})

    def base(color: int, variant: int) -> Look:
        if second is None:
            few = not earlier and max(colors.values()) < _MOST_DASHES
            return style.look(color)._replace(linestyle=DASHES[color]) if few else style.look(color)
        if by_dashes:
            return style.look(color)._replace(linestyle=DASHES[variant])
        return Look(COLORS[color], MARKERS[variant], DASHES[color])

    looks = []
    for curve, family, variant in zip(curves, families, seconds, strict=True):
        own = base(colors[family], variants[variant])
        look = _of_kind(own, curve.estimator, kinds, second)
        beside = _in_order({each.estimator for each in curves if each.settings == curve.settings})
        if curve.estimator == beside[0] != "paper":  # the first true value has the line
            look = look._replace(linestyle=own.linestyle)
        looks.append(look)

    # Where one setting has the line and another the marker, a key shows only its own.
    alone: list[dict[str, Any]] = [{"linestyle": "none", "markersize": 4.5}, {"marker": "none"}]
    keys = []
    for family, number in colors.items():
        look = base(number, 0)._replace(**alone[not by_dashes] if second else {})
        keys.append(look.key(style.plain(joined(*family)), legend.COLOR_KEY))
    for value, number in variants.items() if second else ():
        look = base(0, number)._replace(color=GUIDE_COLOR, **alone[by_dashes])
        keys.append(look.key(style.plain(value), legend.SECOND_KEY))
    for kind in kinds if len(kinds) > 1 or kinds == ["paper"] else ():
        look = _of_kind(Look(GUIDE_COLOR, "o"), kind, kinds, second)
        label = style.plain(phrase("estimator", kind) or "other")
        keys.append(look.key(label, legend.ESTIMATOR_KEY))
    shorter = min(len(colors), len(kinds)) > 1 and len(keys) <= len(curves) + 1
    return looks, keys if second or (shorter and not earlier) else []


def _second_setting(curves: list[Curve]) -> str | None:
    """The setting with fewest values among those that are crossed with the rest."""
    everything = len({_values(curve) for curve in curves})
    crossed = {}
    for name in reversed(curves[0].settings):  # so that a tie leaves the colour to the method
        values = {curve.settings[name] for curve in curves}
        rest = {_values(curve, without=name) for curve in curves}
        named = all(values) and all(map(any, rest))
        most = len(MARKERS) if len(values) <= _MOST_DASHES else len(DASHES)
        fits = len(values) <= len(MARKERS) and len(rest) <= most
        if named and fits and len(values) + len(rest) <= everything:
            crossed[name] = len(values)
    return min(crossed, key=crossed.__getitem__, default=None)


def _values(curve: Curve, without: str | None = None) -> tuple[str, ...]:
    return tuple(value for name, value in curve.settings.items() if name != without)


def _numbered(families: list[tuple[str, ...]], earlier: int) -> dict[tuple[str, ...], int]:
    """Our methods keep their colours from figure to figure. All else is numbered as it comes."""
    if not earlier and all(len(family) == 1 and family[0] in _METHOD_LABELS for family in families):
        return {
            (name,): number for number, name in enumerate(_METHOD_LABELS) if (name,) in families
        }
    return {family: number for number, family in enumerate(dict.fromkeys(families), earlier)}


def _in_order(estimators: set[str]) -> list[str]:
    order = ["exact", *ENGINES, *sorted(estimators - {"paper"}), "paper"]
    return [name for name in dict.fromkeys(order) if name in estimators]


def _of_kind(look: Look, estimator: str, kinds: list[str], second: str | None) -> Look:
    """The first kind of number has filled markers, and simulations beside it large open ones."""
    if estimator == "paper":
        thin = look._replace(fillstyle="none", markersize=2.8, linewidth=0.7)
        # Where dashes tell a setting, it is pale and not dotted.
        return thin._replace(alpha=0.55) if second else thin._replace(linestyle=":")
    if estimator == kinds[0]:
        return look
    fill = _FILLS[(kinds.index(estimator) - 1) % len(_FILLS)]
    return look._replace(linestyle="none", fillstyle=fill, markersize=6.6)
