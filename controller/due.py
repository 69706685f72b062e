"""What is due next at one end, who does it, and what stops it. It is worked out here and nowhere else.

Nothing here is vital: the interlocking judges every verb, whoever thought it due.
"""

from collections.abc import Collection
from enum import StrEnum
from typing import NamedTuple

from controller.interlocking import restrictions, road
from controller.interlocking.events import Act
from controller.interlocking.outputs import awaiting_consent
from controller.interlocking.routes.state import HOME_WANTED, Throat
from controller.interlocking.rule import Predicate, Rule
from controller.interlocking.rules.line_clear import line_clear_is_not_spent
from controller.interlocking.rules.working import line_clear_has_met_no_danger
from controller.interlocking.sites import CANNOT_CROSS
from controller.interlocking.situation import Situation, is_on_its_way
from controller.interlocking.state import (
    TRAIN_COMING,
    TRAIN_GOING,
    WORKING,
    ArrivalProof,
    Coming,
    EndState,
    Going,
    RequestKind,
    Service,
    Site,
    Standing,
    StationState,
)
from controller.layout.model import Detectors

UNUSED = (Going.OFFERED, Going.HELD, Going.CLEARING, Going.SIGNALLED)
_FINISHING = "{far} finishes cancelling, when its time release has run"
_CLOSING = "the line closes, when {far} has agreed to cancel"
_REPORTED = {Act.AGREE_CANCEL: Act.KEEP_LINE_CLEAR}


class Who(StrEnum):
    OPERATOR = "operator"
    NEIGHBOUR = "neighbour"
    DRIVER = "driver"


class Due(NamedTuple):
    text: str  # {far} is the neighbour, and {going} and {coming} are the trains
    act: Act | None = None  # its unmet rules stop the step. In the operator's step it is the verb
    by: Who = Who.OPERATOR
    seen: str = ""  # what a person must first make sure of, and give with `--seen`
    reported: Act | None = None  # meanwhile the neighbour is told what stops this


def steps_due(
    sites: tuple[Site, ...], station: StationState, index: int, unmet_there: Collection[Rule] = ()
) -> list[Due]:
    """Most pressing first. `unmet_there` are the rules that the neighbour says are in its way."""
    s, there = Situation(sites, station, index), {rule.holds for rule in unmet_there}
    end, far, keep = s.end, Who.NEIGHBOUR, Act.KEEP_LINE_CLEAR
    going, coming = (end.going, end.coming) if s.working else (None, None)
    void = _why_void(end, there) if going in UNUSED else ""
    going, stands = None if void else going, undoing(end)
    is_granted, is_unseen = coming is Coming.GRANTED, s.site.detectors is Detectors.NONE
    is_usable = line_clear_is_not_spent(s) and not _is_void(end, end.restrictions.coming_void)
    on_paper = keep if end.forms.paper_coming else None
    is_out = s.working and end.tracks.out and not end.forms.order
    lacks_caution = s.fog and not end.asks[RequestKind.CAUTION].request
    counts = {each.standing for each in station.ends} - {Standing.NONE}
    seen = road.SEEN_CLEAR * (counts == {Standing.UNKNOWN} and CANNOT_CROSS.covers(s.site))
    rows = (
        (is_out, Due("the vehicle that is out comes back in", by=Who.DRIVER)),
        (stands[Act.PAPER_IN], Due("when {coming} is in complete", Act.PAPER_IN, reported=on_paper)),
        (stands[Act.PAPER_OUT], Due("when {going} is in complete", Act.PAPER_OUT)),
        (coming is Coming.ASKED, Due("to give Line Clear for {coming}", Act.ACCEPT, seen=seen)),
        (coming is Coming.ASKED and lacks_caution, Due("since it is foggy", Act.CAUTION)),
        (is_granted and is_usable, Due("{far} sends {coming}", keep, far, reported=keep)),
        (is_granted and not is_usable, Due("{far} cancels {coming}", by=far, reported=keep)),
        (coming is Coming.COMING, Due("when {coming} is in complete", Act.ARRIVED, reported=Act.ARRIVED)),
        (coming is Coming.CANCEL_AGREED, Due(_FINISHING, by=far, reported=keep)),
        (void, Due(void, Act.CANCEL)),
        (going is Going.OFFERED, Due("{far} gives Line Clear for {going}", Act.TAKE_LINE_CLEAR, far)),
        (going is Going.HELD, Due("to send {going}", Act.SIGNAL_OFF)),
        (going is Going.CLEARING, Due("the signal clears for {going}, when {far} has recorded that", by=far)),
        (going is Going.SIGNALLED and is_unseen, Due("when {going} has left", Act.DEPARTED)),
        (going is Going.SIGNALLED and not is_unseen, Due("{going} leaves: the signal is off", by=Who.DRIVER)),
        (going is Going.SENT, Due("{far} reports {going} in", by=far)),
        (going is Going.CANCELLING, Due(_CLOSING, Act.FINISH_CANCEL, far)),
    )
    steps = [
        Due("as {far} asks", act, seen=seen * (act is Act.AGREE_RESET), reported=_REPORTED.get(act))
        for act in awaiting_consent(end)
    ]
    steps += [step for is_due, step in rows if is_due]
    waiting = (request_name(what) for what in asked(end) if what != "cancel")
    steps += [Due(f"{{far}} agrees to the {what}", by=far) for what in waiting]
    if not s.working:
        return steps or [Due("when the section is empty", Act.RESET, seen=seen)]
    if end.forms.order:
        return steps or [Due("when the shunt is back", Act.SHUNT_DONE)]
    return steps or [Due("to send a train", Act.OFFER)]


def home_is_due(end: EndState, throat: Throat) -> bool:
    """At a station with roads. The train is on its way, and has not yet reached the Home."""
    is_outside = end.tracks.proof is not ArrivalProof.PROVED and not road.is_coming_in(end)
    return is_on_its_way(end) and is_outside and throat.route not in HOME_WANTED


def ours(steps: list[Due]) -> dict[Act, Due]:
    return {step.act: step for step in steps if step.act and step.by is Who.OPERATOR}


def _why_void(end: EndState, unmet_there: Collection[Predicate]) -> str:
    """Empty while our Line Clear may yet be used."""
    if line_clear_is_not_spent in unmet_there:
        return "since a train has come in at {far} on this Line Clear"
    is_void = _is_void(end, end.restrictions.going_void)
    is_void |= end.going is Going.OFFERED and line_clear_has_met_no_danger in unmet_there
    return "since Obstruction Danger has met the Line Clear that was given" * is_void


def _is_void(end: EndState, has_met_danger: bool) -> bool:
    """While the Danger stands, that is what stops the train."""
    return has_met_danger and not (end.restrictions.danger or end.restrictions.far_danger)


def asked(end: EndState) -> list[str]:
    """What this end has asked of the neighbour, and is not yet through."""
    if end.service not in WORKING:
        return ["reset"] if end.service is Service.RESET_ASKED else []
    train = {Going.CANCELLING: ["cancel"], Going.RETURNED: ["pushed-back"]}.get(end.going, [])
    waiting = (kind for kind in RequestKind if end.asks[kind].request and not end.asks[kind].stands)
    return train + [kind.name.lower().replace("_", "-") for kind in waiting]


def request_name(what: str) -> str:
    return {"pushed-back": "push-back", "cancel": "cancellation", "caution": "caution order"}.get(
        what, what.replace("-", " ")
    )


def undoing(end: EndState) -> dict[Act, object]:
    """Each act that ends something, and whether that stands. When to end it is the operator's choice."""
    is_suspended = end.service not in WORKING
    return {
        Act.SIGNAL_ON: end.going in (Going.CLEARING, Going.SIGNALLED),
        Act.DANGER_REMOVED: end.restrictions.danger or end.restrictions.refusal,
        Act.SHUNT_DONE: end.forms.order,
        Act.UNBLOCK: end.asks[RequestKind.BLOCK_BACK].request or end.asks[RequestKind.BLOCK_FORWARD].request,
        Act.LINE_BLOCK_REMOVED: end.asks[RequestKind.LINE_BLOCK].request,
        Act.PAPER_LIFTED: is_suspended and (restrictions.held(end) or end.restrictions.far_shunting),
        Act.PAPER_IN: is_suspended and (end.forms.paper_coming or end.coming in TRAIN_COMING),
        Act.PAPER_OUT: is_suspended and (end.forms.paper_going or end.going in TRAIN_GOING),
    }
