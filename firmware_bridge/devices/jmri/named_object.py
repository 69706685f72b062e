"""One sensor, light, turnout or signal in JMRI: the requests about it, and what its reports mean."""

import math

from firmware_bridge import clock
from firmware_bridge.devices.jmri.connection import Message
from firmware_bridge.devices.jmri.kind import HELD, STATES
from firmware_bridge.reported import ReportedInput, ReportedOutput

_JSON_TYPES = {"signalhead": "signalHead", "signalmast": "signalMast"}
_HOLDING_STATES: dict[str, int | str] = {"signalhead": 256, "signalmast": HELD}


class NamedObject:
    """`name` is a system name or a user name. `number` is unique on its connection, and counts from 1."""

    def __init__(self, kind: str, name: str, number: int, channel: ReportedInput | ReportedOutput) -> None:
        self.kind = kind
        self.name = name
        self.json_type = _JSON_TYPES.get(kind, kind)
        self.get_id, self.post_id = 2 * number, 2 * number + 1  # JMRI repeats them in its answers
        self._channel = channel
        self._is_output = isinstance(channel, ReportedOutput)
        self.forget()

    def forget(self) -> None:
        self.system_name: str | None = None  # by which JMRI reports a change, and prefers to be asked
        self.word: str | None = None
        self.refusal = ""
        self.is_missing = False
        self.asked_at = -math.inf
        self._is_doubted = False
        self._show_hold(False)
        self._channel.hear(None)

    def get(self) -> Message:
        """JMRI answers with the state, and reports each change from then on."""
        self.asked_at = clock.now()
        return self._request("get", self.get_id)

    @property
    def may_be_held_unseen(self) -> bool:
        return self.kind in _HOLDING_STATES and self.word is None

    def post(self, word: str) -> list[Message]:
        """JMRI lifts a hold when it is given any aspect, even the one that stands."""
        if self.may_be_held_unseen or (self._is_held and word == self.word):
            self._channel.hear(self.word)
            return []
        states = [STATES[self.kind][word] if self.kind in STATES else word]
        states += [_HOLDING_STATES[self.kind]] if self._is_held else []
        return [self._request("post", self.post_id, state=state) for state in states]

    def hear_refusal(self, data: Message, request_id: int) -> None:
        is_missing = data.get("code") == 404
        if is_missing or request_id == self.get_id:
            self.forget()
            self.asked_at = clock.now()
        self.refusal, self.is_missing = repr(str(data.get("message"))[:120]), is_missing

    def hear(self, data: Message, request_id: int | None) -> None:
        if not isinstance(data.get("name"), str) or self.name not in (data["name"], data.get("userName")):
            self.forget()  # the user name has moved to another object
            return
        self.system_name, self.is_missing = data["name"], False
        if request_id == self.post_id or not self._is_output:
            self.refusal = ""
        word, is_held = self._word_in(data), self.kind in _HOLDING_STATES and data.get("held") is True
        differs = self.word not in (None, word) or (self._is_held and not is_held)
        if request_id == self.get_id and differs and not self._is_doubted:
            # JMRI answers on one thread and reports on another, so an answer can follow a newer report.
            self._is_doubted, self.asked_at = True, -math.inf
            return
        self.word, self._is_doubted = word, False
        self._show_hold(is_held)
        self._channel.hear(word)

    def _show_hold(self, is_held: bool) -> None:
        self._is_held = is_held
        if isinstance(self._channel, ReportedOutput):
            self._channel.is_held = is_held

    def _request(self, method: str, request_id: int, **data: object) -> Message:
        data["name"] = self.system_name or self.name
        return {"type": self.json_type, "method": method, "id": request_id, "data": data}

    def _word_in(self, data: Message) -> str:
        # An output is judged by its aspect alone.
        if not self._is_output and data.get("held") is True:
            return HELD
        if not self._is_output and data.get("lit") is False:
            return "Dark"
        if self.kind not in STATES:
            return str(data.get("aspect", "Unknown"))
        state = data.get("appearance" if self.kind == "signalhead" else "state")
        words = (word for word, number in STATES[self.kind].items() if type(state) is int and state == number)
        return next(words, "INCONSISTENT" if state == 8 else "UNKNOWN")
