"""How a rule is written down, and how the rules are asked about an act.

A rule is a predicate that is true when its condition is met. It guards some acts, and has one citation
for each kind of place where it applies. The same rules guard the machines, word a refusal and answer `why`.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from controller.interlocking.events import Act, Command
from controller.interlocking.sites import ANYWHERE, Place
from controller.interlocking.situation import Situation
from controller.interlocking.state import Site

Predicate = Callable[[Situation], bool]


class Citation(NamedTuple):
    number: str  # a rule number, or a short name for a condition that is the product's own
    text: str  # what is wrong when the rule is unmet; {far} is the neighbour's name
    at: Place = ANYWHERE  # the places of one rule's citations do not overlap
    applies: bool = (
        True  # if not, the act has no meaning here, and is left out of `why` and the control table
    )


def not_applicable(text: str, at: Place = ANYWHERE) -> Citation:
    return Citation("not-applicable", text, at, applies=False)


class Rule(NamedTuple):
    holds: Predicate
    guards: tuple[Act, ...]
    citations: tuple[Citation, ...]
    remedy: str  # {n} is the neighbour's word in a verb, and {me} is ours in the neighbour's verbs
    contact: str | None

    @property
    def name(self) -> str:
        return self.holds.__name__

    def citation(self, site: Site) -> Citation | None:
        return next((citation for citation in self.citations if citation.at.covers(site)), None)


class Unmet(NamedTuple):
    rule: Rule
    citation: Citation


_PLAIN = {act: Command(act) for act in Act}
RULES: list[Rule] = []
GUARDS: defaultdict[Act, list[Rule]] = defaultdict(list)


def rule(
    *citations: Citation, guards: tuple[Act, ...], remedy: str, contact: str | None = None
) -> Callable[[Predicate], Predicate]:
    def register(holds: Predicate) -> Predicate:
        made = Rule(holds, guards, citations, remedy, contact)
        RULES.append(made)
        for act in guards:
            GUARDS[act].append(made)
        return holds

    return register


def unmet(situation: Situation, act: Act) -> tuple[Unmet, ...]:
    """Every rule that stands in the way."""
    return tuple(guard for guard in _in_force(situation.site, act) if not guard.rule.holds(situation))


@cache
def _in_force(site: Site, act: Act) -> list[Unmet]:
    return [Unmet(guard, citation) for guard in GUARDS[act] if (citation := guard.citation(site))]


def allows(situation: Situation, act: Act) -> bool:
    """What an end does by itself is asked about as a command of its own, whatever command is in hand."""
    in_hand = situation.command
    if in_hand.act is not act:
        situation.command = _PLAIN[act]
    is_allowed = True
    # The rules that most often refuse, those of working.py, are the last to be loaded.
    for guard in reversed(_in_force(situation.site, act)):
        if not guard.rule.holds(situation):
            is_allowed = False
            break
    situation.command = in_hand
    return is_allowed
