"""The robot's plunger: it repeats what it hears, rings the code for each step, and holds for the far handle.

Each code waits for the repeat of the last. The verbs never wait, so a code that its train has overtaken is left out.
"""

from collections.abc import Callable, Iterator

from controller.layout.model import Role, StationConfig
from controller.messages import EndStatus, Status

_ROLES = {"offer": Role.OFFER, "cancel": Role.CANCEL}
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
        self._quiet: set[str] = set()  # the ends at which no code is ringing, due or unanswered

    def announce(self, verb: str, name: str) -> Iterator[list[str]]:
        """Before the verb, so that the neighbour is never told to answer what has not yet been rung."""
        end, role = self._before[name], _ROLES.get(verb)
        if not role or not _has_handle(end):
            return
        if name in self._quiet and (code := self._code_for(name, role)):
            self._quiet.remove(name)
            yield ["bell", name, code]
        elif role not in self._due[name]:
            self._due[name].append(role)

    def strokes(self, status: Status) -> Iterator[list[str]]:
        """The words of each that is due now."""
        for name, end in status["ends"].items():
            self._follow_trains(name, end)
            is_free = end["link"] == "up" and not end["face"]["bell"]["busy"]
            self._quiet.discard(name)
            if is_free and (code := self._next_code(name, end)):
                yield ["bell", name, code]
            elif is_free and not end["face"]["bell"]["awaited"]:
                self._quiet.add(name)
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
        return self._code_for(name, due.pop(0)) if due and not end["face"]["bell"]["awaited"] else None

    def _code_for(self, name: str, role: Role) -> str | None:
        return next((code for code, roles in self._codes[name].items() if role in roles), None)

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
