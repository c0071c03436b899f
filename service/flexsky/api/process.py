"""How a server's process starts and stops. It imports nothing heavy, because it comes first."""

import ctypes
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress


@contextmanager
def server_process() -> Iterator[None]:
    """Enter before NumPy is imported. Ctrl-C and SIGTERM both leave the block quietly."""
    # Queries already share the cores, and BLAS threads would only spin beside them.
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(variable, "1")
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt):
            yield
    finally:
        signal.signal(signal.SIGTERM, before)


def reuse_freed_memory() -> None:
    """Have glibc keep a query's arrays for the next, since faulting them in again is costly.

    These limits are within those that glibc would choose itself, after it frees one large block.
    """
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        trim_threshold, mmap_threshold = -1, -3
        mallopt(trim_threshold, 48 * 2**20)
        mallopt(mmap_threshold, 4 * 2**20)


def stop_with_parent() -> None:
    """Leave no orphan, even if the process that started this one is killed outright."""
    if parent := multiprocessing.parent_process():

        def watch() -> None:
            parent.join()
            signal.raise_signal(signal.SIGTERM)

        threading.Thread(target=watch, daemon=True).start()
