"""Which of a line's rules a run of scenarios saw refuse a verb."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from controller.bench.runner import SeenRefusal
from controller.interlocking.events import Act
from controller.interlocking.rule import Rule
from controller.interlocking.state import Zone
from controller.layout.model import EndConfig, Line
from controller.tools.control_table.table import Condition, StationRules, of_the_roads
from controller.verbs import GRAMMAR


class CoveredRule(NamedTuple):
    """One rule, under one number. It is seen if it refused any verb at any end."""

    number: str
    text: str  # with "the neighbour" for a name
    verbs: list[str]
    is_seen: bool


def coverage(line: Line, refused: Iterable[SeenRefusal]) -> list[CoveredRule]:
    heard: dict[tuple[str, str, str], list[SeenRefusal]] = {}
    for each in refused:
        if each.verb.neighbour:
            end = line.stations[each.code].end_facing(each.verb.neighbour)
            heard.setdefault((each.code, end.name, each.verb.name), []).append(each)
    rules = {station.code: StationRules(line, station.code) for station in line.block_stations}
    found: dict[tuple[str, str], CoveredRule] = {}
    for end in line.ends:
        here = rules[end.station]
        asked = [(act.partition(" ")[0], here.conditions(end, act, zone)) for act, zone in _acts(here, end)]
        asked += [(each.act, each.conditions) for each in of_the_roads(line, end) if each.act in GRAMMAR]
        for verb, conditions in asked:
            for condition in conditions:
                rule = condition.rule
                key = rule.holds.__name__, condition.number
                cited = rule.citations if isinstance(rule, Rule) else (rule,)
                text = next(each.text for each in cited if each.number == condition.number)
                text = text.format(far="the neighbour", n="N", me="N", road="R")
                was = found.get(key, CoveredRule(condition.number, text[0].upper() + text[1:], [], False))
                is_seen = any(
                    _cites(each, condition) for each in heard.get((end.station, end.name, verb), ())
                )
                verbs = list(dict.fromkeys([*was.verbs, verb]))
                found[key] = was._replace(verbs=verbs, is_seen=was.is_seen or is_seen)
    return sorted(found.values())


def _acts(rules: StationRules, end: EndConfig) -> list[tuple[Act, Zone | None]]:
    """Those that an operator can ask for, and that make sense at this end."""
    acts = [act for act in Act if act.partition(" ")[0] in GRAMMAR and act is not Act.SHUNT]
    possible = [(act, None) for act in acts if rules.is_possible(end, act)]
    return [*possible, *((Act.SHUNT, zone) for zone in rules.zones(end))]


def _cites(refused: SeenRefusal, condition: Condition) -> bool:
    """A refusal gives a rule's number and words, with its contact after them."""
    refusal = refused.refusal
    words = re.escape(condition.text[:-1]).replace(r"road\ R", r"road\ \S+")
    return refusal["rule"] == condition.number and bool(re.match(words, refusal["reason"]))
