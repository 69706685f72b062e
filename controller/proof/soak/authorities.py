"""Judges each authority at the moment that it is given, by what is really on the ground."""

from math import inf

from controller.interlocking.notices import What
from controller.interlocking.state import TrainKind
from controller.proof.soak import claims
from controller.proof.soak.ground import Ground, Lane, news_travels_s
from controller.proof.soak.restrictions import DANGER, StandingRestrictions
from controller.proof.soak.world import World, broken
from controller.records import Occasion

_CONDITIONS = {
    "home_on": "its reception signals off",
    "overlap_clear": "its overlap occupied",
    "reception_clear": "its reception line occupied",
    "points_locked": "its points unlocked",
    "shunt_key_in": "its shunt key out",
    "section_clear": "its axle counter showing a vehicle",
}
_CLOCK_ERROR_S = 1e-6


class Authorities:
    def __init__(self, world: World, restrictions: StandingRestrictions) -> None:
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
                _no_train(ground, ground.going, "issued a ticket")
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
        if ground.spent_at <= heard_by:
            raise broken(
                claims.WITHDRAWN, ground, f"has its signal off, and its train is in at {ground.far.code}"
            )
        if unsafe := _shown_unsafe(ground, inf):
            raise broken(claims.WITHDRAWN, ground, f"has its signal off, and {unsafe}")

    def judge_ticket(self, ground: Ground) -> None:
        """A driver holds it. No signal can stop him, so the operator must be told to."""
        state, track = ground.state, ground.outward.outer
        is_shown_gone = track is not None and max(track.stirred_at, track.unread_at) >= ground.phoned_at
        if state is None or ground.section.lost or is_shown_gone:
            return
        unsafe = _shown_unsafe(ground, ground.phoned_at)
        heard_by = self._world.clock.now - news_travels_s(ground)
        for each in self._restrictions.over(ground, ground.going):
            is_told = state.peer is not None and each.binds(each.setter) and each.since <= heard_by
            if each.kind == DANGER and (each.binds(ground) or is_told):
                unsafe = f"{each.setter.code}'s {DANGER} stands"
        if unsafe and not ground.asks_for_its_ticket_back:
            raise broken(claims.WITHDRAWN, ground, f"does not ask for its ticket back, and {unsafe}")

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
        # A report cannot tell a second doubt from one that has been looked into. The ticket is still judged.
        _no_train(ground, ground.coming, did, heeds_news=is_linked)
        if any(each.shunts_on(ground.coming) for each in ground.section.grounds) and is_linked:
            raise broken(claims.CONDITIONS, ground, f"{did} with a shunt in the section")
        if ground.beyond and ground.is_hut:
            _block_hut(ground, ground.beyond, did)
        elif ground.beyond and ground.site.single:
            _no_loop(ground, ground.beyond, did)

    def _not_restricted(self, ground: Ground, lane: Lane, did: str) -> None:
        for restriction in self._restrictions.over(ground, lane):
            if restriction.binds(ground):
                what = f"{did} against {restriction.setter.code}'s {restriction.kind}"
                raise broken(claims.RESTRICTION, ground, what)


def _shown_unsafe(ground: Ground, phoned_at: float) -> str | None:
    """What the sender knows against its train. On paper, a contact that has failed may have been vouched for."""
    for vehicle in ground.going.vehicles:
        if vehicle.is_known_at(ground):
            return f"{vehicle.name} is in the section"
    far, state = ground.far, ground.state
    heard_by = ground.host.clock.now - news_travels_s(ground)
    for name, lack in _CONDITIONS.items() if state and state.peer else ():
        contact = far.contacts.get(name)
        if contact and name != "home_on" and max(contact.open_since, far.reads_late_until) <= heard_by:
            proves_from = max(contact.misread_at, contact.rested_at) + far.clears_in_s
            sound_from = max(far.read_from([contact]), proves_from)
            is_vouched_for = sound_from > max(phoned_at, contact.open_since)
            if contact.unread_at <= heard_by and not is_vouched_for:
                return f"{far.code} has {lack}"
    return None


def _is_so(ground: Ground, name: str) -> bool:
    """Or it was so within `io_timeout`, for which a reading may be believed, or its detector says so."""
    contact = ground.contacts.get(name)
    return (
        contact is None
        or contact.holds
        or contact.is_stuck
        or ground.host.clock.now <= ground.reads_late_until
    )


def _no_token(ground: Ground, did: str) -> None:
    if any(each.token for each in ground.section.grounds):
        raise broken(claims.ONE_TOKEN, ground, f"{did} with a token out")


def _no_train(ground: Ground, lane: Lane, did: str, *, heeds_news: bool = True) -> None:
    if lane.trains:
        raise broken(claims.CONDITIONS, ground, f"{did} with a train in the section")
    for vehicle in lane.vehicles:
        if vehicle.is_known_at(ground) and (heeds_news or vehicle.origin is ground):
            raise broken(claims.OVERRUN, ground, f"{did} with {vehicle.name} in the section")


def _no_driver(ground: Ground, did: str) -> None:
    if (left := ground.may_pass_until - ground.host.clock.now) > _CLOCK_ERROR_S:
        raise broken(claims.TIME_RELEASE, ground, f"{did} with a driver who may pass for {left:.3f} s more")


def _no_loop(ground: Ground, beyond: Ground, did: str) -> None:
    """SR 8.03(iv)(b): only a motor trolley may follow a train that has not gone on."""
    sender = ground.far.state
    if (sender and sender.kind is TrainKind.TROLLEY) or ground.section.lost or beyond.section.lost:
        return
    for end, onward in ((ground, beyond), (beyond, ground)):
        if end.site.single and end.has_seen_one_in and onward.standing:
            raise broken(claims.CONDITIONS, ground, f"{did} with a vehicle on the station's only line")


def _block_hut(ground: Ground, beyond: Ground, did: str) -> None:
    """GR 8.04: the Home is the next section's signal, and the overlap is that section's first track."""

    def judge_home() -> None:
        if beyond.signal_off:
            raise broken(claims.CONDITIONS, ground, f"{did} with its Home off into the next section")

    if beyond.signal_off:  # it may be going back in this same instant
        ground.host.clock.soon(judge_home)
    if not _is_so(beyond, beyond.exit):
        raise broken(claims.CONDITIONS, ground, f"{did} with the start of the next section occupied")
