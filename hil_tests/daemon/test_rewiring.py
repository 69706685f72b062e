"""A change to the wiring leaves no old relay up, is entered in the register, and suspends."""

import json
import time
from datetime import datetime

import pytest

from controller.bench.host import KEY
from controller.daemon.former_wiring import _FOLLOW_EVERY_S
from controller.daemon.wiring_file import FILE_NAME, WiringFile
from controller.layout.overrides import simulated
from controller.records import StoredState
from controller.station import Station, Write
from hil_tests.daemon.test_crashes import DOUBLE_LINE
from hil_tests.layout.examples import CONFIG, check_edited
from hil_tests.rigs.cmri_node import CmriNode
from hil_tests.rigs.daemons import CONTACTS, wired
from hil_tests.rigs.jmri_layout import JmriLayout
from hil_tests.rigs.modbus_board import ModbusBoard
from hil_tests.rigs.tools import until
from hil_tests.station.conftest import simulator

MOVED = ('"rack:6", "!rack:7"', '"rack:5", "!rack:7"')


@pytest.fixture
def in_use(lineclear_bench, tmp_path):
    """What ALP has stored once it has run wired, with its section in use."""
    reset = simulator(lineclear_bench(CONFIG / "stop-at-red.toml")).hosts["ALP"].disk.vital
    return restarted(check_edited(tmp_path, "stop-at-red").line, reset)[2]


def restarted(line, vital):
    """The cause of suspension, the reasons entered for a change of wiring, and what is then stored."""
    station = Station(
        line, "ALP", memory=StoredState(vital), keys={"BEL": KEY}, entropy=bytes, clock=datetime.now, now=0
    )
    commits = [effect.commit for effect in station.tick(0) if isinstance(effect, Write)]
    reasons = [e.reason for commit in commits for e in commit.entries if e.event == "wiring changed"]
    cause = (station.status()["ends"]["BEL"]["suspension"] or {}).get("cause")
    return cause, reasons, commits[-1].vital if commits else vital


@pytest.mark.parametrize(
    ("edit", "entered"),
    [
        (MOVED, "lss_off was rack:0, rack:6, and is rack:0, rack:5."),
        (('exit_clear = "rack:0"', 'exit_clear = "!rack:0"'), "exit_clear was rack:0, and is !rack:0."),
        (('home_on = "rack:3"', 'home_on = "assumed"'), "home_on was rack:3, and is assumed."),
        (("home_on", 'sm_key_in = "rack:3"\nhome_on'), "sm_key_in was not wired, and is rack:3."),
        (("profile =", "unit = 2\nprofile ="), "home_on (rack:3) has another board"),
        (("ttyUSB0", "ttyUSB1"), "home_on (rack:3) has another board"),
        (("baud=9600", "baud=19200"), None),
        (("profile =", "lease = 2\nprofile ="), None),
        (('"rack:0", "rack:6", "!rack:7"]', '"rack:6", "RACK:00", "!rack:5"]\nbell = "rack:4"'), None),
    ],
)
def test_only_a_change_to_a_contact_or_a_vital_output_suspends(tmp_path, in_use, edit, entered):
    line = check_edited(tmp_path, "stop-at-red", edit).line
    cause, reasons, vital = restarted(line, in_use)
    assert (cause, [entered in each for each in reasons]) == (("rewired", [True]) if entered else (None, []))
    assert restarted(line, vital)[:2] == (cause, [])


def test_an_upgrade_adopts_the_wiring_and_a_rehearsal_does_not(tmp_path, in_use):
    old, new = (check_edited(tmp_path, "stop-at-red", *edits).line for edits in ((), (MOVED,)))
    stored = json.loads(in_use)
    del stored["ends"]["BEL"]["papers"]["wiring"]
    *found, upgraded = restarted(old, json.dumps(stored))
    assert found == [None, []]
    *found, rehearsed = restarted(simulated(new), upgraded)
    assert found == [None, []] and restarted(new, rehearsed)[0] == "rewired"


@pytest.mark.parametrize("text", ["", "[]", '{"format": 2}', '{"format": 1, "devices": [{"type": 3}]}'])
def test_a_damaged_list_of_outputs_is_a_warning_and_is_written_again(tmp_path, text):
    (tmp_path / FILE_NAME).write_text(text)
    file = WiringFile(tmp_path)
    file.store([])
    assert "could not be read" in file.warning and not WiringFile(tmp_path).warning


def old_relays(daemons):
    return [warning for warning in daemons.status("ALP")["warnings"] if "last wiring" in warning]


def rewire(daemons, old, new):
    daemons.line.write_text(daemons.line.read_text().replace(old, new))


def test_the_old_relay_is_dropped_on_the_same_board_and_on_one_that_is_given_up(stack, make):
    # Neither board has a timer, as if every restart came inside the lease.
    board, other = (stack.enter_context(ModbusBoard()) for _ in range(2))
    daemons = make(wired(DOUBLE_LINE, {"ALP": board}), {"ALP": board}, time_release=0.1)
    daemons.start("ALP", "BEL")
    daemons.bring_into_use()
    daemons.clear_signal()
    daemons.kill("ALP")
    rewire(daemons, 'lss_off = "rack:0"', 'lss_off = "rack:5"')
    daemons.start("ALP", "BEL", words=["--simulated"])
    daemons.stop("ALP")
    assert board.coil(0), "a rehearsal leaves the devices alone"
    daemons.start("ALP", "BEL")
    until(lambda: not board.coil(0), "the old coil to fall")
    until(lambda: not old_relays(daemons), "it to be struck off")
    assert "lss_off was rack:0, and is rack:5." in [entry.get("reason") for entry in daemons.register("ALP")]

    daemons.bring_into_use()
    for code, verb in (("ALP", "offer BEL"), ("BEL", "accept ALP"), ("ALP", "signal-off BEL")):
        daemons.do(code, verb)
    until(lambda: board.coil(5), "the new coil to rise")
    daemons.kill("ALP")
    rewire(daemons, board.url, other.url)
    daemons.start("ALP", "BEL")
    until(lambda: not board.coil(5), "the old board's coil to fall")


def test_an_old_relay_is_dropped_although_check_would_now_refuse_its_device(stack, make):
    board, node = stack.enter_context(ModbusBoard()), stack.enter_context(CmriNode(as_arduino=True))
    daemons = make(wired(DOUBLE_LINE, {"ALP": board}), {"ALP": board})
    daemons.start("ALP", "BEL")
    daemons.kill("ALP")
    WiringFile(daemons.state / "ALP").store([node.spec()])  # with no `init`
    node.stick(0, True)
    node.stick(0, None)
    daemons.start("ALP", "BEL")
    until(lambda: not node.coil(0) and not old_relays(daemons), "the old relay to fall")


def test_a_board_that_has_gone_is_a_warning_until_a_reset(stack, make):
    board = stack.enter_context(ModbusBoard())
    with ModbusBoard() as gone:
        daemons = make(wired(DOUBLE_LINE, {"ALP": gone}), {"ALP": board})
        daemons.start("ALP", "BEL")
        daemons.kill("ALP")
    rewire(daemons, gone.url, board.url)
    for n in CONTACTS.values():
        board.set_input(n, True)
    daemons.start("ALP", "BEL")
    (warning,) = old_relays(daemons)
    assert f"output 0 of ALP.rack (127.0.0.1:{gone.port})" in warning
    assert len(WiringFile(daemons.state / "ALP").specs) == 2
    daemons.bring_into_use()
    until(lambda: len(WiringFile(daemons.state / "ALP").specs) == 1, "it to be forgotten")
    assert not old_relays(daemons)


@pytest.mark.parametrize("by", ["signalmast", "signalmast/Old"])
def test_an_old_mast_is_struck_off_only_when_it_shows_its_own_word_for_stop(stack, make, by):
    layout = stack.enter_context(JmriLayout())
    old, _ = (
        layout.add("signalMast", name, "Danger", None, ("Danger", "Proceed")) for name in ("Old", "New")
    )
    text = wired(DOUBLE_LINE, {"ALP": layout}).replace("light/IL0", "signalmast/Old")
    text = text.replace('type = "jmri"', f'type = "jmri"\nwords = {{ "{by}" = ["Danger", "Proceed"] }}')
    daemons = make(text, {"ALP": layout})
    daemons.start("ALP", "BEL")
    daemons.kill("ALP")
    is_stuck = by == "signalmast"
    layout.change(old, state="Proceed", is_stuck=is_stuck)
    rewire(daemons, "signalmast/Old", "signalmast/New")
    daemons.start("ALP", "BEL")
    if is_stuck:
        until(lambda: "Proceed" in daemons.status("ALP")["devices"]["rack"]["notice"], "it to be named")
        assert old_relays(daemons)
        layout.change(old, is_stuck=False)
    until(lambda: not old_relays(daemons), "it to be struck off")
    assert old.state == "Danger"


def test_an_old_mast_that_is_now_an_input_is_a_warning_until_a_reset(stack, make):
    layout = stack.enter_context(JmriLayout())
    old = layout.add("signalMast", "Old", "Stop", None, ("Stop", "Clear"))
    daemons = make(
        wired(DOUBLE_LINE, {"ALP": layout}).replace("light/IL0", "signalmast/Old"), {"ALP": layout}
    )
    daemons.start("ALP", "BEL")
    daemons.kill("ALP")
    layout.change(old, state="Clear")
    rewire(daemons, "signalmast/Old", "light/IL0")
    rewire(daemons, "exit_clear = ", 'sm_key_in = "rack:signalmast/Old"\nexit_clear = ')
    daemons.start("ALP", "BEL")
    until(lambda: daemons.status("ALP")["devices"]["rack"]["ok"], "JMRI to be read")
    looked_at = time.monotonic() + 3 * _FOLLOW_EVERY_S
    until(lambda: time.monotonic() > looked_at, "the list to be gone through")
    assert old.state == "Clear"
    assert ["signalmast/Old" in warning for warning in old_relays(daemons)] == [True]
    daemons.bring_into_use()
    until(lambda: not old_relays(daemons), "it to be forgotten")
