"""The errors that the source service raises on purpose."""

from collections.abc import Sequence


class DataError(Exception):
    """The data cannot be read or served as asked. The message names the cause and the place."""


class BadRequest(DataError):
    """A request for a page is wrong. The message says what to change."""


class BadValue(BadRequest):
    """The value of one of these `parameters` does not fit. With none, it is not known whose."""

    def __init__(self, detail: str, parameters: Sequence[str] = ()) -> None:
        super().__init__(detail)
        self.parameters = parameters


class Unavailable(DataError):
    """The database behind a list gave no answer. Another try may get one."""
