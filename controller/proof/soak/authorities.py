"""Judges each authority at the moment that it is given, by what is really on the ground."""

from math import inf

from controller.interlocking.notices import What
from controller.layout.model import StationClass
from controller.proof.soak import claims
from controller.proof.soak.restrictions import DANGER, Restrictions
from controller.proof.soak.world import Authority, Lane, World, Yard, broken, news_travels_s
from controller.records import Occasion

_CONDITIONS = {
    "home_on": "its reception signals off",
    "overlap_clear": "its overlap occupied",
    "reception_clear": "its reception line occupied",
    "points_locked": "its points unlocked",
    "shunt_key_in": "its shunt key out",
}
_CLOCK_ERROR_S = 1e-6


class Authorities:
    def __init__(self, world: World, restrictions: Restrictions) -> None:
        self._world = world
        self._restrictions = restrictions
        self._release_began: dict[Yard, float] = {}

    def entered_in_register(self, yard: Yard, event: str) -> None:
        now = self._world.clock.now
        match event:
            case What.LINE_CLEAR_GIVEN:
                self._line_clear(yard, "gave Line Clear", is_linked=True)
                _no_token(yard, "gave Line Clear")
            case Occasion.TOKEN_DRAWN:
                _no_token(yard, "gave up a token")
            case What.PAPER_LINE_CLEAR_GIVEN:
                self._line_clear(yard, "gave Line Clear on paper", is_linked=False)
            case What.PAPER_LINE_CLEAR_TICKET_ISSUED:
                self._not_restricted(yard, yard.going, "issued a ticket")
                _no_train(yard, yard.going, "issued a ticket", is_linked=False)
                for each in yard.section.yards if yard.site.single else [yard]:
                    _no_driver(each, f"saw {yard.code} issue a ticket")
            case What.LINE_CLEAR_CANCELLED:
                _no_driver(yard, "closed the line")
            case What.RESET:
                _no_driver(yard, "reset the section")
            case What.TIME_RELEASE_STARTED:
                # Out of use, one may be run for a train that has left, and that is over when the train is in.
                self._release_began[yard] = now if yard.in_use else -inf
            case What.TIME_RELEASE_ENDED:
                lasted = now - self._release_began.get(yard, -inf)
                if lasted < self._world.release_s - _CLOCK_ERROR_S:
                    raise broken(claims.TIME_RELEASE, yard, f"ended a time release after {lasted:.3f} s")
                # The neighbour waits for a driver whom this end has forgotten. A reset or ticket is still judged.
                if yard.may_pass_until > yard.forgotten_driver_until:
                    _no_driver(yard, "ended a time release")

    def judge_signal(self, yard: Yard) -> None:
        """It is off. The neighbour's news binds it once that has had time to come."""
        heard_by = self._world.clock.now - news_travels_s(yard)
        for restriction in self._restrictions.over(yard, yard.going):
            is_told = restriction.binds(restriction.setter) and restriction.since <= heard_by
            if restriction.binds(yard) or is_told:
                what = f"has its signal off against {restriction.setter.code}'s {restriction.kind}"
                raise broken(claims.RESTRICTION, yard, what)
        for name, lack in _CONDITIONS.items():
            contact = yard.far.contacts.get(name)
            if (
                contact
                and name != "home_on"
                and max(contact.open_since, yard.far.reads_late_until) <= heard_by
            ):
                raise broken(claims.OBSTRUCTION, yard, f"has its signal off, and {yard.far.code} has {lack}")

    def judge_danger(self, yard: Yard) -> None:
        """An end shows its own Danger and, if it says that it hears its neighbour, the neighbour's."""
        state = yard.state
        own = () if state is None or state.restrictions.danger else self._restrictions.set_by(yard)
        if any(each.kind == DANGER and yard in each.books for each in own):
            raise broken(claims.RESTRICTION, yard, f"does not show its own {DANGER}")
        if state is None or state.peer is None or state.restrictions.far_danger:
            return
        heard_by = self._world.clock.now - news_travels_s(yard)
        for restriction in self._restrictions.set_by(yard.far):
            if restriction.kind == DANGER and restriction.binds(yard.far) and restriction.since <= heard_by:
                raise broken(claims.RESTRICTION, yard, f"does not show {yard.far.code}'s {DANGER}")

    def _line_clear(self, yard: Yard, did: str, *, is_linked: bool) -> None:
        self._not_restricted(yard, yard.coming, did)
        for name, lack in _CONDITIONS.items():
            if not _is_so(yard, name):
                raise broken(claims.CONDITIONS, yard, f"{did} with {lack}")
        if yard.unchecked:  # an old copy knows no better; the ticket at the other end is still judged
            return
        _no_train(yard, yard.coming, did, is_linked=is_linked)
        if any(each.shunts_on(yard.coming) for each in yard.section.yards) and is_linked:
            raise broken(claims.CONDITIONS, yard, f"{did} with a shunt in the section")
        if yard.beyond and yard.site.station_class is StationClass.C:
            _block_hut(yard, yard.beyond, did)

    def _not_restricted(self, yard: Yard, lane: Lane, did: str) -> None:
        for restriction in self._restrictions.over(yard, lane):
            if restriction.binds(yard):
                what = f"{did} against {restriction.setter.code}'s {restriction.kind}"
                raise broken(claims.RESTRICTION, yard, what)


def _is_so(yard: Yard, name: str) -> bool:
    """Or it was so within `io_timeout`, for which a reading may be believed."""
    contact = yard.contacts.get(name)
    return contact is None or contact.holds or yard.host.clock.now <= yard.reads_late_until


def _no_token(yard: Yard, did: str) -> None:
    if any(each.token for each in yard.section.yards):
        raise broken(claims.ONE_TOKEN, yard, f"{did} with a token out")


def _no_train(yard: Yard, lane: Lane, did: str, *, is_linked: bool) -> None:
    for train in lane.trains:
        if train.authority is not Authority.NONE:
            raise broken(claims.CONDITIONS, yard, f"{did} with a train in the section")
        if train.origin is yard or (is_linked and train.is_news_of_it_due):
            raise broken(claims.OVERRUN, yard, f"{did} with that train in the section")


def _no_driver(yard: Yard, did: str) -> None:
    if (left := yard.may_pass_until - yard.host.clock.now) > _CLOCK_ERROR_S:
        raise broken(claims.TIME_RELEASE, yard, f"{did} with a driver who may pass for {left:.3f} s more")


def _block_hut(yard: Yard, beyond: Yard, did: str) -> None:
    """GR 8.04: the Home is the next section's signal, and the overlap is that section's first track."""

    def judge_home() -> None:
        if beyond.signal_off:
            raise broken(claims.CONDITIONS, yard, f"{did} with its Home off into the next section")

    if beyond.signal_off:  # it may be going back in this same instant
        yard.host.clock.soon(judge_home)
    if not _is_so(beyond, beyond.exit):
        raise broken(claims.CONDITIONS, yard, f"{did} with the start of the next section occupied")
