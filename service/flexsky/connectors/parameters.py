"""A source's refusal of a parameter's value, and whether the query is to blame for it."""

from collections.abc import Mapping, Sequence

from flexsky.connectors.base import Refused
from flexsky.errors import QueryError


class BadParameter(QueryError):
    """A source refused the value that the query gave to `parameter`."""

    def __init__(self, detail: str, parameter: str) -> None:
        super().__init__(detail, field="sources")
        self.parameter = parameter


class ParametersRefused(Refused):
    """The source says that the value of one of these `parameters` does not fit."""

    def __init__(self, detail: str, parameters: Sequence[str]) -> None:
        super().__init__(detail)
        self.parameters = parameters

    def blame(
        self, source: str, sent: Mapping[str, str], defaults: Mapping[str, str]
    ) -> "BadParameter | ParametersRefused":
        """A default that does not fit is no fault of the query's."""
        chosen = [name for name in self.parameters if sent.get(name) != defaults.get(name)]
        if not chosen:
            return self
        names = " or ".join(map(repr, chosen))
        detail = f"Source {source!r} cannot take the value of {names}: {self.detail.rstrip('.')}."
        return BadParameter(detail, chosen[0])
