"""C/MRI frames, which have no checksum to lean on."""

import itertools

import pytest

from firmware_bridge.catalogue import problems
from firmware_bridge.devices.cmri.driver import find_inputs, frame
from hil_tests.bridge.host import Host
from hil_tests.rigs.cmri_node import CmriNode
from hil_tests.rigs.tools import until

AWKWARD = [bytes(data) for data in itertools.product([0x02, 0x03, 0x10, 0xFF, 0x41], repeat=3)]


def test_the_first_frames_on_the_wire():
    with CmriNode(node=1) as node, Host(node.spec(outputs=[0, 1, 12], active_low=[1, 12])) as host:
        host.until_ok()
    initialise, transmit = "ffff02 42 49 4d000000 03", "ffff02 42 54 1002 1010 00000000 03"
    sent = b"".join(request for _, request in node.line.requests)
    assert sent.startswith(bytes.fromhex(initialise + transmit + "ffff02 42 50 03"))


def test_a_frame_cut_at_any_byte_never_mixes_with_the_next():
    for first, second in itertools.product(AWKWARD, AWKWARD[::7]):
        cut, good = frame(0, b"R", first), frame(0, b"R", second)
        for length in range(len(cut)):
            assert find_inputs(cut[:length], 0, 3) is None
            assert find_inputs(cut[:length] + good, 0, 3) == second


@pytest.mark.parametrize("bare_stx", [False, True])
def test_both_ways_of_escaping_are_read(bare_stx):
    with CmriNode(bare_stx=bare_stx) as node, Host(node.spec(inputs=range(16))) as host:
        for closed in ([1], [0, 1], [4, 9]):
            for n in range(16):
                node.set_input(n, n in closed)
            host.until_reads({str(n): n in closed for n in range(16)})


def test_two_nodes_share_a_bus():
    with CmriNode() as one, CmriNode(line=one.line, node=5) as other, Host(one.spec(), other.spec()) as host:
        other.set_input(1, True)
        host.command({"2": True}, device=1)
        host.until_reads({"1": True}, device=1)
        until(lambda: other.coil(2))
        assert not one.coil(2) and True not in host.levels_since(0, "1")


def test_one_poll_is_never_believed_and_a_bit_that_never_settles_is_unknown():
    with CmriNode() as node, Host(node.spec()) as host:
        host.until_reads({"0": False})
        noise = iter([frame(0, b"R", b"\x01\0\0")])
        node.line.alter = lambda reply: next(noise, reply)
        host.until_scans(5)
        assert next(noise, None) is None and set(host.levels_since(0, "0")) == {False}
        noise = itertools.cycle(frame(0, b"R", bytes([bit, 0, 0])) for bit in (0, 1))
        host.until_reads({"0": None, "1": False})


def test_a_node_that_lost_power_is_initialised_and_rewritten():
    with CmriNode() as node, Host(node.spec()) as host:
        host.until_ok()  # a first answer is no reconnect
        host.command({"1": True})
        until(lambda: node.coil(1))
        node.lose_power()
        until(lambda: node.coil(1) and host.health().reconnects)


def inits(node):
    return b"".join(request for _, request in node.line.requests).count(frame(0, b"I")[:-1])


def test_init_can_be_switched_off_and_is_an_error_until_it_is_decided():
    with CmriNode(as_arduino=True) as node:
        (error,) = problems(node.spec())
        assert not error.warning and "init = false" in error.message
        assert problems(node.spec(vital=[1], active_low=[1])), "a 0 in the frame releases an inverted output"
        assert not problems(node.spec(vital=[1])) and not problems(node.spec(init=True))
        assert "Only an SMINI" in problems(node.spec(init=True, input_bytes=4))[0].message
        with Host(node.spec(init=False), io_timeout_s=0.2) as host:
            host.until_ok()
            node.go_silent()
            host.until_failures(4)
            node.go_silent(False)
            host.until_ok()
        assert inits(node) == 0 and node.changes(0) == []


def test_init_is_not_repeated_for_one_lost_poll():
    with CmriNode(as_arduino=True) as node, Host(node.spec(vital=()), io_timeout_s=1) as host:
        host.until_ok()
        lost = iter([b""])
        node.line.alter = lambda reply: next(lost, reply)
        until(lambda: host.health().reconnects)
        assert inits(node) == 1 and [level for _, level in node.changes(0)] == [True, False]


@pytest.mark.parametrize("as_arduino", [False, True])
def test_a_node_that_is_only_read_gets_init_only_if_it_is_silent(as_arduino):
    with CmriNode(as_arduino=as_arduino) as node, Host(node.spec(outputs=[]), io_timeout_s=2) as host:
        host.until_ok()
        assert inits(node) == (not as_arduino) and node.changes(0) == []


@pytest.mark.parametrize("start", [b"\xff", b"\xfe\xff", b""])
def test_a_reply_that_has_lost_its_first_bytes_is_read(start):
    with CmriNode() as node:
        node.set_input(1, True)
        node.line.alter = lambda reply: start + reply[2:]
        with Host(node.spec()) as host:
            host.until_reads({"0": False, "1": True})


@pytest.mark.parametrize("size", [2, 6])
def test_a_wrong_input_bytes_is_named(size):
    with CmriNode(as_arduino=True) as node, Host(node.spec(input_bytes=size)) as host:
        host.until_fault(f"sends 3 bytes of inputs, not {size}. Set input_bytes = 3")
        assert host.readings[0] == []
