"""Doubt counts as a train: something that is not recorded may be in a suspended section."""

from controller.interlocking.situation import Situation
from controller.interlocking.state import (
    FAR_RELEASE_RUNS,
    GRANT_STANDING,
    LINE_CLEAR_HELD,
    Doubt,
    Report,
)


def add(s: Situation, doubt: Doubt = Doubt.UNRECORDED) -> None:
    s.change(doubt=max(s.end.doubt, doubt))


def hear(s: Situation, report: Report) -> None:
    s.change(far_doubt=report.doubt)


def follow(s: Situation) -> None:
    if not s.working and (s.end.going in LINE_CLEAR_HELD or s.end.coming in GRANT_STANDING):
        add(s)  # a train may have gone on it unseen


def settle(s: Situation) -> None:
    """The section is seen clear. That does not say whether the ticket for a double line's other road is used."""
    may_yet_enter = s.end.waits.far_release in FAR_RELEASE_RUNS
    is_left = may_yet_enter or (s.end.doubt is not Doubt.NONE and s.end.forms.has_unused_ticket)
    s.change(doubt=Doubt.NONE, far_doubt=False)
    if is_left:
        add(s)
