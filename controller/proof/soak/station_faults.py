"""Faults of a station's link, power, disk and clock."""

from functools import partial
from math import inf
from typing import cast

from controller.bench.clock import Script
from controller.proof.soak.equipment import COMMIT_S, Noise, NoisyWire, SlowDisk
from controller.proof.soak.excuses import Excuses
from controller.proof.soak.forms import IssuedForms
from controller.proof.soak.free_vehicles import FreeVehicles
from controller.proof.soak.ground import Ground, news_travels_s
from controller.proof.soak.observer import Observer
from controller.proof.soak.restrictions import StandingRestrictions
from controller.proof.soak.world import World

_YEAR_S = 365 * 86400


class StationFaults:
    def __init__(
        self,
        world: World,
        observer: Observer,
        forms: IssuedForms,
        restrictions: StandingRestrictions,
        excuses: Excuses,
        free: FreeVehicles,
    ) -> None:
        self._world = world
        self._observer = observer
        self._forms = forms
        self._restrictions = restrictions
        self._excuses = excuses
        self._free = free
        self._dice = world.dice

    def noise(self, noise: Noise, ground: Ground) -> Script:
        wire, section = cast(NoisyWire, ground.port.wire), ground.end.section
        wire.longest_delay_s = self._dice.choice((0.1, 0.5, 1.5)) * section.link_timeout
        wire.noise[noise] = share = self._dice.choice((0.1, 0.3, 0.8))
        self._world.tell(ground, f"FAULT on the link: {noise}, {share:.0%} of them")
        yield 2 * self._world.a_while(ground)
        del wire.noise[noise]
        self._world.tell(ground, f"no more: {noise}")
        yield wire.longest_delay_s

    def partition(self, ground: Ground) -> Script:
        port = ground.port
        begin, end = self._dice.choice((("down", "up"), ("hold", "deliver"), ("hold", "drop")))
        self._world.note_fault(ground, "partition", f"(link {begin})")
        port.wire.work(port.side, begin)
        lasts_s = self._world.a_while(ground)
        if lasts_s > news_travels_s(ground):
            self._world.clock.after(news_travels_s(ground), partial(self._observer.link_checked, ground.far))
        yield lasts_s
        self._world.tell(ground, f"link {end}")
        port.wire.work(port.side, end)

    def power_cut(self, kind: str, ground: Ground) -> Script:
        host, grounds = ground.host, self._world.stations[ground.code]
        if kind != "power cut" and any(each.section.lost for each in grounds):
            kind = "power cut"  # both ends do not lose their databases together
        if kind == "backup restored" and not host.disk.has_backup:
            kind = "power cut"
        self._world.note_station_fault(ground, kind, harmful=True)
        if self._dice.random() < 0.5 and host.disk.mode == "ok":
            host.disk.complete()  # it lands, and the station is never told
        host.power_off()
        self._free.may_roll_away(ground)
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
        yield self._world.a_while(ground)
        for each in grounds:
            self._world.tell(each, f"{ground.code} starts")
        host.power_on()
        for each in grounds:
            self._world.read_again(each)

    def disk(self, kind: str, ground: Ground) -> Script:
        disk = cast(SlowDisk, ground.host.disk)
        self._world.note_station_fault(ground, kind, harmful=kind == "disk failed")
        if kind == "disk failed":
            disk.work("fail")
        elif self._dice.random() < 0.3:
            disk.work("stall")
        else:
            disk.commit_s = self._dice.uniform(0.05, 1.5)
        yield 2 * self._world.a_while(ground)
        disk.commit_s = COMMIT_S
        disk.work("ok")
        self._world.tell(ground, f"{ground.code}'s disk is well again")

    def clock_step(self, ground: Ground) -> Script:
        self._world.note_station_fault(ground, "clock step", harmful=False)
        ground.host.calendar_error_s = self._dice.uniform(-1, 1) * self._dice.choice((2, 3600, 50 * _YEAR_S))
        yield 0
