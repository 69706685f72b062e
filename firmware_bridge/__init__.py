"""Bits in and out. This package knows nothing of railways."""
