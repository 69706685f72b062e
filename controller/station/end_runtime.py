"""All that a station keeps for one of its ends, beside the interlocking's own state."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from math import inf

from controller.instruments.kept import Kept
from controller.interlocking.events import Act, Command, Timer
from controller.interlocking.routes import views
from controller.interlocking.routes.state import Throat, View
from controller.interlocking.state import EndState, Site
from controller.layout.model import EndConfig
from controller.link.notes import Topic
from controller.link.session import Link
from controller.messages import Refusal, refusal_of
from controller.records import Entry
from controller.station.inputs import Inputs
from controller.station.outputs import Outputs
from controller.station.stored_state import EndRecords

SIGNAL_IS_HELD = "The signal on {} is held in JMRI."


@dataclass(eq=False)
class EndRuntime:
    """`inputs`, `outputs` and `link` look after themselves. `records` is stored, and the rest is not."""

    index: int
    config: EndConfig
    site: Site
    far_name: str  # the neighbour's name in full
    inputs: Inputs
    link: Link
    records: EndRecords
    timers: dict[Timer, float] = field(default_factory=dict)
    outputs: Outputs = field(init=False)
    far_notes: dict[Topic, str] = field(default_factory=dict)  # as last heard
    order_form: Entry | None = None  # the last shunting order issued
    authority: Entry | None = None  # the last written authority to go out and back
    instrument_objections: Callable[[Command], list[Refusal]] = lambda _: []
    road_for: Callable[[Command], tuple[str, list[Refusal]]] = lambda _: ("", [])
    throat: Throat = field(default_factory=Throat)
    held_until: float = inf  # when the time release of the throat ends
    was_in: bool = True  # a train was proved in when the roads last looked, or it is too early to say
    held: list[str] = field(default_factory=list)  # the channels of lss_off that another program holds
    signal_needs_reading_from: float = -inf  # of the exit track, before the relay may rise
    written_up: bool = False  # an entry has been made since the last mark
    _view: View = field(init=False, repr=False)
    _view_of: object = None

    def __post_init__(self) -> None:
        self.outputs = Outputs(self.config)

    @property
    def name(self) -> str:
        return self.config.name

    def objections(self, command: Command) -> list[Refusal]:
        """The refusals that are not the interlocking's."""
        return self.road_and_objections(command)[1]

    def road_and_objections(self, command: Command) -> tuple[str, list[Refusal]]:
        road, of_the_roads = self.road_for(command)
        found = [*self.instrument_objections(command), *of_the_roads]
        if command.act is Act.SIGNAL_OFF and self.held:
            reason = SIGNAL_IS_HELD.format(", ".join(self.held))
            found.append(refusal_of("signal-held", reason, "Have the hold lifted there."))
        return road, found

    def view(self, state: EndState) -> View:
        """What the roads are shown of this end. Every event asks several times, and few change it."""
        levels, disobeying = self.inputs.values, self.inputs.disobeying
        if (state, levels, disobeying) != self._view_of:
            self._view_of = state, dict(levels), disobeying
            self._view = views.view(self.config, state, levels, disobeying)
        return self._view

    def tell(self, topic: Topic, text: object) -> None:
        """Sets a note for the neighbour, or with None takes it away."""
        notes = {other: note for other, note in self.records.notes.items() if other is not topic}
        if text is not None:
            notes[topic] = str(text)
        self.records = self.records._replace(notes=notes)

    @cached_property
    def kept(self) -> Kept:
        return Kept(lambda: self.records.kept, self._keep)

    def _keep(self, kept: dict[str, str]) -> None:
        self.records = self.records._replace(kept=kept)

    def count(self, counter: str) -> int:
        reading = self.records.counters.get(counter, 0) + 1
        self.records = self.records._replace(counters={**self.records.counters, counter: reading})
        return reading
