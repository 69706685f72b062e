"""`test --live --attach`: the line file's own boards, for whatever controller connects to them."""

from collections.abc import Mapping
from contextlib import ExitStack, suppress
from functools import partial
from typing import NoReturn

from controller.bench import steps
from controller.bench.protocol import StepFailed
from controller.bench.runner import Player, Result, play_scenario
from controller.bench.scenario import Scenario
from controller.layout.model import EndConfig, Line
from controller.railway.wiring import WiredRailway
from controller.tools.live.player import RealTimePlayer
from controller.tools.live.real_time import PATIENCE_S
from controller.tools.live.served_boards import ServedBench, ServedBoards
from controller.tools.live.stations import insist
from controller.tools.person import Person
from controller.verbs import Verb
from firmware_bridge import clock

CONNECT_WITHIN_S = 60.0


class AttachedBench(ServedBench):
    def __init__(self, line: Line, boards: ServedBoards) -> None:
        super().__init__(line)
        self.patience_s = PATIENCE_S
        self._boards = boards

    def work(self, code: str, verb: Verb) -> NoReturn:
        """All that can be told of a station, when a step has failed there."""
        ends = self.line.stations[code].ends
        shown = (f"{name} {int(level)}" for end in ends for name, level in self.relays(code, end).items())
        raise StepFailed(f"an answer from {code}", f"the coils: {', '.join(shown)}")

    def _no_daemon(self, code: str, *_: object, **__: object) -> NoReturn:
        raise StepFailed(f"a daemon at {code}", "only its boards")

    status = link = power = disk = step_calendar = _no_daemon

    def _work(self, end: EndConfig, levels: Mapping[str, bool | None]) -> None:
        moved_at = clock.now()
        self._hold(end, levels)
        insist(partial(self._boards.check_read, moved_at), self.patience_s, self.wait)


class Attachment:
    """The controller stays connected from one scenario to the next, so the boards do too, until `stack` closes."""

    def __init__(self, line: Line, host: str | None, person: Person, stack: ExitStack) -> None:
        """Raises CannotListen."""
        self._boards = stack.enter_context(ServedBoards(line, person.tell, host))
        places = ", ".join(map(str, dict.fromkeys(self._boards.addresses.values())))
        person.tell(f"Waiting up to {CONNECT_WITHIN_S:g} s for a controller at {places}.")
        with suppress(StepFailed):  # each scenario then says so
            insist(partial(self._boards.check_read, clock.now()), CONNECT_WITHIN_S)

    def run(self, scenario: Scenario, usual_pace_s: float) -> Result:
        bench = AttachedBench(scenario.line, self._boards)
        player = RealTimePlayer(bench, usual_pace_s, bench.patience_s)

        def begin() -> Player:
            self._boards.ask(WiredRailway.put_at_rest)
            insist(partial(self._boards.check_read, clock.now()), bench.patience_s)
            return player

        result = play_scenario(scenario, begin)
        if result.fault:
            # The rest is played unjudged, so that a train left in the section does not fail the next one too.
            with suppress(StepFailed):
                for *_, step in scenario.steps[result.steps + 1 :]:
                    if not isinstance(step, steps.Expect):
                        player.play(step)
        return result
