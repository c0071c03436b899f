"""The fixed choices that queries, settings and results share."""

from typing import Literal

Order = Literal["asc", "desc"]
Scale = Literal["raw", "range", "log", "rank"]
Ties = Literal["shared", "position"]
Missing = Literal["worst", "exclude"]
Strategy = Literal["adaptive", "lockstep", "fsa"]
Operator = Literal["nd", "po"]
Phase = Literal["growing", "shrinking", "completing"]
StoppedBy = Literal["seconds", "rows", "requests", "source_cut", "source_failed", "source_changed"]
