"""Turns an operator's verb into a command for the interlocking, and its outcome into an answer."""

from collections.abc import Iterable

from controller.interlocking.events import Act, Command, Outlook
from controller.interlocking.outputs import awaiting_consent
from controller.interlocking.routes.state import Route, RouteAct
from controller.interlocking.rule import Unmet
from controller.interlocking.state import TRAIN_COMING, TRAIN_GOING, Going, TrainKind, Zone
from controller.interlocking.step import step
from controller.messages import Answer, Refusal, refusal_of
from controller.records import Draft, Entry, Occasion
from controller.station import journeys, refusal_text, roads, telephone
from controller.station.end_runtime import EndRuntime
from controller.station.runtime import Runtime
from controller.text import printable
from controller.verbs import GRAMMAR, UsageError, Verb


def find_end(runtime: Runtime, name: str) -> EndRuntime:
    config = runtime.station.end_facing(name)
    return next(end for end in runtime.ends if end.config is config)


def unrecordable(runtime: Runtime, verb: str) -> Refusal:
    why = runtime.commits.failure or "The disk has stopped answering."
    held = " This restriction is in force, but is not yet recorded." if GRAMMAR[verb].restrictive else ""
    return refusal_of(
        "database", why + held, "The station keeps trying. Once it can write, reset each section."
    )


def work(runtime: Runtime, verb: Verb) -> Answer:
    """Raises UsageError for words that mean nothing at this station."""
    end = find_end(runtime, verb.neighbour) if verb.neighbour else None

    def refused(unmet: Iterable[Unmet], others: Iterable[Refusal] = ()) -> Answer:
        rules = refusal_text.worded_at(unmet, end) if end else []
        return refusal_text.refused(verb.name, end.far_name if end else "", [*rules, *others])

    if (runtime.commits.failure or runtime.commits.overflowing) and not verb.grammar.restrictive:
        return refused((), [unrecordable(runtime, verb.name)])
    if end is None:
        return done([_station_verb(runtime, verb)])
    if verb.name in (RouteAct.HOME_OFF, RouteAct.HOME_ON, RouteAct.POINTS):
        return _work_the_roads(runtime, end, verb)
    act = _act(runtime, end, verb)
    if not isinstance(act, Act):
        return refused((), act)
    command = command_for(act, verb, runtime.request_number())
    command = command._replace(seen=_seen(end, verb), road=roads.named_road(end, verb.road))
    road, objections = end.road_and_objections(command)
    if others := [*objections, *telephone.refusals(end, runtime.state(end), verb)]:
        return refused(step(runtime.sites, runtime.live, end.index, command).unmet, others)
    outcome, entries = runtime.apply(end, command, telephone.with_caution(runtime.live, end, verb))
    if outcome.unmet:
        return refused(outcome.unmet)
    if road and act is Act.SIGNAL_OFF and runtime.state(end).going is Going.CLEARING:
        entries += roads.obey(runtime, end, RouteAct.SIGNAL_OFF, road, by=verb.by)
    if not entries and verb.reason:
        draft = Draft(
            end.name, Occasion.VERB_REPEATED.format(verb=verb.name), True, reason=verb.reason, by=verb.by
        )
        entries = [runtime.enter(end, telephone.mark_unheard(draft, end, runtime.state(end), verb))]
    answer = done(entries)
    if note := telephone.note(runtime.live, end, verb):
        answer["note"] = note
    if act is Act.SIGNAL_OFF and runtime.state(end).kind is TrainKind.BEYOND_FSS and end.authority:
        answer["hand_over"] = end.authority.as_json()
    return answer


def _work_the_roads(runtime: Runtime, end: EndRuntime, verb: Verb) -> Answer:
    act = RouteAct(verb.name)
    if (
        end.config.is_at_a_hut and act is not RouteAct.POINTS
    ):  # its Home is the next section's Last Stop Signal
        onward = {"n": runtime.ends[1 - end.index].name, "road": ""}
        return work(runtime, verb._replace(name=verb.name.replace("home", "signal")).having(onward))
    if not end.config.roads:
        reason = f"{runtime.station.name} has no roads, so its Home and points are worked by hand."
        refusals = [refusal_of("not-applicable", reason, "Give it `roads` in the line file.")]
        return refusal_text.refused(act, end.far_name, refusals)
    move, refusals = roads.chosen(runtime, end, act, roads.named_road(end, verb.road))
    if refusals:
        return refusal_text.refused(act, end.far_name, refusals)
    answer = done(roads.obey(runtime, end, act, move.road, by=verb.by))
    if end.throat.route is Route.HOME_CALLED:
        answer["note"] = f"The Home clears when the points are proved for the road {move.road}."
    return answer


def _seen(end: EndRuntime, verb: Verb) -> frozenset[str]:
    """A single line has one track for both purposes."""
    one_track = {"exit_clear", end.config.exit_track}
    return verb.seen | one_track if verb.seen & one_track else verb.seen


def done(entries: list[Entry]) -> Answer:
    answer: Answer = {"ok": True, "entries": [entry.as_json() for entry in entries]}
    for entry in entries:
        if entry.private_number is not None:
            answer["private_number"] = entry.private_number
    if note := telephone.unheard_note(entries):
        answer["note"] = note
    return answer


def order_answer(asked: Answer, form: Entry | None, end: EndRuntime) -> Answer:
    if form is None:
        note = (
            f"The order holds the line, but is not issued until {end.far_name} has recorded it. Nothing may move "
            f"until `status` shows it issued. To withdraw it, `shunt-done {end.name}`."
        )
        return asked | {"issued": False, "note": note}
    earlier = [entry for entry in asked["entries"] if entry["id"] != form.id]
    return done([form]) | {"entries": [*earlier, form.as_json()], "issued": True}


def command_for(act: Act, verb: Verb, request: int = 0) -> Command:
    return Command(
        act,
        request,
        TrainKind.BEYOND_FSS if verb.beyond_fss else TrainKind(verb.kind or TrainKind.ORDINARY),
        Zone(verb.zone) if verb.zone else None,
        in_charge=bool(verb.in_charge),
        moves_listed=bool(verb.moves),
        train_at_stand=verb.train_at_stand,
        towards_points=verb.towards_points,
    )


def _act(runtime: Runtime, end: EndRuntime, verb: Verb) -> Act | list[Refusal]:
    """The act that the verb means now, or why that cannot be told."""
    if verb.name == "agree":
        return Act(f"agree {verb.what}") if verb.what else _only_request(runtime, end)
    if verb.name == "paper-arrived":
        return _which_paper_train(runtime, end, verb.train, verb.way)
    return Act(verb.name)


def _only_request(runtime: Runtime, end: EndRuntime) -> Act | list[Refusal]:
    state = runtime.state(end)
    waiting = awaiting_consent(state)
    if len(waiting) == 1:
        return waiting[0]
    if waiting:
        choices = " or ".join(f"`agree {end.name} {act.partition(' ')[2]}`" for act in waiting)
        return [
            refusal_of("several-asked", f"{end.far_name} has asked for several things.", f"Say {choices}.")
        ]
    nothing = refusal_of(
        "nothing-asked",
        f"Nothing that {end.far_name} has asked for is waiting.",
        f"It asks first; a request for a reset lapses after two minutes, or on any movement. See `why {end.name}`.",
    )
    return [*refusal_text.unheard(end, state), nothing]


def _which_paper_train(
    runtime: Runtime, end: EndRuntime, train: str | None, way: str | None
) -> Act | list[Refusal]:
    state = runtime.state(end)
    going, coming = journeys.numbers(end, state)
    out = {Act.PAPER_IN: coming} if state.forms.paper_coming or state.coming in TRAIN_COMING else {}
    out |= {Act.PAPER_OUT: going} if state.forms.paper_going or state.going in TRAIN_GOING else {}
    asked = Act.PAPER_OUT if way == "going" else Act.PAPER_IN
    out = {act: number for act, number in out.items() if act is asked or not way}
    if not out:
        return asked
    named = [act for act, number in out.items() if train and number == train]
    possible = named or [act for act, number in out.items() if train is None or number is None]
    if len(possible) == 1 or (possible and train):
        return possible[0]
    listed = " and ".join(printable(number or "a train with no number") for number in out.values())
    return [
        refusal_of(
            "which-train", f"Out on this section: {listed}.", "Name the one that is in with --train or --way."
        )
    ]


def _station_verb(runtime: Runtime, verb: Verb) -> Entry:
    if number := verb.entry:
        if number > runtime.commits.last_id:
            raise UsageError(f"The register has no entry {number}. Its last is {runtime.commits.last_id}.")
        draft = Draft("", Occasion.CORRECTION, True, reason=verb.text, by=verb.by, details={"entry": number})
        return runtime.enter(None, draft)
    station = runtime.live
    outlook = Outlook(
        verb.weather == "fog" if verb.weather else station.fog,
        verb.daylight == "night" if verb.daylight else station.night,
    )
    entry = runtime.enter(
        None, Draft("", Occasion(f"{verb.name} {verb.weather or verb.daylight}"), by=verb.by)
    )
    for end in runtime.ends:
        runtime.apply(end, outlook)
    return entry
