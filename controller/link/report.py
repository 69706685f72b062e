"""An end's report as bytes. docs/reference/link-report.md gives the layout, which the order of these tuples fixes."""

from collections.abc import Iterable
from itertools import compress
from operator import attrgetter
from typing import NamedTuple

from controller.interlocking.state import (
    WORKING,
    Ask,
    Coming,
    Going,
    Report,
    RequestKind,
    Restriction,
    Service,
    TrainKind,
)

MARK_SIZE = 4
NUMBER_SIZE = 3
LAST_REQUEST = (1 << 8 * NUMBER_SIZE) - 1

_SERVICES, _GOINGS, _KINDS, _COMINGS = tuple(Service), tuple(Going), tuple(TrainKind), tuple(Coming)
_FLAGS = ("danger", "refusal", "obstructed", "shunting_ahead", "paper_going", "paper_coming", "proved")
_OUT_OF_USE_FLAGS = ("new_history", "doubt", "release_runs")
_REQUESTS = len(RequestKind)
_NUMBERS = 5 + 2 * _REQUESTS
_PLACES = tuple(1 << place for place in range(_NUMBERS))
_HEAD_SIZE = 5 + 2 * MARK_SIZE


class Envelope(NamedTuple):
    report: Report
    mark: bytes  # names the sender's history, as far as it is on disk
    echo: bytes  # the receiver's mark that the sender has on disk
    vouched: bool  # the sender has checked its history against the receiver's echo since it started


def encode(envelope: Envelope) -> bytes:
    r = envelope.report
    noted = r.noted if r.service in WORKING else _out_of_use_word(r)
    numbers = (r.reset_request, r.going_request, r.coming_request, r.claim, noted)
    requests, stands = zip(*r.asks, strict=True)
    every_number = (*numbers, *requests, *r.consents)
    flags = (*attrgetter(*_FLAGS)(r), envelope.vouched)
    head = (
        _SERVICES.index(r.service) << 5 | _GOINGS.index(r.going) << 2 | _KINDS.index(r.kind),
        _COMINGS.index(r.coming) << 4 | _bits(stands),
        _bits(flags),
    )
    present = _bits(every_number).to_bytes(2)
    listed = b"".join(number.to_bytes(NUMBER_SIZE) for number in every_number if number)
    return bytes(head) + present + envelope.mark + envelope.echo + listed


def decode(data: bytes) -> tuple[Envelope, bytes]:
    """The envelope, and whatever follows it. Raises ValueError for anything that `encode` cannot give."""
    present = int.from_bytes(data[3:5])
    size = _HEAD_SIZE + NUMBER_SIZE * present.bit_count()
    if len(data) < size or data[0] >> 5 >= len(_SERVICES) or data[1] >> 4 >= len(_COMINGS):
        raise ValueError("the report is cut short, or names a state that does not exist")
    listed = (int.from_bytes(data[at : at + NUMBER_SIZE]) for at in range(_HEAD_SIZE, size, NUMBER_SIZE))
    reset, going, coming, claim, noted, *requests = (
        next(listed) if bit else 0 for bit in _unbits(present, _NUMBERS)
    )
    danger, refusal, obstructed, shunting, paper_going, paper_coming, proved, vouched = _unbits(data[2], 8)
    report = Report(
        _SERVICES[data[0] >> 5],
        reset,
        _GOINGS[data[0] >> 2 & 7],
        going,
        _KINDS[data[0] & 3],
        _COMINGS[data[1] >> 4],
        coming,
        tuple(map(Ask, requests, _unbits(data[1], _REQUESTS))),
        tuple(requests[_REQUESTS:]),
        claim,
        noted,
        *(danger, refusal, obstructed, shunting, paper_going, paper_coming, proved),
    )
    if report.service not in WORKING:
        report = _with_out_of_use_word(report, noted)
    envelope = Envelope(report, data[5 : 5 + MARK_SIZE], data[5 + MARK_SIZE : _HEAD_SIZE], vouched)
    if encode(envelope) != data[:size]:
        raise ValueError("the report has a reserved bit set, or lists a request numbered zero")
    return envelope, data[size:]


def _out_of_use_word(r: Report) -> int:
    """It goes in the place of `noted`, which means nothing from an end that is out of use."""
    return _bits(attrgetter(*_OUT_OF_USE_FLAGS)(r)) | r.reminders << 8


def _with_out_of_use_word(report: Report, word: int) -> Report:
    new_history, doubt, release_runs = _unbits(word, len(_OUT_OF_USE_FLAGS))
    reminders = Restriction(word >> 8 & sum(Restriction))
    return report._replace(
        noted=0,
        new_history=new_history,
        doubt=doubt,
        reminders=reminders,
        release_runs=release_runs,
    )


def _bits(values: Iterable[int]) -> int:
    return sum(compress(_PLACES, values))


def _unbits(number: int, count: int) -> list[bool]:
    return [number & place != 0 for place in _PLACES[:count]]
