"""What an end's relays and lamps should show."""

from collections.abc import Mapping

from controller.interlocking.outputs import relays
from controller.interlocking.state import EndState, Site
from controller.layout.contacts import outputs_of
from controller.layout.model import EndConfig


class Outputs:
    """Only `show` changes `levels`."""

    def __init__(self, end: EndConfig) -> None:
        self.levels: Mapping[str, bool] = dict.fromkeys(outputs_of(end), False)
        self._relays: dict[str, bool] = {}  # the interlocking's share
        self._relays_for: tuple[EndState, EndState] | None = None

    def show(self, site: Site, live: EndState, durable: EndState, others: Mapping[str, bool]) -> bool:
        """`others` are the instrument's, the roads' and `alive`. True if any level has changed."""
        if (live, durable) != self._relays_for:
            self._relays_for, self._relays = (live, durable), relays(site, live, durable)
        before, self.levels = self.levels, {**self.levels, **self._relays, **others}
        return before != self.levels
