"""The moves of timers, frames, disks and inputs, with their failures."""

from controller.interlocking.events import Elapsed, Timer
from controller.interlocking.state import Box, End, Release, Service
from controller.layout.model import Detectors
from controller.proof.search.nodes import Node, Result
from controller.proof.search.profiles import Frames, Mishap
from controller.proof.search.scene import Moves, Scene
from controller.proof.search.turn import Turn
from controller.proof.search.world import ALL_INPUTS, Move, Past, World

# No way back to normal working may depend on one of these.
FAILURES = frozenset({"cut", "restart", "wipe", "backup", "restore", "blind", "foul", "overrun"})


def timers(scene: Scene, world: World, port: int, end: End) -> Moves:
    if end.release is Release.RUNNING:
        turn = scene.turn(world)
        for sender in (port, port ^ 1):
            if world.yards[sender].timed_by >> port & 1:
                turn.change(sender, approaching=False, timed_by=0)
        turn.apply(port, Elapsed(Timer.RELEASE)).apply(port, Elapsed(Timer.RELEASE_READ))
        yield Move("wait", port, Timer.RELEASE), turn
    waiting = {
        Timer.RELEASE_READ: end.release is Release.RAN_OUT,
        Timer.CONSENT: end.service in (Service.RESET_ASKED, Service.RESET_AGREED),
        Timer.STRAY: end.stray,
    }
    for timer, is_running in waiting.items():
        if is_running:
            yield Move("wait", port, timer), scene.turn(world).apply(port, Elapsed(timer))


def frames(scene: Scene, world: World, port: int, end: End) -> Moves:
    """What reaches this port, or fails to."""
    if (
        end.peer is not None
        and scene.has(Mishap.CUT)
        and not (scene.profile.frames is Frames.PROMPT and port % 2)
    ):
        yield Move("cut", port), scene.turn(world).cut(port)
    if scene.profile.frames is Frames.PROMPT:
        if end.peer is None and port % 2 == 0:
            yield Move("mend", port), scene.turn(world).mend(port)
        return
    far = scene.ports[port ^ 1]
    newest, flight = world.nodes[far.station].reports[far.end], world.flights[port ^ 1]
    if flight is None and newest == end.peer:
        return
    # A frame never overtakes another, so the newest one leaves no older one on its way.
    turn = scene.turn(world)
    turn.flights[port ^ 1] = None
    yield Move("hear", port), turn.hear(port, newest)
    if scene.profile.frames is Frames.DELAYED and flight != newest:
        turn = scene.turn(world)
        turn.flights[port ^ 1] = None if flight else newest
        yield (Move("hear", port), turn.hear(port, flight)) if flight else (Move("send", port ^ 1), turn)


def disks(scene: Scene, world: World, port: int) -> Moves:
    node, past = world.nodes[scene.ports[port].station], world.past
    if node.unwritten:
        yield Move("commit", port), scene.turn(world).become(port, Result(node.committed(), False))
    if scene.has(Mishap.RESTART) and scene.slow_station in (None, scene.ports[port].station):
        yield Move("restart", port), _restart(scene.turn(world), port, node)
    if past.lost:
        return
    if scene.has(Mishap.WIPE):
        turn, blank = scene.turn(world), Box((End(),))
        turn.past = Past(lost=True)
        yield Move("wipe", port), _restart(turn, port, node.stable.node(blank, blank))
    if scene.has(Mishap.RESTORE) and past.backup is None:
        turn = scene.turn(world)
        turn.past = Past(port, node.stable.node(node.durable, node.durable))
        yield Move("backup", port), turn
    if past.backup and past.port == port and past.changed:
        turn = scene.turn(world)
        turn.past = Past(port, far_knows=past.far_knows, lost=True, unchecked=True)
        yield Move("restore", port), _restart(turn, port, past.backup)


def _restart(turn: Turn, port: int, stored: Node) -> Turn:
    """It comes up blind, which also stands for all that moves while it is off."""
    order = turn.yards[port].order  # an order that only an older database remembers is in nobody's hand
    turn.become(port, stored.restarted()).change(port, lost=ALL_INPUTS, order=order)
    return turn.cut(port)


def inputs(scene: Scene, world: World, port: int) -> Moves:
    site = scene.ports[port].site
    if world.yards[port].lost:
        yield Move("see", port), scene.turn(world).change(port, lost=()).sense(port)
    elif scene.has(Mishap.BLIND) and site.detectors is not Detectors.NONE and not world.yards[port ^ 1].lost:
        outer = ("exit_clear", "overlap_clear") if site.single else ("overlap_clear",)
        for lost in (ALL_INPUTS, *((outer, ("arrival_clear",)) if scene.receives(port) else ())):
            yield Move("blind", port), scene.turn(world).change(port, lost=lost).sense(port)
