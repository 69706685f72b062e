"""What must never be where two sections meet: at a block hut, a junction, or a station with one line."""

from controller.interlocking.state import OUTSIDE_STATION, RequestKind, Zone
from controller.layout.model import StationClass
from controller.proof.search import checks
from controller.proof.search.checks import BrokenCheck, Faces, either, has_authority, is_approached
from controller.proof.search.ground import EndGround, Ground
from controller.proof.search.profiles import Mishap
from controller.proof.search.scene import Joint, Scene


def judge(scene: Scene, ground: Ground, faces: Faces) -> BrokenCheck | None:
    if not (joint := scene.joint):
        return None
    for port, other in ((1, 2), (2, 1)):
        if is_approached(ground, other) and _shunt_is_in_the_way(scene, joint, ground[port], port):
            return either(checks.OBSTRUCTION, ground, other ^ 1, port)
        if is_approached(ground, other) and _block_is_in_the_way(scene, joint, faces, port):
            return either(checks.OBSTRUCTION, ground, other ^ 1)
        if _is_lent(faces, port) and _has_a_movement_on_the_exit(scene, ground, port):
            return either(checks.OBSTRUCTION, ground, other)
        if (
            not joint.hut
            and (ground[port].lit or ground[port].ticket)
            and _exit_is_taken(scene, ground, port)
        ):
            return either(checks.OBSTRUCTION, ground, port)
        if joint.one_road and ground[port ^ 1].lit and _is_known_to_oppose(ground, other):
            return BrokenCheck(checks.WITHDRAWN, port ^ 1, checks.SIGNAL_ON)
    coming = [port ^ 1 for port in (1, 2) if is_approached(ground, port)]
    # Nothing stops a runaway from coming in against a train that has its Line Clear already.
    standing = 0 if scene.has(Mishap.OVERRUN) else ground[1].standing + ground[2].standing
    if joint.one_road and len(coming) + standing > 1:
        return either(checks.HEAD_ON, ground, max(coming, key=lambda port: ground[port].lit, default=0))
    return None


def _is_known_to_oppose(ground: Ground, port: int) -> bool:
    """A runaway is on its way to this port, and the link has brought the news; or it has come in."""
    return ground[port].standing or (ground[port ^ 1].runaway is not None and not ground[port].deaf)


def _exit_is_taken(scene: Scene, ground: Ground, port: int) -> bool:
    """By a train that leaves by the other line, or by anything that the station can know to be coming along it."""
    other, exit_track = 3 - port, "overlap_clear" if scene.ports[port].site.single else "exit_clear"
    is_coming = is_approached(ground, other) or (ground[other ^ 1].runaway and not ground[other].deaf)
    if is_coming and _is_shared(scene, port, exit_track, "overlap_clear"):
        return True
    other_exit = "overlap_clear" if scene.ports[other].site.single else "exit_clear"
    return has_authority(ground[other]) and _is_shared(scene, port, exit_track, other_exit)


def _is_shared(scene: Scene, port: int, ours: str, theirs: str) -> bool:
    return ((port, ours), (3 - port, theirs)) in scene.ties


def _track_under(order: Zone | None) -> str:
    return "exit_clear" if order is Zone.ADVANCE else "overlap_clear"


def _shunt_is_in_the_way(scene: Scene, joint: Joint, here: EndGround, port: int) -> bool:
    """Of a train that comes to the station's other end. Class A receives both on one line."""
    if not here.issued:
        return False
    if joint.one_road and scene.ports[port].site.station_class is StationClass.A:
        return True
    return here.order in OUTSIDE_STATION and _is_shared(
        scene, port, _track_under(here.order), "overlap_clear"
    )


def _is_lent(faces: Faces, port: int) -> bool:
    """The next station's shunt, or the engineers, may come right up to this port's Last Stop Signal."""
    ours, theirs = faces[port].blocks, faces[port ^ 1].blocks
    return RequestKind.BLOCK_BACK in theirs or RequestKind.LINE_BLOCK in ours | theirs


def _block_is_in_the_way(scene: Scene, joint: Joint, faces: Faces, port: int) -> bool:
    """Likewise. Where trains cannot cross, the section beyond is kept for the train (GR 8.04, SR 8.03(iv))."""
    if joint.no_loop or (joint.hut and joint.one_road):
        return _is_lent(faces, port) or bool(faces[port].blocks)
    return _is_lent(faces, port) and _is_shared(scene, port, "exit_clear", "overlap_clear")


def _has_a_movement_on_the_exit(scene: Scene, ground: Ground, port: int) -> bool:
    """The station's other end has let a train or a shunt on to this port's exit track."""
    here = ground[3 - port]
    if here.issued and here.order in OUTSIDE_STATION:
        return _is_shared(scene, port, "exit_clear", _track_under(here.order))
    return has_authority(here) and _is_shared(scene, port, "exit_clear", "exit_clear")
