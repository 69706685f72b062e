"""The two kinds of frame, and the tags that prove who made them. docs/reference/link.md gives the layout."""

import hashlib
import hmac
import struct
from dataclasses import dataclass

from controller.link.causes import BadFrame, DropCause

VERSION = 2  # raised also when a neighbour on the last one would enforce unsafe rules
NONCE_SIZE = 12
TAG_SIZE = 16
STATE_LIMIT = 32

MAGIC = b"LC"
HELLO, REPLY, CONFIRM = 1, 2, 3
_GREETING = struct.Struct(f">2sBB4s4s8s{NONCE_SIZE}sI{NONCE_SIZE}sI")
GREETING_SIZE = _GREETING.size + TAG_SIZE

_STATE, _STATE_AND_ANNEX = 0x10, 0x11
_HEADER = struct.Struct(">BBHIIB")
_COUNT = struct.Struct(">Q")
DATA_OVERHEAD = _HEADER.size + TAG_SIZE


@dataclass(frozen=True, slots=True)
class Greeting:
    """A step of the handshake. A HELLO answers nothing, so its echoes are zero."""

    kind: int
    nonce: bytes
    stamp: int
    echoed_nonce: bytes = bytes(NONCE_SIZE)
    echoed_stamp: int = 0


def _keyed(key: bytes) -> hmac.HMAC:
    """Taking in the key costs as much as tagging a frame, so it is done once."""
    return hmac.new(key, digestmod="sha256")


def _tag(keyed: hmac.HMAC, content: bytes) -> bytes:
    tagging = keyed.copy()
    tagging.update(content)
    return tagging.digest()[:TAG_SIZE]


def is_data(frame: bytes) -> bool:
    return len(frame) >= DATA_OVERHEAD and frame[0] in (_STATE, _STATE_AND_ANNEX)


class Credentials:
    """What an end knows before it has heard anything: the key, both names and the section."""

    def __init__(self, key: bytes, own: str, peer: str, definition: bytes) -> None:
        self._key = key
        self._greetings = _keyed(key)
        self._own = hashlib.sha256(own.encode()).digest()
        self._peer = hashlib.sha256(peer.encode()).digest()
        self._definition = hashlib.sha256(definition).digest()
        self._route = int(own > peer)
        self.other_version = VERSION  # from the last greeting whose version was not ours
        self.other_definition = b""  # from the last sound greeting whose definition was not ours

    def is_other(self, definition: bytes) -> bool:
        return hashlib.sha256(definition).digest().startswith(self.other_definition)

    def seal(self, greeting: Greeting) -> bytes:
        body = _GREETING.pack(
            *(MAGIC, VERSION, greeting.kind, self._own, self._peer, self._definition),
            *(greeting.nonce, greeting.stamp, greeting.echoed_nonce, greeting.echoed_stamp),
        )
        return body + _tag(self._greetings, body)

    def unseal(self, frame: bytes) -> Greeting:
        """The greeting in a frame that begins with MAGIC, if it is the peer's and meant for us."""
        if len(frame) > len(MAGIC) and frame[len(MAGIC)] != VERSION:
            self.other_version = frame[len(MAGIC)]
            raise BadFrame(DropCause.VERSION)
        if len(frame) != GREETING_SIZE:
            raise BadFrame(DropCause.MALFORMED)
        _, _, kind, sender, receiver, definition, *rest = _GREETING.unpack_from(frame)
        # Names come before the tag: another station has another key too, and the name is the better clue.
        if self._own.startswith(sender) and self._peer.startswith(receiver):
            raise BadFrame(DropCause.REFLECTED)
        if not (self._peer.startswith(sender) and self._own.startswith(receiver)):
            raise BadFrame(DropCause.STATION)
        if not hmac.compare_digest(frame[-TAG_SIZE:], _tag(self._greetings, frame[:-TAG_SIZE])):
            raise BadFrame(DropCause.KEY)
        if not self._definition.startswith(definition):
            self.other_definition = definition
            raise BadFrame(DropCause.DEFINITION)
        if kind not in (HELLO, REPLY, CONFIRM):
            raise BadFrame(DropCause.MALFORMED)
        return Greeting(kind, *rest)

    def channel(self, own_nonce: bytes, peer_nonce: bytes) -> "FrameStream":
        outward = self._session_key(self._own + self._peer + own_nonce + peer_nonce)
        inward = self._session_key(self._peer + self._own + peer_nonce + own_nonce)
        return FrameStream(outward, inward, self._route)

    def _session_key(self, direction: bytes) -> bytes:
        return hmac.digest(self._key, b"lineclear session 2" + self._definition + direction, "sha256")


class FrameStream:
    """The data frames of one session: each direction has its own key and its own count."""

    __slots__ = ("_inward", "_outward", "_route", "accepted", "sent")

    def __init__(self, outward: bytes, inward: bytes, route: int) -> None:
        self._outward = _keyed(outward)
        self._inward = _keyed(inward)
        self._route = route
        self.sent = 0
        self.accepted = 0

    def seal(self, stamp: int, echo: int, beats: int, state: bytes, annex: bytes | None) -> bytes:
        self.sent += 1
        kind, payload = _STATE, state
        if annex is not None:
            kind, payload = _STATE_AND_ANNEX, bytes([len(state)]) + state + annex
        body = _HEADER.pack(kind, self._route, self.sent & 0xFFFF, stamp, echo, beats & 0xFF) + payload
        return body + _tag(self._outward, _COUNT.pack(self.sent) + body)

    def unseal(self, frame: bytes) -> tuple[int, int, int, int, bytes, bytes | None]:
        """Sequence number, stamp, echo, beats, state and annex of a frame newer than `accepted`."""
        if not is_data(frame):
            raise BadFrame(DropCause.MALFORMED)
        kind, route, low_bits, stamp, echo, beats = _HEADER.unpack_from(frame)
        if route == self._route:
            raise BadFrame(DropCause.REFLECTED)
        # Only 16 bits travel, but the tag covers all 64: a frame from an earlier lap cannot pass.
        sequence = self.accepted + ((low_bits - self.accepted + 0x8000) & 0xFFFF) - 0x8000
        body = frame[:-TAG_SIZE]
        if sequence < 0 or not hmac.compare_digest(
            frame[-TAG_SIZE:], _tag(self._inward, _COUNT.pack(sequence) + body)
        ):
            raise BadFrame(DropCause.FORGED)
        if sequence <= self.accepted:
            raise BadFrame(DropCause.REPEATED)
        state, annex = body[_HEADER.size :], None
        if kind == _STATE_AND_ANNEX:
            if not state or state[0] >= len(state):
                raise BadFrame(DropCause.MALFORMED)
            end = 1 + state[0]
            state, annex = state[1:end], state[end:]
        if len(state) > STATE_LIMIT:
            raise BadFrame(DropCause.MALFORMED)
        return sequence, stamp, echo, beats, state, annex
