"""Which shunting orders make sense where, and how an open one holds the line."""

from controller.interlocking import road
from controller.interlocking.events import RESETTING, Act
from controller.interlocking.rule import Citation, not_applicable, rule
from controller.interlocking.sites import A_OR_C, B_SINGLE, CLASS_B, DOUBLE, SINGLE
from controller.interlocking.situation import Situation, is_on_its_way
from controller.interlocking.state import OUTSIDE_STATION, Going, Zone

_OPEN = "A shunting order that holds the line is open."
_FINISH = "When the shunt is back, `shunt-done {n}`."


@rule(
    not_applicable("`limit` and `section` are zones of a single line.", DOUBLE),
    guards=(Act.SHUNT,),
    remedy="On a double line use `station`, `fss`, `rear` or `advance`.",
)
def zone_suits_a_double_line(s: Situation) -> bool:
    return s.zone not in (Zone.LIMIT, Zone.SECTION)


@rule(
    not_applicable("`rear` and `advance` are zones of a double line.", SINGLE),
    guards=(Act.SHUNT,),
    remedy="On a single line use `section`.",
)
def zone_suits_a_single_line(s: Situation) -> bool:
    return s.zone not in (Zone.REAR, Zone.ADVANCE)


@rule(
    Citation("GR 8.09", "This end has no Shunting Limit Board or Advanced Starter to shunt up to.", B_SINGLE),
    not_applicable("Only a class B station has a shunting limit.", A_OR_C & SINGLE),
    guards=(Act.SHUNT,),
    remedy="Use `station` or `fss`.",
)
def limit_exists(s: Situation) -> bool:
    return s.zone is not Zone.LIMIT or (CLASS_B.covers(s.site) and s.site.has_shunting_limit)


@rule(
    Citation("SR 8.14", "A shunting order is open at this end already."), guards=(Act.SHUNT,), remedy=_FINISH
)
def one_order_at_a_time(s: Situation) -> bool:
    return s.end.forms.order is None


@rule(
    Citation("suspended", "The section is suspended, so nothing may shunt outside the station section."),
    guards=(Act.SHUNT,),
    remedy="Make sure that it is empty, then `reset {n} --reason ...` here and `agree {me}` at {far}.",
)
def section_is_in_use_for_a_shunt(s: Situation) -> bool:
    return s.zone not in OUTSIDE_STATION or s.working


@rule(
    Citation("link-down", "{far} cannot be heard, and it must record an order outside the station section."),
    guards=(Act.SHUNT,),
    remedy="`status` says why. Shunting inside the station section needs no link.",
)
def neighbour_can_record_the_order(s: Situation) -> bool:
    return s.zone not in OUTSIDE_STATION or s.end.peer is not None


@rule(
    Citation(
        "link-down",
        "{far} cannot be heard, and here a shunt stands in the path of any train from it.",
        A_OR_C,
    ),
    guards=(Act.SHUNT,),
    remedy="`status` says why. If it lasts, `suspend {n}` and ask {far} by telephone.",
)
def neighbour_confirms_that_nothing_is_coming(s: Situation) -> bool:
    # This end may be running on an older database, which has forgotten a Line Clear.
    return s.zone is not Zone.STATION or s.end.peer is not None or not s.working


@rule(
    Citation("track-occupied", "A train is coming in over the tracks that this shunt would use."),
    guards=(Act.SHUNT,),
    remedy="Wait until it is in.",
)
def no_train_is_coming_in(s: Situation) -> bool:
    is_awaited = is_on_its_way(s.end) or (s.site.single and s.end.going is Going.SENT)
    coming_in = is_awaited and road.is_coming_in(s.end)
    return not coming_in or not s.reaches_overlap(s.command.zone)


@rule(
    Citation("SR 8.15", _OPEN),
    guards=(Act.OFFER, Act.SIGNAL_OFF, Act.CANCEL, Act.PAPER_TAKE),
    remedy=_FINISH,
)
def no_order_holds_the_line_out(s: Situation) -> bool:
    # A single line's overlap is its exit track too.
    return not (s.order_holds_going or (s.site.single and s.order_reaches_overlap))


@rule(
    Citation("SR 8.14", "A shunting order is open."),
    guards=RESETTING,
    remedy=_FINISH,
)
def no_order_is_open(s: Situation) -> bool:
    return s.end.forms.order is None


@rule(
    Citation("SR 8.14", "No shunting order is open at this end."),
    guards=(Act.SHUNT_DONE,),
    remedy="One is issued with `shunt {n} --to ZONE`.",
)
def an_order_is_open(s: Situation) -> bool:
    return s.end.forms.order is not None


@rule(
    Citation("SR 8.15", "The driver has not given the shunt key back."),
    guards=(Act.SHUNT_DONE,),
    remedy="Put it back in the instrument.",
    contact="shunt_key_in",
)
def shunt_key_is_back(s: Situation) -> bool:
    return s.shunt_key_is_back or not s.working


@rule(
    Citation("track-occupied", "The track that the shunt comes back over is not proved clear."),
    guards=(Act.SHUNT_DONE,),
    remedy="Bring all of it back inside the station section. `io` shows each track. "
    "If a detector has failed, `suspend {n}` first.",
)
def shunt_is_back_inside(s: Situation) -> bool:
    return s.shunt_is_inside or not s.working
