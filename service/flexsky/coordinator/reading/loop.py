"""The loop of one query: ask, wait, feed the engine, and decide what to ask next."""

import asyncio
import math
from collections.abc import Sequence
from typing import Any

from flexsky.connectors.base import ListChanged, Page, SourceUnavailable
from flexsky.connectors.parameters import BadParameter
from flexsky.coordinator.budget import Allowance, Spent
from flexsky.coordinator.offload import compute
from flexsky.coordinator.reading import strategies, waiting
from flexsky.coordinator.reading.account import Account
from flexsky.coordinator.reading.checks import page_after
from flexsky.coordinator.reading.finder import Findings, ListFinder
from flexsky.coordinator.reading.goal import Goal, narrowed
from flexsky.coordinator.reading.intake import Intake
from flexsky.coordinator.reading.reader import ListReader
from flexsky.coordinator.resolve import ResolvedList
from flexsky.engine.engine import Engine
from flexsky.engine.planning import planner
from flexsky.engine.planning.access import Access, Plan
from flexsky.errors import SourceError
from flexsky.query import Query
from flexsky.vocabulary import Phase
from flexsky.weights.region import Region

_LOCKSTEP_PAGE = 100
# As much as the engine gets through in a few milliseconds.
_LIGHT_ROWS, _LIGHT_SCORES = 50_000, 50_000

_Arrivals = list[tuple[int, Page | Findings]]


class Reading:
    """Call `send`, `wait` and `digest` in turn for as long as `send` says that replies are due."""

    def __init__(
        self,
        query: Query,
        specs: Sequence[ResolvedList],
        region: Region,
        allowance: Allowance,
        *,
        eager: bool,
    ) -> None:
        self.query, self.specs, self.region, self.allowance = query, specs, region, allowance
        self._eager = eager or query.size is not None
        self._in_rounds = query.strategy != "adaptive"
        page_size = query.page_size or (_LOCKSTEP_PAGE if self._in_rounds else None)
        lookups = query.lookups and query.strategy != "lockstep"
        self.intake = Intake(specs, self._new_engine(region), lookups=lookups)
        if query.size is not None:
            self.engine.journal = []
        self.goal = Goal(query, region, self.intake)
        self.accounts = [Account(spec.source.options, allowance) for spec in specs]
        self.readers: list[ListReader] = []
        self.finders: list[ListFinder] = []
        for spec, account in zip(specs, self.accounts, strict=True):
            self.readers.append(reader := ListReader(spec, account, page_size))
            self.finders.append(ListFinder(reader, account, self.intake.ids, allowed=lookups))
        self.pace = planner.Pace(fixed_pages=page_size is not None)
        self.failures: dict[str, str] = {}  # by list
        self._missed: set[int] = set()  # the lists on whose word of an absence the answer rests
        self.growing_depths: list[int] | None = None
        self.starved = False  # whether a request was refused for want of budget
        self._kept = self.engine.buffer.confirmed  # proven for a narrower region
        self.wants_more = True
        self.finished = False  # whether the answer is proven, and all that it must show is known
        self._aim(
            Plan.of_rows([1 if page_size else planner.first_page(self.engine.k)] * len(specs))
        )

    @property
    def engine(self) -> Engine:
        return self.intake.engine

    @property
    def phase(self) -> Phase:
        if self.engine.growing:
            return "growing"
        return "completing" if self.engine.done and not self.finished else "shrinking"

    @property
    def rounds(self) -> int:
        return max(account.round for account in self.accounts)

    @property
    def rows(self) -> int:
        """Rows received and ids looked up."""
        return sum(account.rows + account.lookups for account in self.accounts)

    @property
    def doubts(self) -> list[str]:
        """The lists without pages that have found nothing, so that their URLs may be wrong."""
        return [self.specs[index].label for index in self.unproven if index in self._missed]

    @property
    def unproven(self) -> list[int]:
        """The lists without pages that have yet to find their first id."""
        pairs = enumerate(zip(self.specs, self.finders, strict=True))
        return [index for index, (spec, finder) in pairs if not (spec.role.sorted or finder.found)]

    @property
    def is_heavy(self) -> bool:
        """Whether a check is worth the trip to a thread."""
        return self.engine.buffer.size * len(self.engine.region.corners) > _LIGHT_SCORES

    @property
    def _awaited(self) -> set[asyncio.Task[Any]]:
        askers: list[ListReader | ListFinder] = [*self.readers, *self.finders]
        return {task for each in askers if (task := each.awaited)}

    @property
    def _slow_waves(self) -> set[asyncio.Task[Any]]:
        """Once a slow list's replies are all in and sent for again, a check delays nothing."""
        tasks: set[asyncio.Task[Any]] = set()
        for account, reader, finder in zip(self.accounts, self.readers, self.finders, strict=True):
            if account.slow:
                tasks |= reader.wave | finder.wave
        # One that came out of turn would end every wait at once, until its turn came.
        return {task for task in tasks if not task.done()}

    @property
    def _looking_up(self) -> bool:
        return any(finder.awaited for finder in self.finders)

    def send(self, *, whole_pages: bool = False) -> bool:
        """The lists take turns, so that each gets its share of a tight budget."""
        round_, readers, finders = self.rounds + 1, self.readers, self.finders
        while readers or finders:
            finders = [each for each in finders if each.send(round_)]
            readers = [each for each in readers if each.send(round_, whole_page=whole_pages)]
        return bool(self._awaited)

    async def wait(self, at_most: float = math.inf) -> None:
        """Until every list's next reply is in. `adaptive` gives up on a list that lags."""
        patience = min(at_most, self.allowance.seconds)
        tasks = self._awaited if self._in_rounds else self._awaited | self._slow_waves
        await waiting.wait(tasks, patience, self._is_fatal, for_all=self._in_rounds)

    async def stalls_for(self, seconds: float) -> bool:
        """Wait for up to this long, and say whether there is still nothing to digest."""
        return await waiting.stalls(self._awaited, seconds, for_all=self._in_rounds)

    async def digest(self) -> None:
        """Feed the engine what has arrived, and decide what to ask next."""
        self.allowance.checkpoint()
        arrivals = self._take_arrivals()
        if not self._in_rounds:
            self.send(whole_pages=True)
            await asyncio.sleep(0)  # so that the requests leave before the engine starts
        rows = sum(len(each.ids if isinstance(each, Page) else each.slots) for _, each in arrivals)
        await compute(lambda: self._feed(arrivals), heavy=rows > _LIGHT_ROWS)
        for reader, finder, costs in zip(
            self.readers, self.finders, self.engine.lists, strict=True
        ):
            if costs.ended:
                reader.stop()
                finder.aim(self.engine.buffer.confirmed[:0])
        for finder in self.finders:
            while finder.send(self.rounds + 1):
                pass
        if not self._can_put_off_planning(arrivals):
            await self.plan()

    async def plan(self) -> None:
        while not self._aim(await compute(self._choose_next, heavy=self.is_heavy)):
            pass

    def keep_confirmed(self) -> None:
        """Every later region holds this one, so its members need no second proof."""
        self._kept = self.engine.buffer.confirmed

    def answer_for(self, region: Region) -> None:
        """Turn to another weight region, keeping all that has been read."""
        engine = self._new_engine(region)
        engine.take_over(self.engine)
        engine.buffer.confirm(self._kept[engine.buffer.holds(self._kept)])
        self.intake.engine, self.region = engine, region
        self.finished, self.growing_depths = False, None

    def settle(self) -> bool:
        """Draw every conclusion from what has been read, and say whether that finishes it."""
        if not self.finished:
            self.engine.check(thorough=True)
            self.finished = self.engine.done and not self.goal.unmet().wanted.any()
        return self.finished

    def accept_changes(self) -> None:
        """Read on through changes in lists that can hold no state still, and say so in the end."""
        for check in self.intake.checks:
            check.accepts_changes = True

    async def close(self) -> None:
        askers: list[ListReader | ListFinder] = [*self.readers, *self.finders]
        tasks: list[asyncio.Task[Any]] = [task for each in askers for task in each.tasks]
        for each in askers:
            each.stop()
        if tasks:
            await asyncio.wait(tasks)

    def access(self) -> list[Access]:
        """How each list can be asked, as things stand."""
        intake, found = self.intake, []
        for index, (reader, finder) in enumerate(zip(self.readers, self.finders, strict=True)):
            check, account = intake.checks[index], self.accounts[index]
            usable = finder.usable and intake.can_check_lookups(index)
            found.append(
                Access(
                    readable=not reader.stopped,
                    total=check.total,
                    blanks=check.blanks,
                    round_trip=account.round_trip,
                    page=reader.page_limit,
                    pages_at_once=reader.width,
                    batches_at_once=account.width,
                    rate=reader.spec.source.options.rate,
                    batch=finder.batch_size if usable and intake.lookups_tell_costs[index] else 0,
                    looked_up=account.lookups,
                    untried=finder.untried,
                )
            )
        return found

    async def fetch_fields(self) -> None:
        """Look up the display fields that results lack. Nothing rests on them, so this may fail."""
        if not any(finder.usable for finder in self.finders):
            return
        results, intake = self.goal.results(), self.intake
        for reader in self.readers:
            reader.stop()
        for index, lacking in enumerate(intake.lacking_fields(results)):
            finder = self.finders[index]
            can_ask = finder.usable and intake.can_check_lookups(index)
            finder.aim(results[lacking & finder.untried(results) & can_ask])
        while self.send():
            await self.wait()
            self.allowance.checkpoint()
            self._feed(self._take_arrivals())

    def _new_engine(self, region: Region) -> Engine:
        roles = [spec.role for spec in self.specs]
        region, k = narrowed(self.query, region)
        return Engine(region, k, self.query.missing, self.allowance.checkpoint, roles)

    def _is_fatal(self, error: BaseException | None) -> bool:
        dispensable = self.query.allow_partial or self.finished
        tolerated = isinstance(error, SourceUnavailable) and dispensable
        return not (error is None or tolerated or isinstance(error, Spent))

    def _take_arrivals(self) -> _Arrivals:
        arrivals: _Arrivals = []
        for index, (reader, finder) in enumerate(zip(self.readers, self.finders, strict=True)):
            for asker in (reader, finder):
                try:
                    while arrival := asker.take():
                        arrivals.append((index, arrival))
                except Spent:
                    self.starved = True
                except BadParameter as error:
                    spec, field = reader.spec, f"params.{error.parameter}"
                    is_own = error.parameter in spec.ref.params
                    error.field = f"{spec.field}.{field}" if is_own else field
                    raise
                except SourceError as error:
                    place = page_after(reader.offset) if asker is reader else "a look-up"
                    placed = _placed(error, reader.spec.source.name, place)
                    if self._is_fatal(error):
                        raise placed from error.__cause__
                    self.failures[reader.spec.label] = placed.detail
        return arrivals

    def _feed(self, arrivals: _Arrivals) -> None:
        for index, arrival in arrivals:
            self.allowance.checkpoint()
            if isinstance(arrival, Page):
                self.finders[index].know(self.intake.accept(index, arrival).slots)
            else:
                self.intake.accept_findings(index, arrival)
                if arrival.has_absences and not self.finished:
                    self._missed.add(index)
            if self.intake.checks[index].changed:  # its look-ups can no longer be checked
                self.finders[index].stop()

    def _can_put_off_planning(self, arrivals: _Arrivals) -> bool:
        """Whether the last plan is still being carried out, and a check would cost too much."""
        if self._looking_up or (self._in_rounds and self._awaited):
            return True
        if not (self._awaited and all(isinstance(each, Page) for _, each in arrivals)):
            return False
        readers = [self.readers[index] for index, _ in arrivals]
        if all(reader.is_well_supplied for reader in readers):
            return not self.engine.worth_checking(eager=self._eager, at_leisure=True)
        # Behind a slow source a check costs no time, and a connection left idle does.
        if any(self.accounts[index].slow for index, _ in arrivals):
            return False
        busy = all(reader.awaited or reader.stopped for reader in readers)
        return busy and not self.engine.worth_checking(eager=self._eager)

    def _choose_next(self) -> Plan:
        """Runs in a thread if it is heavy, so it sends nothing."""
        engine, access, strategy = self.engine, self.access(), self.query.strategy
        if strategy == "fsa" and (plan := strategies.new_objects(engine, access)):
            return plan
        engine.check(eager=self._eager, sweep=any(each.batch for each in access))
        if self.growing_depths is None and not engine.growing:
            self.growing_depths = [reader.offset for reader in self.readers]
        if not engine.done:
            if strategy == "adaptive":
                plan = strategies.adaptive(engine, access, self.pace)
            else:
                plan = (strategies.fsa if strategy == "fsa" else strategies.lockstep)(
                    engine, access
                )
            if not engine.done:
                return plan
        unmet = self.goal.unmet()
        self.finished = not unmet.wanted.any()
        if self.finished:
            return Plan.of_rows([0] * len(access))
        return strategies.completion(engine, access, unmet, None if self._in_rounds else self.pace)

    def _aim(self, plan: Plan) -> bool:
        """False if the plan has ids that cannot be sent, which the next one will leave out."""
        share = min(self.allowance.rows / max(plan.size, 1), 1)
        for reader, count in zip(self.readers, plan.rows, strict=True):
            reader.aim(max(int(count * share), 1) if count else 0)
        self.wants_more = bool(plan)
        pairs = zip(self.finders, plan.lookups, strict=True)
        return min(finder.aim(slots) for finder, slots in pairs)


def _placed(error: SourceError, name: str, place: str) -> SourceError:
    """The same error, naming the source and the place."""
    kind = next(k for k in (ListChanged, SourceUnavailable, SourceError) if isinstance(error, k))
    return kind(f"Source {name!r} failed at {place}: {error.detail.rstrip('.')}.", source=name)
