"""Lines up two stations' clocks, from what each told the other.

An offer is entered at the sender just before it is entered at the receiver, and Line Clear the other way
about. So each such pair bounds the difference between the clocks, from one side or from the other. Train
numbers come round every day, so a difference is believed only when most of the entries agree on it.
"""

from bisect import bisect_right
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from controller.history.rows import Dated
from controller.history.sources import Source
from controller.history.times import length
from controller.interlocking.notices import What
from controller.records import Entry

_HEARD_AS: dict[str, str] = {
    What.LINE_CLEAR_ASKED: What.OFFER_RECEIVED,
    What.LINE_CLEAR_GIVEN: What.LINE_CLEAR_OBTAINED,
    What.TRAIN_ENTERED_SECTION: What.TRAIN_ON_LINE,
    What.TRAIN_ARRIVED: What.TRAIN_OUT_OF_SECTION,
    What.RESET_AGREED: What.RESET,
    What.OBSTRUCTION_DANGER_SENT: What.OBSTRUCTION_DANGER_RECEIVED,
}
_PARTNER = _HEARD_AS | {heard: told for told, heard in _HEARD_AS.items()}
_MOST_COMPARED = 12
_SPREAD_MS = 2000  # a frame's journey both ways, on the slowest link


class Shift(NamedTuple):
    """What to add to one station's times to have another's."""

    by_ms: int
    within_ms: int


def line_up(sources: Sequence[Source], at_ms: int | None) -> tuple[dict[str, int], list[str]]:
    """Each station's shift, as near to that time as can be told, and a note on each clock from elsewhere."""
    stations = [each for each in sources if each.has_register] or sources
    placed = [each for each in stations if each.is_here] or [stations[0]]
    shifts, notes = {each.code: 0 for each in sources if each in placed or not each.has_register}, []
    clock = "this computer's" if placed[0].is_here else f"{placed[0].code}'s"
    for near in placed:  # it grows, so a station is reached through its neighbour
        for far in sources:
            near_ms = near.last_ms() if at_ms is None else at_ms - shifts[near.code]
            if far.code not in shifts and (shift := _shift(near, far, near_ms)):
                shifts[far.code] = shifts[near.code] + shift.by_ms
                notes.append(_told(far.code, shift._replace(by_ms=shifts[far.code]), clock))
                placed.append(far)
    for far in sources:
        if far.code not in shifts:
            shifts[far.code] = 0
            notes.append(
                f"{far.code}'s clock cannot be lined up with {clock}, since their registers share too little. "
                "Its times are its own, so do not trust the order between the stations."
            )
    return shifts, notes


def _told(code: str, shift: Shift, clock: str) -> str:
    within = f"to within {length(max(1, shift.within_ms))}"
    if not shift.by_ms:
        return f"{code}'s clock agrees with {clock}, {within}."
    way = "behind" if shift.by_ms > 0 else "ahead of"
    return f"{code}'s clock was {length(abs(shift.by_ms))} {way} {clock}. Its times are corrected, {within}."


def _shift(near: Source, far: Source, at_ms: int) -> Shift | None:
    if shift := _compared(near, far, at_ms):
        return shift
    # A backup may end before the time in question.
    entered = far.rows.entered()
    back = entered and _compared(far, near, far.rows.time.recorded(entered[1]))
    return back._replace(by_ms=-back.by_ms) if back else None


def _compared(near: Source, far: Source, at_ms: int) -> Shift | None:
    around = near.rows.entries_near(at_ms, _PARTNER)
    names = dict.fromkeys(entry.neighbour for _, entry in around)
    for name in [far.code] if far.code in names else names:
        ours = [dated for dated in around if dated[1].neighbour == name][:_MOST_COMPARED]
        found = far.rows.entries_near(at_ms, _PARTNER, {entry.train for _, entry in ours})
        theirs = [dated for dated in found if dated[1].neighbour == (near.code if name == far.code else name)]
        # A section with a name has it at both ends. So has a third station between them, but then the
        # Private Numbers differ.
        numbers = [
            {(e.train, e.private_number) for _, e in each if e.private_number} for each in (ours, theirs)
        ]
        is_shared = name == far.code or (numbers[0] and numbers[0] <= numbers[1])
        if is_shared and (shift := _agreed(ours, theirs)):
            return shift
    return None


def _is_pair(ours: Entry, theirs: Entry) -> bool:
    """A bundle has no Private Numbers."""
    numbers = {ours.private_number, theirs.private_number} - {None}
    return theirs.event == _PARTNER[ours.event] and theirs.train == ours.train and len(numbers) < 2


def _agreed(ours: list[Dated], theirs: list[Dated]) -> Shift | None:
    differences = [
        [here_ms - there_ms for there_ms, each in theirs if _is_pair(entry, each)] for here_ms, entry in ours
    ]
    votes = sorted((difference, voter) for voter, row in enumerate(differences) for difference in row)
    if not votes:
        return None

    def agreeing(first: int) -> list[tuple[int, int]]:
        return votes[first : bisect_right(votes, (votes[first][0] + _SPREAD_MS, len(ours)))]

    best = max(
        map(agreeing, range(len(votes))),
        key=lambda group: (len({voter for _, voter in group}), -abs(group[0][0])),
    )
    voters, centre = {voter for _, voter in best}, median(difference for difference, _ in best)
    if 2 * len(voters) <= len(ours):
        return None
    floors: list[int] = []
    ceilings: list[int] = []
    for voter in voters:
        nearest = min(differences[voter], key=lambda difference: abs(difference - centre))
        (floors if ours[voter][1].event in _HEARD_AS else ceilings).append(nearest)
    if not (floors and ceilings):
        # Told one way only, so it is out by that one journey.
        return Shift(max(floors) if floors else min(ceilings), _SPREAD_MS // 2)
    floor, ceiling = max(floors), min(ceilings)
    if floor <= 0 <= ceiling:
        return Shift(0, max(-floor, ceiling))
    return Shift((floor + ceiling) // 2, (abs(ceiling - floor) + 1) // 2)
