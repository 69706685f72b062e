"""Lineclear's controller. Nothing here is a public Python interface: docs/architecture/architecture.md says what is."""

__version__ = "0.2.0"
