"""What the railway tells, as the objects of `--json` and of its log."""

from datetime import datetime
from typing import Any

from controller.railway.track import line_out
from controller.railway.trains import RunningTrains
from controller.railway.vehicle import Happening


def entry(kind: str, text: str, trains: RunningTrains, happening: Happening | None = None) -> dict[str, Any]:
    """`inside` is all that a reader needs to tell whether a word at some station and end was true."""
    fields: dict[str, Any] = {
        "time": datetime.now().astimezone().isoformat(timespec="milliseconds"),
        "kind": kind,
        "text": text,
    }
    if happening:
        fields |= {"train": happening.vehicle.number, "station": happening.station}
        fields |= {"end": happening.end.name} if happening.end else {}
    fields["inside"] = [
        {"train": each.number, "from": [end.station, end.name], "to": [end.neighbour, end.far_name]}
        for end in trains.line.ends
        for each in trains.on_line(line_out(end))
    ]
    return fields
