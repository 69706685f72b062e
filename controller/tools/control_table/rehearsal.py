"""Follows a scenario's steps on the bare interlockings, to learn what the rules should say at each.

There are no channels, links, disks or clocks here. A scenario that is written from a rehearsal therefore says
what the rules require, and playing it shows whether the wired stations do that. A rehearsal is a value:
each step gives a new one, so a trial that leads nowhere is simply dropped.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

from controller import verbs
from controller.bench.movements import movement
from controller.interlocking import outputs
from controller.interlocking.events import Act, Command, Elapsed, Event, Heard, Outlook, Sensed, Timer
from controller.interlocking.routes import machine, rules, views
from controller.interlocking.routes.state import RouteAct
from controller.interlocking.rule import Unmet
from controller.interlocking.sites import sites_of
from controller.interlocking.state import Contacts, EndState, Going, Service, Site, StationState
from controller.interlocking.step import refusals, step
from controller.layout.contacts import INPUTS
from controller.layout.model import EndConfig, Line, StationConfig
from controller.station.commands import command_for
from controller.station.inputs import DETECTORS_SETTLE_S
from controller.tools.control_table import unattended
from controller.tools.control_table.rehearsed_roads import RehearsedRoads
from controller.tools.control_table.sharing import moves_with
from controller.tools.control_table.table import KEYS, Contact, fitted

_AT_REST = Contacts._make(name in INPUTS for name in Contacts._fields)
_QUICK_S = 1.0  # anything as quick is over within the pause after a step
_REASON = "Functional test"
_TIMEOUTS_TO_MEND = 3  # time-outs that a link may take to come back


@dataclass(frozen=True)
class Rehearsal:
    line: Line
    sites: Mapping[str, tuple[Site, ...]]
    states: Mapping[str, StationState]
    rows: tuple[str, ...] = ()  # of the scenario so far
    cut: frozenset[tuple[str, str]] = frozenset()
    went_wrong: bool = False  # a verb that should have succeeded was refused
    unasked: frozenset[tuple[str, str, str]] = frozenset()  # verbs that an end has given by itself
    kept: Mapping[tuple[str, str], Mapping[str, str]] = field(default_factory=dict)
    disturbed: frozenset[str] = frozenset()  # any other station is at rest, and has nothing to do
    roads: Mapping[str, RehearsedRoads] = field(default_factory=dict)

    @classmethod
    def of(cls, line: Line) -> Self:
        sites = {station.code: sites_of(station) for station in line.block_stations}
        closed = EndState(Service.IN_USE, contacts=_AT_REST)
        rehearsal = cls(line, sites, {code: StationState((closed,) * len(sites[code])) for code in sites})
        roads = {
            end.station: RehearsedRoads.of(line, line.stations[end.station]) for end in line.ends if end.roads
        }
        rehearsal = replace(rehearsal, roads=roads)
        for end in line.ends:
            rehearsal = rehearsal._stepped(end, Sensed(_AT_REST))
        return replace(rehearsal._told(*sites), disturbed=frozenset())

    def state(self, end: EndConfig) -> EndState:
        return self.states[end.station].ends[self._index(end)]

    def stands_as(self, other: "Rehearsal") -> bool:
        return not self.went_wrong and (self.states, self.cut, self.roads) == (
            other.states,
            other.cut,
            other.roads,
        )

    def workable(self, end: EndConfig) -> list[str]:
        """The contacts that `set` can work, on the bench too."""
        keys = KEYS * self.line.stations[end.station].simulated
        return [name for name in (*fitted(self.line, end), *keys) if name in Contacts._fields]

    def write(self, *rows: str) -> Self:
        return replace(self, rows=(*self.rows, *rows))

    def expect(self, end: EndConfig, name: str, value: object) -> Self:
        return self.write(f"expect {end.station} {end.name} {name} {value}")

    def unmet(self, end: EndConfig, words: str) -> tuple[Unmet, ...]:
        code = end.station
        return refusals(self.sites[code], self.states[code], self._index(end), self._command(end, words))

    def give(self, end: EndConfig, words: str) -> Self:
        """`words` are a verb's, without the neighbour or a reason."""
        is_done = (
            self.state(end).going is Going.SIGNALLED if words == Act.SIGNAL_OFF else self.unmet(end, words)
        )
        if is_done and (end.station, end.name, words) in self.unasked:
            return self.write(f"# {end.station} gives `{words}` by itself.")
        given = replace(self, went_wrong=self.went_wrong or bool(self.unmet(end, words)))
        verb, event = verbs.parse(_words(end, words)), self._command(end, words)
        if end.roads and verb.name in (RouteAct.SIGNAL_OFF, RouteAct.SHUNT):
            given = given._on_roads(end, RouteAct(verb.name), verb.road, first=event)
            return given.write(_row(end, words))._after(end, Sensed(given.state(end).contacts))
        return given.write(_row(end, words))._after(end, event)

    def give_on_roads(self, end: EndConfig, act: RouteAct, road: str) -> Self:
        given = self._on_roads(end, act, road).write(_row(end, f"{act} --road {road}"))
        return given._after(end, Sensed(given.state(end).contacts))

    def _on_roads(self, end: EndConfig, act: RouteAct, road: str, first: Command | None = None) -> Self:
        """`first` is the section's share of the act, which neither does unless both allow it."""
        code, index, roads = end.station, self._index(end), self.roads[end.station]
        if self.went_wrong or rules.unmet(roads.move(self.states[code], index, act, road)):
            return replace(self, went_wrong=True)
        state = step(self.sites[code], self.states[code], index, first).state if first else self.states[code]
        if act is not RouteAct.SHUNT:
            roads = roads.after(machine.obey(roads.move(state, index, act, road)))
        return replace(self, states={**self.states, code: state}, roads={**self.roads, code: roads})

    def refused(self, end: EndConfig, words: str, number: str, comment: str) -> Self:
        return self.write(f"{_row(end, words)}  => refused {number}  # {comment}")

    def set(self, end: EndConfig, name: str, level: bool) -> Self:
        moved = self.write(f"set {end.station} {end.name} {name} {int(level)}")._sense(end, name, level)
        partners = [end, *(each.end for each in moves_with(self.line, Contact(end, name)))]
        if not level and (occupied_delay := max(each.occupied_delay for each in partners)):
            moved = moved._wait(occupied_delay)
        for each in partners:
            if moved.state(each).tracks.stray:
                moved = moved._wait(each.stray_delay + each.clear_delay)._after(each, Elapsed(Timer.STRAY))
        settle_s = DETECTORS_SETTLE_S if name == "detectors_ok" else 0.0
        return moved._wait(settle_s + max(each.clear_delay for each in partners)) if level else moved

    def move(self, end: EndConfig, way: str) -> Self:
        """`depart` or `arrive`."""
        moved, verb = self.write(f"{way} {end.station} {end.name}"), verbs.parse([way, end.name])
        shown = self.roads[end.station].shown(self.states[end.station], self._index(end)) if end.roads else {}
        for move in movement(self.line.stations[end.station], verb, lambda _: shown):
            for name, level in move.levels.items():
                moved = moved._sense(end, name, bool(level))
        far = self.line.far_end(end)
        for counting in (end, far) if end.section.single else (far if way == "depart" else end,):
            if "section_clear" in counting.inputs:
                moved = moved._sense(counting, "section_clear", way == "arrive")
        return moved

    def link(self, end: EndConfig, *, up: bool) -> Self:
        both = {(end.station, end.name), (end.neighbour, end.far_name)}
        changed = replace(self, cut=self.cut - both if up else self.cut | both)
        changed = changed.write(f"link {end.station} {end.name} {'up' if up else 'down'}")
        if end.section.link_timeout > _QUICK_S:
            changed = changed._wait(end.section.link_timeout * (_TIMEOUTS_TO_MEND if up else 1))
        return changed._told(end.station, end.neighbour)

    def weather(self, end: EndConfig, *, fog: bool) -> Self:
        said = self.write(f"{end.station} weather {'fog' if fog else 'clear'}")
        return said._after(end, Outlook(fog, night=False))

    def _wait(self, seconds: float) -> Self:
        return self.write(f"wait {seconds:.3f}s") if seconds > _QUICK_S else self

    def _index(self, end: EndConfig) -> int:
        return list(self.line.stations[end.station].ends).index(end.name)

    def _command(self, end: EndConfig, words: str) -> Command:
        verb = verbs.parse(_words(end, words))
        act = Act(words if verb.name == "agree" else verb.name)
        return command_for(act, verb, request=len(self.rows) + 1)

    def _sense(self, end: EndConfig, name: str, level: bool) -> Self:
        sensed = self
        for each, contact in (Contact(end, name), *moves_with(self.line, Contact(end, name))):
            if each.roads:
                roads = sensed.roads[each.station].sensing(self._index(each), contact, level)
                sensed = replace(sensed, roads={**sensed.roads, each.station: roads})
            now = sensed.state(each).contacts
            levels = (level if each.contact(fact) == contact else was for fact, was in now._asdict().items())
            sensed = sensed._after(each, Sensed(Contacts._make(levels)))
        return sensed

    def _stepped(self, end: EndConfig, event: Event) -> Self:
        code, index = end.station, self._index(end)
        if end.roads and isinstance(event, Sensed):
            event = Sensed(self._completed(end, event.contacts))
        state = step(self.sites[code], self.states[code], index, event).state
        now = replace(self, states={**self.states, code: state}, disturbed=self.disturbed | {code})
        return now._with_roads_followed(code) if end.roads else now

    def _completed(self, end: EndConfig, contacts: Contacts) -> Contacts:
        roads, index = self.roads[end.station], self._index(end)
        site, before = self.sites[end.station][index], self.state(end).contacts
        return views.for_the_section(end, site, roads.throats[index], roads.levels[index], contacts, before)

    def _with_roads_followed(self, code: str) -> Self:
        ends, roads = list(self.line.stations[code].ends.values()), self.roads[code]
        m = roads.move(self.states[code], 0, RouteAct.RELEASE)
        outcome = machine.follow(m.plans, m.throats, m.views)
        now = replace(self, roads={**self.roads, code: roads.after(outcome)})
        for notice in outcome.notices:
            if notice.what is machine.RouteEvent.ROAD_LOST:
                now = now._stepped(ends[notice.end], Command(Act.SIGNAL_ON))
        for end in ends:
            if now._completed(end, contacts := now.state(end).contacts) != contacts:
                now = now._stepped(end, Sensed(contacts))
        return now

    def _after(self, end: EndConfig, event: Event) -> Self:
        now, before = self._stepped(end, event)._told(end.station), None
        while now.states != before:
            before = now.states
            for station in (each for code, each in self.line.stations.items() if code in now.disturbed):
                if any(unattended.accepts_by_itself(station, each) for each in station.ends.values()):
                    now = now._left_to_itself(station)
        return now

    def _left_to_itself(self, station: StationConfig) -> Self:
        now, ends = self, station.ends.values()

        def post(site: Site, end: EndConfig) -> unattended.Post:
            def allows(words: str) -> bool:
                return not now.unmet(end, words)

            def give(words: str) -> None:
                nonlocal now
                if allows(words):
                    now = now._stepped(end, now._command(end, words))._told(end.station)
                    now = replace(now, unasked=now.unasked | {(end.station, end.name, words)})

            kept = self.kept.get((end.station, end.name), {})
            return unattended.Post(site, kept, lambda: now.state(end), allows, give)

        posts = list(map(post, self.sites[station.code], ends))
        unattended.work(station, posts)
        kept = {(end.station, end.name): each.stored for end, each in zip(ends, posts, strict=True)}
        return replace(now, kept={**now.kept, **kept})

    def _told(self, *codes: str) -> Self:
        """Reports cross from those stations, and back, until nobody has news."""
        now, waiting = self, list(codes)
        while waiting:
            code = waiting.pop(0)
            for index, end in enumerate(self.line.stations[code].ends.values()):
                state, far = now.states[code], self.line.far_end(end)
                is_cut = (code, end.name) in self.cut
                report = None if is_cut else outputs.report(self.sites[code], state, state, index)
                if report != now.state(far).peer:
                    now = now._stepped(far, Heard(report))
                    waiting.append(far.station)
        return now


def _words(end: EndConfig, words: str) -> list[str]:
    name, *rest = words.split()
    needs_reason = "reason!" in verbs.GRAMMAR[name].options
    return [name, end.name, *rest, *(["--reason", _REASON] if needs_reason else [])]


def _row(end: EndConfig, words: str) -> str:
    return " ".join(f'"{word}"' if " " in word else word for word in (end.station, *_words(end, words)))
