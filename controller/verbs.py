"""The words that follow `lineclear at CODE`, or a station's code in a scenario. Standard library only."""

from collections.abc import Callable, Mapping, Sequence
from typing import Generic, NamedTuple, Self, TypeVar

from controller.text import nearest, printable
from firmware_bridge.errors import ExplainedError

MOST_WORDS = 32
LONGEST = {"train": 64, "by": 64, "in-charge": 64}
LONGEST_TEXT = 1000
MOST_GROUPS = 6
MOST_BEATS_IN_GROUP = 20
MOST_BEATS = 40

ZONES = ("station", "limit", "fss", "rear", "advance", "section")
AGREEMENTS = ("cancel", "pushed-back", "block-back", "block-forward", "line-block", "caution", "reset")
# The inputs whose fact an operator can make sure of himself, when the contact has failed.
SEEN = (
    *("section_clear", "exit_clear", "overlap_clear", "arrival_clear", "reception_clear"),
    *("home_on", "points_locked", "lss_on", "sm_key_in", "shunt_key_in"),
    "other_section_clear",  # no input: nothing is coming along a line that shares the exit track
)
# In normal working his word is taken only for vehicles that no detector can show.
_SEEN_WITHOUT_PAPER = {
    "accept": ("section_clear", "reception_clear"),
    **dict.fromkeys(("offer", "shunt-done", "unblock"), ("section_clear",)),
    **dict.fromkeys(("reset", "agree"), ("reception_clear",)),
}


def seen_by(verb: str) -> tuple[str, ...]:
    return _SEEN_WITHOUT_PAPER.get(verb, SEEN)


class UsageError(ExplainedError):
    """Words that are no verb. The message gives the cause and the right usage."""


_T = TypeVar("_T")
_TEXT: Callable[[str], str | None] = str
_NUMBER: Callable[[str], int | None] = int


class _Written(NamedTuple):
    name: str
    values: Mapping[
        str, str
    ]  # as given, by lower-case name. A flag's is empty, and repeats are joined by commas
    is_late: bool = False  # it was held up on the way, and may now only restrict


class _Attribute(Generic[_T]):
    def __init__(self, key: str, read: Callable[[str], _T], absent: _T) -> None:
        self._key, self._read, self._absent = key, read, absent

    def __get__(self, verb: _Written, _: type) -> _T:
        return self._read(verb.values[self._key]) if self._key in verb.values else self._absent


def _each(read: Callable[[str], _T], absent: _T, *keys: str) -> list[_Attribute[_T]]:
    return [_Attribute(key, read, absent) for key in keys]


def _flags(*keys: str) -> list[_Attribute[bool]]:
    return _each(lambda _: True, False, *keys)


class Verb(_Written):
    """Each argument and option is an attribute. One that was not given is empty, None or False."""

    neighbour, onward, what, code, position = _each(str, "", "n", "onward", "what", "code", "position")
    weather, daylight, input, level, road = _each(str, "", "weather", "daylight", "input", "level", "road")
    by, reason, text, train, destination = _each(_TEXT, None, "by", "reason", "text", "train", "for")
    kind, zone, in_charge, moves, way = _each(_TEXT, None, "kind", "to", "in-charge", "moves", "way")
    private_number, entry, last, before, form = _each(_NUMBER, None, "pn", "entry", "last", "before", "form")
    beyond_fss, caution, hold, repeat, quiet = _flags("beyond-fss", "caution", "hold", "repeat", "quiet")
    train_at_stand, towards_points, all, check = _flags("train-at-stand", "towards-points", "all", "check")
    csv, html, follow, flush, watch = _flags("csv", "html", "follow", "flush", "watch")
    seen = _Attribute("seen", lambda names: frozenset(names.split(",")), frozenset[str]())

    @property
    def grammar(self) -> "Grammar":
        return GRAMMAR[self.name]

    @property
    def controls(self) -> list[str]:
        return [self.values[key] for key in ("control", "second") if key in self.values]

    def having(self, values: Mapping[str, str]) -> Self:
        return self._replace(values={**self.values, **values})


class Grammar(NamedTuple):
    """One verb: how it is written, and how the station, the socket and the panel treat it."""

    meaning: str
    arguments: tuple[str, ...] = ("n",)  # a trailing ? makes one optional
    options: tuple[str, ...] = ()  # a trailing ! makes one compulsory, and * lets it be repeated
    flags: tuple[str, ...] = ()
    restrictive: bool = False  # it only makes things safer, so it is obeyed even when it cannot be recorded
    read_only: bool = False
    on_instrument: bool = False  # it works a control or the bell, which may give other verbs in turn
    movement: bool = False  # it works the contacts of a simulated station


_SPOKEN = ("train", "for", "kind", "reason")  # what goes by telephone while an instrument is worked
GRAMMAR = {
    "offer": Grammar("ask: is line clear?", options=(*_SPOKEN, "seen*"), flags=("beyond-fss",)),
    "accept": Grammar("give Line Clear", options=("seen*",)),
    "refuse": Grammar(
        "end the offer, and hold that line until danger-removed", options=("reason!",), restrictive=True
    ),
    "signal-off": Grammar("clear the Last Stop Signal", options=("road",)),
    "signal-on": Grammar("put the Last Stop Signal back", restrictive=True),
    "home-off": Grammar("set the points, and clear the Home", options=("road",)),
    "home-on": Grammar("put the Home back", restrictive=True),
    "points": Grammar("set the points with no signal, as for a shunt", options=("road!",)),
    "departed": Grammar("the train has entered, at an end without detectors", restrictive=True),
    "arrived": Grammar("the train is in complete: close the line"),
    "cancel": Grammar("withdraw an offer, or give up a Line Clear", options=("reason!",), restrictive=True),
    "pushed-back": Grammar("the train has come back in", options=("reason",)),
    "danger": Grammar("send Obstruction Danger", options=("reason!",), restrictive=True),
    "danger-removed": Grammar("remove our Obstruction Danger or refusal"),
    "block-back": Grammar("ask to block the section in rear, or a single line", options=("reason",)),
    "block-forward": Grammar("ask to block the section in advance", options=("reason",)),
    "unblock": Grammar("lift our block back or forward", options=("seen*",)),
    "line-block": Grammar("ask for an engineering block", options=("reason",)),
    "line-block-removed": Grammar("lift our engineering block"),
    "shunt": Grammar(
        "issue a shunting order, form T/806",
        options=("to!", "in-charge", "moves", "train"),
        flags=("train-at-stand", "towards-points"),
    ),
    "shunt-done": Grammar("the shunt is over: cancel the order", options=("seen*",)),
    "caution": Grammar("in fog, ask for a caution order for the next train"),
    "suspend": Grammar("take the section out of use", options=("reason!",), restrictive=True),
    "reset": Grammar("ask to bring the section into use", options=("reason!", "seen*")),
    "agree": Grammar("co-operate in what the neighbour has asked", ("n", "what?"), ("seen*",)),
    "paper-give": Grammar("give Line Clear by telephone", options=("train!", "pn", "seen*")),
    "paper-take": Grammar(
        "record Line Clear by telephone, and print the ticket",
        options=("train!", "pn!", "seen*"),
        flags=("caution",),
    ),
    "paper-lifted": Grammar(
        "record the neighbour's word that its danger, refusal or block is over", options=("reason!",)
    ),
    "paper-arrived": Grammar("a train that was out during a suspension is in", options=("train", "way")),
    "bell": Grammar("ring a bell code, such as 1 or 6-1", ("n", "code"), on_instrument=True),
    "tap": Grammar(
        "tap a code on the plunger, to work the instrument",
        ("n", "code"),
        _SPOKEN,
        ("hold", "repeat"),
        on_instrument=True,
    ),
    "press": Grammar(
        "press and let go a button, or two together", ("n", "control", "second?"), _SPOKEN, on_instrument=True
    ),
    "hold": Grammar(
        "keep a button, or two, pressed",
        ("n", "control", "second?"),
        _SPOKEN,
        ("quiet",),
        on_instrument=True,
    ),
    "release": Grammar(
        "let go of those buttons, or of all", ("n", "control?", "second?"), on_instrument=True
    ),
    "turn": Grammar(
        "move a handle, lever, switch or key", ("n", "control", "position"), ("reason",), on_instrument=True
    ),
    "weather": Grammar("say whether the signals can be seen", ("weather",)),
    "daylight": Grammar("say whether it is day or night", ("daylight",)),
    "correct": Grammar("correct the register by a new entry", ("entry",), ("text!",)),
    "status": Grammar("show the station", (), read_only=True),
    "why": Grammar(
        "the next step, and what stops it; with --all, every verb", flags=("all",), read_only=True
    ),
    "register": Grammar(
        "show the Train Signal Register",
        ("n?",),
        ("last", "before", "form"),
        ("csv", "html", "check"),
        read_only=True,
    ),
    "events": Grammar("show what has happened lately", (), ("last",), ("follow", "flush"), read_only=True),
    "io": Grammar("show each channel's level, meaning and last change", (), flags=("watch",), read_only=True),
    "set": Grammar("work a simulated contact", ("n", "input", "level"), movement=True),
    "depart": Grammar("a simulated train leaves towards N", movement=True),
    "arrive": Grammar("a simulated train comes in from N", movement=True),
    "pass": Grammar("a simulated train runs through", ("n", "onward"), movement=True),
}
CHOICES = {
    "kind": ("material", "trolley"),
    "to": ZONES,
    "way": ("coming", "going"),
    "what": AGREEMENTS,
    "seen": SEEN,
    "weather": ("clear", "fog"),
    "daylight": ("day", "night"),
    "level": ("0", "1", "unknown"),
}
_NUMBERS = {"pn": 9999, "entry": 10**15, "last": 10**15, "before": 10**15, "form": 10**15}


def usage(name: str) -> str:
    grammar = GRAMMAR[name]

    def shown(key: str) -> str:
        return "|".join(CHOICES[key]) if key in CHOICES else key.upper()

    def option(key: str) -> str:
        if key.endswith("*"):
            return f"[--{key[:-1]} INPUT]..."
        if key == "for":
            return "[--for CODE]"
        return f"--{key[:-1]} {shown(key[:-1])}" if key.endswith("!") else f"[--{key} {shown(key)}]"

    words = [name]
    words += [f"[{shown(a[:-1])}]" if a.endswith("?") else shown(a) for a in grammar.arguments]
    words += map(option, grammar.options)
    return " ".join(words + [f"[--{flag}]" for flag in grammar.flags])


def parse(words: Sequence[str]) -> Verb:
    if not words:
        raise UsageError(f"A verb is needed. The verbs are: {', '.join(GRAMMAR)}.")
    if len(words) > MOST_WORDS:
        raise UsageError(f"There are more than {MOST_WORDS} words. Put quotes round a text that has spaces.")
    name = words[0].lower()
    if name not in GRAMMAR:
        guess = nearest(name, GRAMMAR)
        hint = f"Did you mean `{guess}`?" if guess else f"The verbs are: {', '.join(GRAMMAR)}."
        raise UsageError(f"{_quoted(words[0])} is not a verb. {hint}")
    try:
        verb = Verb(name, _read(GRAMMAR[name], words[1:]))
        if verb.beyond_fss and (not verb.reason or verb.kind):
            raise UsageError(
                "--beyond-fss needs --reason, for both registers (BWM 5.3), and takes no --kind."
            )
        if verb.beyond_fss and verb.destination:
            raise UsageError("A move with --beyond-fss comes back, so it takes no --for.")
        if not verb.seen.issubset(takes := seen_by(name)):
            raise UsageError(
                f"`{name}` takes only --seen {' or '.join(takes)}. Its tracks must really read clear."
            )
        return verb
    except UsageError as error:
        raise UsageError(f"{error} Usage: {usage(name)}") from None


def _read(grammar: Grammar, words: Sequence[str]) -> dict[str, str]:
    options = [option.rstrip("!*") for option in (*grammar.options, "by")]
    known = [f"--{key}" for key in (*options, *grammar.flags)]
    places = [argument.rstrip("?") for argument in grammar.arguments]
    values: dict[str, str] = {}
    rest = iter(words)
    for word in rest:
        if not word.startswith("--"):
            if not places:
                raise UsageError(f"{_quoted(word)} is one word too many; a text with spaces needs quotes.")
            key = places.pop(0)
            values[key] = _checked(key, word)
            continue
        key, equals, value = word[2:].partition("=")
        key = key.lower()
        repeatable = f"{key}*" in grammar.options
        if key in values and not repeatable:
            raise UsageError(f"--{key} is given twice.")
        if key in options:
            value = value if equals else next(rest, "")
            # A forgotten value must not swallow the next option.
            value = "" if not equals and value.lower() in known else value
            values[key] = _added(key, values.get(key), value) if repeatable else _checked(key, value)
        elif key in grammar.flags and not equals:
            values[key] = ""
        else:
            guess = nearest(f"--{key}", known)
            raise UsageError(
                f"{_quoted(word)} is not an option here." + (f" Did you mean {guess}?" if guess else "")
            )
    missing = [a.upper() for a in grammar.arguments if not a.endswith("?") and a not in values]
    missing += [f"--{o[:-1]}" for o in grammar.options if o.endswith("!") and o[:-1] not in values]
    if missing:
        raise UsageError(f"{' and '.join(missing)} must be given.")
    return values


def _added(key: str, earlier: str | None, value: str) -> str:
    given = [*(earlier.split(",") if earlier else ()), *value.split(",")]
    return ",".join(dict.fromkeys(_checked(key, each.strip()) for each in given))


def _checked(key: str, value: str) -> str:
    noun = "destination" if key == "for" else key
    if not value.strip():
        raise UsageError("--seen needs an input's name." if key == "seen" else f"The {noun} needs a value.")
    if len(value) > LONGEST.get(key, LONGEST_TEXT):
        raise UsageError(f"The {noun} is longer than {LONGEST.get(key, LONGEST_TEXT)} characters.")
    if key in CHOICES:
        if value.lower() not in CHOICES[key]:
            raise UsageError(f"{_quoted(value)} is not one of {', '.join(CHOICES[key])}.")
        return value.lower()
    if key == "code":
        beats_of(value)
    if key in _NUMBERS and not (value.isascii() and value.isdigit() and 0 < int(value) <= _NUMBERS[key]):
        raise UsageError(f"The {key} must be a whole number from 1 to {_NUMBERS[key]}, not {_quoted(value)}.")
    # Bytes that were not UTF-8 on the command line arrive as surrogates, which cannot be stored.
    return value.encode("utf-8", "backslashreplace").decode("utf-8")


def beats_of(code: str) -> tuple[int, ...]:
    """The groups of beats in a bell code such as 6-1."""
    groups = code.split("-")
    beats = tuple(int(g) if g.isascii() and g.isdigit() and len(g) <= 2 else 0 for g in groups)
    if (
        len(beats) > MOST_GROUPS
        or sum(beats) > MOST_BEATS
        or not all(0 < b <= MOST_BEATS_IN_GROUP for b in beats)
    ):
        raise UsageError(
            f"{_quoted(code)} is not a bell code. Write it like 2 or 6-1: up to {MOST_GROUPS} groups "
            f"of 1 to {MOST_BEATS_IN_GROUP} beats, and {MOST_BEATS} beats in all."
        )
    return beats


def _quoted(word: str) -> str:
    return f'"{printable(word[:60])}"'
