"""Asks the rules about an act, from a state that allows it but for what a test changes.

A change names a contact or a field of `FlatEnd`. `far` changes the neighbour's report, `beyond` is the
station's other end, and `fog` and `night` are the weather.
"""

import pytest

from controller.interlocking.events import Act, Command
from controller.interlocking.state import (
    ArrivalProof,
    Ask,
    Coming,
    Contacts,
    Going,
    RequestKind,
    Service,
    StationState,
    TrainKind,
    Zone,
)
from controller.interlocking.step import refusals
from controller.layout.model import Detectors
from hil_tests.interlocking.sites import A_SINGLE, B_DOUBLE, B_SINGLE, C_SINGLE, CLEAR, NORMAL, QUIET

but = dict

B_DOUBLE_TWO_ASPECT = B_DOUBLE._replace(two_aspect=True)
B_SINGLE_TWO_ASPECT = B_SINGLE._replace(two_aspect=True)
SINGLE_LINES = (A_SINGLE, B_SINGLE, C_SINGLE)

GIVING = (Act.ACCEPT, Act.PAPER_GIVE)
SENDING = (Act.OFFER, Act.SIGNAL_OFF, Act.PAPER_TAKE)
SIGNALLING = (Act.SIGNAL_OFF, Act.KEEP_SIGNAL_OFF)
RESETTING = (Act.RESET, Act.AGREE_RESET, Act.KEEP_RESET)
ON_PAPER = (Act.PAPER_GIVE, Act.PAPER_TAKE, Act.PAPER_IN, Act.PAPER_OUT)
REQUESTS = (Act.BLOCK_BACK, Act.BLOCK_FORWARD, Act.LINE_BLOCK, Act.CAUTION)
CONSENTS = (Act.AGREE_BLOCK_BACK, Act.AGREE_BLOCK_FORWARD, Act.AGREE_LINE_BLOCK, Act.AGREE_CAUTION)

OUT_AND_BACK = Command(Act.OFFER, kind=TrainKind.BEYOND_FSS)
SUSPENDED = but(service=Service.SUSPENDED)
REQUEST = 7


def asked(kind, *, stands=False):
    return but(asks=tuple(Ask(REQUEST, stands) if each is kind else Ask() for each in RequestKind))


def obtained(kind):
    return asked(kind, stands=True)


def agreed(kind, request=REQUEST - 1):
    return but(consents=tuple(request if each is kind else 0 for each in RequestKind))


def shunt(zone, **words):
    return Command(Act.SHUNT, zone=zone, **{"in_charge": True} | words)


def having_seen(*inputs, act=Act.PAPER_GIVE):
    return Command(act, seen=frozenset(inputs))


def instructed(site, *instructions):
    return site._replace(instructions=frozenset(instructions))


def without_detectors(site):
    return site._replace(detectors=Detectors.NONE)


# What each act needs, where an end with nothing going on is not enough.
_READY = {
    Act.ACCEPT: but(coming=Coming.ASKED),
    Act.REFUSE: but(coming=Coming.ASKED),
    Act.SIGNAL_OFF: but(going=Going.HELD),
    Act.KEEP_SIGNAL_OFF: but(going=Going.SIGNALLED),
    Act.KEEP_LINE_CLEAR: but(coming=Coming.GRANTED),
    Act.DEPARTED: but(going=Going.SIGNALLED),
    Act.ARRIVED: but(coming=Coming.COMING, proof=ArrivalProof.PROVED),
    Act.CANCEL: but(going=Going.HELD),
    Act.FINISH_CANCEL: but(going=Going.CANCELLING),
    Act.AGREE_CANCEL: but(coming=Coming.CANCEL_ASKED),
    Act.KEEP_AGREEMENT: but(coming=Coming.CANCEL_AGREED),
    Act.PUSHED_BACK: but(going=Going.SENT, proof=ArrivalProof.PROVED),
    Act.AGREE_PUSHED_BACK: but(coming=Coming.RETURN_ASKED),
    Act.DANGER_REMOVED: but(danger=True),
    Act.UNBLOCK: obtained(RequestKind.BLOCK_BACK),
    Act.LINE_BLOCK_REMOVED: obtained(RequestKind.LINE_BLOCK),
    Act.SHUNT_DONE: but(order=Zone.STATION),
    Act.CAUTION: but(fog=True),
    **{act: but(far=asked(kind)) for act, kind in zip(CONSENTS, RequestKind, strict=True)},
    Act.RESET: SUSPENDED,
    Act.AGREE_RESET: but(SUSPENDED, far=but(service=Service.RESET_ASKED)),
    Act.KEEP_RESET: but(service=Service.RESET_ASKED),
    Act.PAPER_GIVE: SUSPENDED,
    Act.PAPER_TAKE: but(SUSPENDED, far=but(paper_coming=True)),
    Act.PAPER_LIFTED: but(SUSPENDED, far_shunting=True),
    Act.PAPER_IN: but(SUSPENDED, paper_coming=True),
    Act.PAPER_OUT: but(SUSPENDED, paper_going=True),
}


def _end(changes):
    contacts = {name: changes.pop(name) for name in Contacts._fields if name in changes}
    peer = QUIET._replace(**changes.pop("far", {}))
    return NORMAL.but(**{"peer": peer, "contacts": CLEAR._replace(**contacts)} | changes)


def cited(site, act, changes=None):
    """The numbers of the rules that refuse it, in order."""
    command = act if isinstance(act, Command) else Command(act)
    changes = _READY.get(command.act, {}) | (changes or {})
    weather = changes.pop("fog", False), changes.pop("night", False)
    beyond = dict(changes.pop("beyond", {}))
    sites = site, beyond.pop("site", site), site
    # A third end with nothing going on must neither cause a refusal nor excuse one.
    station = StationState((_end(changes), _end(beyond), NORMAL), *weather)
    return sorted(citation.number for _, citation in refusals(sites, station, 0, command))


def _each(one_or_several):
    return one_or_several if type(one_or_several) in (tuple, list) else [one_or_several]


def table(*rows, cited=cited):
    """A test for each row of (sites, acts, changes, *rules). A row that names no rule is allowed."""

    @pytest.mark.parametrize("row", rows, ids=[" + ".join(row[3:]) or "allowed" for row in rows])
    def test(row):
        sites, acts, changes, *numbers = row
        for site in _each(sites):
            for act in _each(acts):
                for change in _each(changes):
                    assert cited(site, act, change) == sorted(numbers), (site, act, change)

    return test
