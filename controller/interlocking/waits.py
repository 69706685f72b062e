"""The waits for a driver who may be too close to stop.

An entry may be only a flicker of the exit track, with the driver still running up to the signal. In normal working
Train On Line guards against him. A suspended section can be cleared on the operators' word, so one that is suspended
soon after an entry runs a time release, until that train is proved in.

No time release may be known to one database alone, so an end that is out of use reports it. An end that cannot be
told assumes one if it has just started, has lost its memory, or has a train coming that is not proved in.
"""

from controller.interlocking.events import Timer
from controller.interlocking.notices import What
from controller.interlocking.situation import Situation, writer
from controller.interlocking.state import (
    GRANT_STANDING,
    RELEASE_RUNS,
    RELEASE_STANDS,
    TRAIN_GOING,
    UNHEARD,
    WORKING,
    ArrivalProof,
    Coming,
    Doubt,
    EndState,
    FarRelease,
    Going,
    Report,
    TimeRelease,
    Waits,
)
from controller.layout.model import Detectors

_change = writer(Waits, "waits")
_AT_REST = Waits()


def start_release(s: Situation, release: TimeRelease = TimeRelease.RUNNING) -> None:
    _change(s, release=release)
    s.note(What.TIME_RELEASE_STARTED, start=Timer.RELEASE)


def _end_release(s: Situation) -> None:
    _change(s, release=TimeRelease.NONE)
    s.note(What.TIME_RELEASE_ENDED)


def give_up_release(s: Situation) -> None:
    """The signal is off again."""
    _change(s, release=TimeRelease.NONE)


def time_the_entry(s: Situation) -> None:
    # A suspended end may be running the release for the other line's grant, so there it runs on.
    if s.working:
        has_track = s.site.detectors is not Detectors.NONE
        _change(s, release=TimeRelease.AFTER_ENTRY if has_track else TimeRelease.NONE)


def wait_for_our_train(s: Situation) -> None:
    if s.end.waits.release not in RELEASE_STANDS and not _ours_is_in(s):
        start_release(s, TimeRelease.FOR_OUR_TRAIN)


def restart(s: Situation) -> None:
    if s.end.waits.far_release is FarRelease.NONE:
        _change(s, far_release=FarRelease.UNHEARD)
    _time_far_release(s)
    if s.end.going in TRAIN_GOING and s.end.waits.release is TimeRelease.NONE:
        time_the_entry(s)


def begin_suspension(s: Situation) -> None:
    end = s.end
    if _theirs_may_be_false(end):
        _assume_far_release(s)
    _change(s, release_owed=end.coming in GRANT_STANDING)
    if not s.site.has_starter and end.going is Going.HELD:
        start_release(s)  # as for a signal put back: the driver has the token
    if end.waits.release is TimeRelease.AFTER_ENTRY:
        _change(s, release=TimeRelease.NONE)
        wait_for_our_train(s)
    _wait_for_unheard_driver(s)


def meet_new_history(s: Situation, *, is_ours: bool) -> None:
    """Otherwise the neighbour may have lost its time release, or the train for which it would run one."""
    end, is_remembered = s.end, not s.end.restrictions.new_history
    if is_ours:
        _assume_far_release(s)
    elif _theirs_may_be_false(end) and end.waits.release is not TimeRelease.FOR_THEIR_TRAIN:
        is_only_reason = end.waits.release is TimeRelease.NONE
        start_release(s, TimeRelease.FOR_THEIR_TRAIN if is_only_reason else TimeRelease.RUNNING)
    elif end.waits.far_release is FarRelease.RUNS and end.coming is Coming.CLOSED and is_remembered:
        start_release(s)  # a grant or a train that stands here has its own guard


def hear(s: Situation, before: Report | None) -> None:
    if _tells_of_its_release(s.end.peer):
        _change(s, far_release=FarRelease.RUNS if s.neighbour.release_runs else FarRelease.NONE)
    elif s.end.peer is not None and s.end.waits.far_release in UNHEARD:
        _change(s, far_release=FarRelease.NONE)
    elif _tells_of_its_release(before) and s.end.waits.far_release is FarRelease.RUNS:
        _time_far_release(s)
    _wait_for_unheard_driver(s)


def _tells_of_its_release(report: Report | None) -> bool:
    return report is not None and report.service not in WORKING


def _wait_for_unheard_driver(s: Situation) -> None:
    """A sender that cannot be heard may have lost its own time release with its database."""
    if s.end.waits.release_owed and s.end.waits.far_signalled and s.end.peer is None:
        start_release(s)


def _assume_far_release(s: Situation) -> None:
    _change(s, far_release=FarRelease.RUNS)
    _time_far_release(s)


def _time_far_release(s: Situation) -> None:
    s.note(What.FAR_RELEASE_TIMER_STARTED, start=Timer.RELEASE)


def run_out(s: Situation) -> None:
    """One timer serves every wait, and each start of it begins them all afresh."""
    release, _, far_release, _ = s.end.waits
    if far_release is FarRelease.UNHEARD and s.working:
        _change(s, far_release=FarRelease.LONG_UNHEARD)
    elif far_release is not FarRelease.LONG_UNHEARD and not _tells_of_its_release(s.end.peer):
        _change(s, far_release=FarRelease.NONE)
    if release in RELEASE_RUNS:
        _change(s, release=TimeRelease.RAN_OUT)
    elif release is TimeRelease.AFTER_ENTRY:
        _change(s, release=TimeRelease.NONE)


def confirm_release(s: Situation) -> None:
    """The exit track has been read since the release ran out."""
    is_watching = s.contacts.exit_clear is not None and not s.contacts.signal_stuck
    if s.end.waits.release is TimeRelease.RAN_OUT and is_watching:
        _end_release(s)


def follow(s: Situation) -> None:
    end = s.end
    is_signalled = end.waits.far_signalled or (s.both_working and s.neighbour.going in _SIGNAL_ASKED)
    if end.waits == _AT_REST and not is_signalled:
        return  # as in most steps
    _change(s, far_signalled=is_signalled and end.coming in GRANT_STANDING)
    if end.waits.release_owed and _tells_of_its_release(end.peer):
        _change(s, release_owed=False)
        start_release(s)
    release, is_closed = s.end.waits.release, s.working and end.going not in TRAIN_GOING
    if release is TimeRelease.AFTER_ENTRY and is_closed:
        _change(s, release=TimeRelease.NONE)
    if release is TimeRelease.FOR_OUR_TRAIN and (is_closed or _ours_is_in(s)):
        _end_release(s)
    if release is TimeRelease.FOR_THEIR_TRAIN and _is_proved(end):
        _end_release(s)
    is_in = end.coming is Coming.COMING and _is_proved(end) and end.peer is None
    if end.waits.far_release is FarRelease.RUNS and is_in:
        _change(s, far_release=FarRelease.NONE)
    if end.waits.far_release is FarRelease.LONG_UNHEARD and not s.working:
        _change(s, far_release=FarRelease.NONE)  # it has served, and would only multiply the states


_SIGNAL_ASKED = (Going.CLEARING, Going.SIGNALLED)


def is_to_be_reported(end: EndState) -> bool:
    return end.waits.release in RELEASE_RUNS or end.waits.release_owed


def awaits_forgotten_train(end: EndState) -> bool:
    """An end that has lost its memory can still prove a train in, though it has no number to name it by."""
    return end.restrictions.new_history and end.coming is Coming.CLOSED and end.going is Going.CLOSED


def has_proved_train_in(end: EndState) -> bool:
    awaited = end.coming is Coming.COMING or awaits_forgotten_train(end)
    return end.coming is Coming.ARRIVED or (awaited and _is_proved(end))


def _theirs_may_be_false(end: EndState) -> bool:
    return end.coming is Coming.COMING and not _is_proved(end)


def _ours_is_in(s: Situation) -> bool:
    """Only at the far end. What comes back in here may be a runaway from there, of which we need not have heard."""
    far = s.neighbour
    arrived = far.coming is Coming.ARRIVED and far.coming_request in (s.end.going_request, 0)
    return arrived and s.end.doubt is not Doubt.RUNAWAY


def _is_proved(end: EndState) -> bool:
    return end.tracks.proof is ArrivalProof.PROVED and end.doubt is not Doubt.RUNAWAY
