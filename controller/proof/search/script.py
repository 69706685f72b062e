"""Writes a counter-example as a scenario. Its last step fails for as long as the fault is there."""

import shlex
from collections.abc import Iterator

from controller.interlocking.events import Act, Command, Outlook, Timer
from controller.interlocking.state import Kind
from controller.layout.contacts import needed_inputs
from controller.layout.model import Line
from controller.proof.search.checks import Violation
from controller.proof.search.explore import Step
from controller.proof.search.scene import Scene
from controller.proof.search.world import World, contacts
from controller.station.cabin import CONSENT_S, POWER_GRACE_S

_NEEDS_REASON = (Act.REFUSE, Act.CANCEL, Act.DANGER, Act.SUSPEND, Act.RESET)
_MARGIN_S = 0.05
_RESTARTS = {"restart": "", "wipe": " --wiped", "restore": " --restored"}
_ASIDES = {
    "depart": "a train leaves {code}",
    "overrun": "a train passes {code}'s signal at ON",
    "collision": "a second train leaves {code}",
    "shunt": "the shunt at {code} moves",
    "foul": "a vehicle fouls {code}'s overlap",
    "run": "the train moves",
}


def scenario(line: Line, scene: Scene, violation: Violation, trace: tuple[Step, ...]) -> str:
    writer = _Writer(line, scene)
    place = scene.ports[violation.port]
    lines = [
        f"# The shortest way to break: {violation.check} (profile {scene.profile.name}).",
        f"line {shlex.quote(str(line.path.resolve()))}",
        "pace 0s",
        *(f"disk {port.code} stall" for port in scene.ports if port.station == scene.slow_station),
        *(text for step in trace for text in writer.steps(step)),
        f"expect {place.code} {place.name} {violation.expected}",
    ]
    return "\n".join(lines) + "\n"


class _Writer:
    def __init__(self, line: Line, scene: Scene) -> None:
        self._line = line
        self._scene = scene
        self._held: set[int] = set()
        self._tickets = 10

    def steps(self, step: Step) -> Iterator[str]:
        move, ports = step.move, self._scene.ports
        place = ports[move.port]
        if move.kind in _ASIDES:
            yield "# " + _ASIDES[move.kind].format(code=place.code)
        if move.kind == "hear" and move.port ^ 1 in self._held:
            yield from self._deliver(move.port ^ 1)
        for port in range(len(ports)):
            if self._is_unheard(step.after, port) and port not in self._held:
                self._held.add(port)
                yield f"link {ports[port].code} {ports[port].name} hold"
        if move.kind in _RESTARTS:
            yield f"link {place.code} {place.name} down"
            yield f"power {place.code} off"
        yield from self._contacts(step, move.port)
        yield from self._words(step)
        for port in sorted(self._held):
            if not self._is_unheard(step.after, port):
                yield from self._deliver(port)

    def _deliver(self, port: int) -> Iterator[str]:
        self._held.remove(port)
        place = self._scene.ports[port]
        yield f"link {place.code} {place.name} deliver"

    def _is_unheard(self, world: World, port: int) -> bool:
        here, far = self._scene.ports[port], self._scene.ports[port ^ 1]
        heard = world.nodes[far.station].live.ends[far.end].peer
        return heard is not None and heard != world.nodes[here.station].reports[here.end]

    def _contacts(self, step: Step, port: int) -> Iterator[str]:
        place = self._scene.ports[port]
        site = place.site
        before, after = (
            contacts(site, port, world.yards[port], world.trains[port // 2])._asdict()
            for world in (step.before, step.after)
        )
        wired = needed_inputs(site.station_class, site.single, site.detectors)
        changed = [name for name in wired if before[name] != after[name]]
        for name in changed:
            yield f"set {place.code} {place.name} {name} {'unknown' if after[name] is None else int(after[name])}"
        if any(after[name] for name in changed):
            yield _wait(self._line.stations[place.code].ends[place.name].clear_delay)

    def _words(self, step: Step) -> Iterator[str]:
        kind, port, detail = step.move
        place = self._scene.ports[port]
        at = f"{place.code} {place.name}"
        settle = _wait(self._line.stations[place.code].ends[place.name].section.link_timeout)
        was_down = step.before.nodes[place.station].live.ends[place.end].peer is None
        if isinstance(detail, Command):
            yield f"{place.code} {self._verb(detail, place.name)}"
        elif isinstance(detail, Outlook):
            yield f"{place.code} weather {'fog' if detail.fog else 'clear'}"
            yield f"{place.code} daylight {'night' if detail.night else 'day'}"
        elif isinstance(detail, Timer):
            lengths = {Timer.RELEASE: self._line.timing.time_release, Timer.CONSENT: CONSENT_S}
            yield _wait(lengths.get(detail, POWER_GRACE_S))
        elif kind == "depart" and detail:
            yield f"{place.code} departed {place.name}"
        elif kind in _RESTARTS:
            yield from (f"power {place.code} on{_RESTARTS[kind]}", settle)
        elif kind == "cut":
            yield from (f"link {at} down", settle)
        elif kind == "mend" or (kind == "hear" and was_down):
            yield from (f"link {at} up", settle)
        elif kind == "commit":
            yield f"disk {place.code} flush"
        elif kind == "backup":
            yield f"backup {place.code}"

    def _verb(self, command: Command, neighbour: str) -> str:
        act = command.act
        name, _, what = act.partition(" ")
        words = [name, neighbour, *([what] if name == "agree" else [])]
        if command.kind is Kind.BEYOND_FSS:
            words.append("--beyond-fss")
        if act in _NEEDS_REASON or command.kind is Kind.BEYOND_FSS:
            words.append("--reason test")
        if command.zone:
            words.append(
                f"--to {command.zone} --in-charge guard" + " --train-at-stand" * command.train_at_stand
            )
        if act in (Act.PAPER_GIVE, Act.PAPER_TAKE):
            self._tickets += 1
            words.append("--train 1" + f" --pn {self._tickets}" * (act is Act.PAPER_TAKE))
        return " ".join(words)


def _wait(seconds: float) -> str:
    return f"wait {seconds + _MARGIN_S:.2f}s"
