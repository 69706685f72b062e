"""A gate turns each change of an end's detectors into a word, such as "came in". It knows nothing of authority.

It reads an outer track, which is the overlap, and an inner one, which is the arrival track. In each table a row is
the gate's state, a column is what is now occupied, and a cell is the next state with the word that is said.
"""

from enum import StrEnum, auto

from controller.layout.model import Detectors


class Gate(StrEnum):
    CLEAR = auto()
    INNER = auto()  # a vehicle from the station is on the inner track
    STOOD = auto()  # one is at rest there, so what reaches the outer may be it or another
    INWARD = auto()  # a vehicle from the section is on the outer track
    INWARD_BOTH = auto()
    INWARD_BACK = auto()  # and has drawn back off the inner
    OUTWARD_BOTH = auto()  # a vehicle from the station is on both
    OUTWARD = auto()
    EITHER_BOTH = auto()  # it may have come from either side
    EITHER = auto()
    EITHER_IN = auto()
    # A short vehicle leaves one spot detector before it reaches the next.
    HEADING = auto()  # the inner spot was touched from the station
    BETWEEN = auto()  # the outer spot was touched last
    PASSED = auto()  # a vehicle has come in past both
    LINGERS = auto()
    # All that is known after a gap in reading.
    UNREAD = auto()
    LOST = auto()  # the outer track was occupied, by a movement that can prove nothing
    FOUND = auto()  # by one that has gone out, if that track clears and the inner is not touched
    FOREIGN = auto()  # by another end's movement


class Word(StrEnum):
    # The outer track has dropped.
    FROM_SECTION = auto()
    FROM_STATION = auto()
    FROM_EITHER = auto()
    APPEARED = auto()  # it was not seen to come
    # It has cleared.
    CAME_IN = auto()
    WENT_OUT = auto()
    TOUCHED = auto()
    UNCLEAR = auto()


DROPS = frozenset({Word.FROM_SECTION, Word.FROM_STATION, Word.FROM_EITHER, Word.APPEARED})
Cell = tuple[Gate, Word | None]
Table = dict[Gate, tuple[Cell, ...]]


def _table(text: str) -> Table:
    def cell(written: str) -> Cell:
        state, _, word = written.partition(":")
        return Gate(state), Word(word) if word else None

    _heading, *rows = map(str.split, text.strip().splitlines())
    return {Gate(state): tuple(map(cell, cells)) for state, *cells in rows}


TRACK_CIRCUITS = _table("""
              neither          inner            outer                 both
clear         clear            inner            inward:from_section   outward_both:appeared
inner         clear            inner            outward:from_station  outward_both:from_station
stood         clear            stood            either:from_either    either_both:from_either
inward        clear:touched    stood:unclear    inward                inward_both
inward_both   clear:came_in    stood:came_in    inward_back           inward_both
inward_back   clear:unclear    stood:unclear    inward_back           inward_both
outward_both  clear:unclear    stood:unclear    outward               outward_both
outward       clear:went_out   stood:unclear    outward               outward_both
either_both   clear:unclear    stood:unclear    either                either_both
either        clear:went_out   stood:unclear    either                either_in
either_in     clear:came_in    stood:came_in    either                either_in
unread        clear            stood            found:appeared        outward_both:appeared
lost          clear:unclear    stood:unclear    lost                  outward_both
found         clear:went_out   stood:unclear    found                 outward_both
foreign       clear            stood            foreign               foreign
""")
SPOTS = _table("""
              neither          inner            outer                 both
clear         clear            inner            inward:from_section   outward_both:appeared
inner         heading          inner            outward:from_station  outward_both:from_station
heading       heading          inner            outward:from_station  outward_both:from_station
between       between          stood:came_in    inward:from_section   inward_both:from_section
stood         passed           stood            outward:from_either   outward_both:from_either
passed        passed           inner            outward:from_either   outward_both:from_either
lingers       between          lingers          outward:from_either   outward_both:from_either
inward        between:touched  stood:came_in    inward                inward_both
inward_both   passed:came_in   stood:came_in    inward_back           inward_both
inward_back   between:unclear  stood:came_in    inward_back           inward_both
outward_both  between:unclear  lingers:unclear  outward               outward_both
outward       between:went_out stood:came_in    outward               inward_both
unread        clear            stood            found:appeared        lost:appeared
lost          clear:unclear    stood:unclear    lost                  lost
found         clear:went_out   stood:unclear    found                 lost
foreign       clear            stood            foreign               foreign
""")
# With the inner track unread, only the outer can say anything.
OUTER_ALONE = _table("""
              clear            occupied
unread        unread           found:appeared
lost          unread:unclear   lost
found         unread:went_out  found
foreign       unread           foreign
""")
# A double line's exit has one track, and all that comes on to it is taken to be leaving.
EXIT_TRACK = _table("""
              clear            occupied
unread        unread           outward:from_station
outward       unread:went_out  outward
lost          unread:unclear   outward
found         unread:went_out  outward
foreign       unread           foreign
""")

_OUTWARD = frozenset({Gate.OUTWARD, Gate.EITHER, Gate.FOUND})
OCCUPIED = _OUTWARD | {
    *(Gate.INWARD, Gate.INWARD_BOTH, Gate.INWARD_BACK),
    *(Gate.OUTWARD_BOTH, Gate.EITHER_BOTH, Gate.EITHER_IN, Gate.LOST),
}


def after_gap(gate: Gate, is_leaving: bool) -> Gate:
    """What is on the outer track afterwards is found afresh. What was last seen going out is taken to have gone."""
    if gate in OCCUPIED and is_leaving:
        return Gate.LOST
    return Gate.FOUND if gate in _OUTWARD else Gate.FOREIGN if gate is Gate.FOREIGN else Gate.UNREAD


def read(
    gate: Gate, detectors: Detectors, outer_clear: bool | None, inner_clear: bool | None, is_leaving: bool
) -> Cell:
    if outer_clear is None:
        return after_gap(gate, is_leaving), None
    if inner_clear is None:
        return OUTER_ALONE[after_gap(gate, is_leaving)][not outer_clear]
    if is_leaving and gate is Gate.LOST and not outer_clear:
        gate = Gate.FOUND
    table = SPOTS if detectors is Detectors.SPOT else TRACK_CIRCUITS
    return table[gate][2 * (not outer_clear) + (not inner_clear)]


def read_exit(gate: Gate, clear: bool | None, is_leaving: bool) -> Cell:
    return (after_gap(gate, is_leaving), None) if clear is None else EXIT_TRACK[gate][not clear]
