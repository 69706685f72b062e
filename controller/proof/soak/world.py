"""A whole simulated line, with its dice, its weather and the story of each section."""

from collections import Counter
from functools import partial
from math import inf
from random import Random

from controller.bench.simulator import Simulator
from controller.layout.model import Line, StationClass
from controller.proof.soak.contacts import GroundContact, join_shared_channels
from controller.proof.soak.equipment import NoisyWire, SlowDisk
from controller.proof.soak.ground import Ground, Lane, LaneEnd, Section
from controller.proof.soak.roads import Roads

LOOK_S = 0.3  # how often someone who is waiting looks again


class Violation(Exception):
    def __init__(self, check: str, section: Section | None, found: str) -> None:
        super().__init__(f"{check}: {found}")
        self.check = check
        self.section = section
        self.found = found


class World:
    """The simulated line, and the truth about every section and end of it."""

    def __init__(self, line: Line, seed: int) -> None:
        self.dice = Random(f"soak {seed}")
        self.faults: Counter[str] = Counter()
        self.movements: Counter[str] = Counter()
        self.bench = Simulator(
            line, seed=seed, wire=partial(NoisyWire, self.dice, self.faults), disk=SlowDisk
        )
        self.clock = self.bench.clock
        self.release_s = line.timing.time_release
        self.is_faulty = False  # operators are careless, and things fail
        self.prefers_paper = False  # in this round
        self.upsets = 1  # multiplies changes of plan, obstructions found, and the time to remove one
        self.slow_starts = 0.0  # the share of drivers who keep a signal waiting
        self.wandering = (
            0.0  # the chance, at each stride of a train, that it parts, is followed or goes astray
        )
        self.idling = 0.0  # the chance, at each look, that an operator has no train to offer
        self.wanted_since = -inf  # a line that has passed a train signalled after this needs no other
        self._told = 0
        sections: dict[int, Section] = {}
        self.stations: dict[str, list[Ground]] = {}
        for code, host in self.bench.hosts.items():
            station = self.bench.line.stations[code]
            grounds = self.stations[code] = [
                Ground(station, port, sections.setdefault(id(port.wire), Section()))
                for port in host.ports.values()
            ]
            for ground in grounds:
                ground.section.grounds.append(ground)
            passes_on = station.station_class is StationClass.C or not station.can_cross
            if passes_on and len(grounds) == 2:
                grounds[0].beyond, grounds[1].beyond = grounds[1], grounds[0]
        if all(
            grounds[0].beyond for grounds in self.stations.values()
        ):  # on a ring, trains must start somewhere
            for ground in next(iter(self.stations.values())):
                ground.beyond = None
        self.sections = list(sections.values())
        self.grounds = [ground for section in self.sections for ground in section.grounds]
        for section in self.sections:
            _lay_rails(*section.grounds)
        self.ground_of = {contact: ground for ground in self.grounds for contact in ground.contacts.values()}
        join_shared_channels((ground.port, contact) for contact, ground in self.ground_of.items())
        self.lane_ends = [end for ground in self.grounds for end in ground.lane_ends]
        self._end_of = {track: end for end in self.lane_ends for track in end.tracks}
        for end in self.lane_ends:
            end.sharers = list(
                dict.fromkeys((end, *(e for track in end.tracks for e in self.ends_with(track))))
            )
        self.roads = {
            code: Roads(grounds, self.dice)
            for code, grounds in self.stations.items()
            if grounds and grounds[0].end.roads
        }

    def ends_with(self, contact: GroundContact) -> list[LaneEnd]:
        return [self._end_of[each] for each in contact.sharers if each in self._end_of]

    def tell(self, ground: Ground, text: str) -> None:
        self._told += 1
        ground.section.story.append((self.clock.now, self._told, text))

    def coupled_to(self, section: Section) -> list[Section]:
        """Itself, then those that share a track or roads with it, or lie beyond a station that passes trains on."""
        sharers = (each for ground in section.grounds for c in ground.contacts.values() for each in c.sharers)
        ends = (
            *(ground.beyond for ground in section.grounds if ground.beyond),
            *(each for ground in section.grounds if ground.end.roads for each in self.stations[ground.code]),
            *map(self.ground_of.__getitem__, sharers),
        )
        return list(dict.fromkeys((section, *(end.section for end in ends))))

    def by_chance(self, chance: float) -> bool:
        """Never once the faults have healed."""
        return self.is_faulty and self.dice.random() < chance

    def a_while(self, ground: Ground) -> float:
        timeout = ground.end.section.link_timeout
        if self.dice.random() < 0.02:
            return self.dice.uniform(0, 1.3 * self.release_s)
        return self.dice.uniform(0, self.dice.choice((1, 3, 10)) * timeout)

    def note_fault(self, ground: Ground, kind: str, detail: str = "") -> None:
        self.faults[kind] += 1
        self.tell(ground, f"FAULT at {ground.code}: {kind} {detail}".rstrip())

    def note_station_fault(self, ground: Ground, kind: str, *, harmful: bool) -> None:
        self.faults[kind] += 1
        for each in self.stations[ground.code]:
            self.tell(each, f"FAULT at {ground.code}: {kind}")
            each.section.failed |= harmful

    def read_again(self, ground: Ground) -> None:
        if ground.port.powered and self.bench.boards.silent.isdisjoint(ground.host.devices):
            ground.started_at = self.clock.now


def broken(check: str, ground: Ground, what: str) -> Violation:
    return Violation(check, ground.section, f"{ground.code}, towards {ground.end.name}, {what}.")


def _lay_rails(one: Ground, other: Ground) -> None:
    one.far, other.far = other, one
    one.going = other.coming = Lane()
    one.coming = other.going = one.going if one.site.single else Lane()
    for ground in (one, other):
        single = ground.site.single
        ground.outward = LaneEnd(ground, ground.going, sends=True, receives=single)
        ground.inward = (
            ground.outward if single else LaneEnd(ground, ground.coming, sends=False, receives=True)
        )
