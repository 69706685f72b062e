"""The register's table of notices, and the values that an end keeps."""

from typing import get_args

import pytest

from controller.instruments.kept import Kept
from controller.interlocking.notices import Stage, What, of_request
from controller.interlocking.receiver import RECEIVER
from controller.interlocking.sender import SENDER
from controller.interlocking.state import Contacts, RequestKind, TrainKind, Zone
from controller.layout.contacts import CONTROLS, INPUTS
from controller.station.notice_rows import ROWS, Subject

# The notices that are written in red with nothing but the operator's reason.
PLAIN = {
    What.RESET_BARRED,
    What.RESET_LAPSED,
    What.RESET_WITHDRAWN,
    What.SUSPENDED,
    What.NEIGHBOURS_SHUNT_OVER_BY_TELEPHONE,
    What.OBSTRUCTION_DANGER_RECALLED_BY_NEIGHBOUR,
    What.OBSTRUCTION_REMOVED,
    What.OBSTRUCTION_REMOVED_BY_NEIGHBOUR,
    What.OBSTRUCTION_REMOVED_BY_TELEPHONE,
    What.REFUSAL_RECALLED_BY_NEIGHBOUR,
    What.SECTION_SEEN_CLEAR,
    What.STATION_SEEN_CLEAR,
    What.VEHICLE_CAME_IN_UNANNOUNCED,
    What.VEHICLE_PASSED_WITHOUT_AUTHORITY,
    What.VEHICLE_WENT_OUT,
    *(of_request(RequestKind.CAUTION, stage) for stage in get_args(Stage)),
    *(
        of_request(kind, stage)
        for kind in RequestKind
        for stage in get_args(Stage)
        if stage not in ("asked", "agreed", "obtained")
    ),
}
# As they are on disk. A key may be added, and none may change.
STORED = {
    **dict.fromkeys(("coming_train", "paper_going", "paper_coming", "post_train", "order_train"), "12951"),
    **dict.fromkeys(
        ("number_given", "paper_number_given", "number_taken", "post_ticket", "post_cleared"), 47
    ),
    **dict.fromkeys(("suspended_cause", "suspended_reason", "suspended_time", "far_order"), "words"),
    **dict.fromkeys(("order_in_charge", "order_moves", "order_by", "post_stage", "handle waits at"), "words"),
    **dict.fromkeys(("coming_kind", "post_kind"), TrainKind.BEYOND_FSS),
    **dict.fromkeys(("by hand", "post_arrived"), True),
    "order_zone": Zone.ADVANCE,
}


def kept_in(disk):
    return Kept(lambda: disk[-1], disk.append)


def test_every_notice_has_a_row_or_is_meant_to_be_plain():
    assert set(What) - set(ROWS) == PLAIN


@pytest.mark.parametrize(("machine", "subject"), [(SENDER, Subject.TRAIN_OUT), (RECEIVER, Subject.TRAIN_IN)])
def test_each_move_of_a_line_names_the_train_on_that_line(machine, subject):
    written = {move.notice for move in machine.moves if ROWS.get(move.notice, True)}
    assert written == {what for what, row in ROWS.items() if row and row.subject is subject}


@pytest.mark.parametrize(("key", "value"), STORED.items())
def test_a_kept_value_is_stored_as_text_under_its_key(key, value):
    disk, name = [{}], key.replace(" ", "_")
    setattr(kept_in(disk), name, value)
    assert disk[-1] == {key: str(value)}
    assert getattr(kept_in(disk), name) == value
    setattr(kept_in(disk), name, None)
    assert disk[-1] == {}


def test_a_key_that_is_out_is_stored_once():
    disk = [{"unknown": "stays"}]
    for is_out in (False, True, True, False):
        kept_in(disk).set_out("sm-key", is_out)
        assert kept_in(disk).is_out("sm-key") is is_out
    assert disk[1:] == [{"unknown": "stays", "sm-key out": "True"}, {"unknown": "stays"}]


def test_every_contact_of_the_interlocking_is_read_from_its_input():
    facts = set(Contacts._fields) - {"dark", "exit_clearing", "signal_stuck", "relay_stuck"}
    facts -= {"awaits_points", "vehicle_beside"}
    assert facts == set(INPUTS) - {"detectors_ok", "lss_lever", *CONTROLS}
