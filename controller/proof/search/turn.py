"""One move on one state, in plain Python. `batch` does the same to many states at once.

The ground changes, and the stations are told what their contacts and operators say. Frames cross. The people
look at the stations. Last, the requests are renumbered, so that the states are finite.
"""

from collections.abc import Callable, Iterator
from itertools import chain, compress
from typing import NamedTuple

from controller.interlocking.events import Sensed
from controller.interlocking.outputs import Shown
from controller.proof.search import (
    checks,
    equipment,
    free_vehicles,
    holds,
    joint_checks,
    operators,
    request_numbers,
    vehicles,
)
from controller.proof.search.checks import BrokenCheck, Faces
from controller.proof.search.ground import Change, EndGround, Ground, readings
from controller.proof.search.holds import HoldInForce, Holds
from controller.proof.search.nodes import Node, Noticed, Stepper, with_news
from controller.proof.search.scene import Do, EndMove, Scene

MOST_ROUNDS = 20
CHATTER = "the stations' reports never settle"
_MAKERS: dict[Do, Callable[[Scene, Ground, EndMove], Change | None]] = {
    Do.VERB: operators.verb,
    Do.WEATHER: operators.weather,
    Do.WORD: operators.word,
    Do.HAND_BACK: operators.hand_back,
    Do.DEPART: vehicles.depart,
    Do.STOP: vehicles.stop,
    Do.RUN: vehicles.run,
    Do.APPEAR: free_vehicles.appear,
    Do.ROLL: free_vehicles.roll,
    Do.SHUNT: vehicles.shunt,
    Do.OVERRUN: vehicles.overrun,
    Do.WAIT: equipment.wait,
    Do.HEAR: equipment.hear,
    Do.DELAY: equipment.delay,
    Do.DROP: equipment.delay,
    Do.CUT: equipment.cut,
    Do.MEND: equipment.mend,
    Do.COMMIT: equipment.commit,
    Do.RESTART: equipment.restart,
    Do.WIPE: equipment.wipe,
    Do.BACKUP: equipment.backup,
    Do.DISCARD: equipment.discard,
    Do.RESTORE: equipment.restore,
    Do.FALL: equipment.fall,
    Do.SEE: equipment.see,
    Do.CLEAR: equipment.clear,
}


class LineState(NamedTuple):
    nodes: tuple[Node, ...]
    ground: Ground
    holds: Holds

    def mirrored(self) -> "LineState":
        return LineState(self.nodes[::-1], self.ground[::-1], self.holds[::-1])


class TakenMove(NamedTuple):
    move: EndMove
    change: Change
    faces: Faces
    before: LineState
    after: LineState
    violation: BrokenCheck | None


class SearchedLine:
    """The moves of one scene, and what each does to a state."""

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        by_port = [
            [
                move
                for part in (operators, vehicles, free_vehicles, equipment)
                for move in part.repertoire(scene, port)
            ]
            for port in range(len(scene.ports))
        ]
        self.moves = [move for moves in by_port for move in moves]
        self.steppers = [
            Stepper(
                tuple(p.site for p in scene.ports if p.station == each),
                slow_disk=each == scene.slow_station,
            )
            for each in scene.stations
        ]
        if scene.symmetric:
            self.steppers[1] = self.steppers[0]
        self._judges = [
            (port.station, self.steppers[port.station].judge(port.end, moves))
            for port, moves in zip(scene.ports, by_port, strict=True)
        ]

    def allowed(self, station: int, node: Node) -> list[bool]:
        """For each move at this station, in order, whether the station itself allows it."""
        return list(chain.from_iterable(judge(node) for at, judge in self._judges if at == station))

    def start(self) -> LineState:
        """Every section in use, at Line Closed, with its link up."""
        scene, count = self.scene, len(self.scene.ports)
        change = Change(scene, (EndGround(),) * count)
        for port, reading in enumerate(readings(scene, change.ground)):
            change.tell(port, Sensed(reading))
        nodes = [
            stepper.follow(stepper.in_use(), change.stimuli_for(each))[0]
            for each, stepper in enumerate(self.steppers)
        ]
        self._deliver(nodes, [0] * len(nodes), tuple(range(count)))
        return LineState(tuple(nodes), change.ground, (HoldInForce(),) * count)

    def change(self, ground: Ground, move: EndMove) -> Change | None:
        is_restarting = self.scene.is_narrowed and any(here.restarted or here.misread for here in ground)
        if is_restarting and move.kind in (Do.VERB, Do.WAIT):
            return None
        return _MAKERS[move.kind](self.scene, ground, move)

    def listeners(self, ground: Ground, move: EndMove) -> tuple[int, ...]:
        if self.scene.prompt:
            return tuple(port for port, here in enumerate(ground) if not here.deaf)
        return (move.port,) if move.kind is Do.HEAR else ()

    def steps(self, world: LineState) -> Iterator[TakenMove]:
        allowed = chain.from_iterable(map(self.allowed, self.scene.stations, world.nodes))
        return (step for move in compress(self.moves, allowed) if (step := self._make(world, move)))

    def _make(self, world: LineState, move: EndMove) -> TakenMove | None:
        scene = self.scene
        change, held = self.change(world.ground, move), holds.after(scene, world.holds, move)
        if change is None or held is None:
            return None
        told = [
            stepper.follow(world.nodes[each], change.stimuli_for(each))
            for each, stepper in enumerate(self.steppers)
        ]
        nodes, news = [node for node, _ in told], [more for _, more in told]
        self._deliver(nodes, news, self.listeners(change.ground, move))
        faces = tuple(
            with_news(self.steppers[p.station].face(p.end, nodes[p.station]), p.end, news[p.station])
            for p in scene.ports
        )
        ground, on_the_ground = self.watch(change.ground, faces)
        held, against_a_hold = holds.watch(scene, held, faces)
        by_the_verb = checks.judge_move(scene, world.ground, move) or holds.judge_move(world.holds, move)
        if scene.profile.brief_restrictions:
            nodes = [stepper.unrestricted(node) for stepper, node in zip(self.steppers, nodes, strict=True)]
        after = LineState(self._packed(nodes), ground, held)
        return TakenMove(move, change, faces, world, after, by_the_verb or on_the_ground or against_a_hold)

    def watch(self, ground: Ground, faces: Faces) -> tuple[Ground, BrokenCheck | None]:
        """Drivers and shunters act on what the stations show."""
        change = Change(self.scene, ground)
        is_instant = self.scene.prompt and self.scene.slow_station is None
        for port, (here, face) in enumerate(zip(ground, faces, strict=True)):
            if face.lit:
                change.set(port, lit=True, asked=False, approaching=True, timed_here=False, timed_there=False)
            elif face.going is Shown.LINE_CLEAR and not self.scene.ports[port].site.has_starter:
                pass  # he has the token, and no signal can be put back against him
            elif here.approaching:
                ours, theirs = (Noticed.RELEASE_STARTED in faces[each].news for each in (port, port ^ 1))
                change.set(port, timed_here=here.timed_here or ours, timed_there=here.timed_there or theirs)
            if not face.lit and (here.lit or (here.asked and is_instant)):
                change.set(port, lit=False, asked=False)
            if here.given and face.going is Shown.SUSPENDED and self._ends_line_clear(port, here):
                change.set(port, given=False)
            if self.scene.profile.free and not self.scene.ports[port].site.has_starter:
                change.set(port, token=here.given and (here.token or face.going is Shown.LINE_CLEAR))
            if face.news & Noticed.ORDER_ISSUED and here.order:
                change.set(port, issued=True)
            if face.news & Noticed.ENTERED and self.scene.profile.free:
                free_vehicles.announce(change, port)
            if face.news & Noticed.RESET and here.lost:
                change.set(port, lost=False)
            if face.changed and not here.deaf:
                change.set(port, far_knows=True)
        after = change.ground
        return after, checks.judge(self.scene, after, faces, ground) or joint_checks.judge(
            self.scene, after, faces
        )

    def _ends_line_clear(self, port: int, here: EndGround) -> bool:
        """A suspension does, unless the driver has the token, or a database may bring the Line Clear back."""
        is_forgettable = self.scene.slow_station is not None or here.backed_up
        return self.scene.ports[port].site.has_starter and not is_forgettable

    def _deliver(self, nodes: list[Node], news: list[int], listeners: tuple[int, ...]) -> None:
        ports = self.scene.ports
        for _ in range(MOST_ROUNDS):
            before = nodes.copy()
            for port in listeners:
                here, far = ports[port], ports[port ^ 1]
                report = self.steppers[far.station].report(far.end, before[far.station])
                nodes[here.station], more = self.steppers[here.station].hear(
                    here.end, nodes[here.station], report
                )
                news[here.station] |= more
            if nodes == before:
                return
        raise OverflowError(CHATTER)

    def _packed(self, nodes: list[Node]) -> tuple[Node, ...]:
        ports = self.scene.ports
        held = [self.steppers[p.station].numbers_held(p.end, nodes[p.station]) for p in ports]
        for port, p in enumerate(ports):
            if names := request_numbers.packing(held[port], held[port ^ 1]):
                nodes[p.station] = self.steppers[p.station].packed(p.end, nodes[p.station], names)
        return tuple(nodes)
