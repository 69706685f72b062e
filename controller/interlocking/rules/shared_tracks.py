"""Tracks that two ends have between them: at a junction, and at a block hut."""

from controller.interlocking.events import GIVING, Act
from controller.interlocking.locking import LENDING, MOVEMENTS, SEEN_OTHER_CLEAR, Use, refusing
from controller.interlocking.rule import Citation, rule
from controller.interlocking.sites import (
    CLASS_C,
    DOUBLE,
    JUNCTION,
    NO_STARTER,
    SHARED_OR_C,
    SINGLE,
)
from controller.interlocking.situation import Situation, reaches_exit
from controller.interlocking.state import FAR_RELEASE_RUNS, LINE_CLEAR_HELD, RELEASE_RUNS

_SENDING = (Act.SIGNAL_OFF, Act.PAPER_TAKE, Act.CANCEL)
_TAKEN = "A track that this end shares with another is taken by a train or a shunt there."
_WAIT = (
    "Wait until that movement is over, or cancel it. `why` at the other end shows what it is. "
    "If the track has failed behind a train, suspend that section and report the train with `paper-arrived`."
)
_IN_DOUBT = "A train may be coming on to this end's exit track from another section, which is in doubt."
_SETTLE = "Reset that section, or settle its doubt with `--seen section_clear` on its next paper train."


@rule(
    Citation("GR 8.01(1)(b)", _TAKEN, DOUBLE & JUNCTION),
    Citation("GR 8.01(1)(c)", _TAKEN, SINGLE & JUNCTION),
    guards=GIVING,
    remedy=_WAIT,
)
def shared_overlap_is_free(s: Situation) -> bool:
    return not refusing(s, *MOVEMENTS)


def _only_withdraws_an_offer(s: Situation) -> bool:
    """Any other cancellation runs a time release, in which the other movement would be taken for the train."""
    return s.command.act is Act.CANCEL and s.end.going not in LINE_CLEAR_HELD


@rule(Citation("shared-track", _TAKEN, JUNCTION), guards=(*_SENDING, Act.SHUNT), remedy=_WAIT)
def shared_track_is_free(s: Situation) -> bool:
    return _only_withdraws_an_offer(s) or not refusing(s, *MOVEMENTS)


@rule(
    Citation("shared-track", "The track beyond the Home cannot have both a train and a shunt.", CLASS_C),
    guards=(*_SENDING, Act.SHUNT),
    remedy="Send the train on before the shunt begins, or end the shunt at the other end first.",
)
def track_beyond_the_home_is_free(s: Situation) -> bool:
    return _only_withdraws_an_offer(s) or not refusing(s, Use.LEAVING, Use.SHUNT)


@rule(
    Citation("GR 8.04(a)", "The overlap lies in the next section, and that is blocked.", CLASS_C),
    guards=(*GIVING, Act.SHUNT),
    remedy="Wait until the block is lifted.",
)
def overlap_is_not_in_a_block(s: Situation) -> bool:
    return not refusing(s, Use.LENT)


@rule(
    Citation(
        "doubt",
        "The overlap lies in the next section. Its records were lost, so it may have a block or a shunt.",
        CLASS_C,
    ),
    guards=(*GIVING, Act.SHUNT),
    remedy="Reset that section. Or take the ticket onward first, with `--seen section_clear`.",
)
def overlap_is_not_in_a_forgotten_block(s: Situation) -> bool:
    is_for_the_exit = s.command.act is Act.SHUNT and reaches_exit(
        s.site, s.zone
    )  # that has a rule of its own
    return is_for_the_exit or not refusing(s, Use.UNKNOWN)


@rule(
    Citation("GR 8.04(a)", "This section begins with the overlap of the other, which is in use.", CLASS_C),
    guards=LENDING,
    remedy="Wait until the train has passed, or the shunt is done.",
)
def block_takes_no_overlap(s: Situation) -> bool:
    return not refusing(s, *MOVEMENTS)


@rule(
    Citation("shared-track", "A track that this end shares lies in another section's block.", JUNCTION),
    guards=(*GIVING, Act.SIGNAL_OFF, Act.PAPER_TAKE, Act.SHUNT),
    remedy="Wait until the block is lifted. `status` shows which section has it.",
)
def shared_track_is_not_in_a_block(s: Situation) -> bool:
    return not refusing(s, Use.LENT)


@rule(
    Citation("shared-track", _TAKEN, JUNCTION & DOUBLE),
    guards=LENDING,
    remedy=_WAIT,
)
def block_takes_no_shared_track(s: Situation) -> bool:
    return not refusing(s, *MOVEMENTS)


@rule(
    Citation("doubt", _IN_DOUBT, SHARED_OR_C),
    guards=(Act.SIGNAL_OFF, Act.KEEP_SIGNAL_OFF, Act.PAPER_TAKE, *LENDING),
    remedy=_SETTLE + " For one ticket from here, wait out any time release there, make sure of that section, "
    "and add `--seen other_section_clear` to `paper-take`.",
)
def no_doubt_comes_on_to_the_exit(s: Situation) -> bool:
    # Where both ends are in doubt, a ticket from one of them has to come first.
    return all(
        s.has_seen(SEEN_OTHER_CLEAR)
        and not (end.waits.far_release in FAR_RELEASE_RUNS or end.waits.release in RELEASE_RUNS)
        for end in refusing(s, Use.UNKNOWN)
    )


@rule(
    Citation("doubt", _IN_DOUBT, NO_STARTER & JUNCTION),
    guards=(Act.OFFER, Act.TAKE_LINE_CLEAR),
    remedy=_SETTLE,
)
def no_doubt_meets_the_token(s: Situation) -> bool:
    return not refusing(s, Use.UNKNOWN)
