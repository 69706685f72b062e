"""Writes a file that must not exist yet."""

import contextlib
import os
from pathlib import Path

from controller.cli.output import BAD_INPUT, Failure


def exists(path: Path) -> Failure:
    return Failure(
        BAD_INPUT, f"{path} exists, and is never overwritten. Choose another name, or remove it first."
    )


def create(path: Path, content: bytes, mode: int = 0o666) -> None:
    is_ours = False
    try:
        with open(path, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            is_ours = True
            file.write(content)
    except FileExistsError:
        raise exists(path) from None
    except OSError as error:
        if is_ours:
            with contextlib.suppress(OSError):
                path.unlink()
        remedy = "Check that its directory exists, has room, and may be written by this user."
        raise Failure(BAD_INPUT, f"{path} cannot be written: {error.strerror}. {remedy}") from None
