"""Why a frame is dropped and why a link is down, in words that lead to the remedy."""

from enum import StrEnum


class DropCause(StrEnum):
    # Why a frame is dropped.
    MALFORMED = "malformed"
    FORGED = "bad-tag"
    REPEATED = "repeated"
    NO_SESSION = "no-session"
    OLD_HANDSHAKE = "old-handshake"
    SECOND_CALLER = "second-caller"
    # Why a frame is dropped, and why the link stays down.
    VERSION = "version-differs"
    DEFINITION = "definition-differs"
    KEY = "wrong-key"
    STATION = "wrong-station"
    REFLECTED = "own-echo"
    SLOW = "too-slow"
    # Why the link is down.
    SILENT = "silent"
    UNANSWERED = "unanswered"
    CLOSED = "closed"
    REPLACED = "new-session"
    UNCONNECTED = "not-connected"


class BadFrame(Exception):
    def __init__(self, cause: DropCause) -> None:
        self.cause = cause


EXPLANATIONS = {
    DropCause.VERSION: "{older} runs an older release than {newer}, with another version of the link protocol. "
    "Upgrade Lineclear at {older}, and restart it.",
    DropCause.DEFINITION: "The definition of this section differs at {peer}. {difference}"
    "Run both stations from copies of the same line file.",
    DropCause.KEY: "The far end has a different key, or the wire garbles its frames. "
    "Copy this section's key file to {peer}.",
    DropCause.STATION: "The wrong station answers: the far end is not the end of {peer} that faces {own}. "
    "Check the link's address or cable.",
    DropCause.REFLECTED: "{own} hears its own frames and none from {peer}. "
    "Look for a loop in the cable, or a port that echoes.",
    DropCause.SLOW: "The link to {peer} is too slow, or carries frames one way only. "
    "Mend the connection, or raise link_timeout at both ends.",
    DropCause.SILENT: "{peer} is silent. Check that it is running, the cable or network between, "
    "and that no other daemon is speaking to it as {own}.",
    DropCause.UNANSWERED: "{peer} is heard but has not answered yet. "
    "If this lasts, check the wire that carries frames from {own} to {peer}.",
    DropCause.CLOSED: "The connection to {peer} closed. Check that it is running.",
    DropCause.REPLACED: "{peer} began a new session, after a restart or a time-out. The link returns by itself.",
    DropCause.UNCONNECTED: "There is no connection to {peer}. "
    "Check that it is running, and the link's address at both ends: one must have listen:// and the other tcp://.",
}
