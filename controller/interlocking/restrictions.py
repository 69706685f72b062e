"""Only whoever set a restriction lifts it: Obstruction Danger, a refusal, or a block.

A report says what stands, so a restriction that is missing from it has normally been lifted. But a neighbour
with a new history may have forgotten it. It then stands all the same, and the neighbour is reminded of it
until it reports it again, and so can lift it.
"""

from functools import cache

from controller.interlocking import requests
from controller.interlocking.events import Act
from controller.interlocking.notices import What, of_request
from controller.interlocking.situation import BLOCKS, Situation, writer
from controller.interlocking.state import (
    GRANT_STANDING,
    LINE_CLEAR_HELD,
    OF_BLOCK,
    Ask,
    EndState,
    Report,
    Restriction,
    Restrictions,
)

_change = writer(Restrictions, "restrictions")
_NONE = Restrictions()


def held(end: EndState) -> Restriction:
    """What the neighbour has set, as this end remembers it."""
    return _as_flags(end.restrictions.far_danger, end.restrictions.far_refusal, *map(bool, end.consents))


def reported(report: Report) -> Restriction:
    return _as_flags(report.danger, report.refusal, *(bool(ask.request) for ask in report.asks))


@cache
def _as_flags(danger: bool, refusal: bool, *requests: bool) -> Restriction:
    blocks = sum(flag for kind, flag in OF_BLOCK.items() if kind < len(requests) and requests[kind])
    return Restriction(Restriction.DANGER * danger + Restriction.REFUSAL * refusal + blocks)


def _set(s: Situation, restriction: Restriction) -> None:
    _change(s, ours=s.end.restrictions.ours | restriction)


def refuse(s: Situation) -> None:
    _set(s, Restriction.REFUSAL)


def _danger(s: Situation) -> None:
    _set(s, Restriction.DANGER)
    s.note(What.OBSTRUCTION_DANGER_SENT)


def _danger_removed(s: Situation) -> None:
    _change(s, ours=Restriction.NONE)
    s.note(What.OBSTRUCTION_REMOVED)


def _lift_by_telephone(s: Situation) -> None:
    if s.end.restrictions.theirs:
        s.note(What.OBSTRUCTION_REMOVED_BY_TELEPHONE)
    if s.end.restrictions.far_shunting:
        s.note(What.NEIGHBOURS_SHUNT_OVER_BY_TELEPHONE)
    for kind in BLOCKS:
        if s.end.consents[kind]:
            requests.set_consent(s, kind, 0)
            s.note(of_request(kind, "removed by telephone"))
    _change(s, theirs=Restriction.NONE, far_shunting=False, forgotten=Restriction.NONE)


ACTS = {Act.DANGER: _danger, Act.DANGER_REMOVED: _danger_removed, Act.PAPER_LIFTED: _lift_by_telephone}


def after_reset(old: Restrictions) -> Restrictions:
    return Restrictions(old.ours, old.theirs, old.forgotten)


def meet_new_history(s: Situation) -> None:
    """Neither end can tell which of them has lost its past."""
    _change(s, new_history=True, forgotten=held(s.end))


def follow(s: Situation) -> None:
    """Each end remembers a void Line Clear for itself, since Danger may come and go while the other cannot hear."""
    end, standing = s.end, s.end.restrictions
    if standing != _NONE:
        danger = standing.danger or standing.far_danger
        is_given = end.coming in GRANT_STANDING or end.forms.paper_coming
        # A paper Line Clear may take the place of a void one in a single step.
        was_void = standing.coming_void and end.forms.paper_coming == s.before.forms.paper_coming
        _change(
            s,
            going_void=end.going in LINE_CLEAR_HELD and (danger or standing.going_void),
            coming_void=is_given and (danger or was_void),
        )


def hear(s: Situation, before: Report | None, report: Report) -> None:
    if report.new_history and not (before and before.new_history):
        _change(s, forgotten=held(s.end))
    if s.end.restrictions.forgotten:
        _hear_the_forgotten_again(s, report)
    _hear_danger(s, report)
    if not s.both_working:
        _hear_blocks(s, report)
    if report.reminders:
        _take_up_again(s, report)


def _hear_the_forgotten_again(s: Situation, report: Report) -> None:
    forgotten = s.end.restrictions.forgotten
    for kind in BLOCKS:
        if OF_BLOCK[kind] in forgotten and report.asks[kind].request:
            requests.set_consent(s, kind, report.asks[kind].request)  # the line is blocked already
    _change(s, forgotten=forgotten & ~reported(report))


def _hear_danger(s: Situation, report: Report) -> None:
    old = s.end.restrictions
    danger = report.danger or (old.forgotten != 0 and Restriction.DANGER in old.forgotten)
    refusal = report.refusal or (old.forgotten != 0 and Restriction.REFUSAL in old.forgotten)
    if danger != old.far_danger:
        s.note(What.OBSTRUCTION_DANGER_RECEIVED if danger else What.OBSTRUCTION_REMOVED_BY_NEIGHBOUR)
    elif old.far_refusal and not refusal:
        s.note(What.OBSTRUCTION_REMOVED_BY_NEIGHBOUR)
    _change(s, theirs=_as_flags(danger, refusal), far_shunting=report.shunting_ahead)


def _hear_blocks(s: Situation, report: Report) -> None:
    """Out of use, a block that stands there and not here is one that this end has forgotten."""
    for kind in BLOCKS:
        theirs = report.asks[kind]
        if theirs.stands and s.end.consents[kind] != theirs.request:
            requests.set_consent(s, kind, theirs.request)
            s.note(of_request(kind, "recalled by neighbour"))
        else:
            requests.follow_lifting(s, kind)


def _take_up_again(s: Situation, report: Report) -> None:
    for flag, what in _RECALLED.items():
        if flag in report.reminders and flag not in s.end.restrictions.ours:
            _set(s, flag)
            s.note(what)
    for kind, flag in OF_BLOCK.items():
        if flag in report.reminders and report.consents[kind] and not s.end.asks[kind].request:
            requests.set_ask(s, kind, Ask(report.consents[kind], stands=True))
            s.note(of_request(kind, "recalled by neighbour"))


_RECALLED = {
    Restriction.DANGER: What.OBSTRUCTION_DANGER_RECALLED_BY_NEIGHBOUR,
    Restriction.REFUSAL: What.REFUSAL_RECALLED_BY_NEIGHBOUR,
}
