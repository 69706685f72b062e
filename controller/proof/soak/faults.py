"""When things go wrong, and which. Each fault is a script that ends by mending what it broke."""

from collections.abc import Callable
from functools import partial

from controller.bench.clock import Script
from controller.interlocking.state import Going
from controller.proof.soak.equipment import COMMIT_S, Noise
from controller.proof.soak.free_vehicles import FreeVehicles
from controller.proof.soak.ground import Ground
from controller.proof.soak.ground_faults import GroundFaults
from controller.proof.soak.station_faults import StationFaults
from controller.proof.soak.world import World

_RATES = (0.003, 0.015, 0.05)  # the chance of a fault each time that an operator looks
LEAST_FAULTS = 12  # the first come thick and fast, so that even the shortest run has them
_FIRST_RATE = 0.2
_FOULED_AHEAD = 0.08
_LEAVES_UNSEEN = 0.04


class Faults:
    def __init__(
        self, world: World, station: StationFaults, ground: GroundFaults, free: FreeVehicles
    ) -> None:
        self.begun = 0
        self._free = free
        self._world = world
        self._on_the_ground = ground
        self._dice = world.dice
        self._rate = 0.0
        self._broken: set[tuple[object, str]] = set()
        # Each with the part of a station or an end that it takes to itself while it lasts.
        self._every_kind: list[tuple[str, Callable[[Ground], Script]]] = [
            *((noise, partial(station.noise, noise)) for noise in Noise),
            ("wire", station.partition),
            ("power", partial(station.power_cut, "power cut")),
            ("power", partial(station.power_cut, "database wiped")),
            ("power", partial(station.power_cut, "backup restored")),
            ("disk", partial(station.disk, "disk slow")),
            ("disk", partial(station.disk, "disk failed")),
            ("wheels", ground.dirty_wheels),
            ("contact", ground.false_contact),
            ("track", partial(ground.false_contact, is_so=True)),
            ("inputs", ground.blindness),
            ("board", ground.silent_board),
            ("relay", ground.stuck_relay),
            ("clock", station.clock_step),
            ("detector", ground.stuck_at_clear),
            ("vehicle", free.roll_away),
        ]
        if world.roads:
            self._every_kind += [("road", ground.false_road), ("points", ground.failed_points)]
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
        if is_waiting and world.by_chance(_FOULED_AHEAD):
            self._begin((ground.far, "track"), self._on_the_ground.false_contact(ground.far, is_so=True))
        # Or a train would seldom leave over a detector that cannot see it.
        state = ground.state
        if state and state.going is Going.CLEARING and world.by_chance(_LEAVES_UNSEEN):
            self._begin((ground, "detector"), self._on_the_ground.stuck_at_clear(ground, (ground.exit,)))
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
            self._begin(key, fault(ground))

    def _begin(self, key: tuple[object, str], fault: Script) -> None:
        if key not in self._broken:
            self._world.clock.play(self._lasting(key, fault))

    def _lasting(self, key: tuple[object, str], fault: Script) -> Script:
        self._broken.add(key)
        self.begun += 1
        yield self._dice.uniform(0, self._dice.choice((4 * COMMIT_S, 0.5)))
        yield from fault
        self._broken.remove(key)
