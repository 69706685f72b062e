"""Puts refusals and suspensions into words."""

import re
from collections.abc import Iterable, Mapping

from controller.interlocking.events import Cause
from controller.interlocking.rule import RULES, Unmet
from controller.interlocking.rules.working import neighbour_is_heard
from controller.interlocking.state import EndState
from controller.layout.contacts import is_track
from controller.layout.model import EndConfig
from controller.messages import Answer, Refusal, refusal_of
from controller.station.end_runtime import EndRuntime

CAUSES = {
    Cause.NO_MEMORY: "This end is new, or has lost its records, so it cannot know that the section is empty.",
    Cause.OPERATOR: "The operator suspended it.",
    Cause.NEIGHBOUR: "{far} is suspended.",
    Cause.RESTART: "It restarted with the signal off or a time release running: a train may have gone unseen.",
    Cause.BLIND: "The exit track became unknown while a driver could still enter: a train may have gone unseen.",
    Cause.NO_AUTHORITY: "Something passed the Last Stop Signal without authority.",
    Cause.WRONG_WAY: "Something went out over the overlap, the wrong way along the line from {far}.",
    Cause.HISTORY: "{far} remembers a different history: a database has been lost, or replaced by an older one.",
    Cause.CONTRADICTION: "This end's state and that of {far} cannot both be true.",
    Cause.RELAY: "A vital relay, or the Last Stop Signal, did not obey.",
    Cause.REWIRED: "The wiring in the line file has changed. Prove it before the reset.",
    Cause.DATABASE: "The database could not be written.",
}
# In place of the words for NO_MEMORY, when the cause is known: the end may be neither new nor without records.
RECORDS_IN_DOUBT = "So this end cannot know that the section is empty."
_HEADINGS = {
    "offer": "a train cannot be offered to {far}",
    "accept": "Line Clear cannot be given to {far}",
    "signal-off": "the Last Stop Signal towards {far} cannot be cleared",
    "home-off": "the Home from {far} cannot be cleared",
    "points": "the points towards {far} cannot be moved",
    "arrived": "the line from {far} cannot be closed",
    "cancel": "nothing can be cancelled with {far}",
    "shunt": "that shunting order cannot be issued towards {far}",
    "reset": "the section to {far} cannot be reset",
    "agree": "that cannot be agreed with {far}",
}


def why_unknown(end: EndConfig, contact: str) -> str:
    """The remedy for an input that cannot be read."""
    boards = dict.fromkeys(wire.device.rpartition(".")[2] for wire in end.inputs.get(contact, ()))
    if not boards:
        return f"It is simulated: `set {end.name} {contact} 1`."
    power = ", or the detectors have no power" * (is_track(contact) and "detectors_ok" in end.inputs)
    return (
        f"The device {' or '.join(boards)} gives no reading of it{power}. Check the supply and the cable; "
        f"`lineclear doctor` at {end.station} says what has failed."
    )


def unknown_inputs(end: EndRuntime) -> dict[str, str]:
    """Each with its remedy."""
    unknown = {
        name: why_unknown(end.config, name) for name, level in end.inputs.values.items() if level is None
    }
    if end.inputs.values.get("detectors_ok") is False:
        dark = "detectors_ok says that the detectors have no power. Switch it on."
        unknown |= {name: dark for name in unknown if is_track(name)}
    return unknown


def unheard(end: EndRuntime, state: EndState) -> list[Refusal]:
    """Empty while the link is up."""
    rules = () if state.peer else (rule for rule in RULES if rule.holds is neighbour_is_heard)
    return worded_at((Unmet(rule, rule.citations[0]) for rule in rules), end)


def worded_at(unmet: Iterable[Unmet], end: EndRuntime) -> list[Refusal]:
    return worded(unmet, end.config, end.far_name, unknown_inputs(end))


def worded(
    unmet: Iterable[Unmet], end: EndConfig, far_name: str, unknown: Mapping[str, str] = {}
) -> list[Refusal]:
    """The product's own conditions first, then the rules in the order of the book."""
    names = {"far": far_name, "n": end.name, "me": end.far_name}
    refusals = []
    for rule, citation in sorted(
        unmet, key=lambda u: (u.citation.number[0].isupper(), _natural(u.citation.number))
    ):
        reason, remedy = citation.text.format_map(names), rule.remedy.format_map(names)
        refusals.append(with_contact(refusal_of(citation.number, reason, remedy), end, rule.contact, unknown))
    return refusals


def with_contact(plain: Refusal, end: EndConfig, name: str | None, unknown: Mapping[str, str]) -> Refusal:
    if name is None:
        return plain
    contact, remedy = end.contact(name), plain["remedy"]
    reason = f"{plain['reason'][:-1]} ({', '.join([contact, *map(str, end.inputs.get(contact, ()))])})."
    if contact in unknown:
        reason, remedy = f"{reason} That input is unknown.", unknown[contact]
    return refusal_of(plain["rule"], reason, remedy) | {"contact": contact}


def _natural(number: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(3), number)


def refused(verb: str, far_name: str, refusals: list[Refusal]) -> Answer:
    heading = _HEADINGS.get(verb, "`{verb}` cannot be done" + (" towards {far}" if far_name else ""))
    return {
        "ok": False,
        "heading": f"Refused: {heading.format(verb=verb, far=far_name)}.",
        "refusals": refusals,
    }
