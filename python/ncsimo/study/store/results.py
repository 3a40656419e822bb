"""All that a store holds, as a table."""

import json
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from contextlib import closing
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd

from ncsimo._errors import Message
from ncsimo._warnings import NcsimoWarning, warn
from ncsimo.analysis.result import SerResult
from ncsimo.designs.methods import METHODS
from ncsimo.model.channel import Channel, described
from ncsimo.model.link import Link
from ncsimo.simulation.measures import measure_of
from ncsimo.study import columns, table
from ncsimo.study.axes import named_apart
from ncsimo.study.grid import Case
from ncsimo.study.steps import Search
from ncsimo.study.store import records
from ncsimo.study.store.database import Database

_Label = tuple[str, str, str]
"""A channel's key, name and settings, as stored."""
Traits = tuple[str, ...]
"""What may set a row apart from others at the same point, in words: its seed, for example."""

# Each of the two begins with a label.
_POINTS = """
    SELECT p.channel, p.channel_name, p.settings, p.antennas, p.snr_db, p.method, p.estimator,
        p.scheme, p.options, e.release, e.log10_ser, e.log10_low, e.log10_high, e.log10_ber,
        s.stream_version, s.seed, s.block_length, s.whole, s.chunks, s.tail, s.seconds, s.stopped_by
    FROM points p LEFT JOIN evaluations e USING (identity) LEFT JOIN simulations s USING (identity)
    WHERE e.release IS NOT NULL OR s.stream_version IS NOT NULL
    ORDER BY p.rowid"""
_SIZINGS = """
    SELECT channel, channel_name, settings, snr_db, levels, target_ser, method, model,
        equalizer_length, precision, seed, versions, options,
        antennas, antennas_low, antennas_high, scheme, result, note
    FROM sizings ORDER BY rowid"""
_DESIGNS = "SELECT channel, antennas, snr_db, method, scheme, release FROM designs ORDER BY rowid"
_CHANNELS = "SELECT channel, fading, powers, effects FROM channels ORDER BY rowid"


def read_store(path: Path, kind: str | None = None) -> pd.DataFrame:
    """The points of its sweeps, or its sizings, of any seed and version."""
    with closing(Database(path)) as database:
        points, sizings, designs, stored = database.read_together(
            _POINTS, _SIZINGS, _DESIGNS, _CHANNELS
        )
        if kind is None and points and sizings:
            both = (
                "the store {} holds the results of both sweep and size, and these are sweep's: "
                "choose with {kind='sweep'} or {kind='size'}"
            )
            warn(Message(both, database.name), NcsimoWarning)
        with database.decoding():
            by_key = {key: records.channel_from_columns(*fields) for key, *fields in stored}
            if kind == "size" or (kind is None and sizings and not points):
                return _sizings_table(sizings, _labelled(by_key, sizings))
            points = _with_names(points, sizings)
            return _points_table(points, _labelled(by_key, points), designs)


def _with_names(points: list[Any], sizings: list[Any]) -> list[Any]:
    """Format 1 kept no names. Its rows take the first that their channel has been given since."""
    first = {each[0]: each[:3] for each in reversed([*points, *sizings]) if each[1]}
    named = (each if each[1] else (*first.get(each[0], each[:3]), *each[3:]) for each in points)
    return list(dict.fromkeys(named))


def _labelled(by_key: dict[str, Channel], stored: list[Any]) -> dict[_Label, Channel]:
    """In the order in which the channels were first stored."""
    rank = {key: place for place, key in enumerate(by_key)}
    labels = sorted(
        {each[:3] for each in stored},
        key=lambda label: (rank[label[0]], list(json.loads(label[2]).items()), label[1]),
    )
    channels = (
        described(by_key[key], name or None, **json.loads(settings))
        for key, name, settings in labels
    )
    return dict(zip(labels, named_apart(channels), strict=True))


def _points_table(
    points: list[Any], channels: dict[_Label, Channel], designs: list[Any]
) -> pd.DataFrame:
    decoded = [
        _point(channels[point[:3]], origin, point[3:])
        for point, origin in zip(points, _origins(points, designs), strict=True)
    ]
    return _frame(
        decoded,
        columns.SWEEP,
        columns.SWEEP_ADDS,
        list(channels.values()),
        columns.AXES,
        "estimator",
    )


def _origins(points: list[Any], designs: list[Any]) -> list[str]:
    """For each point, the version of its scheme's design, or the number of its fixed one."""
    versions = {(*each[:3], each[3].partition(" ")[0], each[4]): each[5] for each in designs}
    fixed: defaultdict[str, dict[str, int]] = defaultdict(dict)
    origins = []
    for channel, _, _, antennas, snr_db, method, _, scheme, *_ in points:
        if version := versions.get((channel, antennas, snr_db, method, scheme)):
            origins.append(f"design version {version}")
        else:
            origins.append(f"scheme {fixed[method].setdefault(scheme, len(fixed[method]) + 1)}")
    return origins


def _point(channel: Channel, origin: str, point: Any) -> tuple[table.Row, Traits]:
    antennas, snr_db, method, estimator, scheme_text, options, version, *rest = point
    logarithms, (stream_version, seed, block_length, *stored) = rest[:4], rest[4:]
    scheme = records.scheme_from_text(scheme_text)
    case = Case(Link(channel, antennas, snr_db), len(scheme.energies), method)
    case = case._replace(**records.options_from(options))
    if version is not None:
        value = SerResult(estimator, *logarithms)
        return table.row(case, estimator, value, scheme), (origin, f"analysis version {version}")
    counts = records.Counts.from_columns(*stored)
    measure = measure_of(counts.tally)
    result = measure.result(counts.tally, seed, counts.stopped_by or "unfinished")
    stream = f"seed {seed}", f"stream version {stream_version}", f"block length {block_length}"
    return table.row(case, estimator, result, scheme) | {"measure": measure.name}, (origin, *stream)


def _sizings_table(sizings: list[Any], channels: dict[_Label, Channel]) -> pd.DataFrame:
    groups: defaultdict[object, list[table.Row]] = defaultdict(list)
    decoded, ranks = [], list(METHODS)
    for stored in sorted(sizings, key=lambda stored: ranks.index(stored[6])):
        snr_db, levels, target, method, model, length, precision, seed, versions = stored[3:12]
        options = records.options_from(stored[12])
        measure = "bler" if "code" in options else "ser"
        options[f"target_{measure}"] = target
        case = Case(Link(channels[stored[:3]], 1, snr_db), levels, method, length, **options)
        search = Search(case, model, precision, seed)
        row = table.size_row(search, records.sizing_from_columns(*stored[13:]))
        alike = model == "paper", length, precision, row["code"], *versions.split()[:2]
        groups[*stored[:6], *alike].append(row)
        row.update(rank=ranks.index(method), measure=measure)
        traits = f"precision {precision or 'default'}", f"seed {seed}", f"versions {versions}"
        decoded.append((row, traits))
    for group in groups.values():
        table.compare(group)
    place = ("snr_db", "levels", "code", "target_ser", "target_bler")
    return _frame(decoded, columns.SIZE, columns.SIZE_ADDS, list(channels.values()), place, "model")


def variants(places: Sequence[Hashable], traits: Sequence[Traits]) -> list[str]:
    """For the rows of one curve, the traits without which two would fall on one place.

    >>> variants([20, 20, 40], [("v1", "seed 1"), ("v1", "seed 2"), ("v1", "seed 2")])
    ['seed 1', 'seed 2', 'seed 2']
    """
    telling: list[Traits] = []
    for trait in zip(*traits, strict=True):
        before = set(zip(places, *telling, strict=True))
        if len(set(zip(places, *telling, trait, strict=True))) > len(before):
            telling.append(trait)
    seen: Counter[object] = Counter()
    words = []
    for place in zip(places, *telling, strict=True):
        seen[place] += 1  # twice only if two machines rounded one design differently
        words.append(", ".join([*place[1:], *[f"run {seen[place]}"] * (seen[place] > 1)]))
    return words


def _frame(
    decoded: Sequence[tuple[table.Row, Traits]],
    names: Sequence[str],
    adds: dict[str, Any],
    channels: list[Channel],
    place: Sequence[str],
    judge: str,
) -> pd.DataFrame:
    """`place` are the columns that vary along a curve, and `judge` says what gave its rates."""
    curves = defaultdict(list)
    for row, traits in decoded:
        curve = tuple(
            map(row.get, ("channel_name", "method", *columns.OPTIONS, "code", "measure", judge))
        )
        curves[curve].append((row, tuple(row[name] for name in place), traits))
    for members in curves.values():
        of_curve, places, of_rows = zip(*members, strict=True)
        for row, words in zip(of_curve, variants(places, of_rows), strict=True):
            row["variant"] = words
    rank = {channel.name: at for at, channel in enumerate(channels)}
    order = (*place, "rank", "method", *columns.OPTIONS, "code", "estimator", "variant")
    rows = [row for row, _ in decoded]
    rows.sort(
        key=lambda row: (rank[row["channel_name"]], *(_sortable(row.get(by)) for by in order))
    )
    variant, *options = (
        [name] * any(row.get(name) for row in rows) for name in ("variant", *columns.OPTIONS[1:])
    )
    last = columns.added(adds, {row.get("measure", "ser") for row in rows} or {"ser"})
    names = (*names, *table.differing_settings(channels), *variant, *last, *chain(*options))
    return table.frame(rows, names, channels)


def _sortable(cell: object) -> tuple[object, ...]:
    """An empty cell comes first."""
    return () if cell is None else (cell,)
