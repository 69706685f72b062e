"""Runs a table of moves on `transitions`, against a frozen state."""

from collections.abc import Callable, Iterable
from enum import StrEnum
from functools import partial
from typing import Any, NamedTuple

from transitions import Machine

from controller.interlocking.events import Act, Timer
from controller.interlocking.notices import What
from controller.interlocking.rule import Predicate, allows
from controller.interlocking.situation import Situation

_BY_ITSELF = "follow"


class Transition(NamedTuple):
    """One row, made in one of three ways. docs/generated/machines.md prints the way on the row's arrow."""

    notice: What
    sources: Iterable[StrEnum]
    dest: StrEnum
    # An operator's act, under its rules; a condition, whose docstring is its sentence;
    # or the words for what has happened when other code calls `make`.
    on: Act | Predicate | str
    then: Callable[[Situation], None] | None = None
    start: Timer | None = None


class _Cursor:
    """The one model of a machine. It is set from the frozen state before every trigger."""

    state: str
    trigger: Callable[[str, Situation], bool]


class SectionMachine:
    """One field of an end. Of the rows for a trigger, the library takes the first whose condition is met."""

    def __init__(self, field: str, states: type[StrEnum], moves: list[Transition]) -> None:
        self.field = field
        self.states = states
        self.moves = moves
        self._cursor = _Cursor()
        names = [state.value for state in states]
        self.machine = Machine(self._cursor, states=names, initial=names[0], auto_transitions=False)
        for move in moves:
            trigger, guard = _trigger_and_guard(move)
            sources: list[Any] = [source.value for source in move.sources]
            self.machine.add_transition(
                trigger, sources, move.dest.value, conditions=guard, after=partial(self._record, move)
            )
        # The library raises, or logs a warning, at a trigger that the present state does not have.
        self._triggers = {name: set(self.machine.get_triggers(name)) for name in names}
        # Most steps move no machine, and the library takes far longer than its conditions to find that out.
        self._conditions = {
            state: [move.on for move in moves if callable(move.on) and state in move.sources]
            for state in states
        }

    def make(self, s: Situation, notice: What) -> None:
        """Makes the named move, if the present state has it."""
        self._fire(s, notice)

    def obey(self, s: Situation) -> None:
        self._fire(s, s.command.act)

    def follow(self, s: Situation) -> None:
        """Makes every move whose condition has come about."""
        for has_come_about in self._conditions[getattr(s.end, self.field)]:
            if has_come_about(s):
                self._fire(s, _BY_ITSELF)
                self.follow(s)
                return

    def _fire(self, s: Situation, trigger: str) -> None:
        state = getattr(s.end, self.field)
        if trigger in self._triggers[state]:
            self._cursor.state = state.value
            self._cursor.trigger(trigger, s)

    def _record(self, move: Transition, s: Situation) -> None:
        reached: dict[str, Any] = {self.field: self.states(self._cursor.state)}
        s.change(**reached)
        s.note(move.notice, start=move.start)
        if move.then:
            move.then(s)


def _trigger_and_guard(move: Transition) -> tuple[str, Predicate | None]:
    if isinstance(move.on, Act):
        return move.on, partial(allows, act=move.on)
    return (move.notice, None) if isinstance(move.on, str) else (_BY_ITSELF, move.on)
