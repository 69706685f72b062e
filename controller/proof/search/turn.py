"""One move in the making: a world that can be changed, and then frozen again."""

from typing import Any

from controller.interlocking.events import Cause, Event, Fault, Heard, Sensed
from controller.interlocking.state import End, Going, Report
from controller.proof.search import nodes
from controller.proof.search.nodes import Node, Result
from controller.proof.search.world import Port, World, contacts

_LOST = Heard(None)


class Turn:
    def __init__(self, ports: tuple[Port, ...], world: World, *, prompt: bool) -> None:
        self.ports = ports
        self.prompt = prompt
        self.nodes = list(world.nodes)
        self.yards = list(world.yards)
        self.trains = list(world.trains)
        self.flights = list(world.flights)
        self.past = world.past

    def node(self, port: int) -> Node:
        return self.nodes[self.ports[port].station]

    def end(self, port: int) -> End:
        return self.node(port).live.ends[self.ports[port].end]

    def report(self, port: int) -> Report:
        return self.node(port).reports[self.ports[port].end]

    def change(self, port: int, **fields: Any) -> "Turn":
        self.yards[port] = self.yards[port]._replace(**fields)
        return self

    def apply(self, port: int, event: Event) -> "Turn":
        return self.become(port, self.node(port).after(self.ports[port].end, event))

    def become(self, port: int, result: Result) -> "Turn":
        """Puts a station in a new state, and lets the drivers and shunters see what it shows."""
        place = self.ports[port]
        before, node, index = self.nodes[place.station], result.node, place.end
        self.nodes[place.station] = node
        yard, end = self.yards[port], node.live.ends[index]
        if node.lit[index] and not before.lit[index]:
            self.change(port, approaching=True, timed_by=0)
        if yard.asked and not node.lit[index] and (before.lit[index] or end.going is not Going.CLEARING):
            self.change(port, asked=False)
        if node.durable.ends[index].order_issued and not before.durable.ends[index].order_issued:
            self.change(port, order=end.order)
        if result.started_release:
            for sender in (port, port ^ 1):
                if self.yards[sender].approaching and not self.node(sender).lit[self.ports[sender].end]:
                    self.change(sender, timed_by=self.yards[sender].timed_by | 1 << port)
        if self.past.backup and self.past.port == port and node.durable != before.durable:
            self.past = self.past._replace(changed=True)
        return self

    def sense(self, port: int) -> "Turn":
        now = contacts(self.ports[port].site, port, self.yards[port], self.trains[port // 2])
        return self if now == self.end(port).contacts else self.apply(port, Sensed(now))

    def hear(self, port: int, report: Report) -> "Turn":
        if self.past.backup and self.past.port == port ^ 1 and self.past.changed:
            self.past = self.past._replace(far_knows=True)
        return self.apply(port, Heard(report))

    def cut(self, port: int) -> "Turn":
        self.apply(port, _LOST)
        return self.apply(port ^ 1, _LOST) if self.prompt else self

    def mend(self, port: int) -> "Turn":
        if self.past.unchecked and self.past.port is not None:
            if self.past.far_knows:
                self.apply(self.past.port, Fault(Cause.HISTORY))
            self.past = type(self.past)(lost=True)
        self.hear(port, self.report(port ^ 1))
        return self.hear(port ^ 1, self.report(port))

    def frozen(self) -> World:
        while self.prompt and self._deliver():
            pass
        tickets = self.past.backup.tickets if self.past.backup else 0
        for node in self.nodes:
            tickets |= node.tickets
        for flight in self.flights:
            tickets |= nodes.tickets_in(flight) if flight else 0
        if renaming := nodes.packing(tickets):
            self.nodes = [node.renamed(renaming) for node in self.nodes]
            self.flights = [flight and nodes.renamed_report(flight, renaming) for flight in self.flights]
            if self.past.backup:
                self.past = self.past._replace(backup=self.past.backup.renamed(renaming))
        return World(tuple(self.nodes), tuple(self.yards), tuple(self.trains), tuple(self.flights), self.past)

    def _deliver(self) -> bool:
        delivered = False
        for port in range(len(self.ports)):
            heard = self.end(port).peer
            if heard is not None and heard != (report := self.report(port ^ 1)):
                self.hear(port, report)
                delivered = True
        return delivered
