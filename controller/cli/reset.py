"""`lineclear reset`: asks and agrees for each suspended section whose two ends run on this computer."""

import argparse
import sys
import time
from collections.abc import Callable, Iterator
from typing import TypedDict, cast

from controller import control, verbs
from controller.cli.output import NO_DAEMON, CommandOutput, Failure
from controller.layout.load import load_line
from controller.layout.model import EndConfig, Line, StationConfig
from controller.messages import Answer, EndStatus, Status, Why
from controller.panel.remedies import not_running
from controller.tools.person import Person, PersonLeft

SETTLE_S = 3.0  # for the links and detectors of stations that have only just started
_ANSWER_S = 10.0  # for a neighbour's report, which waits for its disk
_POLL_S = 0.05

Ends = tuple[EndConfig, EndConfig]


class SuspendedSection(TypedDict):
    stations: list[str]
    name: str | None
    findings: list[str]  # why it is suspended, and what it may hold
    seen_clear: list[str]  # the stations at which the reset says that no train stands
    left: list[str]  # why it is not reset
    reset: bool


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("line", metavar="LINE", help="the line file")
    parser.add_argument("--reason", required=True, help="for the registers of both ends")
    parser.add_argument("--yes", action="store_true", help="give your word that they are empty, unasked")


def run(arguments: argparse.Namespace, output: CommandOutput) -> int:
    line, state_dir, reason = load_line(arguments.line), arguments.state_dir, f"--reason={arguments.reason}"
    verbs.parse(["reset", "N", reason])
    _comes_true(lambda: not any(shown["left"] for _, shown in _survey(line, state_dir)), SETTLE_S)
    found = _survey(line, state_dir)
    ready = [(ends, shown, _last_entries(ends, state_dir)) for ends, shown in found if not shown["left"]]
    for _, shown in found:
        for text in _listing(shown):
            (output.progress if output.as_json and not arguments.yes else output.say)(text)
    is_confirmed = bool(ready) and _confirmed([shown for _, shown, _ in ready], arguments.yes, output)
    for ends, shown, entries in ready:
        if not is_confirmed:
            shown["left"] = ["Nobody has said that it is empty. Answer yes, or give --yes."]
        elif entries != _last_entries(ends, state_dir) or shown["findings"] != _findings(ends, state_dir):
            shown["left"] = ["It has changed since it was listed. Look at it again, and repeat this."]
        else:
            shown["left"] = _reset(ends, shown["seen_clear"], reason, state_dir)
            shown["reset"] = not shown["left"]
    sections = [shown for _, shown in found]
    errors = [_outcome(shown) for shown in sections if shown["left"]]
    lines = map(_outcome, sections) if sections else ["No section is suspended."]
    return output.report({"ok": not errors, "sections": sections}, lines, errors)


def _survey(line: Line, state_dir: control.Place) -> list[tuple[Ends, SuspendedSection]]:
    """Each section that is not known to be in use."""
    looks = {station.code: _look(line, station, state_dir) for station in line.block_stations}
    absent = {code: look for code, look in looks.items() if isinstance(look, str)}
    running = {code: look["ends"] for code, look in looks.items() if not isinstance(look, str)}
    if not running:
        raise Failure(NO_DAEMON, next(iter(absent.values())))
    found = []
    for section in line.sections:
        first = next(
            end for end in line.stations[section.stations[0]].ends.values() if end.section is section
        )
        ends = first, line.far_end(first)
        here = {end.station: running[end.station][end.name] for end in ends if end.station in running}
        if here and not any(each["suspension"] for each in here.values()):
            continue
        left = [absent[code] for code in section.stations if code in absent]
        if left:
            left.insert(
                0,
                f"It needs `lineclear at {first.station} reset {first.name} --reason ...` and "
                f"`lineclear at {first.neighbour} agree {first.far_name}`, with both ends running.",
            )
        shown = SuspendedSection(
            stations=list(section.stations),
            name=section.name,
            findings=_findings(tuple(end for end in ends if end.station in here), state_dir),
            seen_clear=[code for code, each in here.items() if any(step["seen"] for step in each["next"])],
            left=left or [text for end in ends for text in _objections(end, state_dir)],
            reset=False,
        )
        found.append((ends, shown))
    return found


def _look(line: Line, station: StationConfig, state_dir: control.Place) -> Status | str:
    """Its status, or why there is none."""
    try:
        status = control.status(state_dir, station.code, _ANSWER_S)
    except control.NoDaemon as error:
        if not error.stopped:
            return str(error)
        has_run = {directory.name for directory in control.stations(state_dir)} & line.stations.keys()
        if has_run and station.code not in has_run:
            return f"{station.code} has never run on this computer."
        return not_running(line, station, state_dir, is_ours=True)
    if status["ends"].keys() != station.ends.keys():
        return f"{station.code} is running another line file, {status['line_file']}."
    return status


def _shown(end: EndConfig, state_dir: control.Place) -> EndStatus:
    return control.status(state_dir, end.station)["ends"][end.name]


def _findings(ends: tuple[EndConfig, ...], state_dir: control.Place) -> list[str]:
    """What both ends say alike is said once."""
    sayers: dict[str, list[str]] = {}
    for end in ends:
        for text in _facts(_shown(end, state_dir)):
            sayers.setdefault(text, []).append(end.station)
    return [f"{', '.join(codes)}: {text}" for text, codes in sayers.items()]


def _facts(end: EndStatus) -> Iterator[str]:
    if end["suspension"] and end["suspension"]["reason"]:
        yield end["suspension"]["reason"]
    for is_out, number, way in (
        (end["going_train_out"], end["going_train"], "to"),
        (end["coming_train_out"], end["coming_train"], "from"),
    ):
        if is_out:
            yield f"TRAIN {number or 'with no number'}, {way} {end['neighbour_name']}, is not reported in."
    for hold in end["holds"]:
        yield hold["reason"]


def _objections(end: EndConfig, state_dir: control.Place) -> list[str]:
    why = cast(Why, control.ask(state_dir, end.station, ["why", end.name]))
    stopped = (each for each in why["cannot"] if each["verb"] == f"reset {end.name}")
    return [f"{end.station}, {rule['rule']}: {rule['text']}" for each in stopped for rule in each["refusals"]]


def _last_entries(ends: Ends, state_dir: control.Place) -> list[Answer]:
    return [control.ask(state_dir, end.station, ["register", end.name, "--last", "1"]) for end in ends]


def _title(section: SuspendedSection) -> str:
    return " - ".join(section["stations"]) + (f" ({section['name']})" if section["name"] else "")


def _listing(section: SuspendedSection) -> list[str]:
    heading = _title(section) + (" will be left" if section["left"] else "")
    return [heading, *(f"  {text}" for text in (*section["findings"], *section["left"])), ""]


def _outcome(section: SuspendedSection) -> str:
    return f"{_title(section)} is " + ("reset." if section["reset"] else f"left. {' '.join(section['left'])}")


def _confirmed(sections: list[SuspendedSection], is_given: bool, output: CommandOutput) -> bool:
    codes = dict.fromkeys(code for each in sections for code in each["seen_clear"])
    word = f"A reset is your word that nothing is in {', '.join(map(_title, sections))}"
    word += f", and that no train stands at {', '.join(codes)}." if codes else "."
    if is_given:
        output.say(word)
        return True
    try:
        return Person(sys.stderr).confirms(f"{word} Is that so?")
    except PersonLeft:
        return False


def _reset(ends: Ends, seen_clear: list[str], reason: str, state_dir: control.Place) -> list[str]:
    """What has stopped it, if anything."""

    def give(end: EndConfig, verb: str, more: str) -> list[str]:
        seen = ["--seen", "reception_clear"] * (end.station in seen_clear)
        answer = control.ask(state_dir, end.station, [verb, end.name, more, *seen])
        unmet = [f"{end.station}, {each['rule']}: {each['text']}" for each in answer.get("refusals", [])]
        return unmet + [each["text"] for each in answer.get("errors", [])]

    def is_in_use() -> bool:
        return not any(_shown(end, state_dir)["suspension"] for end in ends)

    asking, agreeing = ends
    if unmet := give(asking, "reset", reason):
        return unmet
    # A robot or a block post may agree first.
    _comes_true(lambda: "reset" in _shown(agreeing, state_dir)["to_agree"] or is_in_use(), _ANSWER_S)
    unmet = [] if is_in_use() else give(agreeing, "agree", "reset")
    if _comes_true(is_in_use, SETTLE_S if unmet else _ANSWER_S):
        return []
    return unmet or [f"The request has lapsed. See `lineclear at {asking.station} why {asking.name}`."]


def _comes_true(condition: Callable[[], bool], within_s: float) -> bool:
    deadline = time.monotonic() + within_s
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(_POLL_S)
    return True
