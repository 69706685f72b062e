"""Channels that are named as KIND/NAME, and the words that stand for their 0 and 1. Standard library only."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, cast

from firmware_bridge.options import TEXT, checked
from firmware_bridge.spec import TRACK_POWER, DeviceSpec, Problem
from firmware_bridge.text import nearest

MOST_WORDS = 16  # for one level
MOST_ENTRIES = 256
_SURELY_A_SLIP = 0.8  # how like a kind a word must be


class Words(NamedTuple):
    """An output writes the first word of a level. An input knows them all, in any letter case."""

    zero: tuple[str, ...]
    one: tuple[str, ...]

    @classmethod
    def of(cls, zero: str | list[str], one: str | list[str]) -> "Words":
        lists = ([side] if isinstance(side, str) else side for side in (zero, one))
        return cls(*(tuple(word.strip() for word in side) for side in lists))

    def written(self, level: bool) -> str:
        return self[level][0]

    def level_of(self, word: str) -> bool | None:
        for level in (False, True):
            if word.strip().casefold() in map(str.casefold, self[level]):
                return level
        return None

    def __str__(self) -> str:
        return " or ".join((*self.zero, *self.one))


def _is_level(side: object) -> bool:
    words: list[Any] = side if isinstance(side, list) else [side]
    return 0 < len(words) <= MOST_WORDS and all(TEXT.accepts(word) and word.strip() for word in words)


def _is_table(value: object) -> bool:
    return (
        isinstance(value, dict)
        and 0 < len(value) <= MOST_ENTRIES
        and all(isinstance(v, list) and len(v) == 2 and all(map(_is_level, v)) for v in value.values())
    )


WORDS = checked(
    'a table such as { signalmast = ["WORD FOR 0", "WORD FOR 1"] }, with each word in quotes. '
    f"Either word may be a list of up to {MOST_WORDS}",
    _is_table,
    shape={"type": "object", "additionalProperties": {"type": "array", "minItems": 2, "maxItems": 2}},
)


@dataclass(frozen=True)
class Naming:
    """The kinds of object that a type of device has, each with its usual words."""

    usual: Mapping[str, Words]
    optional_start: str = ""  # what may be written before a kind, and means nothing
    # If given, a bare name may hold a slash, unless it begins with one of these kinds that the type lacks.
    lacking: tuple[str, ...] | None = None

    def channel(self, text: str) -> str:
        kind, _, name = text.removeprefix(self.optional_start).partition("/")
        return f"{kind.lower()}/{name}" if name and kind.lower() in self.usual else text

    def place(self, channel: str, *, is_output: bool) -> tuple[str, str]:
        """The kind of object and its name. A bare name is a sensor when read, and a light when written."""
        kind, slash, name = channel.partition("/")
        if slash and (kind in self.usual or not self._may_begin_a_name(kind, is_output=is_output)):
            return kind, name
        return "light" if is_output else "sensor", channel

    def _may_begin_a_name(self, word: str, *, is_output: bool) -> bool:
        """A misspelt input is only unknown. A misspelt output would read back well and work nothing."""
        if self.lacking is None or word.lower() in self.lacking:
            return False
        return not (is_output and nearest(word, self.usual, _SURELY_A_SLIP))

    def words(self, spec: DeviceSpec, kind: str, name: str) -> Words:
        given = dict(self.given(spec))
        return given.get(f"{kind}/{name}") or given.get(kind) or self.usual[kind]

    def given(self, spec: DeviceSpec) -> Iterator[tuple[str, Words]]:
        """The entries of the `words` key, by kind or by channel."""
        table = spec.options.get("words")
        for key, pair in cast(dict[str, Any], table).items() if _is_table(table) else ():
            yield self.channel(key.strip()) if "/" in key else key.strip().lower(), Words.of(*pair)

    def places(self, spec: DeviceSpec) -> Iterator[tuple[str, bool, tuple[str, str]]]:
        """Each channel, whether it is an output, and its place. Inputs come first."""
        for is_output, channels in ((False, spec.inputs - {TRACK_POWER}), (True, spec.outputs)):
            for channel in sorted(channels):
                yield channel, is_output, self.place(channel, is_output=is_output)

    def needs_track_power(self, spec: DeviceSpec, channel: str) -> bool:
        is_sensor = self.place(channel, is_output=False)[0] == "sensor"
        return is_sensor and spec.options.get("track_power") is not False

    def check(self, spec: DeviceSpec, others: Iterable[str] = ()) -> Iterator[Problem]:
        """`others` may be given words although nothing is wired to them."""
        wired = set(others)
        for channel, is_output, (kind, name) in self.places(spec):
            wired.add(f"{kind}/{name}")
            if kind not in self.usual:
                whole = "/".join(self.place("", is_output=is_output)) + channel
                remedy = f"{self._kinds(kind)} If the / is part of a name, write {whole!r}."
                yield Problem("", f"{kind!r} is not a kind of channel. {remedy}", channel, is_output)
            elif not name.strip() or len(channel) > 255 or not channel.isprintable():
                message = f"{channel!r} names nothing. Write {kind}/NAME, in one line of text."
                yield Problem("", message, channel, is_output)
            elif "/" in channel and name == channel:
                start = channel.partition("/")[0]
                message = (
                    f"{start!r} is not a kind of channel, so it is taken as part of the name of a {kind}. "
                    f"{self._kinds(start)} If that is right, write '{kind}/{name}'."
                )
                yield Problem("", message, channel, is_output, warning=True)
        yield from self._check_words(spec, wired)

    def _check_words(self, spec: DeviceSpec, wired: set[str]) -> Iterator[Problem]:
        seen = set()
        for key, words in self.given(spec):
            kind, slash, _ = key.partition("/")
            if kind not in self.usual:
                remedy = f'{self._kinds(kind)} For one channel, write "KIND/NAME".'
                yield Problem("words", f"words has {key[:60]!r}, which is no kind of channel. {remedy}")
            elif key in seen:
                yield Problem("words", f"words has {key!r} twice. Keep one.")
            elif both := [word for word in words.one if words.level_of(word) is False]:
                yield Problem("words", f"{both[0]!r} stands for both 0 and 1 of {key!r}. Keep it in one.")
            elif slash and key not in wired:
                message = f"words has {key[:60]!r}, to which nothing is wired. Correct it, or remove it."
                yield Problem("words", message, warning=True)
            seen.add(key)

    def _kinds(self, slip: str) -> str:
        likely = nearest(slip, self.usual)
        return (f"Did you mean {likely}? " if likely else "") + f"The kinds are {', '.join(self.usual)}."
