"""What instruments are made of: controls to work, and things to look at."""

from collections.abc import Mapping
from typing import NamedTuple

Words = Mapping[str, str]


class Control(NamedTuple):
    name: str
    label: str
    kind: str  # button, lever, switch, key or handle
    # A handle has a contact for each position. Anything else has one, closed in its second position.
    contacts: tuple[str, ...]
    positions: tuple[str, ...] = ()
    together_with: str | None = None  # the button that must be held while this is worked


class Lamp(NamedTuple):
    name: str
    label: str
    colour: str
    state: str  # off, on or flashing


class Dial(NamedTuple):
    name: str
    label: str
    positions: tuple[str, ...]  # from left to right
    position: str


class Counter(NamedTuple):
    name: str
    label: str
    value: int


class Buzzer(NamedTuple):
    name: str
    label: str
    sound: str  # off, steady or intermittent


Indication = Lamp | Dial | Counter | Buzzer


def button(name: str, label: str, together_with: str | None = None) -> Control:
    return Control(name, label, "button", (f"{name}_button",), together_with=together_with)


def plunger(label: str) -> Control:
    return Control("plunger", label, "button", ("plunger",))


def switch(name: str, label: str) -> Control:
    return Control(name, label, "switch", (f"{name}_reversed",), ("normal", "reversed"))


def handle(*positions: str, together_with: str | None = None) -> Control:
    contacts = tuple(f"handle_{position.replace('-', '_')}" for position in positions)
    return Control("handle", "Block handle", "handle", contacts, positions, together_with)


def lamp(name: str, label: str, colour: str, lit: object, flashing: object = False) -> Lamp:
    return Lamp(name, label, colour, "flashing" if flashing else "on" if lit else "off")


def buzzer(name: str, label: str, sounding: object, intermittent: object = False) -> Buzzer:
    return Buzzer(name, label, ("intermittent" if intermittent else "steady") if sounding else "off")


LEVER = Control("lever", "Last Stop Signal lever", "lever", ("lss_lever",), ("normal", "reversed"))
HOME_LEVER = Control("home-lever", "Home lever", "lever", ("home_lever",), ("normal", "reversed"))
SM_KEY = Control("sm-key", "Station Master's key", "key", ("sm_key_in",), ("out", "in"))
SHUNT_KEY = Control("shunt-key", "Shunt key", "key", ("shunt_key_in",), ("out", "in"))
