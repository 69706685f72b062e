"""Which commands restrict, and so are better late than never. The control socket and the panel both ask here."""

from controller.layout.model import Role, StationConfig
from controller.verbs import Verb, beats_of

ROLES = frozenset({Role.DANGER, Role.CANCEL, Role.ENTERING})
_TURNS = {
    "lever": "normal",
    "home-lever": "normal",
    "sm-key": "out",
    "shunt-key": "out",
    "s1": "reversed",
    "reset-key": "turned",
    "handle": "train-on-line",
}
_BUTTONS = {"push-button": "cancel", "axle-counter": "cooperate", "token": "token"}  # each cancels


def restricts(verb: Verb, station: StationConfig) -> bool:
    """Some of these controls permit in another state, so one that comes late may give only a restrictive verb."""
    controls = [word.lower().replace("_", "-") for word in verb.controls]
    end = station.find_end(verb.neighbour)
    match verb.name:
        case "weather" | "daylight":
            return verb.weather == "fog" or verb.daylight == "night"
        case "tap" if end:
            beats = beats_of(verb.code)
            return any(code.beats == beats and code.roles & ROLES for code in end.section.bell_codes)
        case "turn":
            return _TURNS.get(controls[0]) == verb.position.lower().replace("_", "-")
        case "press" | "hold" if end:
            return _BUTTONS.get(end.section.instrument, "") in controls
    return verb.grammar.restrictive or verb.name == "release"
