"""The verbs that a station gives with no operator, for a rehearsal: its instruments', and a block post's."""

from collections.abc import Callable, Mapping
from itertools import permutations
from typing import cast

from controller.due import Due, ours, steps_due
from controller.instruments import block_post
from controller.instruments.kept import Kept
from controller.instruments.terminals import Terminals
from controller.interlocking.events import Act
from controller.interlocking.state import EndState, Site, StationState
from controller.layout.instruments import facts_of
from controller.layout.model import Detectors, EndConfig, StationConfig


class Post:
    """As much of an end's terminals as a block post uses."""

    def __init__(
        self,
        site: Site,
        stored: Mapping[str, str],
        state: Callable[[], EndState],
        allows: Callable[[str], bool],
        give: Callable[[str], None],
    ) -> None:
        self.site, self.stored, self.allows = site, stored, allows
        self.kept = Kept(lambda: self.stored, lambda stored: setattr(self, "stored", stored))
        self._state, self._give = state, give

    @property
    def end(self) -> EndState:
        return self._state()

    @property
    def due(self) -> Mapping[Act, Due]:
        return ours(steps_due((self.site,), StationState((self.end,)), 0))

    def do(self, verb: str, what: str = "", **_: str) -> None:
        self._give(f"{verb} {what}".strip())


def accepts_by_itself(station: StationConfig, end: EndConfig) -> bool:
    return bool(station.worked_from) or facts_of(end.section.instrument).answers_without_key


def work(station: StationConfig, posts: list[Post]) -> None:
    for end, post in zip(station.ends.values(), posts, strict=True):
        closes = facts_of(end.section.instrument).counts_axles and end.detectors is not Detectors.NONE
        closes &= end.simulated_counter or "section_clear" in end.inputs
        if Act.ACCEPT in post.due and accepts_by_itself(station, end) and post.allows(Act.ACCEPT):
            post.do(Act.ACCEPT)
        elif Act.ARRIVED in post.due and closes and post.end.contacts.shunt_key_in:
            post.do(Act.ARRIVED)
    for rear, ahead in permutations(posts, 2) if station.worked_from else ():
        block_post.work(cast(Terminals, rear), cast(Terminals, ahead))
