"""The safety layer of one end of a link: bytes and the time go in, events come out.

Each connection holds a challenge, a random value that is used once. A greeting that returns the
challenge in time proves that the peer is there now, and begins a session. There is one session at
most, and beginning one closes every other connection, so an older session can never follow a newer.
While it lives, no other connection is greeted or answered, so a second caller cannot displace the peer.

A session lives until `timeout` after the newest of our own time stamps that the peer has echoed. That
one rule covers silence, delay, and a wire that works in one direction only.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf

from controller.link import frames, stream
from controller.link.causes import EXPLANATIONS, BadFrame, DropCause
from controller.link.events import Close, Event, Lost, Message, Rang, Received, Send
from controller.link.frames import CONFIRM, HELLO, REPLY, STATE_LIMIT, Greeting
from controller.messages import LinkStatistics

ANNEX_LIMIT = 2000
SERIAL_FRAME_LIMIT = 160
SERIAL_ANNEX_LIMIT = SERIAL_FRAME_LIMIT - stream.OVERHEAD - frames.DATA_OVERHEAD - 1 - STATE_LIMIT
BITS_PER_BYTE = 10  # with the start and stop bits
SHORTEST_KEY = 16

CONNECTION_LIMIT = 16
# What a connection may use up before it has proved itself, and the time it has to do so again.
CANDIDATE_TIMEOUTS = 5
CANDIDATE_BYTES = 16384

_STAMP_MASK = 0xFFFFFFFF


@dataclass(slots=True)
class _Peer:
    number: int
    challenge: bytes
    hello_at: float
    reply_at: float
    give_up_at: float
    allowance: float
    greeted: bool = False
    unanswered: Greeting | None = None
    splitter: stream.Splitter = field(default_factory=stream.Splitter)


@dataclass(slots=True)
class _Session:
    connection: _Peer
    channel: frames.FrameStream
    own_nonce: bytes
    peer_nonce: bytes
    peer_stamp: int
    owes_confirm: bool
    expires_at: float
    send_at: float
    heard_at: float = -inf
    heard: Message | None = None
    beats_rung: int = 0
    beats_heard: int = 0
    annex: bytes | None = None  # the last one sent
    annex_after_ms: int | None = None  # every frame stamped later has carried it; None once acknowledged


class Link:
    """One end of the link to a neighbour, without I/O: bytes and the time go in, and events come out."""

    def __init__(
        self,
        *,
        key: bytes,
        own: str,
        peer: str,
        definition: bytes,
        heartbeat: float,
        timeout: float,
        entropy: Callable[[int], bytes],
        baud: int = 0,
        difference: Callable[[Callable[[bytes], bool]], str] | None = None,
    ) -> None:
        """`difference` says how the peer's definition differs, given a test that only that one passes."""
        if len(key) < SHORTEST_KEY:
            raise ValueError(f"A link key needs at least {SHORTEST_KEY} bytes.")
        if own == peer:
            raise ValueError("The two ends of a link need different names.")
        if not 0 < 2 * heartbeat < timeout:
            raise ValueError("A link's time-out must exceed two heartbeats.")
        self.annex_limit = SERIAL_ANNEX_LIMIT if baud else ANNEX_LIMIT
        self.up = False
        self._credentials = frames.Credentials(key, own, peer, definition)
        self._names = {"own": own, "peer": peer, "difference": ""}
        self._difference = difference
        self._compared = b""
        self._heartbeat = heartbeat
        self._timeout = timeout
        self._entropy = entropy
        self._byte_time = BITS_PER_BYTE / baud if baud else 0.0
        # A serial line cannot be dialled again, so it is never given up.
        self._patience = inf if baud else CANDIDATE_TIMEOUTS * timeout
        self._connections: dict[int, _Peer] = {}
        self._session: _Session | None = None
        self._message: Message | None = None
        self._events: list[Event] = []
        self._now = 0.0
        self._wire_free_at = -inf
        self._last_stamp_ms = 0
        self._clue = DropCause.SILENT
        self._clue_until = -inf
        self._rival_until = -inf
        self._round_trip_ms: int | None = None
        self._sent = self._received = self._missed = self._losses = self._turned_away = 0
        self._dropped: Counter[str] = Counter()

    def opened(self, connection: int, now: float) -> None:
        self.closed(connection, now)
        if len(self._connections) >= CONNECTION_LIMIT:
            spare = [c for c in self._connections.values() if not self._carries_session(c)]
            self._turn_away(min(spare, key=lambda c: c.greeted))  # the oldest that has shown no key
        allowance = inf if self._byte_time else CANDIDATE_BYTES
        challenge = self._entropy(frames.NONCE_SIZE)
        self._connections[connection] = _Peer(
            connection, challenge, now, now, now + self._patience, allowance
        )

    def closed(self, connection: int, now: float) -> None:
        self._now = now
        gone = self._connections.pop(connection, None)
        if gone and self._carries_session(gone):
            self._end_session(DropCause.CLOSED)

    def receive(self, connection: int, data: bytes, now: float) -> list[Event]:
        self._advance(now)
        source = self._connections.get(connection)
        if source:
            source.allowance -= len(data)
            if source.allowance < 0:
                self._turn_away(source)
            else:
                for frame in source.splitter.feed(data):
                    self._take(source, frame)
        events, self._events = self._events, []
        return events

    def publish(self, message: Message) -> None:
        """Set what the peer is told. Nothing at all is sent before the first call."""
        if len(message.state) > STATE_LIMIT or len(message.annex) > self.annex_limit:
            raise ValueError(f"The limits are {STATE_LIMIT} bytes of state and {self.annex_limit} of annex.")
        if self._session and message != self._message:
            self._session.send_at = self._now
        self._message = message

    def ring(self) -> None:
        if self._session and self.up:
            self._session.beats_rung += 1
            self._session.send_at = self._now

    def poll(self, now: float) -> list[Event]:
        self._advance(now)
        session, message = self._session, self._message
        if session and message and now >= session.send_at:
            self._send_state(session, message)
        for connection in tuple(self._connections.values()):
            if now >= connection.give_up_at:
                self._turn_away(connection)
            elif message and now >= self._greeting_at(connection):
                self._greet(connection)
        events, self._events = self._events, []
        return events

    @property
    def deadline(self) -> float:
        """When `poll` is next needed: infinite if never, and not after the last time given if at once."""
        if self._events:
            return self._now
        session = self._session
        due, send_at = (session.expires_at, session.send_at) if session else (inf, inf)
        for connection in self._connections.values():
            due = min(due, connection.give_up_at)
            send_at = min(send_at, self._greeting_at(connection))
        return min(due, max(send_at, self._wire_free_at)) if self._message else due

    def has_rival(self, now: float) -> bool:
        """Somebody else has lately greeted us with the peer's name and key, and the peer is still there."""
        return self.up and now < self._rival_until

    def status(self, now: float) -> LinkStatistics:
        cause = None
        if not self.up:
            idle = DropCause.SILENT if self._connections else DropCause.UNCONNECTED
            cause = self._clue if now < self._clue_until else idle
        session = self._session
        return {
            "up": self.up,
            "cause": cause and cause.value,
            "why": cause and self._explain(cause),
            "sent": self._sent,
            "received": self._received,
            "missed": self._missed,
            "dropped": dict(self._dropped),
            "losses": self._losses,
            "connections": len(self._connections),
            "turned_away": self._turned_away,
            "round_trip_ms": self._round_trip_ms,
            "age_ms": round((now - session.expires_at + self._timeout) * 1000) if session else None,
        }

    def _advance(self, now: float) -> None:
        self._now = now
        session = self._session
        if session and now >= session.expires_at:
            # The last frame before a cut may echo a stamp one heartbeat old; a later one shows a slow wire.
            still_talking = now - session.heard_at < self._timeout - 2 * self._heartbeat
            self._end_session(DropCause.SLOW if still_talking else DropCause.SILENT)
            # A forwarder that has lost its far leg keeps ours open, and only a new call mends that.
            session.connection.give_up_at = now + self._patience

    def _carries_session(self, connection: _Peer) -> bool:
        return self._session is not None and self._session.connection is connection

    def _must_wait(self, connection: _Peer) -> bool:
        return self._session is not None and self._session.connection is not connection

    def _end_session(self, cause: DropCause) -> None:
        self._session = None
        self._rival_until = -inf
        if self.up:
            self.up = False
            self._losses += 1
            self._events.append(Lost(self._explain(cause)))
            self._suspect(cause)

    def _turn_away(self, connection: _Peer) -> None:
        del self._connections[connection.number]
        self._turned_away += 1
        self._events.append(Close(connection.number))

    def _suspect(self, cause: DropCause) -> None:
        self._clue = cause
        self._clue_until = self._now + CANDIDATE_TIMEOUTS * self._timeout

    def _explain(self, cause: DropCause) -> str:
        other = self._credentials.other_definition
        if cause is DropCause.DEFINITION and self._difference and other != self._compared:
            self._compared = other
            self._names["difference"] = f"{self._difference(self._credentials.is_other)} "
        own, peer = self._names["own"], self._names["peer"]
        older, newer = (peer, own) if self._credentials.other_version < frames.VERSION else (own, peer)
        return EXPLANATIONS[cause].format(**self._names, older=older, newer=newer)

    def _take(self, source: _Peer, frame: bytes) -> None:
        session = self._session
        try:
            if frame.startswith(frames.MAGIC):
                self._take_greeting(source, self._credentials.unseal(frame))
            elif session and session.connection is source:
                self._take_state(session, frame)
            else:
                raise BadFrame(DropCause.NO_SESSION if frames.is_data(frame) else DropCause.MALFORMED)
        except BadFrame as bad:
            self._dropped[bad.cause.value] += 1
            # A two-wire line always echoes, so an echo must not hide a better clue.
            if bad.cause in EXPLANATIONS and (bad.cause is not DropCause.REFLECTED or self._has_no_clue()):
                self._suspect(bad.cause)
        else:
            self._received += 1

    def _has_no_clue(self) -> bool:
        return self._now >= self._clue_until or self._clue in (DropCause.SILENT, DropCause.CLOSED)

    def _take_greeting(self, source: _Peer, greeting: Greeting) -> None:
        if self._must_wait(source):
            source.greeted = True
            self._rival_until = self._now + CANDIDATE_TIMEOUTS * self._timeout
            raise BadFrame(DropCause.SECOND_CALLER)
        if greeting.kind == HELLO:
            # It may be a recording, so it earns an answer and changes nothing else.
            source.greeted = True
            source.unanswered = greeting
            if self._clue is not DropCause.SLOW or self._has_no_clue():
                self._suspect(DropCause.UNANSWERED)
        elif greeting.echoed_nonce == source.challenge:
            self._begin_session(source, greeting)
        elif not (self._session and greeting.nonce == self._session.peer_nonce):  # greetings often cross
            raise BadFrame(DropCause.OLD_HANDSHAKE)

    def _begin_session(self, source: _Peer, greeting: Greeting) -> None:
        asked_ms = self._moment_ms(greeting.echoed_stamp)
        self._round_trip_ms = int(self._now * 1000) - asked_ms
        expires_at = asked_ms / 1000 + self._timeout
        if expires_at <= self._now + self._heartbeat:  # it would die before its second frame
            raise BadFrame(DropCause.SLOW)
        self._end_session(DropCause.REPLACED)
        self._events += [Close(number) for number in self._connections if number != source.number]
        self._connections = {source.number: source}
        self._session = _Session(
            connection=source,
            channel=self._credentials.channel(source.challenge, greeting.nonce),
            own_nonce=source.challenge,
            peer_nonce=greeting.nonce,
            peer_stamp=greeting.stamp,
            owes_confirm=greeting.kind == REPLY,
            expires_at=expires_at,
            send_at=self._now,
        )
        source.challenge = self._entropy(frames.NONCE_SIZE)
        source.unanswered = None
        source.give_up_at = source.allowance = inf

    def _take_state(self, session: _Session, frame: bytes) -> None:
        sequence, stamp, echo, beats, state, annex = session.channel.unseal(frame)
        echo_ms = self._moment_ms(echo)
        expires_at = echo_ms / 1000 + self._timeout
        if expires_at <= self._now:
            raise BadFrame(DropCause.SLOW)
        heard = session.heard
        if annex is None:
            if heard is None:
                raise BadFrame(DropCause.MALFORMED)
            annex = heard.annex
        self._missed += sequence - session.channel.accepted - 1
        session.channel.accepted = sequence
        session.peer_stamp = stamp
        session.expires_at = expires_at
        session.heard_at = self._now
        if session.annex_after_ms is not None and echo_ms > session.annex_after_ms:
            session.annex_after_ms = None
        if heard is None or state != heard.state or annex != heard.annex:
            self.up = True
            session.heard = Message(state, annex)
            self._events.append(Received(session.heard))
        if beats != session.beats_heard:
            self._events.append(Rang((beats - session.beats_heard) & 0xFF))
            session.beats_heard = beats

    def _moment_ms(self, stamp: int) -> int:
        """The latest moment, not after now, at which our clock gave this stamp."""
        now_ms = int(self._now * 1000)
        return now_ms - ((now_ms - stamp) & _STAMP_MASK)

    def _greeting_at(self, connection: _Peer) -> float:
        if not connection.unanswered:
            return inf if self._session else connection.hello_at
        return connection.reply_at

    def _greet(self, connection: _Peer) -> None:
        if self._now < self._wire_free_at:
            return
        stamp = int(self._now * 1000) & _STAMP_MASK
        hello, connection.unanswered = connection.unanswered, None
        if hello:
            greeting = Greeting(REPLY, connection.challenge, stamp, hello.nonce, hello.stamp)
            connection.reply_at = self._now + self._heartbeat
        else:
            greeting = Greeting(HELLO, connection.challenge, stamp)
            connection.hello_at = self._now + self._heartbeat
        self._transmit(connection, self._credentials.seal(greeting))

    def _send_state(self, session: _Session, message: Message) -> None:
        now = self._now
        stamp = int(now * 1000) & _STAMP_MASK
        if session.owes_confirm and now >= self._wire_free_at:
            session.owes_confirm = False
            confirm = Greeting(CONFIRM, session.own_nonce, stamp, session.peer_nonce, session.peer_stamp)
            self._transmit(session.connection, self._credentials.seal(confirm))
        if now < self._wire_free_at:
            return
        if message.annex != session.annex:
            session.annex = message.annex
            session.annex_after_ms = self._last_stamp_ms
        annex = None if session.annex_after_ms is None else message.annex
        frame = session.channel.seal(stamp, session.peer_stamp, session.beats_rung, message.state, annex)
        session.send_at = now + self._heartbeat
        self._transmit(session.connection, frame)

    def _transmit(self, connection: _Peer, frame: bytes) -> None:
        data = stream.stuff(frame)
        self._sent += 1
        self._last_stamp_ms = int(self._now * 1000)
        self._wire_free_at = self._now + len(data) * self._byte_time
        self._events.append(Send(connection.number, data))
