"""A simulated wire at 2400 baud, with the timings that a line file gives it by default."""

import random
from itertools import pairwise

import pytest

from controller.link.session import Close, Lost, Message, Rang, Received
from hil_tests.link.by_the_book import Caller, greeting
from hil_tests.link.pair import Pair

SLOW = {"baud": 2400, "heartbeat": 0.4, "timeout": 2.7}


@pytest.mark.parametrize("seed", range(6))
def test_a_busy_station_never_outruns_the_wire_or_drops_the_link(seed):
    chance = random.Random(seed)
    pair = Pair(**SLOW).run(2)
    assert pair.up and pair.a.link.annex_limit == 95
    for _ in range(300):
        for end in pair.a, pair.b:
            message = Message(chance.randbytes(32), chance.randbytes(chance.choice([0, 95])))
            end.link.publish(message)
        pair.b.link.ring()
        pair.run(chance.random() / 3)
    pair.run(1.4)
    assert pair.a.seen(Received)[-1] == Received(message)
    assert sum(event.beats for event in pair.a.seen(Rang)) == 300
    assert pair.a.seen(Lost) == pair.b.seen(Lost) == []
    assert max(len(frame) for _, frame in pair.b.sent) == 160
    assert all(then >= at + len(frame) / 240 - 1e-9 for (at, frame), (then, _) in pairwise(pair.b.sent))


def test_each_kind_of_frame_waits_for_the_wire():
    caller = Caller(baud=710 * 8, heartbeat=0.0625)  # a greeting takes an eighth of a second
    assert caller.poll(100.124) == [] and caller.link.deadline == 100.125
    assert len(caller.poll(100.125)) == 1
    caller.answer(kind=2)
    assert caller.poll(100.249) == []
    assert [frame[:4] for frame in caller.poll(100.25)] == [b"LC\2\3"]
    caller.link.publish(Message(b"stale", b""))
    caller.link.publish(Message(b"newest", b""))
    caller.send(greeting(1, bytes(12), 0))
    assert caller.poll(100.374) == []
    assert [frame[14:-16] for frame in caller.poll(100.375)] == [b"newest"]


@pytest.mark.parametrize("after", [0.1, 0.35, 0.6, 0.9, 1.2, 5.0, 5.2])
def test_a_peer_that_restarts_at_any_moment_gets_in_without_a_connect_event(after):
    pair = Pair(**SLOW).run(after)
    pair.b.in_flight = [(at, frame[:20]) for at, frame in pair.b.in_flight]
    pair.b.restart(pair.now, Message(b"again", b""))
    assert pair.run(2.7).up and pair.a.seen(Received)[-1] == Received(Message(b"again", b""))
    losses = pair.a.seen(Lost) + pair.b.seen(Lost)
    assert pair.run(10).a.seen(Lost) + pair.b.seen(Lost) == losses


def test_the_line_is_never_given_up():
    pair = Pair(**SLOW)
    pair.b.cut = True
    pair.run(60).inject(pair.a, random.Random(1).randbytes(50_000))
    pair.b.cut = False
    assert pair.run(2).up and pair.a.seen(Close) == []


def test_a_line_that_echoes_and_crackles_still_works():
    chance = random.Random(4)
    pair = Pair(**SLOW)
    for _ in range(100):
        pair.run(0.1).inject(pair.a, pair.a.sent[-1][1] + chance.randbytes(9))
    assert pair.a.story == pair.b.story == [Received]
    assert pair.status(pair.a)["dropped"]["own-echo"] == 100
