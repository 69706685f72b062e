"""Judges the stations by where the trains and shunts really are."""

from collections import Counter

from controller.interlocking.notices import What
from controller.interlocking.outputs import Shown, lines
from controller.interlocking.state import BLOCK_SECTION, WORKING, Zone
from controller.layout.contacts import TRACKS, VITAL_OUTPUTS
from controller.layout.model import Instruction, StationClass
from controller.proof.soak import claims
from controller.proof.soak.authorities import Authorities
from controller.proof.soak.restrictions import Restrictions
from controller.proof.soak.world import (
    Authority,
    Lane,
    Section,
    SoakTrain,
    World,
    Yard,
    broken,
    seen_within_s,
)


class Observer:
    def __init__(self, world: World, restrictions: Restrictions) -> None:
        self.suspensions: Counter[str] = Counter()
        self._world = world
        self._authorities = Authorities(world, restrictions)
        self._granted: set[Yard] = set()  # Line Clear for a train from there is on the far end's disk, unused
        self._asked: set[Yard] = set()
        self._cleared: set[Yard] = set()  # on the Line Clear that it last obtained
        self._suspended: set[Yard] = set()

    def entered_in_register(self, yard: Yard, event: str) -> None:
        self._authorities.entered_in_register(yard, event)
        # A block post asks by itself, but only once for each Line Clear.
        if event == What.SIGNAL_ASKED and (yard.is_speaking or yard not in self._cleared):
            self._asked.add(yard)
        elif event == What.LINE_CLEAR_OBTAINED:
            self._cleared.discard(yard)

    def stored(self, yard: Yard, event: str) -> None:
        if event == What.LINE_CLEAR_GIVEN:
            self._granted.add(yard.far)
        elif event in (What.LINE_CLEAR_GIVEN_UP_BY_SENDER, What.RESET):
            self._granted.discard(yard.far)

    def signal_cleared(self, yard: Yard) -> None:
        if yard not in self._granted:
            raise broken(claims.SIGNAL, yard, f"cleared its signal, and {yard.far.code} has no grant on disk")
        if yard not in self._asked:
            raise broken(claims.STAYS_BACK, yard, "cleared a signal that nobody asked for")
        self._asked.remove(yard)
        self._cleared.add(yard)

    def train_enters(self, train: SoakTrain) -> None:
        yard = train.origin
        if train.authority is Authority.NONE:  # nothing can stop it
            return
        self._granted.discard(yard)
        if _authorised(yard.going) or yard.shunts_on(yard.going):
            raise broken(claims.TWO_MOVEMENTS, yard, "sent a train on to a line that is occupied")
        if _order_holds_the_exit(yard):
            raise broken(claims.OBSTRUCTION, yard, "sent a train across its own shunt")

    def told_to_put_back(self, yard: Yard, words: str) -> None:
        if yard.port.commanded["lss_off"]:
            raise broken(claims.STAYS_BACK, yard, f"has its signal off after `{words}`")

    def relay_checked(self, yard: Yard) -> None:
        """A relay can be read back only from a board that answers."""
        silent = self._world.bench.boards.silent
        unread = {name for name, relay in yard.end.relays if relay.device in silent}
        if yard.in_use and not (yard.port.disobeying - unread).isdisjoint(VITAL_OUTPUTS):
            raise broken(claims.RELAY, yard, "is still in use with a relay stuck")

    def link_checked(self, yard: Yard) -> None:
        """No frame has been carried to it for longer than `link_timeout`."""
        if yard.state and yard.state.peer is not None:
            raise broken(claims.SILENCE, yard, "shows the link as up")

    def board_checked(self, yard: Yard, device: str) -> None:
        """It has not answered for longer than `io_timeout`."""
        for name in () if yard.by_word else TRACKS:
            is_on_it = any(wire.device == device for wire in yard.end.inputs.get(name, ()))
            if is_on_it and yard.state and getattr(yard.state.contacts, name, None):
                raise broken(claims.SILENCE, yard, f"shows {name} as proved")

    def judge(self, section: Section) -> None:
        for yard in section.yards:
            self._judge_service(yard)
            self._authorities.judge_danger(yard)
        for yard in section.yards:
            if yard.signal_off and self._world.clock.now > yard.reads_late_until:
                self._judge_signal(yard)
            for train in yard.going.trains:
                if train.origin is yard:
                    _judge_train(train)
            if yard.shunts_on(lane := yard.shunting_lane):
                if yard.far.shunts_on(lane):
                    raise broken(claims.TWO_MOVEMENTS, yard, "has a shunt on the same line as its neighbour")
                _judge_indications(section, lane, "a shunt")

    def _judge_service(self, yard: Yard) -> None:
        state, station = yard.state, yard.host.station
        if state is None or station is None:
            return
        if state.service in WORKING:
            self._suspended.discard(yard)
        elif yard not in self._suspended:
            self._suspended.add(yard)
            yard.section.has_been_suspended = True
            suspension = station.status()["ends"][yard.end.name]["suspension"]
            cause = str(suspension and suspension["cause"])
            if cause != "neighbour":
                self.suspensions[cause] += 1
            if cause not in ("neighbour", "operator") and not self._may_be_rightly_suspended(yard):
                raise broken(claims.NO_FALSE_ALARM, yard, f"suspended the section ({cause})")

    def _may_be_rightly_suspended(self, yard: Yard) -> bool:
        """An end that is out of use cannot vouch for a movement over a track that it shares with this one."""
        sharers = yard.contacts[yard.exit].sharers if yard.exit in yard.contacts else ()
        others = [end for each in sharers if (end := self._world.yard_of[each]) is not yard]
        # Nor can it tell a hut that what passes did not come out of its own section.
        has_no_word = yard.is_hut and yard.beyond is not None and not yard.beyond.in_use
        is_unvouched = has_no_word or any(end.section.failed or not end.in_use for end in others)
        return yard.section.failed or is_unvouched

    def _judge_signal(self, yard: Yard) -> None:
        lane, far = yard.going, yard.far
        for train in lane.trains:
            if train.authority is Authority.NONE and (train.origin is yard or train.is_news_of_it_due):
                raise broken(claims.OVERRUN, yard, "has its signal off with that train in the section")
        if _authorised(lane) or yard.shunts_on(lane) or far.shunts_on(lane):
            raise broken(claims.TWO_MOVEMENTS, yard, "has its signal off on to a line that is occupied")
        if _order_holds_the_exit(yard) or _is_in_the_way(far):
            raise broken(claims.OBSTRUCTION, yard, "has its signal off against a shunting order")
        self._authorities.judge_signal(yard)


def _authorised(lane: Lane) -> list[SoakTrain]:
    return [train for train in lane.trains if train.authority is not Authority.NONE]


def _judge_train(train: SoakTrain) -> None:
    yard, lane = train.origin, train.origin.going
    far = yard.far
    if train.authority is Authority.NONE:
        _judge_overrun(train)
        return
    may_follow = Instruction.SHUNT_BEHIND_TRAIN in yard.site.instructions and (
        not yard.site.single or yard.site.station_class is StationClass.A
    )
    if far.shunts_on(lane) or (yard.shunts_on(lane) and not may_follow):
        raise broken(claims.TWO_MOVEMENTS, yard, "has a train on the same line as a shunt")
    if _is_in_the_way(far):
        raise broken(claims.OBSTRUCTION, far, "has a shunting order open in the path of a train")
    other = far.beyond if far.site.single else None
    is_opposed = other and other.site.single and any(t.origin is other.far for t in _authorised(other.coming))
    if other and is_opposed and not (yard.section.overrun or other.section.overrun):
        raise broken(claims.HEAD_ON, far, "has a train coming from each side")
    _judge_indications(yard.section, lane, "a train")


def _judge_overrun(train: SoakTrain) -> None:
    """The end that it left must know. It may take it for the train of a Line Clear that it held."""
    yard, state = train.origin, train.origin.state
    if state and yard.host.clock.now >= train.left_at + seen_within_s(yard):
        shown = lines(yard.site, state)[0]
        if shown is not Shown.SUSPENDED and (train.follows or shown is not Shown.TRAIN_ON_LINE):
            raise broken(claims.OVERRUN, yard, f"shows the line {shown} behind that train")


def _judge_indications(section: Section, lane: Lane, what: str) -> None:
    for yard in section.yards:
        state = yard.state
        if state is None or yard.unchecked:
            continue
        for its_lane, shown in zip((yard.going, yard.coming), lines(yard.site, state), strict=True):
            if its_lane is lane and shown in (Shown.CLOSED, Shown.OFFERED):
                raise broken(claims.LINE_CLOSED, yard, f"shows the line {shown} with {what} on it")


def _order_holds_the_exit(yard: Yard) -> bool:
    return yard.order in ((Zone.FSS, *BLOCK_SECTION) if yard.site.single else (Zone.ADVANCE,))


def _is_in_the_way(yard: Yard) -> bool:
    """The order at this end is one that the rule book forbids while a train comes towards it."""
    site = yard.site
    if yard.order in (None, Zone.ADVANCE):
        return False
    if yard.before_standing_train:
        return not (site.two_aspect and Instruction.SHUNT_WITH_TRAIN_AT_OUTER in site.instructions)
    is_inside = yard.order in (Zone.STATION, Zone.LIMIT) and site.station_class is StationClass.B
    return not is_inside or (site.single and Instruction.SHUNT_IN_FACE_OF_TRAIN not in site.instructions)
