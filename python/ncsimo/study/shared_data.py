"""A user's draws, put once where the processes of an executor can all read them."""

import mmap
import pickle
from contextlib import ExitStack
from functools import lru_cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory


def share(data: object, stack: ExitStack) -> "partial[object]":
    """A small function that gives `data` in another process, until `stack` closes."""
    folder = stack.enter_context(TemporaryDirectory(prefix="ncsimo-", ignore_cleanup_errors=True))
    arrays: list[pickle.PickleBuffer] = []
    rest = pickle.dumps(data, protocol=5, buffer_callback=arrays.append)
    for number, content in enumerate([pickle.PickleBuffer(rest), *arrays]):
        Path(folder, str(number)).write_bytes(content.raw())
    return partial(_load, folder, len(arrays))


@lru_cache(maxsize=1)
def _load(folder: str, arrays: int) -> object:
    """The arrays are mapped, so all processes of a machine share one copy in memory."""
    try:
        rest, *buffers = (_mapped(Path(folder, str(number))) for number in range(arrays + 1))
    except FileNotFoundError:
        raise ValueError(
            f"a worker cannot see the channel's draws in {folder!r}: set TMPDIR to a folder that "
            "all workers share, or use a Dask cluster, which needs none"
        ) from None
    return pickle.loads(rest, buffers=buffers)


def _mapped(path: Path) -> mmap.mmap | bytes:
    with path.open("rb") as file:
        return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) if path.stat().st_size else b""
