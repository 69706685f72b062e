"""Whether a form that was issued may still be acted on, from what the register says after it."""

from contextlib import closing
from pathlib import Path

from controller.interlocking.notices import What
from controller.records import Entry, Occasion
from controller.register import reader
from controller.register.paper import booked
from controller.text import plain

_STOPPED = (What.SUSPENDED, What.RESET, What.OBSTRUCTION_DANGER_SENT, What.OBSTRUCTION_DANGER_RECEIVED)
# The entries at the same end that put an end to each form.
_ENDED_BY = {
    "T/806": (What.SHUNTING_ORDER_CANCELLED, What.SHUNTING_ORDER_ASKED, What.RESET),
    "PLCT": (
        *(Occasion.TRAIN_LEFT_ON_ITS_TICKET, What.TRAIN_OUT_OF_SECTION_DURING_SUSPENSION),
        *(What.PAPER_LINE_CLEAR_TICKET_ISSUED, *_STOPPED),
    ),
    "authority": (What.TRAIN_ENTERED_SECTION, What.CANCELLATION_ASKED, What.LINE_CLEAR_ASKED, *_STOPPED),
    "caution": (What.CAUTION_ORDER_REMOVED_BY_NEIGHBOUR, What.CAUTION_ORDER_AGREED, What.RESET),
}


def why_void(directory: Path, issued: Entry) -> str | None:
    """None while the form stands."""
    for correction in reader.corrections(directory):
        if correction.details.get("entry") == issued.id:
            return f"Corrected by {_named(correction)}: {plain(correction.reason)}"
    end = issued.neighbour
    events = (*_ENDED_BY.get(str(issued.details.get("form")), ()), Occasion.END_RENAMED)
    with closing(reader.later(directory, issued.id, events)) as entries:
        for entry in entries:
            if entry.event == Occasion.END_RENAMED:
                end = entry.neighbour if entry.details.get("was") == end else end
            elif entry.neighbour == end:
                return f"Ended by {_named(entry)}: {entry.event}."
    return None


def _named(entry: Entry) -> str:
    date, minute, _ = booked(entry.time)
    return f"entry {entry.id} of {date} {minute}"
