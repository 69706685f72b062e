"""Judges each authority at the moment that it is given, by what is really on the ground."""

from math import inf

from controller.interlocking.notices import What
from controller.layout.model import StationClass
from controller.proof.soak import claims
from controller.proof.soak.restrictions import DANGER, Restrictions
from controller.proof.soak.world import Authority, Ground, Lane, World, broken, news_travels_s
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
        self._release_began: dict[Ground, float] = {}

    def entered_in_register(self, ground: Ground, event: str) -> None:
        now = self._world.clock.now
        match event:
            case What.LINE_CLEAR_GIVEN:
                self._line_clear(ground, "gave Line Clear", is_linked=True)
                _no_token(ground, "gave Line Clear")
            case Occasion.TOKEN_DRAWN:
                _no_token(ground, "gave up a token")
            case What.PAPER_LINE_CLEAR_GIVEN:
                self._line_clear(ground, "gave Line Clear on paper", is_linked=False)
            case What.PAPER_LINE_CLEAR_TICKET_ISSUED:
                self._not_restricted(ground, ground.going, "issued a ticket")
                _no_train(ground, ground.going, "issued a ticket", is_linked=False)
                for each in ground.section.grounds if ground.site.single else [ground]:
                    _no_driver(each, f"saw {ground.code} issue a ticket")
            case What.LINE_CLEAR_CANCELLED:
                _no_driver(ground, "closed the line")
            case What.RESET:
                _no_driver(ground, "reset the section")
            case What.TIME_RELEASE_STARTED:
                # Out of use, one may be run for a train that has left, and that is over when the train is in.
                self._release_began[ground] = now if ground.in_use else -inf
            case What.TIME_RELEASE_ENDED:
                lasted = now - self._release_began.get(ground, -inf)
                if lasted < self._world.release_s - _CLOCK_ERROR_S:
                    raise broken(claims.TIME_RELEASE, ground, f"ended a time release after {lasted:.3f} s")
                # The neighbour waits for a driver whom this end has forgotten. A reset or ticket is still judged.
                if ground.may_pass_until > ground.forgotten_driver_until:
                    _no_driver(ground, "ended a time release")

    def judge_signal(self, ground: Ground) -> None:
        """It is off. The neighbour's news binds it once that has had time to come."""
        heard_by = self._world.clock.now - news_travels_s(ground)
        for restriction in self._restrictions.over(ground, ground.going):
            is_told = restriction.binds(restriction.setter) and restriction.since <= heard_by
            if restriction.binds(ground) or is_told:
                what = f"has its signal off against {restriction.setter.code}'s {restriction.kind}"
                raise broken(claims.RESTRICTION, ground, what)
        for name, lack in _CONDITIONS.items():
            contact = ground.far.contacts.get(name)
            if (
                contact
                and name != "home_on"
                and max(contact.open_since, ground.far.reads_late_until) <= heard_by
            ):
                raise broken(
                    claims.OBSTRUCTION, ground, f"has its signal off, and {ground.far.code} has {lack}"
                )

    def judge_danger(self, ground: Ground) -> None:
        """An end shows its own Danger and, if it says that it hears its neighbour, the neighbour's."""
        state = ground.state
        own = () if state is None or state.restrictions.danger else self._restrictions.set_by(ground)
        if any(each.kind == DANGER and ground in each.books for each in own):
            raise broken(claims.RESTRICTION, ground, f"does not show its own {DANGER}")
        if state is None or state.peer is None or state.restrictions.far_danger:
            return
        heard_by = self._world.clock.now - news_travels_s(ground)
        for restriction in self._restrictions.set_by(ground.far):
            if restriction.kind == DANGER and restriction.binds(ground.far) and restriction.since <= heard_by:
                raise broken(claims.RESTRICTION, ground, f"does not show {ground.far.code}'s {DANGER}")

    def _line_clear(self, ground: Ground, did: str, *, is_linked: bool) -> None:
        self._not_restricted(ground, ground.coming, did)
        for name, lack in _CONDITIONS.items():
            if not _is_so(ground, name):
                raise broken(claims.CONDITIONS, ground, f"{did} with {lack}")
        if ground.unchecked:  # an old copy knows no better; the ticket at the other end is still judged
            return
        _no_train(ground, ground.coming, did, is_linked=is_linked)
        if any(each.shunts_on(ground.coming) for each in ground.section.grounds) and is_linked:
            raise broken(claims.CONDITIONS, ground, f"{did} with a shunt in the section")
        if ground.beyond and ground.site.station_class is StationClass.C:
            _block_hut(ground, ground.beyond, did)

    def _not_restricted(self, ground: Ground, lane: Lane, did: str) -> None:
        for restriction in self._restrictions.over(ground, lane):
            if restriction.binds(ground):
                what = f"{did} against {restriction.setter.code}'s {restriction.kind}"
                raise broken(claims.RESTRICTION, ground, what)


def _is_so(ground: Ground, name: str) -> bool:
    """Or it was so within `io_timeout`, for which a reading may be believed."""
    contact = ground.contacts.get(name)
    return contact is None or contact.holds or ground.host.clock.now <= ground.reads_late_until


def _no_token(ground: Ground, did: str) -> None:
    if any(each.token for each in ground.section.grounds):
        raise broken(claims.ONE_TOKEN, ground, f"{did} with a token out")


def _no_train(ground: Ground, lane: Lane, did: str, *, is_linked: bool) -> None:
    for train in lane.trains:
        if train.authority is not Authority.NONE:
            raise broken(claims.CONDITIONS, ground, f"{did} with a train in the section")
        if train.origin is ground or (is_linked and train.is_news_of_it_due):
            raise broken(claims.OVERRUN, ground, f"{did} with that train in the section")


def _no_driver(ground: Ground, did: str) -> None:
    if (left := ground.may_pass_until - ground.host.clock.now) > _CLOCK_ERROR_S:
        raise broken(claims.TIME_RELEASE, ground, f"{did} with a driver who may pass for {left:.3f} s more")


def _block_hut(ground: Ground, beyond: Ground, did: str) -> None:
    """GR 8.04: the Home is the next section's signal, and the overlap is that section's first track."""

    def judge_home() -> None:
        if beyond.signal_off:
            raise broken(claims.CONDITIONS, ground, f"{did} with its Home off into the next section")

    if beyond.signal_off:  # it may be going back in this same instant
        ground.host.clock.soon(judge_home)
    if not _is_so(beyond, beyond.exit):
        raise broken(claims.CONDITIONS, ground, f"{did} with the start of the next section occupied")
