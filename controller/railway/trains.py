"""The trains of a whole line: where each one is, and the contacts that it works.

It is pure: the time and the relays are arguments, and the contacts and the happenings are results.
"""

from itertools import count

from controller.bench.channels import Contact
from controller.layout.model import EndConfig, Line, StationClass, StationConfig
from controller.layout.routes import checked_destination, way_to
from controller.railway.drivers import Drivers
from controller.railway.judge import Judge, title
from controller.railway.precedence import first_for
from controller.railway.signals import Points, Relays, is_starter_off
from controller.railway.track import LineKey, Piece, RunningTimes, Track, line_in
from controller.railway.vehicle import Covered, Happening, RailVehicle, Seen
from controller.text import printable
from controller.verbs import LONGEST, UsageError

MOST_VEHICLES = 200
_NEARLY_S = 1e-9


class RunningTrains:
    def __init__(self, line: Line, times: RunningTimes) -> None:
        self.line = line
        self.times = times
        self.vehicles: list[RailVehicle] = []  # of those at one station, the first has stood longest
        self.points = {(e.station, e.name): Points(e, times.points_s) for e in line.ends if e.roads}
        self.drivers = Drivers(line, times, self.vehicles, self.points)
        self._track = Track(times)
        self._judge = Judge(line, self.vehicles, self.points)
        self._news: list[Happening] = []
        self._runaways = count(1)
        self._now = 0.0

    def advance(self, now: float, relays: Relays) -> list[Happening]:
        """A move is timed from when the last was made, so a late call skips no change of a contact."""
        self._now = now
        self.drivers.look(now, relays)
        for points in self.points.values():
            if self.times.is_simulated:
                points.follow_contacts(relays)
            else:
                points.follow_calls(relays, now)
        self._news += self._judge.look(now, relays)
        for train in list(self.vehicles):
            while train.has_driver and not train.is_held and train.due <= now and self._move(train, relays):
                pass
        news, self._news = self._news, []
        return news

    def contacts(self, relays: Relays) -> dict[Contact, bool]:
        """Those that the vehicles, the signals and the points work. Any other is at rest."""
        opened = {contact for each in self.vehicles for piece, _ in each.on for contact in piece.contacts}
        occupied = {key for each in self.vehicles for key in each.lines}
        for end in self.line.ends:
            if line_in(end) in occupied:
                opened.add((end.station, end.name, "section_clear"))
            if is_starter_off(end, relays):
                opened.add((end.station, end.name, "lss_on"))
            if relays(end, "home_off"):
                opened.add((end.station, end.name, "home_on"))
        return dict.fromkeys(opened, False) | {
            (*place, f"{road}_set"): road == points.road and self._now >= points.settle_at
            for place, points in self.points.items()
            for road in points.end.detected_roads
        }

    def on_line(self, key: LineKey) -> list[RailVehicle]:
        return [each for each in self.vehicles if key in each.lines]

    def called(self, number: str) -> RailVehicle:
        """Like all that follow, raises UsageError."""
        for each in self.vehicles:
            if each.number == number:
                return each
        known = ", ".join(each.number for each in self.vehicles)
        remedy = f"Name one of: {known}." if known else "There is none on the railway."
        raise UsageError(f'No vehicle is called "{printable(number[:60])}". {remedy}')

    def stand(
        self,
        number: str,
        code: str,
        destination: str | None = None,
        *,
        route: list[EndConfig] | None = None,
        road: str | None = None,
    ) -> RailVehicle:
        """On the first free road that leads its way, unless `road` names one, or none."""
        station = self.line.stations[code]
        if not 0 < len(number) <= LONGEST["train"] or not number.isprintable():
            raise UsageError(f"A train's number is 1 to {LONGEST['train']} characters. Give it such a one.")
        if station.station_class is StationClass.C and route is None:
            raise UsageError(f"No train stands at the block hut {code}. Name a class A or B station.")
        goal = checked_destination(self.line, station.ends.values(), destination) if destination else None
        if road is None:
            way = route[0] if route else way_to(self.line, station.ends.values(), goal or "")
            road = self._free_road(station, way.roads if way else station.roads)
        room = Covered(self._track.standing_room(station, road), 0.0)
        train = self._add(RailVehicle(number, [room], code, goal, route, road))
        story = f"stands at {code}" + f" on {road}" * bool(road) + f", for {goal}" * bool(goal)
        self._tell(Seen.STANDS, story, train, code)
        return train

    def put_in_section(self, number: str, end: EndConfig, now: float) -> RailVehicle:
        """A train that has left by `end` without being followed. It will stop at the next station."""
        section = self._track.section(end)
        train = RailVehicle(number, [Covered(section, section.seconds)], end.neighbour, route=[], left_by=end)
        train.run, train.due, train.entered_at = section.seconds, now + section.seconds, now
        return self._add(train)

    def send_past_signal(self, end: EndConfig) -> None:
        """The train that waits for that signal goes whatever it shows. If there is none, a vehicle runs away."""
        points = self.points.get((end.station, end.name))
        road = points.road if points else ""
        train = first_for(
            self.line, (each for each in self.drivers.standing_at(end.station) if each.road == road), end
        )
        train = train or next(
            (each for each in self.drivers.at_home(end.station) if self.drivers.onward(each) is end), None
        )
        if train is None and end.is_at_a_hut:
            raise UsageError(f"No train is coming to that signal at the block hut {end.station}. Send one.")
        (train or self.stand(f"runaway-{next(self._runaways)}", end.station, road=road)).sent_by = end

    def send_past_home(self, home: EndConfig) -> None:
        """The train that is coming passes it whatever it shows."""
        far = self.line.far_end(home)
        train = next((each for each in self.drivers.at_home(home.station) if each.left_by is far), None)
        if train is None:
            raise UsageError(
                f"No train is coming to {home.station} from {home.name}. Send one with `depart`."
            )
        train.sent_by = self.drivers.onward(train) or home

    def throw_points(self, end: EndConfig, road: str) -> None:
        """By hand. Points that are being called go back again."""
        if road not in end.roads:
            remedy = f"Name one of: {', '.join(end.roads)}." if end.roads else "That end has no roads."
            raise UsageError(f'The points cannot be set for "{printable(road[:60])}". {remedy}')
        self.points[end.station, end.name].throw(road, self._now)

    def part(self, train: RailVehicle) -> None:
        """Its rear is left in the section that it is in, or else in the next."""
        if not train.has_driver:
            raise UsageError(f"{train.number} is no train. Name one that has a driver.")
        train.will_part = True
        self._part_if_due(train)

    def lift(self, vehicle: RailVehicle) -> None:
        self.vehicles.remove(vehicle)
        self._tell(Seen.LIFTED, "is lifted off the railway", vehicle, vehicle.station)

    def _free_road(self, station: StationConfig, roads: tuple[str, ...]) -> str:
        taken = {each.road for each in self.drivers.standing_at(station.code)}
        free = [road for road in roads if road not in taken]
        if roads and not free:
            raise UsageError(f"{station.code} has no free road for it. Stand it at another station.")
        return "".join(free[:1])

    def _add(self, vehicle: RailVehicle) -> RailVehicle:
        if any(each.number == vehicle.number for each in self.vehicles):
            raise UsageError(f"{vehicle.number} is on the railway already. Give each train its own number.")
        if len(self.vehicles) >= MOST_VEHICLES:
            raise UsageError(f"The railway holds {MOST_VEHICLES} vehicles at most. Lift one off.")
        self.vehicles.append(vehicle)
        return vehicle

    def _tell(
        self, kind: Seen, story: str, who: RailVehicle, code: str, end: EndConfig | None = None
    ) -> None:
        self._news.append(Happening(kind, f"{who.number} {story}.", who, code, end))

    def _move(self, train: RailVehicle, relays: Relays) -> bool:
        """To where its front or its tail next changes pieces. False if it has to stand."""
        on, length, before = train.on, self.times.train_s, train.lines
        while len(on) > 1 and on[0].ends_at + length <= train.run + _NEARLY_S:
            del on[0]
        if (end := train.came_by) and line_in(end) in before - train.lines:
            story = f"is in at {end.station} from {end.neighbour}" + f", on {train.road}" * bool(train.road)
            self._tell(Seen.ARRIVES, story, train, end.station, end)
        self._part_if_due(train)
        if on[-1].ends_at <= train.run + _NEARLY_S:
            if not train.ahead:
                train.ahead += self.drivers.way_on(train, relays)
            if not train.ahead:
                self._stop(train)
                return False
            train.is_waiting = False
            self._enter(train, train.ahead.popleft())
        mark = min(on[-1].ends_at, on[0].ends_at + length) if len(on) > 1 else on[-1].ends_at
        train.run, train.due = mark, self._now + mark - train.run
        return True

    def _stop(self, train: RailVehicle) -> None:
        if train.left_by and not train.is_waiting:
            train.is_waiting, home = True, self.line.far_end(train.left_by)
            self._tell(Seen.WAITS, f"stops at the Home of {home.station}", train, home.station, home)

    def _enter(self, train: RailVehicle, piece: Piece) -> None:
        is_entering = piece.lines - train.lines
        train.on.append(Covered(piece, train.run + piece.seconds))
        if is_entering and (end := train.left_by):
            train.entered_at = self._now
            how = ", past a signal at ON" * (train.sent_by is not None)
            train.sent_by = None
            self._tell(Seen.LEAVES, f"leaves {end.station} for {end.neighbour}{how}", train, end.station, end)
            self._news += self._judge.entry(train, end)
        if piece.road and train.came_by:
            self._news += self._judge.arrival(train, train.came_by)

    def _part_if_due(self, train: RailVehicle) -> None:
        end = train.left_by
        if train.will_part and end and not train.ahead and len(train.on) == 1:
            train.will_part = False
            names = (f"{train.number}-rear" + f"-{n}" * (n > 1) for n in count(1))
            name = next(name for name in names if all(each.number != name for each in self.vehicles))
            rear = RailVehicle(name, list(train.on), train.station, left_by=end, has_driver=False)
            self.vehicles.append(rear)
            self._tell(Seen.PARTS, f"has parted, and leaves {name} in {title(end)}", train, end.station, end)
