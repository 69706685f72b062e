"""Closing a line: by an arrival, a cancellation or a push-back (BWM 5.3 and 5.4)."""

from controller.interlocking.events import RESETTING, Act
from controller.interlocking.rule import Citation, not_applicable, rule
from controller.interlocking.sites import B_DOUBLE, B_SINGLE, CLASS_A, CLASS_C, DOUBLE, SINGLE
from controller.interlocking.situation import Situation
from controller.interlocking.state import RELEASE_STANDS, TRAIN_GOING, ArrivalProof, Coming, Going, TrainKind
from controller.layout.model import Detectors

_UNPROVED = "No train has been proved in: over the overlap, on to the next track, and clear of the overlap."
_IF_UNSEEN = "If it came in unseen, `suspend {n}` and reset the section."


def _train_has_come_in(s: Situation) -> bool:
    return s.end.tracks.proof is ArrivalProof.PROVED or s.site.detectors is Detectors.NONE


@rule(
    Citation("GR 8.02(a)", _UNPROVED, CLASS_A),
    Citation("GR 8.03(1)(a)", _UNPROVED, B_DOUBLE),
    Citation("GR 8.03(2)(a)", _UNPROVED, B_SINGLE),
    Citation("GR 8.04(a)", _UNPROVED, CLASS_C),
    guards=(Act.ARRIVED,),
    remedy="Wait for the train. " + _IF_UNSEEN,
)
def arrival_is_proved(s: Situation) -> bool:
    return s.end.coming is Coming.COMING and _train_has_come_in(s)


@rule(
    Citation("SR 8.14", "A shunting order that reaches the overlap is open."),
    guards=(Act.ARRIVED, Act.PUSHED_BACK),
    remedy="When the shunt is back, `shunt-done {n}`.",
)
def no_shunt_on_the_overlap(s: Situation) -> bool:
    return not s.order_reaches_overlap


@rule(
    Citation("nothing-to-cancel", "No offer or Line Clear for a train from here stands."),
    guards=(Act.CANCEL,),
    remedy="The sender cancels. A receiver uses `refuse {n}`, or `danger {n}` after Line Clear.",
)
def something_stands_to_cancel(s: Situation) -> bool:
    return s.end.going is not Going.CLOSED


@rule(
    Citation("BWM 5.2(b)", "The train has entered the section, so its Line Clear is used."),
    guards=(Act.CANCEL,),
    remedy="It must arrive at {far}, or come back in and be reported with `pushed-back {n}`.",
)
def train_has_not_gone(s: Situation) -> bool:
    return s.end.going not in TRAIN_GOING


@rule(
    Citation("time-release", "A time release is running: a driver may be too close to stop."),
    guards=(Act.FINISH_CANCEL, *RESETTING),
    remedy="Wait for it to end. `status` shows the time left; it ends on a reading of the exit track.",
)
def no_time_release(s: Situation) -> bool:
    return s.end.waits.release not in RELEASE_STANDS and not s.end.waits.release_owed


@rule(
    Citation("signal-not-on", "The Last Stop Signal is not proved at ON."),
    guards=(Act.FINISH_CANCEL, *RESETTING),
    remedy="Look at the signal and its repeater.",
    contact="lss_on",
)
def last_stop_signal_is_on(s: Situation) -> bool:
    return s.contacts.lss_on is True


@rule(
    Citation("BWM 5.4(a)", "{far} has not asked to cancel a Line Clear."),
    guards=(Act.AGREE_CANCEL,),
    remedy="The sender begins, with `cancel {me} --reason ...`.",
)
def cancellation_is_asked(s: Situation) -> bool:
    return s.end.coming is Coming.CANCEL_ASKED


@rule(
    Citation("track-occupied", "The block section does not show clear."),
    guards=(Act.AGREE_CANCEL, Act.KEEP_AGREEMENT, Act.AGREE_PUSHED_BACK),
    remedy="Find what is in it. If it is empty, the axle counter needs resetting.",
    contact="section_clear",
)
def section_is_clear_to_close(s: Situation) -> bool:
    return s.contacts.section_clear is True


@rule(
    not_applicable("A double line has no tracks that prove a push-back.", DOUBLE),
    guards=(Act.PUSHED_BACK,),
    remedy="`suspend {n}`, bring the train in, then `reset {n}`.",
)
def push_back_is_on_a_single_line(s: Situation) -> bool:
    return s.site.single


@rule(
    Citation(
        "BWM 5.3", "No train of ours has been proved back in over the overlap and the next track.", SINGLE
    ),
    guards=(Act.PUSHED_BACK,),
    remedy="Receive it on the reception signals first. A move with --beyond-fss that never cleared the arrival "
    "track waits for a time release. " + _IF_UNSEEN,
)
def return_is_proved(s: Situation) -> bool:
    # The tracks cannot tell a long train that sets back from an engine that leaves its wagons behind.
    has_set_back = s.end.kind is TrainKind.BEYOND_FSS and s.end.tracks.proof is ArrivalProof.UNSURE
    is_in = _train_has_come_in(s) or (has_set_back and s.end.waits.release not in RELEASE_STANDS)
    return s.end.going is Going.SENT and is_in


@rule(
    Citation(
        "BWM 5.3", "The overlap and section are not clear, with the Home at ON, behind the train.", SINGLE
    ),
    guards=(Act.PUSHED_BACK,),
    remedy="Bring all of it in, and put the reception signals back to ON.",
)
def line_is_normal_behind_the_return(s: Situation) -> bool:
    return all((s.contacts.overlap_clear, s.contacts.section_clear, s.contacts.home_on))


@rule(
    Citation("BWM 5.3", "{far} has not reported a train back in."),
    guards=(Act.AGREE_PUSHED_BACK,),
    remedy="The sender begins, with `pushed-back {me}`.",
)
def push_back_is_reported(s: Situation) -> bool:
    return s.end.coming is Coming.RETURN_ASKED
