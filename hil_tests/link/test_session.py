import json
from math import inf

import pytest

from controller.link.session import Close, Lost, Message, Rang, Received
from hil_tests.link.by_the_book import NOW, Caller, greeting
from hil_tests.link.pair import FIRST, Pair, frames_in, make_link

HELLO = greeting(1, b"n" * 12, 5)


@pytest.mark.parametrize(
    "wrong", [{"key": bytes(15)}, {"peer": "ALP"}, {"heartbeat": 0}, {"heartbeat": 0.5, "timeout": 1.0}]
)
def test_unsafe_settings_are_refused(wrong):
    make_link(key=bytes(16), heartbeat=0.49)
    with pytest.raises(ValueError, match="link"):
        make_link(**wrong)


def test_the_largest_message_is_carried_and_a_larger_one_refused():
    pair = Pair().run(1)
    largest = Message(b"s" * 32, b"a" * 2000)
    pair.a.link.publish(largest)
    assert pair.run(1).b.seen(Received)[-1] == Received(largest)
    assert len(pair.a.sent[-1][1]) == 64
    for message in Message(bytes(33), b""), Message(b"", bytes(2001)):
        with pytest.raises(ValueError, match="limits"):
            pair.a.link.publish(message)


def test_nothing_is_sent_until_there_is_something_to_say():
    link = make_link()
    assert link.deadline == inf
    link.opened(1, 10)
    assert (link.poll(10), link.deadline) == ([], 15)
    link.publish(FIRST)
    assert link.deadline == 10 and len(link.poll(10)) == 1 and link.deadline == 10.25


@pytest.mark.parametrize("start", [0.0, 100.0, 2**32 / 1000 - 5, 1e9])
def test_a_healthy_link_stays_up_and_reports_only_changes(start):
    pair = Pair(start)
    pair.a.delay, pair.b.delay = 0.2, 0.26
    pair.run(20)
    assert pair.a.story == pair.b.story == [Received]
    assert pair.status(pair.a)["dropped"] == {}


def test_status():
    link = make_link()
    assert link.status(0)["cause"] == "not-connected"
    assert link.status(0)["age_ms"] is link.status(0)["round_trip_ms"] is None
    caller = Caller(link)
    assert caller.status["cause"] == "silent" and "BEL is silent" in caller.status["why"]
    caller.answer(100.125)
    caller.send(caller.frame(), 100.75)
    assert json.loads(json.dumps(caller.status)) == {
        "up": True,
        "cause": None,
        "why": None,
        "sent": 1,
        "received": 2,
        "missed": 0,
        "dropped": {},
        "losses": 0,
        "connections": 1,
        "turned_away": 0,
        "round_trip_ms": 125,
        "age_ms": 750,
    }


def test_a_change_goes_at_once_and_the_same_again_waits_for_the_heartbeat():
    caller = Caller().come_up()
    assert caller.link.deadline == 100 and len(caller.poll()) == 1
    caller.link.publish(Message(FIRST.state, FIRST.annex))
    assert caller.link.deadline == 100.25 and caller.poll(100.249) == []
    caller.link.publish(Message(b"new", FIRST.annex))
    assert caller.link.deadline == 100.249 and len(caller.poll()) == 1


def test_the_annex_is_repeated_until_an_echo_proves_that_it_was_heard():
    caller = Caller().come_up()

    def carries_annex(echo, now):
        caller.echo = echo
        caller.send(caller.frame(), now)
        caller.link.ring()
        return caller.poll()[0][0] == 0x11

    assert carries_annex(100_000, 100.125)
    assert carries_annex(100_000, 100.25)
    assert not carries_annex(100_125, 100.375)
    caller.link.publish(Message(b"", b""))
    assert carries_annex(100_250, 100.375)
    assert carries_annex(100_375, 100.376)  # two frames had this stamp, and only one had the annex
    assert not carries_annex(100_376, 100.625)


def test_every_beat_rings_once_and_none_is_saved_up():
    pair = Pair().run(1)
    for _ in range(100):
        for _ in range(3):
            pair.a.link.ring()
        pair.run(0)
    assert pair.run(1).b.seen(Rang) == [Rang(3)] * 100
    pair.a.cut = True
    pair.a.link.ring()
    pair.run(2).a.link.ring()
    pair.a.cut = False
    assert pair.run(1).up and len(pair.b.seen(Rang)) == 100


def test_a_beat_during_the_handshake_is_not_kept():
    caller = Caller()
    caller.answer()
    caller.link.ring()
    assert caller.poll()[0][12] == 0


def test_the_link_is_lost_exactly_a_time_out_after_the_last_echo():
    caller = Caller().come_up()
    caller.echo = 100_250
    caller.send(caller.frame(), 100.5)
    caller.poll(101.249)
    assert caller.link.up and caller.link.deadline == 101.25
    lost, hello = caller.link.poll(101.25)
    assert "BEL is silent" in lost.why and frames_in([hello])[0][:4] == b"LC\2\1"
    assert (caller.link.up, caller.status["losses"], caller.status["cause"]) == (False, 1, "silent")


def test_a_frame_cannot_revive_a_session_that_ran_out_unpolled():
    caller = Caller().come_up()
    caller.echo = 100_900
    assert [type(event) for event in caller.send(caller.frame(b"\1t"), 101)] == [Lost]


@pytest.mark.parametrize(
    ("echo", "fresh"), [(99_500, False), (99_501, True), (100_500, True), (100_501, False)]
)
def test_a_frame_must_echo_a_recent_stamp(echo, fresh):
    caller = Caller().come_up()
    caller.echo = echo
    assert bool(caller.send(caller.frame(b"\1t"), 100.5)) == fresh
    assert caller.status["dropped"] == ({} if fresh else {"too-slow": 1})


@pytest.mark.parametrize(("heard_at", "cause"), [(100.5, "silent"), (100.501, "too-slow")])
def test_a_time_out_tells_silence_from_slowness(heard_at, cause):
    caller = Caller().come_up()
    caller.send(caller.frame(), heard_at)
    caller.poll(101)
    assert caller.status["cause"] == cause


@pytest.mark.parametrize(("at", "begun"), [(100.749, True), (100.75, False)])
def test_a_handshake_must_leave_time_for_a_heartbeat(at, begun):
    caller = Caller()
    caller.answer(at)
    assert bool(caller.send(caller.frame())) == begun


def test_a_session_that_never_came_up_ends_quietly():
    caller = Caller()
    caller.answer(100.5)
    assert [frame[:4] for frame in caller.poll(101)] == [b"LC\2\1"]
    assert caller.status["losses"] == 0


@pytest.mark.parametrize("phase", [0.01, 0.12, 0.24])
@pytest.mark.parametrize("held", ["a", "b", "ab"])
@pytest.mark.parametrize("start", [0.0, 0.005, 0.115, 0.235, 0.249])
def test_frames_held_for_under_half_a_second_do_no_harm(phase, held, start):
    pair = Pair().run(1 + phase)
    pair.a.link.ring()  # shifts ALP's heartbeats against BEL's
    pair.run(1 + start)
    pair.a.holding, pair.b.holding = "a" in held, "b" in held
    pair.run(0.495)
    pair.a.holding = pair.b.holding = False
    assert pair.run(2).a.story == pair.b.story == [Received]


@pytest.mark.parametrize("cut", ["a", "b", "ab"])
@pytest.mark.parametrize("seconds", [1.1, 30.2])
def test_a_cut_either_way_is_lost_at_both_ends_in_time_and_mends_by_itself(cut, seconds):
    pair = Pair().run(1.1)
    cut_at = pair.now
    pair.a.cut, pair.b.cut = "a" in cut, "b" in cut
    pair.run(seconds)
    assert pair.a.times(Lost)[0] <= cut_at + 1 and pair.b.times(Lost)[0] <= cut_at + 1
    pair.a.cut = pair.b.cut = False
    assert pair.run(0.5).up
    redials = [Close] * int((seconds - 0.5) // 5)
    assert pair.run(3).a.story == pair.b.story == [Received, Lost, *redials, Received]


@pytest.mark.parametrize(
    ("far", "cause", "words"),
    [
        ({"key": b"k" * 32}, "wrong-key", "key file"),
        ({"definition": b"other"}, "definition-differs", "same line file"),
        ({"names": ("CHA", "ALP")}, "wrong-station", "address or cable"),
    ],
)
def test_both_ends_say_what_differs(far, cause, words):
    pair = Pair(far=dict(far)).run(1)
    for end in pair.a, pair.b:
        assert pair.status(end)["cause"] == cause and words in pair.status(end)["why"]


def test_a_steadily_slow_link_never_comes_up():
    pair = Pair()
    pair.a.delay = pair.b.delay = 0.4
    pair.run(1)
    for _ in range(30):
        assert pair.run(0.1).status(pair.a)["cause"] == "too-slow"
    assert pair.a.story == []


def test_a_clue_fades_and_junk_is_none():
    caller = Caller()
    caller.send(b"LC\1")
    caller.send(b"junk")
    assert caller.status["dropped"] == {"version-differs": 1, "malformed": 1}
    assert [caller.link.status(now)["cause"] for now in (104.999, 105)] == ["version-differs", "silent"]


@pytest.mark.parametrize(("frame", "older", "newer"), [(b"LC\1", "BEL", "ALP"), (b"LC\3", "ALP", "BEL")])
def test_another_version_names_the_end_that_is_to_be_upgraded(frame, older, newer):
    caller = Caller()
    caller.send(frame)
    assert caller.status["why"].startswith(f"{older} runs an older release than {newer}")
    assert f"Upgrade Lineclear at {older}" in caller.status["why"]


def test_a_hello_replaces_any_clue_but_a_recent_slowness():
    caller = Caller(baud=10**6)
    caller.send(b"LC\1")
    caller.send(HELLO)
    assert caller.status["cause"] == "unanswered"
    caller.answer(101)
    for now, cause in (105.999, "too-slow"), (106, "unanswered"):
        caller.send(HELLO, now)
        assert caller.status["cause"] == cause


def test_an_echo_hides_no_better_clue():
    caller = Caller().come_up()
    caller.poll(101)
    for frame, cause in (
        (caller.hello, "own-echo"),
        (b"LC\1", "version-differs"),
        (caller.hello, "version-differs"),
    ):
        caller.send(frame)
        assert caller.status["cause"] == cause


def test_a_closed_connection_is_lost_once_and_at_once():
    caller = Caller().come_up()
    caller.poll()
    caller.link.opened(9, 100.1)
    caller.link.closed(9, 100.1)
    caller.link.closed(9, 100.1)
    assert caller.link.up
    caller.link.closed(1, 100.125)
    assert not caller.link.up and caller.link.deadline == 100.125
    assert caller.link.poll(100.125) == [Lost("The connection to BEL closed. Check that it is running.")]
    assert caller.link.poll(200) == caller.send(caller.frame(), 200) == [] and caller.link.deadline == inf


def test_a_number_used_again_is_a_new_connection():
    caller = Caller().come_up()
    caller.link.opened(1, caller.now)
    assert [type(event) for event in caller.send(caller.frame())] == [Lost]


def test_a_connection_that_stays_open_and_silent_after_its_session_is_given_up():
    caller = Caller().come_up()
    caller.poll(NOW + 1)
    assert Close(1) not in caller.link.poll(NOW + 5.999) and caller.link.poll(NOW + 6) == [Close(1)]


def test_a_peer_restarted_on_the_same_connection_gets_in_at_once():
    pair = Pair().run(1)
    pair.b.restart(pair.now)
    assert pair.run(0).up and pair.a.story == [Received, Lost, Received]


def test_a_challenge_is_used_once():
    caller = Caller().come_up()
    assert caller.answer() == caller.send(greeting(3, b"n" * 12, 7, caller.hello)) == []
    assert caller.link.up and caller.status["dropped"] == {"old-handshake": 1}


def test_hellos_are_answered_once_a_heartbeat():
    caller = Caller().come_up()
    for now, answers in (100, 1), (100.249, 0), (100.25, 1):
        caller.send(HELLO, now)
        caller.send(HELLO, now)
        assert sum(frame.startswith(b"LC\2\2") for frame in caller.poll()) == answers


def test_a_session_drops_an_answer_that_was_still_owed():
    caller = Caller()
    caller.send(HELLO)
    caller.answer()
    assert [frame[0] for frame in caller.poll()] == [0x11]


def test_an_echo_is_a_better_clue_than_a_closed_connection():
    link = Caller().come_up().link
    link.closed(1, NOW)
    mirror = Caller(link, connection=2)
    mirror.send(mirror.hello)
    assert mirror.status["cause"] == "own-echo"


def test_the_neighbours_definition_is_picked_out_once_and_named():
    asked = []

    def difference(is_theirs):
        asked.append([each for each in (b"section", b"other", b"third") if is_theirs(each)])
        return "It is the other."

    pair = Pair(far={"definition": b"other"}, difference=difference).run(2)
    assert all("differs at BEL. It is the other. " in pair.status(pair.a)["why"] for _ in range(2))
    assert asked == [[b"other"]]
