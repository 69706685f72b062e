"""What one search is of: some ports, a profile, and the world that they start in."""

from collections.abc import Iterator
from typing import NamedTuple

from controller.interlocking.state import Box, End, Service
from controller.proof.search.nodes import Stable
from controller.proof.search.profiles import Frames, Mishap, Profile
from controller.proof.search.turn import Turn
from controller.proof.search.world import Move, Port, World, Yard

Moves = Iterator[tuple[Move, Turn]]


class Scene(NamedTuple):
    ports: tuple[Port, ...]
    profile: Profile
    slow_station: int | None = None

    def turn(self, world: World) -> Turn:
        return Turn(self.ports, world, prompt=self.profile.frames is Frames.PROMPT)

    def has(self, mishap: Mishap) -> bool:
        return mishap in self.profile.mishaps

    def sends(self, port: int) -> bool:
        return self.ports[port].site.single or port % 2 == 0

    def receives(self, port: int) -> bool:
        return self.sends(port ^ 1)

    def start(self) -> World:
        nodes = []
        for station in range(self.ports[-1].station + 1):
            sites = tuple(port.site for port in self.ports if port.station == station)
            box = Box((End(service=Service.IN_USE),) * len(sites))
            nodes.append(Stable(sites, slow_disk=station == self.slow_station).node(box, box))
        count = len(self.ports)
        turn = self.turn(World(tuple(nodes), (Yard(),) * count, (None,) * (count // 2), (None,) * count))
        for port in range(count):
            turn.sense(port).mend(port)
        return turn.frozen()
