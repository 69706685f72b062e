"""Callers other than the neighbour: a rival that has the key, and strangers that have not."""

from controller.link.session import Close
from hil_tests.link.by_the_book import NOW, Caller, greeting
from hil_tests.link.pair import make_link

HELLO = greeting(1, b"n" * 12, 5)


def test_a_second_caller_is_not_answered_and_gets_in_only_when_the_peer_has_timed_out():
    link = make_link()
    second = Caller(link, 2)
    Caller(link).come_up()
    link.opened(2, NOW)
    assert second.send(HELLO) == second.answer() == [] and link.has_rival(NOW)
    assert {event.connection for event in link.poll(NOW + 0.9)} == {1}
    assert link.up and second.status["dropped"] == {"second-caller": 2}
    second.hello = second.poll(NOW + 1)[-1]
    assert second.answer() == [Close(1)] and not link.has_rival(NOW + 1)


def test_a_rival_is_reported_for_five_time_outs_and_only_beside_the_peer_that_it_met():
    link = make_link(timeout=2.0)
    second, first = Caller(link, 2), Caller(link)
    first.answer()
    link.opened(2, NOW)
    second.send(HELLO)
    assert not link.has_rival(NOW)

    link = make_link(timeout=2.0)
    second, first = Caller(link, 2), Caller(link).come_up()
    assert not link.has_rival(NOW)
    link.opened(2, NOW)
    second.send(HELLO)
    assert [link.has_rival(NOW + later) for later in (9.999, 10)] == [True, False]
    link.closed(1, NOW)
    assert Caller(link, 3).come_up().link.up and not link.has_rival(NOW)


def test_a_stranger_is_given_limited_time():
    caller = Caller()
    assert len(caller.poll(104.999)) == 1 and caller.link.deadline == 105
    assert caller.link.poll(105) == [Close(1)]
    assert (caller.status["connections"], caller.status["turned_away"]) == (0, 1)


def test_a_stranger_is_given_limited_bytes_and_the_peer_is_not():
    peer = Caller().come_up()
    peer.link.opened(2, peer.now)
    assert peer.link.receive(2, b"x" * 16384, peer.now) == peer.link.receive(1, b"x" * 99999, peer.now) == []
    assert peer.link.receive(2, b"x", peer.now) == [Close(2)]


def test_a_crowd_displaces_neither_the_peer_nor_a_caller_with_the_key():
    link = make_link()
    second = Caller(link, 2)
    live = Caller(link).come_up()
    link.opened(2, NOW)
    second.send(HELLO)
    for number in range(3, 40):
        live.link.opened(number, live.now)
    assert [e.connection for e in live.link.poll(live.now) if isinstance(e, Close)] == list(range(3, 26))
    assert live.link.up and live.status["connections"] == 16


def test_a_crowd_does_not_displace_a_caller_in_the_middle_of_its_greeting():
    caller = Caller()
    caller.send(HELLO)
    for number in range(2, 40):
        caller.link.opened(number, NOW)
    assert Close(1) not in caller.link.poll(NOW)


def test_idle_strangers_cannot_lock_the_peer_out():
    link = make_link()
    for number in range(2, 40):
        link.opened(number, 100)
    assert Caller(link).come_up().status["connections"] == 1


def test_a_strangers_time_and_a_clues_life_are_five_time_outs():
    caller = Caller(timeout=2.0)
    caller.send(greeting(1, b"n" * 12, 5, definition=b"another"))
    assert caller.link.status(NOW + 9.9)["cause"] == "definition-differs"
    assert caller.link.status(NOW + 10)["cause"] == "silent"
    assert Close(1) not in caller.link.poll(NOW + 9.9)
    assert Close(1) in caller.link.poll(NOW + 10)
