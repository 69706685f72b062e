"""The demo on a terminal: a picture of one section, keys to work it, and the panel."""

import asyncio
from collections import deque
from typing import NoReturn

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.table import Table
from rich.text import Text

from controller.demo import diagram, faces, keyboard
from controller.demo.actions import Actions, action_id
from controller.demo.railway import Halted, Railway, built, in_background, shows_off, until
from controller.demo.recovery import Recovery
from controller.demo.timetable import Timetable
from controller.demo.traffic import DemoTraffic, starting_points
from controller.layout.model import Detectors, EndConfig, Line
from controller.panel.auth import carrying, new_token
from controller.panel.server import CannotServe, serving
from controller.text import printable

RUNNING_S = 5.0
PACE_S = 0.9  # between one step and the next, so that the eye can follow
_FRAME_S = 0.1
_SMALLEST = 72, 21
_WIDEST = 120
_PRIMER = "ON means stop. Line Closed is normal: no train has leave to enter."
_VERBS = {
    "o": ("offer", "offer"),
    "a": ("accept", "accept"),
    "s": ("signal", "signal-off"),
    "i": ("train in", "arrived"),
    "x": ("cancel", "cancel"),
    "g": ("agree", "agree"),
}


async def perform(line: Line, count: int | None) -> int:
    """Returns how many trains have passed. Raises Halted, perhaps in a group."""
    try:
        return await _perform(line, count)
    except CannotServe as error:
        raise Halted(str(error)) from None


async def _perform(line: Line, count: int | None) -> int:
    story: deque[tuple[str, str]] = deque(maxlen=100)
    with built(line, lambda code, text: story.append((code, text))) as railway:
        railway.pace_s = PACE_S
        traffic = DemoTraffic(railway, RUNNING_S, starting_s=PACE_S)
        timetable = Timetable(railway, traffic, pause_s=2 * PACE_S)
        actions = Actions(railway, traffic, timetable)
        first = railway.sections[0].station
        token = new_token()
        async with serving(
            line, railway.state, token, first_station=first, robots=actions.robots, actions=actions
        ) as root:
            address = carrying(root, token)
            print(f"The panel is at {address}", flush=True)
            screen = Screen(railway, traffic, actions, story, address)
            jobs = [*railway.watchers(), traffic.drive(), Recovery(railway, traffic).patrol(), actions.run()]
            with keyboard.listening() as keys, Live(screen=True, auto_refresh=False) as live:
                async with in_background(*jobs, screen.show(live), screen.obey(keys)):
                    await until(lambda: screen.is_over or (count and traffic.passed >= count))
    return traffic.passed


class Screen:
    """The visitor's station is the one on the left."""

    def __init__(
        self,
        railway: Railway,
        traffic: DemoTraffic,
        actions: Actions,
        story: deque[tuple[str, str]],
        address: str,
    ) -> None:
        self.is_over = False
        self._railway = railway
        self._traffic = traffic
        self._actions = actions
        self._story = story
        self._address = address
        self._left = railway.sections[0]
        self._follows_trains = True

    async def obey(self, keys: asyncio.Queue[str]) -> None:
        while (key := await keys.get()) != keyboard.QUIT:
            left, sections = self._left, self._railway.sections
            if key == "n":
                place = next(number for number, end in enumerate(sections) if end is left)
                self._left = sections[(place + 1) % len(sections)]
            elif key in _VERBS:
                await self._work(left, _VERBS[key][1])
            elif action := self._action_keys().get(key):
                await self._actions.pull(action[1])
            else:
                continue
            self._follows_trains = False
        self.is_over = True

    def _action_keys(self) -> dict[str, tuple[str, str]]:
        left, right = self._railway.both_ends(self._left)
        starts = starting_points(self._railway.line)
        start = next((end for end in starts if end is right), starts[-1])
        keys = {
            "t": (f"train from {start.station}", action_id("train", start)),
            "w": ("wagon", action_id("wagon", right if left.detectors is Detectors.NONE else left)),
            "c": ("cut link", action_id("link", left)),
            "p": (f"power at {right.station}", f"power {right.station}"),
            "r": ("robot", f"robot {left.station}"),
        }
        present = {action["id"] for action in self._actions.describe()}
        return {key: action for key, action in keys.items() if action[1] in present}

    async def _work(self, end: EndConfig, verb: str) -> None:
        railway, more = self._railway, []
        shown = railway.shown(end)
        self._actions.touched(end.station)
        if verb == "offer":
            number = next((train.number for train in self._traffic.bound_for(end)), None)
            more = ["--train", number or self._traffic.next_number()]
        elif verb == "cancel":
            more = ["--reason", "The train is not going"]
        elif verb == "agree":
            more = shown["to_agree"][:1] if shown else []
        elif verb == "signal-off" and shows_off(shown):
            verb = "signal-on"
        railway.tell(end.station, f"you: {verb} {end.name}")
        await railway.stations[end.station].attempt(verb, end.name, *more)

    async def show(self, live: Live) -> NoReturn:
        while True:
            if self._follows_trains:
                self._follow()
            live.update(self._picture(live.console), refresh=True)
            await asyncio.sleep(_FRAME_S)

    def _follow(self) -> None:
        for train in self._traffic.trains[:1]:
            here = train.left_by or next(iter(train.route or ()), train.came_by)
            self._left = next(
                (end for end in self._railway.sections if here and end.section is here.section), self._left
            )

    def _picture(self, console: Console) -> RenderableType:
        railway, (width, height) = self._railway, console.size
        if width < _SMALLEST[0] or height < _SMALLEST[1]:
            return Text(
                f"Make this window {_SMALLEST[0]} by {_SMALLEST[1]} or more, or open {self._address}. q quits."
            )
        width = min(width, _WIDEST)
        heading, instruments = Table.grid(expand=True, padding=(0, 1)), Table.grid(expand=True)
        heading.add_column(no_wrap=True, ratio=1)
        heading.add_column(no_wrap=True)
        heading.add_row(
            Text(printable(railway.line.name) + " (simulated)", "bold"),
            Text.assemble("Panel: ", (self._address, "underline")),
        )
        instruments.add_column(ratio=1)
        instruments.add_column(ratio=1)
        instruments.add_row(
            *(
                faces.instrument(railway.stations[end.station], railway.shown(end))
                for end in railway.both_ends(self._left)
            )
        )
        above = [diagram.overview(railway, self._traffic, self._left)] if len(railway.sections) > 1 else []
        below = [Text(self._prompt(), "bold cyan", no_wrap=True), *self._legend()]
        if height > _SMALLEST[1]:
            below.append(Text(_PRIMER, "dim", no_wrap=True))
        room = height - 1 - len(above) - faces.HEIGHT - diagram.HEIGHT - len(below)
        track = diagram.track(railway, self._traffic, self._left, width)
        page = Table.grid()
        page.add_column(width=width)
        page.add_row(Group(heading, *above, instruments, *track, *self._latest(console, width, room), *below))
        return page

    def _latest(self, console: Console, width: int, room: int) -> list[Text]:
        margin = max(map(len, self._railway.stations)) + 2
        rows = []
        for code, text in list(self._story)[-room:]:
            style = "red" if text.startswith(("Refused", " ")) else "" if code else "yellow"
            for number, row in enumerate(Text(printable(text), style).wrap(console, width - margin)):
                rows.append(Text.assemble((f"{'' if number else code:{margin}}", "bold"), row, no_wrap=True))
        return ([Text()] * room + rows)[-room:]

    def _prompt(self) -> str:
        end, shown = self._left, self._railway.shown(self._left)
        station = self._railway.stations[end.station]
        if station.robot or not shown:
            return f"The robots are at work. Press r to work {printable(station.config.name)} yourself."
        if shown["to_agree"]:
            return f"{end.neighbour} asks you to agree to: {shown['to_agree'][0]}. Press g."
        if shown["coming"] == "offered":
            return f"{end.neighbour} asks: is line clear? Press a to give Line Clear."
        is_seen = shown["arrival_proved"] or end.detectors is Detectors.NONE
        is_in = is_seen and self._traffic.is_empty(self._railway.line.far_end(end))
        if shown["coming"] == "train-on-line" and is_in:
            return "The train is in. Press i to close the line."
        if shown["going"] == "line-clear" and not shows_off(shown):
            return "You have Line Clear. Press s to clear your signal."
        if shown["going"] == "closed" and shown["coming"] in ("closed", "locked"):
            return "Press o to offer a train, t to be sent one, or r to hand back to the robot."
        return ""

    def _legend(self) -> list[Text]:
        actions = {key: label for key, (label, _) in self._action_keys().items()}
        verbs = {key: label for key, (label, _) in _VERBS.items()} | {"r": actions.pop("r")}
        actions |= {"n": "next section"} if len(self._railway.sections) > 1 else {}
        return [
            Text("  ", no_wrap=True).join(
                Text.assemble((key, "bold reverse"), f" {label}") for key, label in row.items()
            )
            for row in (verbs, actions | {keyboard.QUIT: "quit"})
        ]
