"""What one request to a source costs the coordinator, by the transport under httpx."""

import time

import httpx
import uvloop

from benchmarks import report
from flexsky.connectors.http.bodies import read_raw
from flexsky.connectors.http.client import MAX_PAGE_BYTES
from flexsky.connectors.http.transport import SourceTransport
from tests.support.servers import run_flexsky

PAGE = "docs/performance.md"
SIZES, REQUESTS, TURNS = (256, 10_000), 200, 7


async def cpu_seconds(transport: httpx.AsyncBaseTransport, url: str, rows: int) -> float:
    """For one request, from its URL to its bytes."""
    began = time.process_time()
    for offset in range(REQUESTS):
        request = httpx.Request("GET", f"{url}/lists/x1?limit={rows}&offset={offset}")
        response = await transport.handle_async_request(request)
        assert response.status_code == 200
        await read_raw(response, MAX_PAGE_BYTES)
    return (time.process_time() - began) / REQUESTS


async def compare(url: str) -> str:
    transports = {
        "aiohttp, as flexsky uses it": SourceTransport(httpx.URL(url), None),
        "httpx's own": httpx.AsyncHTTPTransport(),
    }
    rows = []
    for name, transport in transports.items():
        async with transport:
            least = [
                min([await cpu_seconds(transport, url, size) for _ in range(TURNS)])
                for size in SIZES
            ]
        rows.append([name, *(f"{1000 * seconds:.2f} ms" for seconds in least)])
    return report.table(["Transport", *(f"{size:,} rows" for size in SIZES)], rows)


def main() -> None:
    with run_flexsky("source", "--generate", "uni", "--rows", 20_000, "--dims", 2) as (url, _):
        report.publish(PAGE, "transport", uvloop.run(compare(url)))


if __name__ == "__main__":
    main()
