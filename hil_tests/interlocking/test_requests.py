"""Blocks, caution orders, shunting orders and paper tickets: principles 2 and 10, GR 8.14 and SR 8.03(iii)."""

import pytest

from controller.interlocking.events import Act, Outlook
from controller.interlocking.state import NO_ASKS, NO_CONSENTS, Ask, Going, RequestKind, Service, Zone
from hil_tests.interlocking.driven_end import (
    NEW,
    NOTHING,
    OTHER,
    DrivenEnd,
    asks,
    consents,
    did,
    sending,
    suspended,
)
from hil_tests.interlocking.sites import NORMAL

BLOCKS = [
    ("block back", RequestKind.BLOCK_BACK, Act.BLOCK_BACK, Act.AGREE_BLOCK_BACK, Act.UNBLOCK),
    ("block forward", RequestKind.BLOCK_FORWARD, Act.BLOCK_FORWARD, Act.AGREE_BLOCK_FORWARD, Act.UNBLOCK),
    ("line block", RequestKind.LINE_BLOCK, Act.LINE_BLOCK, Act.AGREE_LINE_BLOCK, Act.LINE_BLOCK_REMOVED),
]
CAUTION = ("caution order", RequestKind.CAUTION, Act.CAUTION, Act.AGREE_CAUTION, None)


@pytest.mark.parametrize(("name", "kind", "ask", "agree", "lift"), [*BLOCKS, CAUTION])
def test_one_end_asks_the_other_agrees_and_the_first_lifts(name, kind, ask, agree, lift):
    asker, other = DrivenEnd(fog=True), DrivenEnd()
    assert asker.does(ask) == did(f"{name} asked", asks=asks(kind, NEW))
    assert asker.hears(consents=consents(kind, OTHER)) == NOTHING
    assert other.hears(asks=asker.end.asks) == NOTHING
    assert other.does(agree) == did(f"{name} agreed", consents=consents(kind, NEW))
    assert asker.hears(consents=other.end.consents) == did(
        f"{name} obtained", asks=asks(kind, NEW, stands=True)
    )
    assert asker.hears() == other.hears(asks=asker.end.asks) == other.loses_link() == NOTHING
    lifted = asker.does(lift) if lift else asker.takes(Outlook(fog=False, night=False))
    assert lifted == did(f"{name} removed", asks=NO_ASKS)
    assert other.hears() == did(f"{name} removed by neighbour", consents=NO_CONSENTS)


def test_consent_does_not_pass_to_the_next_request():
    here = DrivenEnd(NORMAL.but(consents=consents(RequestKind.BLOCK_BACK)))
    assert here.hears(asks=asks(RequestKind.BLOCK_BACK, NEW)) == did(
        "block back removed by neighbour", consents=NO_CONSENTS
    )


def test_lifting_one_block_leaves_the_others():
    here = DrivenEnd(NORMAL.but(asks=(Ask(1), Ask(2), Ask(3), Ask(4))), fog=True)
    assert here.does(Act.LINE_BLOCK_REMOVED)[1] == {"asks": (Ask(1), Ask(2), Ask(), Ask(4))}
    here = DrivenEnd(NORMAL.but(consents=(1, 2, 3, 4)))
    assert here.hears(asks=(Ask(1), Ask(), Ask(3), Ask(4)))[1] == {"consents": (1, 0, 3, 4)}


def test_a_station_starts_by_day_in_clear_weather_and_remembers_a_change():
    here = DrivenEnd()
    assert not here.live.night
    here.takes(Outlook(fog=True, night=True))
    assert (here.live.fog, here.live.night) == (True, True)


def test_an_order_inside_the_station_section_is_issued_at_once_even_with_the_link_down():
    here = DrivenEnd(NORMAL.but(peer=None))
    assert here.does(Act.SHUNT, zone=Zone.STATION) == did(
        "shunting order asked", "shunting order issued", order=Zone.STATION, order_issued=True
    )
    assert here.does(Act.SHUNT_DONE) == did("shunting order cancelled", order=None, order_issued=False)


def test_an_order_inside_the_station_section_does_not_delay_the_signal():
    here = DrivenEnd(sending(Going.CLEARING))
    here.does(Act.SHUNT, zone=Zone.STATION)
    assert here.hears(noted=OTHER)[0] == ["signal off"]


def test_an_order_outside_it_is_issued_only_once_the_neighbour_has_recorded_it():
    here = DrivenEnd()
    assert here.does(Act.SHUNT, zone=Zone.FSS) == did("shunting order asked", order=Zone.FSS, claim=NEW)
    assert DrivenEnd(here.end.but(service=Service.SUSPENDED)).hears(noted=NEW) == NOTHING
    assert here.hears(noted=OTHER) == NOTHING
    assert here.hears(noted=NEW) == did("shunting order issued", order_issued=True, claim=0)
    assert here.hears(noted=0) == NOTHING


def test_the_neighbours_claim_is_recorded_only_in_normal_working():
    assert DrivenEnd().hears(claim=OTHER) == did(noted=OTHER)
    assert DrivenEnd(NORMAL.but(service=Service.SUSPENDED)).hears(claim=OTHER) == NOTHING


def test_a_paper_train_is_out_until_it_is_reported_in():
    here = DrivenEnd(suspended(peer=None))
    assert here.does(Act.PAPER_GIVE) == did("paper line clear given", paper_coming=True)
    assert here.does(Act.PAPER_TAKE) == did("paper line clear ticket issued", paper_going=True)
    assert here.does(Act.PAPER_IN) == did("train arrived during suspension", paper_coming=False)
    assert here.does(Act.PAPER_OUT) == did("train out of section during suspension", paper_going=False)


def test_two_ends_may_ask_under_the_same_number():
    ours = asks(RequestKind.LINE_BLOCK)
    here = DrivenEnd(NORMAL.but(asks=ours))
    assert here.hears(asks=ours, consents=consents(RequestKind.LINE_BLOCK))[0] == ["line block obtained"]
