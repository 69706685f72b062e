"""Carries out the robot's intents, one at a time and only when the station says that it may."""

import time
from collections.abc import Awaitable, Callable, Sequence
from typing import cast

from controller.interlocking.notices import What
from controller.interlocking.routes.machine import RouteEvent
from controller.layout.model import Line
from controller.messages import Answer, EndStatus, Refusal, Status, Why
from controller.robot.bell_work import BellWork
from controller.robot.decisions import GIVING_WAY, SEEN_EMPTY, Intent, due, intents, is_crossed
from controller.robot.trains import TrainList, TrainStage

NAME = "robot"  # in the register
WAITS = "waits to"
Ask = Callable[[Sequence[str]], Awaitable[Answer]]

_NEEDS_NO_LEAVE = ("signal-on", "paper-arrived", "press")
_PUT_BACK = (What.SIGNAL_ON, What.SIGNAL_NOT_WANTED)
_SIGNAL_STORY = (*_PUT_BACK, What.SIGNAL_ASKED, What.SIGNAL_OFF, What.LINE_CLEAR_OBTAINED)
_HOME_STORY = (RouteEvent.HOME_ON, RouteEvent.HOME_OFF, What.LINE_CLEAR_GIVEN, What.PAPER_LINE_CLEAR_GIVEN)
_BY_HAND = "by-hand: A person has put it back, so a person clears it or cancels."
_CANNOT_SEE = (
    "reset: The robot cannot see that the section is empty. Agree by hand, or start it with --agree-reset."
)


class Robot:
    """Works one station, and says what it does and what it waits for."""

    def __init__(
        self,
        line: Line,
        trains: TrainList,
        tell: Callable[[str], None],
        *,
        agree_reset: bool = False,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.trains = trains
        self._line = line
        self._tell = tell
        self._agree_reset = agree_reset
        self._clock = clock
        self._crossed_at: dict[str, float] = {}
        self._bells = BellWork(trains.station, tell)
        self._held_up: dict[tuple[str, str], str] = {}

    async def turn(self, status: Status, ask: Ask) -> bool:
        """Works the bells, and gives at most one verb. If it has, `status` is out of date, and True comes back."""
        self.trains.read(status)
        for words in self._bells.strokes(status):
            await ask([*words, "--by", NAME])
        told, self._held_up = self._held_up, {}
        now, ends = self._clock(), status["ends"]
        self._crossed_at = {name: self._crossed_at.get(name, now) for name in ends if is_crossed(ends[name])}
        crossed_s = {name: now - at for name, at in self._crossed_at.items()}
        for intent in intents(self._line, self.trains, status, crossed_s):
            unmet = await self._unmet(intent, ends[intent.end], ask)
            if unmet is None:
                continue
            if intent.ahead_of and not unmet:
                self.trains.ask_ahead(intent.ahead_of, ends[intent.ahead_of])
            unmet = unmet or await self._do(intent, ask)
            if not unmet:
                self._held_up = {key: why for key, why in told.items() if key != intent[:2]} | self._held_up
                return True
            why = " ".join(unmet)
            is_told = why in (told.get(intent[:2]), self._held_up.get(intent[:2]))
            self._held_up[intent[:2]] = why
            if not is_told:
                self._tell(f"{WAITS} `{intent.verb} {intent.end}`. {why}")
        return False

    async def _unmet(self, intent: Intent, end: EndStatus, ask: Ask) -> list[str] | None:
        """What stands in the way, found without a refusal in the records. None if the intent is out of date."""
        by_hand = [f"by-hand: A person has to give {intent.for_a_person}"] if intent.for_a_person else []
        what = intent.more[:1] if intent.verb == "agree" else ()
        if what == ("reset",) and not self._agree_reset:
            return [_CANNOT_SEE, *by_hand]
        if by_hand and what != ("reset",):
            return by_hand
        if intent.held_by:
            return [intent.held_by]
        if intent.verb in _NEEDS_NO_LEAVE or intent.more == SEEN_EMPTY:  # `why` takes nobody's word
            return []
        why = cast(Why, await ask(["why", intent.end]))
        if not why["ok"] or (why["going"], why["coming"], due(why)) != (
            end["going"],
            end["coming"],
            due(end),
        ):
            return None
        stopped = {each["verb"]: each["refusals"] for each in why["cannot"]}
        if intent.verb in ("signal-off", "home-off") and await _was_put_back_by_hand(intent, ask):
            return [_BY_HAND]
        what = intent.more if intent.verb in ("home-off", "points") else what
        words = " ".join((intent.verb, intent.end, *what))
        if words not in stopped and words not in why["can"]:
            return None
        refusals = stopped.get(words, [])
        if intent.verb == "signal-off" and intent.more:  # `why` has judged it with no road named
            points = stopped.get(" ".join(("points", intent.end, *intent.more)), [])
            refusals = [each for each in refusals if each["rule"] != "which-road"] or points
        return _cited(refusals)

    async def _do(self, intent: Intent, ask: Ask) -> list[str]:
        if GIVING_WAY in intent.more and (train := self.trains.next_to_leave(intent.end)):
            train.stage, train.has_waited = TrainStage.GIVING_WAY, False
        for words in self._bells.announce(intent.verb, intent.end):
            await ask([*words, "--by", NAME])
        answer = await ask([intent.verb, intent.end, *intent.more, "--by", NAME])
        if not answer["ok"]:
            return _cited(answer.get("refusals", [])) or [
                f"error: {each['text']}" for each in answer["errors"]
            ]
        number = answer.get("private_number")
        self._tell(intent.story + (f" (Private Number {number})" if number else ""))
        return []


def _cited(refusals: list[Refusal]) -> list[str]:
    return [f"{each['rule']}: {each['text']}" for each in refusals]


async def _was_put_back_by_hand(intent: Intent, ask: Ask) -> bool:
    page = await ask(["register", intent.end])
    for entry in reversed(page.get("entries", [])):
        if intent.verb == "home-off" and entry["event"] in _HOME_STORY:
            # Where a track has put it back, the entry gives that as its reason.
            return entry["event"] == RouteEvent.HOME_ON and "reason" not in entry
        if intent.verb == "signal-off" and entry["event"] in _SIGNAL_STORY:
            return entry["event"] in _PUT_BACK and entry.get("by") != NAME
    return False
