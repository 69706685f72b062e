"""Block back, block forward and engineering blocks: GR 8.06, 8.13 and 8.14."""

from controller.interlocking.events import CONSENTING, GIVING, Act
from controller.interlocking.rule import Citation, not_applicable, rule
from controller.interlocking.sites import A_SINGLE, B_OR_C, DOUBLE, SINGLE
from controller.interlocking.situation import Situation
from controller.interlocking.state import BLOCK_SECTION, LINE_CLEAR_GIVEN, Going, RequestKind, Zone

# The acts that take the line going out, and the line coming in, of a double line.
_TAKE_OUTWARD = (Act.BLOCK_FORWARD, Act.AGREE_BLOCK_BACK, Act.LINE_BLOCK, Act.AGREE_LINE_BLOCK)
_TAKE_INWARD = (Act.BLOCK_BACK, Act.AGREE_BLOCK_FORWARD, Act.LINE_BLOCK, Act.AGREE_LINE_BLOCK)
_BLOCKING = tuple(dict.fromkeys(_TAKE_OUTWARD + _TAKE_INWARD))
_BLOCKED = "The line is blocked, or a block has been asked for from here."
_LIFT = (
    "The end that asked lifts it, with `unblock` or `line-block-removed`, once any shunt is done. "
    "If that cannot be heard here, `suspend {n}` and record its word with `paper-lifted {n} --reason ...`."
)
_GIVEN = "Line Clear has been given for a train from {far}."
_WANTED = "The line to {far} is offered, held or occupied."


def _takes_outward(s: Situation) -> bool:
    return s.site.single or s.command.act in _TAKE_OUTWARD


def _takes_inward(s: Situation) -> bool:
    return s.site.single or s.command.act in _TAKE_INWARD


@rule(
    Citation("GR 8.06(1)", _GIVEN, DOUBLE),
    Citation("GR 8.07", _GIVEN, A_SINGLE),
    Citation("GR 8.13", _GIVEN, B_OR_C & SINGLE),
    guards=_BLOCKING,
    remedy="Wait until that train is in, or its Line Clear is cancelled.",
)
def line_to_block_is_not_given(s: Situation) -> bool:
    return not (_takes_inward(s) and s.end.coming in LINE_CLEAR_GIVEN)


@rule(
    Citation("GR 8.06(3)", _WANTED, DOUBLE),
    Citation("GR 8.08", _WANTED, A_SINGLE),
    Citation("GR 8.13", _WANTED, B_OR_C & SINGLE),
    guards=_BLOCKING,
    remedy="Wait until that train is in, or `cancel {n}` if none has gone.",
)
def line_to_block_is_not_held(s: Situation) -> bool:
    return not (_takes_outward(s) and s.end.going is not Going.CLOSED)


@rule(Citation("GR 8.14", _BLOCKED), guards=_BLOCKING, remedy=_LIFT)
def one_block_at_a_time(s: Situation) -> bool:
    return not (
        (_takes_outward(s) and s.block_asked(outward=True))
        or (_takes_inward(s) and s.block_asked(outward=False))
    )


@rule(
    Citation("GR 8.06(2)", "The block section does not show clear.", DOUBLE),
    Citation("GR 8.14", "The block section does not show clear.", SINGLE),
    guards=(Act.BLOCK_BACK, Act.AGREE_BLOCK_BACK, Act.AGREE_BLOCK_FORWARD),
    remedy="Find what is in it. To protect an obstruction, use `danger {n}`.",
    contact="section_clear",
)
def line_to_block_is_clear(s: Situation) -> bool:
    return not _takes_inward(s) or s.contacts.section_clear is True


@rule(
    not_applicable("A single line has no section in advance to block forward.", SINGLE),
    guards=(Act.BLOCK_FORWARD,),
    remedy="Use `block-back {n}`.",
)
def block_forward_is_on_a_double_line(s: Situation) -> bool:
    return not s.site.single


@rule(
    Citation("GR 8.01(1)(b)", _BLOCKED, DOUBLE),
    Citation("GR 8.01(1)(c)", _BLOCKED, SINGLE),
    guards=(Act.OFFER, Act.PAPER_TAKE),
    remedy=_LIFT,
)
def line_out_is_not_blocked(s: Situation) -> bool:
    return not s.block_asked(outward=True) and not (s.site.single and s.end.restrictions.far_shunting)


@rule(
    Citation("GR 8.01(1)(b)", _BLOCKED, DOUBLE),
    Citation("GR 8.01(1)(c)", _BLOCKED, SINGLE),
    guards=GIVING,
    remedy=_LIFT,
)
def line_in_is_not_blocked(s: Situation) -> bool:
    return not s.block_asked(outward=False) and not s.end.restrictions.far_shunting


@rule(
    Citation("nothing-asked", "{far} is not waiting for that."),
    guards=tuple(CONSENTING),
    remedy="`why {n}` shows what it has asked for.",
)
def favour_is_asked(s: Situation) -> bool:
    kind = CONSENTING[s.command.act]
    return s.neighbour.asks[kind].request not in (0, s.end.consents[kind])


@rule(
    Citation("no-block", "This end has not asked to block back or forward."),
    guards=(Act.UNBLOCK,),
    remedy="The end that asked lifts it. An engineering block is lifted with `line-block-removed`.",
)
def block_is_ours(s: Situation) -> bool:
    return bool(s.end.asks[RequestKind.BLOCK_BACK].request or s.end.asks[RequestKind.BLOCK_FORWARD].request)


@rule(
    Citation("no-block", "This end has not asked for an engineering block."),
    guards=(Act.LINE_BLOCK_REMOVED,),
    remedy="The end that asked lifts it. A block back or forward is lifted with `unblock`.",
)
def line_block_is_ours(s: Situation) -> bool:
    return bool(s.end.asks[RequestKind.LINE_BLOCK].request)


@rule(
    Citation("SR 8.14", "A shunting order into the block section is open."),
    guards=(Act.UNBLOCK,),
    remedy="When the shunt is back, `shunt-done {n}`.",
)
def shunt_is_over(s: Situation) -> bool:
    return s.end.forms.order not in BLOCK_SECTION


@rule(
    Citation("track-occupied", "The tracks that the block covers are not proved clear."),
    guards=(Act.UNBLOCK, Act.LINE_BLOCK_REMOVED),
    remedy="Bring everything back inside the station. `io` shows each track. "
    "If a detector has failed, `suspend {n}` first.",
)
def blocked_line_is_clear_again(s: Situation) -> bool:
    return s.blocked_tracks_are_clear or not s.working


@rule(
    Citation("GR 8.14", "{far} holds a block of that line too."),
    guards=(Act.SHUNT,),
    remedy="One end lifts its block first. The older one has come back with a copy of a database.",
)
def line_is_blocked_for_us_alone(s: Situation) -> bool:
    outward = s.zone is not Zone.REAR
    return not (
        s.zone in BLOCK_SECTION and s.holds_block(outward=outward) and s.lent_to_neighbour(outward=outward)
    )
