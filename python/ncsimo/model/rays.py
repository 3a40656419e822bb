"""Rays at an array: a ray tracer's, or the clusters of 3GPP's CDL. The kernel draws them."""

import hashlib
import json
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ncsimo import _checks, _kernel
from ncsimo._checks import Floats
from ncsimo._errors import Message
from ncsimo._value import record
from ncsimo.formats.profile_file import Profile
from ncsimo.model import profile, standard_profiles
from ncsimo.model.array import AntennaArray, array_settings, most_antennas, power_gain
from ncsimo.model.draws import Draws, Gains, Indices
from ncsimo.model.paths import MAX_PATHS, Paths, sampled
from ncsimo.model.pulse import RaisedCosine

_MAX_RAYS = 4096
_ANGLES = ("azimuth", "zenith")
_FARTHEST = 1e5  # wavelengths, over which float32 holds a phase to about 3°
_BATCH = 32  # draws that the kernel makes side by side
# A cluster's 20 rays, in units of its angular spread: TR 38.901, table 7.5-3.
_HALF_OFFSETS = (0.0447, 0.1413, 0.2492, 0.3715, 0.5129, 0.6797, 0.8844, 1.1481, 1.5195, 2.1551)
_OFFSETS = np.outer(_HALF_OFFSETS, [1, -1]).ravel()


Cluster = Floats
"""A row of azimuths and one of zeniths, in degrees, which pair at random into rays of one delay and
of equal power."""


class Rays(Draws):
    """Each draw gives each ray a uniform phase."""

    def __init__(self, sha256: str, array: AntennaArray, taps: Floats, rays: list[Floats]) -> None:
        """`taps` is clusters × taps. A cluster's `rays` are as the kernel takes them."""
        super().__init__(sha256, None, most_antennas(array), taps.shape[1])
        self._array, self._taps, self._rays = array, taps, rays
        if not array_settings(array):
            self.notes["array"] = f"{self.antennas} given positions"
        if array.pattern != "isotropic":
            self.notes["pattern"] = f"{array.pattern} pattern"

    @lru_cache(maxsize=16)  # noqa: B019 - it keeps only so many alive
    def kernel(self, antennas: int) -> _kernel.Rays:
        positions = self._array.positions(antennas)
        return _kernel.Rays(
            positions=(positions - positions[0]).tolist(),
            taps=self._taps.tolist(),
            rays=[table.tolist() for table in self._rays],
        )

    def gains(self, antennas: int, indices: Indices, seed: int = 0) -> Gains:
        values = self._drawn(antennas, indices, seed, grams=False)
        parts = values.reshape(-1, self.taps, 2, antennas).swapaxes(2, 3)
        return np.array(parts, np.float64, order="C").view(np.complex128)[..., 0]

    def grams(self, antennas: int, indices: Indices, seed: int = 0) -> Floats:
        places, upper = np.zeros((self.taps,) * 2, np.intp), np.triu_indices(self.taps)
        places[upper] = places.T[upper] = np.arange(len(upper[0]))
        values = self._drawn(antennas, indices, seed, grams=True)
        return values.take(places, axis=1).astype(np.float64)

    def _drawn(self, antennas: int, indices: Indices, seed: int, grams: bool) -> NDArray[Any]:
        numbers, lanes = np.divmod(np.asarray(indices, np.int64), _BATCH)
        batches, places = np.unique(numbers, return_inverse=True)
        key = hashlib.sha256(f"rays {seed}".encode()).digest()
        values = self.kernel(antennas).draw(key, batches.tolist(), grams=grams)
        return values.reshape(len(batches), -1, _BATCH)[places, :, lanes]


def standard_clusters(name: str) -> list[Cluster]:
    """Those of CDL-A to CDL-E, in the order of their paths."""
    clusters = []
    for row in standard_profiles.rows(name):
        offsets = np.zeros(1) if row["los"] else _OFFSETS
        angles = [row[f"{at}_deg"] + row[f"{at}_spread_deg"] * offsets for at in _ANGLES]
        clusters.append(np.array(angles))
    return clusters


def traced_rays(
    delays: ArrayLike, powers: object, angles: tuple[Any, Any], rate: object, floor_db: object
) -> tuple[Profile, list[Cluster]]:
    """A user's rays, each a cluster of its own. Those of no power are padding, and may hold NaN."""
    strengths = profile.checked_powers(powers, MAX_PATHS)
    given = {"delays": delays, "azimuths_deg": angles[0], "zeniths_deg": angles[1]}
    for name, values in given.items():
        if np.shape(values) != strengths.shape:
            raise ValueError(
                f"{name} must have an entry for each of the {len(strengths):,} powers, "
                f"got the shape {np.shape(values)}"
            )
    kept = profile.within_floor(strengths, floor_db) & (strengths > 0)
    if kept.sum() > _MAX_RAYS:
        limit = "a channel has {:,} rays at most, got {:,}: drop the faint ones with {floor_db}"
        raise ValueError(Message(limit, _MAX_RAYS, kept.sum()))
    paths = profile.profile_of_arrays(np.asarray(delays)[kept], strengths[kept], rate)
    azimuths, zeniths = (
        _checks.vector(name, np.where(kept, given[name], 0), 1, MAX_PATHS) for name in [*given][1:]
    )
    rule = "from 0 (straight up) to 180, which is 90 less the elevation"
    _checks.require_each("zeniths_deg", zeniths, (zeniths >= 0) & (zeniths <= 180), rule)
    if zeniths.any() and zeniths.max() <= np.pi + 1e-6 and abs(azimuths).max() <= 2 * np.pi + 1e-6:
        raise ValueError(
            f"the angles are in degrees, but no zenith is above {zeniths.max():.3g}, which is "
            "almost straight up: convert radians with np.degrees"
        )
    clusters = list(np.column_stack([azimuths, zeniths])[kept, :, None])
    return paths._replace(may_have_noise_floor=False), clusters


def ray_fields(
    paths: Profile,
    clusters: list[Cluster],
    array: AntennaArray | None,
    pulse: RaisedCosine | None,
    normalize: object,
) -> dict[str, Any]:
    """The fields of the channel. Its mean profile is that which the elements' pattern leaves."""
    if array is None:
        need = "rays need an {array} to reach, such as AntennaArray.linear() or .planar(8)"
        raise ValueError(Message(need))
    _checks.effect("array", array, AntennaArray, "AntennaArray.planar(8)")
    if np.ptp(array.positions(most_antennas(array)), axis=0).max() > _FARTHEST:
        raise ValueError(f"lengths are in wavelengths, and an array spans {_FARTHEST:g} at most")
    tables = [_pairings(cluster, array) for cluster in clusters]
    gains = np.array([np.mean(table[:, 3] ** 2) for table in tables])
    heard = paths._replace(powers=paths.powers * gains)
    fields = profile.tap_fields(heard, pulse, None, normalize)
    late = paths.delays * (paths.symbol_rate or 1)  # each cluster's own: `fields` merges them
    placed = Paths(profile.snapped(late - late.min(), profile.slack_of(late), pulse), heard.powers)
    taps = sampled(placed, fields["pulse"]).scattered.T
    taps *= np.sqrt(fields["powers"].sum() / np.sum(taps**2))
    for table, cluster in zip(tables, clusters, strict=True):
        table[:, 3] /= np.sqrt(np.mean(table[:, 3] ** 2) * cluster.shape[1])
    numbers = [cluster.ravel().tolist() for cluster in clusters]
    shaping = fields["pulse"] and record(fields["pulse"])
    given = [numbers, placed.delays.tolist(), paths.powers.tolist(), record(array), shaping]
    sha256 = hashlib.sha256(json.dumps([*given, bool(normalize)]).encode()).hexdigest()
    rays = Rays(sha256, array, taps, tables)
    return fields | {"_draws": rays.key, "_data": rays}


def _pairings(cluster: Cluster, array: AntennaArray) -> Floats:
    """Rows of the direction's x, y and z and the element's field, for every pair of angles."""
    degrees = [grid.ravel() for grid in np.meshgrid(*cluster, indexing="ij")]
    azimuth, zenith = np.radians(degrees)
    flat = np.sin(zenith) * np.array([np.cos(azimuth), np.sin(azimuth)])
    return np.column_stack([*flat, np.cos(zenith), np.sqrt(power_gain(array, *degrees))])
