"""Where the simulated trains really are, whatever the stations believe."""

from controller.bench.protocol import StepFailed
from controller.layout.model import EndConfig


class Trains:
    def __init__(self) -> None:
        self._inside: dict[tuple[str, str], int] = {}  # by the station and end that they left

    def going(self, end: EndConfig) -> int:
        """How many trains are on the line that a train leaving `end` would take."""
        return self._from(end) + (self._towards(end) if end.section.single else 0)

    def coming(self, end: EndConfig) -> int:
        return self._towards(end) + (self._from(end) if end.section.single else 0)

    def enter(self, end: EndConfig, *, is_signalled: bool = False) -> None:
        """Raises StepFailed."""
        if is_signalled and self.going(end):
            raise StepFailed(
                "one train at most in a section",
                f"{end.station}'s signal off towards {end.name}, with a train already in the section",
            )
        self._inside[end.station, end.name] = self._from(end) + 1

    def come_out(self, end: EndConfig) -> None:
        """A train comes in at `end`: one from the far station or, on a single line, its own pushing back."""
        if self._towards(end):
            self._inside[end.neighbour, end.far_name] -= 1
        elif self.coming(end):
            self._inside[end.station, end.name] -= 1

    def empty(self, end: EndConfig) -> None:
        self._inside[end.station, end.name] = self._inside[end.neighbour, end.far_name] = 0

    def _from(self, end: EndConfig) -> int:
        return self._inside.get((end.station, end.name), 0)

    def _towards(self, end: EndConfig) -> int:
        return self._inside.get((end.neighbour, end.far_name), 0)
