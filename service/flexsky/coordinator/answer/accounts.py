"""The parts of a result that say how it was reached."""

from decimal import Decimal

import numpy as np

from flexsky.coordinator.reading.loop import Reading
from flexsky.engine.costs import BEST, WORST, ListCosts
from flexsky.results import ListInfo, Number, RegionInfo, SourceStats, Stats
from flexsky.weights.region import Region


def stats(reading: Reading) -> Stats:
    accounts = reading.accounts
    growing_depths = reading.growing_depths or [account.rows for account in accounts]
    sources = {
        spec.label: SourceStats(
            depth=account.rows,
            growing_depth=growing_depth,
            total=check.total,
            requests=account.requests,
            retries=account.retries,
            cached_rows=account.cached_rows,
            lookups=account.lookups,
        )
        for spec, account, check, growing_depth in zip(
            reading.specs, accounts, reading.intake.checks, growing_depths, strict=True
        )
    }
    return Stats(
        seconds=round(reading.allowance.elapsed, 6),
        rows=reading.rows,
        cached_rows=sum(each.cached_rows for each in sources.values()),
        requests=sum(each.requests for each in sources.values()),
        rounds=reading.rounds,
        peak_buffer=reading.engine.buffer.peak,
        dominance_tests=reading.engine.judge.tests,
        sources=sources,
        lookups=sum(each.lookups for each in sources.values()),
    )


def list_info(costs: ListCosts) -> ListInfo:
    rule = costs.rule
    best, worst = costs.numbers(np.array([BEST, WORST]))
    return ListInfo(
        order=costs.order,
        scale=rule.scale,
        range=None if best is None or worst is None else (min(best, worst), max(best, worst)),
        absent_value=None if costs.by_rank or rule.span or rule.curve else worst,
        flat_beyond=rule.span and (_number(rule.span[0]), _number(rule.span[1])),
        curve=[(_number(value), _number(cost)) for value, cost in rule.curve or ()] or None,
        power=_number(rule.power),
        rank_constant=rule.rank_constant if costs.by_rank else None,
        ties=rule.ties if costs.by_rank else None,
    )


def region_info(region: Region) -> RegionInfo:
    return RegionInfo(
        corners=[[float(weight) for weight in corner] for corner in region.corners],
        centre=[float(weight) for weight in region.centre],
        spread=float(region.spread) if isinstance(region.spread, Decimal) else region.spread,
    )


def _number(value: Decimal) -> Number:
    return int(value) if value == int(value) and abs(value) < 2**63 else float(value)
