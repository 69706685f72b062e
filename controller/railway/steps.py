"""The steps that a running railway takes: a scenario's steps for the ground, and a few of its own."""

from collections.abc import Mapping

from controller.bench import steps, words
from controller.bench.movements import movement
from controller.layout.contacts import is_track
from controller.layout.model import EndConfig
from controller.processes.link_proxy import LinkProxy
from controller.railway.wiring import WiredRailway
from controller.text import printable
from controller.verbs import UsageError

Links = Mapping[tuple[str, str], tuple[LinkProxy, int]]  # by station and end, with that end's side

OWN_USAGE = {
    "train": "train NUMBER CODE [DESTINATION]",
    "part": "part NUMBER",
    "lift": "lift NUMBER",
    "fail": "fail CODE N TRACK clear|occupied|mended",
    "points": "points CODE N ROAD",
}
USAGE = {name: steps.USAGE[name] for name in ("set", "stick", "link", "depart", "arrive")} | OWN_USAGE
_FAILURES = {"clear": True, "occupied": False, "mended": None}


def take_step(railway: WiredRailway, links: Links, text: str) -> None:
    """Raises UsageError, and then nothing has changed."""
    given, outcome = words.split(text)
    keyword = "".join(given[:1]).lower()
    if keyword not in USAGE or outcome is not None:
        raise UsageError(
            f'"{printable(text[:60])}" is no step for the railway. Give one of:\n  '
            + "\n  ".join(USAGE.values())
        )
    if keyword in OWN_USAGE:
        _own_step(railway, keyword, given[1:])
        return
    step = steps.read_step(railway.line, given, None)
    match step:
        case steps.LinkFault(code, name, action):
            if (code, name) not in links:
                raise UsageError(
                    f"The link of {code} towards {name} does not pass through the railway. "
                    "Run the line from a copy made by --twin."
                )
            proxy, side = links[code, name]
            proxy.work(side, action)
        case steps.Stick(code, name, output, level):
            end = railway.line.stations[code].ends[name]
            railway.stick(end, _wired(end, output, end.outputs), level)
        case steps.Movement(code, verb) if verb.name == "depart":
            railway.trains.send_past_signal(railway.line.stations[code].end_facing(verb.neighbour))
        case steps.Movement(code, verb) if verb.name == "arrive":
            railway.trains.send_past_home(railway.line.stations[code].end_facing(verb.neighbour))
        case steps.Movement(code, verb) if verb.name == "set":
            station = railway.line.stations[code]
            for move in movement(station, verb, lambda _: {}):
                end = station.ends[move.end]
                for name, level in move.levels.items():
                    railway.hold(end, _wired(end, name, end.inputs), level)
        case _:
            raise UsageError(f"An operator's verb is no step for the railway. Usage: {USAGE[keyword]}")


def _own_step(railway: WiredRailway, keyword: str, given: list[str]) -> None:
    line, trains = railway.line, railway.trains
    match keyword, given:
        case "train", [number, code, *destination] if len(destination) < 2:
            trains.stand(number, steps.station_called(line, code).code, *destination)
        case "part", [number]:
            trains.part(trains.called(number))
        case "lift", [number]:
            trains.lift(trains.called(number))
        case "fail", [code, name, track, how] if how.lower() in _FAILURES:
            end = steps.station_called(line, code).end_facing(name)
            tracks = {each: wires for each, wires in end.inputs.items() if is_track(each)}
            name = _wired(end, end.contact(track.lower()), tracks)
            railway.fail(line.stations[end.station].end_with(name, end), name, _FAILURES[how.lower()])
        case "points", [code, name, road]:
            trains.throw_points(steps.station_called(line, code).end_facing(name), road.lower())
        case _:
            raise UsageError(f"`{keyword}` cannot take those words. Usage: {USAGE[keyword]}")


def _wired(end: EndConfig, name: str, known: Mapping[str, object]) -> str:
    if name not in known:
        remedy = f"Name one of: {', '.join(known)}." if known else "Wire it in the line file."
        raise UsageError(f"{printable(name[:60])} is not wired at {end.station} towards {end.name}. {remedy}")
    return name
