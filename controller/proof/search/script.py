"""Writes a counter-example as a scenario. Its last step fails for as long as the fault is there."""

import shlex
from collections.abc import Iterator

from controller.interlocking.events import Act, Command, Sensed, Timer
from controller.interlocking.outputs import Shown
from controller.interlocking.state import Contacts, TrainKind
from controller.layout.model import EndConfig, Line
from controller.proof.search import checks
from controller.proof.search.checks import BrokenCheck
from controller.proof.search.ground import POWER, readings
from controller.proof.search.nodes import Noticed
from controller.proof.search.scene import Do, Scene
from controller.proof.search.turn import LineState, SearchedLine, TakenMove
from controller.station.runtime import CONSENT_S, POWER_GRACE_S

_NEEDS_REASON = (Act.REFUSE, Act.CANCEL, Act.DANGER, Act.SUSPEND, Act.RESET, Act.PAPER_LIFTED)
_MARGIN_S = 0.05
_RESTARTS = {Do.RESTART: "", Do.WIPE: " --wiped", Do.RESTORE: " --restored"}
_ASIDES = {
    Do.DEPART: "a train leaves {code}",
    Do.OVERRUN: "a vehicle passes {code}'s signal at ON",
    Do.STOP: "the driver stops short of {code}'s signal",
    Do.SHUNT: "the shunt at {code} moves",
    Do.RUN: "what left {code} moves",
    Do.APPEAR: "a vehicle at {code} comes on to the tracks",
    Do.ROLL: "a vehicle from {code} moves, or parts",
    Do.WORD: "{code} says by telephone that the restriction it has forgotten is over",
    Do.HAND_BACK: "the shunter hands back an order that {code} has forgotten",
}


def scenario(line: Line, scene: Scene, violation: BrokenCheck, trace: tuple[TakenMove, ...]) -> str:
    writer = _Writer(line, scene)
    lines = [
        f"# A way to break: {violation.check} (profile {scene.profile.name}).",
        f"line {shlex.quote(str(line.path.resolve()))}",
        "pace 0s",
        *(f"disk {port.code} stall" for port in scene.ports if port.station == scene.slow_station),
        *writer.trains_beside(),
        *(text for step in trace[:-1] for text in writer.steps(step)),
    ]
    last = list(writer.steps(trace[-1])) if trace else []
    if violation.check == checks.WAY_BACK:
        last += _stuck(scene, trace)
    elif trace[-1].move.kind is Do.VERB and violation.expected in ("", checks.NO_ORDER) and scene.prompt:
        last = [writer.spoken + " => refused"]
    elif violation.expected:
        place = scene.ports[violation.port]
        last.append(f"expect {place.code} {place.name} {violation.expected}")
    elif trace[-1].move.kind is Do.VERB:
        last = [writer.spoken + " => refused"]
    return "\n".join(lines + last) + "\n"


def _stuck(scene: Scene, trace: tuple[TakenMove, ...]) -> list[str]:
    faces = trace[-1].faces if trace else ()
    for place, face in zip(scene.ports, faces, strict=False):
        for name, shown in (("going", face.going), ("coming", face.coming)):
            if shown is not Shown.CLOSED:
                aside = "# From here nothing that anybody does leads back to Line Closed."
                return [aside, f"expect {place.code} {place.name} {name} closed"]
    here, there = (0, 1) if scene.sends(0) else (1, 0)
    sender, receiver = scene.ports[here], scene.ports[there]
    return [
        "# From here nothing that anybody does leads back to normal working.",
        f"{sender.code} offer {sender.name}",
        f"{receiver.code} accept {receiver.name}",
        f"{sender.code} signal-off {sender.name}",
    ]


class _Writer:
    def __init__(self, line: Line, scene: Scene) -> None:
        self._line = line
        self._scene = scene
        self._steppers = SearchedLine(scene).steppers
        self._held: set[int] = set()
        self._numbers = [10] * len(scene.ports)  # the last Private Number that each end gave by telephone
        self.spoken = ""

    def trains_beside(self) -> Iterator[str]:
        for end in (self._end(port) for port, place in enumerate(self._scene.ports) if place.beside):
            road = next(road for road in end.roads if road != end.normal_road)
            yield f"set {end.station} {end.name} {road}_clear 0"

    def steps(self, step: TakenMove) -> Iterator[str]:
        move, ports = step.move, self._scene.ports
        place = ports[move.port]
        if move.kind in _ASIDES:
            yield "# " + _ASIDES[move.kind].format(code=place.code)
        if move.kind is Do.FALL and move.detail.untrue:
            yield f"# {', '.join(move.detail.untrue)} at {place.code} really ceases to hold"
        if move.kind is Do.HEAR and move.port ^ 1 in self._held:
            yield from self._deliver(move.port ^ 1)
        for port in range(len(ports)):
            if self._is_unheard(step.after, port) and port not in self._held:
                self._held.add(port)
                yield f"link {ports[port].code} {ports[port].name} hold"
        if move.kind in _RESTARTS:
            yield from (
                f"link {place.code} {ports[end].name} down" for end in self._scene.ends_with(move.port)
            )
            yield f"power {place.code} off"
        now = list(readings(self._scene, step.before.ground))
        for port, stimulus in step.change.stimuli:
            if isinstance(stimulus, Sensed):
                yield from self._contacts(port, now[port], stimulus.contacts)
                now[port] = stimulus.contacts
        yield from self._words(step)
        if any(Noticed.WAITED in face.news for face in step.faces):
            yield _wait(POWER_GRACE_S)
        for port in sorted(self._held):
            if not self._is_unheard(step.after, port):
                yield from self._deliver(port)

    def _end(self, port: int) -> EndConfig:
        place = self._scene.ports[port]
        return self._line.stations[place.code].ends[place.name]

    def _deliver(self, port: int) -> Iterator[str]:
        self._held.remove(port)
        place = self._scene.ports[port]
        yield f"link {place.code} {place.name} deliver"

    def _is_unheard(self, world: LineState, port: int) -> bool:
        here, far = self._scene.ports[port], self._scene.ports[port ^ 1]
        heard = self._steppers[far.station].heard(far.end, world.nodes[far.station])
        newest = self._steppers[here.station].report(here.end, world.nodes[here.station]._replace(late=None))
        return heard is not None and heard != newest

    def _contacts(self, port: int, before: Contacts, after: Contacts) -> Iterator[str]:
        place, end = self._scene.ports[port], self._end(port)
        of_the_road = dict.fromkeys(
            {"arrival_clear", "reception_clear"} - end.inputs.keys(), f"{end.normal_road}_clear"
        )
        changed = [n for n in place.contacts + place.optional if getattr(before, n) != getattr(after, n)]
        if before.dark != after.dark:
            yield f"set {place.code} {place.name} {POWER} {int(not after.dark)}"
        for name in changed:
            level = getattr(after, name)
            contact = of_the_road.get(name, name) if end.roads else name
            yield f"set {place.code} {place.name} {contact} {'unknown' if level is None else int(level)}"
        if any(getattr(after, name) for name in changed):
            yield _wait(self._end(port).clear_delay)

    def _words(self, step: TakenMove) -> Iterator[str]:
        kind, port, detail = step.move
        place = self._scene.ports[port]
        at = f"{place.code} {place.name}"
        settle = _wait(self._end(port).section.link_timeout)
        if kind is Do.VERB:
            self.spoken = f"{place.code} {self._verb(detail, port)}"
            yield self.spoken
            if self._scene.profile.brief_restrictions and detail.act in (Act.DANGER, Act.REFUSE):
                yield f"{place.code} danger-removed {place.name}"
        elif kind is Do.WEATHER:
            yield f"{place.code} weather {'fog' if detail.fog else 'clear'}"
            yield f"{place.code} daylight {'night' if detail.night else 'day'}"
        elif kind is Do.WAIT:
            lengths = {Timer.RELEASE: self._line.timing.time_release, Timer.CONSENT: CONSENT_S}
            yield _wait(lengths.get(detail, POWER_GRACE_S))
        elif any(isinstance(stimulus, Command) for _, stimulus in step.change.stimuli):
            yield f"{place.code} departed {place.name}"
        elif kind in _RESTARTS:
            yield from (f"power {place.code} on{_RESTARTS[kind]}", settle)
        elif kind is Do.CUT:
            yield from (f"link {at} down", settle)
        elif kind is Do.MEND or (kind is Do.HEAR and step.before.ground[port].deaf):
            yield from (f"link {at} up", settle)
        elif kind is Do.COMMIT:
            yield f"disk {place.code} flush"
        elif kind is Do.BACKUP:
            yield f"backup {place.code}"

    def _verb(self, command: Command, port: int) -> str:
        act = command.act
        name, _, what = act.partition(" ")
        words = [name, self._scene.ports[port].name, *([what] if name == "agree" else [])]
        if command.kind is TrainKind.BEYOND_FSS:
            words.append("--beyond-fss")
        if act in _NEEDS_REASON or command.kind is TrainKind.BEYOND_FSS:
            words.append("--reason test")
        if command.zone:
            words.append(
                f"--to {command.zone} --in-charge guard" + " --train-at-stand" * command.train_at_stand
            )
        if act in (Act.PAPER_GIVE, Act.PAPER_TAKE):
            self._numbers[port] += act is Act.PAPER_GIVE
            words.append(f"--train 1 --pn {self._numbers[port ^ (act is Act.PAPER_TAKE)]}")
        return " ".join(words + [f"--seen {name}" for name in sorted(command.seen)])


def _wait(seconds: float) -> str:
    return f"wait {seconds + _MARGIN_S:.2f}s"
