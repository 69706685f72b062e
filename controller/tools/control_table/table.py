"""The control table: for each end, the conditions of each function, drawn from the rules in force there."""

from typing import NamedTuple

from controller.interlocking.events import Act
from controller.interlocking.routes.rules import ROUTE_RULES, RouteRule
from controller.interlocking.routes.state import RouteAct
from controller.interlocking.routes.views import facts_worked_out
from controller.interlocking.rule import GUARDS, Rule
from controller.interlocking.sender import SENDER
from controller.interlocking.sites import site_of, sites_of
from controller.interlocking.state import Contacts, Going, Zone
from controller.layout.contacts import CONTROLS, INPUTS, inputs_of, needed_inputs
from controller.layout.model import EndConfig, Line
from controller.tools.control_table.probe import Premises, breach

_FACTS = [name for name in Contacts._fields if name in INPUTS]
KEYS = [name for name in _FACTS if not INPUTS[name].is_lineside]  # the panel works one that is not wired
_ZONES = {
    Zone.STATION: "within the station",
    Zone.LIMIT: "up to the shunting limit",
    Zone.FSS: "out to the First Stop Signal",
    Zone.REAR: "into the section in rear",
    Zone.ADVANCE: "into the section in advance",
    Zone.SECTION: "into the block section",
}


class Contact(NamedTuple):
    end: EndConfig
    name: str

    @property
    def channels(self) -> list[str]:
        return ["!" * wire.inverted + str(wire) for wire in self.end.inputs.get(self.name, ())]

    @property
    def is_assumed(self) -> bool:
        return self.name in self.end.assumed


class Condition(NamedTuple):
    rule: Rule | RouteRule
    number: str
    text: str  # what is wrong when it is unmet
    contacts: tuple[Contact, ...]


class Function(NamedTuple):
    name: str
    title: str
    act: Act | RouteAct
    verb: str  # the words that ask for it; empty for what an end does by itself
    conditions: list[Condition]
    notes: tuple[str, ...] = ()


class EndTable(NamedTuple):
    end: EndConfig
    contacts: list[Contact]
    absent: list[str]  # inputs that this end lacks
    functions: list[Function]


class StationRules:
    """The rules in force at the ends of one station."""

    def __init__(self, line: Line, code: str) -> None:
        self._line = line
        self._ends = list(line.stations[code].ends.values())
        sites = sites_of(line.stations[code])
        facts = tuple(self._facts(end) for end in self._ends)
        self._ground = Premises(sites, facts, ((),) * len(sites))
        zones = tuple(
            tuple(zone for zone in Zone if self.is_possible(end, Act.SHUNT, zone)) for end in self._ends
        )
        self._ground = Premises(sites, facts, zones)

    def zones(self, end: EndConfig) -> tuple[Zone, ...]:
        return self._ground.zones[self._ends.index(end)]

    def is_possible(self, end: EndConfig, act: Act, zone: Zone | None = None) -> bool:
        index = self._ends.index(end)
        in_force = (rule for rule in GUARDS[act] if rule.citation(self._ground.sites[index]))
        found = (breach(rule, self._ground, index, act, zone) for rule in in_force)
        return not any(each and each.is_certain for each in found)

    def conditions(self, end: EndConfig, act: Act, zone: Zone | None = None) -> list[Condition]:
        """Those with a contact first."""
        index, far = self._ends.index(end), self._line.stations[end.neighbour].name
        found = []
        for rule in GUARDS[act]:
            citation = rule.citation(self._ground.sites[index])
            if citation is None or not citation.applies:
                continue
            if broken := breach(rule, self._ground, index, act, zone):
                named = [(index, rule.contact)] if rule.contact else broken.dropped
                contacts = tuple(Contact(self._ends[i], self._ends[i].contact(name)) for i, name in named)
                text = citation.text.format(far=far, n=end.name, me=end.far_name)
                found.append(Condition(rule, citation.number, text, contacts))
        return sorted(found, key=lambda each: (not each.contacts, each.number))

    def _facts(self, end: EndConfig) -> frozenset[str]:
        present = {*fitted(self._line, end), *end.assumed, *KEYS, *_worked_out(self._line, end)}
        return frozenset(name for name in _FACTS if end.contact(name) in present)


def fitted(line: Line, end: EndConfig) -> list[str]:
    """The contacts that an end reads, apart from its instrument's controls."""
    station = line.stations[end.station]
    needed = needed_inputs(station.station_class, end) * station.simulated
    needed += ("section_clear",) * end.simulated_counter
    return [
        name
        for name in inputs_of(end)
        if name in (*needed, *end.inputs) and name not in (*CONTROLS, *end.assumed)
    ]


def _worked_out(line: Line, end: EndConfig) -> tuple[str, ...]:
    return facts_worked_out(site_of(line.stations[end.station], end)) if end.roads else ()


def of_the_roads(line: Line, end: EndConfig) -> list[Function]:
    if not end.roads:
        return []
    far = line.stations[end.neighbour].name

    def function(name: str, title: str, act: RouteAct, verb: str, *notes: str) -> Function:
        conditions = []
        for rule in (rule for rule in ROUTE_RULES if act in rule.guards):
            named = (
                dict.fromkeys(rule.contact.format(road=road) for road in end.roads) if rule.contact else ()
            )
            text = rule.text.format(far=far, n=end.name, road="R")
            conditions.append(Condition(rule, rule.number, text, tuple(Contact(end, each) for each in named)))
        return Function(name, title, act, verb and f"{verb} {end.name} --road R", conditions, notes)

    held = "The points are then held until its train has passed, or a time release has run."
    distant = "The Distant is off only while the Home and the Starter that leads on from its road are off."
    return [
        function("home", "The Home is refused when", RouteAct.HOME_OFF, RouteAct.HOME_OFF, distant),
        function("home-put-back", "The Home goes back to ON when", RouteAct.KEEP_HOME, "", held),
        function(
            "road-out", "A road for a departure is refused when", RouteAct.SIGNAL_OFF, RouteAct.SIGNAL_OFF
        ),
        function("road-out-lost", "Its Starter also goes back to ON when", RouteAct.KEEP_STARTER, "", held),
        function("points", "Moving the points is refused when", RouteAct.POINTS, RouteAct.POINTS),
        function("shunt-on-roads", "Any shunt is also refused when", RouteAct.SHUNT, ""),
        function("line-clear-on-roads", "Line Clear is also refused when", RouteAct.LINE_CLEAR, ""),
        function("ticket-on-roads", "A paper ticket is refused when", RouteAct.TICKET, ""),
    ]


def control_table(line: Line, code: str | None = None) -> list[EndTable]:
    rules = {station.code: StationRules(line, station.code) for station in line.block_stations}
    return [_table_of(line, end, rules) for end in line.ends if code in (None, end.station)]


def _table_of(line: Line, end: EndConfig, rules: dict[str, StationRules]) -> EndTable:
    here, far, release = rules[end.station], line.stations[end.neighbour].name, line.timing.time_release

    def function(name: str, title: str, act: Act, *notes: str, zone: Zone | None = None) -> Function:
        verb = f"{act} {end.name}" + (f" --to {zone}" if zone else "")
        return Function(name, title, act, verb, here.conditions(end, act, zone), notes)

    def by_itself(name: str, title: str, act: Act, *notes: str) -> Function:
        return Function(name, title, act, "", here.conditions(end, act), notes)

    by_hand = [
        f"`{m.on} {end.name}`" for m in SENDER.moves if isinstance(m.on, Act) and Going.SIGNALLED in m.sources
    ]
    put_back = by_itself(
        "put-back",
        "The signal goes back to ON when",
        Act.KEEP_SIGNAL_OFF,
        f"It also goes back on {' or '.join(by_hand)}. It stays back until it is cleared again.",
        f"Unless a train put it back, a time release of {release:g} s then runs.",
    )
    for each in rules[end.neighbour].conditions(line.far_end(end), Act.KEEP_LINE_CLEAR):
        put_back.conditions.append(each._replace(text=f"At {far}: {each.text}"))
    functions = [
        function("offer", f"Asking {far} for Line Clear is refused when", Act.OFFER),
        by_itself("take-line-clear", f"A Line Clear from {far} is not taken when", Act.TAKE_LINE_CLEAR),
        function("line-clear", f"Line Clear to {far} is refused when", Act.ACCEPT),
        function("signal", "The Last Stop Signal is refused when", Act.SIGNAL_OFF),
        put_back,
        function("close", f"Closing the line from {far} is refused when", Act.ARRIVED),
        function("cancel", "A cancellation is refused when", Act.CANCEL),
        by_itself(
            "finish-cancel",
            "A cancellation does not finish when",
            Act.FINISH_CANCEL,
            f"{far} must agree to it. The time release is {release:g} s.",
        ),
        *(
            function(f"shunt-{zone}", f"A shunt {_ZONES[zone]} is refused when", Act.SHUNT, zone=zone)
            for zone in here.zones(end)
        ),
        function("reset", "A reset is refused when", Act.RESET, f"{far} must agree, on its own conditions."),
    ]
    functions += of_the_roads(line, end)
    present = [name for name in inputs_of(end) if name in (*fitted(line, end), *end.assumed)]
    absent = [
        name
        for name in _FACTS
        if end.contact(name) == name and name not in (*present, *KEYS, *_worked_out(line, end))
    ]
    contacts = [Contact(end, name) for name in present]
    return EndTable(end, contacts, absent, [each for each in functions if each.conditions])
