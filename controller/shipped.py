"""Finds the files that come with Lineclear, in a checkout or in an installed package."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_FIRMWARE = _PACKAGE.parent / "firmware_bridge" / "firmware"


def examples() -> Path:
    return _directory("config")


def _directory(name: str) -> Path:
    packaged = _PACKAGE / "_data" / name
    return packaged if packaged.is_dir() else _PACKAGE.parent / name


EXPORTED = {"systemd": _directory("systemd"), "firmware": _FIRMWARE, "examples": examples()}
