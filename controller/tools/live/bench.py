"""A bench of real daemons, in real time."""

import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from functools import partial

from controller.bench.movements import movement
from controller.bench.protocol import StepFailed
from controller.bench.trains import Trains
from controller.layout.contacts import OUTPUTS
from controller.layout.model import Channel, EndConfig, Line
from controller.messages import Answer, EndStatus, Status
from controller.tools.boards import bench_boards
from controller.tools.live.contacts import LiveContacts
from controller.tools.live.stations import Stations, insist
from controller.tools.person import Person
from controller.verbs import Verb
from firmware_bridge import catalogue

_PATIENCE_S = 5.0  # beyond every time-out of the line's own
_FRAMES_TO_SETTLE = 2  # the first may have left before the neighbour heard the news


class LiveBench:
    """Starts the daemons and brings the line into use. All of it is ended by `stack`."""

    def __init__(self, line: Line, person: Person, stack: ExitStack) -> None:
        self.line = line
        self.person = person
        falls = (catalogue.fall_time_s(spec, line.timing.scan) or 0 for spec in line.devices.values())
        links = (end.section.link_timeout + end.clear_delay for end in self.line.ends)
        self.patience_s = _PATIENCE_S + max([line.timing.io_timeout, *falls, *links])
        self._trains = Trains()
        self._unplugged: set[int] = set()  # serial links, by the identity of their section
        self._back = stack.enter_context(bench_boards(line, line.bench_devices))
        self._back.require_answers()
        self._stations = Stations(line, stack)
        self._contacts = LiveContacts(line, self._stations, self._back, person, self.patience_s)
        self._contacts.put_at_rest()
        self._stations.switch_on([station.code for station in line.block_stations])
        self._bring_into_use()

    def work(self, code: str, verb: Verb) -> Answer:
        end = self.line.stations[code].end_facing(verb.neighbour) if verb.neighbour else None
        return self._stations.ask(code, _words(verb.having({"n": end.name}) if end else verb))

    def move(self, code: str, verb: Verb) -> None:
        station = self.line.stations[code]
        end = station.end_facing(verb.neighbour)
        if verb.name in ("depart", "pass"):
            self._trains.enter(end if verb.name == "depart" else station.end_facing(verb.onward))
        for move in movement(station, verb, partial(self.relays, code)):
            self._contacts.work(station.ends[move.end], move.levels)
            self.wait(move.then_wait_s)
        if verb.name in ("arrive", "pass"):
            self._trains.come_out(end)
        if verb.name != "set":
            self._count_axles(code)

    def status(self, code: str) -> Status:
        return self._stations.status(code)

    def relays(self, code: str, end: str) -> Mapping[str, bool]:
        """As the bench board sees them; those that it does not watch, as the station commands them."""
        levels = dict.fromkeys(OUTPUTS, False)
        if self._stations.is_on(code):
            levels |= self.status(code)["ends"][end]["outputs"]
        wiring = self.line.bench.get((code, end))
        for name, wires in wiring.relays.items() if wiring else ():
            levels[name] = self.watched(name, wires[0])
        return levels

    def watched(self, name: str, witness: Channel) -> bool:
        if (level := self._back.level(witness)) is None:
            raise StepFailed(f"a reading of {name} on {witness}", "that the bench board cannot vouch for it")
        return level

    def wait(self, seconds: float) -> None:
        time.sleep(seconds)

    def link(self, code: str, end: str, action: str) -> None:
        if (code, end) in self._stations.daemons.proxies:
            proxy, side = self._stations.daemons.proxies[code, end]
            proxy.work(side, action)
            return
        is_cut = action == "down"
        if not self.person.does(
            f"{'Unplug' if is_cut else 'Plug in'} the serial link of {code} towards {end}."
        ):
            raise StepFailed(f"the link {action}", "that it was skipped")
        section = id(self.line.stations[code].ends[end].section)
        (self._unplugged.add if is_cut else self._unplugged.discard)(section)

    def power(self, code: str, action: str) -> None:
        if action != "on":
            self._stations.daemons.kill(code)
        if action in ("wiped", "off-wiped"):
            self._stations.wipe(code)
        elif action == "restored":
            self._stations.restore(code)
        if not action.startswith("off") and not self._stations.is_on(code):
            self._stations.switch_on([code])
            self._contacts.after_restart(code)

    def stick(self, code: str, end: str, output: str, level: bool | None) -> None:
        raise StepFailed(f"{output} to stick", "a real relay")

    def disk(self, code: str, action: str) -> None:
        if action != "backup":
            raise StepFailed(f"the disk to {action}", "a real disk")
        self._stations.back_up(code)

    def step_calendar(self, code: str, seconds: float) -> None:
        raise StepFailed("the clock to step", "this computer's real clock")

    def settle(self, *, fully: bool) -> None:
        """Waits for the last step's news to cross every link; `fully`, also for time-outs and clear_delay.

        It gives up quietly, since the step that follows says best what is wrong.
        """
        heard: dict[tuple[str, str], int] = {}
        last: list[object] = []

        def is_settled() -> None:
            codes = [
                station.code for station in self.line.block_stations if self._stations.is_on(station.code)
            ]
            ends = {(code, name): end for code in codes for name, end in self.status(code)["ends"].items()}
            frames = {place: end["link_statistics"]["received"] for place, end in ends.items()}
            picture: list[object] = [(end["link"], end["going"], end["coming"]) for end in ends.values()]
            if picture != last:
                last[:] = picture
                heard.update(frames)
            for (code, name), shown in ends.items():
                is_whole, is_up = self._is_whole(self.line.stations[code].ends[name]), shown["link"] == "up"
                is_behind = is_whole and is_up and frames[code, name] < heard[code, name] + _FRAMES_TO_SETTLE
                if is_behind or (fully and is_up != is_whole):
                    raise StepFailed("settled links", "news on its way")
            if fully and any(self._is_clearing(code) for code in codes):
                last.clear()
                raise StepFailed("settled tracks", "one within its clear_delay")

        with suppress(StepFailed):
            insist(is_settled, self.patience_s)

    def _is_whole(self, end: EndConfig) -> bool:
        proxy = self._stations.daemons.proxies.get((end.station, end.name))
        is_joined = proxy[0].is_whole if proxy else id(end.section) not in self._unplugged
        return is_joined and self._stations.is_on(end.neighbour)

    def _is_clearing(self, code: str) -> bool:
        rows = [row for row in self._stations.channels(code) if row["direction"] == "input"]
        unproved = {(row["end"], row["name"]) for row in rows if row["raw"] in (None, row["inverted"])}
        dark = {end for end, name in unproved if name == "detectors_ok"}
        return any(
            not row["value"] and (row["end"], row["name"]) not in unproved and row["end"] not in dark
            for row in rows
        )

    def _count_axles(self, code: str) -> None:
        """Only where the bench board stands in for the counter: a real one counts for itself."""
        for near in self.line.stations[code].ends.values():
            for end in (near, self.line.far_end(near)):
                wiring = self.line.bench.get((end.station, end.name))
                if wiring and "section_clear" in wiring.contacts and "section_clear" in end.inputs:
                    self._contacts.work(end, {"section_clear": not self._trains.coming(end)})

    def _bring_into_use(self) -> None:
        for end in self.line.ends:
            self._contacts.await_rest(end)
            self._await(end, "its link up", lambda shown: shown["link"] == "up")
        first = [end for end in self.line.ends if end.station == end.section.stations[0]]
        for end in first:
            insist(partial(self._reset, end), self.patience_s)
        for end in self.line.ends:
            self._await(end, "its section closed", lambda shown: shown["going"] == "closed")

    def _reset(self, end: EndConfig) -> None:
        def do(code: str, *words: str) -> None:
            answer = self._stations.ask(code, words)
            if not answer["ok"]:
                texts = (each["text"] for each in answer.get("refusals") or answer["errors"])
                raise StepFailed(f"{code} to bring the section into use", f"refused: {' '.join(texts)}")

        do(end.station, "reset", end.name, "--reason=A live test", "--seen=reception_clear")
        insist(partial(do, end.neighbour, "agree", end.far_name, "--seen=reception_clear"), self.patience_s)

    def _await(self, end: EndConfig, wanted: str, reached: Callable[[EndStatus], bool]) -> None:
        def check() -> None:
            shown = self.status(end.station)["ends"][end.name]
            if not reached(shown):
                link = shown["link_statistics"]
                found = link["fault"] or link["why"] or f"going {shown['going']}"
                raise StepFailed(f"{end.station} to start with {wanted} towards {end.name}", found)

        insist(check, self.patience_s)


def _words(verb: Verb) -> list[str]:
    """What `verbs.parse` would read as this verb."""
    grammar = verb.grammar
    places = [argument.rstrip("?") for argument in grammar.arguments]
    words = [verb.name, *(verb.values[place] for place in places if place in verb.values)]
    options = ((key, value) for key, value in verb.values.items() if key not in places)
    return words + [f"--{key}" if key in grammar.flags else f"--{key}={value}" for key, value in options]
