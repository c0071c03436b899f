"""Reads a `text/event-stream` from chunks of bytes, however they are cut."""

from collections.abc import Iterator


class EventParser:
    """Works on bytes, because text's `splitlines` also cuts at U+2028, which JSON may hold."""

    def __init__(self) -> None:
        self._line = bytearray()
        self._after_cr = False
        self._name = b""
        self._data: list[bytes] = []

    def feed(self, chunk: bytes) -> Iterator[tuple[str, bytes]]:
        """The name and data of each event that this chunk completes."""
        for piece in chunk.splitlines(keepends=True):
            ends_a_crlf = self._after_cr and piece == b"\n"
            self._after_cr = piece.endswith(b"\r")
            self._line += piece.rstrip(b"\r\n")
            if piece.endswith((b"\r", b"\n")) and not ends_a_crlf:
                yield from self._end_line()

    def _end_line(self) -> Iterator[tuple[str, bytes]]:
        line, self._line = bytes(self._line), bytearray()
        field, _, value = line.partition(b":")
        if field == b"event":
            self._name = value.removeprefix(b" ")
        elif field == b"data":
            self._data.append(value.removeprefix(b" "))
        elif not line:
            if self._data:
                yield self._name.decode(errors="replace"), b"\n".join(self._data)
            self._name, self._data = b"", []
