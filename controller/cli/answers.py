"""A station's answers, worded for a person."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from controller.columns import columns
from controller.control import label
from controller.verbs import Verb

if TYPE_CHECKING:  # building the types would slow every `lineclear at`
    from controller.messages import (
        Answer,
        ChannelStatus,
        DeviceHealth,
        EndStatus,
        EndSummary,
        Face,
        Io,
        Refusal,
        RoadStatus,
        Status,
        StoppedVerb,
        Why,
    )

STATES = {
    "suspended": "Suspended",
    "closed": "Line Closed",
    "offered": "Offered",
    "line-clear": "Line Clear",
    "cancelling": "Cancelling",
    "train-on-line": "Train On Line",
    "blocked": "Blocked",
    "locked": "Locked (in use the other way)",
}
_HOLDS = {"doubt": "In doubt", "danger": "Danger", "refusal": "Refusal", "standing-train": "Train here"}
_LEVELS = {True: "1", False: "0", None: "?"}
# What an input says at 1, and at 0, by the last word of its name.
_MEANINGS = {
    "clear": ("clear", "occupied"),
    "on": ("at ON", "not at ON"),
    "in": ("in", "out"),
    "locked": ("locked", "not locked"),
    "lever": ("reversed", "normal"),
    "ok": ("powered", "no power"),
}


def lines(verb: Verb, answer: Answer, directory: Path) -> Iterator[str]:
    if not answer["ok"]:
        yield answer["heading"]
        yield from refusals(answer["refusals"], "  ")
    elif verb.name == "why" and not verb.all:
        yield from _why_in_short(cast("Why", answer))
    elif verb.name in _QUERIES:
        yield from _QUERIES[verb.name](answer)
    else:
        yield from _done(answer, directory)


def refusals(unmet: Iterable[Refusal], indent: str) -> Iterator[str]:
    rows = [row for each in unmet for row in ((each["rule"], each["reason"]), ("", each["remedy"])) if row[1]]
    return columns(rows, indent)


def _done(answer: Answer, directory: Path) -> Iterator[str]:
    entries = answer.get("entries", [])
    for entry in entries:
        facts = [entry["event"][:1].upper() + entry["event"][1:], entry["neighbour"]]
        facts += [f"train {entry['train']}"] if "train" in entry else []
        facts += [str(warning)] if (warning := entry.get("details", {}).get("warning")) else []
        facts += [f"on your word for {seen}"] if (seen := entry.get("details", {}).get("seen")) else []
        yield f"{', '.join(filter(None, facts))}. Register entry {entry['id']}{', in red' if entry['red'] else ''}."
    if "private_number" in answer:
        yield f"Private Number: {answer['private_number']}"
    if "note" in answer or not entries:
        yield answer.get("note", "Done.")
    for entry in [*entries, answer["hand_over"]] if "hand_over" in answer else entries:
        if entry.get("details", {}).get("form"):
            from controller.cli.register_view import form_for
            from controller.records import Entry

            yield from ("", *form_for(Entry(**entry), directory.name, label(directory)).splitlines())


def status(answer: Status) -> Iterator[str]:
    facts = [f"class {answer['class']}", *(["simulated"] if answer["simulated"] else [])]
    facts += [word for word in (answer["weather"], answer["daylight"]) if word in ("fog", "night")]
    yield f"{answer['name']} ({answer['station']}), {', '.join(facts)}"
    for name, end in answer["ends"].items():
        yield ""
        yield f"{end['neighbour_name']} ({name}), {end['line']} line, {end['instrument']} instrument"
        yield from columns((row for row in _end_rows(name, end) if row[1]), "  ")
    notes = [(f"Road {road['name']}", _road(road)) for road in answer["roads"]]
    notes += [(f"Device {name}", _device(health)) for name, health in answer["devices"].items()]
    notes += [("Database", answer["database"])] if answer["database"] != "ok" else []
    if junk := answer["control"]["junk"]:
        notes.append(("Control socket", f"junk dropped: {junk}"))
    notes += [("Warning", warning) for warning in answer["warnings"]]
    if notes:
        yield from ("", *columns(notes))


def _road(road: RoadStatus) -> str:
    occupied = f"train {road['train']}" if road["train"] else "occupied"
    return {True: "clear", False: occupied, None: "unknown"}[road["clear"]]


def _end_rows(name: str, end: EndStatus) -> Iterator[tuple[str, str]]:
    yield "Going", _line(end["going"], end["going_train"], end["going_train_out"], end["going_for"])
    proved = ", arrival proved" if end["arrival_proved"] else ""
    coming = _line(end["coming"], end["coming_train"], end["coming_train_out"], end["coming_for"])
    yield "Coming", coming + proved
    yield "Signal", "off" if end["outputs"]["lss_off"] else "at ON"
    if route := end["route"]:
        distant = ", and its Distant" * end["outputs"]["distant_off"]
        yield "Home", f"off{distant}" if end["outputs"]["home_off"] else "at ON"
        lie = f"set for {route['points']}" if route["points"] else "not proved"
        held = (
            "" if route["time_release"] is None else f", held for a train for up to {route['time_release']} s"
        )
        yield "Points", lie + held
    if order := end["order"]:
        yield "Shunting", f"to {order['zone']}, {'issued' if order['issued'] else 'NOT YET ISSUED'}"
    yield "To agree", ", ".join(f"agree {name} {what}" for what in end["to_agree"])
    yield from _standing(end)
    yield "Inputs", " ".join(f"{contact}={_LEVELS[level]}" for contact, level in end["inputs"].items())
    yield from _face(end["face"])
    link = end["link_statistics"]
    dropped = ", ".join(f"{count} {cause}" for cause, count in link["dropped"].items())
    yield "Link", " ".join(filter(None, [f"{end['link']} ({link['address']})", link["fault"] or link["why"]]))
    yield (
        "",
        f"frames sent {link['sent']}, received {link['received']}, missed {link['missed']}, "
        f"dropped {dropped or 0}; losses {link['losses']}",
    )


def _line(state: str, train: str | None, is_out: bool, destination: str | None) -> str:
    out = ", a train is out" if state == "suspended" and is_out else ""
    bound = f", for {destination}" if destination else ""
    return STATES[state] + out + (f", train {train}" if train else "") + bound


def _face(face: Face) -> Iterator[tuple[str, str]]:
    moved = {c["name"]: "held" if c["held"] else c["position"] for c in face["controls"]}
    yield "Controls", ", ".join(f"{name} {position}" for name, position in moved.items() if position)
    lit = [lamp for lamp in face["lamps"] if lamp["state"] != "off"]
    yield "Lamps", ", ".join(p["label"] + ("" if p["state"] == "on" else f" ({p['state']})") for p in lit)
    yield "Buzzer", ", ".join(buzzer["label"] for buzzer in face["buzzers"] if buzzer["sound"] != "off")
    if face["token"] and face["token"]["out"]:
        yield "Token", f"number {face['token']['number']} is out"
    if heard := face["bell"]["heard"]:
        yield "Bell heard", ": ".join(filter(None, (heard["code"] or "unclear", heard["meaning"])))
    if refused := face["refusal"]:
        for refusal in refused["refusals"]:
            yield "Refused", f"{refused['control']}, {refusal['rule']}: {refusal['text']}"


def _standing(end: EndSummary) -> Iterator[tuple[str, str]]:
    yield "Asked", f"{', '.join(end['asked'])}, with {end['neighbour_name']}" if end["asked"] else ""
    yield "Time release", "" if end["time_release"] is None else f"{end['time_release']} s to run"
    if suspension := end["suspension"]:
        when = (suspension["time"] or "")[:19].replace("T", " ")
        yield "Suspended", ": ".join(filter(None, (when, suspension["reason"]))) or "yes"
        yield "Way out", suspension["remedy"]
    for hold in end["holds"]:
        yield _HOLDS.get(hold["what"], "Block"), hold["reason"]
        yield "", hold["remedy"]


def _device(health: DeviceHealth) -> str:
    state = (
        f"working, a scan takes {1000 * (health['last_scan_s'] or 0):.1f} ms" if health["ok"] else "FAILED"
    )
    counts = "scans {scans}, timeouts {timeouts}, errors {errors}, reconnects {reconnects}".format_map(health)
    return f"{state}; {counts}. {health['fault']} {health['notice']}"


def _next_steps(answer: Why) -> Iterator[str]:
    yield f"{answer['station']} towards {answer['neighbour_name']}"
    yield from (f"FAULT: {fault}" for fault in answer.get("faults", ()))
    for step in answer["next"]:
        yield f"Next: {step['text']}" + (" That is stopped by:" if step["refusals"] else "")
        yield from refusals(step["refusals"], "  ")


def _why_in_short(answer: Why) -> Iterator[str]:
    yield from _next_steps(answer)
    rows = [
        ("Lines", f"going {STATES[answer['going']]}, coming {STATES[answer['coming']]}"),
        ("Link down", (answer["link_why"] or "yes") if answer["link"] == "down" else ""),
        *_standing(answer),
    ]
    yield from ("", *columns(row for row in rows if row[1]))
    yield f"`why {answer['end']} --all` shows every verb."


def why(answer: Why) -> Iterator[str]:
    far, heard = answer["neighbour_name"], answer["neighbour"]
    yield from (*_next_steps(answer), "")
    rows = [
        ("Going", STATES[answer["going"]]),
        ("Coming", STATES[answer["coming"]]),
        ("Link", " ".join(filter(None, (answer["link"] + ".", answer["link_why"]))).removesuffix(".")),
        *_standing(answer),
    ]
    yield from columns((row for row in rows if row[1]), "  ")
    yield from ("", "Can be done now:", *(f"  {words}" for words in answer["can"] or ["nothing"]))
    if heard["unmet"]:
        yield from ("", f"Standing in the way at {far}, as last heard:", *refusals(heard["unmet"], "  "))
    alike: dict[str, list[StoppedVerb]] = {}
    for stopped in answer["cannot"]:
        alike.setdefault(repr(stopped["refusals"]), []).append(stopped)
    if alike:
        yield from ("", "Cannot be done now:")
    for group in alike.values():
        yield "  " + ", ".join(stopped["verb"] for stopped in group)
        yield from refusals(group[0]["refusals"], "    ")


def io(answer: Io, seen: Sequence[ChannelStatus] = ()) -> Iterator[str]:
    """The table of channels, or only its rows that differ from those `seen` before."""
    channels = answer["channels"]
    heading, *rows = columns(
        [("End", "Name", "Way", "Channel", "Raw", "Meaning", "Changed"), *map(_channel, channels)]
    )
    if not seen:
        yield from (answer["station"] + (", simulated" if answer["simulated"] else ""), heading)
    yield from (row for row, channel in zip(rows, channels, strict=True) if channel not in seen)


def _channel(channel: ChannelStatus) -> tuple[str, ...]:
    is_input = channel["direction"] == "input"
    at_1, at_0 = _MEANINGS.get(channel["name"].rpartition("_")[2], ("1", "0")) if is_input else ("up", "down")
    meaning = {True: at_1, False: at_0, None: "unknown"}[channel["value"]]
    return (
        channel["end"],
        channel["name"],
        "in" if is_input else "out",
        "!" * channel["inverted"] + (channel["channel"] or "-"),
        _LEVELS[channel["raw"]],
        (meaning if channel.get("obeying", True) else f"{meaning}, NOT OBEYED").ljust(len("not locked")),
        (channel["changed"] or "")[5:23].replace("T", " "),
    )


_QUERIES: dict[str, Callable[[Any], Iterator[str]]] = {"status": status, "why": why, "io": io}
