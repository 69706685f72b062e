"""Judges the stations by where the trains and shunts really are."""

from collections import Counter

from controller.interlocking.showing import Shown, lines
from controller.interlocking.state import BLOCK_SECTION, WORKING, Zone
from controller.layout.contacts import VITAL_OUTPUTS
from controller.layout.model import Instruction, StationClass
from controller.proof.search import checks
from controller.proof.soak.ground import Authority, Ground, Lane, Section, Train, Yard

RELAY = "a vital relay that disobeys suspends the section"
RUNS_AGAIN = "trains run again after the faults heal"
NO_CRASH = "no station ever crashes"


class Violation(Exception):
    def __init__(self, check: str, section: Section | None, found: str) -> None:
        super().__init__(f"{check}: {found}")
        self.check = check
        self.section = section
        self.found = found


class Observer:
    def __init__(self, ground: Ground) -> None:
        self.suspensions: Counter[str] = Counter()
        self._ground = ground
        self._granted: set[Yard] = set()  # Line Clear for a train from there is on the far end's disk, unused
        self._asked: set[Yard] = set()
        self._suspended: set[Yard] = set()

    def entered_in_register(self, yard: Yard, event: str) -> None:
        if event == "signal asked":
            self._asked.add(yard)

    def stored(self, yard: Yard, event: str) -> None:
        if event == "line clear given":
            self._granted.add(yard.far)
        elif event in ("line clear given up by sender", "reset"):
            self._granted.discard(yard.far)

    def signal_cleared(self, yard: Yard) -> None:
        if yard not in self._granted:
            raise _broken(
                checks.SIGNAL, yard, f"cleared its signal, and {yard.far.code} has no grant on disk"
            )
        if yard not in self._asked:
            raise _broken(checks.STAYS_BACK, yard, "cleared a signal that nobody asked for")
        self._asked.remove(yard)

    def train_enters(self, train: Train) -> None:
        yard = train.origin
        self._granted.discard(yard)
        if yard.going.trains or yard.shunts_on(yard.going):
            raise _broken(checks.TWO_MOVEMENTS, yard, "sent a train on to a line that is occupied")
        if _order_holds_the_exit(yard):
            raise _broken(checks.OBSTRUCTION, yard, "sent a train across its own shunt")

    def relay_checked(self, yard: Yard) -> None:
        if yard.in_use and not yard.port.disobeying.isdisjoint(VITAL_OUTPUTS):
            raise _broken(RELAY, yard, "is still in use with a relay stuck")

    def judge(self, section: Section) -> None:
        for yard in section.yards:
            self._judge_service(yard)
        for yard in section.yards:
            if yard.signal_off:
                self._judge_signal(yard)
            for train in yard.going.trains:
                if train.origin is yard:
                    _judge_train(train)
            if yard.shunts_on(lane := yard.shunting_lane):
                if yard.far.shunts_on(lane):
                    raise _broken(checks.TWO_MOVEMENTS, yard, "has a shunt on the same line as its neighbour")
                _judge_indications(section, lane, "a shunt")

    def _judge_service(self, yard: Yard) -> None:
        state, station = yard.state, yard.host.station
        if state is None or station is None:
            return
        if state.peer is not None:
            yard.unchecked = False
        if state.service in WORKING:
            self._suspended.discard(yard)
        elif yard not in self._suspended:
            self._suspended.add(yard)
            cause = str(station.status()["ends"][yard.end.name]["suspension"]["cause"])
            if cause != "neighbour":
                self.suspensions[cause] += 1
            if cause not in ("neighbour", "operator") and not yard.section.failed:
                raise _broken(checks.NO_FALSE_ALARM, yard, f"suspended the section ({cause})")

    def _judge_signal(self, yard: Yard) -> None:
        lane, far = yard.going, yard.far
        if lane.trains or yard.shunts_on(lane) or far.shunts_on(lane):
            raise _broken(checks.TWO_MOVEMENTS, yard, "has its signal off on to a line that is occupied")
        if _order_holds_the_exit(yard) or _is_in_the_way(far):
            raise _broken(checks.OBSTRUCTION, yard, "has its signal off against a shunting order")
        if self._ground.clock.now >= far.fouled_at + news_travels_s(yard):
            raise _broken(checks.OBSTRUCTION, yard, f"has its signal off with {far.code}'s overlap fouled")


def news_travels_s(yard: Yard) -> float:
    """By then the neighbour has either heard, or knows that the link is down."""
    return 1.1 * yard.end.section.link_timeout


def _judge_train(train: Train) -> None:
    yard, lane = train.origin, train.origin.going
    far, state = yard.far, yard.state
    if train.authority is Authority.NONE:
        # Nothing can stop it. The end that it left must know, and the other follows when it hears.
        if state and state.service in WORKING and not state.stray:
            raise _broken(checks.LINE_CLOSED, yard, "is in use, though a train has passed its signal at ON")
        return
    may_follow = Instruction.SHUNT_BEHIND_TRAIN in yard.site.instructions and (
        not yard.site.single or yard.site.station_class is StationClass.A
    )
    if far.shunts_on(lane) or (yard.shunts_on(lane) and not may_follow):
        raise _broken(checks.TWO_MOVEMENTS, yard, "has a train on the same line as a shunt")
    if _is_in_the_way(far):
        raise _broken(checks.OBSTRUCTION, far, "has a shunting order open in the path of a train")
    other = far.beyond if far.site.single else None
    is_opposed = other and other.site.single and any(t.origin is other.far for t in other.coming.trains)
    if other and is_opposed and not (yard.section.unrecorded or other.section.unrecorded):
        raise _broken(checks.HEAD_ON, far, "has a train coming from each side")
    _judge_indications(yard.section, lane, "a train")


def _judge_indications(section: Section, lane: Lane, what: str) -> None:
    for yard in section.yards:
        state = yard.state
        if state is None or yard.unchecked:
            continue
        for its_lane, shown in zip((yard.going, yard.coming), lines(yard.site, state), strict=True):
            if its_lane is lane and shown in (Shown.CLOSED, Shown.OFFERED):
                raise _broken(checks.LINE_CLOSED, yard, f"shows the line {shown} with {what} on it")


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


def _broken(check: str, yard: Yard, what: str) -> Violation:
    return Violation(check, yard.section, f"{yard.code}, towards {yard.end.name}, {what}.")
