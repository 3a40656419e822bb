"""The arrays of numbers in a .npy, .npz or MATLAB .mat file. Nothing is ever unpickled."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncsimo._checks import shown

MAX_ENTRIES = 2**30
_NPY, _ZIP, _HDF5 = b"\x93NUMPY", b"PK\x03\x04", b"\x89HDF"
_MARKS = (_NPY, _HDF5, b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT")
_TEXT_MAT = b"# Created by Octave"


def holds_arrays(path: Path) -> bool:
    """Whether the file is of these kinds, by its name or else by its content."""
    start = _start_of(path) if path.is_file() else b""  # a pipe can be read only once
    return path.suffix.lower() in (".npy", ".npz", ".mat") or start.startswith(_MARKS)


def arrays_in(path: Path) -> dict[str, NDArray[Any]]:
    """Each array of numbers by its name. That of a .npy has none, and is mapped into memory."""
    start = _start_of(path)
    if start.startswith((b"MATLAB 7.3", _HDF5)):
        raise ValueError(
            "it is HDF5, as MATLAB's v7.3 is: write it with save(..., '-v7'), or load it with "
            "h5py and give the array to Channel.from_draws"
        )
    if start.startswith(_TEXT_MAT):
        raise ValueError("it is Octave's text: write it with save -v7")
    try:
        if start.startswith(_NPY):
            found = {"": np.load(path, mmap_mode="r", allow_pickle=False)}
        else:
            found = _in_archive(path) if start.startswith(_ZIP) else _in_matlab_file(path)
    except MemoryError:
        raise ValueError(
            f"it holds over the limit of {MAX_ENTRIES:,} numbers: save fewer"
        ) from None
    except Exception as error:  # a damaged file raises errors of every kind, from zlib to numpy
        if "object" in str(error).lower() and isinstance(error, ValueError):
            raise ValueError(
                "it holds Python objects, which are never unpickled: save plain arrays with "
                "np.savez, and pad the shorter draws with zeros"
            ) from None
        raise ValueError("it is damaged, or is no .npy, .npz or .mat file: save it again") from None
    return {name: array for name, array in found.items() if array.dtype.kind in "iufc"}


def only_array(path: Path) -> NDArray[Any]:
    """The file's one array. Lone numbers beside it are passed over."""
    found = {name: array for name, array in arrays_in(path).items() if array.size > 1 or not name}
    if len(found) != 1:
        raise ValueError(f"it must hold one array, got {shown(list(found))}")
    return found.popitem()[1]


def _start_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(32)


def _in_archive(path: Path) -> dict[str, NDArray[Any]]:
    with np.load(path, allow_pickle=False) as archive:
        if sum(entry.file_size for entry in archive.zip.infolist()) > 9 * MAX_ENTRIES:
            raise MemoryError
        return {name: np.asarray(archive[name]) for name in archive.files}


def _in_matlab_file(path: Path) -> dict[str, NDArray[Any]]:
    from scipy.io import loadmat, whosmat

    if max(math.prod(shape) for _, shape, _ in whosmat(path, appendmat=False)) > MAX_ENTRIES:
        raise MemoryError
    found: dict[str, object] = {}
    for name, value in loadmat(path, appendmat=False).items():
        if isinstance(value, np.ndarray):
            fields = value.dtype.names if value.size == 1 else None  # those of a struct
            found |= {f"{name}.{field}": value[field].item() for field in fields or ()}
            found[name] = value
    return {name: value for name, value in found.items() if isinstance(value, np.ndarray)}
