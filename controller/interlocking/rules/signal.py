"""The Last Stop Signal: what clears it, and what keeps it off."""

from controller.interlocking import locking
from controller.interlocking.events import ASKING, CONSENTING, RESETTING, Act
from controller.interlocking.rule import Citation, not_applicable, rule
from controller.interlocking.sites import NO_STARTER, SINGLE
from controller.interlocking.situation import Situation
from controller.interlocking.state import (
    LINE_CLEAR_HELD,
    Going,
)
from controller.layout.model import Detectors

_OFF = (Act.SIGNAL_OFF, Act.KEEP_SIGNAL_OFF)
_NO_LINE_CLEAR = "No unused Line Clear is held from {far}."


@rule(
    Citation("GR 8.01(1)(a)", _NO_LINE_CLEAR),
    guards=(Act.SIGNAL_OFF,),
    remedy="Each train needs its own: `offer {n}` here, then `accept {me}` at {far}.",
)
def line_clear_is_held(s: Situation) -> bool:
    return s.end.going in (Going.HELD, Going.CLEARING, Going.SIGNALLED)


@rule(
    Citation("obstructed", "{far} no longer proves the line clear for this train."),
    guards=(*_OFF, Act.PAPER_TAKE),
    remedy="`why {n}` shows what it lacks. Send the train when that is put right.",
)
def far_end_is_still_clear(s: Situation) -> bool:
    return not s.neighbour.obstructed


@rule(
    Citation("track-occupied", "The track beyond the Last Stop Signal is not proved clear."),
    guards=(*_OFF, Act.PAPER_TAKE, Act.FINISH_CANCEL, *RESETTING),
    remedy="Clear it, or mend its detector.",
    contact="exit_clear",
)
def exit_is_clear(s: Situation) -> bool:
    # It lies in the section.
    return s.vouched_for("exit_clear") or s.has_seen("section_clear")


@rule(
    Citation("track-occupied", "Something has just passed the Last Stop Signal without authority."),
    guards=(*_OFF, Act.OFFER, Act.ACCEPT, Act.FINISH_CANCEL, Act.SHUNT, *ASKING, *CONSENTING),
    remedy="Wait a moment: the section suspends itself, unless the detectors are being switched off "
    "or the track clears within this end's stray_delay.",
)
def nothing_has_strayed(s: Situation) -> bool:
    return not s.end.tracks.stray


@rule(
    Citation("GR 8.01(1)(c)", "The block section does not show clear.", SINGLE),
    guards=(*_OFF, Act.PAPER_TAKE, Act.FINISH_CANCEL),
    remedy="Find what is in it. If it is empty, the axle counter needs resetting.",
    contact="section_clear",
)
def single_line_is_clear(s: Situation) -> bool:
    return s.vouched_for("section_clear")


@rule(
    Citation("GR 8.01(1)(c)", "The shunt key is out of the instrument.", SINGLE),
    guards=(*_OFF, Act.OFFER, Act.PAPER_TAKE),
    remedy="Put it back.",
    contact="shunt_key_in",
)
def single_lines_shunt_key_is_in(s: Situation) -> bool:
    return s.vouched_for("shunt_key_in")


@rule(
    not_applicable("This end has detectors, and they report a train's entry."),
    guards=(Act.DEPARTED,),
    remedy="Send the train after `signal-off {n}`. At a simulated station, `depart {n}` moves it.",
)
def entry_rests_on_the_operator(s: Situation) -> bool:
    return s.site.detectors is Detectors.NONE


@rule(
    Citation("GR 8.01(1)(a)", _NO_LINE_CLEAR),
    guards=(Act.DEPARTED,),
    remedy="If a train has gone all the same, `suspend {n}` at once.",
)
def departure_had_line_clear(s: Situation) -> bool:
    return s.end.going in LINE_CLEAR_HELD


@rule(
    Citation(
        "track-occupied",
        "This end has no Starter, so the track that a train leaves by must be clear and free first, "
        "and {far} must report no obstruction.",
        NO_STARTER,
    ),
    guards=(Act.OFFER, Act.TAKE_LINE_CLEAR),
    remedy="Clear it, or mend its detector. A Line Clear that has been given waits until then. "
    "After Obstruction Danger, `cancel {n}` and offer the train afresh.",
    contact="exit_clear",
)
def exit_is_clear_for_the_token(s: Situation) -> bool:
    is_free = s.contacts.exit_clear is True and not locking.refusing(s, *locking.MOVEMENTS)
    return is_free and not s.neighbour.obstructed
