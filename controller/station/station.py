"""The station as its host sees it. Every call takes the monotonic time and returns the effects that are due."""

from collections.abc import Callable, Mapping
from datetime import datetime
from functools import partial
from math import inf

from controller.instruments.parts import Control
from controller.interlocking.events import Act, Cause, Command, Elapsed, Sensed, Timer
from controller.interlocking.routes.state import HELD, RouteAct
from controller.interlocking.state import Going, Leaving, StationState, TimeRelease
from controller.layout import model
from controller.layout.contacts import HOME_OUTPUTS
from controller.layout.differences import difference
from controller.layout.routes import checked_destination
from controller.link import events as link_events
from controller.link.session import Link
from controller.messages import Answer, Status, mistaken
from controller.records import StoredState
from controller.station import commands, queries, roads
from controller.station.device_io import DeviceIO
from controller.station.effects import Effect, HangUp, Reply, Transmit
from controller.station.end_runtime import SIGNAL_IS_HELD, EndRuntime
from controller.station.instrument.group import InstrumentGroup
from controller.station.moments import Moments
from controller.station.replies import Replies
from controller.station.reports import Reporter
from controller.station.runtime import Runtime
from controller.verbs import UsageError, Verb
from firmware_bridge.spec import Reading


class Station:
    """Takes in each event, and then does all that follows from it, in the order of `_catch_up`."""

    def __init__(
        self,
        line: model.Line,
        code: str,
        *,
        memory: StoredState,
        keys: Mapping[str, bytes],
        entropy: Callable[[int], bytes],
        clock: Callable[[], datetime],
        now: float,
    ) -> None:
        """`keys` is by end name. `clock` is the wall clock, which only ever dates records. Call `tick` first."""
        self.layout = line.stations[code]
        links = [_link(line, config, keys[config.name], entropy) for config in self.layout.ends.values()]
        self._runtime = Runtime(line, self.layout, memory, links, entropy, clock, now)
        self._ends = {end.name: end for end in self._runtime.ends}
        self._io = DeviceIO(line.timing.io_timeout, self._runtime.commits.time)
        self._instruments = InstrumentGroup(self._runtime)
        self._controls = self._instruments.controls
        self._reporters = [Reporter(self._runtime, end) for end in self._runtime.ends]
        self._replies = Replies(self._runtime)
        self._moments = Moments(self._runtime)
        self._has_alive_output = any("alive" in config.outputs for config in self.layout.ends.values())
        self._is_wired = bool(self.layout.devices)
        self._timers_due = now
        self.deadline = now  # when `tick` is next needed
        for end in self._runtime.ends:
            if end.config.roads:
                end.road_for = partial(roads.road_for, self._runtime, end)
            self._sense(end)
            self._moments.relays(end)

    @property
    def live(self) -> StationState:
        """The interlocking's live state, with the ends in the line file's order."""
        return self._runtime.live

    def outputs(self, end_name: str) -> Mapping[str, bool]:
        return self._ends[end_name].outputs.levels

    def levels(self, end_name: str) -> Mapping[str, bool | None]:
        """Its inputs and its outputs."""
        return {**self._ends[end_name].inputs.values, **self.outputs(end_name)}

    def controls(self, end_name: str) -> list[Control]:
        return list(self._controls[self._ends[end_name].index].controls.values())

    def status(self) -> Status:
        return queries.status(self._runtime, self._instruments)

    def tick(self, now: float) -> list[Effect]:
        self._begin(now)
        return self._finish()

    def scanned(self, now: float, device: str, reading: Reading) -> list[Effect]:
        self._begin(now)
        self._io.take(now, device, reading)
        self._read_inputs()
        if reading.lapsed:
            self._put_back(
                device, reading.lapsed, "Its relay on {} was not renewed in time, and may have fallen."
            )
        if reading.held:
            self._put_back(device, reading.held, SIGNAL_IS_HELD)
        if self._has_alive_output and self._io.beat(now):
            self._runtime.note_change()
        return self._finish()

    def simulate(self, now: float, end_name: str, levels: Mapping[str, bool | None]) -> list[Effect]:
        """Works simulated contacts that are on no channel."""
        self._begin(now)
        end = self._ends[end_name]
        moved = [end]
        for name, value in levels.items():
            for each in [each for each in self._runtime.ends if name in each.config.road_tracks] or [end]:
                each.inputs.set_level(each.config.contact(name), value)
                moved.append(each)
        self._sense(*dict.fromkeys(moved))
        return self._finish()

    def simulate_read_back(self, now: float, end_name: str, disobeying: frozenset[str]) -> list[Effect]:
        self._begin(now)
        self._ends[end_name].inputs.take_unwired_relays(disobeying)
        self._sense(self._ends[end_name])
        return self._finish()

    def connected(self, now: float, end_name: str, connection: int) -> list[Effect]:
        self._begin(now)
        self._ends[end_name].link.opened(connection, now)
        return self._finish()

    def disconnected(self, now: float, end_name: str, connection: int) -> list[Effect]:
        self._begin(now)
        self._ends[end_name].link.closed(connection, now)
        return self._finish()

    def received(self, now: float, end_name: str, connection: int, data: bytes) -> list[Effect]:
        self._begin(now)
        end = self._ends[end_name]
        self._from_link(end, end.link.receive(connection, data, now))
        return self._finish()

    def committed(self, now: float) -> list[Effect]:
        self._begin(now)
        self._runtime.commits.committed()
        self._runtime.note_change()
        return self._finish()

    def commit_failed(self, now: float, why: str) -> list[Effect]:
        self._begin(now)
        runtime = self._runtime
        is_news = runtime.commits.failure is None
        runtime.commits.failed(now, why)
        if is_news:
            for end in runtime.ends:
                runtime.fault(end, Cause.DATABASE, why)
        return self._finish()

    def flush(self, now: float) -> list[Effect]:
        """Writes what the recorder is holding, without waiting."""
        self._begin(now)
        self._runtime.commits.record_by(now)
        return self._finish()

    def command(self, now: float, verb: Verb, token: object, *, patience: float = 0.0) -> list[Effect]:
        """A `Reply` with `token` follows. It waits up to `patience` for the neighbour to record a shunting order."""
        self._begin(now)
        if not verb.grammar.read_only:
            self._settle()
        given_at_ms = self._runtime.commits.time_ms()
        try:
            answer = self._answer(verb)
        except UsageError as error:
            answer = mistaken(str(error))
        if not verb.grammar.read_only:
            self._moments.verb(given_at_ms, verb, answer)
        if verb.grammar.read_only or not answer["ok"]:
            self._runtime.effects.append(Reply(token, answer))
        else:
            self._replies.hold(token, verb, answer, now + patience)
            self._runtime.note_change()
        return self._finish()

    def _answer(self, verb: Verb) -> Answer:
        """A verb is a query, a stroke on the instrument, or else a command for the interlocking."""
        if verb.grammar.read_only:
            return queries.answer(self._runtime, self._instruments, self._io, verb)
        if not verb.neighbour:
            return commands.work(self._runtime, verb)
        end = commands.find_end(self._runtime, verb.neighbour)
        if verb.destination:
            verb = verb.having(
                {"for": checked_destination(self._runtime.line, [end.config], verb.destination)}
            )
        if verb.grammar.on_instrument:
            return self._work_controls(end, verb)
        answer = commands.work(self._runtime, verb)
        if answer["ok"]:
            self._controls[end.index].instrument.by_hand = False
        return answer

    def _work_controls(self, end: EndRuntime, verb: Verb) -> Answer:
        entries = self._runtime.commits.entries
        already = len(entries)
        answer = self._controls[end.index].command(verb)
        if end.inputs.has_moved:
            self._sense(end)
        self._runtime.note_change()
        return answer or commands.done(entries[already:])

    def _begin(self, now: float) -> None:
        """What has gone stale goes first, however late the host calls."""
        self._runtime.now = now
        self._runtime.commits.forget_time()
        if self._io.expire(now):
            self._read_inputs()

    def _read_inputs(self) -> None:
        self._sense(*[end for end in self._runtime.ends if end.inputs.take(self._io.readings)])
        for end in self._runtime.ends:
            if end.held != (held := self._io.held(end.config.outputs.get("lss_off", ()))):
                end.held = held
                self._runtime.note_change()
            if Timer.RELEASE_READ in end.timers:
                self._confirm_release(end)
            if self._runtime.state(end).going is Going.SIGNALLED and not end.outputs.levels["lss_off"]:
                self._runtime.note_change()  # the relay is waiting for a reading

    def _put_back(self, device: str, channels: frozenset[str], why: str) -> None:
        """The tracks may be on another board, and then nothing else would keep the relay from rising again."""
        for end in self._runtime.ends:
            fallen = [
                (name, w) for name, w in end.config.relays if w.device == device and w.channel in channels
            ]
            starters = [
                str(wire) for name, wire in fallen if name in ("lss_off", f"{end.throat.road}_starter_off")
            ]
            if starters and self._runtime.state(end).going is Going.SIGNALLED:
                self._runtime.apply(end, Command(Act.SIGNAL_ON), reason=why.format(", ".join(starters)))
            if homes := [str(wire) for name, wire in fallen if name == "home_off"]:
                self._put_home_back(end, why.format(", ".join(homes)))

    def _put_home_back(self, end: EndRuntime, reason: str) -> None:
        runtime = self._runtime
        if end.config.roads:
            roads.obey(runtime, end, RouteAct.HOME_ON, reason=reason)
        elif runtime.state(onward := runtime.ends[1 - end.index]).going is Going.SIGNALLED:
            runtime.apply(onward, Command(Act.SIGNAL_ON), reason=reason)

    def _sense(self, *ends: EndRuntime) -> None:
        """Ends may share a track, so each has the new reading before anything is permitted at any of them."""
        for end in ends:
            self._pass_on_contacts(end)
        for end in ends:
            self._controls[end.index].read_contacts(end.inputs.values)
            self._runtime.note_change()

    def _pass_on_contacts(self, end: EndRuntime) -> None:
        runtime = self._runtime
        dropouts = end.inputs.dropouts
        state = runtime.state(end)
        contacts = end.inputs.contacts(
            runtime.now,
            signal_off=state.going is Going.SIGNALLED,
            relay_up=end.outputs.levels["lss_off"],
            train_leaving=state.tracks.leaving is Leaving.TRAIN,
        )
        self._io.note_changes(end, {name: level.value for name, level in end.inputs.raw.items()})
        self._moments.contacts(end)
        if not dropouts and end.inputs.dropouts:
            runtime.log("a track detector is chattering", {"neighbour": end.name}, warning=True)
        if end.config.roads:
            contacts = roads.completed(runtime, end, contacts)
        if contacts != runtime.state(end).contacts:
            runtime.apply(end, Sensed(contacts))

    def _run_timers(self, end: EndRuntime) -> None:
        runtime = self._runtime
        if runtime.now >= end.inputs.deadline:
            self._sense(end)
        for timer, due in list(end.timers.items()):
            if timer is not Timer.RELEASE_READ and runtime.now >= due:
                del end.timers[timer]
                runtime.apply(end, Elapsed(timer))
                if timer is Timer.RELEASE:
                    end.timers[Timer.RELEASE_READ] = due
        if Timer.RELEASE_READ in end.timers:
            self._confirm_release(end)

    def _confirm_release(self, end: EndRuntime) -> None:
        if end.inputs.exit_read_since(end.timers[Timer.RELEASE_READ]):
            self._runtime.apply(end, Elapsed(Timer.RELEASE_READ))
        if self._runtime.state(end).waits.release is not TimeRelease.RAN_OUT:
            del end.timers[Timer.RELEASE_READ]

    def _from_link(self, end: EndRuntime, events: list[link_events.Event]) -> None:
        runtime = self._runtime
        for event in events:
            match event:
                case link_events.Send():
                    runtime.effects.append(Transmit(end.name, event.connection, event.data))
                case link_events.Received():
                    self._reporters[end.index].hear(event.message)
                    runtime.note_change()
                case link_events.Rang():
                    self._controls[end.index].hear(event.beats)
                    runtime.note_change()
                case link_events.Lost():
                    self._controls[end.index].bell.cut_off(runtime.now)
                    self._reporters[end.index].lose(event.why)
                case link_events.Close():
                    runtime.effects.append(HangUp(end.name, event.connection))

    def _settle(self) -> float:
        """Returns when a link next needs polling."""
        runtime = self._runtime
        while True:
            if runtime.changed or runtime.now >= self._timers_due or runtime.now >= runtime.commits.deadline:
                self._catch_up()
            links_due = inf
            for end in runtime.ends:
                if (due := end.link.deadline) <= runtime.now:
                    self._from_link(end, end.link.poll(runtime.now))
                    due = end.link.deadline
                links_due = min(links_due, due)
            if not runtime.changed:
                return links_due

    def _finish(self) -> list[Effect]:
        runtime = self._runtime
        links_due = self._settle()
        self.deadline = min(links_due, self._timers_due, self._io.deadline, runtime.commits.deadline)
        effects, runtime.effects = runtime.effects, []
        return effects

    def _catch_up(self) -> None:
        runtime = self._runtime
        for end in runtime.ends:
            self._run_timers(end)
            if runtime.has_roads:  # before an instrument can close the line, and so end the proof
                roads.follow_trains(runtime, end)
        shown = None
        while shown is not runtime.live:  # showing a signal can change what its repeater proves
            self._instruments.follow()
            shown = runtime.live
            if runtime.has_roads:
                roads.follow(runtime)
            self._show_all()
        if self._is_wired:
            runtime.effects += self._io.drive(runtime.ends)
        runtime.write()
        for reporter, controls in zip(self._reporters, self._controls, strict=True):
            reporter.publish(controls.signs())
        self._replies.send_due()
        runtime.caught_up()
        timers = (
            due
            for end in runtime.ends
            for timer, due in end.timers.items()
            if timer is not Timer.RELEASE_READ
        )
        self._timers_due = min(
            *timers,
            *(end.inputs.deadline for end in runtime.ends),
            *(end.held_until for end in runtime.ends if end.throat.route in HELD),
            *(reporter.deadline for reporter in self._reporters),
            self._replies.deadline,
            self._instruments.deadline,
        )

    def _show_all(self) -> None:
        signals = self._signals()
        for end in self._runtime.ends:
            while self._show(end, signals[end.index]):
                self._sense(end)  # the repeater is judged against what the signal should show
                signals = self._signals()

    def _signals(self) -> list[dict[str, bool]]:
        """For each end, the relays of its signals and points."""
        runtime = self._runtime
        may_show = list(map(self._may_show_signal, runtime.ends))
        signals = [{"lss_off": each} for each in may_show]
        if runtime.has_roads:
            signals = roads.relays(runtime, may_show)
        for end in runtime.ends:
            if end.config.is_at_a_hut:
                signals[end.index] |= dict.fromkeys(HOME_OUTPUTS, may_show[1 - end.index])
        return signals

    def _show(self, end: EndRuntime, signals: Mapping[str, bool]) -> bool:
        """True if `lss_off` has moved."""
        runtime = self._runtime
        was_off = end.outputs.levels["lss_off"]
        others = {**self._controls[end.index].outputs(), "alive": self._io.alive, **signals}
        if end.outputs.show(
            end.site, runtime.state(end), runtime.commits.durable.state.ends[end.index], others
        ):
            self._io.note_changes(end, end.outputs.levels)
            self._moments.relays(end)
        return end.outputs.levels["lss_off"] != was_off

    def _may_show_signal(self, end: EndRuntime) -> bool:
        is_signalled = self._runtime.state(end).going is Going.SIGNALLED
        return is_signalled and end.inputs.exit_read_since(end.signal_needs_reading_from)


def _link(line: model.Line, end: model.EndConfig, key: bytes, entropy: Callable[[int], bytes]) -> Link:
    section = end.section
    return Link(
        key=key,
        own=end.station,
        peer=end.neighbour,
        definition=section.definition,
        heartbeat=section.heartbeat,
        timeout=section.link_timeout,
        entropy=entropy,
        baud=section.baud,
        difference=lambda is_far: difference(line, section, is_far, f"at {end.neighbour} it is"),
    )
