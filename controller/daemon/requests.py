"""Reads one line from the control socket."""

import json
from math import inf
from typing import NamedTuple

from controller.control import FORMAT, TOPICS

_FORMS = 'Send one JSON object on a line: {"words": ["status"]}, or {"watch": ["status", "events"]}.'


class Junk(Exception):
    """Bytes that are no request."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"{cause} {_FORMS}")


class Request(NamedTuple):
    is_watch: bool
    words: list[str]  # a verb's words, or the topics to watch
    expires: float = inf  # by time.monotonic(), which all processes of a computer share
    made: float = inf  # by `clock.now`


def read_request(line: bytes) -> Request:
    try:
        found = json.loads(line.decode("utf-8-sig"))
    except (ValueError, RecursionError):
        raise Junk("That is not JSON.") from None
    if not isinstance(found, dict):
        raise Junk("That is not a JSON object.")
    if found.pop("format", FORMAT) != FORMAT:
        raise Junk(f"This daemon speaks format {FORMAT}: restart it if Lineclear has been upgraded.")
    expires, made = _time(found, "expires", "monotonic"), _time(found, "made", "boot-time")
    if list(found) not in (["words"], ["watch"]):
        raise Junk('A request has either "words" or "watch".')
    ((key, words),) = found.items()
    if not isinstance(words, list) or not all(isinstance(word, str) for word in words):
        raise Junk(f'"{key}" must be a list of strings.')
    if key == "watch" and not set(words) <= set(TOPICS):
        raise Junk(f"Only {' and '.join(TOPICS)} can be watched.")
    return Request(key == "watch", words, expires, made)


def _time(request: dict[str, object], key: str, clock: str) -> float:
    seconds = request.pop(key, inf)
    if (type(seconds) is int or type(seconds) is float) and seconds >= -inf:  # NaN is neither early nor late
        return seconds
    raise Junk(f'"{key}" must be a number of seconds on the {clock} clock.')
