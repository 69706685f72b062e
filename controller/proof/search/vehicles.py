"""The moves of trains and shunts."""

from controller.interlocking.events import Act, Command
from controller.interlocking.state import (
    BLOCK_SECTION,
    LINE_CLEAR_HELD,
    OUTSIDE_STATION,
    TRAIN_COMING,
    WORKING,
    End,
    Release,
    Site,
    Zone,
)
from controller.layout.model import Detectors, StationClass
from controller.proof.search.profiles import Mishap
from controller.proof.search.scene import Moves, Scene
from controller.proof.search.turn import Turn
from controller.proof.search.world import Move, Spot, Train, World

COLLISION = "collision"


def _end(scene: Scene, world: World, port: int) -> End:
    place = scene.ports[port]
    return world.nodes[place.station].live.ends[place.end]


def _put(turn: Turn, port: int, train: Train | None) -> Turn:
    turn.trains[port // 2] = train
    if train is None and turn.ports[port].site.detectors is Detectors.NONE:
        turn.change(port, came_in=True)
    return turn.sense(port)


def departures(scene: Scene, world: World, port: int) -> Moves:
    yard, site = world.yards[port], scene.ports[port].site
    by_word = site.detectors is Detectors.NONE
    if (yard.approaching or yard.ticket) and not (by_word and yard.lost):
        turn = scene.turn(world)
        if world.trains[port // 2]:
            yield Move(COLLISION, port), turn
            return
        turn.change(port, came_in=False).change(port ^ 1, came_in=False)
        turn.change(port, **({"ticket": False} if yard.ticket else {"approaching": False, "timed_by": 0}))
        _put(turn, port, Train(port, Spot.EXIT, port))
        yield Move("depart", port, by_word), turn.apply(port, Command(Act.DEPARTED)) if by_word else turn
    elif (
        scene.has(Mishap.OVERRUN)
        and scene.sends(port)
        and not by_word
        and _overrun_can_be_seen(scene, world, port)
    ):
        yield Move("overrun", port), _put(scene.turn(world), port, Train(port, Spot.EXIT, port, rogue=True))


def _overrun_can_be_seen(scene: Scene, world: World, port: int) -> bool:
    end, yard = _end(scene, world, port), world.yards[port]
    is_empty = world.trains[port // 2] is None and not any(y.approaching or y.fouled for y in world.yards)
    is_watched = not scene.ports[port].site.single or end.going in LINE_CLEAR_HELD
    return (
        is_empty and is_watched and end.service in WORKING and not yard.lost and end.release is Release.NONE
    )


def running(scene: Scene, world: World, train: Train) -> Moves:
    def to(spot: Spot | None, at: int) -> tuple[Move, Turn]:
        return Move("run", at), _put(scene.turn(world), at, spot and train._replace(spot=spot, at=at))

    site = scene.ports[train.at].site
    if train.spot is Spot.EXIT:
        yield to(Spot.SECTION, train.at)
    elif train.spot is Spot.SECTION:
        for port in (train.origin ^ 1, train.origin):
            if _can_be_received(scene, world, train, port):
                yield to(Spot.OVERLAP, port)
    else:
        yield to(_inwards(train.spot, site), train.at)
        if scene.profile.sets_back and site.detectors is Detectors.TRACK:
            outwards = Spot.OVERLAP if train.spot is Spot.ARRIVAL else Spot.SECTION
            turn = _put(scene.turn(world), train.at, train._replace(spot=outwards))
            yield Move("run", train.at), turn


def _inwards(spot: Spot, site: Site) -> Spot | None:
    if spot is Spot.OVERLAP and site.detectors is Detectors.SPOT:
        return Spot.BETWEEN
    return None if spot is Spot.ARRIVAL else Spot.ARRIVAL


def _can_be_received(scene: Scene, world: World, train: Train, port: int) -> bool:
    end, yard, site = _end(scene, world, port), world.yards[port], scene.ports[port].site
    shunt_in_the_way = end.order in OUTSIDE_STATION or (
        end.order and site.station_class is not StationClass.B
    )
    if shunt_in_the_way or yard.shunt or yard.fouled:
        return False
    if port == train.origin:
        return site.single and Act.PUSHED_BACK in scene.profile.acts
    return end.coming in TRAIN_COMING or not scene.profile.faultless


def shunting(scene: Scene, world: World, port: int) -> Moves:
    yard, site = world.yards[port], scene.ports[port].site
    if yard.order not in OUTSIDE_STATION:
        return
    track = Spot.EXIT if yard.order is Zone.ADVANCE else Spot.OVERLAP
    train = world.trains[port // 2]
    spots: list[Spot | None] = []
    if yard.shunt is None and _end(scene, world, port).order is None:
        # The station has lost its record of the order, and takes the form back.
        yield Move("hand back", port), scene.turn(world).change(port, order=None)
    if yard.shunt in (None, Spot.SECTION):
        spots = [] if train and train.at == port and train.spot is not Spot.SECTION else [track]
    elif yard.shunt is Spot.EXIT:
        spots = [None, Spot.SECTION]
    elif yard.shunt is not None:
        spots = [_inwards(yard.shunt, site)]
        spots += [Spot.SECTION] if yard.shunt is track and yard.order in BLOCK_SECTION else []
    for spot in spots:
        yield Move("shunt", port), scene.turn(world).change(port, shunt=spot).sense(port)


def fouling(scene: Scene, world: World, port: int) -> Moves:
    yard, train = world.yards[port], world.trains[port // 2]
    if yard.fouled:
        yield Move("unfoul", port), scene.turn(world).change(port, fouled=False).sense(port)
    elif scene.receives(port) and not yard.approaching and not (train and train.spot is not Spot.SECTION):
        yield Move("foul", port), scene.turn(world).change(port, fouled=True).sense(port)
