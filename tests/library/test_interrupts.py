"""Ctrl-C ends a blocking call, even where a library has made system calls restart."""

import asyncio
import signal
import socket
import threading
import time
from contextlib import closing

import pytest

from flexsky import Client
from flexsky.library.blocking import wait_for


@pytest.fixture
def interrupt():
    """Interrupts the main thread once it is waiting, under a handler such as Polars installs."""

    def interrupt():
        time.sleep(0.2)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.siginterrupt(signal.SIGINT, False)
    yield interrupt
    signal.signal(signal.SIGINT, previous)


@pytest.mark.parametrize("under_a_loop", [False, True])
def test_an_interrupt_cancels_the_work_in_process(interrupt, under_a_loop):
    cancelled = []

    async def slow():
        threading.Thread(target=interrupt).start()
        try:
            await asyncio.sleep(20)
        except asyncio.CancelledError:
            cancelled.append(True)

    async def notebook_cell():
        wait_for(slow())

    with pytest.raises(KeyboardInterrupt), closing(asyncio.new_event_loop()) as loop:
        loop.run_until_complete(notebook_cell()) if under_a_loop else wait_for(slow())
    assert cancelled


def test_an_interrupt_makes_a_client_hang_up(interrupt):
    hung_up = []

    def say_nothing(listener):
        with listener.accept()[0] as connection:
            connection.settimeout(20)
            interrupt()
            while connection.recv(4096):
                pass
            hung_up.append(True)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        server = threading.Thread(target=say_nothing, args=[listener])
        server.start()
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        with pytest.raises(KeyboardInterrupt), Client(url) as client:
            client.query(["a"])
        server.join()
    assert hung_up
