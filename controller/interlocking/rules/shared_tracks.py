"""Tracks that two ends have between them: at a junction, and at a block hut."""

from controller.interlocking import sharing
from controller.interlocking.events import GIVING, Act
from controller.interlocking.rule import Citation, rule
from controller.interlocking.sites import (
    CLASS_C,
    DOUBLE,
    JUNCTION,
    NO_STARTER,
    SHARED_OR_C,
    SHARED_TRACK,
    SINGLE,
)
from controller.interlocking.situation import Situation, expects_train, reaches_overlap
from controller.interlocking.state import LINE_CLEAR_HELD, TimeRelease

_SENDING = (Act.SIGNAL_OFF, Act.PAPER_TAKE, Act.CANCEL)
_LENDING = (Act.AGREE_BLOCK_BACK, Act.LINE_BLOCK, Act.AGREE_LINE_BLOCK)
_TAKEN = "A track that this end shares with another is taken by a train or a shunt there."
_WAIT = "Wait until that movement is over, or cancel it. `why` at the other end shows what it is."
_IN_DOUBT = "A train may be coming on to this end's exit track from another section, which is in doubt."
_SETTLE = "Reset that section, or settle its doubt with `--seen section_clear` on its next paper train."


@rule(
    Citation("GR 8.01(1)(b)", _TAKEN, DOUBLE & SHARED_TRACK),
    Citation("GR 8.01(1)(c)", _TAKEN, SINGLE & SHARED_TRACK),
    guards=GIVING,
    remedy=_WAIT,
)
def shared_overlap_is_free(s: Situation) -> bool:
    return not sharing.is_in_use(s, s.site.shared_inward)


def _only_withdraws_an_offer(s: Situation) -> bool:
    """Any other cancellation runs a time release, in which the other movement would be taken for the train."""
    return s.command.act is Act.CANCEL and s.end.going not in LINE_CLEAR_HELD


@rule(Citation("shared-track", _TAKEN, SHARED_TRACK), guards=(*_SENDING, Act.SHUNT), remedy=_WAIT)
def shared_track_is_free(s: Situation) -> bool:
    if _only_withdraws_an_offer(s):
        return True
    shunting = s.command.act is Act.SHUNT
    return not sharing.is_in_use(
        s, sharing.under_shunt(s.site, s.zone) if shunting else s.site.shared_outward
    )


@rule(
    Citation("shared-track", "The track beyond the Home cannot have both a train and a shunt.", CLASS_C),
    guards=(*_SENDING, Act.SHUNT),
    remedy="Send the train on before the shunt begins, or end the shunt at the other end first.",
)
def track_beyond_the_home_is_free(s: Situation) -> bool:
    if s.command.act is Act.SHUNT:
        return not (s.reaches_overlap(s.zone) and any(sharing.may_leave(*other) for other in s.others))
    return _only_withdraws_an_offer(s) or not any(reaches_overlap(site, end.order) for site, end in s.others)


@rule(
    Citation("GR 8.04(a)", "The overlap lies in the next section, and that is blocked.", CLASS_C),
    guards=(*GIVING, Act.SHUNT),
    remedy="Wait until the block is lifted.",
)
def overlap_is_not_in_a_block(s: Situation) -> bool:
    return not (_wants_the_overlap(s) and any(sharing.is_lent(end) for _, end in s.others))


@rule(
    Citation(
        "doubt",
        "The overlap lies in the next section. Its records were lost, and its far end cannot say if it is blocked.",
        CLASS_C,
    ),
    guards=(*GIVING, Act.SHUNT),
    remedy="Mend that section's link. Or take the ticket onward first, with `--seen section_clear`.",
)
def overlap_is_not_in_a_forgotten_block(s: Situation) -> bool:
    is_unknown = any(sharing.may_have_forgotten(end) and end.peer is None for _, end in s.others)
    return not (_wants_the_overlap(s) and is_unknown)


def _wants_the_overlap(s: Situation) -> bool:
    return s.command.act in GIVING or s.reaches_overlap(s.zone)


@rule(
    Citation("GR 8.04(a)", "This section begins with the overlap of the other, which is in use.", CLASS_C),
    guards=_LENDING,
    remedy="Wait until the train has passed, or the shunt is done.",
)
def block_takes_no_overlap(s: Situation) -> bool:
    return not any(expects_train(end) or reaches_overlap(site, end.order) for site, end in s.others)


@rule(
    Citation("shared-track", "A track that this end shares lies in another section's block.", JUNCTION),
    guards=(*GIVING, Act.SIGNAL_OFF, Act.PAPER_TAKE, Act.SHUNT),
    remedy="Wait until the block is lifted. `status` shows which section has it.",
)
def shared_track_is_not_in_a_block(s: Situation) -> bool:
    if s.command.act is Act.SHUNT:
        tracks = sharing.under_shunt(s.site, s.zone)
    else:
        tracks = s.site.shared_inward if s.command.act in GIVING else s.site.shared_outward
    # A single line's exit track is its overlap, which the First Stop Signal protects.
    return not any(
        tracks & site.shared_outward and not site.single and sharing.is_lent(end) for site, end in s.others
    )


@rule(
    Citation("shared-track", _TAKEN, JUNCTION & DOUBLE),
    guards=_LENDING,
    remedy=_WAIT,
)
def block_takes_no_shared_track(s: Situation) -> bool:
    return not sharing.is_in_use(s, s.site.shared_outward)


@rule(
    Citation("doubt", _IN_DOUBT, SHARED_OR_C),
    guards=(Act.SIGNAL_OFF, Act.KEEP_SIGNAL_OFF, Act.PAPER_TAKE, *_LENDING),
    remedy=_SETTLE + " For one ticket from here, wait out any time release there, make sure of that section, "
    "and add `--seen other_section_clear` to `paper-take`.",
)
def no_doubt_comes_on_to_the_exit(s: Situation) -> bool:
    if CLASS_C.covers(s.site):
        # A train that comes up to a hut is the one that its signal is for.
        return not (s.command.act in _LENDING and any(end.in_doubt for _, end in s.others))
    # Where both ends are in doubt, a ticket from one of them has to come first.
    return all(
        s.has_seen(sharing.SEEN_OTHER_CLEAR) and not (end.far_release or end.release is TimeRelease.RUNNING)
        for end in sharing.doubts_on_the_exit(s)
    )


@rule(
    Citation("doubt", _IN_DOUBT, NO_STARTER & JUNCTION),
    guards=(Act.OFFER, Act.TAKE_LINE_CLEAR),
    remedy=_SETTLE,
)
def no_doubt_meets_the_token(s: Situation) -> bool:
    return not sharing.doubts_on_the_exit(s)
