"""All that a store holds, as a table."""

import json
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import pandas as pd

from ncsimo._errors import Message
from ncsimo._warnings import NcsimoWarning, warn
from ncsimo.analysis.ser import SerResult
from ncsimo.designs.methods import METHODS
from ncsimo.model.channel import Channel, channel_from, described
from ncsimo.model.link import Link
from ncsimo.simulation.measures import MEASURES, measure_of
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
            by_key = {
                key: channel_from(
                    {"powers": json.loads(powers), "fading": fading, **json.loads(rest)}
                )
                for key, fading, powers, rest in stored
            }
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
    versions = {(*each[:3], each[3].partition(" ")[0], each[4]): each[5] for each in designs}
    fixed: defaultdict[str, dict[str, int]] = defaultdict(dict)
    rows = []
    result: Any
    for point in points:
        antennas, snr_db, method, estimator, text, options, analysis, *logarithms = point[3:14]
        if version := versions.get((point[0], antennas, snr_db, method, text)):
            origin = f"design version {version}"
        else:
            origin = f"scheme {fixed[method].setdefault(text, len(fixed[method]) + 1)}"
        if analysis is None:
            (stream, seed, length), counts = point[14:17], records.Counts.from_columns(*point[17:])
            measure = measure_of(counts.tally)
            result = measure.result(counts.tally, seed, counts.stopped_by or "unfinished")
            traits = [origin, f"seed {seed}", f"stream version {stream}", f"block length {length}"]
        else:
            measure, result = MEASURES["ser"], SerResult(estimator, *logarithms)
            traits = [origin, f"analysis version {analysis}"]
        scheme, link = records.scheme_from_text(text), Link(channels[point[:3]], antennas, snr_db)
        case = Case(link, len(scheme.energies), method, **records.options_from(options))
        row = table.row(case, estimator, result, scheme)
        rows.append(row | {"measure": measure.name, "traits": traits})
    return _frame(rows, columns.OF_SWEEP, list(channels.values()))


def _sizings_table(sizings: list[Any], channels: dict[_Label, Channel]) -> pd.DataFrame:
    groups: defaultdict[object, list[table.Row]] = defaultdict(list)
    rows, ranks = [], list(METHODS)
    for stored in sorted(sizings, key=lambda stored: ranks.index(stored[6])):
        snr_db, levels, target, method, model, length, precision, seed, versions = stored[3:12]
        options = records.options_from(stored[12])
        measure = "bler" if "code" in options else "ser"
        options[f"target_{measure}"] = target
        case = Case(Link(channels[stored[:3]], 1, snr_db), levels, method, length, **options)
        search = Search(case, model, precision, seed)
        row = table.size_row(search, records.sizing_from_columns(*stored[13:]))
        alike = model == "paper", precision, row["code"], *versions.split()[:2]
        groups[*stored[:6], *alike].append(row)
        traits = f"precision {precision or 'default'}", f"seed {seed}", f"versions {versions}"
        row.update(table.entry(case, ranks.index(method)), measure=measure, traits=traits)
        rows.append(row)
    for group in groups.values():
        table.compare(group)
    return _frame(rows, columns.OF_SIZE, list(channels.values()))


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


def _frame(rows: list[table.Row], layout: columns.Layout, channels: list[Channel]) -> pd.DataFrame:
    of_curve = ("rank", "method", *columns.OPTIONS, "code", "estimator")
    curves = defaultdict(list)
    for row in rows:
        curves[*map(row.get, ("channel_name", *of_curve, "model", "measure"))].append(row)
    for curve in curves.values():
        places = [tuple(row[name] for name in layout.place) for row in curve]
        for row, words in zip(
            curve, variants(places, [row["traits"] for row in curve]), strict=True
        ):
            row["variant"] = words
    rank = {channel.name: at for at, channel in enumerate(channels)}
    order = (*layout.place, *of_curve, "variant")
    # An empty cell comes first.
    rows.sort(key=lambda row: [(cell is not None, cell) for cell in map(row.get, order)])
    rows.sort(key=lambda row: rank[row["channel_name"]])
    used = {name for row in rows for name in (*columns.OPTIONS, "variant") if row.get(name)}
    between = (*table.differing_settings(channels), *used & {"variant"})
    used |= {row["measure"] for row in rows} or {"ser"}
    return table.frame(rows, layout.names(between, used), channels)
