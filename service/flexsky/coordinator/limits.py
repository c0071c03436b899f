"""The most that one query may ask for."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Limits:
    """Named as in the `[server]` table. The last three end in a partial answer."""

    max_lists: int = 16
    max_constraints: int = 50
    max_corners: int = 5_000
    max_k: int | None = 10_000
    max_seconds: float | None = 60
    max_rows: int | None = 10_000_000
    max_lookup_requests: int | None = 2_000


# In the user's own process there is nobody else to protect.
LOCAL_LIMITS = Limits(
    max_lists=64,
    max_constraints=1_000,
    max_k=None,
    max_seconds=None,
    max_rows=None,
    max_lookup_requests=None,
)
