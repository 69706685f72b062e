"""Simulated trains, clock, wires and faults, and the scenario runner."""
