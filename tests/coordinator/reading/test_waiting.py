import asyncio
import math

from flexsky.coordinator.reading import waiting
from tests.support.fakes import FakeList, as_sources, ask


async def test_a_request_that_is_cancelled_meanwhile_is_no_failure():
    ahead = asyncio.create_task(asyncio.Event().wait())

    async def last_page():
        await asyncio.sleep(0)
        ahead.cancel()

    tasks = {asyncio.create_task(last_page()), ahead}
    await waiting.wait(tasks, math.inf, lambda error: error is not None, for_all=True)
    assert all(task.done() for task in tasks)


async def test_pages_that_come_out_of_turn_do_not_set_the_loop_spinning(monkeypatch):
    class Stalling(FakeList):
        async def fetch(self, request):
            await asyncio.sleep(0.3 if request.offset == 10 else 0.012)
            return await super().fetch(request)

    async def counted(*arguments, **keywords):
        waits.append(arguments)
        await wait(*arguments, **keywords)

    wait, waits = waiting.wait, []
    monkeypatch.setattr(waiting, "wait", counted)
    rows = [(id_, id_) for id_ in range(50)]
    sources = as_sources({"x": Stalling(rows, offsets=True, max_limit=10, total=50)})
    assert len((await ask(sources, k=50)).items) == 50
    assert len(waits) <= 6  # no more than one for each page, and one to spare
