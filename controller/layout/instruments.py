"""What the line file and the interlocking need to know of each block instrument."""

from typing import NamedTuple

from controller.layout.contacts import CONTROLS


class InstrumentFacts(NamedTuple):
    built_for: str | None = None  # the kind of line, unless it suits both
    answers_without_key: bool = False
    issues_token: bool = False  # the driver's authority, so an end may have no Last Stop Signal
    counts_axles: bool = False
    controls: tuple[str, ...] = CONTROLS  # the inputs that it reads, besides its lever and keys


_LOCKED_HANDLE = ("plunger", "handle_going", "handle_closed", "handle_coming")
_PANEL = ("plunger", "tgt_button", "cancel_button")
FACTS = {
    "sge": InstrumentFacts(
        "double", controls=("plunger", "handle_closed", "handle_line_clear", "handle_train_on_line")
    ),
    "handle": InstrumentFacts(
        "single", controls=(*_LOCKED_HANDLE, "pb2_button", "s1_reversed", "s2_reversed")
    ),
    "push-button": InstrumentFacts("single", answers_without_key=True, controls=(*_PANEL, "closed_button")),
    "token": InstrumentFacts("single", issues_token=True, controls=(*_LOCKED_HANDLE, "token_inserted")),
    "axle-counter": InstrumentFacts(
        answers_without_key=True,
        counts_axles=True,
        controls=(*_PANEL, "cooperate_button", "acknowledge_button", "reset_button", "reset_key_turned"),
    ),
}
INSTRUMENTS = tuple(sorted(FACTS))


def facts_of(instrument: str) -> InstrumentFacts:
    return FACTS.get(instrument, InstrumentFacts())
