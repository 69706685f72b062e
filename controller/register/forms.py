"""The papers that a driver is handed, filled in from the register entry that issued them."""

import textwrap
from dataclasses import dataclass

from controller.pages import page
from controller.records import Entry
from controller.register.paper import booked
from controller.text import plain

_WIDTH = 72
_LABEL_WIDTH = 20
_BLANK = "_" * 24
_NOTICE = "For models and training. The layout is Lineclear's own: this is not an official railway form."
_NO_AUTHORITY = "This is a copy for the record. It authorises no movement: do not hand it to a driver."
_CAUTION = (
    "The signals at {far} are hard to see. Stop at its First Stop Signal, read it, and go on at no more "
    "than 10 km/h (SR 8.03(iii))."
)
_ZONES = {
    "station": "Within the station section",
    "limit": "Up to the Shunting Limit Board or Advanced Starter",
    "fss": "Outside the station section, up to the First Stop Signal",
    "rear": "Into the block section in rear",
    "advance": "Into the block section in advance",
    "section": "Into the block section, beyond the First Stop Signal",
}
_UNITS = (
    *("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven"),
    *("twelve", "thirteen", "fourteen", "fifteen", "sixteen", "seventeen", "eighteen", "nineteen"),
)
_TENS = ("twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety")


@dataclass(frozen=True, slots=True)
class _Paper:
    title: str
    fields: dict[str, object]
    instruction: str
    signatories: tuple[str, ...] = ("Station Master", "Driver")


def form(
    entry: Entry, station_name: str, neighbour_name: str, html: bool = False, void: str | None = None
) -> str:
    """`void` says why it no longer stands. Raises ValueError, in words, for an entry that issued no form."""
    fill_in = _FORMS.get(str(entry.details.get("form")))
    if fill_in is None:
        raise ValueError(
            f"Entry {entry.id} ({plain(entry.event)}) issued no form. "
            "Choose the entry of a shunting order, a Paper Line Clear Ticket, a written authority "
            "or a caution order."
        )
    paper = fill_in(entry, neighbour_name)
    if void:
        title = f"NOT VALID: record of a {paper.title}"
        paper = _Paper(title, {"Not valid": void, **paper.fields}, _NO_AUTHORITY, ())
    date, minute, _ = booked(entry.time)
    fields = {
        "Serial number": entry.details.get("serial"),
        "Station": station_name,
        "Date and time": f"{date} {minute}",
        **paper.fields,
        "Private Number": _private_number(entry.private_number),
        "Issued by": entry.by,
        "Register entry": entry.id,
    }
    if html:
        return "".join(page("form.html", title=paper.title, paper=paper, fields=fields, notice=_NOTICE))
    return _as_text(paper, fields)


def in_words(number: int) -> str:
    if number < 20:
        return _UNITS[number] if number >= 0 else f"minus {in_words(-number)}"
    if number < 100:
        return _TENS[number // 10 - 2] + (f"-{_UNITS[number % 10]}" if number % 10 else "")
    if number < 1000:
        return f"{_UNITS[number // 100]} hundred" + (f" and {in_words(number % 100)}" if number % 100 else "")
    return " ".join(_UNITS[int(digit)] for digit in str(number))


def _private_number(number: int | None) -> str:
    return "None" if number is None else f"{number} ({in_words(number)})"


def _shunting_order(entry: Entry, neighbour_name: str) -> _Paper:
    zone = entry.details.get("zone")
    return _Paper(
        "Shunting Order (T/806)",
        {
            "At the end facing": neighbour_name,
            "Train or engine": entry.train,
            "Limit of the shunt": _ZONES.get(str(zone), zone),
            "Moves": entry.details.get("moves"),
            "Person in charge": entry.details.get("in_charge"),
        },
        "Make only these moves, and keep within this limit. When the shunt is over, "
        "hand this order back to be cancelled.",
        ("Station Master", "Guard", "Driver"),
    )


def _ticket(entry: Entry, neighbour_name: str) -> _Paper:
    caution = {"Caution order": _CAUTION.format(far=neighbour_name)} if "caution" in entry.details else {}
    return _Paper(
        "Paper Line Clear Ticket",
        {"Train": entry.train, "Proceed to": neighbour_name, "Reason": entry.reason, **caution},
        f"Line Clear for this train has been obtained from {neighbour_name} by telephone. Pass the Last Stop "
        f"Signal at ON and proceed to {neighbour_name}. This ticket is good for this one journey.",
    )


def _authority(entry: Entry, neighbour_name: str) -> _Paper:
    return _Paper(
        "Written Authority (BWM 5.3)",
        {"Train": entry.train, "Towards": neighbour_name, "Reason": entry.reason},
        f"Line Clear has been obtained from {neighbour_name}. When the departure signals are off, go outside "
        f"the First Stop Signal, and then come back to this station. Do not run on to {neighbour_name}. "
        "Sign below to show that you have understood.",
    )


def _caution_order(entry: Entry, neighbour_name: str) -> _Paper:
    return _Paper(
        "Caution Order",
        {"Train": entry.train, "Proceeding to": neighbour_name},
        _CAUTION.format(far=neighbour_name) + " This order is no authority to proceed.",
    )


_FORMS = {"T/806": _shunting_order, "PLCT": _ticket, "authority": _authority, "caution": _caution_order}


def _as_text(paper: _Paper, fields: dict[str, object]) -> str:
    def filled(label: str, value: object) -> str:
        return textwrap.fill(
            plain(value).strip() or _BLANK,
            _WIDTH,
            initial_indent=label.ljust(_LABEL_WIDTH),
            subsequent_indent=" " * _LABEL_WIDTH,
            break_long_words=False,
            break_on_hyphens=False,
        )

    rule = "=" * _WIDTH
    lines = [rule, paper.title.center(_WIDTH).rstrip(), rule]
    lines += [filled(label, value) for label, value in fields.items()]
    lines += ["", textwrap.fill(plain(paper.instruction), _WIDTH)]
    lines += ["", "Signatures"] if paper.signatories else []
    lines += [filled(signatory, None) for signatory in paper.signatories]
    return "\n".join([*lines, rule, textwrap.fill(_NOTICE, _WIDTH), ""])
