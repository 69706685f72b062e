"""Finds the files that come with Lineclear, in a checkout or in an installed package."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def examples() -> Path:
    return _directory("config")


def systemd() -> Path:
    return _directory("systemd")


def firmware() -> Path:
    return _PACKAGE.parent / "firmware_bridge" / "firmware"


def _directory(name: str) -> Path:
    packaged = _PACKAGE / "_data" / name
    return packaged if packaged.is_dir() else _PACKAGE.parent / name
