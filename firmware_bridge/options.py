"""What a key may hold, in any file that users write. One description reads it and gives its JSON Schema."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

from firmware_bridge.text import printable
from firmware_bridge.toml_file.table import TomlTable, shown, suggestion

Value = TypeVar("Value", covariant=True)
Word = TypeVar("Word", bound=str)
Shape = Mapping[str, object]  # a JSON Schema
Faults = Iterator[tuple[str, str]]  # the cause and the remedy of each

MAX_TEXT = 500
MAX_LIST = 64


@dataclass(frozen=True)
class Option(Generic[Value]):
    wanted: str  # goes on from "Give"
    faults: Callable[[str, Any], Faults]  # of a key's name and its value
    shape: Shape = field(default_factory=dict)
    value_of: Callable[[Any], Value] = lambda value: value
    default: Any = None

    def accepts(self, value: object) -> bool:
        return not any(self.faults("", value))

    def read(self, table: TomlTable, key: str) -> Value | None:
        """A bad value is reported, and read as None."""
        if key not in table:
            return None if self.default is None else self.value_of(self.default)
        faults = list(self.faults(key, table.raw(key)))
        for cause, remedy in faults:
            table.error(key, cause, remedy)
        return None if faults else self.value_of(table.raw(key))


def checked(wanted: str, accepts: Callable[[Any], bool], remedy: str = "", **more: Any) -> Option[Any]:
    def faults(_key: str, value: object) -> Faults:
        if not accepts(value):
            yield f"is {shown(value)}, which is not {wanted}", remedy or f"Give {wanted}."

    return Option(wanted, faults, **more)


def whole(low: int, high: int, default: int = 0) -> Option[int]:
    wanted = f"a whole number from {low} to {high}"
    shape = {"type": "integer", "minimum": low, "maximum": high}
    return checked(wanted, lambda n: type(n) is int and low <= n <= high, shape=shape, default=default)


def number(low: float, high: float, unit: str) -> Option[float]:
    wanted = f"a number of {unit} from {low:g} to {high:g}"
    remedy = "Write one in that range, without quotes or a unit."
    shape = {"type": "number", "minimum": low, "maximum": high}
    option = checked(wanted, lambda n: type(n) in (int, float) and low <= n <= high, remedy, shape=shape)
    return replace(option, wanted=wanted.removeprefix("a number of "), value_of=float)


def flag(default: bool | None = None) -> Option[bool]:
    shape = {"type": "boolean"} if default is None else {"type": "boolean", "default": default}
    remedy = "Write true or false, without quotes."
    return checked("true or false", lambda value: type(value) is bool, remedy, shape=shape, default=default)


def one_of(known: Iterable[Word]) -> Option[Word]:
    """In any letter case."""
    words = list(known)
    by_lower = {word.lower(): word for word in words}

    def faults(key: str, value: Any) -> Faults:
        if not PHRASE.accepts(value):
            yield from PHRASE.faults(key, value)
        elif (word := value.strip()).lower() not in by_lower:
            yield f"is {shown(word)}, which is not known", suggestion(word, words)

    shape = {"type": "string", "enum": words}
    return Option(f"one of {', '.join(words)}", faults, shape, lambda word: by_lower[word.strip().lower()])


def some_of(known: Iterable[Word]) -> Option[frozenset[Word]]:
    item = one_of(known)

    def faults(key: str, value: Any) -> Faults:
        yield from PHRASES.faults(key, value)
        for word in PHRASES.value_of(value) if PHRASES.accepts(value) else ():
            if not item.accepts(word):
                yield f"has {shown(word)}, which is not known", suggestion(word, list(known))

    shape = {**_LIST, "items": item.shape}
    return Option(PHRASES.wanted, faults, shape, lambda words: frozenset(map(item.value_of, words)), [])


def _phrase_faults(_key: str, value: object) -> Faults:
    if not isinstance(value, str):
        yield f"is {shown(value)}, which is not text", 'Write it in "quotes".'
    elif not 0 < len(value.strip()) <= MAX_TEXT:
        yield "is empty or too long", f"Give it 1 to {MAX_TEXT} characters."
    elif printable(value.strip()) != value.strip():
        yield f"is {shown(value)}, which holds a control character", "Take it out."


def _list_faults(key: str, value: object) -> Faults:
    if not isinstance(value, list) or not all(isinstance(item, str) for item in value):
        yield f"is {shown(value)}, which is not a list of words", f'Write it as {key} = ["one", "another"].'
    elif len(value) > MAX_LIST:
        yield f"has {len(value)} items", f"Keep to {MAX_LIST} or fewer."


FLAG = flag()
# TEXT is taken exactly as it is written, and may be empty. A PHRASE is trimmed, and may not.
TEXT: Option[str] = checked(
    "one line of text in quotes, up to 255 characters",
    lambda value: isinstance(value, str) and value.isprintable() and len(value) <= 255,
    shape={"type": "string", "maxLength": 255},
)
PHRASE = Option("text", _phrase_faults, {"type": "string", "minLength": 1, "maxLength": MAX_TEXT}, str.strip)
_LIST = {"type": "array", "items": PHRASE.shape, "maxItems": MAX_LIST}
PHRASES = Option("a list of words", _list_faults, _LIST, lambda words: list(map(str.strip, words)), [])
