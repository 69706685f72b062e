"""Seeded random running of whole stations, with careless operators and faults, before an observer."""
