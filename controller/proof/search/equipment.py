"""The moves of timers, frames, disks and contacts, with their failures. None asks a station whether it may."""

from collections.abc import Iterator

from controller.interlocking.events import Cause, Elapsed, Fault, Heard, Timer
from controller.layout.contacts import TRACKS
from controller.layout.model import Detectors
from controller.proof.search import free_vehicles
from controller.proof.search.ground import FACTS, POWER, Change, Fall, Ground, Spot, trains_at
from controller.proof.search.nodes import HostAction
from controller.proof.search.profiles import Frames, Mishap
from controller.proof.search.scene import Do, EndMove, Scene

_KINDS = {
    Mishap.RESTART: (Do.RESTART,),
    Mishap.WIPE: (Do.WIPE,),
    Mishap.RESTORE: (Do.BACKUP, Do.DISCARD, Do.RESTORE),
}


def repertoire(scene: Scene, port: int) -> Iterator[EndMove]:
    yield from (EndMove(Do.WAIT, port, timer) for timer in Timer if timer is not Timer.STRAY)
    kinds = [] if scene.prompt else [Do.HEAR]
    if scene.profile.frames is Frames.DELAYED:
        kinds += [Do.DELAY, Do.DROP]
    # A prompt link fails as a whole, so one port stands for it. Like ends share their tables, and so their moves.
    if scene.symmetric or not (scene.prompt and port % 2):
        kinds += [Do.CUT] * scene.has(Mishap.CUT) + [Do.MEND] * scene.prompt
    if scene.slow_station == scene.ports[port].station:
        kinds.append(Do.COMMIT)
    if scene.slow_station in (None, scene.ports[port].station) and port == scene.ends_with(port)[0]:
        kinds += [kind for mishap, actions in _KINDS.items() if scene.has(mishap) for kind in actions]
    yield from (EndMove(kind, port) for kind in (*kinds, Do.SEE, Do.CLEAR))
    yield from (EndMove(Do.FALL, port, fall) for fall in dict.fromkeys(_falls(scene, port)))


def _falls(scene: Scene, port: int) -> Iterator[Fall]:
    place = scene.ports[port]
    outer = "overlap_clear" if scene.receives(port) else "exit_clear"
    if outer in place.contacts and scene.has(Mishap.FOUL):
        yield Fall(untrue=(outer,))
    if place.contacts and scene.has(Mishap.BLIND):
        yield Fall(misread=place.contacts)
        for name in ("overlap_clear", "arrival_clear") if scene.receives(port) else ():
            if name in place.contacts:
                yield Fall(misread=(name,))
    if scene.has(Mishap.STUCK):
        for name in ("overlap_clear", "arrival_clear") if scene.receives(port) else ("exit_clear",):
            yield Fall(misread=(name,), level=True)
    if scene.has(Mishap.CONTACT):
        names = set(place.contacts + place.optional)
        if place.site.detectors is Detectors.SPOT and not scene.receives(port):
            names.discard(
                "arrival_clear"
            )  # only a train on the other line would make its gate forget a touch
        for name in filter(names.__contains__, FACTS):
            yield from (Fall(untrue=(name,)), Fall(misread=(name,), level=False))
            yield from (Fall(misread=(name,)), Fall(untrue=(name,), misread=(name,)))
        if place.site.watches_power:
            yield Fall(misread=(POWER, *(name for name in TRACKS if name in place.contacts)))


def wait(scene: Scene, ground: Ground, move: EndMove) -> Change:
    port, change = move.port, Change(scene, ground).tell(move.port, Elapsed(move.detail))
    if move.detail is Timer.RELEASE:
        change.tell(port, Elapsed(Timer.RELEASE_READ))
        for sender, is_timed in ((port, ground[port].timed_here), (port ^ 1, ground[port ^ 1].timed_there)):
            if is_timed:
                change.set(sender, approaching=False, timed_here=False, timed_there=False)
    return change


def cut(scene: Scene, ground: Ground, move: EndMove) -> Change | None:
    return None if ground[move.port].deaf else _deafen(Change(scene, ground), move.port)


def _deafen(change: Change, port: int) -> Change:
    for each in (port, port ^ 1) if change.scene.prompt else (port,):
        change.set(each, deaf=True).tell(each, Heard(None))
    return change


def mend(scene: Scene, ground: Ground, move: EndMove) -> Change | None:
    if not ground[move.port].deaf:
        return None
    change, ends = Change(scene, ground), (move.port, move.port ^ 1)
    histories_differ = any(ground[port].unchecked and ground[port].far_knows for port in ends)
    for port in ends:
        change.set(port, deaf=False, restarted=False)
        free_vehicles.interrupt(change, port)
        free_vehicles.forget_the_spots(change, port)  # a train may be announced only now
        if histories_differ:
            change.tell(port, Fault(Cause.HISTORY))
        if ground[port].unchecked:
            change.set(port, unchecked=False, far_knows=False)
    return change


def hear(scene: Scene, ground: Ground, move: EndMove) -> Change:
    """Where frames are not prompt, one reaches this port."""
    change, far = Change(scene, ground).set(move.port, deaf=False), ground[move.port ^ 1]
    if far.train and not far.delaying:
        change.set(move.port ^ 1, train=far.train._replace(ahead_of_news=False))
    return change


def delay(scene: Scene, ground: Ground, move: EndMove) -> Change | None:
    begins = move.kind is Do.DELAY
    if ground[move.port].delaying == begins:
        return None
    return (
        Change(scene, ground)
        .set(move.port, delaying=begins)
        .tell(move.port, HostAction.DELAY if begins else HostAction.DROP)
    )


def commit(scene: Scene, ground: Ground, move: EndMove) -> Change:
    return Change(scene, ground).tell(move.port, HostAction.COMMIT)


def restart(scene: Scene, ground: Ground, move: EndMove) -> Change:
    return _start_again(Change(scene, ground), move.port, HostAction.RESTART)


def _start_again(change: Change, port: int, action: HostAction) -> Change:
    """It comes up deaf and blind, which also stands for all that moves while it is off."""
    ends = change.scene.ends_with(port)
    change.tell(port, action)
    for each in ends:
        change.set(
            each, misread=change.scene.ports[each].contacts, level=None, restarted=change.scene.is_narrowed
        )
    change.sense(afresh=ends)
    for each in ends:
        _deafen(change, each)
    return change


def wipe(scene: Scene, ground: Ground, move: EndMove) -> Change | None:
    ends, change = scene.ends_with(move.port), Change(scene, ground)
    if any(ground[port ^ 1].lost for port in ends):
        return None
    for port in ends:
        change.set(port, far_knows=True)
    return _lose_database(change, move.port, HostAction.WIPE)


def backup(scene: Scene, ground: Ground, move: EndMove) -> Change | None:
    if any(here.backed_up or here.lost for here in ground):
        return None
    return Change(scene, ground).set(move.port, backed_up=True).tell(move.port, HostAction.BACKUP)


def discard(scene: Scene, ground: Ground, move: EndMove) -> Change | None:
    if not ground[move.port].backed_up:
        return None
    return (
        Change(scene, ground)
        .set(move.port, backed_up=False, far_knows=False)
        .tell(move.port, HostAction.DISCARD)
    )


def restore(scene: Scene, ground: Ground, move: EndMove) -> Change | None:
    if not ground[move.port].backed_up:
        return None
    return _lose_database(
        Change(scene, ground).set(move.port, backed_up=False), move.port, HostAction.RESTORE
    )


def _lose_database(change: Change, port: int, action: HostAction) -> Change:
    for each in change.scene.ends_with(port):
        here = change.ground[each]
        order = here.order if here.issued else None
        change.set(each, lost=True, unchecked=True, order=order, forgotten=here.issued)
        # Its timers have gone too, so they can no longer say when a driver has stopped.
        change.set(each, timed_here=False).set(each ^ 1, timed_there=False)
    return _start_again(change, port, action)


def fall(scene: Scene, ground: Ground, move: EndMove) -> Change | None:
    here, (untrue, misread, level) = ground[move.port], move.detail
    if (untrue and here.untrue) or (misread and set(misread) <= set(here.misread)):
        return None
    if _would_complete_an_arrival(scene, ground, move):
        return None
    change = Change(scene, ground).set(move.port, untrue=untrue or here.untrue)
    if misread:
        names = (POWER, *FACTS)
        change.set(move.port, misread=tuple(n for n in names if n in here.misread + misread), level=level)
    return change.sense()


def _would_complete_an_arrival(scene: Scene, ground: Ground, move: EndMove) -> bool:
    """A false touch of the inner spot, with a train about to reach it, is that train to any instrument."""
    untrue, misread, level = move.detail
    is_touched = level is False if "arrival_clear" in misread else "arrival_clear" in untrue
    is_due = any(train.spot in (Spot.OVERLAP, Spot.BETWEEN) for train in trains_at(ground, move.port))
    return is_touched and is_due and scene.ports[move.port].site.detectors is Detectors.SPOT


def see(scene: Scene, ground: Ground, move: EndMove) -> Change | None:
    if not ground[move.port].misread:
        return None
    change = Change(scene, ground)
    for port in scene.ends_with(move.port):
        is_gap = ground[port].level is None and scene.ports[port].site.detectors is not Detectors.SPOT
        free_vehicles.interrupt(change, port, is_every_vehicle=not (is_gap and len(ground[port].misread) > 1))
        change.set(port, misread=(), level=None, left_unread=False)
    return change.sense()


def clear(scene: Scene, ground: Ground, move: EndMove) -> Change | None:
    return Change(scene, ground).set(move.port, untrue=()).sense() if ground[move.port].untrue else None
