"""Finds whether a rule can ever refuse an act at an end, by asking the rule itself.

A rule that guards `shunt` may concern one zone only, or a contact that this end lacks. So its predicate is given
a state whose fields are chosen only as it reads them, and is asked again with each other choice, until it is unmet
or no choice is left. The states include some that working never reaches, so a table may list a condition that
cannot arise, and never leaves out one that can.
"""

from collections.abc import Mapping, Sequence
from enum import Enum
from functools import cache
from typing import Any, NamedTuple, cast, get_type_hints

from controller.interlocking.events import Act, Command
from controller.interlocking.rule import Rule
from controller.interlocking.situation import Situation
from controller.interlocking.state import (
    Ask,
    Contacts,
    EndState,
    Report,
    RequestKind,
    Site,
    StationState,
    Zone,
)
from controller.layout.contacts import INPUTS
from controller.station.stored_state import GROUPS

_MOST_TRIES = 2000  # a rule that is still undecided is listed
_COUNTS = (0, 1, 2)  # request numbers are only compared, and no rule counts further
_types = cache(get_type_hints)


class Premises(NamedTuple):
    """What a probe takes as fixed, for each end of a station."""

    sites: tuple[Site, ...]
    contacts: tuple[frozenset[str], ...]  # those that can be at 0
    zones: tuple[tuple[Zone, ...], ...]


class Breach(NamedTuple):
    """One way in which a rule is unmet."""

    is_certain: bool = False  # whatever the state
    dropped: tuple[tuple[int, str], ...] = ()  # the contacts at 0, each with the index of its end


class _Choices:
    """Counts through every sequence of choices, the last one first."""

    def __init__(self) -> None:
        self.made: list[tuple[int, int]] = []  # what was chosen, and out of how many
        self.dropped: list[tuple[int, str]] = []
        self._at = 0

    def choose(self, values: Sequence[Any]) -> Any:
        if self._at == len(self.made):
            self.made.append((0, len(values)))
        self._at += 1
        return values[self.made[self._at - 1][0]]

    def advance(self) -> bool:
        self._at, self.dropped = 0, []
        while self.made:
            chosen, count = self.made.pop()
            if chosen + 1 < count:
                self.made.append((chosen + 1, count))
                return True
        return False


class _Undecided:
    """Stands in for one of the interlocking's records."""

    def __init__(
        self, record: type, choices: _Choices, ground: Premises, index: int, fixed: Mapping[str, object] = {}
    ) -> None:
        self._record, self._choices, self._ground, self._index = record, choices, ground, index
        vars(self).update(fixed)

    def __getattr__(self, name: str) -> Any:
        if isinstance(derived := getattr(self._record, name), property):
            return derived.__get__(self)
        vars(self)[name] = value = self._decide(name, _types(self._record)[name])
        return value

    def _decide(self, name: str, kind: Any) -> Any:
        choose = self._choices.choose
        if self._record is Contacts and name in INPUTS:
            level = name not in self._ground.contacts[self._index] or choose((True, False))
            self._choices.dropped += [] if level else [(self._index, name)]
            return level
        if name in GROUPS:
            return self._part(GROUPS[name])
        if name == "waived":
            return frozenset()
        if name == "peer":
            return choose((self._part(Report), None))
        if name == "asks":
            return [self._part(Ask) for _ in RequestKind]
        if name == "consents":
            return _Consents([self._part(Ask) for _ in RequestKind])
        if name == "order":
            return choose((None, *self._ground.zones[self._index]))
        if isinstance(kind, type) and issubclass(kind, Enum):
            return choose(list(kind.__members__.values()))
        return choose(_COUNTS if kind is int else (False, True))

    def _part(self, record: type) -> "_Undecided":
        return _Undecided(record, self._choices, self._ground, self._index)


class _Consents:
    def __init__(self, asks: list[_Undecided]) -> None:
        self._asks = asks

    def __getitem__(self, kind: int) -> Any:
        return self._asks[kind].request


class _Probed(Situation):
    def __init__(self, choices: _Choices, ground: Premises, index: int, act: Act, zone: Zone | None) -> None:
        ends = tuple(
            cast(EndState, _Undecided(EndState, choices, ground, i)) for i in range(len(ground.sites))
        )
        command = _Undecided(Command, choices, ground, index, {"act": act, "zone": zone, "seen": frozenset()})
        super().__init__(ground.sites, StationState(ends), index, cast(Command, command))
        self._outlook = _Undecided(StationState, choices, ground, index)
        del self.fog, self.night

    def __getattr__(self, name: str) -> Any:
        return getattr(self._outlook, name)


@cache
def breach(rule: Rule, ground: Premises, index: int, act: Act, zone: Zone | None) -> Breach | None:
    """None if the rule always holds."""
    choices = _Choices()
    for _ in range(_MOST_TRIES):
        if not rule.holds(_Probed(choices, ground, index, act, zone)):
            return Breach(not choices.made, tuple(choices.dropped))
        if not choices.advance():
            return None
    return Breach()
