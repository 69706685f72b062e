"""Frames and the safety layer between two stations, without I/O."""
