"""A bench of real daemons, in real time."""

from collections.abc import Mapping
from contextlib import ExitStack, suppress
from functools import partial

from controller.bench.protocol import StepFailed
from controller.layout.contacts import at_rest
from controller.layout.model import Detectors, EndConfig, Line
from controller.messages import Answer, EndStatus, Status
from controller.tools.live.real_time import PATIENCE_S, RealTimeBench
from controller.tools.live.stations import Stations, insist
from controller.verbs import Verb
from firmware_bridge import catalogue

_FRAMES_TO_SETTLE = 2  # the first may have left before the neighbour heard the news


class LiveBench(RealTimeBench):
    """Starts the daemons and brings the line into use. All of it is ended by `stack`."""

    def __init__(self, line: Line, stack: ExitStack) -> None:
        super().__init__(line)
        falls = (catalogue.fall_time_s(spec, line.timing.scan) or 0 for spec in line.devices.values())
        links = (end.section.link_timeout + end.clear_delay for end in self.line.ends)
        self.patience_s = PATIENCE_S + max([line.timing.io_timeout, *falls, *links])
        self._suspended: set[tuple[str, str]] = set()  # the ends that were so when last seen
        self._awaited: set[tuple[str, str]] = set()  # those that had a train coming
        self._unplugged: set[int] = set()  # serial links, by the identity of their section
        self._stations = Stations(line, stack)
        self._before_start()
        self._stations.switch_on([station.code for station in line.block_stations])
        self._bring_into_use()

    def work(self, code: str, verb: Verb) -> Answer:
        end = self.line.stations[code].end_facing(verb.neighbour) if verb.neighbour else None
        return self._stations.ask(code, _words(verb.having({"n": end.name}) if end else verb))

    def status(self, code: str) -> Status:
        return self._stations.status(code)

    def link(self, code: str, end: str, action: str) -> None:
        proxy, side = self._stations.daemons.proxies[code, end]
        proxy.work(side, action)

    def power(self, code: str, action: str) -> None:
        if action != "on":
            self._stations.daemons.kill(code)
        if action in ("wiped", "off-wiped"):
            self._stations.wipe(code)
        elif action == "restored":
            self._stations.restore(code)
        if not action.startswith("off") and not self._stations.is_on(code):
            self._stations.switch_on([code])
            self._after_restart(code)

    def disk(self, code: str, action: str) -> None:
        if action != "backup":
            raise StepFailed(f"the disk to {action}", "a real disk")
        self._stations.back_up(code)

    def step_calendar(self, code: str, seconds: float) -> None:
        raise StepFailed("the clock to step", "this computer's real clock")

    def settle(self, *, fully: bool) -> None:
        """Waits for the last step to be stored and cross every link; `fully`, also for time-outs and clear_delay.

        It gives up quietly, since the step that follows says best what is wrong.
        """
        heard: dict[tuple[str, str], int] = {}
        last: list[object] = []

        def is_settled() -> None:
            codes = [
                station.code for station in self.line.block_stations if self._stations.is_on(station.code)
            ]
            statuses = {code: self.status(code) for code in codes}
            ends = {(code, name): end for code in codes for name, end in statuses[code]["ends"].items()}
            self._take_operators_word(ends)
            frames = {place: end["link_statistics"]["received"] for place, end in ends.items()}
            picture: list[object] = [(end["link"], end["going"], end["coming"]) for end in ends.values()]
            picture += [status["last_entry"] for status in statuses.values()]
            if picture != last:
                last[:] = picture
                heard.clear()
                for code in codes:
                    self._stations.await_disk(code)
                raise StepFailed("settled links", "news that has only now been sent")
            if not heard:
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
            insist(is_settled, self.patience_s, self.wait)

    def _before_start(self) -> None:
        """For contacts that must be put at rest."""

    def _after_restart(self, code: str) -> None:
        """For contacts that a daemon forgets."""

    def _shown(self, end: EndConfig) -> EndStatus:
        return self.status(end.station)["ends"][end.name]

    def _is_shunting(self, end: EndConfig) -> bool:
        return self._stations.is_on(end.station) and bool(self._shown(end)["order"])

    def _take_operators_word(self, ends: Mapping[tuple[str, str], EndStatus]) -> None:
        """As the simulator does: for a reset, and for an arrival that no detector can see."""
        for (code, name), shown in ends.items():
            end, inside = self.line.stations[code].ends[name], self._trains.coming
            was_suspended, before = (code, name) in self._suspended, inside(end) + self._trains.going(end)
            is_suspended = shown["going"] == "suspended"
            (self._suspended.add if is_suspended else self._suspended.discard)((code, name))
            if was_suspended and not is_suspended:
                self._trains.empty(end)
            elif (
                end.detectors is Detectors.NONE
                and (code, name) in self._awaited
                and not shown["coming_train_out"]
            ):
                self._trains.come_out(end)
            (self._awaited.add if shown["coming_train_out"] else self._awaited.discard)((code, name))
            if before != inside(end) + self._trains.going(end):
                self._count_axles(code)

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

    def _bring_into_use(self) -> None:
        for end in self.line.ends:
            for name in end.inputs:
                insist(partial(self._stations.check_seen, end, name, at_rest(end, name)), self.patience_s)
            insist(partial(self._check_link, end), self.patience_s)
        first = [end for end in self.line.ends if end.station == end.section.stations[0]]
        for end in first:
            insist(partial(self._reset, end), 2 * self.patience_s)

    def _reset(self, end: EndConfig) -> None:
        def do(code: str, *words: str) -> None:
            answer = self._stations.ask(code, words)
            if not answer["ok"]:
                texts = (each["text"] for each in answer.get("refusals") or answer["errors"])
                raise StepFailed(f"{code} to bring the section into use", f"refused: {' '.join(texts)}")

        near, far = self._shown(end), self._shown(self.line.far_end(end))
        if near["going"] == far["going"] == "closed":
            return
        # On a busy computer a late reading may void the request or the consent, and it is then given again.
        if "reset" in far["to_agree"]:
            do(end.neighbour, "agree", end.far_name, "--seen=reception_clear")
        elif near["suspension"] and not near["asked"]:
            do(end.station, "reset", end.name, "--reason=A live test", "--seen=reception_clear")
        raise StepFailed(f"{end.station} to start with its section closed towards {end.name}", near["going"])

    def _check_link(self, end: EndConfig) -> None:
        shown = self._shown(end)
        if shown["link"] != "up":
            link = shown["link_statistics"]
            found = link["fault"] or link["why"] or f"going {shown['going']}"
            raise StepFailed(f"{end.station} to start with its link up towards {end.name}", found)


def _words(verb: Verb) -> list[str]:
    """What `verbs.parse` would read as this verb."""
    grammar = verb.grammar
    places = [argument.rstrip("?") for argument in grammar.arguments]
    words = [verb.name, *(verb.values[place] for place in places if place in verb.values)]
    options = ((key, value) for key, value in verb.values.items() if key not in places)
    return words + [f"--{key}" if key in grammar.flags else f"--{key}={value}" for key, value in options]
