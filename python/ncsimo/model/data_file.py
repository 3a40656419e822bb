"""Channels of draws, and antennas' positions, from the files that the command is given."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ncsimo import _checks
from ncsimo._checks import Floats, shown
from ncsimo._errors import Message
from ncsimo.formats import text_file
from ncsimo.formats.array_file import arrays_in, holds_arrays, only_array
from ncsimo.formats.profile_columns import SECONDS, heading, words_of
from ncsimo.formats.tables.cells import is_comment
from ncsimo.formats.tables.reader import table_in
from ncsimo.model.array import AntennaArray
from ncsimo.model.channel import Channel
from ncsimo.model.data_axes import arranged

Arrays = dict[str, NDArray[Any]]
_COUNTED = re.compile("sampl|norm|index|idx|bins", re.IGNORECASE)  # delays that are no times
_AXES = ("x", "y", "z")
_WAVELENGTHS = {"wavelength", "wavelengths", "lambda", "λ", "wl", "in", "pos", "position"}


def channel_from_data(
    path: Path,
    *,
    variable: str | None = None,
    delays: str | ArrayLike | None = None,
    subcarrier_spacing: float | None = None,
    **keywords: Any,
) -> Channel:
    """The draws in a .npy, .npz or .mat file: gains, or with a `subcarrier_spacing` responses.

    `variable` and `delays` name the file's arrays, where the choice is not plain. The `keywords`
    are those of `Channel.from_draws` or of `Channel.from_frequency_responses`.
    """
    name = keywords.pop("name", None)
    with text_file.reading("draws", path) as source:
        arrays = arrays_in(path)
        values = _gains(arrays, variable)
        arrays = {key: array for key, array in arrays.items() if array is not values}
        if subcarrier_spacing is None:
            seconds = _delays(arrays, delays, values.shape)
            channel = Channel.from_draws(values, delays=seconds, **keywords)
        elif delays is None and keywords.get("symbol_rate") is not None:
            keywords |= {"subcarrier_spacing": subcarrier_spacing, "pulse": keywords.get("pulse")}
            channel = Channel.from_frequency_responses(values, **keywords)
        else:
            raise ValueError(Message("{subcarrier_spacing} needs a {symbol_rate}, and no {delays}"))
    channel._set(_description=channel._description._replace(profile=source).named(name))
    return channel


def _gains(arrays: Arrays, variable: str | None) -> NDArray[Any]:
    if variable is not None:
        return _named(arrays, "variable", variable)
    found = [name for name, array in arrays.items() if array.dtype.kind == "c" and array.size > 1]
    if len(found) > 1:
        choice = "it holds several complex arrays, {}: name the channel's with {variable}"
        raise ValueError(Message(choice, shown(found)))
    if not arrays:
        raise ValueError("it holds no array of numbers")
    return arrays[found[0]] if found else arranged("gains", max(arrays.values(), key=np.size))


def _delays(arrays: Arrays, given: str | ArrayLike | None, shape: tuple[int, ...]) -> Any:
    """In seconds. An array that might be the delays is never passed over."""
    if given is None:
        real = [name for name, array in arrays.items() if array.dtype.kind != "c"]
        named = [name for name in real if heading(name.rpartition(".")[2]).quantity == "delay"]
        paths = [length for length in shape if length > 1][-1:]
        fitting = [name for name in real if [*arrays[name].squeeze().shape[-1:]] == paths]
        if len(named) > 1 or (fitting and not named):
            choice = "{} may hold the delays: name them with {delays}, or save the gains alone"
            raise ValueError(Message(choice, shown(named or fitting)))
        given = next(iter(named), None)
    if not isinstance(given, str):
        return given
    values, field = _named(arrays, "delays", given), given.rpartition(".")[2]
    unit = heading(f"delay {field}").unit
    if unit not in ("", *SECONDS) or _COUNTED.search(field):
        raise ValueError(f"the unit of {shown(given)} is in doubt: save the delays in seconds")
    return np.where(values == -1, np.nan, values * SECONDS.get(unit, 1.0))


def _named(arrays: Arrays, argument: str, name: str) -> NDArray[Any]:
    if name not in arrays:
        held = f"it holds {shown(list(arrays))}" if any(arrays) else "a .npy file has no names"
        raise ValueError(_checks.about(argument, f"names {shown(name)}, but {held}"))
    return arrays[name]


def array_from_file(path: Path, pattern: str = "isotropic") -> AntennaArray:
    """From a table of x, y and z in wavelengths, or a file with one array of such rows."""
    with text_file.reading("antennas", path):
        xyz = only_array(path) if holds_arrays(path) else _positions(path)
        return AntennaArray.from_positions(xyz, pattern=pattern)


def _positions(path: Path) -> Floats:
    def axis_of(cell: str) -> str:
        return next((word for word in words_of(cell) if word in _AXES), "")

    limit = _checks.MAX_PROFILE_BYTES
    content = text_file.read_bytes(path, limit)
    table = table_in(content, lambda cells: len({*map(axis_of, cells)} - {""}), limit)
    axes = list(map(axis_of, table.header or _AXES))
    titles = [note for note in table.notes if not is_comment([note])]  # or a header of other words
    is_bare = not titles and all(len(row.cells) == 3 for row in table.rows)
    if sorted(filter(None, axes)) != [*_AXES] or not (table.header or is_bare):
        raise ValueError("it must have one column each headed x, y and z, or three with no header")
    columns = [table.numbers(axes.index(axis)) for axis in _AXES]
    units = {word for cell in table.header if axis_of(cell) for word in words_of(cell)}
    units |= {number.unit for column in columns for number in column if number.unit}
    if others := units - _WAVELENGTHS - {*_AXES, "antenna", "element", "coordinate"}:
        raise ValueError(
            f"positions are in wavelengths, but it says {shown(sorted(others))}: divide lengths "
            "by the wavelength, and head the columns x, y and z"
        )
    return np.array([[float(number.text) for number in column] for column in columns]).T
