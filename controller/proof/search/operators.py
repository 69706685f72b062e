"""The operators' moves: every verb at every moment, except that they never say what is untrue."""

from collections.abc import Iterator

from controller.interlocking.events import Act, Command, Outlook
from controller.interlocking.locking import SEEN_OTHER_CLEAR
from controller.interlocking.road import SEEN_CLEAR
from controller.interlocking.sites import holds_one_train
from controller.interlocking.state import TrainKind, Zone
from controller.layout.model import Detectors
from controller.proof.search import free_vehicles, request_numbers
from controller.proof.search.ground import (
    FACTS,
    Change,
    Ground,
    Spot,
    VehicleRole,
    section_is_empty,
    untrue_facts,
)
from controller.proof.search.profiles import Mishap
from controller.proof.search.scene import Do, EndMove, Scene

_SENDERS = {Act.OFFER, Act.SIGNAL_OFF, Act.SIGNAL_ON, Act.CANCEL, Act.PUSHED_BACK, Act.BLOCK_FORWARD}
_SENDERS |= {Act.AGREE_BLOCK_BACK, Act.AGREE_CAUTION, Act.PAPER_TAKE, Act.PAPER_OUT}
_RECEIVERS = {Act.ACCEPT, Act.REFUSE, Act.ARRIVED, Act.AGREE_CANCEL, Act.AGREE_PUSHED_BACK, Act.BLOCK_BACK}
_RECEIVERS |= {Act.AGREE_BLOCK_FORWARD, Act.CAUTION, Act.PAPER_GIVE, Act.PAPER_IN}
_ACCOUNT_FOR_A_TRAIN = {Act.ARRIVED, Act.PUSHED_BACK, Act.RESET, Act.AGREE_RESET, Act.PAPER_IN, Act.PAPER_OUT}
_CHANGE_WHAT_IS_AWAITED = (Act.SHUNT_DONE, Act.UNBLOCK, Act.LINE_BLOCK_REMOVED, Act.PAPER_GIVE)
_SECTION = "section_clear"


def repertoire(scene: Scene, port: int) -> Iterator[EndMove]:
    # With faults, or a count of trains, it would be too many states if both ends of each section could begin a reset.
    only_agrees = scene.joint and (scene.profile.mishaps or scene.joint.no_loop) and not scene.other_end(port)
    for act in scene.profile.acts:
        if only_agrees and act in (Act.SUSPEND, Act.RESET):
            continue
        # The word "departed" is given as the train goes, so it is one of the train's moves.
        if act is not Act.DEPARTED and _suits(scene, port, act in _SENDERS, act in _RECEIVERS):
            yield from (EndMove(Do.VERB, port, command) for command in _forms(scene, port, act))
    if scene.profile.weather and scene.receives(port):
        for outlook in (Outlook(False, False), Outlook(True, False), Outlook(False, True)):
            yield EndMove(Do.WEATHER, port, outlook)
    if scene.has(Mishap.WIPE) or scene.has(Mishap.RESTORE):
        yield from (EndMove(Do.HAND_BACK, port), EndMove(Do.WORD, port))


def _suits(scene: Scene, port: int, for_sender: bool, for_receiver: bool) -> bool:
    return (scene.sends(port) or not for_sender) and (scene.receives(port) or not for_receiver)


def _forms(scene: Scene, port: int, act: Act) -> list[Command]:
    command = Command(act, request_numbers.fresh(act))
    if act is Act.SHUNT:
        zones = [
            z for z in scene.profile.zones if _suits(scene, port, z is Zone.ADVANCE, z is not Zone.ADVANCE)
        ]
        orders = [command._replace(zone=zone, in_charge=True) for zone in zones]
        return orders + [order._replace(train_at_stand=True) for order in orders if order.zone is Zone.FSS]
    if act is Act.OFFER and scene.profile.weather and scene.ports[port].site.single:
        return [command, command._replace(kind=TrainKind.BEYOND_FSS)]
    counts_trains = scene.other_end(port) and holds_one_train(scene.ports[port].site)
    if act in (Act.RESET, Act.ACCEPT) and counts_trains and not scene.profile.faultless:
        return [command, command._replace(seen=frozenset({SEEN_CLEAR}))]
    if act in (Act.ACCEPT, Act.SHUNT_DONE, Act.UNBLOCK) and _may_lose_a_vehicle(scene, port):
        return [command, command._replace(seen=frozenset({_SECTION}))]
    if act in (Act.PAPER_GIVE, Act.PAPER_TAKE):
        # He vouches for the section, for everything else, for both, or for nothing.
        rest = frozenset(FACTS) - {_SECTION}
        facts_seen = [frozenset(), frozenset({_SECTION}), rest, frozenset(FACTS)]
        if act is Act.PAPER_TAKE and scene.ports[port].site.shared_outward:
            facts_seen.append(frozenset({_SECTION, SEEN_OTHER_CLEAR}))
        if scene.has(Mishap.CONTACT):
            facts_seen += [frozenset(FACTS) - {name} for name in FACTS if name != _SECTION]
        return [command._replace(seen=seen) for seen in facts_seen]
    return [command]


def verb(scene: Scene, ground: Ground, move: EndMove) -> Change | None:
    port, command = move.port, move.detail
    if not _is_truthful(scene, ground, port, command):
        return None
    change = Change(scene, ground).tell(port, command)
    if command.act in _ACCOUNT_FOR_A_TRAIN and ground[port].came_in:
        change.set(port, came_in=False)
    if command.act in _CHANGE_WHAT_IS_AWAITED:
        free_vehicles.forget_the_spots(change, port)
    match command.act:
        case Act.ACCEPT:
            change.set(port ^ 1, given=True).set(port, cautioned=False, came_in=False)
        # A database that does not hold the cancellation undoes it.
        case Act.CANCEL if scene.slow_station is None and not ground[port].backed_up:
            change.set(port, given=False)
        # It ends a Line Clear. Where frames are lost, it may come and go before the sender has one, or hears of it.
        case Act.DANGER if scene.prompt:
            for sender in (port,) if ground[port].deaf else (port, port ^ 1):
                if scene.ports[sender].site.has_starter:
                    change.set(sender, given=False)
        case Act.SIGNAL_OFF:
            free_vehicles.ask_for_the_signal(change.set(port, asked=True), port)
        case Act.SIGNAL_ON:
            change.set(port, asked=False, lit=False)
        case Act.SHUNT:
            change.set(port, order=command.zone, before_standing_train=command.train_at_stand)
        case Act.SHUNT_DONE:
            _end_order(change, port)
        case Act.AGREE_CAUTION:
            change.set(port ^ 1, cautioned=True)
        case Act.PAPER_GIVE:
            change.set(port ^ 1, phoned=True)
        case Act.PAPER_TAKE:
            change.set(port, phoned=False, ticket=True)
        case Act.PAPER_IN:  # whatever was not used is taken back
            change.set(port ^ 1, phoned=False, ticket=False)
        case Act.PAPER_OUT:
            change.set(port, ticket=False)
        case Act.RESET | Act.AGREE_RESET:
            change.set(port, given=False, phoned=False).set(port ^ 1, given=False, phoned=False)
    return change


def _may_lose_a_vehicle(scene: Scene, port: int) -> bool:
    """A station may believe that one is out, when it is not. Elsewhere `--seen` would only slow the search."""
    may_miss_a_return = scene.profile.zones and (
        not scene.profile.faultless or (scene.joint and scene.joint.hut)
    )
    return scene.receives(port) and bool(scene.profile.free or may_miss_a_return)


def _is_truthful(scene: Scene, ground: Ground, port: int, command: Command) -> bool:
    here, far = ground[port], ground[port ^ 1]
    if scene.profile.free and not _is_truthful_of_free_vehicles(scene, ground, port, command.act):
        return False
    if command.act in (Act.ACCEPT, Act.SHUNT_DONE, Act.UNBLOCK) and not _has_seen(
        scene, ground, port, command.seen
    ):
        return False
    match command.act:
        case Act.RESET | Act.AGREE_RESET:
            is_empty = section_is_empty(ground, port) and not any(
                y.forgotten or y.ticket for y in (here, far)
            )
            return is_empty and _has_seen(scene, ground, port, command.seen)
        case Act.SHUNT_DONE:
            return here.shunt is None
        case Act.SHUNT if here.forgotten:
            return False
        case Act.SHUNT if command.train_at_stand:
            return far.train is not None and far.train.spot is Spot.SECTION
        case Act.UNBLOCK | Act.LINE_BLOCK_REMOVED:
            return here.runaway is None
        case Act.ARRIVED | Act.PUSHED_BACK if scene.ports[port].site.detectors is Detectors.NONE:
            return here.came_in
        case Act.PAPER_GIVE | Act.PAPER_TAKE:
            return (here.phoned or command.act is Act.PAPER_GIVE) and _has_seen(
                scene, ground, port, command.seen
            )
        case Act.PAPER_IN | Act.PAPER_OUT:  # nobody is asked about a second vehicle that followed the train
            return not any(y.train or (y.runaway and not y.runaway.follows) for y in (here, far))
    return True


def _is_truthful_of_free_vehicles(scene: Scene, ground: Ground, port: int, act: Act) -> bool:
    """Only a person knows that a train is complete, or what is back over a double line's one exit track."""
    if act in (Act.ARRIVED, Act.PUSHED_BACK, Act.PAPER_IN, Act.PAPER_OUT):
        has_not_left = act in (Act.ARRIVED, Act.PUSHED_BACK) and any(end.approaching for end in ground)
        return not (
            has_not_left
            or any(each.role in (VehicleRole.TRAIN, VehicleRole.PART) for end in ground for each in end.free)
        )
    is_unproved = act is Act.LINE_BLOCK_REMOVED or (
        act in (Act.SHUNT_DONE, Act.UNBLOCK) and not scene.receives(port)
    )
    return not is_unproved or section_is_empty(ground, port)


def _has_seen(scene: Scene, ground: Ground, port: int, seen: frozenset[str]) -> bool:
    if not seen:
        return True
    # Making sure of a section includes asking whether a shunter holds an order that no station knows of.
    is_clear = section_is_empty(ground, port) and not (ground[port].forgotten or ground[port ^ 1].forgotten)
    if _SECTION in seen and not is_clear:
        return False
    if SEEN_CLEAR in seen and any(here.standing for here in ground):
        return False
    other = scene.other_end(port)
    if other and SEEN_OTHER_CLEAR in seen and not _has_seen(scene, ground, other, frozenset({_SECTION})):
        return False
    tied = {(other, name) for name in untrue_facts(scene, ground, other)} if other else set()
    untrue = untrue_facts(scene, ground, port) | {b[1] for a, b in scene.ties if a in tied and b[0] == port}
    return seen.isdisjoint(untrue)


def _end_order(change: Change, port: int) -> Change:
    return change.set(port, order=None, issued=False, forgotten=False, before_standing_train=False)


def hand_back(scene: Scene, ground: Ground, move: EndMove) -> Change | None:
    here = ground[move.port]
    return _end_order(Change(scene, ground), move.port) if here.forgotten and here.shunt is None else None


def word(scene: Scene, ground: Ground, move: EndMove) -> Change:
    return Change(scene, ground)


def weather(scene: Scene, ground: Ground, move: EndMove) -> Change | None:
    here, outlook = ground[move.port], move.detail
    if outlook == (here.fog, here.night):
        return None
    change = Change(scene, ground).set(move.port, fog=outlook.fog, night=outlook.night, cautioned=False)
    return change.tell(move.port, outlook)
