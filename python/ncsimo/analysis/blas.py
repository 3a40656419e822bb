"""One BLAS thread: our matrices are too small to share, and sharing changes the rounding."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any


class _Limit:
    """The limit is the whole process's, so the first caller sets it and the last lifts it."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.lock, self.callers = threading.Lock(), 0
        self.limiter: Any = None


_limit = _Limit()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_limit.reset)  # another thread may have held the lock


@cache
def _controller() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _hand_over() -> None:
    """From threadpoolctl 3.8, no other thread may change the limit until this one ends a block."""
    with _controller().limit():
        pass


@contextmanager
def one_blas_thread() -> Iterator[None]:
    with _limit.lock:
        if not _limit.callers:
            _limit.limiter = _controller().limit(limits=1, user_api="blas")
            _hand_over()
        _limit.callers += 1
    try:
        yield
    finally:
        with _limit.lock:
            _limit.callers -= 1
            if not _limit.callers:
                _limit.limiter.restore_original_limits()
                _hand_over()
