"""All that a store holds, as a table."""

import json
from collections import defaultdict
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import pandas as pd

from ncsimo._warnings import NcsimoWarning, warn
from ncsimo.analysis.result import SerResult
from ncsimo.designs.methods import METHODS
from ncsimo.model.channel import Channel, described
from ncsimo.model.link import Link
from ncsimo.simulation.result import SimulationResult
from ncsimo.study import columns, size_table, table
from ncsimo.study.axes import named_apart
from ncsimo.study.grid import Case
from ncsimo.study.size_grid import SizeCase
from ncsimo.study.store import records
from ncsimo.study.store.database import Database
from ncsimo.study.store.variants import Traits, variants

_Label = tuple[str, str, str]
"""A channel's key, name and settings, as stored."""

# Each of the two begins with a label.
_POINTS = """
    SELECT channel, channel_name, settings, antennas, snr_db, method, estimator, scheme,
        release, log10_ser, log10_low, log10_high, log10_ber,
        stream_version, seed, block_length, whole, chunks, tail, seconds, stopped_by
    FROM points LEFT JOIN evaluations USING (identity) LEFT JOIN simulations USING (identity)
    WHERE release IS NOT NULL OR stream_version IS NOT NULL
    ORDER BY points.rowid"""
_SIZINGS = """
    SELECT channel, channel_name, settings, snr_db, levels, target_ser, method, model,
        equalizer_length, precision, seed, versions,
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
            warn(
                f"the store {database.name} holds the results of both sweep and size, and these "
                "are sweep's: choose with kind='sweep' or kind='size'",
                NcsimoWarning,
            )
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
    rows = _with_variants(decoded, curve=("method", "estimator"), place=columns.AXES)
    order = (*columns.AXES, "method", "equalizer_length", "estimator")
    return _frame(rows, columns.SWEEP, list(channels.values()), order)


def _origins(points: list[Any], designs: list[Any]) -> list[str]:
    """For each point, the version of its scheme's design, or the number of its fixed one."""
    versions = {design[:5]: design[5] for design in designs}
    fixed: defaultdict[str, dict[str, int]] = defaultdict(dict)
    origins = []
    for channel, _, _, antennas, snr_db, method, _, scheme, *_ in points:
        if version := versions.get((channel, antennas, snr_db, method, scheme)):
            origins.append(f"design version {version}")
        else:
            origins.append(f"scheme {fixed[method].setdefault(scheme, len(fixed[method]) + 1)}")
    return origins


def _point(channel: Channel, origin: str, point: Any) -> tuple[table.Row, Traits]:
    antennas, snr_db, method, estimator, scheme_text, version, *rest = point
    logarithms, (stream_version, seed, block_length, *stored) = rest[:4], rest[4:]
    scheme = records.scheme_from_text(scheme_text)
    case = Case(Link(channel, antennas, snr_db), len(scheme.energies), method)
    if version is not None:
        value = SerResult(estimator, *logarithms)
        return table.row(case, estimator, value, scheme), (origin, f"analysis version {version}")
    counts = records.Counts.from_columns(*stored)
    result = SimulationResult(counts.tally, seed, counts.stopped_by or "unfinished")
    stream = f"seed {seed}", f"stream version {stream_version}", f"block length {block_length}"
    return table.row(case, estimator, result, scheme), (origin, *stream)


def _sizings_table(sizings: list[Any], channels: dict[_Label, Channel]) -> pd.DataFrame:
    groups: defaultdict[object, list[table.Row]] = defaultdict(list)
    decoded = []
    for stored in sorted(sizings, key=lambda stored: list(METHODS).index(stored[6])):
        case, (seed, versions, *found) = SizeCase(channels[stored[:3]], *stored[3:10]), stored[10:]
        row = size_table.row(case, records.sizing_from_columns(*found), seed)
        group = groups[*stored[:6], case.model == "paper", *stored[8:10], *versions.split()[:2]]
        row |= size_table.compared(row, group) | {"rank": list(METHODS).index(case.method)}
        group.append(row)
        traits = f"precision {case.precision or 'default'}", f"seed {seed}", f"versions {versions}"
        decoded.append((row, traits))
    place = ("snr_db", "levels", "target_ser")
    rows = _with_variants(decoded, curve=("method", "model"), place=place)
    return _frame(rows, columns.SIZE, list(channels.values()), (*place, "rank", "equalizer_length"))


def _with_variants(
    decoded: Sequence[tuple[table.Row, Traits]], curve: Sequence[str], place: Sequence[str]
) -> list[table.Row]:
    curves = defaultdict(list)
    for row, traits in decoded:
        curves[*(row[name] for name in ("channel_name", "equalizer_length", *curve))].append(
            (row, traits)
        )
    for members in curves.values():
        places = [tuple(row[name] for name in place) for row, _ in members]
        told_apart = variants(places, [traits for _, traits in members])
        for (row, _), variant in zip(members, told_apart, strict=True):
            row["variant"] = variant
    return [row for row, _ in decoded]


def _frame(
    rows: list[table.Row], names: Sequence[str], channels: list[Channel], order: Sequence[str]
) -> pd.DataFrame:
    rank = {channel.name: place for place, channel in enumerate(channels)}
    rows.sort(
        key=lambda row: (rank[row["channel_name"]], *(row[by] or 0 for by in order), row["variant"])
    )
    variant = ["variant"] if any(row["variant"] for row in rows) else []
    return table.frame(rows, (*names, *table.differing_settings(channels), *variant))
