"""`test --live` on the line's real devices, worked by a wired-back board or by a person."""

from collections.abc import Mapping
from contextlib import ExitStack

from controller.bench.protocol import StepFailed
from controller.layout.contacts import outputs_of
from controller.layout.model import Channel, EndConfig, Line
from controller.tools.boards import bench_boards
from controller.tools.live.bench import LiveBench
from controller.tools.live.contacts import LiveContacts
from controller.tools.person import Person


class WiredBench(LiveBench):
    def __init__(self, line: Line, person: Person, stack: ExitStack) -> None:
        self.person = person
        self._back = stack.enter_context(bench_boards(line, line.bench_devices))
        self._back.require_answers()
        super().__init__(line, stack)

    def relays(self, code: str, end: str) -> Mapping[str, bool]:
        """As the bench board sees them; those that it does not watch, as the station commands them."""
        levels = dict.fromkeys(outputs_of(self.line.stations[code].ends[end]), False)
        if self._stations.is_on(code):
            levels |= self.status(code)["ends"][end]["outputs"]
        for name, wires in self.line.bench_at(self.line.stations[code].ends[end]).relays.items():
            levels[name] = self.watched(name, wires[0])
        return levels

    def watched(self, name: str, witness: Channel) -> bool:
        if (level := self._back.level(witness)) is None:
            raise StepFailed(f"a reading of {name} on {witness}", "that the bench board cannot vouch for it")
        return level

    def link(self, code: str, end: str, action: str) -> None:
        if (code, end) in self._stations.daemons.proxies:
            super().link(code, end, action)
            return
        is_cut = action == "down"
        if not self.person.does(
            f"{'Unplug' if is_cut else 'Plug in'} the serial link of {code} towards {end}."
        ):
            raise StepFailed(f"the link {action}", "that it was skipped")
        section = id(self.line.stations[code].ends[end].section)
        (self._unplugged.add if is_cut else self._unplugged.discard)(section)

    def stick(self, code: str, end: str, output: str, level: bool | None) -> None:
        raise StepFailed(f"{output} to stick", "a real relay")

    def _before_start(self) -> None:
        self._contacts = LiveContacts(
            self.line, self._stations, self._back, self.person, self.patience_s, self.wait
        )
        self._contacts.put_at_rest()

    def _after_restart(self, code: str) -> None:
        self._contacts.after_restart(code)

    def _work(self, end: EndConfig, levels: Mapping[str, bool | None]) -> None:
        self._contacts.work(end, levels)

    def _contact_levels(self, end: EndConfig) -> Mapping[str, bool | None]:
        return self._shown(end)["inputs"] if self._stations.is_on(end.station) else {}

    def _is_signalled(self, end: EndConfig) -> bool:
        return self._stations.is_on(end.station) and self._shown(end)["outputs"]["lss_off"]

    def _works_counter(self, end: EndConfig) -> bool:
        return "section_clear" in self.line.bench_at(end).contacts
