"""A board's register map, read from a TOML file."""

import functools
import math
from dataclasses import dataclass
from pathlib import Path

from firmware_bridge.options import Option, Value, checked, number, one_of, whole
from firmware_bridge.text import printable
from firmware_bridge.toml_file.findings import LineError
from firmware_bridge.toml_file.source import parse_toml, read_text
from firmware_bridge.toml_file.table import TomlTable, shown

BUILT_IN = Path(__file__).resolve().parents[2] / "profiles"
MAX_PROFILE_BYTES = 64_000
_WORD = 0xFFFF
_TICK = number(0.001, 10, "seconds")
_NAME = checked(
    "one line of text in quotes", lambda value: isinstance(value, str) and printable(value) == value
)

# The function that reads each kind of table, and the channels at each of its addresses.
_READS = {
    "coils": (1, 1),
    "discrete-inputs": (2, 1),
    "holding-registers": (3, 1),
    "input-registers": (4, 1),
    "holding-register-bits": (3, 16),
    "input-register-bits": (4, 16),
}
_WRITES = {"coils": 15, "single-coils": 5, "registers": 6}
_PULSES = {"single-coils": 5, "registers": 6}


class ProfileError(ValueError):
    """Its text names the file, the key and the remedy."""


@dataclass(frozen=True, slots=True)
class ReadTable:
    function: int
    address: int
    channels_per_address: int
    block: int = 0  # if given, each request is for exactly one block of this many addresses
    most: int = 0  # if given, no request is for more addresses


@dataclass(frozen=True, slots=True)
class Switch:
    function: int
    address: int
    on: int
    off: int


@dataclass(frozen=True, slots=True)
class PulseCommand:
    function: int
    address: int
    base: int
    tick_s: float
    max_ticks: int


@dataclass(frozen=True, slots=True)
class Watchdog:
    """Steps are (holding register, value), with None for the lease in ticks. With none, the owner sets it."""

    tick_s: float
    arm: tuple[tuple[int, int | None], ...]
    expect: tuple[tuple[int, int | None], ...]
    clear: tuple[tuple[int, int | None], ...]  # for one that has run out
    require: tuple[tuple[int, int | None], ...]  # the settings under which only our writes feed it


@dataclass(frozen=True, slots=True)
class Profile:
    name: str
    input_count: int = 0
    output_count: int = 0
    inputs: ReadTable | None = None
    outputs: Switch | None = None
    read_back: ReadTable | None = None
    pulse: PulseCommand | None = None
    watchdog: Watchdog | None = None
    mode: tuple[int, int] | None = None  # output 0's mode register, and the value that makes it obey


def most_read(function: int) -> int:
    """How many bits or registers fit in one reply."""
    return 2000 if function <= 2 else 125


def load_profile(name: str, directory: str = ".") -> Profile:
    """`name` is a path that ends in .toml, a file in `directory`/profiles, or failing that a built-in profile."""
    if not name.isprintable() or len(name) > 255:
        raise ProfileError("The profile's name is too long or holds control characters. Type it again.")
    if "/" in name or name.lower().endswith(".toml"):
        return _read(Path(directory, name))
    for path in sorted(Path(directory, "profiles").glob("*")):
        if path.name.lower() == f"{name.lower()}.toml":
            return _read(path)
    built_in = sorted(path.stem for path in BUILT_IN.glob("*.toml"))
    if name.lower() in built_in:
        return _read_built_in(name.lower())
    raise ProfileError(
        f"There is no profile {name!r}. Use one of {', '.join(built_in)}, "
        f"or put your own in profiles/{name}.toml beside the line file."
    )


@functools.cache
def _read_built_in(name: str) -> Profile:
    return _read(BUILT_IN / f"{name}.toml")


def _read(path: Path) -> Profile:
    try:
        text = read_text(path, "profile", MAX_PROFILE_BYTES, "Its path is relative to the line file.")
        top = parse_toml(path, text.replace("\xa0", " "), newest_format=1)
        profile = _profile(top, path.stem)
        if top.report.errors:
            raise LineError(top.report.errors)
    except LineError as refused:
        raise ProfileError(str(refused.findings[0]).replace("\n", " ")) from None
    return profile


def _part(top: TomlTable, key: str, *known: str) -> TomlTable | None:
    table = top.table(key)
    table.only(known)
    return table if key in top else None


def _demand(table: TomlTable, key: str, option: Option[Value], default: object = None) -> Value:
    """For a value without which reading cannot go on."""
    value = table.raw(key) if key in table else default
    if value is None or not option.accepts(value):
        table.error(key, f"is {shown(value) if key in table else 'missing'}", f"Give {option.wanted}.")
        raise LineError(table.report.errors)
    return option.value_of(value)


def _number(table: TomlTable, key: str, lowest: int, highest: int, default: int | None = None) -> int:
    return _demand(table, key, whole(lowest, highest), default)


def _read_table(table: TomlTable, count: int) -> ReadTable:
    function, per_address = _READS[_demand(table, "read", one_of(_READS))]
    block = _number(table, "block", 1, most_read(function)) if "block" in table else 0
    most = _number(table, "most", 1, most_read(function)) if "most" in table else 0
    if block and most:
        table.error("most", "is given with block", "Remove one of them.")
    size = math.ceil(count / per_address / (block or 1)) * (block or 1)
    return ReadTable(
        function, _number(table, "address", 0, max(0, _WORD + 1 - size)), per_address, block, most
    )


def _steps(table: TomlTable, key: str) -> tuple[tuple[int, int | None], ...]:
    is_word = whole(0, _WORD).accepts

    def is_step(step: object) -> bool:
        if not isinstance(step, list) or len(step) != 2:
            return False
        return is_word(step[0]) and (is_word(step[1]) or str(step[1]).lower() == "lease")

    steps = checked(
        'up to 16 pairs of register and value, like [[0x1000, "lease"], [0x1003, 1]]',
        lambda value: isinstance(value, list) and len(value) <= 16 and all(map(is_step, value)),
    )
    return tuple((at, value if is_word(value) else None) for at, value in _demand(table, key, steps, []))


def _profile(top: TomlTable, stem: str) -> Profile:
    top.only(("format", "name", "inputs", "outputs", "read_back", "pulse", "watchdog", "mode"))
    name = _demand(top, "name", _NAME, "").strip() or stem
    input_count, inputs = 0, None
    if keys := _part(top, "inputs", "count", "read", "address", "block", "most"):
        input_count = _number(keys, "count", 1, _WORD + 1)
        inputs = _read_table(keys, input_count)
    keys = _part(top, "outputs", "count", "write", "address", "on", "off")
    if keys is None:
        if inputs is None:
            top.error("outputs", "is missing", "Give an [inputs] table, an [outputs] table or both.")
        top.only(("format", "name", "inputs"))
        return Profile(name, input_count, inputs=inputs)

    count = _number(keys, "count", 1, _WORD + 1)
    highest = _WORD + 1 - count
    function = _WRITES[_demand(keys, "write", one_of(_WRITES))]
    on, off = 0xFF00, 0
    if function == _WRITES["registers"]:
        on, off = _number(keys, "on", 0, _WORD), _number(keys, "off", 0, _WORD)
        if on == off:
            keys.error("off", f"is {off}", "Give a value other than that of on.")
    else:
        keys.only(("count", "write", "address"))
    outputs = Switch(function, _number(keys, "address", 0, highest), on, off)

    read_back = pulse = watchdog = mode = None
    if keys := _part(top, "read_back", "read", "address", "block", "most"):
        read_back = _read_table(keys, count)
    else:
        top.error(
            "read_back", "is missing", "Give a [read_back] table that says where the outputs can be read."
        )
    if keys := _part(top, "pulse", "write", "address", "base", "tick", "max_ticks"):
        base = _number(keys, "base", 0, _WORD - 2, 0)
        function = _PULSES[_demand(keys, "write", one_of(_PULSES))]
        address = _number(keys, "address", 0, highest)
        tick_s = _demand(keys, "tick", _TICK)
        pulse = PulseCommand(function, address, base, tick_s, _number(keys, "max_ticks", 2, _WORD - base))
    if keys := _part(top, "watchdog", "tick", "arm", "expect", "clear", "require"):
        arm = _steps(keys, "arm")
        watchdog = Watchdog(
            _demand(keys, "tick", _TICK, None if arm else 0.001),
            arm,
            _steps(keys, "expect"),
            _steps(keys, "clear"),
            _steps(keys, "require"),
        )
        if watchdog.clear and not arm:
            keys.error("arm", "is missing", "Give the writes that start the watchdog again after clear.")
        if arm and not watchdog.expect:
            keys.error("expect", "is missing", "Give the registers that prove the watchdog to be running.")
    if keys := _part(top, "mode", "address", "value"):
        mode = _number(keys, "address", 0, highest), _number(keys, "value", 0, _WORD)
    return Profile(name, input_count, count, inputs, outputs, read_back, pulse, watchdog, mode)
