"""The vital core: one pure step from a frozen state and an event to the next state.

`state` says what an end remembers, and `events` what can happen to it. `sender`, `receiver` and `service` hold the
`transitions` tables, and `rules` the predicates that guard them. `gates` turn the detectors into words, the
`movement_table` says what each word means, and `locking` what excludes what. `step` applies an event, and `outputs`
says what relays and frames may show. Nothing here has a clock, a random source or any I/O.
"""

# Loaded first, so that no part of the core can be used with its rules missing.
from controller.interlocking import rules

__all__ = ["rules"]
