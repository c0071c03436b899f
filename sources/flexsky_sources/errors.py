"""The errors that the source service raises on purpose."""


class DataError(Exception):
    """The data cannot be read or served as asked. The message names the cause and the place."""


class BadRequest(DataError):
    """A request for a page is wrong. The message says what to change."""


class Unavailable(DataError):
    """The database behind a list gave no answer. Another try may get one."""
