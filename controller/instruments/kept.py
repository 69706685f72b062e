"""The values that an end stores for its own register, status and instrument."""

from collections.abc import Callable, Mapping
from typing import Generic, TypeVar

from controller.interlocking.state import TrainKind, Zone

T = TypeVar("T")


class _Value(Generic[T]):
    """Stored as text, under `key` or else its own name. None forgets it."""

    def __init__(self, parse: Callable[[str], T], key: str = "") -> None:
        self._parse, self._key = parse, key

    def __set_name__(self, _owner: type, name: str) -> None:
        self._key = self._key or name

    def __get__(self, kept: "Kept", _owner: type) -> T | None:
        text = kept.read().get(self._key)
        return None if text is None else self._parse(text)

    def __set__(self, kept: "Kept", value: T | None) -> None:
        kept.store(self._key, value)


class Kept:
    """A typed view of `EndRecords.kept`. What is set is stored with the next commit. The keys are a format."""

    __slots__ = ("_write", "read")

    coming_train = _Value(str)
    coming_kind = _Value(TrainKind)
    coming_for = _Value(str)  # its destination
    trains_in = _Value(str)  # as JSON
    paper_going = _Value(str)  # the train's number
    paper_coming = _Value(str)
    number_given = _Value(int)  # the last Private Number, on paper or not
    paper_number_given = _Value(int)
    number_taken = _Value(int)
    suspended_cause = _Value(str)
    suspended_reason = _Value(str)
    suspended_time = _Value(str)
    order_zone = _Value(Zone)
    order_in_charge = _Value(str)
    order_moves = _Value(str)
    order_train = _Value(str)
    order_by = _Value(str)
    far_order = _Value(str)  # the neighbour's note of its order, once that is entered here
    by_hand = _Value(bool, "by hand")
    handle_waits_at = _Value(str, "handle waits at")
    token_by_verb = _Value(bool)  # its Line Clear was offered with the plain verb
    # The train that a block post has in hand
    post_stage = _Value(str)  # "due" or "offered"
    post_ticket = _Value(int)  # of its Line Clear in rear
    post_arrived = _Value(bool)
    post_train = _Value(str)
    post_for = _Value(str)
    post_kind = _Value(TrainKind)
    post_cleared = _Value(int)  # the ticket ahead for which the signal has been cleared

    def __init__(
        self, read: Callable[[], Mapping[str, str]], write: Callable[[dict[str, str]], None]
    ) -> None:
        self.read, self._write = read, write

    def is_out(self, key: str) -> bool:
        return f"{key} out" in self.read()

    def set_out(self, key: str, is_out: bool) -> None:
        """A simulated key that is out must still be out after a restart."""
        self.store(f"{key} out", is_out)

    def store(self, key: str, value: object) -> None:
        text = None if value is None or value is False else str(value)
        if text != self.read().get(key):
            self._write({k: v for k, v in {**self.read(), key: text}.items() if v is not None})
