"""The walk round one station's contacts and relays, with a bench board where there is one and a person elsewhere."""

import time
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace

from controller.layout.contacts import TO_REST, at_rest, is_vital, request
from controller.layout.model import Channel, EndConfig, Line, permitting
from controller.tools.boards import Boards, Levels, bench_boards, channel_of
from controller.tools.commission import wiring
from controller.tools.commission.fail_safe import RelayTrial
from controller.tools.commission.record import Check, CheckResult, Judged
from controller.tools.person import Person
from controller.tools.wiring_lock import bench_devices_of, devices_of
from firmware_bridge import catalogue
from firmware_bridge.spec import DeviceSpec, FailSafe

_SLOW_DETECTOR_S = 1.0
_STRUCK = ("bell", "buzzer")  # a bell's coil may burn out if it is held
_STROKE_S = 0.2
_MOST_SPARES = 64


class Walk:
    """Opens the boards of `ends`, which `stack` leaves safe. Raises BoardFault and PersonLeft throughout."""

    def __init__(self, line: Line, ends: list[EndConfig], person: Person, stack: ExitStack) -> None:
        self._line, self._ends, self._person = line, ends, person
        self._patience_s = _SLOW_DETECTOR_S + line.timing.io_timeout
        specs = {name: _with_spare_inputs(line.devices[name]) for end in ends for name in devices_of(end)}
        alive = [wire for end in line.ends for wire in end.outputs.get("alive", ())]
        self._boards = stack.enter_context(Boards(specs, line.timing, alive))
        self._back = stack.enter_context(
            bench_boards(line, {n for e in ends for n in bench_devices_of(line, e)})
        )
        self._boards.require_answers()
        self._back.require_answers()
        self._contact_names = {
            channel_of(wire): _title(end, name)
            for end in line.ends
            for name, wires in end.inputs.items()
            for wire in wires
        }
        self._relay_names = {
            channel_of(wire): _title(end, name)
            for end in line.ends
            for name, wires in self._line.bench_at(end).relays.items()
            for wire in wires
            if name != "alive"
        }

    def checks(self) -> Iterator[Check]:
        """Contacts come first, so that a wrong wire is found before any relay is worked."""
        roads_done: set[str] = set()
        for end in self._ends:
            self._person.tell(f"At {end.station}, the end towards {end.name}:")
            self._put_at_rest(end)
            for name, wires in end.written_inputs.items():
                yield from (self._contact(end, name, wire) for wire in wires if name not in roads_done)
            roads_done.update(end.road_tracks)
            for name, wire in end.relays:
                if name != "alive":  # the fail-safe proves that one
                    yield (check := self._relay(end, name, wire))
                    if is_vital(name) and wire in permitting(end.outputs[name]):
                        witness, judged = self._fail_safe(end, name, wire, is_wired=check.is_passed)
                        yield Check(end.name, "fail-safe", name, str(wire), witness, judged)

    def _witness(self, end: EndConfig, name: str, wire: Channel) -> Channel | None:
        return dict(zip(end.outputs[name], self._line.bench_at(end).relays.get(name, ()), strict=False)).get(
            wire
        )

    def _put_at_rest(self, end: EndConfig) -> None:
        benched = {
            name: wire for name, wire in self._line.bench_at(end).contacts.items() if name in end.inputs
        }
        for name, wire in benched.items():
            self._back.drive(wire, at_rest(end, name))
        if end.written_inputs.keys() - benched.keys():
            self._person.does(f"{TO_REST}.")
        wanted = {
            channel_of(w): at_rest(end, name) != w.inverted for name in benched for w in end.inputs[name]
        }
        wiring.await_levels(self._boards, lambda levels: wanted.items() <= levels.items(), self._patience_s)

    def _contact(self, end: EndConfig, name: str, wire: Channel) -> Check:
        is_alone = len(end.written_inputs[name]) == 1  # each of several in series must be opened by itself
        worker = self._line.bench_at(end).contacts.get(name) if is_alone else None
        place = (end.name, "contact", name, str(wire), "bench" if worker else "person")
        seen: dict[bool, Levels] = {}
        for level in (not at_rest(end, name), at_rest(end, name)):
            before = self._boards.read()
            if worker:
                self._back.drive(worker, level)
            elif not self._person.does(
                f"{request(end, name, level)} ({name if is_alone else f'only {wire}'})."
            ):
                return Check(*place, Judged(CheckResult.SKIPPED))
            seen[level] = wiring.await_levels(self._boards, before.__ne__, self._patience_s)
        may_follow = (
            name in ("detectors_ok", "section_clear") or name.startswith("handle_") or name.endswith("_set")
        )
        return Check(
            *place,
            wiring.contact_verdict(name, wire, seen[False], seen[True], self._contact_names, may_follow),
        )

    def _relay(self, end: EndConfig, name: str, wire: Channel) -> Check:
        witness = self._witness(end, name, wire)
        judged = self._watched_relay(name, wire, witness) if witness else self._seen_relay(end, name, wire)
        return Check(end.name, "relay", name, str(wire), "bench" if witness else "person", judged)

    def _drive(self, wire: Channel, on: bool) -> None:
        """One coil alone would not put a twin-coil motor back, so an output's pulsed channels go together."""
        wires = next(each for end in self._ends for each in end.outputs.values() if wire in each)
        for each in (w for w in wires if w == wire or (w.pulse and wire.pulse)):
            self._boards.drive(each, on)

    def _watched_relay(self, name: str, wire: Channel, witness: Channel) -> Judged:
        def after(on: bool) -> Levels:
            before = self._back.read()
            self._drive(wire, on)
            return wiring.await_levels(
                self._back,
                lambda levels: any(c in self._relay_names for c in wiring.moved(before, levels)),
                self._patience_s,
            )

        on = after(True)
        return wiring.relay_verdict(name, wire, witness, after(False), on, self._relay_names)

    def _seen_indication(self, name: str, wire: Channel) -> Judged:
        """Such as a red lamp, which is lit at rest."""
        if not self._person.does(f"Watch the opposite indication of {name} ({wire}), which will be put out."):
            return Judged(CheckResult.SKIPPED)
        self._boards.drive(wire, True)
        has_gone_out = self._person.confirms("Did it go out, and nothing else change?")
        self._boards.drive(wire, False)
        if has_gone_out and self._person.confirms("Is it lit again?"):
            return Judged(CheckResult.OK)
        remedy = "Check its supply, and that it is on the normally open contact of this relay."
        return Judged(CheckResult.DEAD, f"It must be lit at rest, and out while {name} is on. {remedy}")

    def _seen_relay(self, end: EndConfig, name: str, wire: Channel) -> Judged:
        if wire not in permitting(end.outputs[name]):
            return self._seen_indication(name, wire)
        if not self._person.does(f"Watch {name} ({wire}), which will be switched on."):
            return Judged(CheckResult.SKIPPED)
        self._drive(wire, True)
        if name in _STRUCK:
            self._boards.read([wire.device])
            time.sleep(_STROKE_S)
            self._drive(wire, False)
        others = sorted({each for e in self._line.stations[end.station].ends.values() for each in e.outputs})
        answer = self._person.choose(
            f"Did {name} come on? [y; n; off, if it went off; or the name of what came on instead]",
            ("y", "n", "off", *others),
        )
        self._drive(wire, False)
        if answer in ("y", name):
            return (
                Judged(CheckResult.OK)
                if self._person.confirms("Is it off again?")
                else wiring.dead_relay(stays_on=True)
            )
        if answer == "off":
            return wiring.inverted_relay(name, wire)
        return wiring.dead_relay(stays_on=False) if answer == "n" else wiring.other_relay([answer])

    def _fail_safe(self, end: EndConfig, name: str, wire: Channel, *, is_wired: bool) -> tuple[str, Judged]:
        spec, witness = self._line.devices[wire.device], self._witness(end, name, wire)
        stated_s = catalogue.fall_time_s(spec, self._line.timing.scan)
        usual = "bench" if witness else "person"
        if stated_s is None or wire.pulse:
            return usual, Judged(
                CheckResult.LATCHING, "It stays up if the daemon dies, as the line file accepts."
            )
        if not is_wired:
            return usual, Judged(CheckResult.SKIPPED, "The relay must pass first.")
        trial = RelayTrial(self._boards, wire, stated_s, self._patience_s)
        if witness:
            return usual, trial.by_bench(self._back, witness)
        if unsteady := trial.is_steady_for(self._person, name):
            return usual, unsteady
        # A heartbeat relay cuts the feed beyond the board, which goes on reading back as on.
        if spec.fail_safe is not FailSafe.HEARTBEAT_RELAY:
            self._person.tell("Timing its fall. It will go on and off a few times.")
            if judged := trial.by_read_back():
                return "read-back", judged
        return usual, trial.by_person(self._person, name)


def _title(end: EndConfig, name: str) -> str:
    return f"{name} of {end.station} towards {end.name}"


def _with_spare_inputs(spec: DeviceSpec) -> DeviceSpec:
    """A wire may be on a terminal that the line file does not use. Only a board of known size is read whole."""
    if not catalogue.KINDS[spec.type].has_spare_inputs or not spec.inputs:
        return spec
    channels = frozenset(map(str, range(_MOST_SPARES + 1)))
    problems = catalogue.problems(replace(spec, inputs=channels))
    absent = {problem.channel for problem in problems if problem.channel and not problem.is_output}
    return replace(spec, inputs=spec.inputs | (channels - absent)) if absent else spec
