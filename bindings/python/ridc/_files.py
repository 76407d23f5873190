"""Writes a file so that a crash leaves the old one or the new one, and nothing between."""

import os
from pathlib import Path


def write_atomically(path: "str | os.PathLike[str]", contents: bytes) -> None:
    target = Path(path).resolve()
    # One name, so that killed runs leave no heap of these.
    partial = target.with_name(target.name + ".partial")
    try:
        with partial.open("wb") as file:
            file.write(contents)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
