"""What can go wrong. Each fault is a script that ends by mending what it broke."""

from collections.abc import Callable
from functools import partial
from math import inf
from typing import cast

from controller.bench.clock import Script
from controller.bench.host import READ_BACK_S
from controller.interlocking.state import LINE_CLEAR_HELD, OUTSIDE_STATION, Release
from controller.layout.contacts import TRACKS, VITAL_OUTPUTS
from controller.layout.model import Detectors
from controller.proof.soak.equipment import COMMIT_S, Noise, NoisyWire, SlowDisk
from controller.proof.soak.ground import Authority, Ground, Yard
from controller.proof.soak.observer import Observer, news_travels_s
from controller.proof.soak.traffic import Traffic
from controller.station.cabin import POWER_GRACE_S

_RATES = (0.003, 0.015, 0.05)  # the chance of a fault each time that an operator looks
_YEAR_S = 365 * 86400


class Faults:
    def __init__(self, ground: Ground, observer: Observer, traffic: Traffic) -> None:
        self._ground = ground
        self._observer = observer
        self._traffic = traffic
        self._dice = ground.dice
        self._rate = 0.0
        self._broken: set[tuple[object, str]] = set()
        # Each with the part of a station or an end that it takes to itself while it lasts.
        self._every_kind: list[tuple[str, Callable[[Yard], Script]]] = [
            *((noise, partial(self._noise, noise)) for noise in Noise),
            ("wire", self._partition),
            ("power", partial(self._power_cut, "power cut")),
            ("power", partial(self._power_cut, "database wiped")),
            ("power", partial(self._power_cut, "backup restored")),
            ("disk", partial(self._disk, "disk slow")),
            ("disk", partial(self._disk, "disk failed")),
            ("contacts", self._dirty_wheels),
            ("contacts", self._false_contact),
            ("contacts", self._blindness),
            ("relay", self._stuck_relay),
            ("clock", self._clock_step),
            ("power", self._overrun),
        ]
        self._kinds = self._every_kind

    @property
    def healed(self) -> bool:
        return not self._broken

    def change_weather(self) -> None:
        """A few kinds together, and often, meet each other more than all kinds seldom."""
        dice = self._dice
        self._kinds = dice.sample(self._every_kind, dice.choice((3, 6, len(self._every_kind))))
        self._rate = dice.choice(_RATES)

    def tempt_fate(self, yard: Yard) -> None:
        """Called as an operator acts, so that faults fall between a verb, its commit and its frames."""
        ground, dice = self._ground, self._dice
        if ground.by_chance(0.01):
            yard.host.disk.back_up()
        if ground.by_chance(self._rate):
            part, fault = dice.choice(self._kinds)
            yard = dice.choice(yard.section.yards)
            owner = {"power": yard.host, "disk": yard.host, "contacts": yard, "relay": yard}
            key = (owner.get(part, yard.section), part)
            if key not in self._broken:
                ground.clock.play(self._lasting(key, fault(yard)))

    def _lasting(self, key: tuple[object, str], fault: Script) -> Script:
        self._broken.add(key)
        yield self._dice.uniform(0, self._dice.choice((4 * COMMIT_S, 0.5)))
        yield from fault
        self._broken.remove(key)

    def _a_while(self, yard: Yard) -> float:
        timeout = yard.end.section.link_timeout
        if self._dice.random() < 0.02:
            return self._dice.uniform(0, 1.3 * self._ground.release_s)
        return self._dice.uniform(0, self._dice.choice((1, 3, 10)) * timeout)

    def _note(self, yard: Yard, kind: str, detail: str = "") -> None:
        self._ground.faults[kind] += 1
        self._ground.tell(yard, f"FAULT at {yard.code}: {kind} {detail}".rstrip())

    def _note_at_station(self, yard: Yard, kind: str, *, harmful: bool) -> None:
        self._ground.faults[kind] += 1
        for each in self._ground.stations[yard.code]:
            self._ground.tell(each, f"FAULT at {yard.code}: {kind}")
            each.section.failed |= harmful

    def _noise(self, noise: Noise, yard: Yard) -> Script:
        wire, section = cast(NoisyWire, yard.port.wire), yard.end.section
        wire.longest_delay_s = self._dice.choice((0.1, 0.5, 1.5)) * section.link_timeout
        wire.noise[noise] = share = self._dice.choice((0.1, 0.3, 0.8))
        self._ground.tell(yard, f"FAULT on the link: {noise}, {share:.0%} of them")
        yield 2 * self._a_while(yard)
        del wire.noise[noise]
        self._ground.tell(yard, f"no more: {noise}")
        yield wire.longest_delay_s

    def _partition(self, yard: Yard) -> Script:
        port = yard.port
        begin, end = self._dice.choice((("down", "up"), ("hold", "deliver"), ("hold", "drop")))
        self._note(yard, "partition", f"(link {begin})")
        port.wire.work(port.side, begin)
        yield self._a_while(yard)
        self._ground.tell(yard, f"link {end}")
        port.wire.work(port.side, end)

    def _power_cut(self, kind: str, yard: Yard) -> Script:
        host, yards = yard.host, self._ground.stations[yard.code]
        if kind != "power cut" and any(each.section.lost for each in yards):
            kind = "power cut"  # both ends do not lose their databases together
        has_rogue = any(t.authority is Authority.NONE for each in yards for t in each.going.trains)
        if kind == "backup restored" and (has_rogue or not host.disk.has_backup):
            kind = "power cut"
        self._note_at_station(yard, kind, harmful=True)
        if self._dice.random() < 0.5 and host.disk.mode == "ok":
            host.disk.complete()  # it lands, and the station is never told
        host.power_off()
        for each in yards:
            each.section.unrecorded = True
            if kind != "power cut":
                each.section.lost = True
                each.unchecked = kind == "backup restored"
                if each.order not in OUTSIDE_STATION:
                    each.order = None  # the Station Master can see this shunt, and stops it
        if kind == "database wiped":
            host.disk.wipe()
        elif kind == "backup restored":
            host.disk.restore()
        yield self._a_while(yard)
        for each in yards:
            self._ground.tell(each, f"{yard.code} starts")
        host.power_on()

    def _disk(self, kind: str, yard: Yard) -> Script:
        disk = cast(SlowDisk, yard.host.disk)
        self._note_at_station(yard, kind, harmful=kind == "disk failed")
        if kind == "disk failed":
            disk.work("fail")
        elif self._dice.random() < 0.3:
            disk.work("stall")
        else:
            disk.commit_s = self._dice.uniform(0.05, 1.5)
        yield 2 * self._a_while(yard)
        disk.commit_s = COMMIT_S
        disk.work("ok")
        self._ground.tell(yard, f"{yard.code}'s disk is well again")

    def _dirty_wheels(self, yard: Yard) -> Script:
        """An occupied track reads clear, for less than `clear_delay`. That must do no harm at all."""
        clock, dice = self._ground.clock, self._dice
        if yard.end.detectors is not Detectors.TRACK or not yard.end.clear_delay:
            return
        until, yard.dirty = clock.now + 2 * self._a_while(yard), True
        while clock.now < until:
            if occupied := [track for track in TRACKS if yard.worked[track]]:
                self._note(yard, "detector chatters clear", track := dice.choice(occupied))
                yard.misread(track, True)
                yield dice.uniform(0, 0.95 * yard.end.clear_delay)
                yard.mend(track)
            yield dice.uniform(0.01, 0.3)
        yard.dirty = False

    def _false_contact(self, yard: Yard) -> Script:
        """A contact opens with no train there: it chatters, or a vehicle with no order fouls the track."""
        ground, dice, section = self._ground, self._dice, yard.section
        if not yard.contacts:
            return
        contact = dice.choice([*yard.contacts, "overlap_clear"])
        chatters = dice.random() < 0.5
        for _ in range(dice.randint(2, 6) if chatters else 1):
            # False occupation of both tracks, in order, is an arrival to any instrument.
            is_awaited = yard.coming.trains or any(each.driver_may_pass for each in section.yards)
            if contact == "arrival_clear" and is_awaited:
                return
            self._note(
                yard, "detector chatters occupied" if chatters else "contact open, or track fouled", contact
            )
            if contact == yard.exit:
                section.failed = section.misread = True
            if contact == "overlap_clear":
                yard.fouled_at = ground.clock.now
                ground.clock.after(news_travels_s(yard), partial(self._observer.judge, section))
            yard.misread(contact, False)
            yield dice.uniform(0, 0.3) if chatters else self._a_while(yard)
            yard.fouled_at = inf
            yard.mend(contact)
            yield dice.uniform(0, 2 * yard.end.clear_delay)
        ground.tell(yard, f"{contact} is well again at {yard.code}")

    def _blindness(self, yard: Yard) -> Script:
        if not yard.contacts:
            return
        one = {self._dice.choice(yard.contacts): None}
        levels: dict[str, bool | None] = dict(
            self._dice.choice((one, dict.fromkeys(yard.contacts), {"detectors_ok": False}))
        )
        self._note(yard, "inputs unknown", ", ".join(levels))
        yard.section.failed = yard.section.unrecorded = True
        for contact, level in levels.items():
            yard.misread(contact, level)
        yield self._a_while(yard)
        self._ground.tell(yard, f"{yard.code}'s inputs are back")
        for contact in levels:
            yard.mend(contact)

    def _stuck_relay(self, yard: Yard) -> Script:
        relay = self._dice.choice((*VITAL_OUTPUTS, "lss_off", "line_closed"))
        level = self._dice.random() < 0.5
        self._note(yard, "relay stuck", f"{relay} at {level:d}")
        yard.section.failed |= relay in VITAL_OUTPUTS
        yard.port.stick(relay, level)
        yield 1.5 * READ_BACK_S
        self._observer.relay_checked(yard)
        yield self._a_while(yard)
        self._observer.relay_checked(yard)
        self._ground.tell(yard, f"{relay} is free at {yard.code}")
        yard.port.stick(relay, None)

    def _clock_step(self, yard: Yard) -> Script:
        self._note_at_station(yard, "clock step", harmful=False)
        yard.host.calendar_error_s = self._dice.uniform(-1, 1) * self._dice.choice((2, 3600, 50 * _YEAR_S))
        yield 0

    def _overrun(self, yard: Yard) -> Script:
        """Only where it can be seen and recorded, and into an empty section: nothing can save any other."""
        state, section, disk = yard.state, yard.section, cast(SlowDisk, yard.host.disk)
        keys = {(yard, "contacts"), (yard.host, "disk")}
        if not state or not yard.in_use or yard.beyond or yard.by_word or keys & self._broken:
            return
        is_watched = state.contacts.exit_clear and (not yard.site.single or state.going in LINE_CLEAR_HELD)
        is_lent = any(state.consents) or any(ask.ticket for ask in state.asks) or state.order
        is_taken = any(y.driver_may_pass or y.order or y.ticket or y.phoned for y in section.yards)
        is_sound = disk.outstanding is None and not section.lost and state.release is Release.NONE
        if is_watched and is_sound and not (is_lent or is_taken or yard.going.trains):
            self._note(yard, "signal passed at ON")
            section.failed = section.unrecorded = True
            self._broken |= keys
            self._traffic.overrun(yard)
            yield 2 * POWER_GRACE_S
            self._broken -= keys
