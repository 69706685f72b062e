"""The trains of a whole line, and their drivers, who obey the signals and nothing else.

It is pure: the time and the relays are arguments, and the contacts and the happenings are results.
"""

from collections.abc import Iterator
from itertools import count

from controller.bench.channels import Contact
from controller.layout.model import Detectors, EndConfig, Line, StationClass
from controller.layout.relations import can_cross
from controller.layout.routes import checked_destination, way_to
from controller.railway.judge import Judge, Relays, title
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
        self.shut_homes: set[tuple[str, str]] = (
            set()
        )  # by station and end: the railway does not take them off
        self._track = Track(times)
        self._judge = Judge(line)
        self._news: list[Happening] = []
        self._used: set[tuple[str, str]] = set()  # signals that a train has taken, but not put back itself
        self._runaways = count(1)
        self._now = 0.0

    def advance(self, now: float, relays: Relays) -> list[Happening]:
        """A move is timed from when the last was made, so a late call skips no change of a contact."""
        self._now = now
        self._used = {(c, n) for c, n in self._used if relays(self.line.stations[c].ends[n], "lss_off")}
        self._news += self._judge.signals(now, relays, self.vehicles)
        for train in list(self.vehicles):
            while train.has_driver and train.due <= now and self._move(train, relays):
                pass
        news, self._news = self._news, []
        return news

    def open_contacts(self, relays: Relays) -> set[Contact]:
        """Those that the vehicles and the signals hold at 0."""
        found = {contact for each in self.vehicles for piece, _ in each.on for contact in piece.contacts}
        occupied = {key for each in self.vehicles for key in each.lines}
        for end in self.line.ends:
            if line_in(end) in occupied:
                found.add((end.station, end.name, "section_clear"))
            if relays(end, "lss_off"):
                found.add((end.station, end.name, "lss_on"))
        return found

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
        self, number: str, code: str, destination: str | None = None, *, route: list[EndConfig] | None = None
    ) -> RailVehicle:
        station = self.line.stations[code]
        if not 0 < len(number) <= LONGEST["train"] or not number.isprintable():
            raise UsageError(f"A train's number is 1 to {LONGEST['train']} characters. Give it such a one.")
        if station.station_class is StationClass.C and route is None:
            raise UsageError(f"No train stands at the block hut {code}. Name a class A or B station.")
        goal = checked_destination(self.line, station.ends.values(), destination) if destination else None
        train = self._add(RailVehicle(number, [Covered(self._track.platform(), 0.0)], code, goal, route))
        self._tell(Seen.STANDS, f"stands at {code}" + f", for {goal}" * bool(goal), train, code)
        return train

    def put_in_section(self, number: str, end: EndConfig, now: float) -> RailVehicle:
        """A train that has left by `end` without being followed. It will stop at the next station."""
        section = self._track.section(end)
        train = RailVehicle(number, [Covered(section, section.seconds)], end.neighbour, route=[], left_by=end)
        train.run, train.due, train.entered_at = section.seconds, now + section.seconds, now
        return self._add(train)

    def send_past_signal(self, end: EndConfig) -> None:
        """The train that waits for that signal goes whatever it shows. If there is none, a vehicle runs away."""
        train = self._next_for(end) or next(
            (each for each in self._at_home(end.station) if self._onward(each) is end), None
        )
        if train is None and self.line.stations[end.station].station_class is StationClass.C:
            raise UsageError(f"No train is coming to that signal at the block hut {end.station}. Send one.")
        (train or self.stand(f"runaway-{next(self._runaways)}", end.station)).sent_by = end

    def part(self, train: RailVehicle) -> None:
        """Its rear is left in the section that it is in, or else in the next."""
        if not train.has_driver:
            raise UsageError(f"{train.number} is no train. Name one that has a driver.")
        train.will_part = True
        self._part_if_due(train)

    def lift(self, vehicle: RailVehicle) -> None:
        self.vehicles.remove(vehicle)
        self._tell(Seen.LIFTED, "is lifted off the railway", vehicle, vehicle.station)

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
            self._tell(Seen.ARRIVES, f"is in at {end.station} from {end.neighbour}", train, end.station, end)
        self._part_if_due(train)
        if on[-1].ends_at <= train.run + _NEARLY_S:
            if not train.ahead:
                train.ahead += self._way_on(train, relays)
            if not train.ahead:
                return False
            self._enter(train, train.ahead.popleft())
        mark = min(on[-1].ends_at, on[0].ends_at + length) if len(on) > 1 else on[-1].ends_at
        train.run, train.due = mark, self._now + mark - train.run
        return True

    def _enter(self, train: RailVehicle, piece: Piece) -> None:
        is_entering = piece.lines - train.lines
        train.on.append(Covered(piece, train.run + piece.seconds))
        if is_entering and (end := train.left_by):
            train.entered_at = self._now
            how = ", past a signal at ON" * (train.sent_by is not None)
            train.sent_by = None
            self._tell(Seen.LEAVES, f"leaves {end.station} for {end.neighbour}{how}", train, end.station, end)
            self._news += self._judge.entry(train, end, self.vehicles)

    def _part_if_due(self, train: RailVehicle) -> None:
        end = train.left_by
        if train.will_part and end and not train.ahead and len(train.on) == 1:
            train.will_part = False
            names = (f"{train.number}-rear" + f"-{n}" * (n > 1) for n in count(1))
            name = next(name for name in names if all(each.number != name for each in self.vehicles))
            rear = RailVehicle(name, list(train.on), train.station, left_by=end, has_driver=False)
            self.vehicles.append(rear)
            self._tell(Seen.PARTS, f"has parted, and leaves {name} in {title(end)}", train, end.station, end)

    def _way_on(self, train: RailVehicle, relays: Relays) -> list[Piece]:
        """The pieces up to the next signal, if the driver may go."""
        station = self.line.stations[train.station]
        if train.left_by is None:
            for end in self._exits(train):
                if self._next_for(end) is train and self._may_leave(train, end, relays):
                    return self._start(train, end, self._track.way_out(end), relays)
            train.signalled_at = None
            return []
        home = self.line.far_end(train.left_by)
        if onward := self._onward(train):
            if not self._may_leave(train, onward, relays):
                train.signalled_at = None
                return self._wait(train, home)
            signal = [self._track.past_home(home)] * relays(onward, "lss_off")
            way = self._start(train, onward, [*signal, *self._track.way_past_hut(home, onward)], relays)
            train.came_by = home if way else train.came_by
            return way
        way = [self._track.past_home(home), *self._track.way_in(station, home)]
        is_full = not can_cross(station) and any(self._standing_at(station.code))
        if is_full or (home.station, home.name) in self.shut_homes or not self._is_free(train, way):
            return self._wait(train, home)
        train.left_by, train.came_by, train.is_waiting = None, home, False
        self.vehicles.sort(key=lambda each: each is train)
        return way

    def _may_leave(self, train: RailVehicle, end: EndConfig, relays: Relays) -> bool:
        is_off = relays(end, "lss_off") and (end.station, end.name) not in self._used
        return is_off or train.sent_by is end

    def _start(self, train: RailVehicle, end: EndConfig, way: list[Piece], relays: Relays) -> list[Piece]:
        if train.signalled_at is None:
            train.signalled_at = self._now
        if self._now < train.signalled_at + self.times.starting_s or not self._is_free(train, way):
            return []
        if relays(end, "lss_off"):
            train.sent_by = None
        if train.route:
            del train.route[0]
        if end.detectors is Detectors.NONE or not self.times.train_s:
            self._used.add((end.station, end.name))
        train.left_by, train.station, train.signalled_at, train.is_waiting = end, end.neighbour, None, False
        return way

    def _wait(self, train: RailVehicle, home: EndConfig) -> list[Piece]:
        if not train.is_waiting:
            train.is_waiting = True
            self._tell(Seen.WAITS, f"stops at the Home of {home.station}", train, home.station, home)
        return []

    def _is_free(self, train: RailVehicle, way: list[Piece]) -> bool:
        rails = {piece.rail for piece in way if piece.rail}
        others = (each for each in self.vehicles if each is not train)
        return not any(
            piece.rail in rails for each in others for piece in (*(c.piece for c in each.on), *each.ahead)
        )

    def _standing_at(self, code: str) -> Iterator[RailVehicle]:
        return (
            each for each in self.vehicles if each.has_driver and each.station == code and not each.left_by
        )

    def _at_home(self, code: str) -> Iterator[RailVehicle]:
        return (each for each in self.vehicles if each.has_driver and each.station == code and each.left_by)

    def _onward(self, train: RailVehicle) -> EndConfig | None:
        """The end by which it will leave the block hut that it is coming to."""
        station = self.line.stations[train.station]
        if train.left_by is None or station.station_class is not StationClass.C:
            return None
        return next(end for end in station.ends.values() if end.name != train.left_by.far_name)

    def _exits(self, train: RailVehicle) -> list[EndConfig]:
        """The ends whose signal its driver would take for his own. He reverses only at a terminus."""
        if train.route is not None:
            return train.route[:1]
        ends = list(self.line.stations[train.station].ends.values())
        if train.sent_by or len(ends) == 1:
            return [train.sent_by] if train.sent_by else ends
        onward = [end for end in ends if end is not train.came_by]
        if train.destination is None:
            return onward
        if train.destination == train.station and train.came_by:
            return []
        return [end for end in onward if way_to(self.line, [end], train.destination)]

    def _next_for(self, end: EndConfig) -> RailVehicle | None:
        """One whose shortest way this is goes before one that might take any."""

        def is_bound_there(train: RailVehicle) -> bool:
            goal = train.destination
            is_running = goal is not None and (goal != train.station or train.came_by is None)
            return is_running and way_to(self.line, self._exits(train), goal or "") is end

        waiting = [
            each for each in self._standing_at(end.station) if any(e is end for e in self._exits(each))
        ]
        return min(waiting, key=lambda each: (each.sent_by is None, not is_bound_there(each)), default=None)
