"""The peer BEL, written from docs/reference/link.md alone, and willing to send what no true peer would."""

import hashlib
import hmac

from controller.link import stream
from controller.link.session import Received
from hil_tests.link.pair import FIRST, KEY, frames_in, make_link

NOW = 100.0


def digest(text):
    return hashlib.sha256(text).digest()


def greeting(kind, nonce, stamp, answers=None, sender=b"BEL", receiver=b"ALP", definition=b"section"):
    body = b"LC\2" + bytes([kind]) + digest(sender)[:4] + digest(receiver)[:4] + digest(definition)[:8]
    body += nonce + stamp.to_bytes(4) + (answers[20:36] if answers else bytes(16))
    return body + hmac.digest(KEY, body, "sha256")[:16]


def session_key(sender, receiver, nonces, definition=b"section"):
    bound = digest(definition) + digest(sender) + digest(receiver) + nonces
    return hmac.digest(KEY, b"lineclear session 2" + bound, "sha256")


def data(key, sequence, stamp, echo, payload, kind=0x10, beats=0, route=1):
    body = bytes([kind, route]) + (sequence % 65536).to_bytes(2) + stamp.to_bytes(4) + echo.to_bytes(4)
    body += bytes([beats]) + payload
    return body + hmac.digest(key, sequence.to_bytes(8) + body, "sha256")[:16]


class Caller:
    """Faces a real link, ALP, on one connection."""

    def __init__(self, link=None, connection=1, now=NOW, **settings):
        self.link = link or make_link(**settings)
        self.connection, self.now = connection, now
        self.nonce = bytes([connection]) * 12
        self.sequence = 0
        self.link.publish(FIRST)
        self.link.opened(connection, now)
        self.hello = self.poll()[-1]
        self.echo = int.from_bytes(self.hello[32:36])
        self.key = session_key(b"BEL", b"ALP", self.nonce + self.hello[20:32])

    def poll(self, now=None):
        self.now = now or self.now
        return frames_in(self.link.poll(self.now))

    def send(self, frame, now=None):
        self.now = now or self.now
        return self.link.receive(self.connection, stream.stuff(frame), self.now)

    def answer(self, now=None, kind=3):
        return self.send(greeting(kind, self.nonce, 7, self.hello), now)

    def frame(self, payload=b"\1sannex", kind=0x11, sequence=None, beats=0):
        self.sequence = self.sequence + 1 if sequence is None else sequence
        return data(self.key, self.sequence, 8, self.echo, payload, kind, beats)

    def come_up(self):
        self.answer()
        assert [type(event) for event in self.send(self.frame())] == [Received]
        return self

    @property
    def status(self):
        return self.link.status(self.now)
