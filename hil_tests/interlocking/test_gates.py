"""What a gate says is judged by where a vehicle really goes.

The line is a row of cells, from the station to the section. A vehicle covers some, and moves one at a time.
"""

from itertools import pairwise, product
from typing import NamedTuple

import pytest

from controller.interlocking import gates
from controller.interlocking.gates import DROPS, Gate, Word
from controller.layout.model import Detectors

SHORT, LONG = 2, 9
STATION, SECTION = "station", "section"


class Ground(NamedTuple):
    detectors: Detectors
    inner: range
    outer: range

    def clear(self, tail, length):
        """The outer track, and the inner."""
        return tuple(tail + length <= track.start or tail >= track.stop for track in (self.outer, self.inner))

    def side(self, tail, length):
        return SECTION if tail >= self.outer.stop else STATION if tail + length <= self.outer.start else None


CIRCUITS = Ground(Detectors.TRACK, range(10, 14), range(14, 18))
SPOTS = Ground(Detectors.SPOT, range(10, 11), range(17, 18))
HOME, AWAY = 0, 19  # where the tail of any vehicle is clear of everything


def words_of(ground, length, *stops):
    """It runs from each stop to the next. None is a gap in reading, in which it goes to the stop after."""
    gate, tail, words = Gate.CLEAR, stops[0], []
    for before, stop in pairwise(stops):
        if stop is None:
            gate, _ = gates.read(gate, ground.detectors, None, None, False)
            continue
        way = 1 if stop > tail else -1
        for place in [stop] if before is None else range(tail, stop + way, way):
            gate, word = gates.read(gate, ground.detectors, *ground.clear(place, length), False)
            words += [word] * (word is not None)
        tail = stop
    return " ".join(words)


@pytest.mark.parametrize(
    ("ground", "length", "stops", "words"),
    [
        *((ground, LONG, (AWAY, HOME), "from_section came_in") for ground in (CIRCUITS, SPOTS)),
        (CIRCUITS, SHORT, (AWAY, HOME), "from_section came_in"),
        (SPOTS, SHORT, (AWAY, HOME), "from_section touched came_in"),
        *(
            (ground, length, (HOME, AWAY), "from_station went_out")
            for ground, length in product((CIRCUITS, SPOTS), (SHORT, LONG))
        ),
        *((ground, LONG, (AWAY, 16, AWAY), "from_section touched") for ground in (CIRCUITS, SPOTS)),
        *((ground, LONG, (AWAY, 10, AWAY), "from_section unclear") for ground in (CIRCUITS, SPOTS)),
        *((ground, LONG, (HOME, 9, HOME), "from_station unclear") for ground in (CIRCUITS, SPOTS)),
        *((ground, SHORT, (HOME, 11, HOME), "") for ground in (CIRCUITS, SPOTS)),
        *(
            (ground, SHORT, (AWAY, 10, AWAY), f"from_section {touch}came_in from_either went_out")
            for ground, touch in ((CIRCUITS, ""), (SPOTS, "touched "))
        ),
        *((ground, SHORT, (HOME, None, 16, AWAY), "appeared went_out") for ground in (CIRCUITS, SPOTS)),
        *(
            (ground, LONG, (AWAY, 16, None, 16, HOME), "from_section appeared unclear")
            for ground in (CIRCUITS, SPOTS)
        ),
        *((ground, SHORT, (HOME, 16, None, AWAY), "from_station went_out") for ground in (CIRCUITS, SPOTS)),
    ],
)
def test_a_journey(ground, length, stops, words):
    assert words_of(ground, length, *stops) == words


class Crossing(NamedTuple):
    """The outer track has cleared."""

    came_from: str
    went_to: str
    word: Word | None
    had_gap: bool
    had_been_in: bool  # on the inner track, since it was last in the section


def every_crossing(ground, length, *, gaps):
    """A vehicle moves freely. A gap in reading may hide any one move."""
    starts = [(HOME, Gate.CLEAR, STATION, False, True), (AWAY, Gate.CLEAR, SECTION, False, False)]
    seen, found = set(starts), set()
    while starts:
        tail, gate, side, had_gap, had_been_in = starts.pop()
        for place, is_gap in product({max(tail - 1, HOME), min(tail + 1, AWAY)}, {False, gaps}):
            before = gates.read(gate, ground.detectors, None, None, False)[0] if is_gap else gate
            outer, inner = ground.clear(place, length)
            after, word = gates.read(before, ground.detectors, outer, inner, False)
            is_in, now = had_been_in or not inner, ground.side(place, length)
            if word in (Word.FROM_SECTION, Word.FROM_STATION) and ground is CIRCUITS:
                assert word == f"from_{side}"
            if word is Word.CAME_IN:
                assert now is STATION
            if now and ground.side(tail, length) is None:
                found.add(Crossing(side, now, word, had_gap or is_gap, is_in))
            state = place, after, now or side, not now and (had_gap or is_gap), is_in and now is not SECTION
            if state not in seen:
                seen.add(state)
                starts.append(state)
    return found


def words(crossings, came_from, went_to):
    return {each.word for each in crossings if (each.came_from, each.went_to) == (came_from, went_to)}


@pytest.mark.parametrize("length", [SHORT, LONG])
def test_track_circuits_tell_every_passage_of_a_vehicle_that_stops_and_reverses_as_it_likes(length):
    crossings = every_crossing(CIRCUITS, length, gaps=False)
    assert words(crossings, STATION, SECTION) == {Word.WENT_OUT}
    assert words(crossings, SECTION, STATION) == {Word.CAME_IN}
    assert words(crossings, SECTION, SECTION) == {Word.TOUCHED, Word.UNCLEAR}
    # One that stood on the inner track, and draws wholly off it and back, is like another that comes in.
    assert words(crossings, STATION, STATION) == {Word.UNCLEAR, Word.CAME_IN}


@pytest.mark.parametrize("length", [SHORT, LONG])
def test_spots_never_miss_a_vehicle_that_goes_out_from_the_inner_spot(length):
    crossings = {each for each in every_crossing(SPOTS, length, gaps=False) if each.had_been_in}
    going_out = {each.word for each in crossings if each.went_to is SECTION}
    assert Word.WENT_OUT in going_out
    # A short one may turn back on the outer spot, and come out a second time from between the two.
    assert going_out <= {Word.WENT_OUT, Word.UNCLEAR, Word.TOUCHED if length == SHORT else None} - {None}


@pytest.mark.parametrize("length", [SHORT, LONG])
def test_a_gap_on_the_outer_track_proves_no_arrival_and_hides_no_departure(length):
    crossings = {each for each in every_crossing(CIRCUITS, length, gaps=True) if each.had_gap}
    assert Word.CAME_IN not in {each.word for each in crossings}
    assert Word.WENT_OUT in words(crossings, STATION, SECTION) <= {Word.WENT_OUT, Word.UNCLEAR}


def test_a_train_that_comes_in_beside_standing_wagons_is_neither_proved_nor_a_runaway():
    gate, said = Gate.STOOD, []
    for tail in range(AWAY, HOME, -1):
        gate, word = gates.read(gate, Detectors.TRACK, CIRCUITS.clear(tail, SHORT)[0], False, False)
        said += [word] * (word is not None)
    assert said == [Word.FROM_EITHER, Word.UNCLEAR]


OCCUPIED = gates.OCCUPIED | {Gate.FOREIGN}
TABLES = {
    "track circuits": gates.TRACK_CIRCUITS,
    "spots": gates.SPOTS,
    "outer alone": gates.OUTER_ALONE,
    "exit track": gates.EXIT_TRACK,
}


@pytest.mark.parametrize("name", TABLES)
def test_whatever_is_read_each_drop_and_each_clearing_of_the_outer_track_has_one_word(name):
    table = TABLES[name]
    for gate, cells in table.items():
        for column, (after, word) in enumerate(cells):
            was_occupied, is_occupied = gate in OCCUPIED, column >= len(cells) // 2
            assert after in table and (after in OCCUPIED) is is_occupied, (gate, column)
            if gate is Gate.FOREIGN or was_occupied is is_occupied:
                # Only at a spot can a vehicle come in after the outer has cleared.
                assert word is (Word.CAME_IN if (gate, column) == (Gate.BETWEEN, 1) else None), (gate, column)
            else:
                assert word is not None and (word in DROPS) is is_occupied, (gate, column)
            assert table[after][column] == (after, None), "the same reading again must change nothing"


@pytest.mark.parametrize(
    ("levels", "words"),
    [
        ((False, True, False), [Word.FROM_STATION, Word.WENT_OUT, Word.FROM_STATION]),
        ((None, False, None, False, True), [Word.FROM_STATION, Word.WENT_OUT]),
        ((False, None, True), [Word.FROM_STATION, Word.UNCLEAR]),
        ((True, None, True), []),
    ],
)
def test_a_train_leaves_over_a_double_lines_exit(levels, words):
    gate, said = Gate.UNREAD, []
    for level in levels:
        gate, word = gates.read_exit(gate, level, True)
        said += [word] * (word is not None)
    assert said == words


@pytest.mark.parametrize("ground", [CIRCUITS, SPOTS], ids=["track circuits", "spots"])
@pytest.mark.parametrize(("stops", "words"), [((AWAY, HOME), 2), ((HOME, AWAY), 2), ((HOME, 12, HOME), 0)])
def test_with_the_inner_track_unread_a_vehicle_is_noticed_and_proves_nothing(ground, stops, words):
    gate, said = Gate.CLEAR, []
    for start, stop in pairwise(stops):
        for tail in range(start, stop + (1 if stop > start else -1), 1 if stop > start else -1):
            gate, word = gates.read(gate, ground.detectors, ground.clear(tail, SHORT)[0], None, False)
            said += [word] * (word is not None)
    assert len(said) == words and not {Word.CAME_IN, Word.TOUCHED} & set(said)


@pytest.mark.parametrize(
    ("gate", "is_leaving", "levels", "words"),
    [
        pytest.param(Gate.OUTWARD_BOTH, True, (None, False, True), [Word.WENT_OUT], id="our train goes on"),
        pytest.param(Gate.OUTWARD_BOTH, True, (None, True), [Word.UNCLEAR], id="it has gone unseen"),
        pytest.param(Gate.LOST, False, (False, True), [Word.UNCLEAR], id="no train of ours"),
        pytest.param(Gate.FOREIGN, False, (None, False, True), [], id="another end's"),
    ],
)
def test_a_vehicle_that_was_lost_on_the_outer_track(gate, is_leaving, levels, words):
    said = []
    for level in levels:
        gate, word = gates.read(gate, Detectors.TRACK, level, True, is_leaving)
        said += [word] * (word is not None)
    assert said == words
