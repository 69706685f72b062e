"""Takes each step of a station's recording again, through the interlocking as it is installed now."""

import json
from collections.abc import Iterable, Iterator
from operator import attrgetter
from typing import Any, NamedTuple

from controller.interlocking.events import Act, Command
from controller.interlocking.notices import What
from controller.interlocking.rule import RULES, Unmet
from controller.interlocking.state import GRANT_STANDING, EndState, StationState
from controller.interlocking.step import Outcome, refusals, restart, step
from controller.records import RecordedStep
from controller.station import recording, stored_state
from controller.station.refusal_text import CAUSES

# What an end does by itself when it can no longer keep something up.
_GIVEN_UP = {
    What.SIGNAL_PUT_BACK: Act.KEEP_SIGNAL_OFF,
    What.SIGNAL_WITHHELD: Act.KEEP_SIGNAL_OFF,
    What.RESET_BARRED: Act.KEEP_RESET,
}
_TOLD = ("service", "going", "coming", "waits.release", "tracks.proof", "forms.order", "standing")
# Whatever values of the wrong type or range can raise on their way through the interlocking.
_NONSENSE = (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError)


class Replayed(NamedTuple):
    id: int
    time: str
    neighbour: str
    summary: str
    changes: dict[str, list[Any]]  # each field's old and new values
    why: list[dict[str, str]]
    after_gap: bool = False  # it does not begin where the step before ended
    differs: str | None = None
    damage: str | None = None
    earlier_rules: bool = False  # an earlier release took it, so it is told as recorded and not judged


def replay(steps: Iterable[tuple[int, RecordedStep]]) -> Iterator[Replayed]:
    """Each step holds the state that it began from, so one that is damaged spoils no other."""
    last: StationState | None = None
    for number, recorded in steps:
        told = Replayed(number, recorded.time, recorded.neighbour, recorded.summary, {}, [])
        try:
            if taken := recording.load(recorded.data):
                told, last = (_take_again if taken.rules >= recording.RULES else _retell)(told, taken, last)
        except _NONSENSE as error:
            cause = str(error) if isinstance(error, recording.Unreadable) else "it holds an impossible value"
            told, last = told._replace(damage=cause), None
        yield told


def _take_again(
    told: Replayed, taken: recording.ReplayableStep, last: StationState | None
) -> tuple[Replayed, StationState]:
    sites, before, index, event, recorded, _ = taken
    outcome = restart(sites, before) if event is None else step(sites, before, index, event)
    result = json.loads(json.dumps(recording.result_of(outcome, index)))
    return told._replace(
        summary=told.summary if result == recorded else recording.summary(before, index, event, outcome),
        changes=_changes(before.ends[index], outcome.state.ends[index]),
        why=_reasons(taken, outcome, told.neighbour),
        after_gap=event is not None and last not in (None, before),
        differs=None if result == recorded else _difference(recorded, result),
    ), outcome.state


def _retell(told: Replayed, taken: recording.ReplayableStep, _: StationState | None) -> tuple[Replayed, None]:
    """Only one end's result is recorded, so a gap after such a step cannot be told."""
    changes = _changes(taken.before.ends[taken.end], stored_state.load_end(taken.result["after"]))
    cited = [rule.citation(taken.sites[taken.end]) for rule in RULES if rule.name in taken.result["unmet"]]
    why = [{"rule": each.number, "text": each.text.format(far=told.neighbour)} for each in cited if each]
    return told._replace(changes=changes, why=why, earlier_rules=True), None


def _changes(before: EndState, after: EndState) -> dict[str, list[Any]]:
    pairs = {path.rpartition(".")[2]: list(map(attrgetter(path), (before, after))) for path in _TOLD}
    return {name: pair for name, pair in pairs.items() if pair[0] != pair[1]}


def _reasons(taken: recording.ReplayableStep, outcome: Outcome, far: str) -> list[dict[str, str]]:
    def unmet(station: StationState, act: Act) -> tuple[Unmet, ...]:
        return refusals(taken.sites, station, taken.end, Command(act))

    found = list(outcome.unmet)
    for notice in outcome.notices:
        found += unmet(outcome.state, _GIVEN_UP[notice.what]) if notice.what in _GIVEN_UP else ()
    if outcome.state.ends[taken.end].coming in GRANT_STANDING:
        already = unmet(taken.before, Act.KEEP_LINE_CLEAR)
        found += [each for each in unmet(outcome.state, Act.KEEP_LINE_CLEAR) if each not in already]
    reasons = [(str(notice.cause), CAUSES[notice.cause]) for notice in outcome.notices if notice.cause]
    reasons += [(citation.number, citation.text) for _, citation in found]
    return [{"rule": rule, "text": text.format(far=far)} for rule, text in reasons]


def _difference(recorded: dict[str, Any], result: dict[str, Any]) -> str:
    def flat(fields: dict[str, Any]) -> dict[str, Any]:
        found = {"notices": fields["notices"], "unmet": fields["unmet"]}
        for name, value in fields["after"].items():
            found |= value if name in stored_state.GROUPS else {name: value}
        return found

    then, now = flat(recorded), flat(result)
    return (
        "; ".join(
            f"{name} was recorded as {_shown(then, name)}, and is now {_shown(now, name)}"
            for name in then | now
            if then.get(name) != now.get(name)
        )
        or "the record holds more than this version knows"
    )


def _shown(fields: dict[str, Any], name: str) -> str:
    return json.dumps(fields[name])[:200] if name in fields else "at rest"
