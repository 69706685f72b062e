"""The person at each end: mostly by the book, and while things fail, anything at any moment."""

from collections import Counter
from collections.abc import Callable
from functools import lru_cache
from math import inf
from typing import NamedTuple

from controller import verbs
from controller.interlocking.state import EndState
from controller.layout.model import Role
from controller.messages import Answer
from controller.proof.soak.by_the_book import codes_for, verbs_due
from controller.proof.soak.forms import IssuedForms
from controller.proof.soak.ground import Ground
from controller.proof.soak.observer import Observer
from controller.proof.soak.random_verbs import RandomVerb, random_verbs
from controller.proof.soak.restrictions import LIFTING, StandingRestrictions
from controller.proof.soak.truth import is_truthful
from controller.proof.soak.world import World
from controller.station import Station

IDLE_S = 2.0
_CARELESSNESS = (0.0, 0.02, 0.05, 0.15)  # the chance of a random verb at each look
_KEYS = {"sm-key": "sm_key_in", "shunt-key": "shunt_key_in"}
_PUTTING_BACK = ("signal-on", "cancel", "danger ", "suspend", "turn lever normal")


class OperatorContext(NamedTuple):
    world: World
    observer: Observer
    forms: IssuedForms
    restrictions: StandingRestrictions
    tally: Counter[str]
    may_go_wrong: Callable[[Ground], None]


class Operator:
    def __init__(self, around: OperatorContext, ground: Ground) -> None:
        self._world, self._observer, self._forms, self._restrictions, self._tally, self._may_go_wrong = around
        self._ground = ground
        self._all_random_verbs = random_verbs(ground)
        self._random_verbs: list[list[RandomVerb]] = []
        self._carelessness = 0.0
        self._to_undo: list[str] = []
        self._refused: set[str] = set()  # since the instrument last changed
        self._has_tapped = False
        self._looks_at = inf
        self._seen: EndState | None = None
        self.notice()

    def change_mood(self) -> None:
        """A few verbs tried often reach deeper than all of them tried seldom."""
        dice = self._world.dice
        self._random_verbs = dice.sample(
            self._all_random_verbs, dice.choice((3, 8, len(self._all_random_verbs)))
        )
        self._carelessness = dice.choice(_CARELESSNESS)
        self._has_tapped = False

    def notice(self) -> None:
        """One who is quick acts on a change before the disk or the neighbour has caught up."""
        if (state := self._ground.state) != self._seen:
            self._seen = state
            self._refused.clear()
            self._look_within(self._world.dice.uniform(0, 0.004 if self._world.by_chance(0.05) else 0.3))

    def say(self, words: str) -> Answer:
        ground = self._ground
        answer: Answer = {"ok": True}
        # One who keeps trying must not push the cause out of the story.
        is_news = words not in self._refused
        if is_news:
            self._world.tell(ground, f"{ground.code} {_spoken(words, ground.end.name)}")
        ground.says_train_at_stand = "--train-at-stand" in words
        verb = _verb(words, ground.end.name)
        # Beats tapped one by one make their code only after a pause.
        ground.is_lifting = self._may_lift(verb, words) or self._has_tapped
        self._has_tapped |= verb.name in ("press", "hold")
        key = ground.contacts.get(_KEYS.get(verb.controls[0], "")) if verb.name == "turn" else None
        if key and verb.position == "in":  # first, since an instrument may act on it at once
            key.hold_open(0)
        ground.is_speaking = True
        ground.host.call(Station.command, verb, answer)
        ground.is_speaking, ground.is_lifting = False, self._has_tapped
        if key and answer["ok"] and verb.position == "out":
            key.hold_open(1)
        if answer["ok"] and words.startswith(_PUTTING_BACK):
            self._observer.told_to_put_back(ground, _spoken(words, ground.end.name))
        if is_news and not answer["ok"]:
            self._refused.add(words)
            rules = ", ".join(refusal["rule"] for refusal in answer.get("refusals", ()))
            self._world.tell(ground, f"  refused: {rules}")
        self._tally["done" if answer["ok"] else "refused"] += 1
        return answer

    def _may_lift(self, verb: verbs.Verb, words: str) -> bool:
        if verb.name == "tap":
            return verb.code in codes_for(self._ground, Role.REMOVED)
        return verb.name in LIFTING.values() or words == "turn handle closed"

    def _look_within(self, seconds: float) -> None:
        clock = self._world.clock
        if clock.now + seconds < self._looks_at:
            self._looks_at = clock.now + seconds
            clock.at(self._looks_at, self._look)

    def _look(self) -> None:
        world, ground = self._world, self._ground
        if world.clock.now < self._looks_at:  # overtaken by an earlier look
            return
        self._looks_at = inf
        self._look_within(IDLE_S * world.dice.uniform(0.5, 1.5))
        if (state := ground.state) is None:
            return
        self._see_to_what_was_forgotten()
        if world.by_chance(self._carelessness):
            verb = world.dice.choice(world.dice.choice(self._random_verbs))
            if self._try(verb.words) and verb.undone_by not in ("", *self._to_undo):
                self._to_undo.append(verb.undone_by)
        elif self._to_undo and not world.by_chance(0.7):
            words = self._to_undo.pop(0)
            if not self._try(words):
                self._to_undo.append(words)
        elif due := verbs_due(world, ground, state):
            self._try(world.dice.choice(due))
        self._may_go_wrong(ground)

    def _see_to_what_was_forgotten(self) -> None:
        """The operator remembers what a lost database does not, and is in no hurry."""
        ground = self._ground
        if not ground.section.lost or self._world.by_chance(0.97):
            return
        if ground.has_forgotten_forms:
            self._forms.call_back_forgotten_forms(ground)
        for restriction in self._restrictions.set_by(ground):
            if not restriction.binds(ground):
                self._world.tell(ground, f"{ground.code} says that its {restriction.kind} is over")
                self._restrictions.lift_forgotten(ground, LIFTING[restriction.kind])

    def _try(self, words: str) -> bool:
        verb = _verb(words, self._ground.end.name)
        return is_truthful(self._restrictions, self._ground, verb) and bool(self.say(words)["ok"])


def _spoken(words: str, neighbour: str) -> str:
    name, *rest = words.split()
    return " ".join([name, *([neighbour] if verbs.GRAMMAR[name].arguments[:1] == ("n",) else []), *rest])


@lru_cache(maxsize=4096)
def _verb(words: str, neighbour: str) -> verbs.Verb:
    verb = verbs.parse(_spoken(words, "N").split())
    return verb._replace(values={**verb.values, "n": neighbour}) if verb.neighbour else verb
