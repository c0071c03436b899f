"""Shows on a terminal how deep each list has been read, and leaves nothing behind."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from flexsky.cli.terminal import plain
from flexsky.results import Event, Progress


def is_watched() -> bool:
    return sys.stderr.isatty()


@contextmanager
def progress_bars() -> Iterator[Callable[[Event], None]]:
    """Yields the function to call with each event."""
    if not is_watched():
        yield lambda event: None
        return

    from rich.console import Console, Group
    from rich.live import Live
    from rich.progress_bar import ProgressBar
    from rich.table import Table
    from rich.text import Text

    def show(event: Event) -> None:
        if not isinstance(event, Progress):
            return
        bars = Table.grid(padding=(0, 2))
        for name, depth in event.depths.items():
            total = event.totals.get(name)
            read = f"{depth:,} rows" if total is None else f"{depth:,} of {total:,}"
            if lookups := event.lookups.get(name):
                read += f", {lookups:,} looked up"
            bars.add_row(Text(plain(name)), ProgressBar(total, depth, width=30), read)
        state = f"{event.phase.capitalize()}: {event.confirmed:,} confirmed, {event.open:,} open"
        live.update(Group(Text(state), bars), refresh=True)

    console = Console(stderr=True)
    with Live(console=console, transient=True, auto_refresh=False, redirect_stdout=False) as live:
        yield show
