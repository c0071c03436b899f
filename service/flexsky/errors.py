"""Who is at fault: the query, a source, or the set-up."""

from flexsky_sources.suggestions import suggest

__all__ = ["ConfigError", "FlexskyError", "QueryError", "ServerError", "SourceError", "suggest"]


class FlexskyError(Exception):
    """Base of every error that flexsky raises on purpose. `detail` says what to change."""

    def __init__(self, detail: str) -> None:
        super().__init__(detail)
        self.detail = detail


class QueryError(FlexskyError):
    """The query cannot be answered as written. `field` is a path such as `constraints.1`."""

    def __init__(self, detail: str, *, field: str | None = None) -> None:
        super().__init__(detail)
        self.field = field


class SourceError(FlexskyError):
    """A source failed, or broke the rules that an exact answer rests on."""

    def __init__(self, detail: str, *, source: str | None = None) -> None:
        super().__init__(detail)
        self.source = source


class ConfigError(FlexskyError):
    """A configuration file or an environment variable is wrong."""


class ServerError(FlexskyError):
    """A coordinator refused a request, or (with no `status`) could not be reached."""

    def __init__(
        self, detail: str, *, status: int | None = None, retry_after: float | None = None
    ) -> None:
        super().__init__(detail)
        self.status = status
        self.retry_after = retry_after
