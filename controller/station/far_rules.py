"""The rules that stand in an end's way, as its neighbour is told of them: four characters for each."""

import zlib
from collections.abc import Iterable
from functools import cache

from controller.interlocking.rule import RULES, Rule, Unmet
from controller.interlocking.sites import site_of
from controller.layout.model import Line
from controller.link.notes import Topic
from controller.messages import Refusal, refusal_of
from controller.station import refusal_text
from controller.station.end_runtime import EndRuntime


def told(end: EndRuntime, lacking: Iterable[Unmet]) -> str:
    """A rule whose contact cannot be read has a second tag."""
    tags, unknown = [], refusal_text.unknown_inputs(end)
    for rule, _ in lacking:
        tags.append(_tag(rule.name))
        if rule.contact and (contact := end.config.contact(rule.contact)) in unknown:
            tags.append(_tag(f"unknown {contact}"))
    return "".join(tags)


def named(end: EndRuntime) -> list[Rule]:
    tags = _tags(end)
    return [rule for rule in RULES if _tag(rule.name) in tags] if tags else []


def heard(line: Line, end: EndRuntime) -> list[Refusal]:
    """Worded as the neighbour would word them."""
    there = line.far_end(end.config)
    site = site_of(line.stations[end.config.neighbour], there)
    unmet = [Unmet(rule, citation) for rule in named(end) if (citation := rule.citation(site))]
    contacts = [there.contact(rule.contact) for rule, _ in unmet if rule.contact]
    unknown = {
        name: refusal_text.why_unknown(there, name)
        for name in contacts
        if _tag(f"unknown {name}") in _tags(end)
    }
    return refusal_text.worded(unmet, there, line.stations[end.config.station].name, unknown)


def attributed(line: Line, end: EndRuntime) -> list[Refusal]:
    """The same, to stand among this end's own refusals."""
    at = f"At {end.far_name}: "
    return [refusal_of(each["rule"], at + each["reason"], each["remedy"]) for each in heard(line, end)]


def _tags(end: EndRuntime) -> set[str]:
    text = end.far_notes.get(Topic.UNMET, "")
    return {text[at : at + 4] for at in range(0, len(text), 4)}


@cache
def _tag(name: str) -> str:
    return f"{zlib.crc32(name.encode()) & 0xFFFF:04x}"
