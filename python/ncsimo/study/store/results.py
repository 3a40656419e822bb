"""All that a store holds, as a table."""

import json
import os
from collections import Counter, defaultdict
from contextlib import closing
from typing import Any

import numpy as np
import pandas as pd

from ncsimo.analysis.result import SerResult
from ncsimo.model.channel import Channel
from ncsimo.model.link import Link
from ncsimo.simulation.result import SimulationResult
from ncsimo.study import table
from ncsimo.study.grid import Case
from ncsimo.study.store.database import Database, checked_path
from ncsimo.study.store.records import Counts

_Traits = dict[str, object]

_POINTS = """
    SELECT channel, antennas, snr_db, method, estimator, scheme,
        release, log10_ser, log10_low, log10_high,
        stream_version, seed, block_length, whole, chunks, tail, seconds, stopped_by
    FROM points LEFT JOIN evaluations USING (identity) LEFT JOIN simulations USING (identity)
    WHERE release IS NOT NULL OR stream_version IS NOT NULL
    ORDER BY points.rowid"""


def read_results(path: str | os.PathLike[str]) -> pd.DataFrame:
    """Every point in a store, of any seed, release or stream version.

    The columns are a sweep's, then `channel`, a short description that differs between channels,
    and `variant`, which is empty unless it is needed to tell one curve from another. A simulation
    that was cut off has ``"unfinished"`` as `stopped_by`.
    """
    with closing(Database(checked_path(path))) as database:
        points = database.read(_POINTS)
        # Second, so that it has the channel of every point even while a sweep is writing.
        stored = database.read("SELECT channel, fading, powers FROM channels ORDER BY rowid")
        with database.decoding():
            channels = {
                key: Channel(json.loads(powers), fading=fading, normalize=False)
                for key, fading, powers in stored
            }
            decoded = [_decoded(channels[point[0]], *point[1:]) for point in points]
    keys = [point[0] for point in points]
    rows, traits = [row for row, _ in decoded], [traits for _, traits in decoded]
    names, variants = _names(channels), _variants(keys, rows, traits)
    results = table.frame(rows).assign(channel=[names[key] for key in keys], variant=variants)
    rank = {key: place for place, key in enumerate(channels)}
    order = sorted(range(len(rows)), key=lambda at: (rank[keys[at]], rows[at][:5], variants[at]))
    return results.iloc[order].reset_index(drop=True)


def _decoded(
    channel: Channel, antennas: int, snr_db: float, method: str, estimator: str, *rest: Any
) -> tuple[table.Row, _Traits]:
    scheme, release, log10_ser, low, high, stream_version, seed, block_length, *columns = rest
    fields = json.loads(scheme)
    case = Case(Link(channel, antennas, snr_db), len(fields["energies"]), method)
    traits: _Traits = {"equalizer length": len(fields["equalizer"])}
    if release is not None:
        value = SerResult(estimator, log10_ser, low, high)
        return table.row(case, estimator, value), traits | {"release": release}
    counts = Counts.from_columns(*columns)
    result = SimulationResult(counts.tally, seed, counts.stopped_by or "unfinished")
    traits |= {"seed": seed, "stream version": stream_version, "block length": block_length}
    return table.row(case, estimator, result), traits


def _variants(channels: list[str], rows: list[table.Row], traits: list[_Traits]) -> list[str]:
    """Within one curve's rows, name the traits that would otherwise make it two."""
    curves = defaultdict(list)
    for index, (channel, row) in enumerate(zip(channels, rows, strict=True)):
        curves[channel, row.method, row.estimator].append(index)
    variants = [""] * len(rows)
    for members in curves.values():
        telling: list[str] = []
        for name in traits[members[0]]:
            places = {(rows[at][:3], *(traits[at][key] for key in telling)) for at in members}
            split = {
                (rows[at][:3], *(traits[at][key] for key in (*telling, name))) for at in members
            }
            # Another seed continues a curve, but another equalizer is another system.
            differs = name == "equalizer length" and len({traits[at][name] for at in members}) > 1
            if differs or len(split) > len(places):
                telling.append(name)
        seen: Counter[object] = Counter()
        for at in members:
            words = [f"{name} {traits[at][name]}" for name in telling]
            seen[place := (rows[at][:3], *words)] += 1
            variants[at] = ", ".join(words + [f"scheme {seen[place]}"] * (seen[place] > 1))
    return variants


def _names(channels: dict[str, Channel]) -> dict[str, str]:
    names = {}
    seen: Counter[str] = Counter()
    for key, channel in channels.items():
        name = _profile_name(channel) + (", symbol fading" if channel.fading == "symbol" else "")
        seen[name] += 1
        names[key] = name if seen[name] == 1 else f"{name} ({seen[name]})"
    return names


def _profile_name(channel: Channel) -> str:
    powers, taps = channel.powers, np.arange(len(channel.powers))
    gain = "" if np.isclose(powers.sum(), 1) else f", gain {powers.sum():.3g}"
    if len(powers) == 1:
        return f"flat{gain}"
    if len(powers) > 2 and powers[0] >= powers[1] > 0:
        decay = float(f"{np.log(powers[0]) - np.log(powers[1]):.4g}")
        if np.allclose(powers, powers[0] * np.exp(-decay * taps), rtol=1e-9, atol=0):
            return f"exp:{len(powers)}:{decay:g}{gain}"
    if len(powers) <= 4:
        return ",".join(f"{power:.3g}" for power in powers)
    spread = np.sqrt(np.cov(taps, aweights=powers, ddof=0))
    return f"{len(powers)} taps, rms delay {spread:.3g}{gain}"
