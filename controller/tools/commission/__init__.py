"""Proves a station's wiring, contact by contact and relay by relay, and times its fail-safe."""
