"""Looks at servers that run as processes."""

from contextlib import suppress

import psutil


def output(process):
    process.log.seek(0)
    return process.log.read()


def gone(processes):
    def runs(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE

    return not any(map(runs, processes))
