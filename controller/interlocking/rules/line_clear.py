"""Asking for Line Clear and giving it: GR 8.01 to 8.04."""

from controller.interlocking.events import GIVING, WHILE_GIVEN, Act
from controller.interlocking.rule import Citation, not_applicable, rule
from controller.interlocking.sites import (
    B_DOUBLE,
    B_OR_C,
    B_SINGLE,
    CANNOT_CROSS,
    CLASS_A,
    CLASS_B,
    CLASS_C,
    DOUBLE,
    OTHER_ASPECTS,
    SINGLE,
    TWO_ASPECT,
)
from controller.interlocking.situation import Situation
from controller.interlocking.state import (
    GRANT_STANDING,
    LINE_CLEAR_GIVEN,
    TRAIN_COMING,
    ArrivalProof,
    Coming,
    Going,
    RequestKind,
    TrainKind,
)

_SENDING = (Act.OFFER, Act.SIGNAL_OFF, Act.KEEP_SIGNAL_OFF, Act.PAPER_TAKE)
_NOT_IN = "The last train has not been reported in complete."
_NOT_AT_ON = "The reception signals are not at ON."


@rule(
    Citation("GR 8.01(1)(b)", "The line to {far} is not closed: it is offered, held or occupied.", DOUBLE),
    Citation("GR 8.01(1)(c)", "The line to {far} is not closed: it is offered, held or occupied.", SINGLE),
    guards=(Act.OFFER,),
    remedy="Wait until {far} reports the train in, or `cancel {n}` if none has gone. "
    "A cancellation or a push-back ends only after `agree {me}` at {far}.",
)
def line_out_is_closed(s: Situation) -> bool:
    return s.end.going is Going.CLOSED


@rule(
    Citation("GR 8.01(1)(c)", "The single line is given to a train from {far}.", SINGLE),
    guards=(Act.OFFER,),
    remedy="Wait until that train is in, or its Line Clear is cancelled.",
)
def no_train_is_coming(s: Situation) -> bool:
    return s.end.coming not in LINE_CLEAR_GIVEN


@rule(
    Citation("GR 8.01(1)(c)", "The single line is wanted for a train from here.", SINGLE),
    guards=(Act.ACCEPT,),
    remedy="Wait until the line is closed. If the offers have crossed, one end withdraws its own with `cancel`.",
)
def no_train_is_going(s: Situation) -> bool:
    return s.end.going is Going.CLOSED


@rule(
    not_applicable("Only a single line lends its Line Clear for a move out and back.", DOUBLE),
    guards=(Act.OFFER,),
    remedy="Use `block-forward {n}` or `block-back {n}`, then `shunt`.",
)
def outing_is_on_a_single_line(s: Situation) -> bool:
    return s.command.kind is not TrainKind.BEYOND_FSS


@rule(
    Citation("no-offer", "No offer from {far} is waiting."),
    guards=(Act.ACCEPT, Act.REFUSE),
    remedy="{far} asks with `offer {me}`. To stop a train already accepted, use `danger {n}`.",
)
def an_offer_is_waiting(s: Situation) -> bool:
    return s.end.coming is Coming.ASKED


@rule(
    Citation("GR 8.02(a)", _NOT_IN, CLASS_A),
    Citation("GR 8.03(1)(a)", _NOT_IN, B_DOUBLE),
    Citation("GR 8.03(2)(a)", _NOT_IN, B_SINGLE),
    Citation("GR 8.04(a)", _NOT_IN, CLASS_C),
    guards=(Act.ACCEPT,),
    remedy="When it is in, `arrived {n}`. If it has gone back to {far}, `agree {n}`.",
)
def last_train_is_in(s: Situation) -> bool:
    return s.end.coming not in TRAIN_COMING


@rule(
    Citation("GR 8.02(b)", _NOT_AT_ON, CLASS_A),
    Citation("GR 8.03(1)(b)", _NOT_AT_ON, B_DOUBLE),
    Citation("GR 8.03(2)(b)", _NOT_AT_ON, B_SINGLE),
    Citation("GR 8.04(b)", _NOT_AT_ON, CLASS_C),
    guards=(*GIVING, Act.ARRIVED),
    remedy="Put them back to ON.",
    contact="home_on",
)
def reception_signals_are_on(s: Situation) -> bool:
    return s.vouched_for("home_on")


@rule(
    Citation("GR 8.02(c)", "The line is not clear inside the Home.", CLASS_A),
    Citation("GR 8.03(1)(c)(i)", "The line is not clear up to the Home.", B_DOUBLE & TWO_ASPECT),
    Citation(
        "GR 8.03(1)(c)(ii)",
        "The line is not clear up to the Block Section Limit Board or the facing points.",
        B_DOUBLE & OTHER_ASPECTS,
    ),
    Citation(
        "GR 8.03(2)(c)(i)",
        "The line is not clear up to the Shunting Limit Board, the Advanced Starter or the Home.",
        B_SINGLE & TWO_ASPECT,
    ),
    Citation(
        "GR 8.03(2)(c)(ii)",
        "The line is not clear up to the Shunting Limit Board, the Advanced Starter or the facing points.",
        B_SINGLE & OTHER_ASPECTS,
    ),
    Citation("GR 8.04(a)", "The line is not clear for 400 metres beyond the Home.", CLASS_C),
    guards=(*WHILE_GIVEN, Act.ARRIVED),
    remedy="Clear that track.",
    contact="overlap_clear",
)
def overlap_is_clear(s: Situation) -> bool:
    return s.vouched_for("overlap_clear")


@rule(
    Citation("GR 8.02(c)", "The reception line is not clear up to the Starter.", CLASS_A),
    Citation("SR 8.03(iv)(b)", "The station's only line is not clear.", CANNOT_CROSS & CLASS_B),
    Citation("wired-input", "The reception line is not clear.", B_OR_C.but_not(CANNOT_CROSS)),
    guards=WHILE_GIVEN,
    remedy="Clear it, or set the points for a line that is clear.",
    contact="reception_clear",
)
def reception_line_is_clear(s: Situation) -> bool:
    return s.vouched_for("reception_clear")


@rule(
    Citation("GR 8.02(d)", "The points are not set and locked for the reception line.", CLASS_A),
    Citation("wired-input", "The points are not set and locked.", B_OR_C),
    guards=WHILE_GIVEN,
    remedy="Set and lock them.",
    contact="points_locked",
)
def points_are_locked(s: Situation) -> bool:
    return s.vouched_for("points_locked")


@rule(
    Citation("GR 8.01(1)(b)", "The block section does not show clear.", DOUBLE),
    Citation("GR 8.01(1)(c)", "The block section does not show clear.", SINGLE),
    guards=(*WHILE_GIVEN, Act.ARRIVED),
    remedy="Find what is in it. If it is empty, the axle counter needs resetting.",
    contact="section_clear",
)
def section_is_clear(s: Situation) -> bool:
    return s.vouched_for("section_clear")


@rule(
    Citation("signal-not-on", "Our own Last Stop Signal, into the single line, is not proved at ON.", SINGLE),
    guards=WHILE_GIVEN,
    remedy="Look at the signal and its repeater.",
    contact="lss_on",
)
def opposing_signal_is_on(s: Situation) -> bool:
    return s.vouched_for("lss_on")


@rule(
    Citation("track-occupied", "A vehicle has gone out over the overlap, and has not come back."),
    guards=(
        *(*WHILE_GIVEN, Act.ARRIVED, Act.PUSHED_BACK, Act.AGREE_PUSHED_BACK, Act.AGREE_CANCEL),
        *(Act.KEEP_AGREEMENT, Act.AGREE_BLOCK_FORWARD, Act.SHUNT_DONE, Act.UNBLOCK, *_SENDING),
    ),
    remedy="Bring it back in. If it has been taken off, make sure of the section, and add `--seen section_clear` "
    "to `offer`, `accept`, `shunt-done`, `unblock`, `paper-give` or `paper-take`.",
)
def nothing_is_out(s: Situation) -> bool:
    if s.command.act is Act.SHUNT_DONE:
        return not (s.end.tracks.out and s.order_reaches_overlap)
    if s.command.act is Act.UNBLOCK:
        return not (s.end.tracks.out and s.end.asks[RequestKind.BLOCK_BACK].stands)
    return not (s.end.tracks.out and (s.site.single or s.command.act not in _SENDING))


@rule(
    Citation("GR 8.01(1)(a)", "A train has come in on this Line Clear, though {far} saw none leave."),
    guards=(Act.ACCEPT, Act.KEEP_LINE_CLEAR),
    remedy="The sender uses `cancel`, and has the detector of its exit track looked at.",
)
def line_clear_is_not_spent(s: Situation) -> bool:
    return not (s.end.coming in GRANT_STANDING and s.end.tracks.proof is ArrivalProof.UNSURE)


@rule(
    Citation("BWM 5.1 Note", "The shunt key is out of the instrument."),
    guards=WHILE_GIVEN,
    remedy="Put it back.",
    contact="shunt_key_in",
)
def shunt_key_is_in(s: Situation) -> bool:
    return s.vouched_for("shunt_key_in")


@rule(
    Citation("SR 8.03(iii)", "It is foggy, and {far} has not agreed to give this train a caution order."),
    guards=GIVING,
    remedy="Ask with `caution {n}`; {far} answers with `agree {me}`. In a suspended section where it cannot, "
    "`caution {n}` records that it has agreed by telephone.",
)
def driver_is_cautioned_in_fog(s: Situation) -> bool:
    return not s.fog or s.end.asks[RequestKind.CAUTION].stands


@rule(
    not_applicable("Caution orders are asked for in fog, and the weather here is clear."),
    guards=(Act.CAUTION,),
    remedy="`accept {n}` needs none. If the signals are hidden, say `weather fog` first.",
)
def caution_is_for_fog(s: Situation) -> bool:
    return s.fog
