"""The steps of a scenario, read from their words and checked against the line."""

import re
from collections.abc import Collection
from typing import NamedTuple

from controller import verbs
from controller.bench.movements import movement
from controller.bench.simulator import output_names
from controller.interlocking.outputs import Shown
from controller.layout.contacts import inputs_of, outputs_of
from controller.layout.model import EndConfig, Line, StationConfig
from controller.text import nearest, printable
from controller.verbs import UsageError, Verb

LONGEST_RUN_S = 30 * 86400
_UNITS = {"ms": 0.001, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}
_DURATION = re.compile(r"([0-9]{1,12}(?:\.[0-9]{0,9})?|\.[0-9]{1,9}) ?(ms|s|min|m|h|d)")
_LEVELS = ("0", "1")
_STATES = {"going": tuple(Shown), "coming": tuple(Shown), "link": ("up", "down"), "danger": _LEVELS}
USAGE = {
    "line": "line PATH",
    "set": "set CODE N INPUT 0|1|unknown",
    "depart": "depart CODE N",
    "arrive": "arrive CODE N",
    "pass": "pass CODE FROM TO",
    "expect": "expect CODE N NAME VALUE [within TIME]",
    "wait": "wait TIME",
    "pace": "pace TIME",
    "link": "link CODE N down|up|hold|deliver|drop",
    "power": "power CODE off|on [--wiped|--restored]",
    "stick": "stick CODE N OUTPUT 0|1|free",
    "disk": "disk CODE stall|flush|ok|fail",
    "backup": "backup CODE",
    "clock": "clock CODE +TIME|-TIME",
}


class Work(NamedTuple):
    code: str
    verb: Verb
    refused: str | None = None  # the beginning of the rule that must be cited; empty for any


class Movement(NamedTuple):
    code: str
    verb: Verb


class Expect(NamedTuple):
    code: str
    end: str
    name: str
    value: str
    within_s: float | None = None


class Wait(NamedTuple):
    seconds: float


class StepPace(NamedTuple):
    seconds: float


class LinkFault(NamedTuple):
    code: str
    end: str
    action: str


class Power(NamedTuple):
    code: str
    action: str


class Stick(NamedTuple):
    code: str
    end: str
    output: str
    level: bool | None


class DiskFault(NamedTuple):
    code: str
    action: str


class CalendarStep(NamedTuple):
    code: str
    seconds: float


Step = Work | Movement | Expect | Wait | StepPace | LinkFault | Power | Stick | DiskFault | CalendarStep


def read_step(line: Line, words: list[str], outcome: list[str] | None) -> Step:
    """Takes what `words.split` gives. Raises UsageError, with the cause and the remedy."""
    if not words:
        raise UsageError("`=>` has no verb before it. Write it on the same line as the verb.")
    keyword = words[0].lower()
    # A station may be called SET or LINK; what follows tells which is meant.
    is_station = line.find_station(keyword) and words[1:] and words[1].lower() in verbs.GRAMMAR
    step = (
        _bench_step(line, keyword, words[1:]) if keyword in USAGE and not is_station else _verb(line, words)
    )
    if outcome is None:
        return step
    if not isinstance(step, Work):
        raise UsageError("Only an operator's verb can be refused. Remove `=>`, and check with `expect`.")
    if not outcome or outcome[0].lower() != "refused" or "=>" in outcome:
        raise UsageError("After `=>` write `refused`, then the rule if you wish: => refused GR 8.01(1)(a)")
    return step._replace(refused=" ".join(" ".join(outcome[1:]).split()))


def station_called(line: Line, word: str, also: Collection[str] = ()) -> StationConfig:
    station = line.find_station(word)
    if station is None:
        known = [*(each.code for each in line.block_stations), *also]
        raise _unknown(word, "a station of this line" + (", or a step" if also else ""), known)
    if not station.ends:
        raise UsageError(f"{station.code} is a halt, with no block instrument. Name a block station.")
    return station


def _verb(line: Line, words: list[str]) -> Work | Movement:
    station = station_called(line, words[0], USAGE)
    verb = verbs.parse(words[1:])
    if verb.grammar.movement:
        movement(station, verb, lambda end: {"lss_off": False})
        return Movement(station.code, verb)
    if verb.neighbour:
        station.end_facing(verb.neighbour)
    if endless := verb.values.keys() & {"follow", "watch"}:
        raise UsageError(f"--{endless.pop()} never ends, so a scenario cannot use it. Leave it out.")
    return Work(station.code, verb)


def _bench_step(line: Line, keyword: str, words: list[str]) -> Step:
    if keyword == "line":
        raise UsageError("`line` comes once, as the first step. Start another file for another line.")
    if keyword in ("wait", "pace") and words:
        seconds = _seconds(" ".join(words))
        return Wait(seconds) if keyword == "wait" else StepPace(seconds)
    if keyword == "expect" and words[4:]:
        if words[4].lower() != "within" or not words[5:]:
            raise UsageError(f"`expect` has too many words. Usage: {USAGE[keyword]}")
        if isinstance(step := _bench_step(line, keyword, words[:4]), Expect):
            return step._replace(within_s=_seconds(" ".join(words[5:])))
    wanted = USAGE[keyword].removesuffix(" [within TIME]").split()[1:]
    if not sum(not word.startswith("[") for word in wanted) <= len(words) <= len(wanted):
        amiss = "many" if len(words) > len(wanted) else "few"
        raise UsageError(f"`{keyword}` has too {amiss} words. Usage: {USAGE[keyword]}")
    station = station_called(line, words[0])
    if keyword in verbs.GRAMMAR and verbs.GRAMMAR[keyword].movement:
        return _verb(line, [station.code, keyword, *words[1:]])
    if keyword in ("expect", "link", "stick"):
        return _at_end(line, station.end_facing(words[1]), keyword, words[2:])
    if keyword == "power":
        return Power(station.code, _power(words[1:]))
    if keyword == "clock":
        back = words[1].startswith("-")
        return CalendarStep(
            station.code, _seconds(words[1].removeprefix("-" if back else "+")) * (-1 if back else 1)
        )
    if keyword == "disk":
        return DiskFault(station.code, _one_of(words[1], ("stall", "flush", "ok", "fail")))
    return DiskFault(station.code, "backup")


def _at_end(line: Line, end: EndConfig, keyword: str, words: list[str]) -> Step:
    if keyword == "link":
        return LinkFault(end.station, end.name, _one_of(words[0], ("down", "up", "hold", "deliver", "drop")))
    name = words[0].lower()
    others = {} if keyword == "stick" else _STATES | dict.fromkeys(inputs_of(end), (*_LEVELS, "unknown"))
    if (
        name not in others
        and name not in outputs_of(end)
        and name not in (outputs := output_names(line, end))
    ):
        raise _unknown(words[0], "something to expect" if others else "an output", [*others, *outputs])
    if keyword == "stick":
        level = _one_of(words[1], (*_LEVELS, "free"))
        return Stick(end.station, end.name, name, None if level == "free" else level == "1")
    return Expect(end.station, end.name, name, _one_of(words[1], others.get(name, _LEVELS)))


def _power(words: list[str]) -> str:
    action = _one_of(words[0], ("off", "on"))
    if len(words) == 1:
        return action
    if action == "off":
        return "off-" + _one_of(words[1], ("--wiped",))[2:]
    return _one_of(words[1], ("--wiped", "--restored"))[2:]


def _seconds(text: str) -> float:
    found = _DURATION.fullmatch(text.lower())
    if found is None:
        raise UsageError(
            f'"{printable(text[:60])}" is not a time. Write a number and its unit: 400ms, 0.1s, 120s, 5min, 8h or 1d.'
        )
    seconds = float(found[1]) * _UNITS[found[2]]
    if seconds > LONGEST_RUN_S:
        raise UsageError(f"{text} is longer than the limit of {LONGEST_RUN_S // 86400} days. Shorten it.")
    return seconds


def _one_of(word: str, choices: Collection[str]) -> str:
    if word.lower() not in choices:
        raise UsageError(f'"{printable(word[:60])}" cannot stand here. Write one of: {", ".join(choices)}.')
    return word.lower()


def _unknown(word: str, what: str, known: list[str]) -> UsageError:
    guess = nearest(word, known)
    hint = f"Did you mean {guess}?" if guess else f"Write one of: {', '.join(known[:60])}."
    return UsageError(f'"{printable(word[:60])}" is not {what}. {hint}')
