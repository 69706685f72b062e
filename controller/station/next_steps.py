"""The steps that are due at an end, in words, for `status` and `why`."""

from controller.due import Due, Who, home_is_due, steps_due
from controller.interlocking.events import Act, Command
from controller.interlocking.routes.state import Route, RouteAct
from controller.interlocking.rule import Unmet
from controller.interlocking.rules.signal import far_end_is_still_clear
from controller.messages import NextStep, Refusal
from controller.station import commands, far_rules, journeys, refusal_text, roads
from controller.station.end_runtime import EndRuntime
from controller.station.runtime import Runtime
from controller.verbs import GRAMMAR


def due(runtime: Runtime, end: EndRuntime) -> list[Due]:
    return steps_due(runtime.sites, runtime.live, end.index, far_rules.named(end))


def refusing(runtime: Runtime, end: EndRuntime, command: Command, unmet: tuple[Unmet, ...]) -> list[Refusal]:
    """All that the operator would be told: the disk, the rules that are `unmet`, and the instrument."""
    verb = command.act.partition(" ")[0]
    is_unrecordable = runtime.commits.failure and not GRAMMAR[verb].restrictive
    disk = [commands.unrecordable(runtime, verb)] if is_unrecordable else []
    return disk + refusal_text.worded_at(unmet, end) + end.objections(command)


def all_worded(runtime: Runtime, end: EndRuntime) -> list[NextStep]:
    return [*_of_the_roads(runtime, end), *(worded(runtime, end, step) for step in due(runtime, end))]


def _of_the_roads(runtime: Runtime, end: EndRuntime) -> list[NextStep]:
    state, throat = runtime.state(end), end.throat
    if throat.route in (Route.HOME_CALLED, Route.STARTER_CALLED):
        lie = runtime.plans[end.index].lie_for(throat.road)
        text = f"the points go over to the road {lie}, by motor or by hand, and {lie}_set proves it."
        return [{"text": text, "by": Who.OPERATOR.value, "act": None, "seen": "", "refusals": []}]
    if not (end.config.roads and home_is_due(state, throat)):
        return []
    act, (_, coming) = RouteAct.HOME_OFF, journeys.numbers(end, state)
    text = f"`{act} {end.name}`, to receive {f'train {coming}' if coming else 'the train'}."
    _, refusals = roads.chosen(runtime, end, act)
    return [{"text": text, "by": Who.OPERATOR.value, "act": act.value, "seen": "", "refusals": refusals}]


def worded(runtime: Runtime, end: EndRuntime, step: Due) -> NextStep:
    going, coming = (f"train {n}" if n else "the train" for n in journeys.numbers(end, runtime.state(end)))
    text = step.text.format(far=end.far_name, going=going, coming=coming)
    command = step.act and Command(step.act, seen=frozenset(step.seen.split()))
    unmet = runtime.unmet(end, command) if command else ()
    act = step.act if step.by is Who.OPERATOR else None
    if act and command:
        verb, _, what = act.partition(" ")
        words = [verb, end.name, what * (verb == "agree"), step.seen and f"--seen {step.seen}"]
        text = f"`{' '.join(filter(None, words))}`, {text}" + ", if no train stands here" * bool(step.seen)
        refusals = refusing(runtime, end, command, unmet)
        if any(each.rule.holds is far_end_is_still_clear for each in unmet):
            refusals += far_rules.attributed(runtime.line, end)
    else:
        refusals = refusal_text.unheard(end, runtime.state(end)) if step.by is Who.NEIGHBOUR else []
        if step.act is Act.TAKE_LINE_CLEAR and not refusals:
            refusals = far_rules.attributed(runtime.line, end)
        refusals += refusal_text.worded_at(unmet, end)
    return {
        "text": f"{text}.",
        "by": step.by.value,
        "act": act and act.value,
        "seen": step.seen,
        "refusals": refusals,
    }
