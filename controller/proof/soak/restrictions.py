"""Obstruction Danger, refusals and blocks as people have given them, and which ends have them on disk.

One begins when the disk of the end that set it has taken it, and is over only when that end's operator says so.
It binds every end whose books have it. Nothing else that a station does, or forgets, ends it here.
"""

from dataclasses import dataclass, field

from controller.interlocking.notices import WORDS, What, of_request
from controller.interlocking.state import RequestKind
from controller.proof.soak.ground import Ground, Lane, news_travels_s

DANGER, REFUSAL = "Obstruction Danger", "refusal"
_KINDS = (RequestKind.BLOCK_BACK, RequestKind.BLOCK_FORWARD, RequestKind.LINE_BLOCK)
BLOCK_BACK, BLOCK_FORWARD, LINE_BLOCK = BLOCKS = tuple(WORDS[kind] for kind in _KINDS)

_SET: dict[str, str] = {What.OBSTRUCTION_DANGER_SENT: DANGER, What.LINE_CLEAR_REFUSED: REFUSAL}
_SET |= {of_request(kind, "obtained"): WORDS[kind] for kind in _KINDS}
_HEARD: dict[str, str] = {What.OBSTRUCTION_DANGER_RECEIVED: DANGER, What.OFFER_REFUSED: REFUSAL}
_RECALLED: dict[str, str] = {
    What.OBSTRUCTION_DANGER_RECALLED_BY_NEIGHBOUR: DANGER,
    What.REFUSAL_RECALLED_BY_NEIGHBOUR: REFUSAL,
}
_RECALLED |= {of_request(kind, "recalled by neighbour"): WORDS[kind] for kind in _KINDS}
_LIFTED: dict[str, tuple[str, ...]] = {What.OBSTRUCTION_REMOVED: (DANGER, REFUSAL)}
_LIFTED |= {of_request(kind, "removed"): (WORDS[kind],) for kind in _KINDS}
LIFTING = {
    **dict.fromkeys((DANGER, REFUSAL), "danger-removed"),
    **dict.fromkeys((BLOCK_BACK, BLOCK_FORWARD), "unblock"),
    LINE_BLOCK: "line-block-removed",
}


@dataclass(eq=False)
class GivenRestriction:
    kind: str
    setter: Ground
    since: float
    books: set[Ground] = field(default_factory=set)
    # The number of its entry at each end where that is still on its way to the disk.
    being_written: dict[Ground, int] = field(default_factory=dict)

    def covers(self, lane: Lane) -> bool:
        if self.kind in (REFUSAL, BLOCK_BACK):
            return lane is self.setter.coming
        return self.kind != BLOCK_FORWARD or lane is self.setter.going

    def binds(self, ground: Ground) -> bool:
        return ground in self.books or ground in self.being_written


class StandingRestrictions:
    def __init__(self, grounds: list[Ground]) -> None:
        self._set_by: dict[Ground, dict[str, GivenRestriction]] = {ground: {} for ground in grounds}

    def set_by(self, ground: Ground) -> list[GivenRestriction]:
        return list(self._set_by[ground].values())

    def over(self, ground: Ground, lane: Lane) -> list[GivenRestriction]:
        return [r for each in ground.section.grounds for r in self._set_by[each].values() if r.covers(lane)]

    def entered_in_register(self, ground: Ground, event: str, number: int) -> None:
        own = self._set_by[ground]
        if event == What.BLOCKED_BEHIND_TRAIN:
            event = What.BLOCK_BACK_OBTAINED if ground.site.single else What.BLOCK_FORWARD_OBTAINED
        if kind := _SET.get(event):
            restriction = own.setdefault(kind, GivenRestriction(kind, ground, ground.host.clock.now))
            if not restriction.binds(ground):  # it was forgotten, so it is news again
                restriction.since = ground.host.clock.now
            restriction.being_written.setdefault(ground, number)
            # It is obtained only once the neighbour's consent is on disk.
            if kind in BLOCKS and not (ground.section.lost or ground.order):
                restriction.books.add(ground.far)
        elif heard := self._set_by[ground.far].get(_HEARD.get(event, "")):
            heard.being_written.setdefault(ground, number)
        elif recalled := own.get(_RECALLED.get(event, "")):
            recalled.being_written.setdefault(ground, number)
        elif event == What.OBSTRUCTION_REMOVED_BY_NEIGHBOUR:
            self._allow_for_a_late_frame(ground)
        elif ground.is_lifting:
            for kind in _LIFTED.get(event, ()):
                own.pop(kind, None)

    def _allow_for_a_late_frame(self, ground: Ground) -> None:
        """What it has just heard of may have been the Danger before this one."""
        for restriction in self.set_by(ground.far):
            if restriction.kind not in BLOCKS and ground.host.clock.now < restriction.since + news_travels_s(
                ground
            ):
                restriction.books.discard(ground)
                restriction.being_written.pop(ground, None)

    def stored(self, ground: Ground, number: int) -> None:
        for each in ground.section.grounds:
            for restriction in self._set_by[each].values():
                if restriction.being_written.get(ground) == number:
                    del restriction.being_written[ground]
                    restriction.books.add(ground)

    def lift_forgotten(self, ground: Ground, verb: str) -> None:
        """An operator whose station has lost the record can only say so by telephone."""
        for restriction in self.set_by(ground):
            if LIFTING[restriction.kind] == verb and not restriction.binds(ground):
                del self._set_by[ground][restriction.kind]

    def power_lost(self, ground: Ground, *, with_database: bool) -> None:
        for each in ground.section.grounds:
            for restriction in self.set_by(each):
                was_unanswered = (
                    restriction.being_written.pop(ground, None) and ground not in restriction.books
                )
                if with_database:
                    restriction.books.discard(ground)
                if (
                    was_unanswered and each is ground and not ground.section.lost
                ):  # its operator was never told that it stood
                    del self._set_by[each][restriction.kind]
