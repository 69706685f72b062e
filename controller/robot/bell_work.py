"""The robot's plunger: it repeats what it hears, rings the code for each step, and holds for the far handle.

The verbs never wait for the bell, so a code that its train has overtaken is left out.
"""

from collections.abc import Callable, Iterator

from controller.layout.model import Role, StationConfig
from controller.messages import EndStatus, Status

_DEEDS = {"offer": Role.OFFER, "cancel": Role.CANCEL}
# The line that a code speaks of, and the states in which it is still true.
_TRUE_WHILE = {
    Role.OFFER: ("going", ("offered", "line-clear")),
    Role.ENTERING: ("going", ("train-on-line",)),
    Role.CANCEL: ("going", ("cancelling", "closed")),
    Role.OUT: ("coming", ("closed",)),
}


class BellWork:
    def __init__(self, station: StationConfig, tell: Callable[[str], None]) -> None:
        self._tell = tell
        self._codes = {
            name: {"-".join(map(str, code.beats)): code.roles for code in end.section.bell_codes}
            for name, end in station.ends.items()
        }
        self._due: dict[str, list[Role]] = {name: [] for name in station.ends}
        self._before: dict[str, EndStatus] = {}
        self._holding: set[str] = set()

    def follow_deed(self, verb: str, end: str) -> None:
        if verb in _DEEDS:
            self._due[end].append(_DEEDS[verb])

    def strokes(self, status: Status) -> Iterator[list[str]]:
        """The words of each that is due now."""
        for name, end in status["ends"].items():
            self._follow_trains(name, end)
            is_free = end["link"] == "up" and not end["face"]["bell"]["busy"]
            if is_free and (code := self._next_code(name, end)):
                yield ["bell", name, code]
            yield from self._hold_or_let_go(name, end)

    def _follow_trains(self, name: str, end: EndStatus) -> None:
        before, self._before[name] = self._before.get(name, end), end
        due = self._due[name]
        if before["going"] == "line-clear" and end["going"] == "train-on-line":
            due.append(Role.ENTERING)
        if before["coming"] == "train-on-line" and end["coming"] == "closed":
            due.append(Role.OUT)
        lines = {"going": end["going"], "coming": end["coming"]}
        # An instrument that answers by itself is worked without codes.
        due[:] = [
            role for role in due if _has_handle(end) and lines[_TRUE_WHILE[role][0]] in _TRUE_WHILE[role][1]
        ]

    def _next_code(self, name: str, end: EndStatus) -> str | None:
        codes, due = self._codes[name], self._due[name]
        if owed := end["face"]["bell"]["owed"]:
            if (
                not codes.get(owed, frozenset()) & _TRUE_WHILE.keys()
            ):  # the everyday ones would drown the story
                self._tell(f"acknowledges bell {owed} from {end['neighbour_name']}")
            return owed
        role = due.pop(0) if due else None
        return next((code for code, roles in codes.items() if role in roles), None)

    def _hold_or_let_go(self, name: str, end: EndStatus) -> Iterator[list[str]]:
        face = end["face"]
        buttons = face["cooperation"]["buttons"]
        if _has_handle(end) and face["cooperation"]["wanted"] and end["inputs"].get("sm_key_in", True):
            if buttons and not all(each["held"] for each in face["controls"] if each["name"] in buttons):
                self._holding.add(name)
                yield ["hold", name, *buttons, "--quiet"]
        elif name in self._holding:
            self._holding.remove(name)
            yield ["release", name, *buttons]


def _has_handle(end: EndStatus) -> bool:
    return any(control["kind"] == "handle" for control in end["face"]["controls"])
