"""The alternative to flexsky, written to win: download every list, join, and filter in memory."""

import asyncio
from collections.abc import Sequence

import aiohttp
import moocore
import numpy as np
import orjson

PAGE, IN_FLIGHT = 10_000, 4


async def download_and_filter(
    session: aiohttp.ClientSession, urls: Sequence[str], corners: np.ndarray, k: int
) -> set[str]:
    """ND_k on the `range` scale, for lists that all hold the same ids."""
    (ids, first), *others = await asyncio.gather(*(_download(session, url) for url in urls))
    row_of = dict(zip(ids, range(len(ids)), strict=True))
    costs = np.empty((len(urls), len(ids)))
    costs[0] = first
    for row, (other_ids, values) in zip(costs[1:], others, strict=True):
        row[np.fromiter(map(row_of.__getitem__, other_ids), np.intp, len(ids))] = values
    return {str(ids[row]) for row in skyband(corners @ costs, k).tolist()}


async def _download(session: aiohttp.ClientSession, url: str) -> tuple[list, np.ndarray]:
    slots = asyncio.Semaphore(IN_FLIGHT)

    async def page(offset: int) -> dict:
        async with slots, session.get(url, params={"limit": PAGE, "offset": offset}) as reply:
            document = orjson.loads(await reply.read())
        document["values"] = np.array(document["values"], float)
        return document

    first = await page(0)
    size = len(first["ids"])  # the source may cap its pages
    pages = [first, *await asyncio.gather(*map(page, range(size, first["total"], size)))]
    ids = []
    for each in pages:
        ids += each["ids"]
    low, high = first["range"]
    best = low if first["order"] == "asc" else high
    return ids, np.abs(np.concatenate([each["values"] for each in pages]) - best) / (high - low)


def skyband(scores: np.ndarray, k: int) -> np.ndarray:
    """The columns that fewer than k others dominate."""
    totals = scores.sum(axis=0)
    central = np.argpartition(totals, min(k, len(totals)) - 1)[:k]
    pivot = scores[:, central].max(axis=1, keepdims=True)
    rows = np.flatnonzero(~(scores > pivot).all(axis=0))
    if len(scores) == 1:
        return rows
    if k == 1:
        return rows[moocore.is_nondominated(scores[:, rows].T, keep_weakly=True)]

    # Sort-filter-skyline in blocks: the best of the rest join the band and thin out the others.
    rows = rows[np.argsort(totals[rows])]
    counts, band, size = np.zeros(len(rows), np.intp), [], 4 * k
    while len(rows):
        block, rows = rows[:size], rows[size:]
        block = block[counts[:size] + _dominators(scores, totals, block, block) < k]
        band.append(block)
        counts = counts[size:] + _dominators(scores, totals, block, rows)
        rows, counts, size = rows[counts < k], counts[counts < k], min(2 * size, 256)
    return np.concatenate(band)


def _dominators(
    scores: np.ndarray, totals: np.ndarray, rivals: np.ndarray, rows: np.ndarray
) -> np.ndarray:
    counts = np.empty(len(rows), np.intp)
    for start in range(0, len(rows), 4096):
        part = rows[start : start + 4096]
        beats = totals[rivals, None] < totals[part]
        for corner in scores:
            beats &= corner[rivals, None] <= corner[part]
        counts[start : start + 4096] = beats.sum(axis=0, dtype=np.int16)
    return counts
