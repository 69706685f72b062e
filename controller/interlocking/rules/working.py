"""Conditions of the product's own that most acts share, and Obstruction Danger."""

from controller.interlocking.events import AGREEING, ASKING, CONSENTING, GIVING, Act
from controller.interlocking.rule import Citation, rule
from controller.interlocking.sites import KEY_TO_ANSWER, SINGLE
from controller.interlocking.situation import Situation

_WITH_NEIGHBOUR = (Act.OFFER, Act.ACCEPT, Act.SIGNAL_OFF, Act.KEEP_SIGNAL_OFF, *ASKING)
_CONSENTS_IN_USE = (Act.AGREE_CANCEL, Act.AGREE_PUSHED_BACK, *CONSENTING)
_IN_USE = (*_WITH_NEIGHBOUR, *_CONSENTS_IN_USE, Act.REFUSE, Act.ARRIVED, Act.CANCEL, Act.PUSHED_BACK)
_SENDING = (Act.OFFER, Act.SIGNAL_OFF, Act.PAPER_TAKE)
_LETS_A_TRAIN_GO = (*_SENDING, *GIVING, Act.KEEP_SIGNAL_OFF)
_IF_UNHEARD = (
    "If that cannot be heard here, `suspend {n}` and record its word with `paper-lifted {n} --reason ...`."
)
_KEY_OUT = "The Station Master's key is not in the instrument."


@rule(
    Citation("suspended", "The section is suspended."),
    guards=tuple(act for act in _IN_USE if act not in (Act.CAUTION, Act.AGREE_CAUTION)),
    remedy="Make sure that it is empty, then `reset {n} --reason ...` here and `agree {me}` at {far}.",
)
def section_is_in_use(s: Situation) -> bool:
    return s.working


@rule(
    Citation("link-down", "{far} cannot be heard."),
    guards=(*_WITH_NEIGHBOUR, *AGREEING, Act.RESET),
    remedy="`status` says why. If it lasts, `suspend {n}` at both ends and work by paper.",
)
def neighbour_is_heard(s: Situation) -> bool:
    return s.end.peer is not None or (s.command.act is Act.CAUTION and not s.working)


@rule(
    Citation("sm-key", _KEY_OUT),
    guards=(Act.OFFER, Act.SIGNAL_OFF, Act.PUSHED_BACK, Act.SHUNT, Act.RESET, *ASKING, *AGREEING),
    remedy="Put it in.",
    contact="sm_key_in",
)
def station_masters_key_is_in(s: Situation) -> bool:
    # Paper working does not use the instrument, whose key contact may be what has failed.
    on_paper = s.command.act in (Act.CAUTION, Act.AGREE_CAUTION) and not s.working
    return s.contacts.sm_key_in is True or on_paper


@rule(
    Citation("sm-key", _KEY_OUT, KEY_TO_ANSWER),
    guards=(Act.ACCEPT, Act.ARRIVED),
    remedy="Put it in.",
    contact="sm_key_in",
)
def key_is_in_to_answer(s: Situation) -> bool:
    return s.contacts.sm_key_in is True


@rule(
    Citation("BWM 5.2(c)", "Obstruction Danger, sent from here, stands."),
    guards=_LETS_A_TRAIN_GO,
    remedy="When the obstruction has gone, `danger-removed {n}`.",
)
def no_danger_from_here(s: Situation) -> bool:
    return not s.end.restrictions.danger


@rule(
    Citation("BWM 5.2(c)", "Obstruction Danger, sent by {far}, stands."),
    guards=_LETS_A_TRAIN_GO,
    remedy="Only {far} can remove it, with `danger-removed {me}`. " + _IF_UNHEARD,
)
def no_danger_from_there(s: Situation) -> bool:
    return not s.end.restrictions.far_danger


@rule(
    Citation("BWM 5.1(b)", "{far} has refused Line Clear, and that holds the line."),
    guards=_SENDING,
    remedy="After `danger-removed {me}` at {far}, offer the train afresh. " + _IF_UNHEARD,
)
def line_out_is_not_refused(s: Situation) -> bool:
    return not s.end.restrictions.far_refusal


@rule(
    Citation("BWM 5.1(b)", "Line Clear has been refused from here, and that holds the line."),
    guards=GIVING,
    remedy="When the cause has gone, `danger-removed {n}`; the train is then offered afresh.",
)
def line_in_is_not_refused(s: Situation) -> bool:
    return not s.end.restrictions.refusal


@rule(
    Citation("BWM 5.1(b)", "A refusal the other way holds the single line.", SINGLE),
    guards=(*_SENDING, *GIVING),
    remedy="The end that refused removes it with `danger-removed`. " + _IF_UNHEARD,
)
def single_line_is_not_refused_the_other_way(s: Situation) -> bool:
    return not (s.end.restrictions.refusal if s.command.act in _SENDING else s.end.restrictions.far_refusal)


@rule(
    Citation("BWM 5.1(d)", "No Obstruction Danger or refusal from this end stands."),
    guards=(Act.DANGER_REMOVED,),
    remedy="Only the end that sent it can remove it.",
)
def danger_is_ours_to_remove(s: Situation) -> bool:
    return s.end.restrictions.danger or s.end.restrictions.refusal


@rule(
    Citation(
        "BWM 5.2(b)", "Obstruction Danger has stood against this Line Clear, so it can only be cancelled."
    ),
    guards=(Act.SIGNAL_OFF, Act.KEEP_LINE_CLEAR),
    remedy="The sender uses `cancel`, and then offers the train afresh. "
    "On paper, the end that gave it writes it off with `paper-arrived`, and gives another.",
)
def line_clear_has_met_no_danger(s: Situation) -> bool:
    if s.command.act is Act.KEEP_LINE_CLEAR:
        return not s.end.restrictions.coming_void
    # While the Danger stands, that is the reason that is given.
    return not s.end.restrictions.going_void or s.end.restrictions.danger or s.end.restrictions.far_danger
