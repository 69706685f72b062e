"""The words that travel beside a report: train numbers, reasons and Private Numbers. None of it permits anything."""

from collections.abc import Mapping
from enum import IntEnum

LONGEST_NOTE = 255


class Topic(IntEnum):
    TRAIN = 1
    TRAIN_REASON = 2  # for a cancellation, a push-back or a move beyond the First Stop Signal
    PRIVATE_NUMBER = 3
    REFUSAL_REASON = 4
    DANGER_REASON = 5
    SERVICE_REASON = 6  # why the section is suspended, or why a reset is asked
    BLOCK_REASON = 7
    BLOCK_NUMBER = 8
    ORDER_ZONE = 9
    ORDER_NUMBER = 10
    UNMET = 11
    SIGNS = 12  # a letter for each thing that the instrument shows the far one, such as a held button
    PAPER_NUMBER = 13  # of a Line Clear given by telephone
    PAPER_TRAIN = 14
    PAPER_CAUTION = 15  # that Line Clear was given in fog
    STRANGE_ECHO = 16  # the neighbour's last echo was none of our marks
    DESTINATION = 17  # the code of the station where the train offered ends its run
    SIMULATED = 20  # the sender has no real contacts
    TOKEN = 32  # where the section's token is; each end restricts by its own record too


Notes = Mapping[Topic, str]
_TOPICS = {topic.value: topic for topic in Topic}


def encode(notes: Notes, limit: int) -> bytes:
    """At most `limit` bytes, which must allow two a note. The longest notes are shortened first."""
    texts = sorted(((topic, text.encode()) for topic, text in notes.items()), key=lambda n: (len(n[1]), n[0]))
    encoded = bytearray()
    for done, (topic, text) in enumerate(texts):
        share = (limit - len(encoded)) // (len(texts) - done) - 2
        kept = text[: min(share, LONGEST_NOTE)].decode(errors="ignore").encode()
        encoded += bytes((topic, len(kept))) + kept
    return bytes(encoded)


def decode(data: bytes) -> dict[Topic, str]:
    """A topic that this version does not know is passed over."""
    notes = {}
    at = 0
    while at + 1 < len(data):
        end = at + 2 + data[at + 1]
        if data[at] in _TOPICS:
            notes[_TOPICS[data[at]]] = data[at + 2 : end].decode(errors="replace")
        at = end
    return notes
