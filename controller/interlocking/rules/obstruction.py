"""Obstruction by shunting: GR 8.05 to 8.13, with their subsidiary rules."""

from controller.interlocking import locking
from controller.interlocking.events import Act
from controller.interlocking.rule import Citation, rule
from controller.interlocking.sites import (
    A_DOUBLE,
    A_SINGLE,
    ANYWHERE,
    B_DOUBLE,
    B_OR_C,
    B_SINGLE,
    CLASS_B,
    CLASS_C,
    DOUBLE,
    OTHER_ASPECTS,
    SINGLE,
    TWO_ASPECT,
    has_one_line,
)
from controller.interlocking.situation import Situation, expects_train
from controller.interlocking.state import RELEASE_STANDS, Coming, Going, RequestKind, TrainKind, Zone
from controller.layout.model import Instruction

# A rule that guards these holds whichever comes first, the shunt or the Line Clear.
_EITHER_FIRST = (Act.SHUNT, Act.ACCEPT, Act.PAPER_GIVE)
_ONE_OR_OTHER = "Let the train arrive before the shunt begins, or end the shunt first with `shunt-done {n}`."
_NO_TOWARDS_POINTS = "The reception signals are not at ON, so nothing may shunt towards that train's points."
_NOBODY_IN_CHARGE = "Nobody has been put in charge of the shunt."
_CLASS_A_LINE = "A class A station cannot shunt on the line for which Line Clear is given."
_SHARED_LINE = "Both ends share the reception line, and a shunt there excludes a Line Clear."
_HOME_OFF = "The reception signals are not at ON."


def _meets_line_clear(s: Situation, *zones: Zone) -> bool:
    """There would be both a Line Clear given and a shunt in one of these zones."""
    return s.line_clear_given and s.zone in zones


def _is_blocked_back(s: Situation) -> bool:
    return s.end.asks[RequestKind.BLOCK_BACK].stands


def _behind_a_train(s: Situation) -> bool:
    return s.end.going is Going.SENT and s.end.kind is not TrainKind.BEYOND_FSS


def _may_follow_the_train(s: Situation) -> bool:
    return _behind_a_train(s) and s.instructed(Instruction.SHUNT_BEHIND_TRAIN)


def _faces_a_train_at_the_outer(s: Situation) -> bool:
    return _meets_line_clear(s, Zone.FSS) and s.site.two_aspect and s.command.train_at_stand


@rule(
    Citation("GR 8.07", _CLASS_A_LINE, A_SINGLE),
    Citation("GR 8.05(1)", _CLASS_A_LINE, A_DOUBLE),
    Citation(
        "GR 8.04(a)", "A class C station cannot shunt on the line for which Line Clear is given.", CLASS_C
    ),
    guards=_EITHER_FIRST,
    remedy=_ONE_OR_OTHER,
)
def reception_line_is_not_shunted(s: Situation) -> bool:
    return not _meets_line_clear(s, Zone.STATION, Zone.FSS)


@rule(
    Citation("GR 8.07", _SHARED_LINE, A_SINGLE),
    Citation("GR 8.05(1)", _SHARED_LINE, A_DOUBLE),
    guards=_EITHER_FIRST,
    remedy="Let the train arrive before the shunt begins, or end the shunt at the other end first.",
)
def shared_reception_line_is_not_shunted(s: Situation) -> bool:
    others = [end for site, end in s.others if has_one_line(s.site, site)]
    if s.command.act is Act.SHUNT:
        return not any(map(expects_train, others))
    return all(end.forms.order is None for end in others)


@rule(
    Citation(
        "GR 8.04(a)",
        "The overlap is the start of the next section, and a shunt there excludes a Line Clear.",
        CLASS_C,
    ),
    guards=_EITHER_FIRST,
    remedy="Let the train pass before the shunt begins, or end the shunt at the other end first.",
)
def overlap_in_the_next_section_is_not_shunted(s: Situation) -> bool:
    return not locking.refusing(s, locking.Use.DUE, locking.Use.SHUNT)


@rule(
    Citation("GR 8.05(2)", "Line Clear excludes any obstruction outside the station section.", B_DOUBLE),
    guards=_EITHER_FIRST,
    remedy=_ONE_OR_OTHER,
)
def nothing_outside_the_station_section(s: Situation) -> bool:
    return not _meets_line_clear(s, Zone.FSS)


@rule(
    Citation("GR 8.05(2)", _HOME_OFF, B_DOUBLE),
    Citation("GR 8.10(1)", _HOME_OFF, B_SINGLE),
    guards=(Act.SHUNT,),
    remedy="Put them back to ON, or wait until the train is in.",
    contact="home_on",
)
def signals_protect_the_station_section(s: Situation) -> bool:
    exposed = s.zone in (Zone.STATION, Zone.LIMIT) and (s.site.single or s.line_clear_given)
    # GR 5.16 lets a shunt approach the points. The limit lies beyond them, on the train's own track.
    excused = s.zone is Zone.STATION and s.instructed(Instruction.SHUNT_TOWARDS_POINTS)
    return not exposed or s.contacts.home_on is True or excused


@rule(
    Citation("GR 8.10(2)", _NO_TOWARDS_POINTS, B_SINGLE),
    Citation("GR 8.05(3)", _NO_TOWARDS_POINTS, ANYWHERE.but_not(B_SINGLE)),
    guards=(Act.SHUNT,),
    remedy='Wait until the train is in. Only the special instruction "shunt-towards-points" (GR 5.16) allows it.',
)
def nothing_shunts_towards_a_cleared_route(s: Situation) -> bool:
    homes_on = s.contacts.home_on is True and all(end.contacts.home_on for _, end in s.others)
    return not s.command.towards_points or homes_on or s.instructed(Instruction.SHUNT_TOWARDS_POINTS)


@rule(
    Citation("GR 8.06(1)", "Line Clear excludes any obstruction of the block section in rear.", DOUBLE),
    Citation("GR 8.07", "Line Clear excludes any obstruction outside the Home.", A_SINGLE),
    Citation("GR 8.13", "Line Clear excludes any obstruction beyond the First Stop Signal.", B_OR_C & SINGLE),
    guards=_EITHER_FIRST,
    remedy=_ONE_OR_OTHER,
)
def nothing_in_the_path_of_the_train(s: Situation) -> bool:
    return not _meets_line_clear(s, Zone.REAR, Zone.SECTION)


@rule(
    Citation("GR 8.06(2)", "The section in rear is not blocked back.", DOUBLE),
    guards=(Act.SHUNT,),
    remedy="`block-back {n}` here, then `agree {me}` at {far}.",
)
def rear_is_blocked_back(s: Situation) -> bool:
    return s.zone is not Zone.REAR or _is_blocked_back(s)


@rule(
    Citation("GR 8.06(3)", "The section in advance is not blocked forward.", DOUBLE),
    guards=(Act.SHUNT,),
    remedy="`block-forward {n}` here, then `agree {me}` at {far}. "
    'Following a train that has left needs the special instruction "shunt-behind-train".',
)
def advance_is_blocked_forward(s: Situation) -> bool:
    if s.zone is not Zone.ADVANCE:
        return True
    blocked_forward = s.end.asks[RequestKind.BLOCK_FORWARD].stands
    return blocked_forward or _may_follow_the_train(s)  # the rule, or its proviso


@rule(
    Citation(
        "GR 8.08", "The section is not blocked back, nor is Line Clear held with the signal at ON.", A_SINGLE
    ),
    guards=(Act.SHUNT,),
    remedy="`block-back {n}` or `offer {n}` first. "
    'Following a train that has left needs the special instruction "shunt-behind-train".',
)
def class_a_holds_the_section(s: Situation) -> bool:
    if s.zone is not Zone.SECTION:
        return True
    line_clear_received = s.end.going is Going.HELD and s.end.waits.release not in RELEASE_STANDS
    return line_clear_received or _is_blocked_back(s) or _may_follow_the_train(s)  # clauses (a), (b), (c)


@rule(
    Citation("GR 8.08(d)", "The order names nobody in charge and no moves.", A_SINGLE),
    guards=(Act.SHUNT,),
    remedy="Add `--in-charge NAME` and `--moves TEXT`.",
)
def shunter_has_distinct_orders(s: Situation) -> bool:
    return s.zone is not Zone.SECTION or s.command.in_charge or s.command.moves_listed


@rule(
    Citation("GR 8.13", "The section is not blocked back.", B_OR_C & SINGLE),
    guards=(Act.SHUNT,),
    remedy="`block-back {n}` here, then `agree {me}` at {far}; or go out as a train, with `offer {n} --beyond-fss`.",
)
def section_is_blocked_back(s: Situation) -> bool:
    return s.zone is not Zone.SECTION or _is_blocked_back(s)


@rule(
    Citation("BWM 5.2(c)", "Obstruction Danger stands, and the section is not blocked."),
    guards=(Act.SHUNT,),
    remedy="Wait until it is removed, or block the section first.",
)
def no_danger_for_an_unblocked_shunt(s: Situation) -> bool:
    if s.zone in (Zone.ADVANCE, Zone.SECTION) and (
        s.end.restrictions.danger or s.end.restrictions.far_danger
    ):
        return s.blocked(outward=True)
    return True


@rule(
    Citation("GR 8.09", "Line Clear excludes shunting up to the limit in the face of that train.", B_SINGLE),
    guards=_EITHER_FIRST,
    remedy=_ONE_OR_OTHER + ' Only the special instruction "shunt-in-face-of-train" allows both.',
)
def no_shunt_in_the_face_of_a_train(s: Situation) -> bool:
    return not _meets_line_clear(s, Zone.LIMIT) or s.instructed(Instruction.SHUNT_IN_FACE_OF_TRAIN)


@rule(
    Citation("SR 8.15 Note 3", "Line Clear excludes shunting at the end that faces the train.", B_SINGLE),
    guards=_EITHER_FIRST,
    remedy=_ONE_OR_OTHER + ' Only the special instruction "shunt-in-face-of-train" allows both.',
)
def no_shunt_towards_a_train(s: Situation) -> bool:
    return not _meets_line_clear(s, Zone.STATION) or s.instructed(Instruction.SHUNT_IN_FACE_OF_TRAIN)


@rule(
    Citation("SR 8.10", "In fog, Line Clear excludes all shunting at the station.", CLASS_B),
    guards=_EITHER_FIRST,
    remedy="Let the train arrive before the shunt begins, or end every shunt first with `shunt-done`.",
)
def no_shunt_in_fog_after_line_clear(s: Situation) -> bool:
    """The rule is for single lines, so at a double line's end it concerns only the station's single ones."""
    if not s.fog:
        return True
    others = [end for site, end in s.others if s.site.single or site.single]
    if s.command.act is Act.SHUNT:
        train_is_expected = (s.site.single and s.line_clear_given) or any(map(expects_train, others))
        return not train_is_expected
    shunting = (s.site.single and s.zone is not None) or any(end.forms.order is not None for end in others)
    return not shunting


@rule(
    Citation("GR 8.11(a)", _NOBODY_IN_CHARGE, B_SINGLE & TWO_ASPECT),
    Citation("GR 8.12", _NOBODY_IN_CHARGE, B_SINGLE & OTHER_ASPECTS),
    guards=(Act.SHUNT,),
    remedy="Add `--in-charge NAME`.",
)
def someone_is_in_charge(s: Situation) -> bool:
    return s.zone is not Zone.FSS or s.command.in_charge


@rule(
    Citation("GR 8.11(a)", _HOME_OFF, B_SINGLE & TWO_ASPECT),
    Citation("GR 8.12", _HOME_OFF, B_SINGLE & OTHER_ASPECTS),
    guards=(Act.SHUNT,),
    remedy="Put them back to ON.",
    contact="home_on",
)
def signals_protect_the_overlap(s: Situation) -> bool:
    return s.zone not in (Zone.FSS, Zone.SECTION) or s.contacts.home_on is True


@rule(
    Citation("GR 8.11(a)", "Line Clear excludes shunting out to the Outer.", B_SINGLE & TWO_ASPECT),
    Citation(
        "GR 8.12", "Line Clear excludes shunting out to the First Stop Signal.", B_SINGLE & OTHER_ASPECTS
    ),
    guards=_EITHER_FIRST,
    remedy=_ONE_OR_OTHER,
)
def nothing_is_approaching(s: Situation) -> bool:
    return not _meets_line_clear(s, Zone.FSS) or _faces_a_train_at_the_outer(s)  # GR 8.11(a), or (b)


@rule(
    Citation(
        "GR 8.11(b)", "Shunting in front of a train at the Outer is not allowed here and now.", B_SINGLE
    ),
    guards=(Act.SHUNT,),
    remedy='It needs Train On Line, and the special instruction "shunt-with-train-at-outer".',
)
def train_may_be_kept_at_the_outer(s: Situation) -> bool:
    if _faces_a_train_at_the_outer(s):
        return s.end.coming is Coming.COMING and s.instructed(Instruction.SHUNT_WITH_TRAIN_AT_OUTER)
    return True


@rule(
    Citation("SR 8.11(i)", "In fog or at night a train cannot be seen to stand at the Outer.", B_SINGLE),
    guards=(Act.SHUNT,),
    remedy="Receive the train first.",
)
def train_at_the_outer_can_be_seen(s: Situation) -> bool:
    clear_daylight = not s.fog and not s.night
    return not _faces_a_train_at_the_outer(s) or clear_daylight


@rule(
    Citation(
        "SR 8.15", "The line is offered or held for a train from here, or ours is to come back.", SINGLE
    ),
    guards=(Act.SHUNT,),
    remedy="Send the train first, or wait until the line is closed; `cancel {n}` if none has gone. "
    "A paper ticket holds the line until its train is seen to leave, or `paper-arrived {n}`.",
)
def overlap_is_not_wanted_for_a_departure(s: Situation) -> bool:
    if s.zone in (Zone.STATION, Zone.FSS) and s.reaches_overlap(s.zone):
        return (s.end.going is Going.CLOSED or _behind_a_train(s)) and not s.end.forms.has_unused_ticket
    return True
