"""While a section is suspended: paper working, and the reset that ends it."""

from controller.interlocking import locking, restrictions
from controller.interlocking.events import RESETTING, WHILE_GIVEN, Act
from controller.interlocking.rule import Citation, rule
from controller.interlocking.sites import CLASS_A, CLASS_B, CLASS_C, DOUBLE, has_one_line
from controller.interlocking.situation import Situation, reaches_exit
from controller.interlocking.state import (
    FAR_RELEASE_RUNS,
    OUTSIDE_STATION,
    RELEASE_RUNS,
    TRAIN_COMING,
    TRAIN_GOING,
    Doubt,
    Service,
)
from controller.layout.model import Instruction

_PAPER = (Act.PAPER_GIVE, Act.PAPER_TAKE, Act.PAPER_IN, Act.PAPER_OUT)
_REPORT_IT = (
    "When it is in complete, or is known never to have left, each end records that with `paper-arrived`, "
    "the receiving end first."
)


def _train_out_inward(s: Situation) -> bool:
    return s.end.forms.paper_coming or s.end.coming in TRAIN_COMING


def _train_out_outward(s: Situation) -> bool:
    return s.end.forms.paper_going or s.end.going in TRAIN_GOING


@rule(
    Citation("not-suspended", "The section is in normal working."),
    guards=(Act.RESET, *_PAPER, Act.PAPER_LIFTED),
    remedy="Use `offer`, `accept` and `arrived`. If the instrument has failed, `suspend {n}` first.",
)
def section_is_suspended(s: Situation) -> bool:
    return not s.working


@rule(
    Citation("nothing-asked", "{far} has not asked for a reset, or its request has lapsed."),
    guards=(Act.AGREE_RESET,),
    remedy="{far} asks with `reset {me} --reason ...`. A request lapses after two minutes, or on any movement.",
)
def reset_is_asked(s: Situation) -> bool:
    return s.neighbour.service is Service.RESET_ASKED and s.end.service is not Service.RESET_AGREED


@rule(
    Citation("track-occupied", "The overlap is not proved clear.", DOUBLE),
    guards=RESETTING,
    remedy="Clear it, or mend its detector.",
    contact="overlap_clear",
)
def overlap_is_clear_for_a_reset(s: Situation) -> bool:
    return s.contacts.overlap_clear is True


@rule(
    Citation("track-occupied", "The block section does not show clear."),
    guards=RESETTING,
    remedy="Find what is in it. If it is empty, the axle counter needs resetting.",
    contact="section_clear",
)
def section_is_clear_for_a_reset(s: Situation) -> bool:
    return s.contacts.section_clear is True


@rule(
    Citation("relay-fault", "A vital relay, or the Last Stop Signal, is not obeying."),
    guards=RESETTING,
    remedy="Mend it. `io` shows which.",
)
def relays_obey(s: Situation) -> bool:
    return not (s.contacts.signal_stuck or s.contacts.relay_stuck)


@rule(Citation("train-out", "A train is out on a paper Line Clear."), guards=RESETTING, remedy=_REPORT_IT)
def no_paper_train_is_out(s: Situation) -> bool:
    return not (s.end.forms.paper_going or s.end.forms.paper_coming)


@rule(Citation("train-out", "A train is out on that line."), guards=(Act.PAPER_GIVE,), remedy=_REPORT_IT)
def no_train_is_out_towards_us(s: Situation) -> bool:
    opposed = s.site.single and (_train_out_outward(s) or s.neighbour.paper_coming)
    return not (_train_out_inward(s) or s.neighbour.paper_going or opposed)


@rule(Citation("train-out", "A train is out on that line."), guards=(Act.PAPER_TAKE,), remedy=_REPORT_IT)
def no_train_is_out_from_us(s: Situation) -> bool:
    return not (
        _train_out_outward(s) or (s.site.single and (_train_out_inward(s) or s.neighbour.paper_going))
    )


@rule(
    Citation("train-out", "{far} can be heard, and has not recorded the train in."),
    guards=(Act.PAPER_OUT,),
    remedy=_REPORT_IT,
)
def paper_train_is_in_at_the_far_end(s: Situation) -> bool:
    # Otherwise the Line Clear that still stands there would be good for a second ticket.
    return not (s.end.forms.paper_going and s.neighbour.paper_coming)


@rule(
    Citation("GR 8.01(1)(a)", "{far} can be heard, and has recorded no Line Clear by telephone."),
    guards=(Act.PAPER_TAKE,),
    remedy="{far} gives it with `paper-give {me} --train ...`, and reads out the Private Number.",
)
def paper_line_clear_was_given(s: Situation) -> bool:
    return s.end.peer is None or s.neighbour.paper_coming


@rule(
    Citation("time-release", "A time release is running: a driver may be too close to stop."),
    guards=(Act.PAPER_GIVE, Act.PAPER_TAKE),
    remedy="Wait for it to run out. `status` shows the time left.",
)
def no_driver_can_still_enter(s: Situation) -> bool:
    return s.end.waits.release not in RELEASE_RUNS


@rule(
    Citation(
        "time-release",
        "A driver may be too close to stop: {far} runs a time release, or cannot say that there is no need of one.",
    ),
    guards=(Act.PAPER_GIVE, Act.PAPER_TAKE),
    remedy="Wait for it to run out. `status` shows the time left: at {far}, or here if the link is down.",
)
def neighbour_waits_for_no_driver(s: Situation) -> bool:
    # A sender that is heard holds its own ticket back, and the doubt stays here meanwhile.
    return s.end.waits.far_release not in FAR_RELEASE_RUNS or (
        s.command.act is Act.PAPER_GIVE and s.end.peer is not None
    )


@rule(
    Citation("no-train", "No train from {far} is out."),
    guards=(Act.PAPER_IN,),
    remedy="`paper-arrived` records the arrival of a train that is out while the section is suspended.",
)
def a_train_is_out_towards_us(s: Situation) -> bool:
    return _train_out_inward(s)


@rule(
    Citation("no-train", "No train from here is out."),
    guards=(Act.PAPER_OUT,),
    remedy="`paper-arrived` records the arrival of a train that is out while the section is suspended.",
)
def a_train_is_out_from_us(s: Situation) -> bool:
    return _train_out_outward(s)


@rule(
    Citation("nothing-to-lift", "No Danger, refusal or block from {far} stands here."),
    guards=(Act.PAPER_LIFTED,),
    remedy="One of our own is lifted with `danger-removed`, `unblock` or `line-block-removed`.",
)
def something_stands_to_lift(s: Situation) -> bool:
    return bool(restrictions.held(s.end)) or s.end.restrictions.far_shunting


@rule(
    Citation("still-stands", "{far} can be heard, and has not lifted it."),
    guards=(Act.PAPER_LIFTED,),
    remedy="{far} lifts it with `danger-removed`, `shunt-done`, `unblock` or `line-block-removed`.",
)
def neighbour_no_longer_reports_it(s: Situation) -> bool:
    return not (restrictions.reported(s.neighbour) & restrictions.held(s.end) or s.neighbour.shunting_ahead)


_DOUBT = (
    "Something may be in the section: a Line Clear stood, a vehicle had no authority, "
    "a train may have left unseen, or a memory was lost."
)
_SETTLE = (
    "Make sure that nothing unrecorded is on any line of it. Then say so with `--seen section_clear` on "
    "`paper-give` or `paper-take`, or reset it."
)


@rule(Citation("doubt", _DOUBT), guards=(Act.PAPER_GIVE, Act.PAPER_TAKE, Act.KEEP_LINE_CLEAR), remedy=_SETTLE)
def section_is_not_in_doubt(s: Situation) -> bool:
    if (
        s.command.act is Act.KEEP_LINE_CLEAR
    ):  # any lesser doubt has been looked into, or is the sender's to settle
        return s.end.doubt is not Doubt.RUNAWAY
    return not s.end.in_doubt or s.has_seen("section_clear")


@rule(Citation("doubt", _DOUBT), guards=(Act.SHUNT,), remedy=_SETTLE)
def no_shunt_in_the_path_of_a_doubt(s: Situation) -> bool:
    """A shunt that an expected train would forbid. Outside the station section the suspension forbids it."""
    if not s.end.in_doubt or s.line_clear_given or s.zone in OUTSIDE_STATION:
        return True
    if not CLASS_B.covers(s.site):
        return False
    may_shunt = not s.site.single or (s.instructed(Instruction.SHUNT_IN_FACE_OF_TRAIN) and not s.fog)
    return may_shunt and s.contacts.home_on is True


@rule(
    Citation("doubt", "A train may be coming from the other side: that section is suspended, and in doubt."),
    guards=(*WHILE_GIVEN, Act.SHUNT),
    remedy="Reset that section, or settle its doubt with `--seen section_clear` on its next paper train. "
    "For a train that runs through, take the ticket onward first.",
)
def no_doubt_on_the_far_side(s: Situation) -> bool:
    shunting = s.command.act is Act.SHUNT
    on_one_line = any(end.in_doubt and has_one_line(s.site, site) for site, end in s.others)
    if on_one_line and (CLASS_A.covers(s.site) or not shunting):
        return False
    if CLASS_C.covers(s.site) and not (shunting and reaches_exit(s.site, s.zone)):
        return True  # a block that may have been forgotten has a rule, and a way out, of its own
    return not locking.refusing(s, locking.Use.UNKNOWN)
