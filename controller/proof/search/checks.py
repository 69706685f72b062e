"""What must never be, judged by where the trains and shunts are."""

from typing import NamedTuple

from controller.interlocking.events import Act, Command
from controller.interlocking.outputs import Shown
from controller.interlocking.state import BLOCK_SECTION, OUTSIDE_STATION, Zone
from controller.layout.model import Instruction, StationClass
from controller.proof.search.ground import EndGround, Ground, is_accountable, is_occupied_from, untrue_facts
from controller.proof.search.nodes import EndDisplay
from controller.proof.search.profiles import Mishap
from controller.proof.search.scene import Do, EndMove, Scene

TWO_MOVEMENTS = "never two movements in a section"
SIGNAL = "no signal off without Line Clear"
STAYS_BACK = "a signal that was put back stays back"
LINE_CLOSED = "no Line Closed with a train inside"
CONDITIONS = "Line Clear only where its conditions hold on the ground"
RESTRICTIONS = "no train against Danger, a refusal or a block"
OBSTRUCTION = "no obstruction where the rules forbid one"
HEAD_ON = "never two trains towards a station that cannot cross them"
WITHDRAWN = "a Line Clear or ticket is withdrawn once the tracks show it unsafe"
DECLARED_CLEAR = "no reset or push-back over an obstruction"
NO_FALSE_ALARM = "no suspension where nothing failed"
WAY_BACK = "a way back to Line Closed from every state"
CHECKS = (
    *(TWO_MOVEMENTS, SIGNAL, STAYS_BACK, LINE_CLOSED, CONDITIONS, RESTRICTIONS, OBSTRUCTION, HEAD_ON),
    *(WITHDRAWN, DECLARED_CLEAR, NO_FALSE_ALARM, WAY_BACK),
)

SIGNAL_ON = "lss_off 0"
NO_ORDER = "shunt_key_free 0"
_FREE = (Shown.CLOSED, Shown.OFFERED)
_LINE = frozenset({"overlap_clear", "section_clear"})
_MAKE_UNSAFE = (Mishap.FOUL, Mishap.CONTACT, Mishap.OVERRUN)
_DECLARES = {Act.RESET: _LINE, Act.AGREE_RESET: _LINE, Act.PUSHED_BACK: _LINE | {"home_on"}}

Faces = tuple[EndDisplay, ...]  # by port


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
        WITHDRAWN: trains and (scene.profile.free or any(map(scene.has, _MAKE_UNSAFE))),
        HEAD_ON: bool(scene.joint and scene.joint.one_road),
        DECLARED_CLEAR: scene.has(Mishap.FOUL) or scene.has(Mishap.CONTACT),
        NO_FALSE_ALARM: scene.profile.faultless,
    }
    return [check for check in CHECKS if possible.get(check, True)]


def judge_move(scene: Scene, ground: Ground, move: EndMove) -> BrokenCheck | None:
    """A verb that a station has accepted, against the ground as it was."""
    if move.kind is not Do.VERB:
        return None
    port, command = move.port, move.detail
    here = ground[port]
    check = None
    if command.act in (Act.ACCEPT, Act.PAPER_GIVE) and not _conditions_hold(scene, ground, port, command.act):
        check = CONDITIONS
    elif command.act is Act.ACCEPT and _one_road_is_taken(scene, ground, port):
        check = HEAD_ON
    elif command.act is Act.PAPER_TAKE and (here.approaching or here.ticket or _is_taken(ground, port)):
        check = TWO_MOVEMENTS
    elif command.act is Act.PAPER_TAKE and _is_shown_unsafe(scene, ground, port):
        check = WITHDRAWN
    elif command.act is Act.SHUNT and not _may_shunt(scene, ground, port, command):
        check = OBSTRUCTION
    elif not _DECLARES.get(command.act, frozenset()).isdisjoint(here.untrue):
        check = DECLARED_CLEAR
    elif command.act is Act.OFFER and "sm_key_in" in here.untrue:
        check = CONDITIONS
    return BrokenCheck(check, port) if check else None


def _one_road_is_taken(scene: Scene, ground: Ground, port: int) -> bool:
    other = scene.other_end(port)
    if not (other and scene.joint and scene.joint.one_road):
        return False
    is_running_away = ground[other ^ 1].runaway is not None and not ground[other].deaf
    return is_running_away or ground[port].standing or ground[other].standing


def _may_shunt(scene: Scene, ground: Ground, port: int, order: Command) -> bool:
    here, far, site = ground[port], ground[port ^ 1], scene.ports[port].site
    is_exposed = site.single and site.station_class is StationClass.B and "home_on" in here.untrue
    is_hidden = order.train_at_stand and (here.fog or here.night)
    meets_a_train_in_fog = _fog_stops_shunts(scene, ground, port) and (
        far.given or is_approached(ground, port)
    )
    return not (here.order or is_exposed or is_hidden or meets_a_train_in_fog)


def _fog_stops_shunts(scene: Scene, ground: Ground, port: int) -> bool:
    """SR 8.10: whatever the station's instructions allow in clear weather."""
    site = scene.ports[port].site
    return ground[port].fog and site.single and site.station_class is StationClass.B


def _conditions_hold(scene: Scene, ground: Ground, port: int, act: Act) -> bool:
    """GR 8.02 to 8.04. On paper the section is judged when the ticket is issued, as both ends have a say."""
    here, site = ground[port], scene.ports[port].site
    needed = {"home_on", *_kept_clear(scene, port)}
    if act is Act.ACCEPT:
        needed |= {"section_clear"} if site.answers_without_key else {"section_clear", "sm_key_in"}
        if (here.fog and not here.cautioned) or (here.order and _fog_stops_shunts(scene, ground, port)):
            return False
        # A hut's Home is the signal into the next section.
        if (other := scene.other_end(port)) and scene.joint and scene.joint.hut and ground[other].lit:
            return False
    if scene.profile.free:
        if act is Act.ACCEPT and (is_accountable(here) or is_accountable(ground[port ^ 1])):
            return False
        needed.discard("section_clear")
    return needed.isdisjoint(
        _shown_untrue(scene, ground, port) if here.level else untrue_facts(scene, ground, port)
    )


def _shown_untrue(scene: Scene, ground: Ground, port: int) -> set[str]:
    """The facts that do not hold, and whose contacts say so."""
    place = scene.ports[port]
    has_contact = {*place.contacts, *ground[port].untrue}
    return (untrue_facts(scene, ground, port) & has_contact).difference(ground[port].misread)


def _is_shown_unsafe(scene: Scene, ground: Ground, port: int) -> bool:
    """For a train from this port, by the far end's contacts."""
    needed = _kept_clear(scene, port ^ 1) | {"section_clear"}
    return not ground[port].deaf and not needed.isdisjoint(_shown_untrue(scene, ground, port ^ 1))


def _kept_clear(scene: Scene, port: int) -> set[str]:
    class_a = scene.ports[port].site.station_class is StationClass.A
    return {"overlap_clear", "shunt_key_in", *(("reception_clear", "points_locked") if class_a else ())}


def has_authority(here: EndGround) -> bool:
    return here.approaching or here.ticket


def is_approached(ground: Ground, port: int) -> bool:
    return ground[port ^ 1].train is not None or has_authority(ground[port ^ 1])


def _may_enter(here: EndGround) -> bool:
    """A shunter holds an order into the block section."""
    return here.issued and here.order in BLOCK_SECTION


def _is_taken(ground: Ground, port: int) -> bool:
    """Something is in the section, or has leave to enter it, other than a train from this port."""
    here, far = ground[port], ground[port ^ 1]
    return (
        is_occupied_from(here)
        or is_occupied_from(far)
        or has_authority(far)
        or _may_enter(here)
        or _may_enter(far)
    )


def judge(scene: Scene, ground: Ground, faces: Faces, before: Ground) -> BrokenCheck | None:
    for port, face in enumerate(faces):
        here = ground[port]
        if scene.profile.faultless and face.going is Shown.SUSPENDED:
            return BrokenCheck(NO_FALSE_ALARM, port, "alarm 0")
        if face.lit and (check := _judge_signal(scene, ground, faces, port, before[port])):
            return BrokenCheck(check, port, SIGNAL_ON)
        if here.ticket and face.lets_ticket_stand and _must_be_stopped(scene, ground, port):
            return BrokenCheck(WITHDRAWN, port, "alarm 0")
        if here.issued and (check := _judge_order(scene, ground, port)):
            return either(check, ground, port ^ 1, port)
        if found := _judge_indications(scene, ground, faces, port):
            return found
    return None


def _must_be_stopped(scene: Scene, ground: Ground, port: int) -> bool:
    far = ground[port ^ 1]
    is_opposed = not ground[port].deaf and (far.runaway is not None or is_accountable(far))
    return is_opposed or _is_shown_unsafe(scene, ground, port)


def either(check: str, ground: Ground, sender: int, shunter: int | None = None) -> BrokenCheck:
    """Two authorities stand together, and whichever came last is at fault."""
    if ground[sender].lit:
        return BrokenCheck(check, sender, SIGNAL_ON)
    return BrokenCheck(check, sender) if shunter is None else BrokenCheck(check, shunter, NO_ORDER)


def _judge_signal(scene: Scene, ground: Ground, faces: Faces, port: int, before: EndGround) -> str | None:
    here, far = ground[port], ground[port ^ 1]
    if here.ticket or _is_taken(ground, port):
        return TWO_MOVEMENTS
    if not (here.given and faces[port ^ 1].line_clear_on_disk):
        return SIGNAL
    if not (before.lit or before.asked):
        return STAYS_BACK
    ahead = {"exit_clear", "overlap_clear", "section_clear", "shunt_key_in"}
    if not scene.ports[port].site.single:
        ahead = {"exit_clear"}
    if ahead.intersection(here.untrue) or (_kept_clear(scene, port ^ 1) | {"section_clear"}) & set(
        far.untrue
    ):
        return WITHDRAWN
    if scene.prompt and _is_shown_unsafe(scene, ground, port):
        return WITHDRAWN
    return OBSTRUCTION if here.issued and here.order in OUTSIDE_STATION else None


def _judge_order(scene: Scene, ground: Ground, port: int) -> str | None:
    here, far, site = ground[port], ground[port ^ 1], scene.ports[port].site
    is_in_its_path = is_approached(ground, port)
    if _may_enter(here):
        may_follow = Instruction.SHUNT_BEHIND_TRAIN in site.instructions and (
            not site.single or site.station_class is StationClass.A
        )
        if is_in_its_path or _may_enter(far) or has_authority(here) or (here.train and not may_follow):
            return TWO_MOVEMENTS
    return OBSTRUCTION if is_in_its_path and _is_in_the_way(scene, ground, port) else None


def _is_in_the_way(scene: Scene, ground: Ground, port: int) -> bool:
    """The order at this end is one that the rule book forbids while a train comes towards it."""
    here, site = ground[port], scene.ports[port].site
    if here.before_standing_train:
        return not (site.two_aspect and Instruction.SHUNT_WITH_TRAIN_AT_OUTER in site.instructions)
    if here.order in (Zone.STATION, Zone.LIMIT) and site.station_class is StationClass.B:
        return site.single and Instruction.SHUNT_IN_FACE_OF_TRAIN not in site.instructions
    return True


def _judge_indications(scene: Scene, ground: Ground, faces: Faces, port: int) -> BrokenCheck | None:
    here, far, face = ground[port], ground[port ^ 1], faces[port]
    shown = [face.going] * scene.sends(port) + [face.coming] * scene.receives(port)
    # An older database cannot know that it is old until the link is up. An empty one has no such excuse.
    is_excused = here.unchecked and scene.has(Mishap.RESTORE) and not face.closed
    if is_excused or not any(each in _FREE for each in shown):
        return None
    is_used = any(y.train or y.approaching or (y.shunt and y.order in BLOCK_SECTION) for y in (here, far))
    # Nothing can stop an overrun. The end that it left must know, and the other as soon as it can hear.
    if (
        is_used
        or here.runaway
        or is_accountable(here)
        or ((far.runaway or is_accountable(far)) and not here.deaf)
    ):
        line = "going" if scene.sends(port) and face.going in _FREE else "coming"
        return BrokenCheck(LINE_CLOSED, port, "line_closed 0" if face.closed else f"{line} train-on-line")
    return None
