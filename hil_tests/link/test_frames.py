import os
import random
import re
from pathlib import Path

import pytest

from controller.link import stream
from controller.link.session import Message, Rang, Received
from hil_tests.link.by_the_book import Caller, data, greeting, session_key
from hil_tests.link.pair import frames_in, make_link

ROUNDS = int(os.environ.get("LINECLEAR_FUZZ_ROUNDS", "1500"))
ALP_NONCE, BEL_NONCE = bytes(range(0x10, 0x1C)), bytes(range(0x20, 0x2C))
STATE, ANNEX = bytes.fromhex("0100a502"), b"12301"


@pytest.fixture(scope="module")
def vectors():
    page = (Path(__file__).parents[2] / "docs/reference/link.md").read_text(encoding="utf-8")
    block = page.split("```vectors\n")[1].split("```")[0]
    return {name: bytes.fromhex(digits) for name, digits in re.findall(r"(?m)^(\S+)((?: +\w+\n)+)", block)}


def test_the_vectors_follow_from_the_description(vectors):
    alp = {"sender": b"ALP", "receiver": b"BEL", "definition": b"example"}
    outward = session_key(b"ALP", b"BEL", ALP_NONCE + BEL_NONCE, b"example")
    inward = session_key(b"BEL", b"ALP", BEL_NONCE + ALP_NONCE, b"example")
    last = data(inward, 2, 50375, 1250, STATE)
    runs = bytes(byte ^ 0xA5 for byte in last).split(b"\0")
    assert vectors == {
        "key-alp-bel": outward,
        "key-bel-alp": inward,
        "hello": greeting(1, ALP_NONCE, 1000, **alp),
        "reply": greeting(2, BEL_NONCE, 50000, vectors["hello"], definition=b"example"),
        "confirm": greeting(3, ALP_NONCE, 1125, vectors["reply"], **alp),
        "alp-1": data(outward, 1, 1125, 50000, b"\4" + STATE + ANNEX, 0x11, route=0),
        "bel-1": data(inward, 1, 50125, 1125, b"\4" + STATE + ANNEX, 0x11),
        "alp-2": data(outward, 2, 1250, 50125, b"\4" + STATE + ANNEX, 0x11, beats=1, route=0),
        "bel-2": last,
        "bel-2-wire": b"\0" + b"".join(bytes([len(run) + 1]) + run for run in runs) + b"\0",
    }


def test_the_link_speaks_the_vectors(vectors):
    def end(own, peer, nonce, now):
        link = make_link(own, peer, definition=b"example", entropy=lambda size: nonce)
        link.publish(Message(STATE, ANNEX))
        link.opened(1, now)
        return link

    def exchange(link, heard, now, said):
        events = link.receive(1, b"".join(stream.stuff(vectors[name]) for name in heard), now)
        assert frames_in(link.poll(now)) == [vectors[name] for name in said]
        return events

    alp, bel = end("ALP", "BEL", ALP_NONCE, 1), end("BEL", "ALP", BEL_NONCE, 50)
    exchange(alp, [], 1, ["hello"])
    exchange(bel, ["hello"], 50, ["reply"])
    exchange(alp, ["reply"], 1.125, ["confirm", "alp-1"])
    assert exchange(bel, ["confirm", "alp-1"], 50.125, ["bel-1"]) == [Received(Message(STATE, ANNEX))]
    alp.receive(1, stream.stuff(vectors["bel-1"]), 1.25)
    alp.ring()
    exchange(alp, [], 1.25, ["alp-2"])
    assert exchange(bel, ["alp-2"], 50.25, []) == [Rang(1)]
    assert bel.poll(50.375)[0].data == vectors["bel-2-wire"]


@pytest.mark.parametrize("size", [1, 2, 253, 254, 255, 507, 508, 509, 2062])
@pytest.mark.parametrize("pattern", [b"\0", b"\xa5", b"\xff", b"x" * 254 + b"\xa5", b"x" * 253 + b"\xa5"])
def test_stuffing_is_undone_at_every_block_boundary(size, pattern):
    frame = (pattern * size)[:size]
    stuffed = stream.stuff(frame)
    assert stuffed[0] == stuffed[-1] == 0 and 0 not in stuffed[1:-1]
    assert len(stuffed) == size + 3 or size >= 254
    assert stream.Splitter().feed(stuffed) == [frame]


def test_a_full_block_is_marked_as_the_description_says():
    assert stream.stuff(b"\xa4" * 254) == b"\0\xff" + b"\1" * 254 + b"\1\0"


def test_a_piece_that_is_cut_short_or_too_long_is_junk():
    assert stream.unstuff(b"\3ab") != b"" == stream.unstuff(b"\4ab")
    assert stream.unstuff(b"\1" * 2100) != b"" == stream.unstuff(b"\1" * 2101)


def test_an_endless_piece_costs_bounded_memory_and_stays_junk():
    splitter = stream.Splitter()
    assert splitter.feed(b"\1" * 100_000) == []
    assert len(splitter.held) == 2101
    assert splitter.feed(stream.stuff(b"next")) == [b"", b"next"]


def test_frames_survive_any_chunking_and_any_junk_between_them():
    chance = random.Random(1)
    for _ in range(ROUNDS // 10):
        sent = [b"frame" + chance.randbytes(chance.choice([0, 50, 700])) for _ in range(4)]
        data = b"".join(chance.randbytes(chance.randrange(300)) + stream.stuff(frame) for frame in sent)
        splitter, found, at = stream.Splitter(), [], 0
        while at < len(data):
            size = chance.choice([1, 7, 400])
            found += splitter.feed(data[at : at + size])
            at += size
        assert found == stream.Splitter().feed(data)
        assert [frame for frame in found if frame.startswith(b"frame")] == sent


def mangled(chance, original):
    changed = bytearray(original)
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(len(changed) + 1)
        changed[at : at + chance.choice([0, 1, 1, 99])] = chance.randbytes(chance.choice([0, 1, 1, 9]))
    return bytes(changed)


def test_no_mangled_frame_is_believed_or_upsets_the_session():
    chance = random.Random(2)
    caller = Caller().come_up()
    good = caller.frame(b"\1tnew", beats=1)
    samples = [good, *(greeting(kind, b"n" * 12, 1, caller.hello) for kind in (1, 2, 3))]
    for _ in range(ROUNDS):
        sample = chance.choice(samples)
        sent = chance.choice([stream.stuff(mangled(chance, sample)), mangled(chance, stream.stuff(sample))])
        if stream.stuff(sample)[1:-1] not in sent:
            assert caller.link.receive(1, sent + b"\0", caller.now) == []
    assert caller.status["received"] == 2
    assert caller.send(good) == [Received(Message(b"t", b"new")), Rang(1)]


def test_any_payload_under_a_true_tag_is_delivered_exactly_or_dropped():
    chance = random.Random(3)
    caller = Caller().come_up()
    for _ in range(ROUNDS):
        payload = bytes([chance.randrange(40)]) + chance.randbytes(chance.randrange(8, 40))
        size, rest = payload[0], payload[1:]
        expected = [Received(Message(rest[:size], rest[size:]))] if size <= min(32, len(rest)) else []
        assert caller.send(caller.frame(payload, sequence=caller.status["received"])) == expected


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        (b"LC", "malformed"),
        (b"LC\1", "version-differs"),
        (b"LC\2", "malformed"),
        (greeting(1, bytes(12), 0) + b"x", "malformed"),
        (greeting(0, bytes(12), 0), "malformed"),
        (greeting(4, bytes(12), 0), "malformed"),
        (greeting(1, bytes(12), 0, sender=b"CHA"), "wrong-station"),
        (greeting(1, bytes(12), 0, receiver=b"CHA"), "wrong-station"),
        (greeting(1, bytes(12), 0, sender=b"ALP"), "wrong-station"),
        (greeting(1, bytes(12), 0, receiver=b"BEL"), "wrong-station"),
        (greeting(1, bytes(12), 0, sender=b"ALP", receiver=b"BEL"), "own-echo"),
        (greeting(2, bytes(12), 0), "old-handshake"),
        (data(b"", 2, 0, 0, b"")[:-1], "malformed"),
        (data(b"", 2, 0, 0, b"", kind=0x12), "malformed"),
        (data(b"", 2, 0, 0, b"", route=0), "own-echo"),
        (data(b"", 2, 0, 0, b""), "bad-tag"),
        (data(b"", 65535, 0, 0, b""), "bad-tag"),
    ],
    ids=lambda value: value if isinstance(value, str) else len(value),
)
def test_a_bad_frame_is_counted_by_cause(frame, cause):
    caller = Caller().come_up()
    assert caller.send(frame) == []
    assert (caller.status["dropped"], caller.status["up"]) == ({cause: 1}, True)


@pytest.mark.parametrize(
    ("kind", "payload", "message"),
    [
        (0x10, b"", Message(b"", b"annex")),
        (0x10, b"s" * 32, Message(b"s" * 32, b"annex")),
        (0x10, b"s" * 33, None),
        (0x11, b"", None),
        (0x11, b"\0", Message(b"", b"")),
        (0x11, b"\1s", Message(b"s", b"")),
        (0x11, b"\2s", None),
    ],
)
def test_payloads_at_their_limits(kind, payload, message):
    caller = Caller().come_up()
    assert caller.send(caller.frame(payload, kind)) == ([Received(message)] if message else [])
    assert caller.status["dropped"] == ({} if message else {"malformed": 1})


def test_a_first_frame_without_its_annex_is_not_half_delivered():
    caller = Caller()
    caller.answer()
    assert caller.send(caller.frame(b"s", 0x10)) == []
    assert (caller.status["dropped"], caller.link.up) == ({"malformed": 1}, False)


def test_sequence_numbers_go_round_but_an_earlier_lap_stays_out():
    caller = Caller().come_up()
    for sequence, accepted in (
        *((0, False), (32769, False), (32768, True), (65535, True), (65536, True)),
        *((1, False), (32768, False), (65537, True)),
    ):
        assert bool(caller.send(caller.frame(sequence.to_bytes(4), 0x10, sequence))) == accepted
    assert caller.status["dropped"] == {"repeated": 2, "bad-tag": 2}


def test_our_own_sequence_numbers_go_round():
    caller = Caller().come_up()
    caller.link._session.channel.sent = 65534
    key = session_key(b"ALP", b"BEL", caller.hello[20:32] + caller.nonce)
    for sequence, now in (65535, 100.25), (65536, 100.5):
        (frame,) = caller.poll(now)
        assert frame == data(key, sequence, int(now * 1000), 8, frame[13:-16], 0x11, route=0)
