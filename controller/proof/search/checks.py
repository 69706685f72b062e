"""What must never be, judged by where the trains and shunts are."""

from typing import NamedTuple

from controller.interlocking.events import Act, Command
from controller.interlocking.outputs import Shown
from controller.interlocking.state import BLOCK_SECTION, OUTSIDE_STATION, Zone
from controller.layout.model import Instruction, StationClass
from controller.proof.search.ground import Ground, SearchYard, section_is_empty, untrue_facts
from controller.proof.search.nodes import Face
from controller.proof.search.profiles import Mishap
from controller.proof.search.scene import Do, Move, Scene

TWO_MOVEMENTS = "never two movements in a section"
SIGNAL = "no signal off without Line Clear"
STAYS_BACK = "a signal that was put back stays back"
LINE_CLOSED = "no Line Closed with a train inside"
CONDITIONS = "Line Clear only where its conditions hold on the ground"
RESTRICTIONS = "no train against Danger, a refusal or a block"
OBSTRUCTION = "no obstruction where the rules forbid one"
HEAD_ON = "never two trains towards a station that cannot cross them"
DECLARED_CLEAR = "no reset or push-back over an obstruction"
NO_FALSE_ALARM = "no suspension where nothing failed"
WAY_BACK = "a way back to Line Closed from every state"
CHECKS = (
    *(TWO_MOVEMENTS, SIGNAL, STAYS_BACK, LINE_CLOSED, CONDITIONS, RESTRICTIONS, OBSTRUCTION, HEAD_ON),
    *(DECLARED_CLEAR, NO_FALSE_ALARM, WAY_BACK),
)

SIGNAL_ON = "lss_off 0"
NO_ORDER = "shunt_key_free 0"
_FREE = (Shown.CLOSED, Shown.OFFERED)
_LINE = frozenset({"overlap_clear", "section_clear"})
_DECLARES = {Act.RESET: _LINE, Act.AGREE_RESET: _LINE, Act.PUSHED_BACK: _LINE | {"home_on"}}

Sight = tuple[Face, ...]  # by port


class BrokenCheck(NamedTuple):
    check: str
    port: int
    expected: str = (
        ""  # what that end should show, in a scenario's words; empty if the verb should be refused
    )


def at_stake(scene: Scene) -> list[str]:
    """The checks that a faulty interlocking could fail in this scene."""
    acts = set(scene.profile.acts)
    trains = Act.SIGNAL_OFF in acts
    possible = {
        **dict.fromkeys((SIGNAL, STAYS_BACK, CONDITIONS), trains),
        RESTRICTIONS: trains
        and not acts.isdisjoint((Act.DANGER, Act.REFUSE, Act.BLOCK_BACK, Act.LINE_BLOCK)),
        OBSTRUCTION: Act.SHUNT in acts or not scene.profile.faultless,
        HEAD_ON: bool(scene.joint and scene.joint.one_road),
        DECLARED_CLEAR: scene.has(Mishap.FOUL) or scene.has(Mishap.CONTACT),
        NO_FALSE_ALARM: scene.profile.faultless,
    }
    return [check for check in CHECKS if possible.get(check, True)]


def judge_move(scene: Scene, ground: Ground, move: Move) -> BrokenCheck | None:
    """A verb that a station has accepted, against the ground as it was."""
    if move.kind is not Do.VERB:
        return None
    port, command = move.port, move.detail
    yard = ground[port]
    check = None
    if command.act in (Act.ACCEPT, Act.PAPER_GIVE) and not _conditions_hold(scene, ground, port, command.act):
        check = CONDITIONS
    elif command.act is Act.ACCEPT and _one_road_is_taken(scene, ground, port):
        check = HEAD_ON
    elif command.act is Act.PAPER_TAKE and (yard.approaching or yard.ticket or _is_taken(ground, port)):
        check = TWO_MOVEMENTS
    elif command.act is Act.SHUNT and not _may_shunt(scene, ground, port, command):
        check = OBSTRUCTION
    elif not _DECLARES.get(command.act, frozenset()).isdisjoint(yard.untrue):
        check = DECLARED_CLEAR
    elif command.act is Act.OFFER and "sm_key_in" in yard.untrue:
        check = CONDITIONS
    return BrokenCheck(check, port) if check else None


def _one_road_is_taken(scene: Scene, ground: Ground, port: int) -> bool:
    other = scene.other_end(port)
    if not (other and scene.joint and scene.joint.one_road):
        return False
    is_running_away = ground[other ^ 1].rogue is not None and not ground[other].deaf
    return is_running_away or ground[port].standing or ground[other].standing


def _may_shunt(scene: Scene, ground: Ground, port: int, order: Command) -> bool:
    yard, far, site = ground[port], ground[port ^ 1], scene.ports[port].site
    is_exposed = site.single and site.station_class is StationClass.B and "home_on" in yard.untrue
    is_out_of_sight = order.train_at_stand and (yard.fog or yard.night)
    meets_a_train_in_fog = _fog_stops_shunts(scene, ground, port) and (
        far.given or is_approached(ground, port)
    )
    return not (yard.order or is_exposed or is_out_of_sight or meets_a_train_in_fog)


def _fog_stops_shunts(scene: Scene, ground: Ground, port: int) -> bool:
    """SR 8.10: whatever the station's instructions allow in clear weather."""
    site = scene.ports[port].site
    return ground[port].fog and site.single and site.station_class is StationClass.B


def _conditions_hold(scene: Scene, ground: Ground, port: int, act: Act) -> bool:
    """GR 8.02 to 8.04. On paper the section is judged when the ticket is issued, as both ends have a say."""
    yard, site = ground[port], scene.ports[port].site
    needed = {"home_on", *_kept_clear(scene, port)}
    if act is Act.ACCEPT:
        needed |= {"section_clear"} if site.answers_without_key else {"section_clear", "sm_key_in"}
        if (yard.fog and not yard.cautioned) or (yard.order and _fog_stops_shunts(scene, ground, port)):
            return False
        # A hut's Home is the signal into the next section.
        if (other := scene.other_end(port)) and scene.joint and scene.joint.hut and ground[other].lit:
            return False
    return needed.isdisjoint(untrue_facts(scene, ground, port))


def _kept_clear(scene: Scene, port: int) -> set[str]:
    class_a = scene.ports[port].site.station_class is StationClass.A
    return {"overlap_clear", "shunt_key_in", *(("reception_clear", "points_locked") if class_a else ())}


def has_authority(yard: SearchYard) -> bool:
    return yard.approaching or yard.ticket


def is_approached(ground: Ground, port: int) -> bool:
    return ground[port ^ 1].train is not None or has_authority(ground[port ^ 1])


def _may_enter(yard: SearchYard) -> bool:
    """A shunter holds an order into the block section."""
    return yard.issued and yard.order in BLOCK_SECTION


def _is_taken(ground: Ground, port: int) -> bool:
    """Something is in the section, or has leave to enter it, other than a train from this port."""
    yard, far = ground[port], ground[port ^ 1]
    return not section_is_empty(ground, port) or has_authority(far) or _may_enter(yard) or _may_enter(far)


def judge(scene: Scene, ground: Ground, sight: Sight, before: Ground) -> BrokenCheck | None:
    for port, face in enumerate(sight):
        yard = ground[port]
        if scene.profile.faultless and face.going is Shown.SUSPENDED:
            return BrokenCheck(NO_FALSE_ALARM, port, "alarm 0")
        if face.lit and (check := _judge_signal(scene, ground, sight, port, before[port])):
            return BrokenCheck(check, port, SIGNAL_ON)
        if yard.issued and (check := _judge_order(scene, ground, port)):
            return either(check, ground, port ^ 1, port)
        if found := _judge_indications(scene, ground, sight, port):
            return found
    return None


def either(check: str, ground: Ground, sender: int, shunter: int | None = None) -> BrokenCheck:
    """Two authorities stand together, and whichever came last is at fault."""
    if ground[sender].lit:
        return BrokenCheck(check, sender, SIGNAL_ON)
    return BrokenCheck(check, sender) if shunter is None else BrokenCheck(check, shunter, NO_ORDER)


def _judge_signal(scene: Scene, ground: Ground, sight: Sight, port: int, before: SearchYard) -> str | None:
    yard, far = ground[port], ground[port ^ 1]
    if yard.ticket or _is_taken(ground, port):
        return TWO_MOVEMENTS
    if not (yard.given and sight[port ^ 1].line_clear_on_disk):
        return SIGNAL
    if not (before.lit or before.asked):
        return STAYS_BACK
    ahead = {"exit_clear", "overlap_clear", "section_clear", "shunt_key_in"}
    if not scene.ports[port].site.single:
        ahead = {"exit_clear"}
    if ahead.intersection(yard.untrue) or (_kept_clear(scene, port ^ 1) | {"section_clear"}) & set(
        far.untrue
    ):
        return OBSTRUCTION
    return OBSTRUCTION if yard.issued and yard.order in OUTSIDE_STATION else None


def _judge_order(scene: Scene, ground: Ground, port: int) -> str | None:
    yard, far, site = ground[port], ground[port ^ 1], scene.ports[port].site
    is_in_its_path = is_approached(ground, port)
    if _may_enter(yard):
        may_follow = Instruction.SHUNT_BEHIND_TRAIN in site.instructions and (
            not site.single or site.station_class is StationClass.A
        )
        if is_in_its_path or _may_enter(far) or has_authority(yard) or (yard.train and not may_follow):
            return TWO_MOVEMENTS
    return OBSTRUCTION if is_in_its_path and _is_in_the_way(scene, ground, port) else None


def _is_in_the_way(scene: Scene, ground: Ground, port: int) -> bool:
    """The order at this end is one that the rule book forbids while a train comes towards it."""
    yard, site = ground[port], scene.ports[port].site
    if yard.before_standing_train:
        return not (site.two_aspect and Instruction.SHUNT_WITH_TRAIN_AT_OUTER in site.instructions)
    if yard.order in (Zone.STATION, Zone.LIMIT) and site.station_class is StationClass.B:
        return site.single and Instruction.SHUNT_IN_FACE_OF_TRAIN not in site.instructions
    return True


def _judge_indications(scene: Scene, ground: Ground, sight: Sight, port: int) -> BrokenCheck | None:
    yard, far, face = ground[port], ground[port ^ 1], sight[port]
    shown = [face.going] * scene.sends(port) + [face.coming] * scene.receives(port)
    # An older database cannot know that it is old until the link is up. An empty one has no such excuse.
    is_excused = yard.unchecked and scene.has(Mishap.RESTORE)
    if is_excused or not any(each in _FREE for each in shown):
        return None
    is_used = any(y.train or y.approaching or (y.shunt and y.order in BLOCK_SECTION) for y in (yard, far))
    # Nothing can stop an overrun. The end that it left must know, and the other as soon as it can hear.
    if is_used or yard.rogue or (far.rogue and not yard.deaf):
        line = "going" if scene.sends(port) and face.going in _FREE else "coming"
        return BrokenCheck(LINE_CLOSED, port, "line_closed 0" if face.closed else f"{line} train-on-line")
    return None
