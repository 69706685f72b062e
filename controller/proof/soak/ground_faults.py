"""Faults of the contacts, boards, relays and points that join a station to the railway."""

from collections.abc import Iterable
from functools import partial
from math import inf

from controller.bench.clock import Script
from controller.bench.host import READ_BACK_S
from controller.layout.contacts import TRACKS, VITAL_OUTPUTS, is_vital
from controller.layout.model import Detectors
from controller.proof.soak.contacts import GroundContact
from controller.proof.soak.excuses import Excuses
from controller.proof.soak.free_vehicles import FreeVehicles
from controller.proof.soak.ground import Ground, news_travels_s
from controller.proof.soak.observer import Observer
from controller.proof.soak.traffic import Traffic
from controller.proof.soak.world import World

_PARTS = 12  # picks one channel of a contact that is a list
# These prove what a vehicle, a lever or a key can really undo. The others can only misread.
_CAN_BE_SO = (
    "exit_clear",
    "overlap_clear",
    "arrival_clear",
    "reception_clear",
    "home_on",
    "points_locked",
    "shunt_key_in",
    "sm_key_in",
)


class GroundFaults:
    def __init__(
        self, world: World, observer: Observer, traffic: Traffic, excuses: Excuses, free: FreeVehicles
    ) -> None:
        self._world = world
        self._observer = observer
        self._traffic = traffic
        self._excuses = excuses
        self._free = free
        self._dice = world.dice

    def dirty_wheels(self, ground: Ground) -> Script:
        """An occupied track reads clear, for less than `clear_delay`. That must do no harm at all."""
        clock, dice = self._world.clock, self._dice
        if ground.end.detectors is not Detectors.TRACK or not ground.end.clear_delay:
            return
        until, ground.dirty = clock.now + 2 * self._world.a_while(ground), True
        while clock.now < until:
            tracks = [ground.contacts[name] for name in TRACKS if name in ground.contacts]
            if occupied := [track for track in tracks if not track.holds and _is_sound(track)]:
                track = dice.choice(occupied)
                self._world.note_fault(ground, "detector chatters clear", track.name)
                track.is_failing = True
                self._excuses.flickers_clear(track)
                track.misread(True)
                yield dice.uniform(0, 0.95 * ground.end.clear_delay)
                track.mend()
                # It must be seen occupied again, or two drop-outs would run into one.
                yield 0.001
                track.is_failing = False
            yield dice.uniform(0.01, 0.3)
        ground.dirty = False

    def false_contact(self, ground: Ground, *, is_so: bool = False) -> Script:
        """Any contact opens with no train there: it chatters, it fails, or what it proves is really undone."""
        world, dice = self._world, self._dice
        contacts = [contact for contact in ground.contacts.values() if contact.rest and _is_sound(contact)]
        contacts = [contact for contact in contacts if contact.name in _CAN_BE_SO or not is_so]
        if not contacts:
            return
        channels = [len(ground.end.inputs.get(contact.name, ())) or 1 for contact in contacts]
        (contact,), part = dice.choices(contacts, channels), dice.randrange(_PARTS)
        contact.is_failing = True
        chatters = not is_so and dice.random() < 0.5
        kind = "contact open, or track fouled" if is_so else "contact failed open"
        for _ in range(dice.randint(2, 6) if chatters else 1):
            world.note_fault(ground, "detector chatters occupied" if chatters else kind, contact.name)
            for each in contact.sharers:
                at = world.ground_of[each]
                at.section.failed |= _may_suspend(at, each.name, world.clock.now)
                if at.is_hut and at.beyond and each.name == "arrival_clear":  # like a vehicle running through
                    at.beyond.section.failed |= _seems_occupied(at, "overlap_clear", world.clock.now)
                world.clock.after(1.001 * news_travels_s(at), partial(self._observer.judge, at.section))
            self._excuses.falls_falsely(contact)
            if contact.name == "detectors_ok":
                self._free.may_roll_away(ground)
            if is_so:
                contact.open(part)
            else:
                contact.misread(False, part)
            yield dice.uniform(0, 0.3) if chatters else world.a_while(ground) * dice.choice((1, 1, 10))
            self._excuses.recovers(contact)
            if not is_so:
                contact.mend()
            elif not contact.holds:  # the operator may have put a key back already
                contact.close()
            yield dice.uniform(0, 2 * ground.end.clear_delay)
        contact.is_failing = False
        world.tell(ground, f"{contact.name} is well again at {ground.code}")

    def blindness(self, ground: Ground) -> Script:
        world, dice = self._world, self._dice
        sound = [contact for contact in ground.contacts.values() if _is_sound(contact)]
        if not sound:
            return
        blind = dice.choice((sound, [dice.choice(sound)]))
        world.note_fault(ground, "inputs unknown", ", ".join(contact.name for contact in blind))
        for contact in blind:
            contact.is_failing = True
            for each in contact.sharers:
                world.ground_of[each].section.failed = True
            contact.misread(None, dice.randrange(_PARTS))
        self._free.may_roll_away(ground)
        yield world.a_while(ground)
        world.tell(ground, f"{ground.code}'s inputs are back")
        for contact in blind:
            contact.mend()
            contact.is_failing = False

    def silent_board(self, ground: Ground) -> Script:
        """At a station with nothing wired, every input goes at once."""
        world, boards = self._world, self._world.bench.boards
        if not ground.host.devices:
            yield from self.blindness(ground)
            return
        device, stale_s = self._dice.choice(ground.host.devices), world.bench.line.timing.io_timeout
        users = [each for host in boards.users[device] for each in world.stations[host.code]]
        contacts = [contact for each in users for contact in each.contacts.values()]
        if not all(map(_is_sound, contacts)):
            return
        self._world.note_fault(ground, "board silent", device)
        for contact in contacts:
            contact.is_failing = True
        for each in users:
            each.section.failed, each.reads_late_until, each.started_at = True, world.clock.now + stale_s, inf
            world.clock.after(1.001 * stale_s, partial(self._observer.judge, each.section))
        boards.fall_silent(device)
        self._free.may_roll_away(ground)
        yield 1.002 * stale_s
        for each in users:
            self._observer.board_checked(each, device)
        yield self._world.a_while(ground)
        world.tell(ground, f"{device} answers again")
        boards.answer_again(device)
        for each in users:
            self._world.read_again(each)
        for contact in contacts:
            contact.is_failing = False

    def stuck_relay(self, ground: Ground) -> Script:
        relay = self._dice.choice(
            (*VITAL_OUTPUTS, "lss_off", "line_closed", *["home_off"] * bool(ground.end.roads))
        )
        level = self._dice.random() < 0.5
        self._world.note_fault(ground, "relay stuck", f"{relay} at {level:d}")
        ground.section.failed |= is_vital(relay)
        ground.port.stick(relay, level)
        if relay == "lss_off" and level:
            self._free.roll_out(ground.outward)  # a driver takes it
        yield 1.5 * READ_BACK_S
        self._observer.relay_checked(ground)
        yield self._world.a_while(ground)
        self._observer.relay_checked(ground)
        self._world.tell(ground, f"{relay} is free at {ground.code}")
        ground.port.stick(relay, None)
        self._traffic.call_driver(ground)

    def stuck_at_clear(self, ground: Ground, one_of: Iterable[str] = TRACKS) -> Script:
        tracks = [ground.contacts[name] for name in one_of if name in ground.contacts]
        if not (tracks := [track for track in tracks if _is_sound(track)]):
            return
        track = self._dice.choice(tracks)
        self._world.note_fault(ground, "detector stuck at clear", track.name)
        for each in track.sharers:
            self._world.ground_of[each].section.failed = True
        track.is_failing = True
        self._excuses.sticks_at_clear(track)
        track.stick_at_clear()
        self._free.may_roll_away(ground)
        yield self._world.a_while(ground) * self._dice.choice((1, 3))
        self._world.tell(ground, f"{track.name} is well again at {ground.code}")
        for each in track.sharers:
            each.mend()
        track.is_failing = False

    def false_road(self, ground: Ground) -> Script:
        if not (roads := self._world.roads.get(ground.code)):
            return
        track, level = roads.tracks[self._dice.choice(ground.end.roads)], self._dice.choice((False, None))
        if not track.is_failing:
            self._world.note_station_fault(
                ground, f"road reads {'unknown' if level is None else 'occupied'}", harmful=True
            )
            track.is_failing = True
            roads.on_change(None)
            track.misread(level)
            yield self._world.a_while(ground)
            roads.on_change(None)
            track.mend()
            track.is_failing = False

    def failed_points(self, ground: Ground) -> Script:
        roads = self._world.roads.get(ground.code)
        if not roads or (points := roads.points[ground]).is_jammed or points.misreading:
            return
        readings: list[list[bool | None]] = [[], [None], [False]]
        points.misreading = self._dice.choice(readings[: 2 + points.show_travel])
        points.is_jammed = not points.misreading
        kind = "points jammed" if points.is_jammed else "points not detected"
        self._world.note_station_fault(ground, kind, harmful=not points.is_jammed)
        points.show()
        yield 2 * self._world.a_while(ground)
        points.is_jammed, points.misreading = False, []
        points.show()


def _is_sound(contact: GroundContact) -> bool:
    return not any(each.is_failing for each in contact.sharers)


def _may_suspend(ground: Ground, name: str, now: float) -> bool:
    """The contact's fall looks like a departure, or blinds the end to one, or like a signal stuck off."""
    if ground.end.roads and name in TRACKS:  # with a train on a road, any touch may be that train leaving
        return True
    if name == "overlap_clear" and _seems_occupied(ground, "arrival_clear", now):
        return True  # it may clear first, as under a vehicle going out
    return name in (ground.exit, "detectors_ok", "lss_on") or (ground.site.single and name == "arrival_clear")


def _seems_occupied(ground: Ground, name: str, now: float) -> bool:
    track = ground.contacts.get(name)
    return track is not None and now < track.stirred_at + ground.end.clear_delay + news_travels_s(ground)
