"""The moves of `turn`, made on many states at once.

There are few states of one station, of the ground or of the restrictions, and very many ways to combine them.
So each part is numbered by itself, a whole state is those numbers packed in 64 bits, and each stage of a move
is a look-up in a table of the plain function.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from controller.proof.search import checks, holds, request_numbers
from controller.proof.search.ground import Ground, VehicleRole
from controller.proof.search.nodes import Stepper, with_news
from controller.proof.search.scene import Stage
from controller.proof.search.tables import Column, Grid, Index, MoveTable, Numbers, Pool
from controller.proof.search.turn import CHATTER, MOST_ROUNDS, LineState, SearchedLine

# The bits for each station, and for the ground with its restrictions.
_WIDTHS = {2: (21, 21, 21), 3: (12, 21, 12, 18)}
_BYTES_A_PART = 1_300  # a station's state or a ground, with its share of the Python objects that name it

Watch = Callable[[Any, checks.Faces], tuple[Any, checks.BrokenCheck | None]]


class Moves(NamedTuple):
    """One entry for each move that changed anything, or broke a check."""

    source: Numbers  # an index into the states that were given
    target: Numbers
    broken: NDArray[np.bool_]


class _Shared(NamedTuple):
    stimuli: Pool
    reports: Pool
    numbers: Pool
    faces: Pool
    renamings: Pool


class _End:
    """The tables of one end of a station."""

    def __init__(self, stepper: Stepper, end: int, nodes: Pool, shared: _Shared) -> None:
        def hear(node: int, report: int) -> tuple[int, int]:
            after, news = stepper.hear(end, nodes.values[node], shared.reports.values[report])
            return nodes.number(after), news

        def add_news(face: int, news: int) -> tuple[int]:
            return (shared.faces.number(with_news(shared.faces.values[face], end, news)),)

        def packed(node: int, names: int) -> tuple[int]:
            return (nodes.number(stepper.packed(end, nodes.values[node], shared.renamings.values[names])),)

        self.report = Column(lambda node: shared.reports.number(stepper.report(end, node)), nodes)
        self.heard = Column(lambda node: shared.reports.number(stepper.heard(end, node)), nodes)
        self.numbers = Column(lambda node: shared.numbers.number(stepper.numbers_held(end, node)), nodes)
        self.face = Column(lambda node: shared.faces.number(stepper.face(end, node)), nodes)
        self.add_news = MoveTable(add_news, 1, Grid())
        self.hear, self.packed = MoveTable(hear, 2), MoveTable(packed, 1)


class _Station:
    def __init__(self, railway: SearchedLine, station: int, shared: _Shared) -> None:
        stepper, ports, nodes = railway.steppers[station], railway.scene.ports, Pool()
        own = [move for move in railway.moves if ports[move.port].station == station]

        def follow(node: int, stimuli: int) -> tuple[int, int]:
            after, news = stepper.follow(nodes.values[node], shared.stimuli.values[stimuli])
            return nodes.number(after), news

        self.nodes = nodes
        self.follow = MoveTable(follow, 2)
        self.unrestricted = Column(lambda node: nodes.number(stepper.unrestricted(node)), nodes)
        self.ends = [_End(stepper, port.end, nodes, shared) for port in ports if port.station == station]
        self.allows = Column(partial(railway.allowed, station), nodes, len(own), np.bool_)


class Batch:
    """The tables of one scene, and the packing of its states."""

    def __init__(self, railway: SearchedLine) -> None:
        self._railway, self._scene = railway, railway.scene
        scene, moves = railway.scene, railway.moves
        self._shared = _Shared(Pool(()), Pool(), Pool(), Pool(), Pool(()))
        self._stations = [_Station(railway, each, self._shared) for each in scene.stations]
        if scene.symmetric:
            self._stations[1] = self._stations[0]
        self._ends = [self._stations[port.station].ends[port.end] for port in scene.ports]
        self._grounds, self._holds, self._face_rows, self._outsides = Pool(), Pool(), Pool(()), Index()
        # The last layer of states is the largest, and is never asked what faults it allows.
        self._ground_allows = {
            stage: Column(partial(self._possible, stage), self._grounds, len(moves), np.bool_)
            for stage in Stage
        }
        self._holds_allow = Column(
            lambda held: [holds.after(scene, held, move) is not None for move in moves],
            *(self._holds, len(moves), np.bool_),
        )
        self._move_ground = MoveTable(self._ground_after, 3 + len(scene.stations), Grid())
        self._move_holds = MoveTable(self._holds_after, 2, Grid())
        self._add_face = MoveTable(self._faces_with, 1, Grid())
        self._packing = MoveTable(self._renaming, 1, Grid())
        self._watch_ground = MoveTable(partial(self._watched, railway.watch, self._grounds), 2, Grid())
        self._watch_holds = MoveTable(
            partial(self._watched, partial(holds.watch, scene), self._holds), 2, Grid()
        )
        self._mirror_ground = Column(lambda ground: self._grounds.number(ground[::-1]), self._grounds)
        self._mirror_holds = Column(lambda held: self._holds.number(held[::-1]), self._holds)

    @property
    def bytes(self) -> int:
        stations = set(self._stations)
        tables = [self._move_ground, self._move_holds, self._watch_ground, self._watch_holds]
        tables += [station.follow for station in stations]
        tables += [table for end in set(self._ends) for table in (end.hear, end.packed)]
        parts = len(self._grounds.values) + sum(len(station.nodes.values) for station in stations)
        return parts * _BYTES_A_PART + self._outsides.bytes + sum(table.bytes for table in tables)

    @property
    def has_seen_a_train(self) -> bool:
        return any(
            here.train or VehicleRole.TRAIN in [v.role for v in here.free]
            for ground in self._grounds.values
            for here in ground
        )

    def state(self, world: LineState) -> Numbers:
        nodes = [
            np.array([each.nodes.number(node)])
            for each, node in zip(self._stations, world.nodes, strict=True)
        ]
        ground, held = self._grounds.number(world.ground), self._holds.number(world.holds)
        return self._pack(nodes, np.array([ground]), np.array([held]))

    def expand(self, states: Numbers, stage: Stage) -> Moves:
        """Makes every move of this stage that each of these states allows."""
        nodes, ground, held = self._unpack(states)
        allowed = np.hstack([each.allows(node) for each, node in zip(self._stations, nodes, strict=True)])
        allowed &= self._ground_allows[stage](ground) & self._holds_allow(held)
        source, move = np.divmod(np.flatnonzero(allowed), len(self._railway.moves))

        before = [part.take(source) for part in (ground, held, *nodes)]
        ground, broken, listeners, *stimuli = self._move_ground(before[0], move)
        held, against_a_hold = self._move_holds(before[1], move)
        broken |= against_a_hold
        nodes, news = [node.copy() for node in before[2:]], [np.zeros_like(source) for _ in nodes]
        for station, node, new, stimulus in zip(self._stations, nodes, news, stimuli, strict=True):
            told = np.flatnonzero(stimulus)
            node[told], new[told] = station.follow(node.take(told), stimulus.take(told))

        # Half of all moves change nothing, such as Danger where it stands already.
        changes = [new != old for new, old in zip((ground, held, *nodes), before, strict=True)]
        if not self._scene.prompt:  # where frames arrive at once, none is left to be heard
            changes.append(listeners > 0)
        made = np.flatnonzero(np.logical_or.reduce([*changes, broken, *news]))
        source, ground, held, broken = (each.take(made) for each in (source, ground, held, broken))
        nodes, news = [node.take(made) for node in nodes], [new.take(made) for new in news]
        self._deliver(nodes, news, listeners.take(made))

        faces = np.zeros_like(source)
        for port, end in zip(self._scene.ports, self._ends, strict=True):
            face = end.face(nodes[port.station])
            (faces,) = self._add_face(faces, *end.add_news(face, news[port.station]))
        ground, on_the_ground = self._watch_ground(ground, faces)
        held, against_a_hold = self._watch_holds(held, faces)

        if self._scene.profile.brief_restrictions:
            nodes = [each.unrestricted(node) for each, node in zip(self._stations, nodes, strict=True)]
        self._pack_numbers(nodes)
        return Moves(source, self._pack(nodes, ground, held), (broken | on_the_ground | against_a_hold) > 0)

    def _deliver(self, nodes: list[Numbers], news: list[Numbers], listeners: Numbers) -> None:
        ports, unsettled = self._scene.ports, np.flatnonzero(listeners)
        for _ in range(MOST_ROUNDS):
            before = [node.take(unsettled) for node in nodes]
            for index, port in enumerate(ports):
                end, node = self._ends[index], nodes[port.station]
                hears = np.flatnonzero(listeners.take(unsettled) >> index & 1)
                report = self._ends[index ^ 1].report(before[ports[index ^ 1].station].take(hears))
                at = unsettled.take(hears)
                new = np.flatnonzero(report != end.heard(node.take(at)))
                at = at.take(new)
                node[at], more = end.hear(node.take(at), report.take(new))
                news[port.station][at] |= more
            changed = [node.take(unsettled) != old for node, old in zip(nodes, before, strict=True)]
            unsettled = unsettled.compress(np.logical_or.reduce(changed))
            if not len(unsettled):
                return
        raise OverflowError(CHATTER)

    def _pack_numbers(self, nodes: list[Numbers]) -> None:
        places = [(end, nodes[port.station]) for port, end in zip(self._scene.ports, self._ends, strict=True)]
        held = [end.numbers(node) for end, node in places]
        for index, (end, node) in enumerate(places):
            (names,) = self._packing(held[index], held[index ^ 1])
            loose = np.flatnonzero(names)
            (node[loose],) = end.packed(node[loose], names[loose])

    def _pack(self, nodes: list[Numbers], ground: Numbers, held: Numbers) -> Numbers:
        outside = ground << 32 | held
        if self._scene.symmetric:
            mirrored = self._mirror_ground(ground) << 32 | self._mirror_holds(held)
            turned = (nodes[1] < nodes[0]) | ((nodes[1] == nodes[0]) & (mirrored < outside))
            nodes, outside = [np.minimum(*nodes), np.maximum(*nodes)], np.where(turned, mirrored, outside)
        states = np.zeros_like(outside)
        for part, width in zip((*nodes, self._outsides.numbers(outside)), _WIDTHS[len(nodes)], strict=True):
            if part.max(initial=0) >> width:
                raise OverflowError("one part of the line has more states than the search has room for")
            states = states << width | part
        return states

    def _unpack(self, states: Numbers) -> tuple[list[Numbers], Numbers, Numbers]:
        parts = []
        for width in reversed(_WIDTHS[len(self._stations)]):
            parts.append(states & (1 << width) - 1)
            states = states >> width
        outside = self._outsides.keys[parts[0]]
        return parts[:0:-1], outside >> 32, outside & (1 << 32) - 1

    def _possible(self, stage: Stage, ground: Ground) -> list[bool]:
        change, moves, stage_of = self._railway.change, self._railway.moves, self._scene.stage_of
        return [stage_of(move) is stage and change(ground, move) is not None for move in moves]

    def _ground_after(self, number: int, index: int) -> tuple[int, ...]:
        ground, move = self._grounds.values[number], self._railway.moves[index]
        change = self._railway.change(ground, move)
        if change is None:
            raise LookupError(f"{move} is not possible here")
        return (
            self._grounds.number(change.ground),
            checks.judge_move(self._scene, ground, move) is not None,
            sum(1 << port for port in self._railway.listeners(change.ground, move)),
            *(self._shared.stimuli.number(change.stimuli_for(station)) for station in self._scene.stations),
        )

    def _holds_after(self, number: int, index: int) -> tuple[int, int]:
        held, move = self._holds.values[number], self._railway.moves[index]
        return self._holds.number(holds.after(self._scene, held, move)), holds.judge_move(
            held, move
        ) is not None

    def _renaming(self, ours: int, theirs: int) -> tuple[int]:
        held = self._shared.numbers.values
        return (self._shared.renamings.number(request_numbers.packing(held[ours], held[theirs])),)

    def _faces_with(self, faces: int, face: int) -> tuple[int]:
        return (self._face_rows.number((*self._face_rows.values[faces], self._shared.faces.values[face])),)

    def _watched(self, watch: Watch, pool: Pool, number: int, faces: int) -> tuple[int, int]:
        after, violation = watch(pool.values[number], self._face_rows.values[faces])
        return pool.number(after), violation is not None
