"""What must never be, judged by where the trains and shunts are."""

from typing import NamedTuple

from controller.interlocking.showing import Shown
from controller.interlocking.state import BLOCK_SECTION, GRANT_STANDING, WORKING, Box, End, Service, Zone
from controller.layout.model import Detectors, Instruction, StationClass
from controller.proof.search.world import Port, World, Yard, shunts_in_section

TWO_MOVEMENTS = "never two movements in a section"
SIGNAL = "no signal off without Line Clear"
STAYS_BACK = "a signal that was put back stays back"
LINE_CLOSED = "no Line Closed with a train inside"
OBSTRUCTION = "no obstruction where the rules forbid one"
HEAD_ON = "never two trains towards a station that cannot cross them"
NO_FALSE_ALARM = "no suspension where nothing failed"
WAY_BACK = "a way back to Line Closed from every state"
CHECKS = (TWO_MOVEMENTS, SIGNAL, STAYS_BACK, LINE_CLOSED, OBSTRUCTION, HEAD_ON, NO_FALSE_ALARM, WAY_BACK)

_FREE = (Shown.CLOSED, Shown.OFFERED)


class Violation(NamedTuple):
    check: str
    port: int
    expected: str  # what that end should show, in a scenario's words


def _end(ports: tuple[Port, ...], world: World, port: int) -> End:
    return world.nodes[ports[port].station].live.ends[ports[port].end]


def judge(ports: tuple[Port, ...], world: World, *, faultless: bool) -> Violation | None:
    for port, place in enumerate(ports):
        node, yard, train = world.nodes[place.station], world.yards[port], world.trains[port // 2]
        if faultless and node.live.ends[place.end].service not in WORKING:
            return Violation(NO_FALSE_ALARM, port, "going closed")
        if node.lit[place.end] and (found := _judge_signal(ports, world, port)):
            return found
        if train and train.origin == port and (found := _judge_train(ports, world, port)):
            return found
        if shunts_in_section(yard):
            if shunts_in_section(world.yards[port ^ 1]):
                return Violation(TWO_MOVEMENTS, port, "going suspended")
            if found := _shows_free(ports, world, port & ~1, "blocked"):
                return found
    if len(world.trains) == 2 and all(t and t.origin == o for t, o in zip(world.trains, (0, 3), strict=True)):
        return Violation(HEAD_ON, 1, "coming suspended")
    return None


def _judge_signal(ports: tuple[Port, ...], world: World, port: int) -> Violation | None:
    far = ports[port ^ 1]
    yard, far_yard = world.yards[port], world.yards[port ^ 1]
    grant = world.nodes[far.station].durable.ends[far.end]
    granted = grant.coming in GRANT_STANDING and grant.coming_ticket == _end(ports, world, port).going_ticket
    if world.trains[port // 2] or shunts_in_section(yard) or shunts_in_section(far_yard):
        check = TWO_MOVEMENTS
    elif not granted:
        check = SIGNAL
    elif not yard.asked:
        check = STAYS_BACK
    elif (
        far_yard.fouled or yard.order in (Zone.FSS, *BLOCK_SECTION) or _is_in_the_way(ports, world, port ^ 1)
    ):
        check = OBSTRUCTION
    else:
        return None
    sees_nothing = far.site.detectors is Detectors.NONE
    return None if far_yard.fouled and sees_nothing else Violation(check, port, "lss_off 0")


def _judge_train(ports: tuple[Port, ...], world: World, origin: int) -> Violation | None:
    train = world.trains[origin // 2]
    if train and train.rogue:
        # Nothing can stop it. The end that it left must know, and the other follows when it hears.
        end = _end(ports, world, origin)
        return (
            None
            if end.stray or end.service not in WORKING
            else Violation(LINE_CLOSED, origin, "going suspended")
        )
    site = ports[origin].site
    may_follow = Instruction.SHUNT_BEHIND_TRAIN in site.instructions and (
        not site.single or site.station_class is StationClass.A
    )
    if shunts_in_section(world.yards[origin ^ 1]) or (
        shunts_in_section(world.yards[origin]) and not may_follow
    ):
        return Violation(TWO_MOVEMENTS, origin, "going suspended")
    if _is_in_the_way(ports, world, origin ^ 1):
        return Violation(OBSTRUCTION, origin ^ 1, "coming suspended")
    return _shows_free(ports, world, origin, "train-on-line")


def _is_in_the_way(ports: tuple[Port, ...], world: World, port: int) -> bool:
    """The order at this end is one that the rule book forbids while a train comes towards it."""
    yard, site = world.yards[port], ports[port].site
    if yard.order is None:
        return False
    if yard.before_standing_train:
        return not (site.two_aspect and Instruction.SHUNT_WITH_TRAIN_AT_OUTER in site.instructions)
    if yard.order in (Zone.STATION, Zone.LIMIT) and site.station_class is StationClass.B:
        return site.single and Instruction.SHUNT_IN_FACE_OF_TRAIN not in site.instructions
    return True


def _shows_free(ports: tuple[Port, ...], world: World, sender: int, expected: str) -> Violation | None:
    for port, line, word in ((sender, 0, "going"), (sender ^ 1, 1, "coming")):
        place = ports[port]
        shown = world.nodes[place.station].shown[place.end]
        is_free = any(each in _FREE for each in shown) if place.site.single else shown[line] in _FREE
        if is_free and not (world.past.unchecked and world.past.port == port):
            return Violation(LINE_CLOSED, port, f"{word} {expected}")
    return None


def is_at_rest(ports: tuple[Port, ...], world: World) -> bool:
    """Line Closed at every end, with nothing asked, held or out: a train can be passed from here."""
    if any(world.trains) or any(yard != _EMPTY for yard in world.yards):
        return False
    return all(_is_closed(node.live) for node in world.nodes) and all(
        _end(ports, world, port).peer is not None for port in range(len(ports))
    )


def _is_closed(box: Box) -> bool:
    return all(end.stored() == _CLOSED for end in box.ends)


_EMPTY = Yard()
_CLOSED = End(service=Service.IN_USE)
