"""The moves of trains and shunts. Each function gives None where the move is not physically possible."""

from collections.abc import Iterator
from typing import NamedTuple

from controller.interlocking.events import Act, Command
from controller.interlocking.state import BLOCK_SECTION, OUTSIDE_STATION, Zone
from controller.layout.model import Detectors, StationClass
from controller.proof.search.ground import Change, Ground, SearchTrain, Spot, spots_at
from controller.proof.search.profiles import Mishap
from controller.proof.search.scene import Do, EndMove, Scene

_TRACKS = frozenset({"exit_clear", "overlap_clear", "arrival_clear"})


class Run(NamedTuple):
    """A stride by one of the vehicles that left a port."""

    who: str  # "train" or "runaway"
    onward: bool


def repertoire(scene: Scene, port: int) -> Iterator[EndMove]:
    if scene.profile.free:
        return
    if scene.sends(port):
        yield from (EndMove(Do.DEPART, port), EndMove(Do.STOP, port))
        overruns = scene.has(Mishap.OVERRUN) and not _unseen(scene, port)
        # One detector cannot tell which line a vehicle took. The verdict lists this as ignored.
        is_shared = scene.ports[port].site.shared_outward and not _is_hut(scene, port)
        if overruns and not is_shared:
            yield EndMove(Do.OVERRUN, port)
        for who in ("train", "runaway") if overruns else ("train",):
            yield from (EndMove(Do.RUN, port, Run(who, onward)) for onward in (True, False))
    if scene.profile.zones:
        yield from (EndMove(Do.SHUNT, port, outwards) for outwards in (True, False))


def _unseen(scene: Scene, port: int) -> bool:
    return scene.ports[port].site.detectors is Detectors.NONE


def _pass_the_signal(change: Change, port: int, who: str, train: SearchTrain) -> Change:
    """On a single line the way out is over the arrival track, and then the overlap."""
    if change.scene.ports[port].site.single and not _is_hut(change.scene, port):
        for spot in (Spot.ARRIVAL, Spot.BETWEEN):
            change.set(port, **{who: train._replace(spot=spot)}).sense()
    return change.set(port, **{who: train}).sense()


def _is_hut(scene: Scene, port: int) -> bool:
    return bool(scene.joint and scene.joint.hut and scene.other_end(port))


def depart(scene: Scene, ground: Ground, move: EndMove) -> Change | None:
    port, here = move.port, ground[move.port]
    by_word = _unseen(scene, port)
    if not (here.approaching or here.ticket) or here.train or (by_word and here.misread):
        return None
    if spots_at(ground, port):
        return None
    change = Change(scene, ground).set(port, came_in=False).set(port ^ 1, came_in=False)
    if not _find_a_train(change, port):
        return None
    if here.ticket:
        change.set(port, ticket=False)
    else:
        change.set(port, given=False, approaching=False, timed_here=False, timed_there=False)
    train = SearchTrain(Spot.SECTION if by_word else Spot.EXIT, ahead_of_news=not scene.prompt)
    _pass_the_signal(change, port, "train", train)
    return change.tell(port, Command(Act.DEPARTED)) if by_word else change


def _find_a_train(change: Change, port: int) -> bool:
    """Most stations have any number. One with no loop has only the train that came to it."""
    scene, other = change.scene, change.scene.other_end(port)
    if other is None or not scene.joint:
        return True
    if scene.joint.hut:
        who = "train" if change.ground[other ^ 1].train else "runaway"
        behind = getattr(change.ground[other ^ 1], who)
        if not behind or behind.spot is not Spot.SECTION or not _can_be_received(scene, change.ground, other):
            return False
        if _is_hemmed_in(change.ground, other ^ 1, who, onward=True):
            return False
        change.set(other ^ 1, **{who: SearchTrain(Spot.OVERLAP, away=True)})
    elif scene.joint.no_loop:
        if not (change.ground[port].standing or change.ground[other].standing):
            return False
        change.set(port, standing=False).set(other, standing=False)
    return True


def stop(scene: Scene, ground: Ground, move: EndMove) -> Change | None:
    """A driver whom no time release is timing stops all the same, at some moment that nobody knows."""
    here = ground[move.port]
    if not here.approaching or here.lit or here.timed_here or here.timed_there:
        return None
    return Change(scene, ground).set(move.port, approaching=False)


def overrun(scene: Scene, ground: Ground, move: EndMove) -> Change | None:
    return None if any(here.runaway for here in ground) else _pass_at_on(scene, ground, move.port)


def _pass_at_on(scene: Scene, ground: Ground, port: int) -> Change | None:
    here = ground[port]
    is_behind_another = (
        here.approaching or here.ticket or here.order in OUTSIDE_STATION or spots_at(ground, port)
    )
    is_hidden = not _TRACKS.isdisjoint(here.untrue + here.misread)
    # With no signal to pass, whatever leaves on a Line Clear is its train.
    is_the_train = here.given and not scene.ports[port].site.has_starter
    if is_behind_another or is_hidden or is_the_train:
        return None
    change = Change(scene, ground).set(port ^ 1, phoned=False)
    if not _find_a_train(change, port):
        return None
    return _pass_the_signal(change, port, "runaway", SearchTrain(Spot.EXIT, follows=here.train is not None))


def run(scene: Scene, ground: Ground, move: EndMove) -> Change | None:
    origin, (who, onward) = move.port, move.detail
    train: SearchTrain | None = getattr(ground[origin], who)
    if train is None:
        return None
    change, at = Change(scene, ground), origin ^ train.away

    def to(spot: Spot, away: bool = train.away) -> Change:
        return change.set(origin, **{who: train._replace(spot=spot, away=away)}).sense()

    if train.spot is Spot.EXIT:
        # At a hut its tail is still in the section behind, and it is that train which moves.
        return to(Spot.SECTION) if onward and not _is_hut(scene, origin) else None
    if train.spot is Spot.SECTION:
        at = origin ^ onward
        if train.ahead_of_news if onward else not _may_push_back(scene, ground, origin):
            return None
        if _is_hut(scene, at) and who == "runaway" and onward and not ground[origin].train:
            return _pass_at_on(scene, ground, 3 - at)  # it is running away, so the Home does not stop it
        if _is_hut(scene, at) or _is_hemmed_in(ground, origin, who, onward):
            return None
        if not _can_be_received(scene, ground, at):
            return None
        return _come_in(change, origin, who, at) if _unseen(scene, at) else to(Spot.OVERLAP, onward)
    if onward and train.spot is Spot.OVERLAP:
        return to(Spot.BETWEEN)
    if onward:
        return _come_in(to(Spot.ARRIVAL), origin, who, at)
    if scene.profile.sets_back and scene.ports[at].site.detectors is Detectors.TRACK:
        return to(Spot.OVERLAP) if train.spot is Spot.BETWEEN else to(Spot.SECTION, away=False)
    return None


def _is_hemmed_in(ground: Ground, origin: int, who: str, onward: bool) -> bool:
    """Nothing passes another vehicle in the section. One that overran is behind the train that left before it."""
    here, far = ground[origin], ground[origin ^ 1]
    if onward:
        return bool(far.train or far.runaway or (who == "runaway" and here.train))
    return who == "train" and here.runaway is not None


def _may_push_back(scene: Scene, ground: Ground, origin: int) -> bool:
    """Not to a station whose only line has been promised to another train, or has one on it."""
    if not (scene.ports[origin].site.single and Act.PUSHED_BACK in scene.profile.acts):
        return False
    other = scene.other_end(origin)
    if not (other and scene.joint and scene.joint.one_road):
        return True
    far, sent = ground[other ^ 1], ground[other].train
    is_coming_back = sent and not sent.away and sent.spot in (Spot.OVERLAP, Spot.BETWEEN)
    return not (far.given or far.approaching or far.train or ground[other].standing or is_coming_back)


def _come_in(change: Change, origin: int, who: str, at: int) -> Change:
    scene, other = change.scene, change.scene.other_end(at)
    change.set(origin, **{who: None}).set(at, came_in=_unseen(scene, at))
    if other and _is_hut(scene, at):
        for name in ("train", "runaway"):
            if (leaving := getattr(change.ground[other], name)) and leaving.spot is Spot.EXIT:
                change.set(other, **{name: leaving._replace(spot=Spot.SECTION)})
    elif other and scene.joint and scene.joint.no_loop:
        change.set(at, standing=True)
    return change.sense()


def _can_be_received(scene: Scene, ground: Ground, port: int) -> bool:
    here = ground[port]
    has_station_section = scene.ports[port].site.station_class is StationClass.B
    shunt_in_the_way = here.order in OUTSIDE_STATION or (here.order and not has_station_section)
    return not (shunt_in_the_way or spots_at(ground, port) or _TRACKS.intersection(here.untrue))


def shunt(scene: Scene, ground: Ground, move: EndMove) -> Change | None:
    port, here, outwards = move.port, ground[move.port], move.detail
    if not here.issued or here.order not in OUTSIDE_STATION:
        return None
    way: list[Spot | None] = [None, Spot.ARRIVAL, Spot.BETWEEN, Spot.OVERLAP]
    if here.order is Zone.ADVANCE:
        way = [None, Spot.EXIT]
    if here.order in BLOCK_SECTION:
        way.append(Spot.SECTION)
    if not outwards:
        way.reverse()
    ahead = way[way.index(here.shunt) + 1 :]
    # A hut's two ends have one piece of line between them, and no shunter runs into another.
    ends = scene.ends_with(port) if scene.joint and scene.joint.hut else ()
    is_taken = spots_at(ground, port) or any(ground[end].shunt not in (None, Spot.SECTION) for end in ends)
    if not ahead or (here.shunt in (None, Spot.SECTION) and is_taken):
        return None
    change = Change(scene, ground)
    for spot in ahead:
        change.set(port, shunt=spot).sense()
        if spot not in (Spot.ARRIVAL, Spot.BETWEEN):
            break
    return change
