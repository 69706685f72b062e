"""Every movement is accounted for: each word of a gate is matched to an authority, or holds the line."""

from collections.abc import Callable
from copy import copy

from controller.interlocking import authorities, doubts, forms, gates, hut, locking, waits
from controller.interlocking.events import Cause, Timer
from controller.interlocking.gates import DROPS, Gate, Word
from controller.interlocking.movement_table import MOVEMENTS, Authority, Effect
from controller.interlocking.notices import What
from controller.interlocking.sender import SENDER
from controller.interlocking.service import SERVICE, suspend
from controller.interlocking.sites import CANNOT_CROSS, CLASS_C, holds_one_train
from controller.interlocking.situation import (
    Situation,
    expects_train,
    has_train_out,
    is_on_its_way,
    reaches_exit,
    writer,
)
from controller.interlocking.state import (
    GRANT_STANDING,
    ArrivalProof,
    Coming,
    Contacts,
    Doubt,
    EndState,
    Going,
    Leaving,
    Site,
    Tracks,
    TrainKind,
)
from controller.layout.model import Detectors

_change = writer(Tracks, "tracks")
# A double line's exit track cannot tell which way it clears. That matters only while our own train may be on it.
_EXIT_CLEARS_IN = (Authority.TICKET, Authority.LEFT_BEHIND, Authority.LEAVING)
# A vehicle that leaves a road which is not set never shows on the arrival track.
_WITH_A_VEHICLE_BESIDE = {Word.FROM_SECTION: Word.FROM_EITHER, Word.TOUCHED: Word.WENT_OUT}


def sense(s: Situation, now: Contacts) -> None:
    before = s.contacts
    s.change(contacts=now)
    if _tracks(before) != _tracks(now):
        SERVICE.make(s, What.RESET_LAPSED)
    if s.site.detectors is not Detectors.NONE:
        if s.end.forms.has_unused_ticket and before.exit_clear is None and now.exit_clear is not None:
            doubts.add(s)  # its train may have left unseen, and a runaway would now be taken for it
        _forgive_a_stray(s)
        if not s.site.single:
            _read_the_exit(s)
        _read_the_overlap(s)
    # It starts when the signal sticks as well, so that a restart to mend the signal cannot forget it.
    if before.signal_stuck != now.signal_stuck:
        waits.start_release(s)


def _tracks(contacts: Contacts) -> tuple[bool | None, ...]:
    return contacts.exit_clear, contacts.overlap_clear, contacts.arrival_clear, contacts.section_clear


def _forgive_a_stray(s: Situation) -> None:
    """It was the supply failing, or a hand. If a vehicle is there after all, the gate finds it afresh."""
    if s.end.tracks.stray and (s.contacts.dark or (s.site.has_stray_delay and s.contacts.exit_clear)):
        _change(s, stray=False)
        if s.end.tracks.leaving is Leaving.NONE:  # a train that has entered since is not to be found again
            _change(s, exit_gate=Gate.UNREAD)
            if s.site.single:
                _change(s, gate=Gate.UNREAD)


def _read_the_exit(s: Situation) -> None:
    tracks = s.end.tracks
    gate, word = gates.read_exit(tracks.exit_gate, s.contacts.exit_clear, tracks.leaving is not Leaving.NONE)
    _change(s, exit_gate=gate)
    if word is None:
        return
    authority = authorities.at_the_exit(s)
    if word not in DROPS:
        _change(s, leaving=Leaving.NONE)
    if word in DROPS or authority in _EXIT_CLEARS_IN:
        effect = MOVEMENTS[authority, word]
        if effect is Effect.FOREIGN:
            _change(s, exit_gate=Gate.FOREIGN)
        elif effect is not Effect.UNSURE:  # no train comes back along a double line
            _EFFECTS[effect](s)


def _read_the_overlap(s: Situation) -> None:
    site, tracks, now = s.site, s.end.tracks, s.contacts
    is_leaving = site.single and tracks.leaving is not Leaving.NONE
    gate, word = gates.read(tracks.gate, site.detectors, now.overlap_clear, now.arrival_clear, is_leaving)
    _change(s, gate=gate)
    if word is None:
        return
    is_spot = site.detectors is Detectors.SPOT
    authority = authorities.at_the_overlap(s, has_dropped=word in DROPS)
    if now.vehicle_beside and (word, authority) != (Word.FROM_SECTION, Authority.TRAIN_OUT):
        word = _WITH_A_VEHICLE_BESIDE.get(word, word)
    # A shunt may touch a double line's inner spot ahead of a train, and a train may come in over a failed inner track.
    may_be_the_train = (is_spot and not site.single) or (now.arrival_clear is None and authority in _AWAITING)
    if word is Word.WENT_OUT and may_be_the_train:
        word = Word.UNCLEAR
    if word not in DROPS and site.single:
        _change(s, leaving=Leaving.NONE)
    if word is Word.CAME_IN:
        record_return(s)
    s.word, effect = word, act_on(s, authority, word)
    is_unexplained = effect in (Effect.STRANGER, Effect.SPENT) or (is_leaving and effect is Effect.UNSURE)
    is_unexplained |= effect is Effect.PROVE and s.end.tracks.proof is not ArrivalProof.PROVED
    if is_spot and is_unexplained and tracks.gate not in (Gate.LOST, Gate.FOUND):
        # What touched the inner spot may be on its way out.
        _change(s, gate=Gate.HEADING if now.arrival_clear else Gate.INNER)


def act_on(s: Situation, authority: Authority, word: Word) -> Effect:
    """Does what the table says for a word at the overlap."""
    effect = MOVEMENTS[authority, word]
    (_EFFECTS if s.site.single else _EFFECTS_ON_THE_LINE_IN)[effect](s)
    return effect


def ignore_the_overlap(s: Situation) -> None:
    """Until it clears. What is on it is another end's movement."""
    _change(s, gate=Gate.FOREIGN)


def _entry(s: Situation) -> None:
    if s.driver_may_enter:
        SENDER.make(s, What.TRAIN_ENTERED_SECTION)
    else:
        forms.record_departure(s)
        if s.end.peer is not None and not s.neighbour.paper_coming:
            doubts.add(s)  # the far end has written that Line Clear off, so this is not its train
    _change(s, leaving=Leaving.TRAIN)


def _runaway(s: Situation) -> None:
    if not (s.working and (_is_idle(s) if s.site.has_stray_delay else s.site.watches_power)):
        suspend_in_doubt(s)
    elif not s.end.tracks.stray:
        _change(s, stray=True)
        s.note(What.EXIT_TRACK_OCCUPIED, start=Timer.STRAY)


def _is_idle(s: Situation) -> bool:
    """No train that this end knows of could be on the exit track."""
    is_expected = (s.site.single and expects_train(s.end)) or hut.has_run_past_the_home(s)
    return s.end.going in (Going.CLOSED, Going.OFFERED) and not is_expected


def suspend_in_doubt(s: Situation, cause: Cause = Cause.NO_AUTHORITY) -> None:
    if not s.working and s.end.doubt is not Doubt.RUNAWAY:  # a flickering track must not fill the register
        s.note(What.VEHICLE_PASSED_WITHOUT_AUTHORITY)
    suspend(s, cause)


def record_out(s: Situation) -> None:
    if not s.end.tracks.out:
        _change(s, out=True)
        s.note(What.VEHICLE_WENT_OUT)


def record_return(s: Situation) -> None:
    """What has come in is taken for the vehicle that was out, unless it may be from another line."""
    is_awaited = not authorities.COMES.isdisjoint(locking.met(s, outward=False))
    if CLASS_C.covers(s.site) or s.order_reaches_overlap or not (is_awaited or locking.may_come_unasked(s)):
        _change(s, out=False)


def _back(s: Situation) -> None:
    """An engine that comes back on to its wagons shows no more than this."""
    if s.contacts.arrival_clear is False:
        _change(s, out=False)


def _strayed(s: Situation) -> None:
    """An engine may run round over a double line's overlap. One that comes back cannot stand for two."""
    if s.end.tracks.out:
        suspend_in_doubt(s, Cause.WRONG_WAY)
    else:
        record_out(s)


def _prove(s: Situation) -> None:
    if locking.may_come_unasked(s):
        return
    is_ours = s.site.single and has_train_out(s.end)
    is_counted = not (s.end.forms.paper_left or CLASS_C.covers(s.site)) if is_ours else is_on_its_way(s.end)
    if not is_counted:
        _stranger(s)
    if not (is_ours and s.end.forms.paper_left):
        _change(s, proof=ArrivalProof.PROVED)
        s.note(What.ARRIVAL_PROVED)


def _void(s: Situation) -> None:
    _change(s, proof=ArrivalProof.NONE)
    record_out(s)


def _stranger(s: Situation) -> None:
    if (holds_one_train(s.site) and not s.order_reaches_overlap) or hut.has_run_through_under_an_order(s):
        s.note(What.VEHICLE_CAME_IN_UNANNOUNCED)


def _spent(s: Situation) -> None:
    _change(s, proof=ArrivalProof.UNSURE)
    _stranger(s)


def _unsure(s: Situation) -> None:
    is_due_back = s.working and s.end.kind is TrainKind.BEYOND_FSS
    if s.end.tracks.proof is ArrivalProof.NONE and (is_due_back or CANNOT_CROSS.covers(s.site)):
        _change(s, proof=ArrivalProof.UNSURE)
        if is_due_back:
            waits.wait_for_our_train(s)


_EFFECTS: dict[Effect, Callable[[Situation], None]] = {
    Effect.NOTHING: lambda s: None,
    Effect.IMPOSSIBLE: suspend_in_doubt,
    Effect.ENTRY: _entry,
    Effect.RUNAWAY: _runaway,
    Effect.SUSPEND: suspend_in_doubt,
    Effect.DOUBT: doubts.add,
    Effect.OUT: record_out,
    Effect.BACK: _back,
    Effect.STRAYED: suspend_in_doubt,
    Effect.PROVE: _prove,
    Effect.VOID: suspend_in_doubt,
    Effect.STRANGER: _stranger,
    Effect.SPENT: _spent,
    Effect.UNSURE: _unsure,
    Effect.FOREIGN: ignore_the_overlap,
}
# No train leaves by a double line's overlap, so nothing there has passed a signal.
_EFFECTS_ON_THE_LINE_IN = _EFFECTS | {
    Effect.RUNAWAY: lambda s: None,
    Effect.SUSPEND: lambda s: suspend_in_doubt(s, Cause.WRONG_WAY),
    Effect.STRAYED: _strayed,
    Effect.VOID: _void,
}


def as_seen_clear(end: EndState) -> EndState:
    return end._replace(tracks=end.tracks._replace(out=False))


def follow_the_exit(s: Situation) -> None:
    """What is on the exit track when the train is in at the far end is not that train."""
    if (
        s.end.tracks.leaving is not Leaving.TRAIN
        or s.contacts.exit_clear is not False
        or s.contacts.exit_clearing
    ):
        return
    far = s.neighbour
    if far.proved or far.coming is Coming.ARRIVED or not has_train_out(s.end):
        _change(s, leaving=Leaving.NONE if reaches_exit(s.site, s.end.forms.order) else Leaving.ANOTHER)


def follow(s: Situation) -> None:
    """The handshake can only make a gate forget, so a movement proves only the train that was awaited as it began."""
    tracks = s.end.tracks
    if tracks.stray and not s.working:
        _change(s, stray=False)
    if tracks.proof is not ArrivalProof.NONE and _awaited(s.site, s.before) != _awaited(s.site, s.end):
        _change(s, proof=ArrivalProof.NONE)
    if CANNOT_CROSS.covers(s.site) and has_train_out(s.end) and _could_come_back_unseen(s):
        _unsure(s)
    if tracks.gate in _FORGOTTEN:
        _forget(s)


def _awaited(site: Site, end: EndState) -> tuple[bool, ...]:
    is_out = site.single and has_train_out(end)
    return end.coming is Coming.COMING, end.coming in GRANT_STANDING, end.forms.paper_coming, is_out


def _could_come_back_unseen(s: Situation) -> bool:
    return s.contacts.overlap_clear is None or s.contacts.arrival_clear is None or s.order_reaches_overlap


_WHEN_AWAITED = {
    **dict.fromkeys((Gate.INWARD, Gate.INWARD_BACK), Gate.LOST),
    **dict.fromkeys((Gate.INWARD_BOTH, Gate.EITHER_BOTH, Gate.EITHER_IN), Gate.OUTWARD_BOTH),
    Gate.EITHER: Gate.OUTWARD,
    Gate.INNER: Gate.STOOD,
}
_SPOTS_WHEN_AWAITED = dict.fromkeys(gates.OCCUPIED, Gate.LOST) | {Gate.INNER: Gate.STOOD}
_SPOTS_AT_A_CHANGE = dict.fromkeys((Gate.HEADING, Gate.BETWEEN, Gate.PASSED), Gate.CLEAR) | {
    Gate.LINGERS: Gate.STOOD
}
_FORGOTTEN = frozenset({*_WHEN_AWAITED, *_SPOTS_WHEN_AWAITED, *_SPOTS_AT_A_CHANGE})


def _forget(s: Situation) -> None:
    earlier = copy(s)
    earlier.end = s.before
    was, now = authorities.at_the_overlap(earlier), authorities.at_the_overlap(s)
    gate, is_spot = s.end.tracks.gate, s.site.detectors is Detectors.SPOT
    is_new_train = _awaited(s.site, s.before) != _awaited(s.site, s.end)
    # What ends `leaving` has just set the gate for the train that is now out.
    if (was is not now or is_new_train) and not (was is Authority.LEAVING and gate in _OUTWARD_SPOTS):
        if now in _AWAITING:
            gate = (_SPOTS_WHEN_AWAITED if is_spot else _WHEN_AWAITED).get(gate, gate)
        is_still_outward = (
            gate is Gate.HEADING and (was is now or was not in _SHUNTING) and now not in _AWAITING
        )
        if not is_still_outward and (Authority.PROVED not in (was, now) or now is Authority.DUE):
            gate = _SPOTS_AT_A_CHANGE.get(gate, gate)
    if gate is Gate.PASSED and now not in (Authority.PROVED, Authority.SHUNT):
        gate = Gate.CLEAR
    # Two touches by a hand make no arrival, but where a missed one would do more harm than a false one.
    if gate is Gate.BETWEEN and now in _NO_TRAIN_NEAR and not CANNOT_CROSS.covers(s.site):
        gate = Gate.CLEAR
    _change(s, gate=gate)


def forget_at_the_other_ends(s: Situation, sites: tuple[Site, ...], ends: list[EndState]) -> None:
    """An old touch of their inner spot would make a runaway of the next train that comes in here."""
    is_shunt_over = s.reaches_overlap(s.before.forms.order) and not s.order_reaches_overlap
    is_announced = is_on_its_way(s.end) and not is_on_its_way(s.before)
    if is_announced or (is_shunt_over and (has_train_out(s.end) or is_on_its_way(s.end))):
        for index, (site, end) in enumerate(zip(sites, ends, strict=True)):
            outer = site.shared_outward if site.single else site.shared_inward
            if index != s.index and site.detectors is Detectors.SPOT and outer & s.site.shared_inward:
                gate = _OLD_TOUCHES.get(end.tracks.gate, end.tracks.gate)
                ends[index] = end._replace(tracks=end.tracks._replace(gate=gate))


_OLD_TOUCHES = {Gate.HEADING: Gate.CLEAR, Gate.INNER: Gate.STOOD}
_OUTWARD_SPOTS = (Gate.INNER, Gate.HEADING)
_AWAITING = (Authority.DUE, Authority.TRAIN_OUT)
_NO_TRAIN_NEAR = (Authority.HELD, Authority.GIVEN, Authority.NONE)
_SHUNTING = (Authority.SHUNT, Authority.WORK, Authority.OTHER, Authority.AWAITED)
