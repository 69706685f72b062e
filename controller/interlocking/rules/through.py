"""Stations where one section depends on the next: class C, class A, and those that cannot cross trains."""

from controller.interlocking import road
from controller.interlocking.events import GIVING, WHILE_GIVEN, Act
from controller.interlocking.locking import LENDING
from controller.interlocking.rule import Citation, rule
from controller.interlocking.sites import (
    C_SINGLE,
    CANNOT_CROSS,
    CLASS_A,
    CLASS_C,
    NO_LOOP,
    NO_LOOP_NEXT,
    SHARED_LINE_OR_TRACK,
    SINGLE,
    has_one_line,
    share_a_junction,
)
from controller.interlocking.situation import Situation, expects_train, has_train_out, sends_train
from controller.interlocking.state import (
    TRAIN_COMING,
    UNHEARD,
    WORKING,
    ArrivalProof,
    EndState,
    Going,
    RequestKind,
    Standing,
    TrainKind,
)

_SENDING = (Act.OFFER, Act.SIGNAL_OFF, Act.PAPER_TAKE)
_TRAINS = (Standing.ONE, Standing.TWO)
_OPPOSED = "The line beyond this station is given to a train coming the other way."
_OUT_AND_BACK = "A move out and back on one side excludes a Line Clear on the other."
_BLOCKED_BEYOND = "The section beyond is blocked back, and cannot be kept for this train."
_KEPT = "This section is kept for a train accepted from the other side."
_IF_GONE = (
    "If no train stands here, write off any ticket from here, and add `--seen reception_clear` to `accept` or "
    "`paper-give`. "
    "If a suspended section may hold one, add that to its `reset` or `agree`."
)
_NOT_KEPT = "The next station cannot cross trains either, and no Line Clear onward is held for this train."
_NEEDED = "{far} cannot cross trains, and this Line Clear keeps the section for a train that is due or here."


@rule(
    Citation("GR 8.04 proviso", _OPPOSED, C_SINGLE),
    Citation("SR 8.03(iv)(a)", _OPPOSED, CANNOT_CROSS),
    Citation(
        "GR 8.02(c)",
        "The reception line is promised to a train from the other side.",
        CLASS_A.but_not(SINGLE & NO_LOOP),
    ),
    guards=WHILE_GIVEN,
    remedy="Wait until that train has passed through, or its Line Clear is cancelled. " + _IF_GONE,
)
def nothing_comes_from_the_far_side(s: Situation) -> bool:
    others = [(site, end) for site, end in s.others if has_one_line(s.site, site)]
    return not any(
        expects_train(end) or _has_a_train(s, end) or (site.single and _pushes_back(end))
        for site, end in others
    )


def _has_a_train(s: Situation, end: EndState) -> bool:
    """On a single line with no loop, a count that is unknown has a rule of its own."""
    return end.standing in _TRAINS or (end.standing is Standing.UNKNOWN and not CANNOT_CROSS.covers(s.site))


def _pushes_back(end: EndState) -> bool:
    return has_train_out(end) and (end.tracks.proof is ArrivalProof.PROVED or road.is_coming_in(end))


@rule(
    Citation(
        "SR 8.03(iv)(b)",
        "A train may stand at this station. It is new, or has lost count: a section beside it was in doubt "
        "or suspended with a train out, or a vehicle came in unannounced.",
        CANNOT_CROSS,
    ),
    guards=WHILE_GIVEN,
    remedy="If one does, send it on first. "
    + _IF_GONE
    + " If a Line Clear stands already, `suspend` the other section and add that to its `reset`. "
    "Or write off one that is on paper, and give it again.",
)
def road_is_known(s: Situation) -> bool:
    return all(end.standing is not Standing.UNKNOWN for end in (s.end, *(end for _, end in s.others)))


@rule(
    Citation("GR 8.04 proviso", _OUT_AND_BACK, C_SINGLE),
    Citation("SR 8.03(iv)(a)", _OUT_AND_BACK, CANNOT_CROSS),
    guards=(*GIVING, Act.OFFER),
    remedy="Wait until whichever came first is in this station, or is cancelled. "
    "If the other section is in doubt, reset it.",
)
def nothing_is_due_back_from_the_far_side(s: Situation) -> bool:
    if s.command.act is Act.OFFER:
        may_come = s.another_end_expects_a_train or any(end.in_doubt for _, end in s.others)
        return not (s.command.kind is TrainKind.BEYOND_FSS and may_come)
    return not any(end.kind is TrainKind.BEYOND_FSS for _, end in s.others)


@rule(
    Citation("GR 8.04 proviso", "The section beyond is suspended, so anything may be in it.", C_SINGLE),
    Citation("SR 8.03(iv)(a)", "The section beyond is suspended, so anything may be in it.", CANNOT_CROSS),
    guards=(Act.ACCEPT,),
    remedy="Reset that section, or suspend this one too and work both by paper.",
)
def far_side_is_in_use(s: Situation) -> bool:
    return all(end.service in WORKING for _, end in s.others)


@rule(
    Citation(
        "link-down",
        "Another section shares a line or a track with this one, and has not been heard since this station started.",
        SHARED_LINE_OR_TRACK,
    ),
    guards=(*GIVING, *_SENDING, Act.SHUNT, Act.BLOCK_BACK, *LENDING),
    remedy="`status` says which, and why. If it lasts, ask by telephone that nothing is coming, and `suspend` it.",
)
def records_of_the_other_ends_are_confirmed(s: Situation) -> bool:
    """This station may be running on an older database, which has forgotten what it promised there."""
    only_leaves = s.command.act in _SENDING and s.command.kind is not TrainKind.BEYOND_FSS
    return not any(
        share_a_junction(s.site, site)
        or ((CLASS_C.covers(s.site) or has_one_line(s.site, site)) and not only_leaves)
        for site, end in s.others
        if end.waits.far_release in UNHEARD and end.service in WORKING
    )


@rule(
    Citation("GR 8.04 proviso", "The other section is wanted for a train going the other way.", C_SINGLE),
    guards=(Act.OFFER, Act.PAPER_TAKE),
    remedy="Wait until that train is in, or cancel its Line Clear. If that section is suspended, reset it.",
)
def both_sections_run_one_way(s: Situation) -> bool:
    return not any(sends_train(end) for _, end in s.others)


@rule(
    Citation(
        "GR 8.04(a)", "The track beyond the Home, at the start of the next section, is not clear.", CLASS_C
    ),
    guards=WHILE_GIVEN,
    remedy="Wait until the last train has gone on. "
    "If its detector has failed, work by paper with `--seen overlap_clear`.",
)
def next_sections_exit_is_clear(s: Situation) -> bool:
    # Where one detector serves as both, its failure is already cited for the overlap.
    exit_clear = all(end.contacts.exit_clear for _, end in s.others) or s.has_seen("overlap_clear")
    return exit_clear or not s.vouched_for("overlap_clear")


@rule(
    Citation("GR 8.04(b)", "The Home, which leads into the next section, has been cleared.", CLASS_C),
    guards=GIVING,
    remedy="Put it back with `signal-on`, give Line Clear, then clear it again.",
)
def home_into_next_section_is_on(s: Situation) -> bool:
    cleared = any(end.going in (Going.CLEARING, Going.SIGNALLED) for _, end in s.others)
    return not (cleared and s.vouched_for("home_on"))


@rule(
    Citation("SR 8.03(iv)(b)", "The train before has not yet gone on into the next section.", CANNOT_CROSS),
    guards=GIVING,
    remedy="Send it on first, with `paper-arrived` if it goes on paper. Only a motor trolley may follow sooner. "
    + _IF_GONE,
)
def train_before_has_gone_on(s: Situation) -> bool:
    may_follow = s.end.standing is Standing.ONE and s.neighbour.kind is TrainKind.TROLLEY
    return s.end.forms.paper_coming or s.end.standing not in _TRAINS or may_follow


@rule(
    Citation(
        "SR 8.03(iv)(b)",
        "The train that was sent on may have come back. That end's tracks have been unread or open to a shunt, "
        "or have shown a movement that was not clear.",
        CANNOT_CROSS,
    ),
    guards=WHILE_GIVEN,
    remedy="Wait until it is reported in. If it has come back, suspend that section and reset it.",
)
def train_before_is_not_back_unseen(s: Situation) -> bool:
    return not any(end.going is Going.SENT and end.tracks.proof is ArrivalProof.UNSURE for _, end in s.others)


@rule(
    Citation("GR 8.04(a)", "The train before has not been seen to go on into the next section.", C_SINGLE),
    guards=GIVING,
    remedy="Send it on first, with `paper-arrived` if it goes on paper. " + _IF_GONE,
)
def train_before_is_continuing(s: Situation) -> bool:
    # While it is still on its way here, that is the reason that is given.
    return not s.end.standing or s.end.coming in TRAIN_COMING or s.end.forms.paper_coming


@rule(
    Citation("SR 8.03(iv) Note 1", "The section beyond is under an engineering block.", CANNOT_CROSS),
    guards=GIVING,
    remedy="Only a material train or a motor trolley (`offer --kind`) may come until it is removed.",
)
def only_engineers_run_towards_a_line_block(s: Situation) -> bool:
    blocked = any(end.has_line_block for _, end in s.others)
    return not blocked or s.neighbour.kind in (TrainKind.MATERIAL, TrainKind.TROLLEY)


@rule(
    Citation("GR 8.04 proviso", _BLOCKED_BEYOND, C_SINGLE),
    Citation("SR 8.03(iv)(a)", _BLOCKED_BEYOND, CANNOT_CROSS),
    guards=GIVING,
    remedy="Wait until it is unblocked.",
)
def section_beyond_can_be_kept(s: Situation) -> bool:
    return not any(
        end.asks[RequestKind.BLOCK_BACK].request
        or end.consents[RequestKind.BLOCK_BACK]
        or (site.single and end.restrictions.far_shunting)
        for site, end in s.others
    )


@rule(
    Citation("GR 8.04 proviso", _KEPT, C_SINGLE),
    Citation("SR 8.03(iv)(a)", _KEPT, CANNOT_CROSS),
    guards=(Act.BLOCK_BACK, Act.AGREE_BLOCK_BACK, Act.LINE_BLOCK, Act.AGREE_LINE_BLOCK),
    remedy="Wait until that train is in this station. After a lost database, reset the other section first.",
)
def section_is_not_kept_for_a_train(s: Situation) -> bool:
    may_have_forgotten = any(end.in_doubt and end.restrictions.new_history for _, end in s.others)
    return not (s.another_end_expects_a_train or may_have_forgotten)


@rule(
    Citation("GR 8.04 proviso", _NOT_KEPT, C_SINGLE),
    Citation("SR 8.03(iv)(a)", _NOT_KEPT, CANNOT_CROSS),
    guards=GIVING,
    remedy="Offer the train onward first, or take its paper ticket onward. When that is given, accept it.",
)
def line_clear_onward_is_held(s: Situation) -> bool:
    """The next station would otherwise be free to accept a train the other way, and neither could move."""
    return all(
        site.far_can_cross or end.has_line_block or (_is_kept(end) and not s.end.standing)
        for site, end in s.others
    )


def _is_kept(end: EndState) -> bool:
    if end.service not in WORKING:
        return end.forms.has_unused_ticket
    return end.going in (Going.HELD, Going.CLEARING, Going.SIGNALLED) and not end.restrictions.going_void


@rule(
    Citation("GR 8.04 proviso", _NEEDED, C_SINGLE & NO_LOOP_NEXT),
    Citation("SR 8.03(iv)(a)", _NEEDED, CANNOT_CROSS & NO_LOOP_NEXT),
    guards=(Act.CANCEL,),
    remedy="Send the train on or back, or have its Line Clear to this station cancelled first. "
    "To stop it, use `signal-on {n}`. If it has been taken off, give `danger {n}`, and then cancel.",
)
def line_clear_onward_is_not_needed(s: Situation) -> bool:
    return not (_is_kept(s.end) and any(expects_train(end) or end.standing for _, end in s.others))
