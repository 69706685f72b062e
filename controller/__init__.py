"""Lineclear's controller. Nothing here is a public Python interface: see docs/stability.md."""

__version__ = "0.1.0"
