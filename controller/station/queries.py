"""The answers that change nothing: `status`, `why` and `io`."""

from math import ceil

from controller import due
from controller.interlocking.events import Act, Command, Timer
from controller.interlocking.notices import WORDS
from controller.interlocking.outputs import awaiting_consent, lines
from controller.interlocking.state import (
    FAR_RELEASE_RUNS,
    RELEASE_STANDS,
    TRAIN_COMING,
    TRAIN_GOING,
    WORKING,
    ArrivalProof,
    Going,
    RequestKind,
    Zone,
)
from controller.layout.model import Channel
from controller.link.notes import Topic
from controller.messages import (
    Answer,
    ChannelStatus,
    EndStatus,
    EndSummary,
    Io,
    Status,
    StoppedVerb,
    Suspension,
    Why,
)
from controller.station import commands, far_rules, journeys, next_steps, renaming, road_status
from controller.station.device_io import DeviceIO
from controller.station.end_runtime import EndRuntime
from controller.station.holds import holds
from controller.station.instrument.advice import Adviser
from controller.station.instrument.group import InstrumentGroup
from controller.station.instrument.status import face
from controller.station.runtime import Runtime
from controller.verbs import GRAMMAR, Verb

_IN_USE = (
    *(Act.OFFER, Act.ACCEPT, Act.SIGNAL_OFF, Act.DEPARTED, Act.ARRIVED, Act.REFUSE, Act.CANCEL),
    *(Act.PUSHED_BACK, Act.CAUTION, Act.BLOCK_BACK, Act.BLOCK_FORWARD, Act.LINE_BLOCK, Act.DANGER),
    Act.SUSPEND,
)
_SUSPENDED = (Act.RESET, Act.OFFER, Act.ACCEPT, Act.SIGNAL_OFF, Act.PAPER_GIVE, Act.PAPER_TAKE, Act.DANGER)


def answer(runtime: Runtime, instruments: InstrumentGroup, devices: DeviceIO, verb: Verb) -> Answer:
    """Raises UsageError. `register` and `events` never come here: the host reads them from the disk."""
    if verb.name == "why":
        return why(runtime, commands.find_end(runtime, verb.neighbour))
    return io(runtime, devices) if verb.name == "io" else status(runtime, instruments)


def status(runtime: Runtime, instruments: InstrumentGroup) -> Status:
    station = runtime.station
    warnings = [*station.warnings, *renaming.warnings(runtime.left_out)]
    warnings += [
        f"A track at the {end.name} end has chattered {end.inputs.dropouts} times: clean the rails and wheels, "
        "or lengthen clear_delay."
        for end in runtime.ends
        if end.inputs.dropouts
    ]
    warnings += filter(None, map(runtime.simulated_neighbour, runtime.ends))
    warnings += [
        f"A second caller has the name and key of {end.far_name}, and is being turned away. "
        f"Stop the other daemon that runs {end.config.neighbour}."
        for end in runtime.ends
        if end.link.has_rival(runtime.now)
    ]
    return {
        "ok": True,
        "station": station.code,
        "name": station.name,
        "class": station.station_class.value,
        "simulated": station.simulated,
        "weather": "fog" if runtime.live.fog else "clear",
        "daylight": "night" if runtime.live.night else "day",
        "database": runtime.commits.failure or "ok",
        "last_entry": runtime.commits.last_id,
        "warnings": warnings,
        "ends": {end.name: _end_status(runtime, instruments, end) for end in runtime.ends},
        "roads": road_status.of_roads(runtime),
    }


def _summary(runtime: Runtime, end: EndRuntime) -> EndSummary:
    state = runtime.state(end)
    going, coming = lines(end.site, state)
    return {
        "neighbour_name": end.far_name,
        "link": "down" if state.peer is None else "up",
        "going": going.value,
        "coming": coming.value,
        "asked": due.asked(state),
        "time_release": _release_left(runtime, end),
        "suspension": _suspension(runtime, end),
        "holds": holds(end, state),
        "next": next_steps.all_worded(runtime, end),
    }


def _end_status(runtime: Runtime, instruments: InstrumentGroup, end: EndRuntime) -> EndStatus:
    state = runtime.state(end)
    going_train, coming_train = journeys.numbers(end, state)
    shown: EndStatus = {
        **_summary(runtime, end),
        "neighbour": end.config.neighbour,
        "line": "single" if end.site.single else "double",
        "instrument": end.config.section.instrument,
        "danger": state.restrictions.danger
        or state.restrictions.far_danger
        or state.restrictions.refusal
        or state.restrictions.far_refusal,
        "inputs": {**end.inputs.values, **road_status.worked_out(end)},
        "route": road_status.of_route(runtime, end),
        "outputs": dict(end.outputs.levels),
        "going_train": going_train,
        "coming_train": coming_train,
        "going_for": None if end.kept.paper_going else end.records.notes.get(Topic.DESTINATION),
        "coming_for": end.kept.coming_for if state.coming_request and not end.kept.paper_coming else None,
        "trains_in": journeys.trains_in(end),
        "going_train_out": state.going in TRAIN_GOING or state.forms.paper_going,
        "coming_train_out": state.coming in TRAIN_COMING or state.forms.paper_coming,
        "arrival_proved": state.tracks.proof is ArrivalProof.PROVED,
        "to_agree": [act.partition(" ")[2] for act in awaiting_consent(state)],
        "blocks": [
            WORDS[f].replace(" ", "-")
            for f in RequestKind
            if state.asks[f].stands and f is not RequestKind.CAUTION
        ],
        "order": {"zone": state.forms.order.value, "issued": state.forms.order_issued}
        if state.forms.order
        else None,
        "counters": {name: end.records.counters.get(name, 0) for name in ("cancel", "push-back", "reset")},
        "link_statistics": end.link.status(runtime.now),
        "face": face(instruments.controls[end.index]),
        "advice": {"lines": [], "verbs": []},  # it is worked out from the rest
    }
    shown["advice"] = Adviser(runtime, end, instruments.controls[end.index], shown).advice()
    return shown


def _release_left(runtime: Runtime, end: EndRuntime) -> int | None:
    state = runtime.state(end)
    if state.waits.release_owed:
        return ceil(runtime.line.timing.time_release)
    is_unheard = state.service not in WORKING and state.peer is None
    if state.waits.release not in RELEASE_STANDS and not (
        is_unheard and state.waits.far_release in FAR_RELEASE_RUNS
    ):
        return None
    return max(0, ceil(end.timers.get(Timer.RELEASE, runtime.now) - runtime.now))


def _suspension(runtime: Runtime, end: EndRuntime) -> Suspension | None:
    if runtime.state(end).service in WORKING:
        return None
    way_out = (
        "Make sure that the section is empty. "
        f'Then: lineclear at {runtime.station.code} reset {end.name} --reason "..."'
        f", and at the other end: lineclear at {end.config.neighbour} agree {end.config.far_name}"
    )
    cause, reason, time = end.kept.suspended_cause, end.kept.suspended_reason, end.kept.suspended_time
    return {"cause": cause, "reason": reason, "time": time, "remedy": way_out}


def why(runtime: Runtime, end: EndRuntime) -> Why:
    possible = []
    stopped: list[StoppedVerb] = []
    for words, unmet in road_status.verbs(runtime, end):
        if unmet:
            stopped.append({"verb": words, "refusals": unmet})
        else:
            possible.append(words)
    for words, command in _candidates(runtime, end):
        cited = runtime.unmet(end, command)
        if not (unmet := next_steps.refusing(runtime, end, command, cited)):
            possible.append(words)
        elif all(each.citation.applies for each in cited):
            stopped.append({"verb": words, "refusals": unmet})
    return {
        "ok": True,
        "station": runtime.station.code,
        "end": end.name,
        **_summary(runtime, end),  # type: ignore[typeddict-item]  # it has none of Answer's optional keys
        "link_why": end.link.status(runtime.now)["why"],
        "can": possible,
        "cannot": stopped,
        "neighbour": {
            "unmet": far_rules.heard(runtime.line, end),
            "danger_reason": end.far_notes.get(Topic.DANGER_REASON),
            "refusal_reason": end.far_notes.get(Topic.REFUSAL_REASON),
        },
    }


def _candidates(runtime: Runtime, end: EndRuntime) -> list[tuple[str, Command]]:
    """Every act worth asking about now, with the words that would do it."""
    state = runtime.state(end)
    undoing = due.undoing(state)
    acts = [act for act, stands in undoing.items() if stands] + list(
        _IN_USE if state.service in WORKING else _SUSPENDED
    )
    # Any other verb of the interlocking is always asked about, so a new one needs no place in these lists.
    placed = {*undoing, *_IN_USE, *_SUSPENDED, Act.SHUNT}
    acts += [act for act in Act if act in GRAMMAR and act not in placed]
    if runtime.live.fog and Act.CAUTION not in acts:
        acts.append(Act.CAUTION)
    if state.going is Going.SIGNALLED:
        acts = [act for act in acts if act is not Act.SIGNAL_OFF]
    candidates = [(act.replace(" ", f" {end.name} "), Command(act)) for act in awaiting_consent(state)]
    candidates += [(f"{act.partition(' ')[0]} {end.name}", Command(act)) for act in acts]
    return candidates + [
        (f"shunt {end.name} --to {zone}", Command(Act.SHUNT, zone=zone, in_charge=True)) for zone in Zone
    ]


def io(runtime: Runtime, devices: DeviceIO) -> Io:
    channels = []
    for end in runtime.ends:
        for name, value in end.inputs.values.items():
            wired: tuple[Channel | None, ...] = end.config.inputs.get(name) or (None,)
            for wire in wired:
                raw = devices.level(wire) if wire else end.inputs.raw[name].value
                channels.append(_channel(devices, end, name, wire, "input", raw, value))
        for name, on in end.outputs.levels.items():
            for wire in end.config.outputs.get(name) or [None] * runtime.station.simulated:
                shown = _channel(devices, end, name, wire, "output", on != bool(wire and wire.inverted), on)
                channels.append(shown | {"obeying": name not in end.inputs.disobeying})
    return {
        "ok": True,
        "station": runtime.station.code,
        "simulated": runtime.station.simulated,
        "channels": channels,
    }


def _channel(
    devices: DeviceIO,
    end: EndRuntime,
    name: str,
    wire: Channel | None,
    direction: str,
    raw: bool | None,
    value: bool | None,
) -> ChannelStatus:
    return {
        "end": end.name,
        "name": name,
        "direction": direction,
        "channel": str(wire) if wire else None,
        "inverted": bool(wire and wire.inverted),
        "raw": raw,
        "value": value,
        "changed": devices.changed_at.get((end.name, name)),
    }
