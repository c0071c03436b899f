"""The error that the source service raises on purpose."""


class DataError(Exception):
    """The data cannot be read or served as asked. The message names the cause and the place."""
