"""Programs that some tests need from the system."""

import os
import shutil

import pytest


def require_program(name, package):
    """The program's path. Without it the test skips, except in CI, where it fails."""
    path = shutil.which(name) or shutil.which(name, path="/usr/sbin:/usr/local/sbin")
    if path is None:
        reason = f"needs the system package {package!r}"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    return path
