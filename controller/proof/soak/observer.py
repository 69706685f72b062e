"""Judges the stations by where the trains and shunts really are."""

from collections import Counter
from math import inf

from controller.interlocking.notices import What
from controller.interlocking.outputs import Shown, lines
from controller.interlocking.state import BLOCK_SECTION, WORKING, Zone
from controller.layout.contacts import TRACKS, VITAL_OUTPUTS
from controller.layout.model import Instruction, StationClass
from controller.proof.soak import claims
from controller.proof.soak.authorities import Authorities
from controller.proof.soak.excuses import seen_within_s
from controller.proof.soak.ground import DriverAuthority, Ground, Lane, Section, Vehicle
from controller.proof.soak.restrictions import StandingRestrictions
from controller.proof.soak.world import World, broken


class Observer:
    def __init__(self, world: World, restrictions: StandingRestrictions) -> None:
        self.suspensions: Counter[str] = Counter()
        self._world = world
        self._authorities = Authorities(world, restrictions)
        self._granted: set[Ground] = (
            set()
        )  # Line Clear for a train from there is on the far end's disk, unused
        self._asked: set[Ground] = set()
        self._cleared: set[Ground] = set()  # on the Line Clear that it last obtained
        self._suspended: set[Ground] = set()
        self._resumed_at: dict[Ground, float] = {}

    def entered_in_register(self, ground: Ground, event: str) -> None:
        self._authorities.entered_in_register(ground, event)
        # A block post asks by itself, but only once for each Line Clear.
        if event == What.SIGNAL_ASKED and (ground.is_speaking or ground not in self._cleared):
            self._asked.add(ground)
        elif event == What.LINE_CLEAR_OBTAINED:
            self._cleared.discard(ground)
            ground.obtained_at, ground.spent_at = self._world.clock.now, inf

    def stored(self, ground: Ground, event: str) -> None:
        if event == What.LINE_CLEAR_GIVEN:
            self._granted.add(ground.far)
        elif event in (What.LINE_CLEAR_GIVEN_UP_BY_SENDER, What.RESET):
            self._granted.discard(ground.far)

    def signal_cleared(self, ground: Ground) -> None:
        if ground not in self._granted:
            raise broken(
                claims.SIGNAL, ground, f"cleared its signal, and {ground.far.code} has no grant on disk"
            )
        if ground not in self._asked:
            raise broken(claims.STAYS_BACK, ground, "cleared a signal that nobody asked for")
        self._asked.remove(ground)
        self._cleared.add(ground)

    def train_enters(self, train: Vehicle) -> None:
        ground = train.origin
        if train.authority is DriverAuthority.NONE:  # nothing can stop it
            return
        if not (train.end.outer and train.end.outer.is_stuck):
            self._granted.discard(ground)
        if ground.going.trains or ground.shunts_on(ground.going):
            raise broken(claims.TWO_MOVEMENTS, ground, "sent a train on to a line that is occupied")
        if _order_holds_the_exit(ground):
            raise broken(claims.OBSTRUCTION, ground, "sent a train across its own shunt")

    def told_to_put_back(self, ground: Ground, words: str) -> None:
        if ground.port.commanded["lss_off"]:
            raise broken(claims.STAYS_BACK, ground, f"has its signal off after `{words}`")

    def relay_checked(self, ground: Ground) -> None:
        """A relay can be read back only from a board that answers."""
        silent = self._world.bench.boards.silent
        unread = {name for name, relay in ground.end.relays if relay.device in silent}
        if ground.in_use and not (ground.port.disobeying - unread).isdisjoint(VITAL_OUTPUTS):
            raise broken(claims.RELAY, ground, "is still in use with a relay stuck")

    def link_checked(self, ground: Ground) -> None:
        """No frame has been carried to it for longer than `link_timeout`."""
        if ground.state and ground.state.peer is not None:
            raise broken(claims.SILENCE, ground, "shows the link as up")

    def board_checked(self, ground: Ground, device: str) -> None:
        """It has not answered for longer than `io_timeout`."""
        for name in () if ground.by_word else TRACKS:
            is_on_it = any(wire.device == device for wire in ground.end.inputs.get(name, ()))
            if is_on_it and ground.state and getattr(ground.state.contacts, name, None):
                raise broken(claims.SILENCE, ground, f"shows {name} as proved")

    def judge(self, section: Section) -> None:
        for ground in section.grounds:
            self._judge_service(ground)
            self._authorities.judge_danger(ground)
        for ground in section.grounds:
            if ground.signal_off and self._world.clock.now > ground.reads_late_until:
                self._judge_signal(ground)
            if ground.ticket:
                self._authorities.judge_ticket(ground)
            _judge_vehicles_without_authority(ground)
            for train in ground.going.trains:
                if train.origin is ground:
                    _judge_train(train)
            if ground.shunts_on(lane := ground.shunting_lane):
                if ground.far.shunts_on(lane):
                    raise broken(
                        claims.TWO_MOVEMENTS, ground, "has a shunt on the same line as its neighbour"
                    )
                _judge_indications(section, lane, "a shunt")

    def _judge_service(self, ground: Ground) -> None:
        state, station = ground.state, ground.host.station
        if state is None or station is None:
            return
        if state.service in WORKING:
            if ground in self._suspended:
                self._suspended.remove(ground)
                self._resumed_at[ground] = self._world.clock.now
        elif ground not in self._suspended:
            self._suspended.add(ground)
            ground.section.has_been_suspended = True
            suspension = station.status()["ends"][ground.end.name]["suspension"]
            cause = str(suspension and suspension["cause"])
            if cause != "neighbour":
                self.suspensions[cause] += 1
            if cause not in ("neighbour", "operator") and not self._may_be_rightly_suspended(ground):
                raise broken(claims.NO_FALSE_ALARM, ground, f"suspended the section ({cause})")

    def _may_be_rightly_suspended(self, ground: Ground) -> bool:
        """An end that is out of use cannot vouch for a movement over a track that it shares with this one."""
        sharers = ground.contacts[ground.exit].sharers if ground.exit in ground.contacts else ()
        others = [end for each in sharers if (end := self._world.ground_of[each]) is not ground]
        # Nor can it tell a hut that what passes did not come out of its own section.
        behind = [ground.beyond] if ground.is_hut and ground.beyond else []
        passed_at = self._world.clock.now - seen_within_s(ground)
        has_no_word = any(
            not end.in_use or self._resumed_at.get(end, -inf) > passed_at for end in others + behind
        )
        return ground.section.failed or has_no_word or any(end.section.failed for end in others)

    def _judge_signal(self, ground: Ground) -> None:
        lane, far = ground.going, ground.far
        if lane.trains or ground.shunts_on(lane) or far.shunts_on(lane):
            raise broken(claims.TWO_MOVEMENTS, ground, "has its signal off on to a line that is occupied")
        if _order_holds_the_exit(ground) or _is_in_the_way(far):
            raise broken(claims.OBSTRUCTION, ground, "has its signal off against a shunting order")
        self._authorities.judge_signal(ground)


def _judge_train(train: Vehicle) -> None:
    ground, lane = train.origin, train.origin.going
    far = ground.far
    may_follow = Instruction.SHUNT_BEHIND_TRAIN in ground.site.instructions and (
        not ground.site.single or ground.site.station_class is StationClass.A
    )
    if far.shunts_on(lane) or (ground.shunts_on(lane) and not may_follow):
        raise broken(claims.TWO_MOVEMENTS, ground, "has a train on the same line as a shunt")
    # A station is allowed time to make sure of a vehicle, but may not send a train after it meanwhile.
    for vehicle in lane.vehicles:
        if vehicle.origin is ground and vehicle.is_known_at(ground) and vehicle.left_at < train.signalled_at:
            raise broken(claims.OVERRUN, ground, f"cleared its signal for {train.name} behind {vehicle.name}")
    if _is_in_the_way(far):
        raise broken(claims.OBSTRUCTION, far, "has a shunting order open in the path of a train")
    other = far.beyond if far.site.single else None
    is_opposed = other and other.site.single and any(t.origin is other.far for t in other.coming.trains)
    if other and is_opposed and not (ground.section.overrun or other.section.overrun):
        raise broken(claims.HEAD_ON, far, "has a train coming from each side")
    _judge_indications(ground.section, lane, "a train")


def _judge_vehicles_without_authority(ground: Ground) -> None:
    for place, lane in enumerate((ground.going, ground.coming)):
        for vehicle in lane.vehicles:
            if vehicle.is_known_at(ground) and (state := ground.state) and not ground.unchecked:
                shown = lines(ground.site, state)[place]
                if shown in (Shown.CLOSED, Shown.OFFERED):
                    raise broken(claims.OVERRUN, ground, f"shows the line {shown} with {vehicle.name} on it")


def _judge_indications(section: Section, lane: Lane, what: str) -> None:
    for ground in section.grounds:
        state = ground.state
        if state is None or ground.unchecked:
            continue
        for its_lane, shown in zip((ground.going, ground.coming), lines(ground.site, state), strict=True):
            if its_lane is lane and shown in (Shown.CLOSED, Shown.OFFERED):
                raise broken(claims.LINE_CLOSED, ground, f"shows the line {shown} with {what} on it")


def _order_holds_the_exit(ground: Ground) -> bool:
    return ground.order in ((Zone.FSS, *BLOCK_SECTION) if ground.site.single else (Zone.ADVANCE,))


def _is_in_the_way(ground: Ground) -> bool:
    """The order at this end is one that the rule book forbids while a train comes towards it."""
    site = ground.site
    if ground.order in (None, Zone.ADVANCE):
        return False
    if ground.before_standing_train:
        return not (site.two_aspect and Instruction.SHUNT_WITH_TRAIN_AT_OUTER in site.instructions)
    is_inside = ground.order in (Zone.STATION, Zone.LIMIT) and site.station_class is StationClass.B
    return not is_inside or (site.single and Instruction.SHUNT_IN_FACE_OF_TRAIN not in site.instructions)
