"""Looks for faults without changing anything, beside a running daemon or with none."""
