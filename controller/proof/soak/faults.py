"""What can go wrong. Each fault is a script that ends by mending what it broke."""

from collections.abc import Callable
from functools import partial
from math import inf
from typing import cast

from controller.bench.clock import Script
from controller.bench.host import READ_BACK_S
from controller.layout.contacts import TRACKS, VITAL_OUTPUTS, is_vital
from controller.layout.model import Detectors
from controller.proof.soak.contacts import GroundContact
from controller.proof.soak.equipment import COMMIT_S, Noise, NoisyWire, SlowDisk
from controller.proof.soak.excuses import Excuses
from controller.proof.soak.forms import IssuedForms
from controller.proof.soak.free_vehicles import FreeVehicles
from controller.proof.soak.ground import Ground, news_travels_s
from controller.proof.soak.observer import Observer
from controller.proof.soak.restrictions import StandingRestrictions
from controller.proof.soak.traffic import Traffic
from controller.proof.soak.world import World

_RATES = (0.003, 0.015, 0.05)  # the chance of a fault each time that an operator looks
LEAST_FAULTS = 12  # the first come thick and fast, so that even the shortest run has them
_FIRST_RATE = 0.2
_FOULED_AHEAD = 0.08
_ROLLS_UNWATCHED = 0.15  # the chance that a vehicle sets off as a station stops seeing
_YEAR_S = 365 * 86400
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


class Faults:
    def __init__(
        self,
        world: World,
        observer: Observer,
        traffic: Traffic,
        forms: IssuedForms,
        restrictions: StandingRestrictions,
        excuses: Excuses,
        free: FreeVehicles,
    ) -> None:
        self.begun = 0
        self._excuses = excuses
        self._free = free
        self._forms = forms
        self._restrictions = restrictions
        self._world = world
        self._observer = observer
        self._traffic = traffic
        self._dice = world.dice
        self._rate = 0.0
        self._broken: set[tuple[object, str]] = set()
        # Each with the part of a station or an end that it takes to itself while it lasts.
        self._every_kind: list[tuple[str, Callable[[Ground], Script]]] = [
            *((noise, partial(self._noise, noise)) for noise in Noise),
            ("wire", self._partition),
            ("power", partial(self._power_cut, "power cut")),
            ("power", partial(self._power_cut, "database wiped")),
            ("power", partial(self._power_cut, "backup restored")),
            ("disk", partial(self._disk, "disk slow")),
            ("disk", partial(self._disk, "disk failed")),
            ("wheels", self._dirty_wheels),
            ("contact", self._false_contact),
            ("track", partial(self._false_contact, is_so=True)),
            ("inputs", self._blindness),
            ("board", self._silent_board),
            ("relay", self._stuck_relay),
            ("clock", self._clock_step),
            ("detector", self._stuck_at_clear),
            ("vehicle", self._roll_away),
        ]
        if world.roads:
            self._every_kind += [("road", self._false_road), ("points", self._failed_points)]
        self._kinds = self._every_kind

    @property
    def healed(self) -> bool:
        return not (self._broken or self._free.number)

    def change_weather(self) -> None:
        """A few kinds together, and often, meet each other more than all kinds seldom."""
        dice = self._dice
        sizes = (3, 6, len(self._every_kind))
        self._kinds = dice.sample(self._every_kind, dice.choice(sizes) if self.begun else sizes[-1])
        self._rate = dice.choice(_RATES)
        self._world.prefers_paper = dice.random() < 0.25
        self._world.slow_starts = dice.choice((0.1, 0.1, 0.8))
        self._world.wandering = dice.choice((0, 0, 0.01, 0.15))
        self._world.idling = dice.choice((0, 0, 0.8))
        self._world.upsets = dice.choice((1, 1, 8))

    def may_go_wrong(self, ground: Ground) -> None:
        """Called as an operator acts, so that faults fall between a verb, its commit and its frames."""
        world, dice = self._world, self._dice
        if world.by_chance(0.01):
            ground.host.disk.back_up()
        # Left to chance alone, the road would seldom be fouled while a driver keeps a signal or a ticket waiting.
        is_waiting = ground.signal_off or ground.ticket
        if is_waiting and (ground.far, "track") not in self._broken and world.by_chance(_FOULED_AHEAD):
            world.clock.play(
                self._lasting((ground.far, "track"), self._false_contact(ground.far, is_so=True))
            )
        # Or a vehicle would seldom find the line idle, or lent to a shunt.
        is_quiet = not (ground.going.vehicles or ground.coming.vehicles or self._free.number)
        if is_quiet and world.by_chance(world.wandering / 4):
            self._free.roll_out(dice.choice(ground.lane_ends))
        if world.by_chance(self._rate if self.begun >= LEAST_FAULTS else _FIRST_RATE):
            part, fault = dice.choice(self._kinds)
            ground = dice.choice(ground.section.grounds)
            is_of_the_link = part == "wire" or part in tuple(Noise)
            key = (
                ground.section if is_of_the_link else ground.host if part in ("power", "disk") else ground,
                part,
            )
            if key not in self._broken:
                world.clock.play(self._lasting(key, fault(ground)))

    def _lasting(self, key: tuple[object, str], fault: Script) -> Script:
        self._broken.add(key)
        self.begun += 1
        yield self._dice.uniform(0, self._dice.choice((4 * COMMIT_S, 0.5)))
        yield from fault
        self._broken.remove(key)

    def _a_while(self, ground: Ground) -> float:
        timeout = ground.end.section.link_timeout
        if self._dice.random() < 0.02:
            return self._dice.uniform(0, 1.3 * self._world.release_s)
        return self._dice.uniform(0, self._dice.choice((1, 3, 10)) * timeout)

    def _note(self, ground: Ground, kind: str, detail: str = "") -> None:
        self._world.faults[kind] += 1
        self._world.tell(ground, f"FAULT at {ground.code}: {kind} {detail}".rstrip())

    def _note_at_station(self, ground: Ground, kind: str, *, harmful: bool) -> None:
        self._world.faults[kind] += 1
        for each in self._world.stations[ground.code]:
            self._world.tell(each, f"FAULT at {ground.code}: {kind}")
            each.section.failed |= harmful

    def _noise(self, noise: Noise, ground: Ground) -> Script:
        wire, section = cast(NoisyWire, ground.port.wire), ground.end.section
        wire.longest_delay_s = self._dice.choice((0.1, 0.5, 1.5)) * section.link_timeout
        wire.noise[noise] = share = self._dice.choice((0.1, 0.3, 0.8))
        self._world.tell(ground, f"FAULT on the link: {noise}, {share:.0%} of them")
        yield 2 * self._a_while(ground)
        del wire.noise[noise]
        self._world.tell(ground, f"no more: {noise}")
        yield wire.longest_delay_s

    def _partition(self, ground: Ground) -> Script:
        port = ground.port
        begin, end = self._dice.choice((("down", "up"), ("hold", "deliver"), ("hold", "drop")))
        self._note(ground, "partition", f"(link {begin})")
        port.wire.work(port.side, begin)
        lasts_s = self._a_while(ground)
        if lasts_s > news_travels_s(ground):
            self._world.clock.after(news_travels_s(ground), partial(self._observer.link_checked, ground.far))
        yield lasts_s
        self._world.tell(ground, f"link {end}")
        port.wire.work(port.side, end)

    def _power_cut(self, kind: str, ground: Ground) -> Script:
        host, grounds = ground.host, self._world.stations[ground.code]
        if kind != "power cut" and any(each.section.lost for each in grounds):
            kind = "power cut"  # both ends do not lose their databases together
        if kind == "backup restored" and not host.disk.has_backup:
            kind = "power cut"
        self._note_at_station(ground, kind, harmful=True)
        if self._dice.random() < 0.5 and host.disk.mode == "ok":
            host.disk.complete()  # it lands, and the station is never told
        host.power_off()
        self._may_roll_away(ground)
        for each in grounds:
            each.started_at = inf
            if kind == "backup restored":
                self._excuses.goes_back_to_an_old_copy(each)
            self._forms.power_lost(each, with_database=kind != "power cut")
            self._restrictions.power_lost(each, with_database=kind != "power cut")
            if kind != "power cut":
                each.section.lost, each.forgotten_driver_until = True, each.may_pass_until
                each.unchecked = each.rolled_back = kind == "backup restored"
        if roads := self._world.roads.get(ground.code) if kind == "backup restored" else None:
            roads.forgetful_until = self._world.clock.now + self._world.release_s
        if kind == "database wiped":
            host.disk.wipe()
        elif kind == "backup restored":
            host.disk.restore()
        yield self._a_while(ground)
        for each in grounds:
            self._world.tell(each, f"{ground.code} starts")
        host.power_on()
        for each in grounds:
            self._is_read_again(each)

    def _is_read_again(self, ground: Ground) -> None:
        if ground.port.powered and self._world.bench.boards.silent.isdisjoint(ground.host.devices):
            ground.started_at = self._world.clock.now

    def _disk(self, kind: str, ground: Ground) -> Script:
        disk = cast(SlowDisk, ground.host.disk)
        self._note_at_station(ground, kind, harmful=kind == "disk failed")
        if kind == "disk failed":
            disk.work("fail")
        elif self._dice.random() < 0.3:
            disk.work("stall")
        else:
            disk.commit_s = self._dice.uniform(0.05, 1.5)
        yield 2 * self._a_while(ground)
        disk.commit_s = COMMIT_S
        disk.work("ok")
        self._world.tell(ground, f"{ground.code}'s disk is well again")

    def _dirty_wheels(self, ground: Ground) -> Script:
        """An occupied track reads clear, for less than `clear_delay`. That must do no harm at all."""
        clock, dice = self._world.clock, self._dice
        if ground.end.detectors is not Detectors.TRACK or not ground.end.clear_delay:
            return
        until, ground.dirty = clock.now + 2 * self._a_while(ground), True
        while clock.now < until:
            tracks = [ground.contacts[name] for name in TRACKS if name in ground.contacts]
            if occupied := [track for track in tracks if not track.holds and _is_sound(track)]:
                track = dice.choice(occupied)
                self._note(ground, "detector chatters clear", track.name)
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

    def _false_contact(self, ground: Ground, *, is_so: bool = False) -> Script:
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
            self._note(ground, "detector chatters occupied" if chatters else kind, contact.name)
            for each in contact.sharers:
                at = world.ground_of[each]
                at.section.failed |= _may_suspend(at, each.name)
                world.clock.after(1.001 * news_travels_s(at), partial(self._observer.judge, at.section))
            self._excuses.falls_falsely(contact)
            if contact.name == "detectors_ok":
                self._may_roll_away(ground)
            if is_so:
                contact.open(part)
            else:
                contact.misread(False, part)
            yield dice.uniform(0, 0.3) if chatters else self._a_while(ground) * dice.choice((1, 1, 10))
            self._excuses.recovers(contact)
            if not is_so:
                contact.mend()
            elif not contact.holds:  # the operator may have put a key back already
                contact.close()
            yield dice.uniform(0, 2 * ground.end.clear_delay)
        contact.is_failing = False
        world.tell(ground, f"{contact.name} is well again at {ground.code}")

    def _blindness(self, ground: Ground) -> Script:
        world, dice = self._world, self._dice
        sound = [contact for contact in ground.contacts.values() if _is_sound(contact)]
        if not sound:
            return
        blind = dice.choice((sound, [dice.choice(sound)]))
        self._note(ground, "inputs unknown", ", ".join(contact.name for contact in blind))
        for contact in blind:
            contact.is_failing = True
            for each in contact.sharers:
                world.ground_of[each].section.failed = True
            contact.misread(None, dice.randrange(_PARTS))
        self._may_roll_away(ground)
        yield self._a_while(ground)
        world.tell(ground, f"{ground.code}'s inputs are back")
        for contact in blind:
            contact.mend()
            contact.is_failing = False

    def _silent_board(self, ground: Ground) -> Script:
        """At a station with nothing wired, every input goes at once."""
        world, boards = self._world, self._world.bench.boards
        if not ground.host.devices:
            yield from self._blindness(ground)
            return
        device, stale_s = self._dice.choice(ground.host.devices), world.bench.line.timing.io_timeout
        users = [each for host in boards.users[device] for each in world.stations[host.code]]
        contacts = [contact for each in users for contact in each.contacts.values()]
        if not all(map(_is_sound, contacts)):
            return
        self._note(ground, "board silent", device)
        for contact in contacts:
            contact.is_failing = True
        for each in users:
            each.section.failed, each.reads_late_until, each.started_at = True, world.clock.now + stale_s, inf
            world.clock.after(1.001 * stale_s, partial(self._observer.judge, each.section))
        boards.fall_silent(device)
        self._may_roll_away(ground)
        yield 1.002 * stale_s
        for each in users:
            self._observer.board_checked(each, device)
        yield self._a_while(ground)
        world.tell(ground, f"{device} answers again")
        boards.answer_again(device)
        for each in users:
            self._is_read_again(each)
        for contact in contacts:
            contact.is_failing = False

    def _stuck_relay(self, ground: Ground) -> Script:
        relay = self._dice.choice(
            (*VITAL_OUTPUTS, "lss_off", "line_closed", *["home_off"] * bool(ground.end.roads))
        )
        level = self._dice.random() < 0.5
        self._note(ground, "relay stuck", f"{relay} at {level:d}")
        ground.section.failed |= is_vital(relay)
        ground.port.stick(relay, level)
        if relay == "lss_off" and level:
            self._free.roll_out(ground.outward)  # a driver takes it
        yield 1.5 * READ_BACK_S
        self._observer.relay_checked(ground)
        yield self._a_while(ground)
        self._observer.relay_checked(ground)
        self._world.tell(ground, f"{relay} is free at {ground.code}")
        ground.port.stick(relay, None)
        self._traffic.call_driver(ground)

    def _clock_step(self, ground: Ground) -> Script:
        self._note_at_station(ground, "clock step", harmful=False)
        ground.host.calendar_error_s = self._dice.uniform(-1, 1) * self._dice.choice((2, 3600, 50 * _YEAR_S))
        yield 0

    def _stuck_at_clear(self, ground: Ground) -> Script:
        tracks = [ground.contacts[name] for name in TRACKS if name in ground.contacts]
        if not (tracks := [track for track in tracks if _is_sound(track)]):
            return
        track = self._dice.choice(tracks)
        self._note(ground, "detector stuck at clear", track.name)
        for each in track.sharers:
            self._world.ground_of[each].section.failed = True
        track.is_failing = True
        self._excuses.sticks_at_clear(track)
        track.stick_at_clear()
        self._may_roll_away(ground)
        yield self._a_while(ground) * self._dice.choice((1, 3))
        self._world.tell(ground, f"{track.name} is well again at {ground.code}")
        for each in track.sharers:
            each.mend()
        track.is_failing = False

    def _false_road(self, ground: Ground) -> Script:
        if not (roads := self._world.roads.get(ground.code)):
            return
        track, level = roads.tracks[self._dice.choice(ground.end.roads)], self._dice.choice((False, None))
        if not track.is_failing:
            self._note_at_station(
                ground, f"road reads {'unknown' if level is None else 'occupied'}", harmful=True
            )
            track.is_failing = True
            roads.on_change(None)
            track.misread(level)
            yield self._a_while(ground)
            roads.on_change(None)
            track.mend()
            track.is_failing = False

    def _failed_points(self, ground: Ground) -> Script:
        roads = self._world.roads.get(ground.code)
        if not roads or (points := roads.points[ground]).is_jammed or points.misreading:
            return
        readings: list[list[bool | None]] = [[], [None], [False]]
        points.misreading = self._dice.choice(readings[: 2 + points.show_travel])
        points.is_jammed = not points.misreading
        kind = "points jammed" if points.is_jammed else "points not detected"
        self._note_at_station(ground, kind, harmful=not points.is_jammed)
        points.show()
        yield 2 * self._a_while(ground)
        points.is_jammed, points.misreading = False, []
        points.show()

    def _roll_away(self, ground: Ground) -> Script:
        self._note(ground, "vehicle rolls away")
        self._free.roll_out(self._dice.choice(ground.lane_ends))
        yield self._a_while(ground)

    def _may_roll_away(self, ground: Ground) -> None:
        if self._world.by_chance(_ROLLS_UNWATCHED):
            self._world.clock.play(self._roll_away(ground))


def _is_sound(contact: GroundContact) -> bool:
    return not any(each.is_failing for each in contact.sharers)


def _may_suspend(ground: Ground, name: str) -> bool:
    """The contact's fall looks like a departure, or blinds the end to one, or like a signal stuck off."""
    if ground.end.roads and name in TRACKS:  # with a train on a road, any touch may be that train leaving
        return True
    return name in (ground.exit, "detectors_ok", "lss_on") or (ground.site.single and name == "arrival_clear")
