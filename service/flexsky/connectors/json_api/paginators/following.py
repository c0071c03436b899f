"""What links and tokens share: the reply points to the next page, or shows that there is none."""

from abc import abstractmethod
from dataclasses import replace
from typing import Any, NamedTuple

from flexsky.connectors.base import PageRequest
from flexsky.connectors.http.template import Call, Slot
from flexsky.connectors.json_api.paginators.base import (
    CERTAIN_END,
    END,
    NO_SUCH_PAGE,
    NoPage,
    Paginator,
    Received,
    Step,
    cut,
)
from flexsky.connectors.json_api.paginators.clues import pointers_onward, possible_pointers
from flexsky.connectors.json_api.paths import PathSetting


class Pointer(NamedTuple):
    """A link or a token, or None. `has_place` says that the reply has the place for one."""

    value: Any
    has_place: bool


class _Trial(NamedTuple):
    """The first page, of `rows` rows, is asked for again with a size that leaves some over.

    If that reply points to a next page, the first would have done so too, had there been one.
    `doubt` is why the list is cut if the API takes no notice of the size.
    """

    rows: int
    doubt: str | None

    @property
    def size(self) -> int:
        return self.rows - 1 or 2


class Following(Paginator):
    has_more_path: PathSetting | None = None
    stop_after_empty_page: bool = False

    @property
    @abstractmethod
    def _place(self) -> tuple[str, str]:
        """The setting that says where the pointer stands, and its value."""

    @abstractmethod
    def _pointer(self, received: Received) -> Pointer: ...

    @abstractmethod
    def _aim(self, call: Call, request: PageRequest, size: Slot) -> None: ...

    @abstractmethod
    def _follow(self, received: Received, pointer: Any) -> Step: ...

    def aim(self, call: Call, request: PageRequest, size: Slot) -> None:
        if isinstance(request.cursor, _Trial):
            call.put(size, request.cursor.size)
        else:
            self._aim(call, request, size)

    def step(self, received: Received) -> Step:
        pointer, place = self._pointer(received), received.request.cursor
        if isinstance(place, _Trial):
            verdict = self._verdict(place, len(received.items), pointer)
            return replace(verdict, seen=len(received.items))
        more = received.has_more(self.has_more_path)
        if more is False:
            return CERTAIN_END
        if pointer.value is None:
            if more:
                return cut(f"Its has_more_path says that more rows follow. {self._advice}")
            return self._end_of_first(received, pointer) if place is None else self._end(received)
        if not received.items and self.stop_after_empty_page:
            why = "A page was empty, but has_more_path says more. Unset stop_after_empty_page."
            return cut(why) if more else END
        if not received.items and not more and _says_it_is_whole(received):
            return END
        return self._follow(received, pointer.value)

    def step_after_refusal(self, received: Received, refusal: NoPage) -> Step | None:
        if isinstance(trial := received.request.cursor, _Trial) and refusal.status in NO_SUCH_PAGE:
            return cut(trial.doubt) if trial.doubt else CERTAIN_END
        return super().step_after_refusal(received, refusal)

    @property
    def _advice(self) -> str:
        setting, value = self._place
        return f"{setting} = {value!r} finds no next page: check that, and the paginator's type."

    def _end(self, received: Received) -> Step:
        """Earlier pages have shown that the paginator finds a pointer where there is one."""
        return END

    def _end_of_first(self, received: Received, pointer: Pointer) -> Step:
        """A misspelt path or the wrong paginator finds no next page either."""
        signs, rows = received.signs, len(received.items)
        if received.reached_total:
            return END
        if more := signs.more or next(pointers_onward(received), None):
            return cut(f"Its reply tells of more rows at {more}, but {self._advice}")
        if received.total is not None or (signs.total and signs.total.number > rows):
            return END  # which is short of that total, and will be cut for it
        if _says_it_is_whole(received):
            return END
        doubt = None if pointer.has_place else self._doubt(received)
        unproven = doubt or rows == received.request.limit or (rows > 1 and not pointer.has_place)
        if received.size and rows and unproven:
            return Step(_Trial(rows, doubt))
        return cut(doubt) if doubt else END

    def _doubt(self, received: Received) -> str | None:
        """Why a first page with no place for a pointer may not be the whole list."""
        if stray := next(possible_pointers(received, self._place[1]), None):
            clue = f"Its reply has {stray}, which may lead to more rows"
        elif received.looks_full:
            clue = "Its only page looks full"
        else:
            return None
        return f"{clue}, and {self._advice} If they are right, set total."

    def _verdict(self, trial: _Trial, rows: int, pointer: Pointer) -> Step:
        if rows < trial.rows and pointer.value is not None:
            return CERTAIN_END
        if rows == trial.rows and not trial.doubt:
            return CERTAIN_END
        if trial.doubt or pointer.has_place:
            return cut(trial.doubt or SIZE_CAPS_THE_LIST)
        return cut(f"Even for a page that leaves rows over, {self._advice}")


SIZE_CAPS_THE_LIST = (
    "That is the page size asked for, which may cap all its pages together, as OData's $top does. "
    'Leave limit_param out, or use paginator = "offset", or set total.'
)


def _says_it_is_whole(received: Received) -> bool:
    """A count beside a full page may be that page's own."""
    stated = received.signs.total
    counted = stated is not None and stated.number == received.depth and not received.looks_full
    return received.signs.last or counted
