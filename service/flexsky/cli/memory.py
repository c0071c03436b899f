"""Turns running out of memory into one line, even where a library aborts the process."""

import errno
import os
import re
import signal
import sys
import threading
from typing import BinaryIO, NoReturn

from flexsky.errors import FlexskyError
from flexsky_sources.errors import DataError

OUT_OF_MEMORY = "Out of memory. Give flexsky more, or less data at a time."
_LINE = f"Error: {OUT_OF_MEMORY}\n".encode()

# How Rust, OpenBLAS, C++, the loader and Python each say that memory was refused.
_REFUSALS = re.compile(
    r"memory allocation.* failed|out of memory|cannot allocate memory|bad_alloc|MemoryError"
    r"|failed to map segment|can't start new thread|(?:spawn|create).* thread",
    re.IGNORECASE,
)
_PANIC_REMARKS = re.compile(r"^$|panicked at|backtrace|^ +(?:\d+: |at )", re.IGNORECASE)
_M_ARENA_MAX, _PR_SET_PDEATHSIG = -8, 1  # from malloc.h and prctl.h
_MOST_THREADS = 4


def is_out_of_memory(error: BaseException | None) -> bool:
    """Whether this error, or one that led to it, is a refusal of memory."""
    while error is not None:
        if isinstance(error, BaseExceptionGroup):
            return any(map(is_out_of_memory, error.exceptions))
        if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
            return True
        # Our own errors quote other people's text, which may say anything.
        is_ours = isinstance(error, FlexskyError | DataError)
        if not is_ours and is_capped() and (_REFUSALS.search(str(error)) or _polars_is_hollow()):
            return True
        error = error.__cause__ or error.__context__
    return False


def is_capped() -> bool:
    """Whether `ulimit` caps memory. Otherwise Linux grants it freely, and kills when it is gone."""
    if sys.platform != "linux":
        return False
    import resource

    caps = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    return any(cap != resource.RLIM_INFINITY for cap in caps)


def _polars_is_hollow() -> bool:
    """Polars imports even where its compiled part did not fit, and then fails in odd ways."""
    return "polars" in sys.modules and not getattr(sys.modules["polars"], "__version__", "")


def give_up() -> NoReturn:
    """Say it and leave at once, as a library's threads may now wait for ever."""
    os.write(2, _LINE)
    os._exit(1)


def continue_under_watch() -> None:
    """Fork, and return in the child. The parent waits, to speak for a child that cannot.

    Rust aborts when it is refused memory, so no handler in the same process would run.
    """
    import ctypes

    watched = {signal.SIGCHLD, signal.SIGHUP, signal.SIGINT, signal.SIGQUIT, signal.SIGTERM}
    unblocked = signal.pthread_sigmask(signal.SIG_BLOCK, watched)
    reading, writing = os.pipe()
    if child := os.fork():
        os.close(writing)
        _watch(child, os.fdopen(reading, "rb"), watched)
    signal.pthread_sigmask(signal.SIG_SETMASK, unblocked)
    # Python keeps the real standard error. What libraries write goes by way of the parent.
    sys.stderr = os.fdopen(os.dup(2), "w", 1, sys.stderr.encoding, "backslashreplace")
    os.dup2(writing, 2)
    os.close(reading)
    os.close(writing)
    libc = ctypes.CDLL(None)
    libc.prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    # Each thread reserves addresses that count against the cap: over 1 GB before any data.
    if hasattr(libc, "mallopt"):
        libc.mallopt(_M_ARENA_MAX, 1)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    cores = len(os.sched_getaffinity(0))
    os.environ.setdefault("POLARS_MAX_THREADS", str(min(cores, _MOST_THREADS)))


def _watch(child: int, messages: BinaryIO, signals: set[signal.Signals]) -> NoReturn:
    refused = threading.Event()

    def relay() -> None:
        for line in messages:
            text = line.decode(errors="replace")
            if not _REFUSALS.search(text):
                if not _PANIC_REMARKS.search(text):
                    os.write(2, line)
            elif not refused.is_set():  # each thread may say it
                refused.set()
                os.write(2, _LINE)

    relaying = threading.Thread(target=relay, daemon=True)
    relaying.start()
    while not (ended := os.waitpid(child, os.WNOHANG))[0]:
        received = signal.sigwaitinfo(signals)
        # One with no sender comes from the terminal, which sends it to the child too.
        if received.si_signo != signal.SIGCHLD and received.si_pid:
            os.kill(child, received.si_signo)
    relaying.join(timeout=1)  # a process that the child started may hold the pipe open
    status = os.waitstatus_to_exitcode(ended[1])
    if status < 0 and not refused.is_set():
        _die_of(signal.Signals(-status))
    os._exit(1 if status < 0 else status)


def _die_of(cause: signal.Signals) -> None:
    if cause != signal.SIGKILL:
        signal.signal(cause, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, {cause})
    signal.raise_signal(cause)
