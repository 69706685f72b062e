"""`test --live --virtual`: real daemons on a twin of the scenario's line."""

import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from functools import partial
from itertools import count
from pathlib import Path

from controller.bench import steps
from controller.bench.channels import Contact
from controller.bench.movements import movement
from controller.bench.scenario import Scenario
from controller.layout.contacts import outputs_of
from controller.layout.load import load_line
from controller.layout.model import EndConfig, Line
from controller.railway.twin import twin_text
from controller.tools.live.bench import LiveBench
from controller.tools.live.served_boards import ServedBench, ServedBoards
from controller.tools.live.stations import insist


class VirtualBench(LiveBench, ServedBench):
    def __init__(self, scenario: Scenario, stack: ExitStack) -> None:
        path = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="lineclear-twin-")), "twin.toml")
        settings = list(_contacts_set(scenario))
        fitted, unknown = {each for each, _ in settings}, {each for each, level in settings if level is None}

        def twin(ports: Iterator[int]) -> Line:
            path.write_text(twin_text(scenario.line, ports, None, fitted, unknown), encoding="utf-8")
            return load_line(path)

        # The ports are the system's choice, so the daemons' copy is written once the boards have them.
        self._boards = ServedBoards(twin(count(1)), lambda _: None, any_port=True)
        addresses = dict.fromkeys(stack.enter_context(self._boards).addresses.values())
        super().__init__(twin(address.port for address in addresses), stack)

    def relays(self, code: str, end: str) -> Mapping[str, bool]:
        """Those that the twin leaves unwired are as the station commands them."""
        config = self.line.stations[code].ends[end]
        levels = dict.fromkeys(outputs_of(config), False)
        if levels.keys() - config.outputs.keys() - {"alive"} and self._stations.is_on(code):
            levels |= self._shown(config)["outputs"]
        return levels | dict(super().relays(code, end))

    def _work(self, end: EndConfig, levels: Mapping[str, bool | None]) -> None:
        wired = self._hold(end, levels)
        for name, level in wired.items() if self._stations.is_on(end.station) else ():
            insist(partial(self._stations.check_seen, end, name, level), self.patience_s, self.wait)


def _contacts_set(scenario: Scenario) -> Iterator[tuple[Contact, bool | None]]:
    """All that must be wired for the scenario's sake."""
    for *_, step in scenario.steps:
        if isinstance(step, steps.Stick) or (isinstance(step, steps.Expect) and step.name == "alive"):
            yield (step.code, step.end, step[2]), True
        elif isinstance(step, steps.Movement) and step.verb.name == "set":
            for move in movement(scenario.line.stations[step.code], step.verb, lambda _: {}):
                yield from (((step.code, move.end, name), level) for name, level in move.levels.items())
