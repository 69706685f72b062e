"""Runs the interlocking of a station's roads: gives it the contacts and the sections, its timers and the register."""

from collections.abc import Iterable
from dataclasses import replace

from controller.interlocking.events import Act, Command, Sensed
from controller.interlocking.routes import machine, outputs, views
from controller.interlocking.routes.machine import RouteEvent, RouteNotice, RouteOutcome
from controller.interlocking.routes.rules import Move, RouteRule, throat_is_clear_to_receive, unmet
from controller.interlocking.routes.state import HELD, INWARD, RouteAct, Throat
from controller.interlocking.situation import expects_train
from controller.interlocking.state import ArrivalProof, Contacts
from controller.messages import Refusal, refusal_of
from controller.records import Draft, Entry
from controller.station import journeys, refusal_text
from controller.station.end_runtime import EndRuntime
from controller.station.runtime import Runtime
from controller.text import printable
from controller.verbs import UsageError

_WRITTEN = (RouteEvent.POINTS_CALLED, RouteEvent.HOME_OFF, RouteEvent.HOME_ON, RouteEvent.HOME_PUT_BACK)
_ACTS = {
    Act.SIGNAL_OFF: RouteAct.SIGNAL_OFF,
    Act.SHUNT: RouteAct.SHUNT,
    Act.ACCEPT: RouteAct.LINE_CLEAR,
    Act.PAPER_GIVE: RouteAct.LINE_CLEAR,
    Act.PAPER_TAKE: RouteAct.TICKET,
}


def move(runtime: Runtime, end: EndRuntime, act: RouteAct, road: str = "") -> Move:
    ends = runtime.ends
    seen = tuple(map(EndRuntime.view, ends, runtime.live.ends))
    return Move(runtime.plans, tuple(each.throat for each in ends), seen, end.index, act, road)


def named_road(end: EndRuntime, word: str) -> str:
    """Raises UsageError if this end does not reach it."""
    if word and word.lower() not in end.config.roads:
        roads = f"Its roads are: {', '.join(end.config.roads)}." if end.config.roads else "It has none."
        raise UsageError(f'The end towards {end.name} reaches no road "{printable(word[:60])}". {roads}')
    return word.lower()


def chosen(runtime: Runtime, end: EndRuntime, act: RouteAct, road: str = "") -> tuple[Move, list[Refusal]]:
    """The act with its road, and all that stops it."""
    m = move(runtime, end, act, road)
    if act is RouteAct.LINE_CLEAR:
        m.road = m.view.set_for
    elif not road and act in (RouteAct.HOME_OFF, RouteAct.SIGNAL_OFF):
        roads = roads_to_leave(runtime, end, m) if act is RouteAct.SIGNAL_OFF else list(m.plan.roads)
        possible = machine.roads_that_will_do(m, roads)
        if len(possible) > 1:
            reason = f"The road that is set will not do, and {' or '.join(possible)} would."
            remedy = f"Name one: `{act} {end.name} --road {possible[0]}`."
            return m, [refusal_of("which-road", reason, remedy)]
        nearest = min(roads, key=lambda each: (len(unmet(replace(m, road=each))), each != m.view.set_for))
        m.road = possible[0] if possible else nearest
    return m, worded(end, unmet(m), m.road)


def roads_to_leave(runtime: Runtime, end: EndRuntime, m: Move) -> list[str]:
    """An empty road will do only if no train is here or coming, and another train's only if ours is not found."""
    trains = {
        road: journeys.train_on(runtime.ends, road) for road in m.plan.roads if road not in m.view.clear_roads
    }
    for each in runtime.ends:
        if each.throat.route in INWARD and each.throat.road in m.plan.roads:
            trains[each.throat.road] = journeys.numbers(each, runtime.state(each))[1]
    going, _ = journeys.numbers(end, runtime.state(end))
    return [road for road in trains if going and trains[road] == going] or list(trains) or list(m.plan.roads)


def has_room(runtime: Runtime, end: EndRuntime) -> bool:
    """A road will be free for a train from this end, and trains that follow each other will not have them all."""
    free = sum(bool(end.inputs.values[f"{road}_clear"]) for road in end.config.roads)
    others = (
        each for each in runtime.ends if each is not end and set(each.config.roads) & set(end.config.roads)
    )
    states = [runtime.state(each) for each in others]
    promised = sum(expects_train(state) and state.tracks.proof is not ArrivalProof.PROVED for state in states)
    is_following = bool(states and end.records.on_roads)
    return not end.config.roads or free - promised > is_following


def road_for(runtime: Runtime, end: EndRuntime, command: Command) -> tuple[str, list[Refusal]]:
    """The road for an act of the section, and what the roads have against it."""
    if command.act not in _ACTS:
        return "", []
    m, refusals = chosen(runtime, end, _ACTS[command.act], command.road)
    return m.road, refusals


def worded(end: EndRuntime, rules: Iterable[RouteRule], road: str) -> list[Refusal]:
    names, unknown = {"far": end.far_name, "n": end.name, "road": road}, refusal_text.unknown_inputs(end)
    return [
        refusal_text.with_contact(
            refusal_of(rule.number, rule.text.format_map(names), rule.remedy.format_map(names)),
            end.config,
            rule.contact and rule.contact.format_map(names),
            unknown,
        )
        for rule in rules
    ]


def obey(
    runtime: Runtime,
    end: EndRuntime,
    act: RouteAct,
    road: str = "",
    *,
    by: str | None = None,
    reason: str = "",
) -> list[Entry]:
    return _adopt(runtime, machine.obey(move(runtime, end, act, road or end.throat.road)), by, reason)


def follow(runtime: Runtime) -> None:
    """Until the roads and the sections have each seen all that the other has done."""
    for end in runtime.ends:
        if end.throat.route in HELD and runtime.now >= end.held_until:
            obey(runtime, end, RouteAct.RELEASE)
    before = None
    while before is not (before := runtime.live):
        m = move(runtime, runtime.ends[0], RouteAct.RELEASE)
        _adopt(runtime, machine.follow(m.plans, m.throats, m.views))
        for end in runtime.ends:
            follow_trains(runtime, end)
            if (contacts := completed(runtime, end, runtime.state(end).contacts)) != runtime.state(
                end
            ).contacts:
                runtime.apply(end, Sensed(contacts))


def completed(runtime: Runtime, end: EndRuntime, contacts: Contacts) -> Contacts:
    before = runtime.state(end).contacts
    return views.for_the_section(end.config, end.site, end.throat, end.inputs.values, contacts, before)


def _adopt(runtime: Runtime, outcome: RouteOutcome, by: str | None = None, reason: str = "") -> list[Entry]:
    for end, throat in zip(runtime.ends, outcome.throats, strict=True):
        if throat != end.throat:
            if machine.starts_release(end.throat, throat):
                end.held_until = runtime.now + runtime.line.timing.time_release
            end.throat = throat
            end.records = end.records._replace(route=throat.stored().route, road=throat.road)
            runtime.note_change()
    written = [_enter(runtime, each, by, reason) for each in outcome.notices if each.what in _WRITTEN]
    for notice in outcome.notices:
        if notice.what is RouteEvent.ROAD_LOST:
            end = runtime.ends[notice.end]
            runtime.apply(end, Command(Act.SIGNAL_ON), reason=_reasons(end, notice))
    return written


def _reasons(end: EndRuntime, notice: RouteNotice) -> str:
    return " ".join(each["reason"] for each in worded(end, notice.unmet, notice.road))


def _enter(runtime: Runtime, notice: RouteNotice, by: str | None, reason: str) -> Entry:
    end = runtime.ends[notice.end]
    going, coming = journeys.numbers(end, runtime.state(end))
    draft = Draft(end.name, notice.what, bool(reason), by=by, details={"road": notice.road})
    draft.reason = reason or _reasons(end, notice) or None
    if notice.what is not RouteEvent.POINTS_CALLED:
        draft.train = coming or going
    if [rule.holds for rule in notice.unmet] == [throat_is_clear_to_receive]:
        draft.event = RouteEvent.HOME_ON  # as its train does
    elif notice.unmet:
        draft.red = True
    return runtime.enter(end, draft)


def follow_trains(runtime: Runtime, end: EndRuntime) -> None:
    """Which train stands on which road is for people and robots, and permits nothing."""
    state, levels = runtime.state(end), end.inputs.values
    set_for = views.set_for(end.config, levels)
    trains = {
        road: train for road, train in end.records.on_roads.items() if not levels.get(f"{road}_clear", True)
    }
    is_in = state.tracks.proof is ArrivalProof.PROVED
    if is_in and not end.was_in and set_for and not levels[f"{set_for}_clear"]:
        going, coming = journeys.numbers(end, state)
        trains[set_for] = coming or going or ""
    end.was_in = is_in
    if trains != end.records.on_roads:
        end.records = end.records._replace(on_roads=trains)


def relays(runtime: Runtime, signalled: list[bool]) -> list[dict[str, bool]]:
    durable = [Throat(records.route, records.road) for records in runtime.commits.durable.records]
    m = move(runtime, runtime.ends[0], RouteAct.RELEASE)
    return outputs.relays(m.plans, m.throats, durable, m.views, signalled)
