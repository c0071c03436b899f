"""What the pages so far have shown, which tells when paging has stopped getting anywhere."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any, Self

from flexsky.connectors.json_api.paginators.base import Received, Step
from flexsky.connectors.json_api.remarks import Habits, habits_of
from flexsky.connectors.json_api.signs import Signs
from flexsky.connectors.json_api.spellings import Measure

Head = tuple[tuple[str, Any], ...]  # the ids and values with which a page starts
HEAD_ROWS = 20


@dataclass(frozen=True, slots=True)
class Trail:
    """A page's `next`. Only the paginator's `place` is compared, so that a loop shows as one."""

    place: Hashable | None = None
    top: Head = field(default=(), compare=False, repr=False)
    latest: Head = field(default=(), compare=False, repr=False)
    empty_pages: int = field(default=0, compare=False)
    total: int | None = field(default=None, compare=False)
    signs: Signs = field(default=Signs(), compare=False, repr=False)
    habits: Habits = field(default_factory=dict, compare=False, repr=False)
    measure: Measure | None = field(default=None, compare=False, repr=False)

    def stop_if_stuck(self, step: Step, head: Head, max_empty_pages: int) -> Step:
        """Repeated rows stay on their page, where the `repeats` setting judges them."""
        if _start_alike(head, self.top) or _start_alike(head, self.latest):
            why = (
                "It gave an earlier page again, so it seems to ignore the offset, page or cursor "
                "that it is sent. Check the paginator's type and the names of its parameters."
            )
        elif step.next is not None and not head and self.empty_pages + 1 >= max_empty_pages:
            why = (
                f"It gave {max_empty_pages} pages in a row with no new rows, and still offers "
                "more. Set total, or the paginator's stop_after_empty_page if such a page is the "
                "end, or raise its max_empty_pages."
            )
        else:
            return step
        return Step(None, why_cut=why, seen=step.seen)

    def after(self, step: Step, received: Received, head: Head, measure: Measure | None) -> Self:
        return replace(
            self,
            place=step.next,
            top=self.top or head,
            latest=head or self.latest,
            empty_pages=0 if head else self.empty_pages + 1,
            total=received.total,
            signs=received.signs,
            habits=habits_of(received.members) if head else self.habits,
            measure=measure,
        )


def _start_alike(one: Head, other: Head) -> bool:
    shared = min(len(one), len(other))
    return shared > 0 and one[:shared] == other[:shared]
