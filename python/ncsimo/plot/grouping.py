"""From a table to curves: what to draw against, which rows belong together, and their names."""

from functools import partial
from typing import NamedTuple

import pandas as pd

from ncsimo import _checks
from ncsimo._errors import Message
from ncsimo.model.naming import split_name
from ncsimo.plot.phrases import USUAL_EXTRAS, joined, phrase
from ncsimo.simulation.task import ENGINES
from ncsimo.study.columns import AXES, COLUMNS, SIZE, SWEEP, named

MOST_CURVES = 125
_NUMBERS = (*AXES, "ebn0_db", "target_ser", "target_bler", "frame_length", "pilots")
_CHOSEN = ("method", "code", *_NUMBERS, "variant", "file")
_OF_THE_CHANNEL = ("equalizer_length", *named("channel"))  # the default length follows it too
_TWINS = (("snr_db", "ebn0_db"), ("doppler", "speed"))  # two ways to give one thing
_PROSE = ("note", "remark", "comment")


class Curve(NamedTuple):
    rows: pd.DataFrame
    settings: dict[str, str]
    """The phrases of the settings that differ among the curves."""
    estimator: str
    label: str


def chosen_axis(rows: pd.DataFrame, x: object, y: str) -> str:
    """The column `x`, or else the numeric setting with most values."""
    if x is not None:
        return _checks.choice("x", x, list(rows.dropna(axis=1, how="all").columns))
    names = [*_NUMBERS, *named("channel")]
    if "equalizer_length" in rows and _varies_within_a_channel(rows, "equalizer_length"):
        names.append("equalizer_length")
    left_out = _derived_twins(rows, None) | {y}
    if not (present := [name for name in names if name in rows and name not in left_out]):
        complaint = "table has none of the columns {}, so {x} must name one of {}"
        usual = ", ".join(name for name in AXES if name != y)
        raise ValueError(Message(complaint, usual, _checks.shown(list(rows))))
    return max(present, key=lambda name: rows[name].nunique())


def curves_and_title(rows: pd.DataFrame, x: str, y: str) -> tuple[list[Curve], str]:
    """The curves of `y`, labelled with what sets each apart, and a title with what they share."""
    estimators = rows["estimator"].astype(object).fillna("") if "estimator" in rows else ""
    rows = rows.assign(estimator=estimators).astype({"estimator": str})
    engines = rows["estimator"].where(rows["estimator"].isin(ENGINES))
    if (
        "method" in rows
        and engines.groupby(rows["method"]).nunique().max() == 1 < engines.nunique()
    ):
        rows.loc[engines.notna(), "estimator"] = "statistic"  # a baseline's engine is no choice
    settings = _settings_in_words(rows, x, y)
    if rows[x].isna().any():
        what = COLUMNS[x].label.split(",")[0].lower() if x in COLUMNS else x
        what = "line of sight" if x == "k_factor_db" else what
        settings[x] = rows[x].isna().map({True: f"no {what}", False: ""})
    points = pd.concat([settings, rows[["estimator", x, y]]], axis=1, ignore_index=True)
    points = points.drop_duplicates()
    repeats = points.groupby(list(points)[:-1], dropna=False, observed=True).cumcount()
    rows, settings = rows.loc[points.index], settings.loc[points.index]
    if repeats.any():  # joined runs of one point: a line through them all would zigzag
        settings["run number"] = [f"run = {repeat + 1}" for repeat in repeats]
    varying = settings.loc[:, settings.nunique() > 1]
    shared = settings.drop(columns=varying.columns).iloc[0]
    groups = rows.groupby([*(varying[name] for name in varying), rows["estimator"]], sort=False)
    if groups.ngroups > MOST_CURVES:
        names = dict.fromkeys(name.split()[0] for name in varying.columns)
        raise ValueError(
            f"table has {groups.ngroups:,} curves against {x}, and a figure holds {MOST_CURVES} "
            f"at most: keep fewer values of {', '.join(names) or 'estimator'}"
        )
    several = rows["estimator"].nunique() > 1
    curves = []
    for _, part in groups:
        own, estimator = varying.loc[part.index[0]].to_dict(), part["estimator"].iloc[0]
        if own and not any(own.values()):  # such as the channel without an effect, among some with
            own[next(iter(own))] = shared.get("channel_name profile") or "other"
        kind = phrase("estimator", estimator)
        label = joined(*own.values(), kind if several or estimator == "paper" else "")
        label = label or joined(shared.get("method", ""), kind) or "result"
        curves.append(Curve(part, own, estimator, label))
    return curves, joined(*shared, "" if several else phrase("estimator", curves[0].estimator))


def _settings_in_words(rows: pd.DataFrame, x: str, y: str) -> pd.DataFrame:
    """A column of phrases for each setting of the rows, less those that only follow another."""
    left_out = _derived_twins(rows, x) | {x, y}
    chosen = [name for name in (*_CHOSEN, *USUAL_EXTRAS) if name in rows and name not in left_out]
    known = [name for name in (*chosen, "channel_name", *_OF_THE_CHANNEL) if name in rows]
    own = _own_settings(rows, [name for name in known if name != x], x, y)
    words = {name: rows[name].astype(object).map(partial(phrase, name)) for name in (*chosen, *own)}
    if "channel_name" in rows and x != "channel_name":
        words |= _channel_parts(rows, [name for name in words if name not in COLUMNS])
    for name in (name for name in _OF_THE_CHANNEL if name in rows and name not in left_out):
        shared = name == "equalizer_length" and rows[name].nunique(dropna=False) == 1
        if shared or _varies_within_a_channel(rows, name):
            words[name] = rows[name].astype(object).map(partial(phrase, name))
    settings = pd.DataFrame(words, rows.index)
    return settings if x in AXES else settings.drop(columns=_moving_with(rows, x, settings))


def _derived_twins(rows: pd.DataFrame, x: str | None) -> set[str]:
    """Of each pair, the one that is not drawn against; or that has more values, or more digits."""

    def untidiness(name: str) -> tuple[int, int, int]:
        values = {f"{value:.9g}" for value in rows[name].dropna()}
        digits = sum(len(value.lstrip("-0.")) for value in values)
        return rows[name].isna().sum(), len(values), digits

    pairs = [pair for pair in _TWINS if set(pair) <= set(rows)]
    return {
        max(reversed(pair), key=(lambda name: (name != x,)) if x in pair else untidiness)
        for pair in pairs
    }


def _varies_within_a_channel(rows: pd.DataFrame, name: str) -> bool:
    channels = rows["channel_name"].astype(str) if "channel_name" in rows else [0] * len(rows)
    return bool(rows[name].groupby(channels, dropna=False).nunique().max() > 1)


def _channel_parts(rows: pd.DataFrame, own: list[str]) -> dict[str, pd.Series]:
    """A phrase for each field of the channels. Those that differ yield to the user's own words."""
    known = rows.attrs.get("channels", {})  # a file or a joined table has only its columns
    names = rows["channel_name"].astype(object).fillna("").map(str)
    numbers = rows.filter(named("channel")).select_dtypes("number")
    fields = [
        known.get(name) or split_name(name, dict(row.dropna()))
        for name, (_, row) in zip(names, numbers.iterrows(), strict=True)
    ]
    parts = pd.DataFrame(fields, rows.index).fillna("")
    if own and _distinct(rows, [*own, "channel_name"]) == _distinct(rows, own):
        parts = parts.loc[:, parts.nunique() == 1]
    return {f"channel_name {key}": parts[key] for key in parts}


def _own_settings(rows: pd.DataFrame, known: list[str], x: str, y: str) -> list[str]:
    """The user's columns that name a setting, and not something measured at each point."""
    keys, own = [*known, "estimator"], list[str]()
    results = (*(SIZE if y == "antennas" else SWEEP), *named("rate", "count"))
    ours = (*results, *known, *_OF_THE_CHANNEL, "estimator", x)
    for name in rows.columns.difference(list(ours), sort=False):
        if name.lower().rstrip("s") in _PROSE or rows[name].nunique(dropna=False) == 1:
            continue
        before, after, points = (
            _distinct(rows, [*keys, *own, *more]) for more in ([], [name], [x])
        )
        most = len(rows) / 2 if pd.api.types.is_float_dtype(rows[name]) else len(rows) - 1
        # It must leave curves of several points, or else tell apart rows that nothing else does.
        if before < after <= most or before == points < after or before == after < points:
            own.append(name)
    return own


def _moving_with(rows: pd.DataFrame, x: str, settings: pd.DataFrame) -> list[str]:
    """The settings that x carries along, such as "100 ns" in a name against the delay spread."""
    table, kept = settings.assign(**{x: rows[x]}), list[str]()
    for name in sorted(settings.columns, key=lambda name: table[name].nunique()):
        points = _distinct(table, [*kept, name, x])
        needless = points == _distinct(table, [*kept, x]) and table[name].nunique() > 1
        lone_points = points == _distinct(table, [*kept, name])
        # A line from one method, code or profile to another would pass for a trend in x.
        is_number = name != "code" and table[name].str.contains(r"\d|^$|^no noise$").all()
        may_move = is_number or (x not in COLUMNS and name != "method")
        if not (needless and lone_points and may_move):
            kept.append(name)
    return settings.columns.difference(kept).tolist()


def _distinct(rows: pd.DataFrame, names: list[str]) -> int:
    return len(rows) - int(rows.duplicated(list(dict.fromkeys(names))).sum())
