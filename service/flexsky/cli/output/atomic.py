"""Writes a file whole or not at all."""

import os
import secrets
import shutil
from pathlib import Path

import click

from flexsky.cli.terminal import plain


def write_atomically(path: str | Path, data: bytes) -> None:
    """A failed write leaves an existing file as it was, and ends the command with its cause."""
    target = Path(path)
    try:
        if target.exists() and not target.is_file():  # a pipe or a device cannot be replaced
            target.write_bytes(data)
        else:
            _replace(Path(os.path.realpath(target)), data)
    except OSError as error:
        raise click.ClickException(plain(f"Cannot write {path}: {error.strerror}.")) from None


def _replace(target: Path, data: bytes) -> None:
    existed = target.exists()
    if existed:
        target.open("ab").close()  # or the rename would get round a read-only file
    draft = target.with_name(f".flexsky-{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("xb") as file:
            if existed:
                shutil.copymode(target, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
