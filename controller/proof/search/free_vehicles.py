"""Vehicles that obey nobody. Each may stop, reverse, part or follow another, from either end of either kind of line.

No move is left out. One that no detector could tell from something harmless leaves its vehicle `UNSEEN`, and the
checks then expect nothing of the stations. The verdict prints those cases as assumptions.
"""

from collections.abc import Iterator
from typing import NamedTuple

from controller.layout.model import Detectors
from controller.proof.search.ground import (
    FAR_SIDE,
    IN_SECTION,
    ON_OUTER,
    Change,
    FreeVehicle,
    Ground,
    VehicleRole,
    free_at,
)
from controller.proof.search.scene import Do, EndMove, Scene

_TRACKS = frozenset({"exit_clear", "overlap_clear", "arrival_clear"})
_MAY_BE_THE_TRAIN = (VehicleRole.LOOSE, VehicleRole.UNSEEN_TRAIN)
_UNSEEN = (VehicleRole.UNSEEN, VehicleRole.UNSEEN_TRAIN)


class Stride(NamedTuple):
    vehicle: int  # among those that came from the port
    by: int  # 1 is away from that port's station, -1 is towards it, and 0 parts the vehicle


def repertoire(scene: Scene, port: int) -> Iterator[EndMove]:
    if scene.profile.free:
        yield from (EndMove(Do.APPEAR, port), *[EndMove(Do.STOP, port)] * scene.sends(port))
        yield from (
            EndMove(Do.ROLL, port, Stride(each, by))
            for each in range(scene.profile.free)
            for by in (1, -1, 0)
        )


def _innermost(scene: Scene, port: int) -> int:
    """A double line's exit is one track."""
    return 0 if scene.receives(port) else ON_OUTER


def _outer(scene: Scene, port: int) -> str:
    return "overlap_clear" if scene.receives(port) else "exit_clear"


def _is_spot(scene: Scene, port: int) -> bool:
    return scene.ports[port].site.detectors is Detectors.SPOT


def _is_full(scene: Scene, ground: Ground) -> bool:
    return sum(len(end.free) for end in ground) >= scene.profile.free


def appear(scene: Scene, ground: Ground, move: EndMove) -> Change | None:
    if _is_full(scene, ground):
        return None
    change, first = Change(scene, ground), _innermost(scene, move.port)
    here = ground[move.port]
    if here.spots_are_misled:  # this may look like the last vehicle coming in
        change.set(move.port, spots_are_misled=False, free=tuple(sorted(map(_taken_for_back, here.free))))
    return _move(change, move.port, FreeVehicle(first - 1, is_masked=here.spots_are_misled), first)


def _taken_for_back(vehicle: FreeVehicle) -> FreeVehicle:
    is_out = vehicle.role is VehicleRole.LOOSE and vehicle.depth >= IN_SECTION
    return vehicle._replace(role=VehicleRole.UNSEEN) if is_out else vehicle


def roll(scene: Scene, ground: Ground, move: EndMove) -> Change | None:
    port, (index, by) = move.port, move.detail
    ours = ground[port].free
    if index >= len(ours) or (by == 0 and _is_full(scene, ground)):
        return None
    vehicle, change = ours[index], Change(scene, ground).set(port, free=ours[:index] + ours[index + 1 :])
    if by:
        return _move(change, port, vehicle, vehicle.depth + by)
    rest = _PARTED_IN_SECTION if vehicle.depth >= IN_SECTION else _PARTED_AT_THE_SIGNAL
    head, tail = (vehicle._replace(role=role) for role in rest.get(vehicle.role, (vehicle.role,) * 2))
    return _placed(change.set(port, free=(head,)), port, tail)


_PARTED_AT_THE_SIGNAL = {
    VehicleRole.TRAIN: (VehicleRole.TRAIN, VehicleRole.LOOSE),
    VehicleRole.UNSEEN_TRAIN: (VehicleRole.UNSEEN_TRAIN, VehicleRole.UNSEEN),
}
_PARTED_IN_SECTION = _PARTED_AT_THE_SIGNAL | {
    VehicleRole.TRAIN: (VehicleRole.TRAIN, VehicleRole.PART),
    VehicleRole.LOOSE: (VehicleRole.PART, VehicleRole.PART),
}


def _move(change: Change, port: int, vehicle: FreeVehicle, depth: int) -> Change:
    scene = change.scene
    at, at_depth = (port ^ 1, FAR_SIDE - depth) if depth > IN_SECTION else (port, depth)
    if depth == IN_SECTION and vehicle.depth > IN_SECTION:
        at = port ^ 1
    is_hidden = _is_hidden(change, at, depth == IN_SECTION)
    moved = vehicle._replace(depth=depth, is_masked=vehicle.is_masked or is_hidden)
    # Over the joint, a vehicle is on both track circuits. Between spots, it has yet to prove that it has come in.
    is_inside = at_depth < max(1 + (_is_spot(scene, at) and at == port), _innermost(scene, at))
    has_left = is_inside or depth == IN_SECTION
    if has_left and vehicle.role is not VehicleRole.INSIDE and change.ground[at].misread:
        change.set(at, left_unread=True)
    if _is_spot(scene, at) and scene.receives(at) and (depth == IN_SECTION or (at_depth == 0 and has_left)):
        is_clean = at != port if at_depth == 0 else at == port and change.ground[at].exit_held
        change.set(at, spots_are_misled=moved.is_masked or not is_clean)
    if is_inside:
        if vehicle.role is not VehicleRole.INSIDE and at != port:
            _arrive(change, port, moved)
        if at_depth < _innermost(scene, at):
            return _sensed(change)
        # With spots, one that turns back has left the gate believing the wrong thing.
        is_masked = _is_spot(scene, at) and (
            moved.is_masked or vehicle.role is not VehicleRole.INSIDE or depth < vehicle.depth
        )
        return _placed(change, at, FreeVehicle(at_depth, is_masked=is_masked))
    if vehicle.role is VehicleRole.INSIDE:
        moved = moved._replace(role=_pass_the_signal(change, port))
    if vehicle.role is VehicleRole.TRAIN and (vehicle.depth, depth) == (IN_SECTION, ON_OUTER):
        moved = moved._replace(role=VehicleRole.PART)  # what joins it here has not followed it out
    if depth == IN_SECTION:
        moved = FreeVehicle(depth, _enter(change, port, moved) if vehicle.depth == ON_OUTER else moved.role)
    return _placed(change, port, moved)


def _is_hidden(change: Change, port: int, passes_the_outer: bool) -> bool:
    """The detectors there cannot follow this stride.

    A track circuit that is read again finds what is on it, but cannot tell that from one that was there before.
    """
    end = change.ground[port]
    failed = _TRACKS.intersection(end.misread)
    is_whole_gap = (
        end.level is None and _outer(change.scene, port) in failed and not _is_spot(change.scene, port)
    )
    return bool(failed) and (passes_the_outer or end.left_unread or not is_whole_gap)


def interrupt(change: Change, port: int, *, is_every_vehicle: bool = False) -> None:
    """A failure here is over. What was coming in meanwhile has not been followed from the start."""
    for origin in (port ^ 1, port) if is_every_vehicle else (port ^ 1,):
        masked = [
            each._replace(is_masked=True)
            if (each.depth - IN_SECTION) * (1 if origin != port else -1) > 0
            else each
            for each in change.ground[origin].free
        ]
        change.set(origin, free=tuple(sorted(masked)))
    if is_every_vehicle:
        change.set(port, exit_held=False)


def _pass_the_signal(change: Change, port: int) -> VehicleRole:
    end = change.ground[port]
    has_authority = end.ticket or end.approaching or end.token
    if not has_authority or any(each.role is VehicleRole.TRAIN for each in end.free):
        return VehicleRole.LOOSE
    if end.level and _outer(change.scene, port) in end.misread:
        return VehicleRole.UNSEEN_TRAIN
    return _use_authority(change, port)


def _use_authority(change: Change, port: int) -> VehicleRole:
    if change.ground[port].ticket:
        change.set(port, ticket=False)
    else:
        change.set(port, given=False, approaching=False, timed_here=False, timed_there=False)
    return VehicleRole.TRAIN


def announce(change: Change, port: int) -> None:
    """The instrument shows Train On Line for what has passed the signal, so people answer for it as a train."""
    for each in (port, port ^ 1):
        forget_the_spots(change, each)
    ours = list(change.ground[port].free)
    at_the_signal = [each for each in ours if each.depth < IN_SECTION]
    # It may have passed while its detector was stuck, and have been found only now.
    passing = next((each for each in at_the_signal if each.role in _MAY_BE_THE_TRAIN), None)
    change.set(port, exit_held=bool(passing) or any(v.role is VehicleRole.TRAIN for v in at_the_signal))
    if passing and not any(each.role is VehicleRole.TRAIN for each in ours):
        ours[ours.index(passing)] = passing._replace(role=_use_authority(change, port))
        change.set(port, free=tuple(sorted(ours)))
    if any(each.role in _UNSEEN for each in free_at(change.ground, port)):
        # It stands in the driver's way.
        change.set(port, token=False, approaching=False, timed_here=False, timed_there=False)


def forget_the_spots(change: Change, port: int) -> None:
    """A train is announced, or a shunt is over. What is on or between the spots may now be taken for that."""
    if _is_spot(change.scene, port):
        inside = (
            v._replace(is_masked=v.is_masked or v.role is VehicleRole.INSIDE)
            for v in change.ground[port].free
        )
        change.set(port, free=tuple(sorted(inside)))


def ask_for_the_signal(change: Change, port: int) -> None:
    """What is between the far spots already has so far shown no more than a hand on the outer one."""
    if _is_spot(change.scene, port ^ 1) and not change.ground[port].approaching:
        ours = (
            v._replace(is_masked=v.is_masked or v.depth == FAR_SIDE - 1) for v in change.ground[port].free
        )
        change.set(port, free=tuple(sorted(ours)))


def _enter(change: Change, port: int, vehicle: FreeVehicle) -> VehicleRole:
    scene = change.scene
    if vehicle.role not in (VehicleRole.LOOSE, VehicleRole.PART):
        return vehicle.role
    if change.ground[port].deaf:
        change.set(port ^ 1, phoned=False)  # its operator telephones
    is_wrong_line_spot = _is_spot(scene, port) and not scene.sends(port)
    if not (vehicle.is_masked or is_wrong_line_spot):
        return vehicle.role
    return (
        VehicleRole.PART
        if any(each.role is VehicleRole.TRAIN for each in change.ground[port].free)
        else VehicleRole.UNSEEN
    )


def _arrive(change: Change, port: int, vehicle: FreeVehicle) -> None:
    """A whole arrival, seen as such and told to the sender, shows what the sender's own detectors could not."""
    end = change.ground[port]
    if vehicle.is_masked or end.deaf or change.ground[port ^ 1].misread or free_at(change.ground, port ^ 1):
        return
    if vehicle.role is VehicleRole.UNSEEN_TRAIN and end.approaching:
        change.set(port, given=False)
    if vehicle.role is VehicleRole.TRAIN and end.exit_held and _TRACKS.isdisjoint(end.misread):
        behind = [
            each._replace(is_masked=each.is_masked and each.role is VehicleRole.INSIDE) for each in end.free
        ]
        change.set(port, free=tuple(behind))


def _placed(change: Change, port: int, vehicle: FreeVehicle) -> Change:
    return _sensed(change.set(port, free=(*change.ground[port].free, vehicle)))


def _sensed(change: Change) -> Change:
    ground = change.ground
    for origin, end in enumerate(ground):
        if end.exit_held and all(v.role is VehicleRole.INSIDE or v.depth >= IN_SECTION for v in end.free):
            change.set(origin, exit_held=False)
        change.set(
            origin, free=tuple(sorted(_confused(change.scene, ground, origin, each) for each in end.free))
        )
    return change.sense()


def _confused(scene: Scene, ground: Ground, origin: int, vehicle: FreeVehicle) -> FreeVehicle:
    """Two on one end's tracks look like one. So does one that crosses them while another is out from there."""
    if vehicle.depth != IN_SECTION and len(free_at(ground, origin ^ (vehicle.depth > IN_SECTION))) > 1:
        return vehicle._replace(is_masked=True)
    is_out = vehicle.role in (VehicleRole.LOOSE, VehicleRole.PART) and vehicle.depth >= IN_SECTION
    if (
        is_out
        and scene.receives(origin)
        and any(each.role is not VehicleRole.INSIDE for each in free_at(ground, origin))
    ):
        has_train = any(each.role is VehicleRole.TRAIN for each in ground[origin].free)
        return vehicle if has_train else vehicle._replace(role=VehicleRole.UNSEEN)
    return vehicle
