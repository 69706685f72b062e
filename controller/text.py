"""Keeps what people type as plain text. The code is the bridge's, since its TOML reader needs it too."""

from firmware_bridge.text import nearest, printable

__all__ = ["nearest", "plain", "printable"]


def plain(value: object) -> str:
    return "" if value is None else printable(str(value))
