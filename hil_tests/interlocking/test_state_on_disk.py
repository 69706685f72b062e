"""What an end keeps for its next start."""

import pytest

from controller.interlocking.gates import Gate
from controller.interlocking.state import Doubt, Leaving, Standing, Tracks


def test_the_numbers_in_an_earlier_releases_database_keep_their_meaning():
    assert [Doubt(number).name for number in range(3)] == ["NONE", "UNRECORDED", "RUNAWAY"]
    assert [Standing(number).name for number in range(4)] == ["NONE", "ONE", "TWO", "UNKNOWN"]


@pytest.mark.parametrize(
    ("tracks", "overlap", "exit_track"),
    [
        (Tracks(Gate.OUTWARD, leaving=Leaving.TRAIN), Gate.LOST, Gate.UNREAD),
        (Tracks(Gate.OUTWARD), Gate.FOUND, Gate.UNREAD),
        (Tracks(Gate.INWARD, Gate.OUTWARD, Leaving.TRAIN), Gate.UNREAD, Gate.LOST),
    ],
    ids=["our train on a single line", "a shunt", "a train each way on a double line"],
)
def test_only_the_track_that_our_train_is_leaving_by_is_remembered_as_its_own(tracks, overlap, exit_track):
    stored = tracks.stored()
    assert (stored.gate, stored.exit_gate) == (overlap, exit_track)
