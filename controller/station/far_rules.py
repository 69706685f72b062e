"""The rules that stand in an end's way, as its neighbour is told of them: four characters for each."""

import zlib
from collections.abc import Iterable

from controller.interlocking.rule import RULES, Unmet
from controller.interlocking.sites import site_of
from controller.layout.model import Line
from controller.link.notes import Topic
from controller.messages import Refusal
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


def heard(line: Line, end: EndRuntime) -> list[Refusal]:
    """Worded as the neighbour would word them."""
    text = end.far_notes.get(Topic.UNMET, "")
    tags = {text[at : at + 4] for at in range(0, len(text), 4)}
    there = line.far_end(end.config)
    site = site_of(line.stations[end.config.neighbour], there)
    named = [rule for rule in RULES if _tag(rule.name) in tags]
    unmet = [Unmet(rule, citation) for rule in named if (citation := rule.citation(site))]
    contacts = [there.contact(rule.contact) for rule in named if rule.contact]
    unknown = {
        name: refusal_text.why_unknown(there, name) for name in contacts if _tag(f"unknown {name}") in tags
    }
    return refusal_text.worded(unmet, there, line.stations[end.config.station].name, unknown)


def _tag(name: str) -> str:
    return f"{zlib.crc32(name.encode()) & 0xFFFF:04x}"
